// Finds the pairs of pills that may touch before any pill leaves its envelope.
//
// The paper's uniform grid, hashed, and repeated on levels four times coarser each, so that large or fast pills do not
// widen the cells of the rest. A pill searches its own level and the coarser ones.
#pragma once

#include "kernels/view.hpp"

namespace viper::kernels {

/// The room that an envelope leaves around a pill at rest, in radii.
inline constexpr float kEnvelopeSlack = 0.3F;

/// The substeps that an envelope is made to last. While many pills are fast, some envelope is left in every substep
/// anyway, and tight ones make the search cheaper.
inline constexpr float kLongHorizon = 8;
inline constexpr int kPillsPerFastPill = 16;

/// A level holds half-widths up to this fraction of its cell, so a search spans at most three cells each way.
inline constexpr float kRadiusPerCell = 0.5F;

VIPER_KERNEL int cell_coordinate(float position, float inverse_cell) {
    const float scaled = clamp(position * inverse_cell, -1e9F, 1e9F);
    const int truncated = static_cast<int>(scaled);
    return truncated - (scaled < static_cast<float>(truncated) ? 1 : 0);
}

/// Names a line of cells along x. Its cells take consecutive keys, so one range covers several.
VIPER_KERNEL int line_tag(int level, int y, int z) {
    return static_cast<int>((static_cast<unsigned>(y) & 0x3ffU) | (static_cast<unsigned>(z) & 0x3ffU) << 10U |
                            static_cast<unsigned>(level) << 20U);
}

VIPER_KERNEL int cell_key(const View& view, int tag, int x) {
    const unsigned line = static_cast<unsigned>(tag) * 0x9e3779b1U >> 8U;
    return static_cast<int>((line + static_cast<unsigned>(x)) & static_cast<unsigned>(view.cell_count - 1));
}

VIPER_KERNEL int level_of(const View& view, float radius) {
    int level = 0;
    for (float most = kRadiusPerCell * view.cell_size; radius > most && level < kGridLevels - 1; most *= 4) ++level;
    return level;
}

VIPER_KERNEL float inverse_cell_size(const View& view, int level) {
    return 1 / (view.cell_size * static_cast<float>(1 << 2 * level));
}

VIPER_KERNEL float half_width(const Box& box) {
    const Vec3<float> size = box.high - box.low;
    return 0.5F * max(size.x, max(size.y, size.z));
}

struct ClearGrid {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int /*index*/) {
        for (int& radius : view.counters->level_radius) radius = 0;
        view.counters->were_fast = view.counters->fast_pills;
        view.counters->fast_pills = 0;
    }
};

/// Wraps each pill in an envelope that holds its path over the horizon, and also a sudden stop.
struct WrapPills {
    static constexpr Domain kDomain = Domain::packs;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        const Pill<T> pill = view.pills.get<T>(first);
        const Pill<T> motion = view.pill_motions.get<T>(first);
        const bool hectic = view.counters->were_fast * kPillsPerFastPill > max(view.pill_count, 1024);
        const T reach = T(hectic ? 0.5F : 0.5F * kLongHorizon);
        const T radius = min(pill.start.radius, pill.end.radius);
        const T slack = T(hectic ? 0.4F * kEnvelopeSlack : kEnvelopeSlack) * radius +
                        T(length(view.step.gravity) * square(view.step.duration));
        const unsigned fast = bits(length(motion.end.centre) > T(0.15) * radius);
        if (fast != 0) atomic_add(&view.counters->fast_pills, bit_count(fast));
        Lanes<T>::store(view.odometers + first, T(0));
        const auto wrap = [&](const Ball<T>& ball, const Ball<T>& change) {
            const T margin = T(1.1) * reach * length(change.centre) + positive(change.radius) + slack;
            return Ball<T>{ball.centre + change.centre * reach, ball.radius + margin};
        };
        view.envelopes.set(first, Pill<T>{wrap(pill.start, motion.start), wrap(pill.end, motion.end)});
    }
};

