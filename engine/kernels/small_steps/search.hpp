// Picks the pairs that may touch before the next renewal.
//
// A slow cluster wraps its pills in envelopes, and keeps its pairs while they stay inside. A quick one is searched round at
// every renewal, as seen from its own mean motion, so bodies that fall together cost nothing.
#pragma once

#include "kernels/broad_phase.hpp"
#include "kernels/small_steps/memory.hpp"

namespace viper::kernels::small {

/// Shows each pill that takes small steps to the search.
struct SweepPills {
    static constexpr Domain kDomain = Domain::rows;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const PillModels& models;
    const Nodes& nodes;
    const Motions& motions;
    const Progress& progress;
    Sweeps& sweeps;

    template <class T> VIPER_KERNEL void run(At at) const {
        const Row& row = tree.rows[at.row];
        if (row.is_bundle() || row.is_rigid()) return;
        const Moment now(frame, progress->step);
        const At parent = row.is_root() ? at : at.on_row(row.parent);
        const auto& start = nodes.nodes.peek<T>(parent);
        const auto& end = nodes.nodes.peek<T>(at);
        const auto ball = [](const Node<T>& node) {
            return Ball<T>{node.pose.centre + node.pose.remainder, node.pose.scale * node.radius};
        };
        // A radius rings too quickly for its rate to say where it is going.
        const auto motion = [&](At node) {
            return Ball<T>{motions.node_motions.get<T>(node.slot()).linear * T(now.horizon(frame)), T(0)};
        };
        const int slot = at.on_row(row.first_pill_row).slot();
        sweeps.swept.pills.set(slot, Pill<T>{ball(start), ball(end)});
        sweeps.swept.pill_motions.set(slot, Pill<T>{motion(parent), motion(at)});
        if (!now.is_first) return;

        const auto share = [](const Node<T>& node, T mobility) {
            return mobility * square(node.radius) / (node.mobility.most() + T(kTiny));
        };
        const auto slots = [](At node) { return Lanes<T>::make([&](int lane) { return static_cast<float>(node.slot() + lane); }); };
        const auto on_surface = [&](T Mobility<T>::*which) {
            return min(max(share(start, start.mobility.*which), share(end, end.mobility.*which)), T(4));
        };
        sweeps.sides.set(slot, Side<T>{.start_node = slots(parent),
                                       .end_node = slots(at),
                                       .mobility = start.mobility.most() + end.mobility.most(),
                                       .swelling = on_surface(&Mobility<T>::scale),
                                       .turning = on_surface(&Mobility<T>::rotation),
                                       .friction = models.surfaces.get<T>(slot).friction});
    }
};

/// The same for the pills of bones and of stiff bodies, and before the frame's first step for every pill.
struct SweepOtherPills {
    static constexpr Domain kDomain = Domain::items;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const PillModels& models;
    const States& states;
    const Clocks& clocks;
    const Progress& progress;
    Sweeps& sweeps;

