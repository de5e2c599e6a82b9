// Finds the candidates: the pairs that may touch before any pill leaves its envelope.
//
// Clusters are culled against each other first. A pill is then tested against a near cluster's box, and only then
// against its members, all at once. Islands that are asleep or done with the frame are left out, and their contacts
// are parked until they next move. While few pills have left their envelopes, only their pairs are looked for.
#pragma once

#include "kernels/cluster_grid.hpp"
#include "kernels/contact_lists.hpp"

namespace viper::kernels {

struct MemberBoxes {
    Boxes member_boxes;
    Array<std::uint64_t> rewrapped_members; ///< By cluster: bit k for its k-th member,
    Array<Box> rewrapped_boxes;             ///< and a box around those.
};

/// The pairs whose boxes meet, first by the pill that found them and then in one list.
struct Neighbours {
    int neighbour_capacity;
    Array<int> neighbours;
    Array<int> neighbour_counts;
    Array<int> neighbour_starts;
    Array<Pair> pairs;

    VIPER_KERNEL std::ptrdiff_t first_of(int slot) const { return static_cast<std::ptrdiff_t>(slot) * neighbour_capacity; }
};

struct StartSearch {
    static constexpr Domain kDomain = Domain::items;
    /// A search covers every pill when more than one in so many has escaped.
    static constexpr int kPillsPerEscape = 5;

    Counts& counts;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        // New pairs are put at the head of the list, which in time loses the order that keeps neighbours in cache.
        const bool all = counts->stale == kStaleAll || counts->escaped_pills * kPillsPerEscape > counts->listed_pills ||
                         counts->patched_pairs > 4 * counts->candidates.count;
        counts->searches_all = static_cast<int>(all);
        counts->retained = all ? 0 : counts->candidates.count;
        counts->escaped_pills = counts->unshelved = 0;
        ++counts->rebuilds;
        if (!all) return;
        counts->patched_pairs = 0;
        counts->listed_pills = counts->active_pills;
        // Every contact may have to be parked.
        counts->unshelved = counts->parked[counts->shelf].count;
        counts->shelf = 1 - counts->shelf;
        Tally& parked = counts->parked[counts->shelf];
        parked = {0, max(parked.wanted, counts->unshelved + counts->contacts.count)};
    }
};

/// Wraps a pill in an envelope that holds its present step, and some more like it.
struct WrapPills {
    static constexpr Domain kDomain = Domain::packs;
    /// An envelope is made to last for as many steps as take the pill this many radii, within these bounds.
    static constexpr float kPath = 0.6F;
    static constexpr float kLeastSteps = 2;
    static constexpr float kMostSteps = 8;
    /// The room that it leaves around a pill at rest, in radii.
    static constexpr float kSlack = 0.2F;

    const Counts& counts;
    Pills& pills;
    Envelopes& envelopes;

    template <class T> VIPER_KERNEL void run(int first) const {
        const Pill<T> pill = pills.pills.get<T>(first);
        const Pill<T> motion = pills.pill_motions.get<T>(first);
        const Pill<T> old = envelopes.envelopes.get<T>(first);
        const bool all = counts->searches_all != 0;
        const Mask<T> wraps = T(all ? 1 : 0) > T(0) || escapes(pill, old) || escapes(pill.moved(motion, T(1)), old) ||
                              escapes(pill.moved(motion, T(kLeastSteps)), old) || is_baggy(pill, motion, old);
        Lanes<T>::store(&envelopes.rewrapped[first], select(wraps, T(1), T(0)));
        if (all) Lanes<T>::store(&pills.odometers[first], T(0));
        if (!any(wraps)) return;
        const T radius = min(pill.start.radius, pill.end.radius);
        const T half = T(0.5) * clamp(T(kPath) * radius / (extent(motion) + T(kTiny)), kLeastSteps, kMostSteps);
        const auto wrap = [&](const Ball<T>& ball, const Ball<T>& change) {
            // A tenth more, for a pill that speeds up or swerves.
            const T margin =
                T(1.1F) * half * length(change.centre) + T(kLeastSteps) * positive(change.radius) + T(kSlack) * radius;
            return Ball<T>{ball.centre + change.centre * half, ball.radius + margin};
        };
        envelopes.envelopes.set(first,
                                choose<T>(wraps, Pill<T>{wrap(pill.start, motion.start), wrap(pill.end, motion.end)}, old));
    }
};

/// Boxes each cluster's envelopes. The lanes of T run over its members.
struct BoxClusters {
    static constexpr Domain kDomain = Domain::searches;