struct BinPills {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int slot) {
        view.cell_keys[slot] = view.cell_count;
        view.neighbour_counts[slot] = 0;
        if (view.pill_infos[slot].body < 0) return;
        const Pill<T> envelope = view.envelopes.get<T>(slot);
        const Box box = enclose(enclose(empty_box(), envelope.start), envelope.end);
        const float radius = half_width(box);
        if (!(radius < 1e12F)) return;
        const Vec3<T> centre = mix(box.low, box.high, 0.5F);
        view.bounds[slot] = box;

        const int level = level_of(view, radius);
        const float inverse_cell = inverse_cell_size(view, level);
        const int tag = line_tag(level, cell_coordinate(centre.y, inverse_cell), cell_coordinate(centre.z, inverse_cell));
        view.cell_keys[slot] = cell_key(view, tag, cell_coordinate(centre.x, inverse_cell));
        view.cell_tags[slot] = static_cast<float>(tag);
        int radius_bits = 0;
        memcpy(&radius_bits, &radius, sizeof radius_bits);
        atomic_raise(&view.counters->level_radius[level], radius_bits);
    }
};

/// All driven pills are one team, and so is a body that does not collide with itself. Any other pill is alone.
VIPER_KERNEL float team_of(const PillInfo& info, int slot) {
    if ((info.kind & kPillIsDriven) != 0) return -1;
    return static_cast<float>((info.kind & kPillSelfCollides) != 0 ? slot : -2 - info.body);
}

struct SortBounds {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int index) {
        if (index >= view.cell_starts[view.cell_count]) return;
        const int slot = view.cell_order[index];
        const Box box = view.bounds[slot];
        store(view.sorted.low, index, box.low);
        store(view.sorted.high, index, box.high);
        view.sorted.team[index] = team_of(view.pill_infos[slot], slot);
        view.sorted.tag[index] = view.cell_tags[slot];
    }

private:
    VIPER_KERNEL static void store(float* const* axes, int index, const Vec3<float>& corner) {
        axes[0][index] = corner.x;
        axes[1][index] = corner.y;
        axes[2][index] = corner.z;
    }
};

/// Pills of one body that lie too close along it to collide, or that overlap at rest.
VIPER_KERNEL bool are_neighbours(const Pill<float>& a, const PillArc& arc_a, const Pill<float>& b, const PillArc& arc_b) {
    const float radii = max(a.start.radius, a.end.radius) + max(b.start.radius, b.end.radius);
    if (arc_a.limb == arc_b.limb && max(arc_a.start - arc_b.end, arc_b.start - arc_a.end) < 3 * radii) return true;
    return closest<false>(a, b).gap() < 0.01F * radii;
}

/// For two pills of different teams.
VIPER_KERNEL bool may_collide(const View& view, int slot, const PillInfo& info, int other_slot) {
    const PillInfo& other = view.pill_infos[other_slot];
    const int apart = max(info.order - other.order, other.order - info.order);
    const bool same_body = info.body == other.body;
    // Which way these go is close to random, so they are worked out as bits; only the rare far pair branches.
    const std::uint64_t ignored = (info.order < other.order ? info.ignored : other.ignored) >> ((apart - 1) & 63) & 1U;
    const bool far_apart = (static_cast<int>(same_body) & static_cast<int>(apart > 64)) != 0;
    if (far_apart)
        return !are_neighbours(view.rest_pills.get<float>(slot), view.pill_arcs[slot], view.rest_pills.get<float>(other_slot),
                               view.pill_arcs[other_slot]);
    return (static_cast<std::uint64_t>(same_body) & ignored) == 0;
}

/// Lists each pill's neighbours. The lanes of T run over the entries of a cell.
struct FindNeighbours {
    static constexpr Domain kDomain = Domain::searches;