    /// The pills are taken from the last, which are the driven ones.
    template <class T> VIPER_KERNEL void run(int index) const {
        const int slot = models.pill_count - 1 - index;
        const PillInfo& info = models.pill_infos[slot];
        const int seat = models.pill_seats[slot];
        const bool whole_frame = progress->step < 0;
        if (info.body < 0 || (!whole_frame && !models.is_driven(slot) && clocks.clocks[seat].paced == 0)) return;
        const Moment now(frame, max(progress->step, 0));
        const float until = whole_frame ? 1 : now.renewal_end;
        Pill<float> pill;
        Pill<float> motion;
        if (models.is_driven(slot)) {
            const auto at_time = [&](float time) {
                return driven(script.driver([&](int /*lane*/) { return models.pill_drivers[slot - models.first_driven_pill]; }, time),
                              models.rest_pills.get<float>(slot));
            };
            pill = at_time(now.start);
            motion = at_time(until).moved(pill, -1);
        } else {
            const float time = (until - now.start) * frame.duration;
            place(slot, info.parent_node, false, time, pill.start, motion.start);
            place(slot, info.node, true, time, pill.end, motion.end);
        }
        sweeps.swept.pills.set(slot, pill);
        sweeps.swept.pill_motions.set(slot, motion);
        sweeps.sides.set(slot, Side<float>{.start_node = static_cast<float>(info.parent_node),
                                           .end_node = static_cast<float>(info.node),
                                           .friction = models.surfaces.get<float>(slot).friction,
                                           .is_stiff = models.is_driven(slot) ? 0.0F : 1.0F});
    }

private:
    VIPER_KERNEL void place(int slot, int node, bool is_end, float time, Ball<float>& ball, Ball<float>& motion) const {
        const At at = At::of_slot(node, tree.width);
        const NodeState<float> state = states.states.get<float>(at);
        const Ball<float> held = sphere_on_node(tree, matter, at, At::of_slot(slot, tree.width), is_end, state.pose);
        ball = {state.pose.centre + held.centre, held.radius};
        motion = {(state.velocity.linear() + cross(state.velocity.angular(), held.centre)) * time, 0};
    }
};

/// A room that no gap is under.
inline constexpr float kNoRoom = -1e18F;

/// How far a pill may stray from its path, and from how far its half of a pair may reach.
template <class T> VIPER_KERNEL T margin_of(const Pill<T>& pill, T motion) {
    return T(kReachPerRadius) * min(pill.start.radius, pill.end.radius) * T(0.5) + T(kReachPerMotion) * motion;
}

/// Decides whether a cluster's pairs stand, and bounds its members. The lanes of T run over them.
struct WrapClusters {
    static constexpr Domain kDomain = Domain::searches;

    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const Clusters& clusters;
    const Clocks& clocks;
    const Sweeps& sweeps;
    const Progress& progress;
    Wrappings& wrappings;
    ClusterBoxes& boxes;

    template <class T> VIPER_KERNEL void run(int index) const {
        const Cluster cluster = clusters.clusters[index];
        Wrapping& wrapping = wrappings.wrappings[index];
        const bool is_small = matter.totals[cluster.seat].takes_small_steps;
        if (!is_small && cluster.seat != tree.seat_count && clocks.clocks[cluster.seat].paced == 0) {
            wrapping = {.is_fresh = 1, .is_brief = 1};
            boxes.cluster_boxes[index] = empty_box();
            return;
        }
        const auto for_each_pack = [&](auto visit) {
            for (int first = cluster.first; first < cluster.first + cluster.size; first += kLanes<T>) {
                const auto slot_at = [&](int lane) { return clusters.members[first + lane].slot; };
                visit(tree.place<T>(first), slot_at, sweeps.swept.pills.gather<T>(slot_at), sweeps.swept.pill_motions.gather<T>(slot_at));
            }
        };

        bool escaped = wrapping.is_brief != 0 || progress->renews_all != 0;
        bool is_quick = script.obstacles_move || script.still_plane_count < script.plane_count;
        BoxOf<T> velocities = empty_box_of<T>();
        for_each_pack([&](At at, auto /*slot_at*/, const Pill<T>& pill, const Pill<T>& motion) {
            const T travel = extent(motion);
            const T margin = margin_of(pill, travel);
            const Pill<T> padded{{pill.start.centre, pill.start.radius + margin}, {pill.end.centre, pill.end.radius + margin}};
            const auto& envelope = wrappings.member_envelopes.peek<T>(at);
            escaped = escaped || any(escapes<T>(padded, envelope) || escapes<T>(padded.moved(motion, T(1)), envelope));
            is_quick = is_quick || any(travel > T(kBriefMotion) * min(pill.start.radius, pill.end.radius));
            velocities = enclose(velocities, motion);
        });
        const Box spread = enclose_lanes(velocities);
        const bool is_brief = escaped && is_quick;
        wrapping = {is_brief ? mix(spread.low, spread.high, 0.5F) : zero3<float>(), static_cast<int>(escaped), static_cast<int>(is_brief)};

        BoxOf<T> all = empty_box_of<T>();
        for_each_pack([&](At at, auto slot_at, const Pill<T>& pill, const Pill<T>& motion) {
            if (escaped) wrappings.member_envelopes.set(at, is_brief ? path_of(pill, motion, wrapping.drift) : envelope_of(pill, motion));
            const Pill<T> envelope = wrappings.member_envelopes.get<T>(at);
            const auto reach = [](const Ball<T>& ball, const Ball<T>& around) {
                return length(around.centre - ball.centre) + around.radius - ball.radius;
            };
            const T room = is_brief ? T(kNoRoom) : max(reach(pill.start, envelope.start), reach(pill.end, envelope.end));
            for (int lane = 0; lane < kLanes<T>; ++lane) wrappings.rooms[slot_at(lane)] = lane_of(room, lane);
            if (escaped) wrappings.member_spheres.set(at, sphere_round(envelope));
            all = enclose(all, envelope);
        });
        const Box box = enclose_lanes(all);
        boxes.cluster_boxes[index] = enclose(box, Box{box.low + wrapping.drift, box.high + wrapping.drift});
        wrapping.box = box;
    }

private:
    template <class T> VIPER_KERNEL static Pill<T> envelope_of(const Pill<T>& pill, const Pill<T>& motion) {
        const T slack = margin_of(pill, extent(motion)) + T(kEnvelopeSlack) * min(pill.start.radius, pill.end.radius);
        const auto wrap = [&](const Ball<T>& ball, const Ball<T>& change) {
            const Vec3<T> half = change.centre * T(0.5F * kEnvelopeRenewals);
            return Ball<T>{ball.centre + half, ball.radius + length(half) + slack};
        };
        return {wrap(pill.start, motion.start), wrap(pill.end, motion.end)};
    }

