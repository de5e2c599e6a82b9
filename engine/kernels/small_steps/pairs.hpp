// Keeps the pairs whose envelopes meet, and picks from them those that may touch before the next renewal.
#pragma once

#include "kernels/broad_phase.hpp"
#include "kernels/small_steps/envelopes.hpp"

namespace viper::kernels::small {

/// The members that one thread searches for.
template <class T> struct Finder {
    static constexpr bool kWhole = kLanes<T> != 1;

    int index; ///< Of its cluster.
    Cluster cluster;
    int first, size; ///< In the cluster. A finder that only pads a row has none.

    VIPER_KERNEL Finder(const Clusters& clusters, int finder)
        : index(kWhole ? finder : clusters.members[finder].cluster), cluster(clusters.clusters[index]),
          first(kWhole ? 0 : finder - cluster.first), size(kWhole ? cluster.size : static_cast<int>(first < cluster.size)) {}
};

/// Drops the pairs of the pills that have new envelopes, and finds them anew.
struct FindPairs {
    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const PillModels& models;
    const Clusters& clusters;
    const NearClusters& near;
    const Sweeps& sweeps;
    const Wrappings& wrappings;
    Finders& finders;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int index) const {
        const Finder<T> finder(clusters, index);
        if (finder.size == 0) return;
        const Wrapping& own = wrappings.wrappings[finder.index];
        List list{finders.list_of(index), 0, finders.finder_capacity - 1};
        for (int first = 0, count = progress->renews_all != 0 ? 0 : finders.nearby_counts[index]; first < count; first += 64) {
            const Nearby* old = list.items + first;
            const std::uint64_t kept =
                mask_where(min(count - first, 64), [&](int k) { return sweeps.horizon_of(old[k].pair) < kFresh; });
            if (list.count == first && (kept & (kept + 1)) == 0) {
                list.count += bit_count(kept);
            } else {
                Nearby* to = list.items + list.count;
                for_each_bit(kept, [&](int k) { *to++ = old[k]; });
                list.count += bit_count(kept);
            }
        }
        const bool is_small = matter.totals[finder.cluster.seat].takes_small_steps;
        if (own.fresh != 0 && is_small) among_scenery(finder, own, list);
        const bool self_collides = is_small && (models.pill_infos[slot_of(finder.cluster, 0)].kind & kPillSelfCollides) != 0;
        for (int i = self_collides ? -1 : 0; i < near.near_counts[finder.index]; ++i) {
            const int other = i < 0 ? finder.index : near.near(finder.index, i);
            if ((own.fresh | wrappings.wrappings[other].fresh) != 0) among_pills(finder, is_small, other, list);
        }
        finders.nearby_counts[index] = min(list.count, list.capacity);
        atomic_raise(&progress->nearby, list.count + 1);
    }

private:
    /// It keeps one spare place, so that adding needs no branch.
    struct List {
        Nearby* items;
        int count, capacity;

        VIPER_KERNEL void add(Pair pair, bool wanted = true) {
            items[min(count, capacity)] = {pair, kUnknownContact, -1};
            count += static_cast<int>(wanted);
        }
    };

    VIPER_KERNEL int slot_of(const Cluster& cluster, int member) const { return clusters.members[cluster.first + member].slot; }