    template <class T> VIPER_KERNEL static void run(const View& view, int index) {
        if (index >= view.cell_starts[view.cell_count]) return;
        const int slot = view.cell_order[index];
        Search<T> search{view,
                         slot,
                         view.pill_infos[slot],
                         view.bounds[slot],
                         view.neighbours + static_cast<std::ptrdiff_t>(slot) * view.neighbour_capacity,
                         0};
        const int own_level = level_of(view, half_width(search.box));
        for (int level = own_level; level < kGridLevels; ++level) {
            // Within a level, a pair is found by whichever pill comes first.
            if (view.counters->level_radius[level] != 0) search.on_level(level, level == own_level ? index + 1 : 0);
        }
        if ((search.info.kind & kPillIsDriven) == 0) search.against_planes();
        view.neighbour_counts[slot] = min(search.count, view.neighbour_capacity - 1);
        atomic_raise(&view.counters->neighbours, search.count + 1);
    }

private:
    template <class T> struct Search {
        const View& view;
        int slot;
        PillInfo info;
        Box box;
        int* found;
        int count;

        /// The list keeps one spare place, so that this needs no branch.
        VIPER_KERNEL void add(int other, bool wanted) {
            found[min(count, view.neighbour_capacity - 1)] = other;
            count += static_cast<int>(wanted);
        }

        VIPER_KERNEL void in_range(int begin, int end, int tag) {
            const SortedBounds& sorted = view.sorted;
            const T team = T(team_of(info, slot));
            for (int i = begin; i < end; i += kLanes<T>) {
                const auto meets = [&](int axis, float low, float high) {
                    return Lanes<T>::load(sorted.low[axis] + i) < T(high) && Lanes<T>::load(sorted.high[axis] + i) > T(low);
                };
                unsigned hits = bits(meets(0, box.low.x, box.high.x) && meets(1, box.low.y, box.high.y) &&
                                     meets(2, box.low.z, box.high.z) && abs(Lanes<T>::load(sorted.tag + i) - T(tag)) < T(0.5) &&
                                     abs(Lanes<T>::load(sorted.team + i) - team) > T(0.5));
                for (hits &= (1U << min(end - i, kLanes<T>)) - 1; hits != 0; hits &= hits - 1) {
                    const int other = view.cell_order[i + lowest_bit(hits)];
                    add(other, may_collide(view, slot, info, other));
                }
            }
        }

        VIPER_KERNEL void on_level(int level, int first_entry) {
            float largest = 0;
            memcpy(&largest, &view.counters->level_radius[level], sizeof largest);
            const float inverse_cell = inverse_cell_size(view, level);
            const auto cells = [&](float low, float high) {
                const int first = cell_coordinate(low - largest, inverse_cell);
                return Pair{first, min(cell_coordinate(high + largest, inverse_cell), first + 2) + 1};
            };
            const Pair xs = cells(box.low.x, box.high.x);
            const Pair ys = cells(box.low.y, box.high.y);
            const Pair zs = cells(box.low.z, box.high.z);
            for (int z = zs.a; z < zs.b; ++z) {
                for (int y = ys.a; y < ys.b; ++y) {
                    const int tag = line_tag(level, y, z);
                    const int first = cell_key(view, tag, xs.a);
                    const int end = first + xs.b - xs.a;
                    in_range(max(view.cell_starts[first], first_entry), view.cell_starts[min(end, view.cell_count)], tag);
                    if (end > view.cell_count) in_range(first_entry, view.cell_starts[end - view.cell_count], tag);
                }
            }
        }

        VIPER_KERNEL void against_planes() {
            const Ball<float> end = view.envelopes.get<float>(slot).end;
            for (int index = 0; index < view.plane_count; ++index) {
                const Plane<float> plane = view.planes.get<float>(view.step.first_plane + index);
                add(-1 - index, index >= view.still_plane_count || dot(plane.normal, end.centre) - plane.offset < end.radius);
            }
        }
    };
};

