// One small step of the bodies. Every row of a pill is explicit but that of its volume, which is far the stiffest, and which is
// solved exactly along the tree, with the centres and scales alone.
#pragma once

#include "kernels/fluid.hpp"
#include "kernels/pin_forces.hpp"
#include "kernels/small_steps/frames.hpp"

namespace viper::kernels::small {

/// Ends the last step with its contacts' impulses, and with Starts begins the next with all that acts on single nodes.
template <bool Starts> struct AdvanceNodes {
    static constexpr Domain kDomain = Domain::rows;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Handles& handles;
    const Script& script;
    const Links& links;
    const LinkLoads& loads;
    const Progress& progress;
    Nodes& nodes;
    Passages& passages;
    Motions& motions;
    PinLoads& pins;

    template <class T> VIPER_KERNEL void run(At at) const {
        const auto& body = nodes.bodies.peek<T>(tree.seat_of(at));
        if (!any(body.moves > T(0))) return;
        const Moment now(frame, progress->step);
        const T duration = T(now.duration);
        const Vec8<T> sum = sum_links<T>(links, loads, at.slot());
        nodes.nodes.update<T>(at, [&](Node<T>& node) {
            const Vec7<T> held = on_node(sum, node.radius);
            Vec7<T> velocity = node.free;
            if (!Starts || !now.is_first) velocity = move(node, velocity + node.mobility * held, duration);
            if constexpr (Starts) {
                passages.passages.fill<T>(at, [&](Passage<T>& passage) {
                    passage.held = held;
                    passage.sharing = sum[7];
                    start<T>(at, now, body, velocity, node, passage);
                });
            } else {
                node.free = velocity;
                motions.node_motions.set(at.slot(), motion_of(node, velocity, sum[7]));
                publish_place(motions, at, node);
            }
        });
    }

private:
    /// Returns the velocity that it moved with.
    template <class T> VIPER_KERNEL Vec7<T> move(Node<T>& node, Vec7<T> velocity, T duration) const {
        const float most_turn = links.first_contact_link > 0 ? kMostTiedTurn : kMostTurn;
        if (any(node.pose.scale + velocity[kScale] * duration < T(kLeastScale)))
            velocity[kScale] = max(velocity[kScale], (T(kLeastScale) - node.pose.scale) / duration);
        if (const Vec3<T> turn = velocity.angular() * duration; any(dot(turn, turn) > T(square(most_turn))))
            velocity = vec7(velocity.linear(), no_longer_than(velocity.angular(), T(most_turn) / duration), velocity[kScale]);
        node.pose.remainder = node.pose.remainder + velocity.linear() * duration;
        node.pose.turn = turned(node.pose.turn, velocity.angular() * duration);
        node.pose.scale += velocity[kScale] * duration;
        return velocity;
    }

    /// Leaves the velocity in the passage, and the impulse so far in its `on_parent`.
    template <class T>
    VIPER_KERNEL void start(At at, const Moment& now, const Body<T>& body, Vec7<T> velocity, Node<T>& node,
                            Passage<T>& passage) const {
        // Above this a scale is well clear of its barrier.
        constexpr float kNearBarrier = 0.5F;
        const auto& inertia = matter.inertias.peek<T>(at);
        const T time = T(now.duration) * (now.is_first ? body.first_kick : T(1));
        const Vec7<T> before = velocity;
        velocity = velocity * (T(1) - time * T(frame.damping / (1 + frame.damping * now.duration)));
        Vec7<T> impulse = passage.held;
        impulse.add(kCentre, splat<T>(frame.gravity) * (node.mass * time));

        const bool has_handle = any(body.is_held > T(0)) && any(inertia.handle > T(0));
        if (has_handle || frame.fluid.exists() || any(node.pose.scale < T(kNearBarrier))) {
            const BarrierStrain<T> barrier(node.pose.scale, T(1), matter.sections.peek<T>(section_near(tree, at)).law);
            const T stiffness =
                OpenNodes::scale_stiffness(nodes.rigidities.get<T>(at), viscous_steps(tree, matter, at, body, T(now.duration)));
            const T last = node.mobility.scale;
            node.mobility = own_mobility<T>(inertia, body, stiffness * max(square(barrier.slope), T(1)), T(now.duration));
            // A scale that gains inertia keeps its momentum.
            velocity[kScale] = velocity[kScale] * min((node.mobility.scale + T(kTiny)) / (last + T(kTiny)), T(1));
            if (frame.fluid.exists()) add_fluid(at, time, velocity, node, impulse);
            if (has_handle) add_handle(at, now, time, before, node, velocity, impulse);
        }
        passage.velocity = velocity;
        passage.on_parent = impulse;
    }

    /// The drag is that of the step's start, and its growth with the velocity is borne as more inertia.
    template <class T>
    VIPER_KERNEL void add_fluid(At at, T time, const Vec7<T>& velocity, Node<T>& node, Vec7<T>& impulse) const {
        Trial<T> trial{.pose = node.pose, .velocity = velocity};
        trial.pose.centre = node.pose.centre + node.pose.remainder;
        const FluidLoad<T> fluid(frame, tree.rows[at.row], matter, at, trial);
        impulse = impulse + vec7(fluid.buoyancy + fluid.drag, velocity.angular() * -fluid.turning, 0) * time;
        const T added = (max(fluid.along, fluid.across) + fluid.heaving * time) * time;
        node.mobility.centre = node.mobility.centre * (T(1) / (T(1) + node.mobility.centre.x * added));
        node.mobility.rotation = node.mobility.rotation / (T(1) + node.mobility.rotation * fluid.turning * time);
    }

    template <class T>
    VIPER_KERNEL void add_handle(At at, const Moment& now, T time, const Vec7<T>& before, Node<T>& node, Vec7<T>& velocity,
                                 Vec7<T>& impulse) const {
        const auto& inertia = matter.inertias.peek<T>(at);
        const Handle<T> handle(handles, script, inertia.handle, Step<T>{.start = T(now.start), .end = T(now.end)}, node.pose,
                               node.pose);
        const Hold<T>& hold = handle.hold;
        const Mask<T> moves = nodes.bodies.peek<T>(tree.seat_of(at)).moves > T(0);
        const Vec7<T> wanted = select(moves, handle.error * T(1 / now.duration), velocity);
        impulse = impulse + handle.load * time;
        // The mouse's spring is implicit.
        const T spring = hold.spring * T(square(now.duration));
        impulse.add(kCentre, (wanted.linear() - velocity.linear()) * spring);
        Mobility<T>& mobility = node.mobility;
        mobility.centre = mobility.centre * (T(1) / (T(1) + mobility.centre.x * spring));

        const Vec3<T> held = handle.held_axes * hold.holds_centre;
        const Vec7<T> holds = vec7(held, Vec3<T>{hold.holds_frame, hold.holds_frame, hold.holds_frame}, hold.holds_scale);
        VIPER_UNROLL
        for (int i = 0; i < kFreedoms; ++i) velocity[i] = select(holds[i] > T(0), wanted[i], velocity[i]);
        mobility = {
            {mobility.centre.x * (T(1) - held.x), mobility.centre.y * (T(1) - held.y), mobility.centre.z * (T(1) - held.z)},
            mobility.rotation * (T(1) - hold.holds_frame),
            mobility.scale * (T(1) - hold.holds_scale)};
        if (now.is_last)
            pins.add(inertia.handle, moves, (momentum<T>(inertia, node.pose, velocity - before) - impulse) * (T(1) / time), 0);
    }
};

/// Sums the stresses of a pill's explicit rows.
template <class T> struct Stresses {
    Strains<T>& remembered;
    Vec3<T> curl;
    T damping, fading;
    Vec8<T> gradient = Vec8<T>::zero();
    Strain<T> volume{};

    template <unsigned Touched> VIPER_KERNEL void row(int index, Mode /*mode*/, T stiffness, const Strain<T>& strain) {
        if (index == kVolume) {
            volume = strain;
            return;
        }
        const T change = without_curl(index, strain.value, curl) - remembered[index];
        remembered[index] += change * fading;
        const T stress = stiffness * (strain.value + change * damping);
        VIPER_UNROLL
        for (int i = 0; i < 8; ++i) {
            if ((Touched >> i & 1U) != 0) gradient[i] += stress * strain.gradient[i];
        }
    }
};

template <class T> VIPER_KERNEL Vec<T, 4> centre_and_scale(const Vec7<T>& all) { return {{all[0], all[1], all[2], all[kScale]}}; }

/// How many times harder than at rest a pill's shape has made it.
template <class T> VIPER_KERNEL T hardening(const Deformation<T>& shape, const Section<T>& section) {
    const T shortening = section.length * shape.inverse_chord;
    const T winding = T(1) + dot(shape.quarter_turn, shape.quarter_turn);
    T factor = max(shape.scale(), T(1)) * max(shortening, winding);
    if (any(section.law > T(kLawLinear) || shortening > T(1 / BarrierStrain<T>::kCrushed)))
        factor = max(factor, BarrierStrain<T>(T(1) / shortening, T(1), section.law).slope);
    return square(factor);
}

/// Adds each pill's impulse to its nodes, and folds its volume row into its parent.
struct PushPills {
    static constexpr Domain kDomain = Domain::limbs_up;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Progress& progress;
    const Motions& motions;
    Nodes& nodes;
    Passages& passages;
    States& states;
    PinLoads& pins;