    template <class T> VIPER_KERNEL void among_scenery(const Finder<T>& finder, const Wrapping& own, List& list) const {
        const Ball<float> halfway{own.drift * 0.5F, 0.5F * length(own.drift)};
        const auto for_each_fresh = [&](auto visit) {
            for (std::uint64_t fresh = own.fresh >> finder.first & ~std::uint64_t{0} >> (64 - finder.size); fresh != 0;
                 fresh &= fresh - 1) {
                const int slot = slot_of(finder.cluster, finder.first + lowest_bit(fresh));
                const Pill<float> envelope = sweeps.pill_envelopes.get<float>(slot);
                visit(slot, Pill<float>{envelope.start + halfway, envelope.end + halfway});
            }
        };
        for (int index = 0; index < script.plane_count; ++index) {
            const Plane<float> plane = script.planes.get<float>(index);
            const Vec3<float> reach = (own.fresh_box.high - own.fresh_box.low) * 0.5F;
            const float depth = abs(plane.normal.x) * reach.x + abs(plane.normal.y) * reach.y + abs(plane.normal.z) * reach.z;
            const bool moves = index >= script.still_plane_count;
            if (!moves && dot(plane.normal, own.fresh_box.low + reach) - plane.offset > depth + 2 * halfway.radius) continue;
            for_each_fresh([&](int slot, const Pill<float>& envelope) {
                list.add(Pair::with_plane(slot, index),
                         moves || dot(plane.normal, envelope.end.centre) - plane.offset < envelope.end.radius);
            });
        }
        if (script.obstacle_count == 0) return;
        for_each_fresh([&](int slot, const Pill<float>& envelope) {
            if (models.has_exclusions && models.excludes(slot, kAnyObstacle)) return;
            for_each_feature_near(script, sweeps.swept.pills.get<float>(slot), envelope,
                                  [&](int feature, bool is_edge) { list.add(Pair::with_feature(slot, feature, is_edge)); });
        });
    }

    /// Bit k says whether the test holds for the sphere of member first + k.
    template <class T, class Test> VIPER_KERNEL std::uint64_t members_where(int first, int size, Test test) const {
        std::uint64_t hits = 0;
        for (int k = 0; k < size; k += kLanes<T>)
            hits |= std::uint64_t{bits(test(wrappings.member_spheres.peek<T>(tree.place<T>(first + k))))} << k;
        return hits & ~std::uint64_t{0} >> (64 - size);
    }

    /// Spheres are tested first, and then the envelopes of those that meet. The own side is moved by half of its drift
    /// relative to the other, and widened by as much.
    template <class T> VIPER_KERNEL void among_pills(const Finder<T>& finder, bool is_small, int index, List& list) const {
        constexpr int kBatch = kLanes<T> == 1 ? 1 : 192;
        const Cluster other = clusters.clusters[index];
        const bool other_is_small = matter.totals[other.seat].takes_small_steps;
        if (!is_small && !other_is_small) return;
        const Wrapping& own = wrappings.wrappings[finder.index];
        const Wrapping& far = wrappings.wrappings[index];
        const Vec3<float> halfway = (own.drift - far.drift) * 0.5F;
        const Ball<float> shift{halfway, length(halfway) * (1 + 2 * kReachPerMotion)};
        const auto inside = [&](const Box& box) {
            return members_where<T>(finder.cluster.first + finder.first, finder.size, [&](const Ball<T>& ball) {
                const Vec3<T> below = splat<T>(box.low - halfway) - ball.centre;
                const Vec3<T> above = ball.centre - splat<T>(box.high - halfway);
                const Vec3<T> out{positive(max(below.x, above.x)), positive(max(below.y, above.y)),
                                  positive(max(below.z, above.z))};
                return dot(out, out) < square(ball.radius + T(shift.radius));
            });
        };
        const std::uint64_t own_fresh = own.fresh >> finder.first;
        std::uint64_t members = own_fresh != 0 ? inside(far.box) & own_fresh : 0;
        if (far.fresh != 0 && own.is_brief == 0) members |= inside(far.fresh_box);

        Pair waiting[kBatch + kMostMembers + kLanes<T>];
        for (int count = 0; members != 0;) {
            const int k = lowest_bit(members);
            const int slot = slot_of(finder.cluster, finder.first + k);
            const Ball<float> sphere =
                wrappings.member_spheres.get<float>(tree.place<T>(finder.cluster.first + finder.first + k)) + shift;
            std::uint64_t hits = members_where<T>(other.first, other.size, [&](const Ball<T>& ball) {
                const Vec3<T> between = ball.centre - splat<T>(sphere.centre);
                return dot(between, between) < square(ball.radius + T(sphere.radius));
            });
            hits &= (own_fresh >> k & 1U) != 0 ? ~std::uint64_t{0} : far.fresh;
            if (index == finder.index) hits &= ~models.pill_infos[slot].ignored << (finder.first + k) << 1U;
            for (; hits != 0; hits &= hits - 1) waiting[count++] = {slot, slot_of(other, lowest_bit(hits))};
            members &= members - 1;
            if (count == 0 || (members != 0 && count < kBatch)) continue;
            const bool is_plain = !models.has_exclusions && (other.body != finder.cluster.body || index == finder.index);
            filter<T>(waiting, count, shift, is_plain, is_small, other_is_small, list);
            count = 0;
        }
    }

