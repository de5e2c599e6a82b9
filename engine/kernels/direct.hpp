// The direct solver: a Gauss-Newton step for each body, solved exactly from its leaves to its root and back.
#pragma once

#include "kernels/node_terms.hpp"

namespace viper::kernels {

/// A pin is this many times stiffer than what it holds.
inline constexpr float kPinRatio = 1e9F;
/// A step that turns or scales no node by more than this needs no further iteration.
inline constexpr float kLinearStep = 0.01F;

/// Adds a pin, or a spring, to three freedoms. A pin is measured against the stiffness that the node has without it.
template <class T>
VIPER_KERNEL void hold(Subtree<T>& node, const Vec7<T>& others, int first, const Vec3<T>& holds, T spring, const Vec7<T>& error) {
    T trace = T(0);
    VIPER_UNROLL
    for (int i = first; i < first + 3; ++i) trace += node.stiffness(i, i) + others[i];
    const T weights[3] = {holds.x, holds.y, holds.z};
    VIPER_UNROLL
    for (int i = first; i < first + 3; ++i) {
        const T stiffness = weights[i - first] * T(kPinRatio) * trace + spring;
        node.stiffness(i, i) += stiffness;
        node.load[i] += error[i] * stiffness;
    }
}

/// Adds a node's inertia, contacts, load and pin. others(i) is the rest of its stiffness in freedom i.
template <class T, class Diagonal> VIPER_KERNEL void add_node_terms(const View& view, At at, Diagonal others, Subtree<T>& node) {
    const auto& pose = view.poses.peek<T>(at);
    const auto& inertia = view.inertias.peek<T>(at);
    const auto& lag = view.targets.peek<T>(at);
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
        node.stiffness.lower = node.stiffness.lower + proximal.lower;
        node.load = node.load + contact_load(view, at, inertia.radius);
    }

    T holds_scale = min(inertia.radius_law, T(1));
    T scale_error = T(0);
    if (any(inertia.handle > T(0))) {
        const Handle<T> handle = handle_of(view, inertia.handle, pose);
        const Vec7<T> diagonal{{others(0), others(1), others(2), others(3), others(4), others(5), T(0)}};
        node.load = node.load + handle.load;
        hold(node, diagonal, kCentre, handle.held_axes * handle.holds_centre, handle.spring, handle.error);
        hold(node, diagonal, kRotation, Vec3<T>{T(1), T(1), T(1)} * handle.holds_frame, T(0), handle.error);
        holds_scale = max(holds_scale, handle.holds_scale);
        scale_error = handle.holds_scale * handle.error[kScale];
    }
    const T scale_pin = holds_scale * T(kPinRatio) * (node.stiffness(kScale, kScale) + others(kScale));
    node.stiffness(kScale, kScale) += scale_pin;
    node.load[kScale] += scale_pin * scale_error;
}