    template <class T> VIPER_KERNEL void run(At limb_at) const {
        const Limb& limb = tree.limbs[limb_at.row];
        const auto& body = nodes.bodies.peek<T>(limb_at.on_row(limb.group));
        if (!any(body.moves > T(0))) return;
        const Moment now(frame, progress->step);
        const int rows = tree.groups[limb.group].end_row - tree.groups[limb.group].first_row;
        SurfaceBend<T> bend = bend_at<T>(limb_at.on_row(limb.end_row - 1));
        for (int row = limb.end_row - 1; row >= limb.first_row; --row) {
            const At at = limb_at.on_row(row);
            // This is the longest part of a step, and a crowd does not fit in the cache, so the next group is fetched meanwhile.
            nodes.nodes.prefetch_row<T>(at.on_row(row + rows));
            nodes.remembered.prefetch_row<T>(at.on_row(row + rows));
            prefetch<T>(motions.node_motions.data + at.slot(), kLanes<T> * sizeof(Record));
            prefetch<T>(&motions.places[at.slot()], kLanes<T> * sizeof(Place));
            const auto for_each_child = [&](auto visit) {
                const bool forks = row + 1 == limb.end_row;
                const auto passage_of = [&](int k) -> decltype(auto) {
                    return passages.passages.peek<T>(at.on_row(forks ? tree.limbs[limb.first_child + k].first_row : row + 1));
                };
                if (kLanes<T> == 1 && !forks) return visit(passage_of(0));
                for_each_read(0, forks ? limb.end_child - limb.first_child : 1, passage_of, visit);
            };
            passages.passages.update<T>(at, [&](Passage<T>& passage) { push<T>(at, now, body, bend, for_each_child, passage); });
        }
    }

private:
    template <class T> VIPER_KERNEL SurfaceBend<T> bend_at(At at) const {
        const Row& row = tree.rows[at.row];
        if (row.is_root() || row.next < 0) return {T(0), T(0), T(0), T(0)};
        const auto section_at = [&](int own) { return at.on_row(nodes.twins[own]); };
        const auto scale_at = [&](int own) { return nodes.nodes.peek<T>(at.on_row(own)).pose.scale; };
        const auto& section = matter.sections.peek<T>(section_at(at.row));
        const ScaleLaplacian<T> laplacian(T(1), matter.sections.peek<T>(section_at(row.next)).length / section.length);
        return {section.surface_bend, laplacian(scale_at(row.parent), scale_at(at.row), scale_at(row.next)), laplacian.by_before,
                laplacian.by_after};
    }