    template <class T>
    VIPER_KERNEL void filter(Pair* pairs, int count, const Ball<float>& shift, bool is_plain, bool is_small, bool other_is_small,
                             List& list) const {
        for (int lane = 1; lane < kLanes<T>; ++lane) pairs[count - 1 + lane] = pairs[0];
        const Ball<T> by{splat<T>(shift.centre), T(shift.radius)};
        for (int first = 0; first < count; first += 64) {
            const int size = min(count - first, 64);
            std::uint64_t meet = 0;
            for (int k = 0; k < size; k += kLanes<T>) {
                const Pill<T> a = sweeps.pill_envelopes.gather<T>([&](int lane) { return pairs[first + k + lane].a; });
                const Pill<T> b = sweeps.pill_envelopes.gather<T>([&](int lane) { return pairs[first + k + lane].b; });
                meet |= std::uint64_t{bits(!surely_apart(Pill<T>{a.start + by, a.end + by}, b))} << k;
            }
            for_each_bit(meet & ~std::uint64_t{0} >> (64 - size), [&](int k) {
                const Pair pair = pairs[first + k];
                const Pair ordered{min(pair.a, pair.b), max(pair.a, pair.b)};
                if (is_plain || is_allowed<T>(ordered))
                    list.add(!is_small ? Pair{pair.b, pair.a} : other_is_small ? ordered : pair);
            });
        }
    }

    template <class T> VIPER_APART bool is_allowed(Pair pair) const {
        if (models.has_exclusions && models.excludes(pair.a, pair.b)) return false;
        return models.pill_infos[pair.a].body != models.pill_infos[pair.b].body || may_collide(models, pair.a, pair.b);
    }
};

/// The nearest spheres of two pills, nearly, at a third of the cost of closest(). With Bound its distance is never too great, and
/// otherwise it is that of the two spheres.
template <bool Bound, class T> VIPER_KERNEL Closest<T> roughly_closest(const Pill<T>& a, const Pill<T>& b) {
    const Ball<T> along_a = a.end - a.start;
    const Ball<T> along_b = b.end - b.start;
    const Vec3<T> offset = a.start.centre - b.start.centre;
    const T squared_a = dot(along_a.centre, along_a.centre) + T(1e-18);
    const T squared_b = dot(along_b.centre, along_b.centre) + T(1e-18);
    const T common = dot(along_a.centre, along_b.centre);
    const T per_a = T(1) / squared_a;
    const T per_b = T(1) / squared_b;
    const T per_area = T(1) / max(squared_a * squared_b - common * common, T(kTiny));
    T place_a;
    T place_b;
    const auto between = [&](T pull_a, T pull_b) {
        place_b = clamp((common * clamp((common * pull_b - squared_b * pull_a) * per_area, 0, 1) + pull_b) * per_b, 0, 1);
        place_a = clamp((common * place_b - pull_a) * per_a, 0, 1);
        return offset + along_a.centre * place_a - along_b.centre * place_b;
    };
    // First between the centre lines; then each place slides towards its thicker end, by the distance times the taper.
    const T offset_a = dot(offset, along_a.centre);
    const T offset_b = dot(offset, along_b.centre);
    const T apart = length(between(offset_a, offset_b));
    const Vec3<T> axis = between(offset_a - apart * along_a.radius, offset_b + apart * along_b.radius);
    const T distance = length(axis);
    // Centre lines that cross are parted along any line that they are sure not to share.
    const Vec3<T> normal = select(distance > T(1e-15), axis * (T(1) / (distance + T(kTiny))), splat<T>({0.48F, 0.8F, 0.36F}));
    const T gap = dot(offset, normal) - a.start.radius - b.start.radius +
                  min(dot(along_a.centre, normal) - along_a.radius, T(0)) -
                  positive(dot(along_b.centre, normal) + along_b.radius);
    const T radius_a = a.start.radius + along_a.radius * place_a;
    const T radius_b = b.start.radius + along_b.radius * place_b;
    return {place_a, place_b, normal, Bound ? gap + radius_a + radius_b : distance, radius_a, radius_b};
}