struct ListPairs {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int slot) {
        const int* found = view.neighbours + static_cast<std::ptrdiff_t>(slot) * view.neighbour_capacity;
        const int first = view.neighbour_starts[slot];
        const int count = min(view.neighbour_counts[slot], view.counters->pairs.count - first);
        for (int i = 0; i < count; ++i) {
            // As unsigned numbers, planes sort last.
            const auto own = static_cast<unsigned>(slot);
            const auto other = static_cast<unsigned>(found[i]);
            view.pairs[first + i] = {static_cast<int>(min(own, other)), static_cast<int>(max(own, other))};
        }
    }
};

/// Keeps the pairs whose envelopes, not only their boxes, meet.
struct FilterPairs {
    static constexpr Domain kDomain = Domain::packs;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        const int last = view.counters->pairs.count - 1;
        const auto pair_at = [&](int lane) { return view.pairs[min(first + lane, last)]; };
        const Pill<T> a = view.envelopes.gather<T>([&](int lane) { return pair_at(lane).a; });
        // A plane's pair meets its own pill here, and is kept.
        const Pill<T> b =
            view.envelopes.gather<T>([&](int lane) { return pair_at(lane).b < 0 ? pair_at(lane).a : pair_at(lane).b; });
        const unsigned meet = bits(closest<false>(a, b).gap() < T(0));
        for (int lane = 0; lane < kLanes<T>; ++lane) view.keep[first + lane] = static_cast<int>(meet >> lane & 1U);
    }
};

VIPER_KERNEL float rest_overlap(const View& view, int slot, int other_slot) {
    for (int i = view.rest_overlap_starts[slot]; i < view.rest_overlap_starts[slot + 1]; ++i) {
        if (view.rest_overlaps[i].body == view.pill_infos[other_slot].body) return view.rest_overlaps[i].depth;
    }
    return 0;
}

/// How deep two pills may overlap: as deep as either lies in the other's body at rest, so that they can slide.
VIPER_KERNEL float allowance(const View& view, Pair pair) {
    return pair.b < 0 || !view.has_rest_overlaps ? 0
                                                 : max(rest_overlap(view, pair.a, pair.b), rest_overlap(view, pair.b, pair.a));
}

struct KeepCandidates {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int index) {
        const int candidate = view.kept_before[index];
        if (view.keep[index] == 0 || candidate >= view.counters->candidates.count) return;
        const Pair pair = view.pairs[index];
        view.candidates[candidate] = {pair, allowance(view, pair)};
        view.candidate_wakes[candidate] = -1;
        view.candidate_contacts[candidate] = -1;
    }
};

/// Finds each of the last substep's contacts among the new candidates, so that it keeps its force.
struct CarryContacts {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int contact) {
        const Pair pair = view.contact_pairs[contact];
        if (!carry(view, contact, pair.a, pair.b) && pair.b >= 0) carry(view, contact, pair.b, pair.a);
    }

private:
    VIPER_KERNEL static bool carry(const View& view, int contact, int finder, int other) {
        const int* found = view.neighbours + static_cast<std::ptrdiff_t>(finder) * view.neighbour_capacity;
        for (int i = 0; i < view.neighbour_counts[finder]; ++i) {
            if (found[i] != other) continue;
            const int index = view.neighbour_starts[finder] + i;
            if (index < view.counters->pairs.count && view.keep[index] != 0 &&
                view.kept_before[index] < view.counters->candidates.count) {
                view.candidate_contacts[view.kept_before[index]] = contact;
            }
            return true;
        }
        return false;
    }
};

struct ResetCounters {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int /*index*/) {
        view.counters->rebuilds += view.counters->stale;
        view.counters->stale = view.counters->jolted = view.counters->wanted_iteration = view.counters->wanted_round = 0;
    }
};

} // namespace viper::kernels