    /// What it sweeps until the next renewal, less its cluster's drift.
    template <class T> VIPER_KERNEL static Pill<T> path_of(const Pill<T>& pill, const Pill<T>& motion, const Vec3<float>& drift) {
        const auto wrap = [&](const Ball<T>& ball, const Ball<T>& change) {
            const Vec3<T> own = change.centre - splat<T>(drift);
            const T travel = length(own);
            return Ball<T>{ball.centre + own * T(0.5), ball.radius + T(0.5) * travel + margin_of(pill, travel)};
        };
        return {wrap(pill.start, motion.start), wrap(pill.end, motion.end)};
    }

    template <class T> VIPER_KERNEL static Ball<T> sphere_round(const Pill<T>& pill) {
        const Ball<T> change = pill.end - pill.start;
        const T chord = length(change.centre) + T(kTiny);
        return {pill.at(clamp(T(0.5) + T(0.5) * change.radius / chord, 0, 1)).centre,
                max(T(0.5) * (chord + pill.start.radius + pill.end.radius), max(pill.start.radius, pill.end.radius))};
    }
};

/// The nearest spheres of two pills, nearly, at a third of the cost of closest(). Its distance is never too great.
template <class T> VIPER_KERNEL Closest<T> roughly_closest(const Pill<T>& a, const Pill<T>& b) {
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
    const Vec3<T> normal = axis * (T(1) / sqrt(dot(axis, axis) + T(kTiny)));
    const T gap = dot(offset, normal) - a.start.radius - b.start.radius + min(dot(along_a.centre, normal) - along_a.radius, T(0)) -
                  positive(dot(along_b.centre, normal) + along_b.radius);
    const T radius_a = a.start.radius + along_a.radius * place_a;
    const T radius_b = b.start.radius + along_b.radius * place_b;
    return {place_a, place_b, normal, gap + radius_a + radius_b, radius_a, radius_b};
}

/// The same step for every lane.
template <class T> VIPER_KERNEL ContactStep<T> until_renewal(const Frame& frame, const Moment& now) {
    return {.start = T(now.start), .end = T(now.renewal_end), .duration = T(now.horizon(frame))};
}

/// Brings a finder's list up to date, and marks the pairs that are contacts.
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
        constexpr bool kWhole = kLanes<T> != 1;
        const int index = kWhole ? finder : clusters.members[finder].cluster;
        const Cluster cluster = clusters.clusters[index];
        if (!kWhole && finder >= cluster.first + cluster.size) return;
        Search<T> search{finder, kWhole ? cluster.first : finder, kWhole ? cluster.size : 1, finders.list_of(finder),
                         finders.finder_contacts[finder].first};
        const Wrapping own = wrappings.wrappings[index];