/// The same step for every lane.
template <class T> VIPER_KERNEL ContactStep<T> until_renewal(const Frame& frame, const Moment& now) {
    return {.start = T(now.start), .end = T(now.renewal_end), .duration = T(now.horizon(frame))};
}

/// Pairs whose colliders are all pills or still planes, as nearly all are. It is an Encounter at a fraction of the cost, which
/// takes a driven pill as it was published.
template <class T> struct PlainEncounter {
    Pill<T> a, b, motion_a, motion_b;
    Plane<T> plane;
    Mask<T> on_scenery;

    /// Which lanes it suits. The others get a harmless pair, since no answer may depend on what shares its pack.
    VIPER_KERNEL static Mask<T> suits(const Script& script, const Pair* pairs, Pair* plain) {
        for (int lane = 0; lane < kLanes<T>; ++lane)
            plain[lane] = {pairs[lane].a, pairs[lane].b >= -script.still_plane_count ? pairs[lane].b : pairs[lane].a};
        return Lanes<T>::make([&](int lane) { return static_cast<float>(pairs[lane].b); }) >= T(-script.still_plane_count);
    }

    VIPER_KERNEL PlainEncounter(const Pills& pills, const Script& script, const Pair* pairs)
        : a(pills.pills.gather<T>([&](int lane) { return pairs[lane].a; })),
          b(pills.pills.gather<T>([&](int lane) { return pairs[lane].other_pill(); })),
          motion_a(pills.pill_motions.gather<T>([&](int lane) { return pairs[lane].a; })),
          motion_b(pills.pill_motions.gather<T>([&](int lane) { return pairs[lane].other_pill(); })),
          plane(script.planes.gather<T>([&](int lane) { return max(-1 - pairs[lane].b, 0); })),
          on_scenery(Lanes<T>::make([&](int lane) { return static_cast<float>(pairs[lane].b); }) < T(0)) {}

    /// With Bound, the distance is never too great.
    template <bool Bound = false> VIPER_KERNEL Closest<T> nearest(T time) const {
        const Pill<T> moved = a.moved(motion_a, time);
        return choose<T>(on_scenery, plane.nearest(moved, zero3<T>()), roughly_closest<Bound>(moved, b.moved(motion_b, time)));
    }
    VIPER_KERNEL Ball<T> relative_motion(const Closest<T>& near) const {
        return {motion_a.at(near.place_a).centre - wall_motion(near), T(0)};
    }
    VIPER_KERNEL Vec3<T> wall_motion(const Closest<T>& near) const {
        return select(on_scenery, zero3<T>(), motion_b.at(near.place_b).centre);
    }
    VIPER_KERNEL T closing(const Closest<T>& near) const { return -dot(relative_motion(near).centre, near.normal); }
    VIPER_KERNEL T smaller_radius(const Closest<T>& near) const {
        return select(on_scenery, near.radius_a, min(near.radius_a, near.radius_b));
    }
    VIPER_KERNEL T friction(T of_a, T of_b) const { return sqrt(of_a * select(on_scenery, plane.friction_with(of_a), of_b)); }
    VIPER_KERNEL T allowance(T own) const {
        return any(own < T(0))
                   ? min(allowed_overlap(a, b, own), allowed_overlap(a.moved(motion_a, T(1)), b.moved(motion_b, T(1)), own))
                   : own;
    }
};