    const Tree& tree;
    const Counts& counts;
    const Clusters& clusters;
    const Clocks& clocks;
    const Envelopes& envelopes;
    ClusterBoxes& boxes;
    MemberBoxes& members;
    Listed& listed;

    template <class T> VIPER_KERNEL void run(int index) const {
        const Cluster& cluster = clusters.clusters[index];
        if (counts->searches_all != 0)
            listed.listed[index] = static_cast<int>(cluster.seat == tree.seat_count || clocks.clocks[cluster.seat].is_active());
        BoxOf<T> all = empty_box_of<T>();
        BoxOf<T> fresh = all;
        std::uint64_t rewrapped = 0;
        for (int k = 0; listed.listed[index] != 0 && k < cluster.size; k += kLanes<T>) {
            const auto slot_at = [&](int lane) { return clusters.members[cluster.first + k + lane].slot; };
            const BoxOf<T> box = enclose(empty_box_of<T>(), envelopes.envelopes.gather<T>(slot_at));
            const Mask<T> is_fresh = Lanes<T>::make([&](int lane) { return envelopes.rewrapped[slot_at(lane)]; }) > T(0);
            members.member_boxes.set(cluster.first + k, box);
            all = enclose(all, box);
            fresh = choose<T>(is_fresh, enclose(fresh, box), fresh);
            rewrapped |= std::uint64_t{bits(is_fresh)} << k;
        }
        boxes.cluster_boxes[index] = enclose_lanes(all);
        members.rewrapped_members[index] = rewrapped;
        if (rewrapped != 0) members.rewrapped_boxes[index] = enclose_lanes(fresh);
    }
};

/// Asks for new candidates if an island that they leave out is to move, or if most of what they hold is at rest.
struct CheckListed {
    static constexpr Domain kDomain = Domain::items;

    const Clusters& clusters;
    const Clocks& clocks;
    const Listed& listed;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int seat = clusters.clusters[index].seat;
        if (clocks.clocks[seat].is_active() && listed.listed[index] == 0) atomic_raise(&counts->stale, kStaleAll);
    }
};

/// Whether two pills lie so near each other along one limb that squeezing it could bring them together.
VIPER_KERNEL bool are_close_along(const Pill<float>& a, const PillArc& arc_a, const Pill<float>& b, const PillArc& arc_b) {
    // In the sum of the radii that face each other. A rod that is squeezed to half its length, and swells, just closes this.
    constexpr float kFoldLength = 3;
    const float radii = arc_a.start > arc_b.start ? a.start.radius + b.end.radius : a.end.radius + b.start.radius;
    return arc_a.limb == arc_b.limb && max(arc_a.start - arc_b.end, arc_b.start - arc_a.end) < kFoldLength * radii;
}

/// Pills of one body that never collide: they touch at rest, or are close along a limb. With only one pill between
/// them they still may, since two joints can fold it flat.
VIPER_KERNEL bool are_neighbours(const Pill<float>& a, const PillArc& arc_a, const Pill<float>& b, const PillArc& arc_b,
                                 int apart) {
    constexpr float kTouching = 0.01F;
    if (apart != 2 && are_close_along(a, arc_a, b, arc_b)) return true;
    return closest<false>(a, b).gap() < kTouching * (max(a.start.radius, a.end.radius) + max(b.start.radius, b.end.radius));
}

/// For two pills of one body that collides with itself.
VIPER_KERNEL bool may_collide(const PillModels& models, int slot, int other_slot) {
    const PillInfo& info = models.pill_infos[slot];
    const PillInfo& other = models.pill_infos[other_slot];
    const int apart = max(info.order - other.order, other.order - info.order);
    if (apart <= 64) return ((info.order < other.order ? info.ignored : other.ignored) >> (apart - 1) & 1U) == 0;
    return !are_neighbours(models.rest_pills.get<float>(slot), models.pill_arcs[slot], models.rest_pills.get<float>(other_slot),
                           models.pill_arcs[other_slot], apart);
}

