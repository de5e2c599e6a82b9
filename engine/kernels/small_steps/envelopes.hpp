// Tells the search where each pill is, how far it has come, and what it may sweep.
//
// A pill's pairs stand while it stays in its envelope, and each is looked at again only when the two pills' odometers say that it
// may have changed. A cluster that flies as a whole is seen from its own mean motion, so bodies that fall together cost little.
#pragma once

#include "kernels/small_steps/frames.hpp"

namespace viper::kernels::small {

/// How far a pill may stray from its path, and from how far its half of a pair may reach.
template <class T> VIPER_KERNEL T margin_of(const Pill<T>& pill, T motion) {
    return T(0.5F * kReachPerRadius) * min(pill.start.radius, pill.end.radius) + T(kReachPerMotion) * motion;
}

template <class T> VIPER_KERNEL T travel_of(const Pill<T>& motion) {
    return sqrt(max(dot(motion.start.centre, motion.start.centre), dot(motion.end.centre, motion.end.centre)));
}

/// Stores a pill and its motion until the next renewal, and asks for that renewal if it has moved by enough.
template <class T>
VIPER_KERNEL void publish(const Frame& frame, Sweeps& sweeps, Progress& progress, int slot, const Pill<T>& pill,
                          const Pill<T>& motion, Mask<T> counts) {
    const T moved = extent(pill.moved(sweeps.swept.pills.get<T>(slot), T(-1)));
    sweeps.swept.pills.set(slot, pill);
    sweeps.swept.pill_motions.set(slot, motion);
    const T odometer = Lanes<T>::load(&sweeps.swept.odometers[slot]) + moved;
    const T unseen = (progress->has_renewed != 0 ? T(0) : Lanes<T>::load(&sweeps.unseen[slot])) + moved;
    const T travel = travel_of(motion);
    const T margin = margin_of(pill, travel);
    const Pill<T> padded{{pill.start.centre, pill.start.radius + margin}, {pill.end.centre, pill.end.radius + margin}};
    const Pill<T> envelope = sweeps.pill_envelopes.get<T>(slot);
    const Mask<T> escaped = escapes(padded, envelope) || escapes(padded.moved(motion, T(1)), envelope);
    Lanes<T>::store(&sweeps.swept.odometers[slot], odometer);
    Lanes<T>::store(&sweeps.unseen[slot], unseen);
    Lanes<T>::store(&sweeps.horizons[slot], select(escaped, T(kFresh), odometer + T(1 + kReachPerMotion) * travel));
    const float most = progress->step == frame.small_steps ? kStaleMotion : kStaleMotionWithin;
    if (any(counts && unseen + travel > T(most) * pill.end.radius)) atomic_raise(&progress->stale, 1);
}

/// For the pills that take small steps.
struct SweepPills {
    static constexpr Domain kDomain = Domain::rows;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const PillModels& models;
    const Nodes& nodes;
    const Motions& motions;
    Sweeps& sweeps;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(At at) const {
        const Row& row = tree.rows[at.row];
        const auto& body = nodes.bodies.peek<T>(tree.seat_of(at));
        if (!any(body.is_small > T(0))) return;
        const Moment now(frame, progress->step);
        const At parent = row.is_root() ? at : at.on_row(row.parent);
        const auto& start = nodes.nodes.peek<T>(parent);
        const auto& end = nodes.nodes.peek<T>(at);
        // A radius rings too quickly for its rate to say where it is going.
        const auto motion = [&](At node) {
            return Ball<T>{motions.node_motions.get<T>(node.slot()).linear * T(now.horizon(frame)), T(0)};
        };
        const int slot = at.on_row(row.first_pill_row).slot();
        publish<T>(frame, sweeps, progress, slot, {ball_of<T>(start), ball_of<T>(end)}, {motion(parent), motion(at)},
                   body.moves > T(0));
        if (progress->renews_all == 0) return;

        // These must hold whether or not the body is asleep.
        const auto mobility = [&](At node) {
            const T viscosity = viscous_steps(tree, matter, node, body, T(now.duration));
            return own_mobility<T>(matter.inertias.peek<T>(node), Body<T>{.moves = T(1), .relief = body.relief},
                                   OpenNodes::scale_stiffness(nodes.rigidities.get<T>(node), viscosity), T(now.duration));
        };
        const Mobility<T> of_start = mobility(parent);
        const Mobility<T> of_end = mobility(at);
        const auto on_surface = [&](T Mobility<T>::*which) {
            return max(of_start.*which * square(start.radius) / (of_start.most() + T(kTiny)),
                       of_end.*which * square(end.radius) / (of_end.most() + T(kTiny)));
        };
        const auto slots = [](At node) {
            return Lanes<T>::make([&](int lane) { return static_cast<float>(node.slot() + lane); });
        };
        const auto limb_at = [&](int lane) {
            return static_cast<float>((models.pill_seats[slot + lane] * 64 + models.pill_arcs[slot + lane].limb) & 0xffffff);
        };
        sweeps.sides.set(slot, Side<T>{.start_node = slots(parent),
                                       .end_node = slots(at),
                                       .mobility = of_start.most() + of_end.most(),
                                       .swelling = on_surface(&Mobility<T>::scale),
                                       .turning = on_surface(&Mobility<T>::rotation),
                                       .friction = models.surfaces.get<T>(slot).friction,
                                       .limb = Lanes<T>::make(limb_at)});
    }
};

/// One end of a pill, and its motion in some time, from its node's state.
VIPER_KERNEL Pill<float> end_and_motion(const Tree& tree, const Matter& matter, const States& states, int slot, int node,
                                        bool is_end, float time) {
    const At at = At::of_slot(node, tree.width);
    const NodeState<float> state = states.states.get<float>(at);
    const Ball<float> held = sphere_on_node(tree, matter, at, At::of_slot(slot, tree.width), is_end, state.pose);
    return {{state.pose.centre + held.centre, held.radius},
            {(state.velocity.linear() + cross(state.velocity.angular(), held.centre)) * time, 0}};
}

/// For the pills of bones, and of the stiff bodies that keep pace.
struct SweepOtherPills {
    static constexpr Domain kDomain = Domain::items;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const PillModels& models;
    const States& states;
    const Clocks& clocks;
    Sweeps& sweeps;
    Progress& progress;