/// Which bit of a finder's filter stands for a pair.
VIPER_KERNEL unsigned filter_bit(Pair pair) {
    return (static_cast<unsigned>(pair.a) * 0x9e3779b1U + static_cast<unsigned>(pair.b) * 0x85ebca6bU) >> 23U;
}

/// Measures the pairs that are due, and says which are contacts.
struct ChoosePairs {
    const Frame& frame;
    const Tree& tree;
    const Script& script;
    const PillModels& models;
    const Sweeps& sweeps;
    const Wrappings& wrappings;
    const Links& links;
    const Progress& progress;
    Finders& finders;

    template <class T> VIPER_KERNEL void run(int finder) const {
        const Moment now(frame, progress->step);
        Nearby* list = finders.list_of(finder);
        const int count = finders.nearby_counts[finder];
        int cursor = finders.finder_contacts[finder].first;
        int chosen = 0;
        for (int first = 0; first < count; first += kBlock<T>) {
            const int end = min(first + kBlock<T>, count);
            Nearby* due[kBlock<T> + kLanes<T>];
            int due_count = 0;
            for (Nearby* part = list + first; part < list + end; part += 64) {
                const auto is_due = [&](int k) { return sweeps.horizon_of(part[k].pair) >= part[k].due; };
                for_each_bit(mask_where(min(static_cast<int>(list + end - part), 64), is_due),
                             [&](int k) { due[due_count++] = part + k; });
            }
            for (int lane = 0; due_count > 0 && lane < kLanes<T>; ++lane) due[due_count + lane] = due[due_count - 1];

            for (int done = 0; done < due_count; done += 64) {
                const int size = min(due_count - done, 64);
                float next[kLanes<T> == 1 ? 1 : 64];
                std::uint64_t reaches = 0;
                std::uint64_t repeats[2] = {0, 0};
                for (int k = 0; k < size; k += kLanes<T>) {
                    const Verdict<T> verdict = judge<T>(now, [&](int lane) { return due[done + k + lane]->pair; });
                    reaches |= std::uint64_t{bits(verdict.reaches)} << k;
                    repeats[0] |= std::uint64_t{bits(verdict.repeats_a)} << k;
                    repeats[1] |= std::uint64_t{bits(verdict.repeats_b)} << k;
                    Lanes<T>::store(next + k, verdict.due);
                }
                reaches &= ~std::uint64_t{0} >> (64 - size);
                for_each_bit(reaches, [&](int k) {
                    Nearby& pair = *due[done + k];
                    const bool on_a = (repeats[0] >> k & 1U) != 0;
                    const bool on_b = (repeats[1] >> k & 1U) != 0;
                    choose<T>(finder, cursor, pair, (on_a || on_b) && is_covered<T>(pair.pair, on_a, on_b));
                });
                for_each_bit(~reaches & ~std::uint64_t{0} >> (64 - size), [&](int k) { due[done + k]->contact = kIdle; });
                for (int k = 0; k < size; ++k) due[done + k]->due = next[k];
            }
            for (int i = first; i < end; ++i) chosen += static_cast<int>(list[i].contact != kIdle);
        }
        finders.chosen_counts[finder] = chosen;
    }

private:
    template <class T> struct Verdict {
        Mask<T> reaches;              ///< It may touch before the next renewal,
        Mask<T> repeats_a, repeats_b; ///< but does so with a side's start, which is another pill's end.
        T due;
    };