    template <class T, class Children>
    VIPER_KERNEL void push(At at, const Moment& now, const Body<T>& body, SurfaceBend<T>& bend, Children for_each_child,
                           Passage<T>& passage) const {
        const bool is_root = tree.rows[at.row].is_root();
        const auto& node = nodes.nodes.peek<T>(at);
        const Vec7<T> outside = passage.on_parent;
        Vec7<T> impulse = outside;
        Strain<T> volume{};
        if (!is_root) impulse = impulse + pull<T>(at, now, body, bend, passage.on_parent, volume);
        T turning_inertia = node.coupling;
        for_each_child([&](const Passage<T>& child) {
            impulse = impulse + child.on_parent;
            turning_inertia += child.parent_inertia;
        });
        if (now.is_last && any(body.is_held > T(0)))
            pins.add(matter.inertias.peek<T>(at).handle, body.moves > T(0), (outside - impulse) * T(1 / now.duration), 1);

        const Mobility<T>& mobility = node.mobility;
        const T own = mobility.rotation / (T(1) + mobility.rotation * turning_inertia);
        passage.turning = impulse.angular() * own;
        passage.follows = node.coupling * own;
        passage.parent_inertia = node.coupling * (T(1) - passage.follows);
        passage.on_parent.add(kRotation, impulse.angular() * passage.follows);

        Vec<T, 4> velocity = centre_and_scale(passage.velocity + mobility * impulse);
        Symmetric<T, 4> give = Symmetric<T, 4>::zero();
        give(0, 0) = mobility.centre.x;
        give(1, 1) = mobility.centre.y;
        give(2, 2) = mobility.centre.z;
        give(3, 3) = mobility.scale;
        for_each_child([&](const Passage<T>& child) { bear(child.pressure, give, velocity); });
        passage.velocity = vec7(velocity.linear(), passage.velocity.angular(), velocity[3]);
        if (is_root) return;

        // The pressure is stiffness · (strain + time · its rate), and that time is at least a step. A row far stiffer than the
        // radial one holds next to no energy to damp, and there viscosity would only keep what contacts have squeezed from coming
        // back.
        const auto& section = matter.sections.peek<T>(at.on_row(nodes.twins[at.row]));
        const T time = max(section.viscosity * min(T(2) * section.radial / (section.volume + T(kTiny)), T(1)) + body.viscosity,
                           T(now.duration));
        const T stiffness = section.volume * body.relief * time * T(now.duration);
        const Vec<T, 4> by_end = centre_and_scale(head(volume.gradient));
        Pressure<T>& pressure = passage.pressure;
        pressure.by_parent = {{-by_end[0], -by_end[1], -by_end[2], volume.gradient[kStartScale] - by_end[3]}};
        pressure.response = times(give, by_end);
        pressure.stiffness = stiffness / (T(1) + stiffness * dot(by_end, pressure.response));
        pressure.rate = volume.value / time + dot(by_end, velocity);
    }