/// Calls visit(feature, is an edge) for all of the obstacles that a pill may touch in this frame, while it stays in its envelope.
template <class Visitor>
VIPER_KERNEL void for_each_feature_near(const Script& script, const Pill<float>& pill, const Pill<float>& envelope,
                                        Visitor visit) {
    // A pill may thin as it moves, and its centre line then has more room.
    constexpr float kLeastRadius = 0.9F;
    const float slack =
        max(envelope.start.radius - kLeastRadius * pill.start.radius, envelope.end.radius - kLeastRadius * pill.end.radius);
    for (int obstacle = 0; obstacle < script.obstacle_count; ++obstacle) {
        // The envelope is taken to where the obstacle rests, and widened by all that it does there in this frame.
        const auto at_rest = [&](int sample) {
            const Driver<float> driver = script.drivers.get<float>((script.past_intervals + sample) * script.driver_count +
                                                                   script.obstacles[obstacle].driver);
            return Pill<float>{{driver.rest_of(envelope.start.centre), envelope.start.radius},
                               {driver.rest_of(envelope.end.centre), envelope.end.radius}};
        };
        Pill<float> rest = at_rest(script.intervals / 2);
        float sweep = 0;
        for (int sample = 0; script.obstacles_move && sample <= script.intervals; ++sample)
            sweep = max(sweep, extent(at_rest(sample).moved(rest, -1)));
        rest.start.radius += sweep;
        rest.end.radius += sweep;
        script.for_each_near(obstacle, rest, slack + sweep, visit);
    }
}

/// Lists each pill's neighbours. A pack does a whole cluster at its first member, with its lanes over the members.
struct FindNeighbours {
    static constexpr Domain kDomain = Domain::searches;

    const Script& script;
    const PillModels& models;
    const Pills& pills;
    const Envelopes& envelopes;
    const Clusters& clusters;
    const ClusterBoxes& boxes;
    const MemberBoxes& members;
    const NearClusters& near;
    Neighbours& lists;
    Signals& signals;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(int first) const {
        constexpr bool kWhole = kLanes<T> != 1;
        const int index = clusters.members[first].cluster;
        const Cluster cluster = clusters.clusters[index];
        if (kWhole ? first != cluster.first : first >= cluster.first + cluster.size) return;
        const int count = kWhole ? cluster.size : 1;
        int found[kWhole ? kMostMembers : 1];
        const std::uint64_t fresh = members.rewrapped_members[index];
        for (int k = 0; k < count; ++k) found[k] = fresh != 0 ? among_own<T>(cluster, first + k, fresh) : 0;

        const std::uint64_t own_fresh = fresh >> (first - cluster.first);
        for (int i = 0; i < near.near_counts[index]; ++i) {
            const int other_index = near.near(index, i);
            const std::uint64_t other_fresh = members.rewrapped_members[other_index];
            std::uint64_t own = own_fresh == 0 ? 0 : meeting<T>(first, count, boxes.cluster_boxes[other_index]) & own_fresh;
            if (other_fresh != 0 && counts->searches_all == 0)
                own |= meeting<T>(first, count, members.rewrapped_boxes[other_index]);
            const Cluster other = clusters.clusters[other_index];
            for (; own != 0; own &= own - 1) {
                const int k = lowest_bit(own);
                const int slot = clusters.members[first + k].slot;
                std::uint64_t hits = meeting<T>(other.first, other.size, members.member_boxes.get(first + k));
                for (hits &= (own_fresh >> k & 1U) != 0 ? ~std::uint64_t{0} : other_fresh; hits != 0; hits &= hits - 1) {
                    const int other_slot = clusters.members[other.first + lowest_bit(hits)].slot;
                    if (other.body != cluster.body || may_collide(models, slot, other_slot)) add(slot, found[k], other_slot);
                }
            }
        }

        int longest = 0;
        for (int k = 0; k < count; ++k) {
            lists.neighbour_counts[clusters.members[first + k].slot] = min(found[k], lists.neighbour_capacity - 1);
            longest = max(longest, found[k] + 1);
        }
        atomic_raise(&counts->neighbours, longest);
    }

private:
    /// Bit k says whether member first + k meets the box.
    template <class T> VIPER_KERNEL std::uint64_t meeting(int first, int count, const Box& box) const {
        std::uint64_t hits = 0;
        for (int k = 0; k < count; k += kLanes<T>) hits |= std::uint64_t{bits(members.member_boxes.meet<T>(first + k, box))} << k;
        return hits & ~std::uint64_t{0} >> (64 - count);
    }

    /// A list keeps one spare place, so that this needs no branch.
    VIPER_KERNEL void add(int slot, int& count, int other, bool wanted = true) const {
        lists.neighbours[lists.first_of(slot) + min(count, lists.neighbour_capacity - 1)] = other;
        count += static_cast<int>(wanted);
    }