        const int old_count = own.is_fresh != 0 ? 0 : finders.nearby_counts[finder];
        for (int i = 0; i < old_count; ++i) {
            const Nearby old = search.waiting[search.count] = search.list[i];
            const auto is_fresh = [&](int slot) { return wrappings.wrappings[wrappings.pill_clusters[slot]].is_fresh; };
            search.count += 1 - (is_fresh(old.pair.a) | is_fresh(old.pair.other_pill()));
            make_room(search);
        }
        const bool is_small = matter.totals[cluster.seat].takes_small_steps;
        if (own.is_fresh != 0 && is_small) among_own(search, cluster, own);
        for (int i = 0; i < near.near_counts[index]; ++i) {
            const int other = near.near(index, i);
            if ((own.is_fresh | wrappings.wrappings[other].is_fresh) != 0) among_others(search, cluster, own, is_small, other);
        }
        examine(search, 1);
        finders.nearby_counts[finder] = min(search.listed, finders.finder_capacity - 1);
        finders.chosen_counts[finder] = search.chosen;
        atomic_raise(&progress->nearby, search.listed + 1);
    }

private:
    template <class T> struct Search {
        /// Pairs wait until there are enough to fill the lanes many times over.
        static constexpr int kBatch = kLanes<T> == 1 ? 1 : 128;

        int finder;
        int first, size; ///< Its members.
        Nearby* list;
        int cursor; ///< In its old contacts, which tend to come in the same order again.
        int listed = 0, chosen = 0, count = 0;
        Nearby waiting[kBatch + kMostMembers + kLanes<T>];

        VIPER_KERNEL void add(Pair pair) { waiting[count++] = {pair, kUnknownContact}; }
    };

    template <class T> VIPER_KERNEL void make_room(Search<T>& search) const {
        if (search.count >= Search<T>::kBatch) examine(search, kLanes<T>);
    }

    /// Bit k says whether member k of a cluster meets a sphere.
    template <class T> VIPER_KERNEL std::uint64_t meeting(const Cluster& cluster, const Ball<float>& ball) const {
        std::uint64_t hits = 0;
        for (int k = 0; k < cluster.size; k += kLanes<T>) {
            const auto& member = wrappings.member_spheres.peek<T>(tree.place<T>(cluster.first + k));
            const Vec3<T> between = member.centre - splat<T>(ball.centre);
            hits |= std::uint64_t{bits(dot(between, between) < square(member.radius + T(ball.radius)))} << k;
        }
        return hits & ~std::uint64_t{0} >> (64 - cluster.size);
    }

    /// A member's place in a table, with the width that T knows.
    template <class T> VIPER_KERNEL Ball<float> sphere_of(int member) const {
        return wrappings.member_spheres.get<float>(tree.place<T>(member));
    }

    /// The planes, the obstacles and the later members of the same cluster.
    template <class T> VIPER_KERNEL void among_own(Search<T>& search, const Cluster& cluster, const Wrapping& own) const {
        const float drift = length(own.drift);
        const auto swept = [&](int member) {
            const Pill<float> envelope = wrappings.member_envelopes.get<float>(tree.place<T>(member));
            const Ball<float> half{own.drift * 0.5F, 0.5F * drift};
            return Pill<float>{envelope.start + half, envelope.end + half};
        };
        for (int index = 0; index < script.plane_count; ++index) {
            const Plane<float> plane = script.planes.get<float>(index);
            const Vec3<float> reach = (own.box.high - own.box.low) * 0.5F;
            const float depth = abs(plane.normal.x) * reach.x + abs(plane.normal.y) * reach.y + abs(plane.normal.z) * reach.z;
            const bool moves = index >= script.still_plane_count;
            if (!moves && dot(plane.normal, own.box.low + reach) - plane.offset > depth + drift) continue;
            for (int member = search.first; member < search.first + search.size; ++member) {
                const Ball<float> end = swept(member).end;
                search.add(Pair::with_plane(clusters.members[member].slot, index));
                search.count -= static_cast<int>(!moves && dot(plane.normal, end.centre) - plane.offset > end.radius);
            }
            make_room(search);
        }
        for (int member = search.first; script.obstacle_count > 0 && member < search.first + search.size; ++member) {
            const int slot = clusters.members[member].slot;
            if (models.has_exclusions && models.excludes(slot, kAnyObstacle)) continue;
            for_each_feature_near(script, sweeps.swept.pills.get<float>(slot), swept(member), [&](int feature, bool is_edge) {
                search.add(Pair::with_feature(slot, feature, is_edge));
                make_room(search);
            });
        }
        if ((models.pill_infos[clusters.members[search.first].slot].kind & kPillSelfCollides) == 0) return;
        for (int member = search.first; member < search.first + search.size; ++member) {
            const int slot = clusters.members[member].slot;
            std::uint64_t hits = meeting<T>(cluster, sphere_of<T>(member)) >> (member - cluster.first) >> 1U;
            for (hits &= ~models.pill_infos[slot].ignored; hits != 0; hits &= hits - 1)
                search.add({slot, clusters.members[member + 1 + lowest_bit(hits)].slot});
            make_room(search);
        }
    }

    template <class T>
    VIPER_KERNEL void among_others(Search<T>& search, const Cluster& cluster, const Wrapping& own, bool is_small, int index) const {
        const Cluster other = clusters.clusters[index];
        const bool other_is_small = matter.totals[other.seat].takes_small_steps;
        if (!is_small && !other_is_small) return;
        const Wrapping& far = wrappings.wrappings[index];
        const Vec3<float> half = (own.drift - far.drift) * 0.5F;
        const float sweep = length(half) * (1 + 2 * kReachPerMotion);
        std::uint64_t inside = 0;
        for (int k = 0; k < search.size; k += kLanes<T>) {
            const auto& member = wrappings.member_spheres.peek<T>(tree.place<T>(search.first + k));
            const Vec3<T> below = splat<T>(far.box.low - half) - member.centre;
            const Vec3<T> above = member.centre - splat<T>(far.box.high - half);
            const Vec3<T> outside{positive(max(below.x, above.x)), positive(max(below.y, above.y)), positive(max(below.z, above.z))};
            inside |= std::uint64_t{bits(dot(outside, outside) < square(member.radius + T(sweep)))} << k;
        }
        for (inside &= ~std::uint64_t{0} >> (64 - search.size); inside != 0; inside &= inside - 1) {
            const int member = search.first + lowest_bit(inside);
            const int slot = clusters.members[member].slot;
            for (std::uint64_t hits = meeting<T>(other, sphere_of<T>(member) + Ball<float>{half, sweep}); hits != 0; hits &= hits - 1) {
                const int other_slot = clusters.members[other.first + lowest_bit(hits)].slot;
                if (other.body == cluster.body && !may_collide(models, slot, other_slot)) continue;
                const bool comes_first = is_small && (!other_is_small || slot < other_slot);
                search.add(comes_first ? Pair{slot, other_slot} : Pair{other_slot, slot});
            }
            make_room(search);
        }
    }

    /// Measures the waiting pairs, as long as there are at least so many. It is called from many places, so it is not inlined.
    template <class T> VIPER_APART void examine(Search<T>& search, int least) const {
        const Moment now(frame, progress->step);
        int done = 0;
        for (int lane = 1; lane < kLanes<T> && search.count > 0; ++lane) search.waiting[search.count - 1 + lane] = search.waiting[search.count - 1];
        for (; search.count - done >= least; done += kLanes<T>) {
            const Nearby* pairs = search.waiting + done;
            const Verdict verdict = judge<T>(now, pairs);
            unsigned kept = (verdict.reaches | verdict.stays) & ((1U << min(search.count - done, kLanes<T>)) - 1);
            for (; kept != 0; kept &= kept - 1) {
                const int lane = lowest_bit(kept);
                list(search, pairs[lane], (verdict.reaches >> lane & 1U) != 0, (verdict.repeats >> lane & 1U) != 0,
                     (verdict.stays >> lane & 1U) != 0);
            }
        }
        search.count = max(search.count - done, 0);
        for (int i = 0; i < search.count; ++i) search.waiting[i] = search.waiting[done + i];
    }

    /// A bit for each lane.
    struct Verdict {
        unsigned reaches; ///< It may touch before the next renewal,
        unsigned repeats; ///< but does so with a sphere that is another pill's end, which has the same contact.
        unsigned stays;   ///< It may touch while the envelopes stand.
    };

    template <class T> VIPER_KERNEL Verdict judge(const Moment& now, const Nearby* pairs) const {
        const auto slot_a = [&](int lane) { return pairs[lane].pair.a; };
        const auto slot_b = [&](int lane) { return pairs[lane].pair.other_pill(); };
        const Mask<T> on_scenery = Lanes<T>::make([&](int lane) { return static_cast<float>(pairs[lane].pair.b); }) < T(0);
        const Pill<T> a = sweeps.swept.pills.gather<T>(slot_a);
        const Pill<T> b = sweeps.swept.pills.gather<T>(slot_b);
        Closest<T> nearest = roughly_closest(a, b);
        Vec3<T> motion = sweeps.swept.pill_motions.gather<T>(slot_a).at(nearest.place_a).centre -
                         sweeps.swept.pill_motions.gather<T>(slot_b).at(nearest.place_b).centre;
        T radius = min(nearest.radius_a, nearest.radius_b);
        const auto starts = [](const Pill<T>& pill, T place) {
            const Vec3<T> chord = pill.end.centre - pill.start.centre;
            return place <= T(0) && dot(chord, chord) > T(0);
        };
        Mask<T> repeats = starts(a, nearest.place_a) || starts(b, nearest.place_b);
        if (any(on_scenery)) {
            const Encounter<T> encounter(models, sweeps.swept, script, until_renewal<T>(frame, now),
                                         [&](int lane) { return pairs[lane].pair; });
            const Closest<T> exact = encounter.nearest(T(0));
            nearest = choose<T>(on_scenery, exact, nearest);
            motion = select(on_scenery, encounter.relative_motion(exact).centre, motion);
            radius = select(on_scenery, exact.radius_a, radius);
            // A sphere that is beside a face is over its neighbour, or over an edge.
            const Mask<T> beside = encounter.on_face && abs(dot(exact.normal, encounter.face.normal)) < T(0.999) &&
                                   length(motion) < T(kBriefMotion) * radius;
            repeats = (!on_scenery && repeats) || (on_scenery && (beside || starts(a, exact.place_a)));
        }
        const T gap = nearest.gap();
        const T reach = T(kReachPerRadius) * radius + positive(-dot(motion, nearest.normal)) + T(kReachPerMotion) * length(motion);
        const T room = Lanes<T>::make([&](int lane) { return wrappings.rooms[slot_a(lane)] + wrappings.rooms[slot_b(lane)]; });
        // The other pill may be one that it is let overlap.
        repeats = repeats && gap > T(-kPinchedDepth) * radius;
        return {bits(gap < reach), models.has_rest_overlaps ? 0 : bits(repeats), bits(gap < room)};
    }

    template <class T> VIPER_KERNEL void list(Search<T>& search, Nearby pair, bool reaches, bool repeats, bool stays) const {
        if (models.has_exclusions && pair.contact == kUnknownContact && pair.pair.is_pills() &&
            models.excludes(min(pair.pair.a, pair.pair.b), max(pair.pair.a, pair.pair.b)))
            return;
        if (reaches && pair.contact == kUnknownContact) pair.contact = find_contact(search, pair.pair);
        // A contact that carries load stays until it lets go, so that its impulse is not lost.
        const bool chosen = reaches && (!repeats || (pair.contact >= 0 && is_loaded<T>(pair.contact)));
        pair.contact = !chosen ? kIdle : pair.contact >= 0 ? pair.contact : kNewContact;
        if (!chosen && !stays) return;
        const bool fits = search.listed < finders.finder_capacity - 1;
        search.list[min(search.listed++, finders.finder_capacity - 1)] = pair;
        search.chosen += static_cast<int>(chosen && fits);
    }

    template <class T> VIPER_KERNEL bool is_loaded(int contact) const {
        const Vec3<float> impulse = links.touches.get<float>(tree.place<T>(contact)).impulse;
        return dot(impulse, impulse) > 0;
    }

    /// The pair's contact before this renewal, or kIdle. It may have been found from its other side.
    template <class T> VIPER_KERNEL int find_contact(Search<T>& search, Pair pair) const {
        const auto among = [&](int first, int end) {
            for (int contact = first; contact < end; ++contact) {
                if (links.touch_pairs[contact] == pair) return contact;
            }
            return kIdle;
        };
        const Span own = finders.finder_contacts[search.finder];
        int contact = among(search.cursor, own.end);
        if (contact < 0) contact = among(own.first, search.cursor);
        if (contact >= 0) return (search.cursor = contact + 1) - 1;
        const int other = wrappings.pill_finders[pair.a] + wrappings.pill_finders[pair.other_pill()] - search.finder;
        return other == search.finder ? kIdle : among(finders.finder_contacts[other].first, finders.finder_contacts[other].end);
    }
};

