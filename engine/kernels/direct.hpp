// The direct solver: a Gauss-Newton step for each body, solved exactly from its leaves to its root and back.
#pragma once

#include "kernels/node_terms.hpp"

namespace viper::kernels {

/// A pin is this many times stiffer than what it holds.
inline constexpr float kPinRatio = 1e9F;
/// A step that turns or scales no node by more than this needs no further iteration.
inline constexpr float kLinearStep = 0.01F;

template <class T>
VIPER_KERNEL void hold(Subtree<T>& node, const PillModel<T>& pill, const Subtree<T>& below, int first, const Vec3<T>& holds,
                       T spring, const Vec7<T>& error) {
    T trace = T(0);
    VIPER_UNROLL
    for (int i = first; i < first + 3; ++i) trace += node.stiffness(i, i) + below.stiffness(i, i) + pill.hessian(i, i);
    const T weights[3] = {holds.x, holds.y, holds.z};
    VIPER_UNROLL
    for (int i = first; i < first + 3; ++i) {
        const T stiffness = weights[i - first] * T(kPinRatio) * trace + spring;
        node.stiffness(i, i) += stiffness;
        node.load[i] += error[i] * stiffness;
    }
}

/// Adds a node's inertia, contacts, load and pin.
template <class T>
VIPER_KERNEL void add_node_terms(const View& view, At at, const Pose<T>& pose, const PillModel<T>& pill, const Subtree<T>& below,
                                 Subtree<T>& node) {
    const Inertia<T> inertia = view.inertias.get<T>(at);
    const Vec7<T> lag = view.targets.get<T>(at);
    view.committed.set(at, view.corrections.get<T>(at));

    const T weight = T(inertial_weight(view.step));
    const T mass = inertia.mass * weight;
    const T across = inertia.across * weight * square(pose.scale);
    const T along = inertia.along * weight * square(pose.scale);
    const Vec3<T> axis = rotate(pose.turn, inertia.axis);
    node.stiffness.add_identity(kCentre, mass);
    node.stiffness.add_axial(kRotation, axis, along, across);
    node.stiffness(kScale, kScale) += inertia.scale * weight;
    node.load =
        node.load + vec7(lag.linear() * mass, lag.angular() * across + axis * (dot(axis, lag.angular()) * (along - across)),
                         lag[kScale] * inertia.scale * weight);

    if (is_touched<T>(view, at)) {
        const Block<T> proximal = contact_proximal(view, at, inertia.radius);
        view.proximals.set(at, proximal);
        node = node + Subtree<T>{proximal, contact_load(view, at, inertia.radius)};
    }

    T holds_scale = min(inertia.radius_law, T(1));
    T scale_error = T(0);
    if (any(inertia.handle > T(0))) {
        const Handle<T> handle = handle_of(view, inertia.handle, pose);
        node.load = node.load + handle.load;
        hold(node, pill, below, kCentre, handle.held_axes * handle.holds_centre, handle.spring, handle.error);
        hold(node, pill, below, kRotation, Vec3<T>{T(1), T(1), T(1)} * handle.holds_frame, T(0), handle.error);
        holds_scale = max(holds_scale, handle.holds_scale);
        scale_error = handle.holds_scale * handle.error[kScale];
    }
    const T scale_pin = holds_scale * T(kPinRatio) *
                        (node.stiffness(kScale, kScale) + below.stiffness(kScale, kScale) + pill.hessian(kScale, kScale));
    node.stiffness(kScale, kScale) += scale_pin;
    node.load[kScale] += scale_pin * scale_error;
}

/// Surface bending reaches past the pill, so it adds its exact gradient and a bound on its Hessian.
template <class T>
VIPER_KERNEL void add_surface_bend(PillModel<T>& pill, const SurfaceBend<T>& start, const SurfaceBend<T>& end) {
    pill.gradient[kScale] += start.stiffness * start.strain * start.by_after - end.stiffness * end.strain * end.by_before;
    pill.hessian(kScale, kScale) += T(2) * (start.stiffness * square(start.by_after) + end.stiffness * square(end.by_before));
}

/// Kelvin-Voigt damping: the pill's own stiffness, applied to its rate of deformation.
template <class T>
VIPER_KERNEL void add_viscosity(const View& view, At at, At parent, T viscosity, const Vec3<T>& span, PillModel<T>& pill) {
    const T per_displacement = T(1 / view.step.effective);
    const auto velocity = [&](At node) {
        return view.velocities.get<T>(node).present + view.displacements.get<T>(node) * per_displacement;
    };
    const Vec7<T> start = velocity(parent);
    const Vec7<T> rate = (velocity(at) - carry_down(start, span)) * viscosity;
    const T start_rate = start[kScale] * viscosity;
    VIPER_UNROLL
    for (int i = 0; i < 8; ++i) pill.gradient[i] += dot(pill.hessian.row(i), rate) + pill.hessian(i, kStartScale) * start_rate;
    pill.hessian.lower = pill.hessian.lower * (T(1) + viscosity * per_displacement);
}

template <class T> VIPER_KERNEL LinearTension<T> linear_tension(const PillModel<T>& pill, const Vec3<T>& rest_span) {
    LinearTension<T> tension;
    tension.value = dot(pill.gradient.linear(), rest_span);
    VIPER_UNROLL
    for (int i = 0; i < 8; ++i)
        tension.gradient[i] = dot(Vec3<T>{pill.hessian(0, i), pill.hessian(1, i), pill.hessian(2, i)}, rest_span);
    return tension;
}

/// Linearises a limb and eliminates it from its tip up.
///
/// Held at a second place, a steel wire's subtree is a million times stiffer along the wire than across it, which
/// float32 cannot hold in one block. Precise eliminates in double precision for such scenes.
template <bool Precise> struct FactorLimbs {
    static constexpr Domain kDomain = Domain::limbs_up;

    template <class T> VIPER_KERNEL static void run(const View& view, At limb_at) {
        using Wide = std::conditional_t<Precise, typename Doubled<T>::Type, T>;
        const Limb& limb = view.limbs[limb_at.row];
        Subtree<Wide> below{Block<Wide>::zero(), Vec7<Wide>::zero()};
        for (int child = limb.first_child; child < limb.end_child; ++child) {
            for (int part = 0; part < kParts; ++part)
                below = below + converted<Wide>(view.limb_subtrees.get<T>(limb_at.on_row(2 * child + part)));
        }

        SurfaceBend<T> end_bend{T(0), T(0), T(0), T(0)};
        for (int row = limb.end_row - 1; row >= limb.first_row; --row) {
            const At at = limb_at.on_row(row);
            if (view.rows[row].parent < 0) return solve_root<T>(view, at, below);
            const At parent = at.on_row(view.rows[row].parent);
            const SurfaceBend<T> start_bend = surface_bend<T>(view, parent);
            fold(view, at, parent, start_bend, end_bend, below);
            end_bend = start_bend;
        }
        const Subtree<T> rounded = converted<T>(below);
        view.limb_subtrees.set(limb_at.on_row(2 * limb_at.row), rounded);
        if constexpr (Precise)
            view.limb_subtrees.set(limb_at.on_row(2 * limb_at.row + 1), converted<T>(below - converted<Wide>(rounded)));
    }

private:
    /// A double is stored as two floats.
    static constexpr int kParts = Precise ? 2 : 1;

    template <class T, class Wide> VIPER_KERNEL static void solve_root(const View& view, At at, const Subtree<Wide>& below) {
        Subtree<T> own{Block<T>::zero(), Vec7<T>::zero()};
        add_node_terms(view, at, view.poses.get<T>(at), PillModel<T>{}, converted<T>(below), own);
        const Subtree<Wide> node = below + converted<Wide>(own);
        const Block<Wide> compliance = inverse(node.stiffness);
        view.compliances.set(at, converted<T, Block>(compliance));
        view.increments.set(at, converted<T, Vec7>(compliance * node.load));
    }

    template <class T, class Wide>
    VIPER_KERNEL static void fold(const View& view, At at, At parent, const SurfaceBend<T>& start_bend,
                                  const SurfaceBend<T>& end_bend, Subtree<Wide>& below) {
        const Pose<T> start = view.poses.get<T>(parent);
        const Pose<T> end = view.poses.get<T>(at);
        const Section<T> section = view.sections.get<T>(at);
        const Deformation<T> shape = deformation(start, end, section);
        PillModel<T> pill;
        const AxialStrains<T> axial = visit_pill(view, at, start, end, shape, section, pill);
        view.axial_strains.set(at, axial);
        if (any(section.viscosity > T(0))) add_viscosity(view, at, parent, section.viscosity, shape.span, pill);
        add_surface_bend(pill, start_bend, end_bend);
        view.tensions.set(at, linear_tension(pill, shape.frame.z * section.length));

        // Geometric stiffness: tension resists turning, and pressure stiffens the scale of a squeezed pill.
        const Stress<T> stress = view.stresses.get<T>(at);
        // Compression counts as if it were tension, which lets a rod buckle at the right load but not explosively.
        const T tension = abs(stress.tension);
        const T swing = T(0.5) * tension * abs(axial.ratio);
        const T squeeze = T(3) * positive(-stress.pressure) * abs(axial.ratio);
        if (view.rows[at.row].fibres > 0) {
            const T taut = tension * square(shape.inverse_length) / max(axial.ratio, T(0.1));
            const T around = taut * view.bundles.get<T>(at).gyration;
            pill.hessian.add_identity(kCentre, taut);
            pill.hessian.add_identity(kRotation, around);
            pill.hessian(kScale, kScale) += around;
        }
        Subtree<T> own{Block<T>::zero(), Vec7<T>::zero()};
        own.stiffness.add_axial(kRotation, shape.frame.z, T(0), swing);
        own.stiffness(kScale, kScale) += squeeze;
        add_node_terms(view, at, end, pill, converted<T>(below), own);

        const Elimination<Wide> step =
            eliminate(below + converted<Wide>(own), converted<Wide>(pill), converted<Wide>(shape.span));
        view.compliances.set(at, converted<T, Block>(step.compliance));
        view.factors.set(at, Factor<T>{converted<T>(step.transfer), shape.span});
        view.increments.set(at, converted<T, Vec7>(step.displacement));
        below = step.folded;
        below.stiffness.add_axial(kRotation, converted<Wide>(shape.frame.z), Wide(0), Wide(swing));
        below.stiffness(kScale, kScale) += Wide(squeeze);
    }
};

VIPER_KERNEL bool group_is_touched(const View& view, const Limb& limb) {
    return view.incidence_starts[static_cast<std::ptrdiff_t>(limb.group_first_row) * view.width] !=
           view.incidence_starts[static_cast<std::ptrdiff_t>(limb.group_end_row) * view.width];
}

/// Carries the change in the contact forces up a limb that is already factored.
struct GatherLimbs {
    static constexpr Domain kDomain = Domain::limbs_up;