    /// Starts a pill's list with the planes, the obstacles and the later members of its cluster.
    template <class T> VIPER_KERNEL int among_own(const Cluster& cluster, int member, std::uint64_t fresh) const {
        const bool is_fresh = (fresh >> (member - cluster.first) & 1U) != 0;
        const int slot = clusters.members[member].slot;
        const PillInfo& info = models.pill_infos[slot];
        int count = 0;
        if ((info.kind & kPillSelfCollides) != 0) {
            const std::uint64_t all = meeting<T>(cluster.first, cluster.size, members.member_boxes.get(member)) &
                                      (is_fresh ? ~std::uint64_t{0} : fresh);
            for (std::uint64_t hits = all >> (member - cluster.first) >> 1U & ~info.ignored; hits != 0; hits &= hits - 1)
                add(slot, count, clusters.members[member + 1 + lowest_bit(hits)].slot);
        }
        const Pill<float> envelope = envelopes.envelopes.get<float>(slot);
        for (int index = 0; index < script.plane_count && is_fresh && (info.kind & (kPillIsDriven | kPillInFascia)) == 0;
             ++index) {
            const Plane<float> plane = script.planes.get<float>(index);
            add(slot, count, Pair::with_plane(slot, index).b, index >= script.still_plane_count || plane.may_touch(envelope));
        }
        if (script.obstacle_count > 0 && is_fresh && (info.kind & (kPillIsDriven | kPillInFascia)) == 0 &&
            !(models.has_exclusions && models.excludes(slot, kAnyObstacle))) {
            const int before = count;
            for_each_feature_near(script, pills.pills.get<float>(slot), envelope, [&](int feature, bool is_edge) {
                add(slot, count, Pair::with_feature(slot, feature, is_edge).b);
            });
            if (count > before) note_haste(slot);
        }
        return count;
    }

    /// A rigid body is a cage of many thin pills. Its pairs with a mesh go as the cube of its step, so short steps are cheaper.
    VIPER_KERNEL void note_haste(int slot) const {
        // In radii.
        constexpr float kMostMotion = 4;
        // Not so much that the present step, whose search is already paid for, is redone.
        constexpr float kMostShortening = 2.4F;
        if (models.surfaces.get<float>(slot).is_rigid == 0) return;
        const float motion = extent(pills.pill_motions.get<float>(slot)) / pills.pills.get<float>(slot).end.radius;
        const float shortening = min(motion / kMostMotion, kMostShortening);
        if (shortening > 1) signals.signals[models.pill_seats[slot]].sweep.raise(kMostSweep * shortening);
    }
};

struct ListPairs {
    static constexpr Domain kDomain = Domain::items;

    const Counts& counts;
    Neighbours& lists;

    template <class T> VIPER_KERNEL void run(int slot) const {
        const int first = lists.neighbour_starts[slot];
        const int count = min(lists.neighbour_counts[slot], counts->pairs.count - first);
        for (int i = 0; i < count; ++i) {
            // As unsigned numbers, planes sort last.
            const auto own = static_cast<unsigned>(slot);
            const auto other = static_cast<unsigned>(lists.neighbours[lists.first_of(slot) + i]);
            lists.pairs[first + i] = {static_cast<int>(min(own, other)), static_cast<int>(max(own, other))};
        }
    }
};

/// Keeps the pairs whose envelopes, not only their boxes, may meet.
struct FilterPairs {
    static constexpr Domain kDomain = Domain::packs;

    const PillModels& models;
    const Envelopes& envelopes;
    const Neighbours& lists;
    Selection& selection;

    template <class T> VIPER_KERNEL void run(int first) const {
        // Past the end lie old pairs or zeros, which do no harm.
        const Pill<T> a = envelopes.envelopes.gather<T>([&](int lane) { return lists.pairs[first + lane].a; });
        // A pair with scenery meets its own pill here, and is kept.
        const Pill<T> b = envelopes.envelopes.gather<T>([&](int lane) { return lists.pairs[first + lane].other_pill(); });
        const unsigned meet = bits(!surely_apart(a, b));
        for (int lane = 0; lane < kLanes<T>; ++lane) selection.keep[first + lane] = static_cast<int>(meet >> lane & 1U);
        for (int index = first; models.has_exclusions && index < first + kLanes<T>; ++index) {
            const Pair pair = lists.pairs[index];
            if (pair.is_pills() && models.excludes(pair.a, pair.b)) selection.keep[index] = 0;
        }
    }
};

struct CountMerged {
    static constexpr Domain kDomain = Domain::items;

    Counts& counts;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        counts->merged_pairs = counts->pairs.count + counts->retained;
        if (counts->searches_all == 0) counts->patched_pairs += counts->pairs.count;
    }
};

struct OldCandidates {
    Array<Candidate> old_candidates;
};

