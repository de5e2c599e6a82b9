// Finds the pairs of pills that may touch before any pill leaves its envelope.
//
// Clusters are culled against each other first. A pill is then tested against a near cluster's box, and only then
// against its members, all at once.
#pragma once

#include "kernels/cluster_grid.hpp"

namespace viper::kernels {

/// The room that an envelope leaves around a pill at rest, in radii.
inline constexpr float kEnvelopeSlack = 0.3F;

/// The substeps that an envelope is made to last. While many pills are fast, some envelope is left in every substep
/// anyway, and tight ones make the search cheaper.
inline constexpr float kLongHorizon = 8;
inline constexpr int kPillsPerFastPill = 16;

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

/// Pills of one body that lie too close along it to collide, or that overlap at rest.
VIPER_KERNEL bool are_neighbours(const Pill<float>& a, const PillArc& arc_a, const Pill<float>& b, const PillArc& arc_b) {
    const float radii = max(a.start.radius, a.end.radius) + max(b.start.radius, b.end.radius);
    if (arc_a.limb == arc_b.limb && max(arc_a.start - arc_b.end, arc_b.start - arc_a.end) < 3 * radii) return true;
    return closest<false>(a, b).gap() < 0.01F * radii;
}

/// For two pills of one body that collides with itself.
VIPER_KERNEL bool may_collide(const View& view, int slot, int other_slot) {
    const PillInfo& info = view.pill_infos[slot];
    const PillInfo& other = view.pill_infos[other_slot];
    const int apart = max(info.order - other.order, other.order - info.order);
    if (apart <= 64) return ((info.order < other.order ? info.ignored : other.ignored) >> (apart - 1) & 1U) == 0;
    return !are_neighbours(view.rest_pills.get<float>(slot), view.pill_arcs[slot], view.rest_pills.get<float>(other_slot),
                           view.pill_arcs[other_slot]);
}

/// Lists each pill's neighbours. A pack does a whole cluster at its first member, with its lanes over the members.
struct FindNeighbours {
    static constexpr Domain kDomain = Domain::searches;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        const int index = view.members[first].cluster;
        const Cluster cluster = view.clusters[index];
        if (kLanes < T >> 1 ? first != cluster.first : first >= cluster.first + cluster.size) return;
        const int count = kLanes<T> > 1 ? cluster.size : 1;
        int found[kLanes<T> > 1 ? kMostMembers : 1];
        for (int k = 0; k < count; ++k) found[k] = among_own<T>(view, cluster, first + k);

        const int* near = view.near_clusters + static_cast<std::ptrdiff_t>(index) * view.near_capacity;
        for (int i = 0; i < view.near_counts[index]; ++i) {
            const Cluster other = view.clusters[near[i]];
            for (std::uint64_t own = meeting<T>(view, first, count, view.cluster_boxes[near[i]]); own != 0; own &= own - 1) {
                const int k = lowest_bit(own);
                const int slot = view.members[first + k].slot;
                for (auto hits = meeting<T>(view, other.first, other.size, box_of(view, first + k)); hits != 0;
                     hits &= hits - 1) {
                    const int other_slot = view.members[other.first + lowest_bit(hits)].slot;
                    if (other.body != cluster.body || may_collide(view, slot, other_slot)) add(view, slot, found[k], other_slot);
                }
            }
        }

        int longest = 0;
        for (int k = 0; k < count; ++k) {
            view.neighbour_counts[view.members[first + k].slot] = min(found[k], view.neighbour_capacity - 1);
            longest = max(longest, found[k] + 1);
        }
        atomic_raise(&view.counters->neighbours, longest);
    }

private:
    VIPER_KERNEL static Box box_of(const View& view, int member) {
        const Boxes& boxes = view.member_boxes;
        return {{boxes.low[0][member], boxes.low[1][member], boxes.low[2][member]},
                {boxes.high[0][member], boxes.high[1][member], boxes.high[2][member]}};
    }

    /// Bit k says whether member first + k meets the box.
    template <class T> VIPER_KERNEL static std::uint64_t meeting(const View& view, int first, int count, const Box& box) {
        std::uint64_t hits = 0;
        for (int k = 0; k < count; k += kLanes<T>) hits |= std::uint64_t{bits(meets<T>(view.member_boxes, first + k, box))} << k;
        return hits & ~std::uint64_t{0} >> (64 - count);
    }

    /// A list keeps one spare place, so that this needs no branch.
    VIPER_KERNEL static void add(const View& view, int slot, int& count, int other, bool wanted = true) {
        view.neighbours[static_cast<std::ptrdiff_t>(slot) * view.neighbour_capacity + min(count, view.neighbour_capacity - 1)] =
            other;
        count += static_cast<int>(wanted);
    }

    /// Starts a pill's list with the planes and the later members of its cluster.
    template <class T> VIPER_KERNEL static int among_own(const View& view, const Cluster& cluster, int member) {
        const int slot = view.members[member].slot;
        const PillInfo& info = view.pill_infos[slot];
        int count = 0;
        if ((info.kind & kPillSelfCollides) != 0) {
            const std::uint64_t all = meeting<T>(view, cluster.first, cluster.size, box_of(view, member));
            for (std::uint64_t hits = all >> (member - cluster.first) >> 1U & ~info.ignored; hits != 0; hits &= hits - 1)
                add(view, slot, count, view.members[member + 1 + lowest_bit(hits)].slot);
        }
        const Ball<float> end = view.envelopes.get<float>(slot).end;
        for (int index = 0; index < view.plane_count && (info.kind & kPillIsDriven) == 0; ++index) {
            const Plane<float> plane = view.planes.get<float>(view.step.first_plane + index);
            add(view, slot, count, -1 - index,
                index >= view.still_plane_count || dot(plane.normal, end.centre) - plane.offset < end.radius);
        }
        return count;
    }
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

/// Keeps the pairs whose envelopes, not only their boxes, may meet.
struct FilterPairs {
    static constexpr Domain kDomain = Domain::packs;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        // Past the end lie old pairs or zeros, which do no harm.
        const auto pair_at = [&](int lane) { return view.pairs[first + lane]; };
        const Pill<T> a = view.envelopes.gather<T>([&](int lane) { return pair_at(lane).a; });
        // A plane's pair meets its own pill here, and is kept.
        const Pill<T> b = view.envelopes.gather<T>([&](int lane) { return max(pair_at(lane).a, pair_at(lane).b); });
        const unsigned meet = bits(!surely_apart(a, b));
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
    static constexpr Domain kDomain = Domain::blocks;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        for_each_kept<T>(view, first, view.counters->pairs.count, [&](int index, int candidate) {
            if (candidate >= view.counters->candidates.count) return;
            const Pair pair = view.pairs[index];
            view.candidates[candidate] = {pair, allowance(view, pair)};
            view.candidate_wakes[candidate] = -1;
            view.candidate_contacts[candidate] = -1;
        });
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
        view.counters->brisk_nodes = view.counters->strained = 0;
        view.counters->stale = view.counters->jolted = view.counters->wanted_iteration = view.counters->wanted_round = 0;
    }
};

} // namespace viper::kernels