    /// The impulse of a pill's explicit rows on its end.
    template <class T>
    VIPER_KERNEL Vec7<T> pull(At at, const Moment& now, const Body<T>& body, SurfaceBend<T>& bend, Vec7<T>& on_parent,
                              Strain<T>& volume) const {
        const At parent = at.on_row(tree.rows[at.row].parent);
        const auto& end = nodes.nodes.peek<T>(at);
        const auto& section = matter.sections.peek<T>(at.on_row(nodes.twins[at.row]));
        const Deformation<T> shape = deformation<T>(nodes.nodes.peek<T>(parent).pose, end.pose, end.frame);

        // A pill that its shape has made too hard for the step gives up its viscosity first, and then its stiffness.
        const T room = T(kMostHardness) / (end.hardness * hardening<T>(shape, section) + T(kTiny));
        const T damping = min(end.damping, positive(room - T(1)) * (T(1) - T(0.5) * end.fading));
        Vec8<T> gradient;
        nodes.remembered.update<T>(at, [&](Strains<T>& remembered) {
            Stresses<T> stresses{remembered, section.curl, damping, end.fading};
            visit_rod<T>(shape, section, stresses);
            gradient = stresses.gradient;
            volume = stresses.volume;
        });
        const SurfaceBend<T> before = bend_at<T>(parent);
        gradient[kScale] += select(end.mass > T(0), T(1), T(0)) *
                            (before.stiffness * before.strain * before.by_after - bend.stiffness * bend.strain * bend.by_before);
        bend = before;

        const T time = T(now.duration) * (now.is_first ? body.first_kick : T(1));
        gradient = gradient * (-time * body.relief * min(room, T(1)));
        on_parent = at_start(gradient, shape.span);
        if (now.is_last) {
            const Stress<T> old = states.states.peek<T>(at).stress;
            const Stress<T> stress{-dot(gradient.linear(), shape.tangent) / time, T(0)};
            states.states.set(at, &NodeState<T>::stress, choose<T>(body.moves > T(0), stress, old));
        }
        return head(gradient);
    }

    template <class T> VIPER_KERNEL static Vec<T, 4> times(const Symmetric<T, 4>& matrix, const Vec<T, 4>& vector) {
        Vec<T, 4> result;
        VIPER_UNROLL
        for (int i = 0; i < 4; ++i)
            result[i] =
                matrix(i, 0) * vector[0] + matrix(i, 1) * vector[1] + (matrix(i, 2) * vector[2] + matrix(i, 3) * vector[3]);
        return result;
    }