    template <class T, class Pairs> VIPER_KERNEL Verdict<T> judge(const Moment& now, Pairs pair_at) const {
        Pair pairs[kLanes<T>];
        VIPER_UNROLL
        for (int lane = 0; lane < kLanes<T>; ++lane) pairs[lane] = pair_at(lane);
        Pair plain[kLanes<T>];
        const Mask<T> is_plain = PlainEncounter<T>::suits(script, pairs, plain);
        if (!any(is_plain)) return judge_any<T>(now, pairs);
        const PlainEncounter<T> encounter(sweeps.swept, script, plain);
        const Verdict<T> own = verdict_on<T>(plain, encounter, encounter.template nearest<true>(T(0)));
        if (!any(!is_plain)) return own;
        const Verdict<T> other = judge_any<T>(now, pairs);
        const auto either = [&](Mask<T> Verdict<T>::*which) { return (is_plain && own.*which) || (!is_plain && other.*which); };
        return {either(&Verdict<T>::reaches), either(&Verdict<T>::repeats_a), either(&Verdict<T>::repeats_b),
                select(is_plain, own.due, other.due)};
    }

    template <class T> VIPER_APART Verdict<T> judge_any(const Moment& now, const Pair* pairs) const {
        const Encounter<T> encounter(models, sweeps.swept, script, until_renewal<T>(frame, now),
                                     [&](int lane) { return pairs[lane]; });
        const Closest<T> near = encounter.nearest(T(0));
        Verdict<T> verdict = verdict_on<T>(pairs, encounter, near);
        // A sphere that is beside a face is over its neighbour, or over an edge.
        verdict.repeats_a =
            verdict.repeats_a || (encounter.on_face && abs(dot(near.normal, encounter.face.normal)) < T(0.999) &&
                                  length(encounter.relative_motion(near).centre) < T(kBriefMotion) * near.radius_a);
        return verdict;
    }

    template <class T, class AnyEncounter>
    VIPER_KERNEL Verdict<T> verdict_on(const Pair* pairs, const AnyEncounter& encounter, const Closest<T>& near) const {
        const auto starts = [](const Pill<T>& pill, T place) {
            const Vec3<T> chord = pill.end.centre - pill.start.centre;
            return place <= T(0) && dot(chord, chord) > T(0);
        };
        const Vec3<T> motion = encounter.relative_motion(near).centre;
        const T radius = encounter.smaller_radius(near);
        const T spare = near.gap() - T(kReachPerRadius) * radius;
        const Mask<T> reaches = spare < positive(-dot(motion, near.normal)) + T(kReachPerMotion) * length(motion);
        const T odometers = Lanes<T>::make(
            [&](int lane) { return sweeps.swept.odometers[pairs[lane].a] + sweeps.swept.odometers[pairs[lane].other_pill()]; });
        return {reaches, starts(encounter.a, near.place_a), !encounter.on_scenery && starts(encounter.b, near.place_b),
                odometers + select(reaches, T(kStaleContact) * radius, spare + T(0.5F * kReachPerRadius) * radius)};
    }

    /// Whether the pill before one side's has the same contact, and is not let overlap there.
    template <class T> VIPER_KERNEL bool is_covered(Pair pair, bool on_a, bool on_b) const {
        if (models.has_rest_overlaps) return false;
        if (!pair.is_pills() || (!models.has_exclusions && models.pill_seats[pair.a] != models.pill_seats[pair.b])) return true;
        return (on_a && parent_meets<T>(pair.a, pair.b)) || (on_b && parent_meets<T>(pair.b, pair.a));
    }

    template <class T> VIPER_APART bool parent_meets(int slot, int other) const {
        // A plain body's pills lie as its nodes do. In any other, this is some pill of the same body.
        const int parent = slot + models.pill_infos[slot].parent_node - models.pill_infos[slot].node;
        const Pair pair{min(parent, other), max(parent, other)};
        if (parent == other || (models.has_exclusions && models.excludes(pair.a, pair.b))) return false;
        return models.pill_seats[slot] != models.pill_seats[other] ||
               (may_collide(models, parent, other) && allowance(models, pair) == 0);
    }