    /// The pills are taken from the last, which are the driven ones.
    template <class T> VIPER_KERNEL void run(int index) const {
        const int slot = models.pill_count - 1 - index;
        const bool is_driven = models.is_driven(slot);
        if (!is_driven && clocks.clocks[models.pill_seats[slot]].paced == 0) return;
        const PillInfo& info = models.pill_infos[slot];
        if (info.body < 0) return;
        const Moment now(frame, progress->step);
        Pill<float> pill;
        Pill<float> motion;
        if (is_driven) {
            const auto at_time = [&](float time) {
                return driven(
                    script.driver([&](int /*lane*/) { return models.pill_drivers[slot - models.first_driven_pill]; }, time),
                    models.rest_pills.get<float>(slot));
            };
            pill = at_time(now.start);
            motion = at_time(now.renewal_end).moved(pill, -1);
        } else {
            const Pill<float> start = end_and_motion(tree, matter, states, slot, info.parent_node, false, now.horizon(frame));
            const Pill<float> end = end_and_motion(tree, matter, states, slot, info.node, true, now.horizon(frame));
            pill = {start.start, end.start};
            motion = {start.end, end.end};
        }
        publish<float>(frame, sweeps, progress, slot, pill, motion, true);
        sweeps.sides.set(slot, Side<float>{.start_node = static_cast<float>(info.parent_node),
                                           .end_node = static_cast<float>(info.node),
                                           .friction = models.surfaces.get<float>(slot).friction,
                                           .is_stiff = is_driven ? 0.0F : 1.0F,
                                           .limb = -1});
    }
};

/// Gives new envelopes to a cluster's pills that have left theirs. The lanes of T run over its members.
struct WrapClusters {
    static constexpr Domain kDomain = Domain::searches;
    static constexpr int kChunk = 16;

    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const Clusters& clusters;
    const Clocks& clocks;
    Sweeps& sweeps;
    Wrappings& wrappings;
    ClusterBoxes& boxes;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int index) const {
        const Cluster cluster = clusters.clusters[index];
        Wrapping& wrapping = wrappings.wrappings[index];
        const auto slot_of = [&](int member) { return clusters.members[cluster.first + member].slot; };
        const bool is_stiff = !matter.totals[cluster.seat].takes_small_steps && cluster.seat != tree.seat_count;
        if (is_stiff && clocks.clocks[cluster.seat].paced == 0) {
            for (int k = 0; k < cluster.size; ++k) sweeps.horizons[slot_of(k)] = kFresh;
            wrapping = {.is_brief = 1};
            boxes.cluster_boxes[index] = empty_box();
            return;
        }
        // What is driven hands its velocity to its contacts, so they last no longer than that does.
        const bool is_driven = script.obstacles_move || script.still_plane_count < script.plane_count ||
                               (cluster.seat == tree.seat_count && script.drivers_move);
        std::uint64_t fresh = wrapping.is_brief != 0 || progress->renews_all != 0 || is_driven ? ~std::uint64_t{0} : 0;
        for (int k = 0; k < cluster.size; ++k) fresh |= std::uint64_t{sweeps.horizons[slot_of(k)] >= kFresh} << k;
        wrapping.fresh = fresh & ~std::uint64_t{0} >> (64 - cluster.size);
        if (fresh != 0) rewrap<T>(cluster, is_driven, wrapping);
        if (is_driven) atomic_raise(&progress->is_driven, 1);
        boxes.cluster_boxes[index] =
            enclose(wrapping.box, Box{wrapping.box.low + wrapping.drift, wrapping.box.high + wrapping.drift});
    }

private:
    template <class T> VIPER_KERNEL void rewrap(const Cluster& cluster, bool is_driven, Wrapping& wrapping) const {
        BoxOf<T> velocities = empty_box_of<T>();
        for (int first = cluster.first; first < cluster.first + cluster.size; first += kLanes<T>) {
            velocities = enclose(
                velocities, sweeps.swept.pill_motions.gather<T>([&](int lane) { return clusters.members[first + lane].slot; }));
        }
        const Box spread = enclose_lanes(velocities);
        const Vec3<float> mean = mix(spread.low, spread.high, 0.5F);
        const float radius = sweeps.swept.pills.get<float>(clusters.members[cluster.first + cluster.size - 1].slot).end.radius;
        const bool flies = length(mean) > max(kBriefMotion * radius, half_width(spread));
        wrapping.is_brief = static_cast<int>(flies || is_driven);
        wrapping.drift = flies ? mean : zero3<float>();
        if (wrapping.is_brief != 0) wrapping.fresh = ~std::uint64_t{0} >> (64 - cluster.size);

        BoxOf<T> all = empty_box_of<T>();
        BoxOf<T> renewed = all;
        for (int k = 0; k < cluster.size; k += kLanes<T>) {
            const auto slot_at = [&](int lane) { return clusters.members[cluster.first + k + lane].slot; };
            Pill<T> envelope = sweeps.pill_envelopes.gather<T>(slot_at);
            const Mask<T> is_fresh = Lanes<T>::make([&](int lane) {
                                         return static_cast<float>(wrapping.fresh >> min(k + lane, cluster.size - 1) & 1U);
                                     }) > T(0);
            if (any(is_fresh)) {
                envelope = choose<T>(
                    is_fresh,
                    envelope_of(sweeps.swept.pills.gather<T>(slot_at), sweeps.swept.pill_motions.gather<T>(slot_at), wrapping),
                    envelope);
                sweeps.pill_envelopes.scatter<T>(slot_at, envelope);
                wrappings.member_spheres.set(tree.place<T>(cluster.first + k), sphere_round(envelope));
                renewed = choose<T>(is_fresh, enclose(renewed, envelope), renewed);
                for_each_lane(is_fresh, [&](int lane) {
                    sweeps.horizons[slot_at(lane)] = kFresh;
                    sweeps.swept.odometers[slot_at(lane)] = 0;
                });
            }
            all = enclose(all, envelope);
        }
        wrapping.box = enclose_lanes(all);
        wrapping.fresh_box = enclose_lanes(renewed);
    }