    /// Hangs a child's volume row on a node, by Sherman and Morrison's formula.
    template <class T> VIPER_KERNEL static void bear(const Pressure<T>& child, Symmetric<T, 4>& give, Vec<T, 4>& velocity) {
        const Vec<T, 4> response = times(give, child.by_parent);
        const Vec<T, 4> scaled = response * (child.stiffness / (T(1) + child.stiffness * dot(child.by_parent, response)));
        velocity = velocity - scaled * (dot(child.by_parent, velocity) + child.rate);
        VIPER_UNROLL
        for (int i = 0; i < 16; ++i) {
            if (i % 4 <= i / 4) give(i / 4, i % 4) -= scaled[i / 4] * response[i % 4];
        }
    }
};

/// Back-substitution: each node's velocity follows from its parent's, and is shown to the contacts.
struct SpreadVelocities {
    static constexpr Domain kDomain = Domain::limbs_down;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Progress& progress;
    Nodes& nodes;
    Passages& passages;
    Motions& motions;
    States& states;
    PinLoads& pins;

    template <class T> VIPER_KERNEL void run(At limb_at) const {
        const Limb& limb = tree.limbs[limb_at.row];
        const Mask<T> moves = nodes.bodies.peek<T>(limb_at.on_row(limb.group)).moves > T(0);
        if (!any(moves)) return;
        const Moment now(frame, progress->step);
        const int parent = tree.rows[limb.first_row].parent;
        Vec<T, 4> above = Vec<T, 4>::zero();
        Vec3<T> turning = zero3<T>();
        if (parent >= 0) {
            const auto& top = passages.passages.peek<T>(limb_at.on_row(parent));
            above = centre_and_scale(top.velocity);
            turning = top.turning;
        }
        for (int row = limb.first_row; row < limb.end_row; ++row) {
            const At at = limb_at.on_row(row);
            const auto& passage = passages.passages.peek<T>(at);
            const auto& node = nodes.nodes.peek<T>(at);
            Vec<T, 4> own = centre_and_scale(passage.velocity);
            const T impulse = tree.rows[row].is_root() ? T(0) : impulse_of(passage.pressure, above);
            if (!tree.rows[row].is_root()) own = own + passage.pressure.response * impulse;
            above = own;
            turning = passage.turning + turning * passage.follows;
            // The lanes of other solvers hold numbers that mean nothing, and may not be finite.
            Vec7<T> velocity = vec7(own.linear(), passage.velocity.angular() + turning, own[3]);
            if (any(!moves)) velocity = select(moves, velocity, Vec7<T>::zero());
            nodes.nodes.set(at, &Node<T>::free, velocity - node.mobility * passage.held);
            motions.node_motions.set(at.slot(), motion_of<T>(node, velocity, passage.sharing));
            if (frame.collisions) publish_place<T>(motions, at, node);
            if (now.is_last) report<T>(limb, at, moves, passage.pressure, impulse, own, now.duration);
        }
        const At tip = limb_at.on_row(limb.end_row - 1);
        passages.passages.set(tip, &Passage<T>::velocity, vec7(above.linear(), zero3<T>(), above[3]));
        passages.passages.set(tip, &Passage<T>::turning, turning);
    }

private:
    template <class T> VIPER_KERNEL static T impulse_of(const Pressure<T>& pressure, const Vec<T, 4>& parent) {
        return -pressure.stiffness * (dot(pressure.by_parent, parent) + pressure.rate);
    }

    /// Adds the pressure to the pill's tension, and to the load on a pin.
    template <class T>
    VIPER_KERNEL void report(const Limb& limb, At at, Mask<T> moves, const Pressure<T>& pressure, T impulse, const Vec<T, 4>& own,
                             float duration) const {
        Vec3<T> on_node = zero3<T>();
        if (!tree.rows[at.row].is_root()) {
            on_node = pressure.by_parent.linear() * -impulse;
            const Stress<T> old = states.states.peek<T>(at).stress;
            const T stress = impulse * T(-1 / duration);
            const Stress<T> whole{old.tension + stress * length(pressure.by_parent.linear()), stress};
            states.states.set(at, &NodeState<T>::stress, choose<T>(moves, whole, old));
        }
        const T handle = matter.inertias.peek<T>(at).handle;
        if (!any(handle > T(0))) return;
        const bool forks = at.row + 1 == limb.end_row;
        for (int k = 0; k < (forks ? limb.end_child - limb.first_child : 1); ++k) {
            const auto& child =
                passages.passages.peek<T>(at.on_row(forks ? tree.limbs[limb.first_child + k].first_row : at.row + 1));
            on_node = on_node + child.pressure.by_parent.linear() * impulse_of<T>(child.pressure, own);
        }
        pins.add(handle, moves, vec7(on_node * T(-1 / duration), zero3<T>(), 0), 1);
    }
};

} // namespace viper::kernels::small