/// Keeps the old candidates whose two envelopes stand. They follow the new pairs in the selection.
struct RetainCandidates {
    static constexpr Domain kDomain = Domain::items;

    const Counts& counts;
    const Envelopes& envelopes;
    const Candidates& candidates;
    OldCandidates& old;
    Selection& selection;

    template <class T> VIPER_KERNEL void run(int index) const {
        const Pair pair = (old.old_candidates[index] = candidates.candidates[index]).pair;
        selection.keep[counts->pairs.count + index] =
            static_cast<int>(envelopes.rewrapped[pair.a] + envelopes.rewrapped[pair.other_pill()] == 0);
    }
};

/// How deep two pills may overlap: as deep as either lies in the other's body at rest, so that they can slide.
VIPER_KERNEL float allowance(const PillModels& models, Pair pair) {
    const auto depth_in = [&](int slot, int other) {
        for (int i = models.rest_overlap_starts[slot]; i < models.rest_overlap_starts[slot + 1]; ++i) {
            if (models.rest_overlaps[i].body == models.pill_infos[other].body) return models.rest_overlaps[i].depth;
        }
        return 0.0F;
    };
    if (!pair.is_pills()) return 0;
    if (models.pill_seats[pair.a] == models.pill_seats[pair.b]) {
        const bool close = are_close_along(models.rest_pills.get<float>(pair.a), models.pill_arcs[pair.a],
                                           models.rest_pills.get<float>(pair.b), models.pill_arcs[pair.b]);
        return close ? kUnlessFolded : 0;
    }
    return !models.has_rest_overlaps ? 0 : max(depth_in(pair.a, pair.b), depth_in(pair.b, pair.a));
}

struct KeepCandidates {
    static constexpr Domain kDomain = Domain::blocks;

    const Counts& counts;
    const PillModels& models;
    const Neighbours& lists;
    const Selection& selection;
    const OldCandidates& old;
    Candidates& candidates;

    template <class T> VIPER_KERNEL void run(int first) const {
        const int new_pairs = counts->pairs.count;
        selection.for_each_kept<T>(first, counts->merged_pairs, [&](int index, int candidate) {
            if (candidate >= counts->candidates.count) return;
            if (index >= new_pairs) {
                candidates.candidates[candidate] = old.old_candidates[index - new_pairs];
            } else {
                const Pair pair = lists.pairs[index];
                candidates.candidates[candidate] = {
                    .pair = pair, .allowance = allowance(models, pair), .wake = -1, .undecided = 1, .contact = kNoContact};
            }
        });
    }
};

/// Finds each remembered contact among the new candidates, so that it keeps its force. With FromParked they are the
/// parked ones, and otherwise those of the last pass.
template <bool FromParked> struct CarryContacts {
    static constexpr Domain kDomain = Domain::items;

    const Tree& tree;
    const PillModels& models;
    const Clocks& clocks;
    const Neighbours& lists;
    const Selection& selection;
    const Contacts& contacts;
    ContactForces& forces;
    Candidates& candidates;
    Parking& parking;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int old_shelf = 1 - counts->shelf;
        const Pair pair = FromParked ? parking.parked[old_shelf][index].pair : contacts.contact_pairs[index];
        if (counts->searches_all == 0 || clocks.clocks[models.pill_seats[pair.a]].is_active()) {
            const int contact = FromParked ? parked_contact(index) : index;
            if (!carry(contact, pair.a, pair.b) && pair.is_pills()) carry(contact, pair.b, pair.a);
        } else if (FromParked) {
            park(parking.parked[old_shelf][index]);
        } else if (forces.contact_loads[index] > 0) {
            park({pair, memory_of(tree, contacts, forces, index)});
            forces.contact_loads[index] = 0;
        }
    }

private:
    VIPER_KERNEL void park(const ParkedContact& contact) const {
        Tally& tally = counts->parked[counts->shelf];
        if (tally.wanted <= parking.parking_capacity) parking.parked[counts->shelf][atomic_add(&tally.count, 1)] = contact;
    }

    VIPER_KERNEL bool carry(int contact, int finder, int other) const {
        for (int i = 0; i < lists.neighbour_counts[finder]; ++i) {
            if (lists.neighbours[lists.first_of(finder) + i] != other) continue;
            const int index = lists.neighbour_starts[finder] + i;
            if (index < counts->pairs.count && selection.keep[index] != 0 &&
                selection.kept_before[index] < counts->candidates.count)
                candidates.candidates[selection.kept_before[index]].contact = contact;
            return true;
        }
        return false;
    }
};

} // namespace viper::kernels