    template <class T> VIPER_KERNEL static void run(const View& view, At limb_at) {
        const Limb& limb = view.limbs[limb_at.row];
        if (!group_is_touched(view, limb)) return;
        Vec7<T> load = Vec7<T>::zero();
        for (int child = limb.first_child; child < limb.end_child; ++child)
            load = load + view.limb_loads.get<T>(limb_at.on_row(child));

        for (int row = limb.end_row - 1; row >= limb.first_row; --row) {
            const At at = limb_at.on_row(row);
            if (is_touched<T>(view, at)) {
                // The proximal term moves on to the last iterate.
                load = load + contact_load(view, at, view.inertias.get<T>(at).radius) +
                       view.proximals.get<T>(at) * view.increments.get<T>(at);
            }
            view.increments.set(at, view.compliances.get<T>(at) * load);
            if (view.rows[row].parent < 0) return;
            const Factor<T> factor = view.factors.get<T>(at);
            load = carry_up(transposed_times(factor.transfer, load), factor.span);
        }
        view.limb_loads.set(limb_at, load);
    }
};

/// Back-substitution: each node follows its parent. After GatherLimbs, only groups in contact have work.
template <bool TouchedOnly> struct SpreadLimbs {
    static constexpr Domain kDomain = Domain::limbs_down;

    template <class T> VIPER_KERNEL static void run(const View& view, At limb_at) {
        const Limb& limb = view.limbs[limb_at.row];
        if (TouchedOnly && !group_is_touched(view, limb)) return;
        const int top = view.rows[limb.first_row].parent;
        Vec7<T> increment = view.increments.get<T>(limb_at.on_row(top < 0 ? limb.first_row : top));
        for (int row = limb.first_row; row < limb.end_row; ++row) {
            const At at = limb_at.on_row(row);
            if (view.rows[row].parent >= 0) {
                const Factor<T> factor = view.factors.get<T>(at);
                increment = view.increments.get<T>(at) + factor.transfer * carry_down(increment, factor.span);
                view.increments.set(at, increment);
            }
            correct(view, at, increment);
        }
    }
};

/// Applies the solve to the poses, and keeps the stresses that it predicts.
struct Commit {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        const Vec7<T> step = pending<T>(view, at);
        advance(view, at, step);
        if (any(dot(step.angular(), step.angular()) + square(step[kScale]) > T(square(kLinearStep)))) {
            atomic_raise(&view.counters->wanted_iteration, view.step.iteration + 1);
        }
        const int parent = view.rows[at.row].parent;
        if (parent < 0) return;

        // Read from the new poses instead, a stiff rod's tension would be swamped by second-order stretch.
        const Vec7<T> start = pending<T>(view, at.on_row(parent));
        const AxialStrains<T> axial = view.axial_strains.get<T>(at);
        const Section<T> section = view.sections.get<T>(at);
        const T ratio = axial.ratio + dot(axial.by_shift, step.linear() - start.linear());
        const T area_change = axial.area_by_start * start[kScale] + axial.area_by_end * step[kScale];
        const T pressure = section.volume * (axial.area * ratio + area_change * axial.ratio - T(1));
        const LinearTension<T> tension = view.tensions.get<T>(at);
        const Vec7<T> relative = step - carry_down(start, view.factors.get<T>(at).span);
        view.stresses.set(
            at, Stress<T>{tension.value + dot(head(tension.gradient), relative) + tension.gradient[kStartScale] * start[kScale],
                          pressure});
    }

private:
    template <class T> VIPER_KERNEL static Vec7<T> pending(const View& view, At at) {
        return view.corrections.get<T>(at) - view.committed.get<T>(at);
    }
};

} // namespace viper::kernels
