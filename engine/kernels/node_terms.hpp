// What acts on a node by itself, as a term of the Newton step.
#pragma once

#include "kernels/drivers.hpp"
#include "kernels/fascia.hpp"
#include "kernels/fluid.hpp"
#include "kernels/incidence.hpp"

namespace viper::kernels {

/// Adds a spring to each of three freedoms, which pulls it by its error.
template <class T> VIPER_KERNEL void hold(Subtree<T>& node, int first, const Vec3<T>& stiffness, const Vec7<T>& error) {
    const T springs[3] = {stiffness.x, stiffness.y, stiffness.z};
    VIPER_UNROLL
    for (int i = first; i < first + 3; ++i) {
        node.stiffness(i, i) += springs[i - first];
        node.load[i] += error[i] * springs[i - first];
    }
}

template <class T>
VIPER_KERNEL void add_fluid(const Frame& frame, const Row& row, const Matter& matter, At at, const Step<T>& step,
                            const Trial<T>& trial, Subtree<T>& node) {
    const FluidLoad<T> fluid(frame, row, matter, at, trial);
    const T rate = T(1) / step.effective;
    node.stiffness.add_axial(kCentre, fluid.axis, fluid.along * rate, fluid.across * rate);
    node.stiffness.add_identity(kRotation, fluid.turning * rate);
    node.stiffness(kCentre + 1, kCentre + 1) += fluid.heaving;
    node.load = node.load + vec7(fluid.buoyancy + fluid.drag, trial.velocity.angular() * -fluid.turning, 0);
}

struct NodeTerms {
    /// A pin is this many times stiffer than what it holds.
    static constexpr float kPinRatio = 1e7F;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Handles& handles;
    const Guides& guides;
    const Script& script;
    const States& states;
    const Trials& trials;
    const Incidences& incidences;
    const ContactLoads& contacts;
    const NodeContacts& touches;

    /// Adds a node's inertia, contacts, fluid, fascia, load and pin.
    template <class T> VIPER_KERNEL void add(At at, const Step<T>& step, Subtree<T>& node) const {
        const auto& trial = trials.trials.peek<T>(at);
        const auto& inertia = matter.inertias.peek<T>(at);
        const T turning = step.weight * square(trial.pose.scale);
        node.stiffness.add_identity(kCentre, inertia.mass * step.weight);
        node.stiffness.add_axial(kRotation, rotate(trial.pose.turn, inertia.axis), inertia.along * turning,
                                 inertia.across * turning);
        node.stiffness(kScale, kScale) += inertia.along * step.weight;
        node.load = node.load + momentum<T>(tree, matter, at, trial.pose, trial.lag) * step.weight;
        if (tree.rows[at.row].is_rigid()) {
            const RigidInertia<T> rigid = matter.rigid_inertias.get<T>(tree.seat_of(at));
            node.stiffness.add_outer(kRotation, rotate(trial.pose.turn, rigid.axis), rigid.excess * step.weight);
        }
        if (frame.fluid.exists()) add_fluid<T>(frame, tree.rows[at.row], matter, at, step, trial, node);

        if (incidences.touch<T>(at)) {
            node.stiffness.lower = node.stiffness.lower + touches.contact_terms.peek<T>(at).spring.lower;
            if (tree.rows[at.row].is_rigid()) node.stiffness.add_identity(kRotation, touches.contact_terms.peek<T>(at).rocking);
            node.load = node.load + contacts.load_at(incidences, at, inertia.radius);
        }

        if (frame.paced) {
            const auto& press = touches.soft_presses.peek<T>(at);
            const T rate = T(1) / step.duration;
            node.stiffness.lower = node.stiffness.lower + press.mass.lower * square(rate);
            node.load = node.load + press.force - press.mass * (trial.velocity - states.states.peek<T>(at).velocity) * rate;
        }
        if (guides.reach(tree.rows[at.row])) guides.add_terms<T>(at, step, states.states.peek<T>(at).pose, trial.pose, node);
        if (any(inertia.handle + inertia.radius_law > T(0))) add_holds(at, step, node);
    }

private:
    template <class T> VIPER_KERNEL void add_holds(At at, const Step<T>& step, Subtree<T>& node) const {
        const auto& inertia = matter.inertias.peek<T>(at);
        // What a pin holds is the node's pill and the whole body's inertia. This is both, as an energy.
        const auto& section = matter.sections.peek<T>(section_near(tree, at));
        const T mass =
            Lanes<T>::make([&](int lane) { return matter.totals[tree.owner(tree.seat_of(at), lane)].mass; }) + inertia.mass;
        const T elastic = (section.stretch + section.volume + section.shear + section.bend + section.twist) *
                          (T(1) + (section.viscosity + step.viscosity) / step.duration);
        const T pin = T(kPinRatio) * (elastic + mass * step.weight * square(section.length + inertia.radius));

        T holds_scale = min(inertia.radius_law, T(1));
        if (any(inertia.handle > T(0))) {
            const Handle<T> handle(handles, script, inertia.handle, step, states.states.peek<T>(at).pose,
                                   trials.trials.peek<T>(at).pose);
            const Vec3<T> all{T(1), T(1), T(1)};
            node.load = node.load + handle.load;
            hold(node, kCentre,
                 handle.held_axes * (handle.hold.holds_centre * pin / square(section.length)) + all * handle.hold.spring,
                 handle.error);
            hold(node, kRotation, all * (handle.hold.holds_frame * pin), handle.error);
            node.load[kScale] += handle.hold.holds_scale * pin * handle.error[kScale];
            holds_scale = max(holds_scale, handle.hold.holds_scale);
        }
        node.stiffness(kScale, kScale) += holds_scale * pin;
    }
};

} // namespace viper::kernels