/// What a contact brings to its renewal. It waits in the first record of the contact's load.
template <class T> struct Carried {
    Vec3<T> impulse, normal;
    T allowance;
    T unused;
};

/// Packs the chosen pairs, each with what it remembers.
struct ListTouches {
    static constexpr Domain kDomain = Domain::searches;
    static constexpr int kChunk = 16;

    const Tree& tree;
    const PillModels& models;
    Links& links;
    LinkLoads& loads;
    Finders& finders;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int finder) const {
        const int count = progress->contacts.count;
        if (finder == 0) {
            progress->link_count = links.first_contact_link + count;
            progress->renews_all = 0;
        }
        int contact = min(finders.chosen_starts[finder], count);
        finders.finder_contacts[finder] = {contact, min(contact + finders.chosen_counts[finder], count)};
        Records<Carried> carried{loads.link_loads.data};
        Nearby* list = finders.list_of(finder);
        for (int i = 0; i < finders.nearby_counts[finder]; ++i) {
            Nearby& pair = list[i];
            if (pair.contact == kIdle) continue;
            const int old = pair.contact;
            pair.contact = contact < count ? contact++ : kIdle;
            if (pair.contact == kIdle) continue;
            Carried<float> memory{.allowance = allowance(models, pair.pair)};
            if (old >= 0) {
                const Touch<float> touch = links.touches.get<float>(tree.place<T>(old));
                memory = {touch.impulse, touch.normal, memory.allowance};
            }
            carried.set(2 * (links.first_contact_link + pair.contact), memory);
            links.touch_pairs[pair.contact] = pair.pair;
        }
    }
};

} // namespace viper::kernels::small