/// Eliminates a limb from its tip up.
///
/// Held at a second place, a steel wire's subtree is a million times stiffer along the wire than across it, which
/// float32 cannot hold in one block. Precise eliminates in double precision for such scenes.
template <bool Precise> struct FactorLimbs {
    static constexpr Domain kDomain = Domain::limbs_up;

    template <class T> VIPER_KERNEL static void run(const View& view, At limb_at) {
        using Wide = std::conditional_t<Precise, typename Doubled<T>::Type, T>;
        const Limb& limb = view.limbs[limb_at.row];
        if (is_asleep(view, limb.first_row)) return;
        Subtree<Wide> node{Block<Wide>::zero(), Vec7<Wide>::zero()};
        for (int child = limb.first_child; child < limb.end_child; ++child) {
            for (int part = 0; part < kParts; ++part)
                node = node + converted<Wide>(view.limb_subtrees.peek<T>(limb_at.on_row(2 * child + part)));
        }
        for (int row = limb.end_row - 1; row >= limb.first_row; --row) {
            if (view.rows[row].parent < 0) return solve_root<T>(view, limb_at.on_row(row), node);
            const At next = limb_at.on_row(row - 1);
            view.linear_pills.expect<T>(next);
            view.factors.expect<T>(next);
            fold<T>(view, limb_at.on_row(row), node);
        }
        const Subtree<T> rounded = converted<T>(node);
        view.limb_subtrees.set(limb_at.on_row(2 * limb_at.row), rounded);
        if constexpr (Precise)
            view.limb_subtrees.set(limb_at.on_row(2 * limb_at.row + 1), converted<T>(node - converted<Wide>(rounded)));
    }

private:
    /// A double is stored as two floats.
    static constexpr int kParts = Precise ? 2 : 1;

    template <class T, class Wide, class Diagonal>
    VIPER_KERNEL static void add_own_terms(const View& view, At at, Diagonal pill, Subtree<Wide>& node) {
        if constexpr (Precise) {
            Subtree<T> own{Block<T>::zero(), Vec7<T>::zero()};
            const auto others = [&](int i) { return pill(i) + static_cast<T>(node.stiffness(i, i)); };
            add_node_terms(view, at, others, own);
            node = node + converted<Wide>(own);
        } else {
            add_node_terms(view, at, pill, node);
        }
    }

    template <class T, class Wide> VIPER_KERNEL static void solve_root(const View& view, At at, Subtree<Wide>& node) {
        const auto no_pill = [](int /*freedom*/) { return T(0); };
        add_own_terms<T>(view, at, no_pill, node);
        Pivots<Wide> pivots;
        view.increments.set(at, converted<T, Vec7>(eliminate_root(node, pivots)));
        view.factors.fill<T>(at, [&](Factor<T>& factor) { factor = {converted<T>(pivots), {}, {}}; });
    }

    template <class T, class Wide> VIPER_KERNEL static void fold(const View& view, At at, Subtree<Wide>& node) {
        const auto& pill = view.linear_pills.peek<T>(at);
        const auto add_geometric_stiffness = [&] {
            node.stiffness.add_axial(kRotation, converted<Wide>(pill.axis), Wide(0), Wide(pill.swing));
            node.stiffness(kScale, kScale) += Wide(pill.squeeze);
        };
        add_geometric_stiffness();
        const auto pill_diagonal = [&](int i) { return pill.model.hessian(i, i); };
        add_own_terms<T>(view, at, pill_diagonal, node);
        view.factors.fill<T>(at, [&](Factor<T>& factor) {
            if constexpr (Precise) {
                Factor<Wide> wide;
                view.increments.set(
                    at, converted<T, Vec7>(eliminate(node, converted<Wide>(pill.model), converted<Wide>(pill.span), wide)));
                factor = converted<T>(wide);
            } else {
                view.increments.set(at, eliminate(node, pill.model, pill.span, factor));
            }
        });
        add_geometric_stiffness();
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
        if (!group_is_touched(view, limb) || is_asleep(view, limb.first_row)) return;
        Vec7<T> load = Vec7<T>::zero();
        for (int child = limb.first_child; child < limb.end_child; ++child)
            load = load + view.limb_loads.get<T>(limb_at.on_row(child));

        for (int row = limb.end_row - 1; row >= limb.first_row; --row) {
            const At at = limb_at.on_row(row);
            view.factors.expect<T>(at.on_row(max(row - 1, 0)));
            view.proximals.expect<T>(at.on_row(max(row - 1, 0)));
            if (is_touched<T>(view, at)) {
                // The proximal term moves on to the last iterate.
                load = load + contact_load(view, at, view.inertias.get<T>(at).radius) +
                       view.proximals.peek<T>(at) * view.increments.peek<T>(at);
            }
            Vec7<T> own_step;
            load = view.factors.peek<T>(at).pass_up(load, own_step);
            view.increments.set(at, own_step);
        }
        view.limb_loads.set(limb_at, load);
    }
};

/// Back-substitution: each node follows its parent. After GatherLimbs, only groups in contact have work.
template <bool TouchedOnly> struct SpreadLimbs {
    static constexpr Domain kDomain = Domain::limbs_down;

    template <class T> VIPER_KERNEL static void run(const View& view, At limb_at) {
        const Limb& limb = view.limbs[limb_at.row];
        if ((TouchedOnly && !group_is_touched(view, limb)) || is_asleep(view, limb.first_row)) return;
        const int top = view.rows[limb.first_row].parent;
        Vec7<T> increment = top < 0 ? Vec7<T>::zero() : view.increments.get<T>(limb_at.on_row(top));
        for (int row = limb.first_row; row < limb.end_row; ++row) {
            const At at = limb_at.on_row(row);
            increment = view.factors.peek<T>(at).follow(view.increments.peek<T>(at), increment);
            view.increments.set(at, increment);
            correct(view, at, increment);
        }
    }
};

/// Applies the solve to the poses, and keeps the stresses that it predicts.
struct Commit {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        if (is_asleep(view, at.row)) return;
        const Vec7<T> step = pending<T>(view, at);
        advance(view, at, step);
        if (any(dot(step.angular(), step.angular()) + square(step[kScale]) > T(square(kLinearStep)))) {
            atomic_raise(&view.counters->wanted_iteration, view.step.iteration + 1);
        }
        const int parent = view.rows[at.row].parent;
        if (parent < 0) return;

        // Read from the new poses instead, a stiff rod's tension would be swamped by second-order stretch.
        const Vec7<T> start = pending<T>(view, at.on_row(parent));
        const auto& axial = view.axial_strains.peek<T>(at);
        const auto& section = view.sections.peek<T>(at);
        const T ratio = axial.ratio + dot(axial.by_shift, step.linear() - start.linear());
        const T area_change = axial.area_by_start * start[kScale] + axial.area_by_end * step[kScale];
        const T pressure = section.volume * (axial.area * ratio + area_change * axial.ratio - T(1));
        const auto& tension = view.tensions.peek<T>(at);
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