    /// A slow pill's lasts for several renewals, and a quick one's for one. Both leave out the cluster's drift.
    template <class T>
    VIPER_KERNEL static Pill<T> envelope_of(const Pill<T>& pill, const Pill<T>& motion, const Wrapping& wrapping) {
        const Ball<T> drift{splat<T>(wrapping.drift), T(0)};
        const Pill<T> own{motion.start - drift, motion.end - drift};
        const T travel = travel_of(own);
        const T radius = min(pill.start.radius, pill.end.radius);
        const T lasting = wrapping.is_brief != 0 ? T(0) : select(travel < T(kBriefMotion) * radius, T(1), T(0));
        const T halfway = T(0.5) + lasting * T(0.5F * (kEnvelopeRenewals - 1));
        const T slack = margin_of(pill, travel) + lasting * T(kEnvelopeSlack) * radius;
        const auto wrap = [&](const Ball<T>& ball, const Ball<T>& change) {
            return Ball<T>{ball.centre + change.centre * halfway, ball.radius + length(change.centre) * halfway + slack};
        };
        return {wrap(pill.start, own.start), wrap(pill.end, own.end)};
    }

    template <class T> VIPER_KERNEL static Ball<T> sphere_round(const Pill<T>& pill) {
        const Ball<T> change = pill.end - pill.start;
        const T chord = length(change.centre) + T(kTiny);
        return {pill.at(clamp(T(0.5) + T(0.5) * change.radius / chord, 0, 1)).centre,
                max(T(0.5) * (chord + pill.start.radius + pill.end.radius), max(pill.start.radius, pill.end.radius))};
    }
};

} // namespace viper::kernels::small