    /// For a pair that reaches.
    template <class T> VIPER_KERNEL void choose(int finder, int& cursor, Nearby& pair, bool repeats) const {
        const int old = pair.contact == kUnknownContact ? find_contact(finder, cursor, pair.pair) : pair.contact;
        // A contact that carries load stays until it lets go, so that its impulse is not lost.
        const auto is_loaded = [&] {
            const Vec3<float> impulse = links.shelves[progress->shelf].get<float>(tree.place<T>(old)).impulse;
            return dot(impulse, impulse) > 0;
        };
        pair.contact = old >= 0 ? (!repeats || is_loaded() ? old | kRemeasured : kIdle) : repeats ? kIdle : kNewContact;
    }

    /// The pair's contact before this renewal, or kIdle. It may have been found from its other side. Contacts tend to come in the
    /// same order again, so the search goes on from where the last ended.
    VIPER_KERNEL int find_contact(int finder, int& cursor, Pair pair) const {
        const auto among = [&](int first, int end) {
            for (int contact = first; contact < end; ++contact) {
                if (links.touch_pairs[contact] == pair) return contact;
            }
            return kIdle;
        };
        const unsigned bit = filter_bit(pair);
        const Found& own = finders.finder_contacts[finder];
        if (own.may_hold(bit)) {
            int contact = among(cursor, own.end);
            if (contact < 0) contact = among(own.first, cursor);
            if (contact >= 0) return (cursor = contact + 1) - 1;
        }
        const int other = wrappings.pill_finders[pair.a] + wrappings.pill_finders[pair.other_pill()] - finder;
        const Found& far = finders.finder_contacts[other];
        return other != finder && far.may_hold(bit) ? among(far.first, far.end) : kIdle;
    }
};

/// The two in turn, while a finder's list is in the cache.
struct RenewPairs {
    static constexpr Domain kDomain = Domain::searches;
    static constexpr int kChunk = 4;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const PillModels& models;
    const Clusters& clusters;
    const NearClusters& near;
    const Sweeps& sweeps;
    const Wrappings& wrappings;
    const Links& links;
    Finders& finders;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int finder) const {
        if constexpr (kLanes<T> != 1) {
            const Nearby* next = finders.list_of(finder + 1);
            for (int i = 0; i < finders.nearby_counts[finder + 1]; i += 64 / sizeof(Nearby)) prefetch<T>(next + i, 1);
        }
        FindPairs{tree, matter, script, models, clusters, near, sweeps, wrappings, finders, progress}.run<T>(finder);
        ChoosePairs{frame, tree, script, models, sweeps, wrappings, links, progress, finders}.run<T>(finder);
    }
};

/// Packs the chosen pairs, each with the contact that it goes on from.
struct ListTouches {
    static constexpr Domain kDomain = Domain::searches;
    static constexpr int kChunk = 16;

    Links& links;
    Finders& finders;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int finder) const {
        const int count = progress->contacts.count;
        if (finder == 0) {
            progress->link_count = links.first_contact_link + count;
            progress->shelf = 1 - progress->shelf;
            progress->renews_all = 0;
        }
        Found found{.first = min(finders.chosen_starts[finder], count)};
        found.end = found.first;
        Nearby* list = finders.list_of(finder);
        for (int first = 0, listed = finders.nearby_counts[finder]; first < listed; first += 64) {
            for_each_bit(mask_where(min(listed - first, 64), [&](int k) { return list[first + k].contact != kIdle; }),
                         [&](int k) {
                             Nearby& pair = list[first + k];
                             if (found.end == count) return;
                             links.touch_sources[found.end] = pair.contact;
                             links.touch_pairs[found.end] = pair.pair;
                             found.hold(filter_bit(pair.pair));
                             pair.contact = found.end++;
                         });
        }
        finders.finder_contacts[finder] = found;
    }
};

} // namespace viper::kernels::small
