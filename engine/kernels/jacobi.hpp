// The paper's solver: XPBD with every constraint projected in parallel and the corrections averaged.
//
// The average is taken by splitting each node's mass among its constraints, which keeps momentum and leaves the
// multipliers equal to the forces that were applied.
#pragma once

#include "kernels/node_terms.hpp"

namespace viper::kernels {

/// The displacement of a node per unit of force, torque and scale force.
template <class T> struct Mobility {
    T centre, rotation, scale;

    VIPER_KERNEL Vec7<T> operator*(const Vec7<T>& load) const {
        return vec7(load.linear() * centre, load.angular() * rotation, load[kScale] * scale);
    }
};

template <class T> VIPER_KERNEL Mobility<T> mobility(const View& view, At at) {
    const Inertia<T> inertia = view.inertias.get<T>(at);
    const T time = inertia.live * T(1 / inertial_weight(view.step));
    Mobility<T> result{time / inertia.mass, time / (inertia.across * square(view.poses.get<T>(at).scale)),
                       select(inertia.radius_law > T(0), T(0), time / inertia.scale)};
    if (any(inertia.handle > T(0))) {
        const HandleHold<T> hold =
            view.holds.gather<T>([&](int lane) { return static_cast<int>(lane_of(inertia.handle, lane)); });
        result = {result.centre * (T(1) - hold.holds_centre), result.rotation * (T(1) - hold.holds_frame),
                  result.scale * (T(1) - hold.holds_scale)};
    }
    return result;
}

/// How many constraints share each freedom of a node, at most: per pill that meets there, and per fibre in it.
VIPER_KERNEL float sharing(const Row& row) {
    return static_cast<float>(row.degree) * (2.5F + 0.5F * static_cast<float>(row.fibres));
}

VIPER_KERNEL int first_multiplier(const View& view, int row) {
    return row * (kSectionStrains + 1) + view.rows[row].first_pill_row;
}

/// A gradient's share at a pill's start node. The end node's is its first seven entries.
template <class T> VIPER_KERNEL Vec7<T> at_start(const Vec8<T>& gradient, const Vec3<T>& span) {
    Vec7<T> result = carry_up(head(gradient), span) * T(-1);
    result[kScale] += gradient[kStartScale];
    return result;
}

/// Moves to the inertial prediction, meets the pins, and clears the multipliers.
struct StartJacobi {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        if (is_asleep(view, at.row)) return;
        const Inertia<T> inertia = view.inertias.get<T>(at);
        const Pose<T> pose = view.poses.get<T>(at);
        Vec7<T> step = view.targets.get<T>(at);
        if (any(inertia.handle > T(0))) {
            const Handle<T> handle = handle_of(view, inertia.handle, pose);
            step = step + mobility<T>(view, at) * handle.load;
            const T pull =
                max(handle.holds_centre, handle.spring / (handle.spring + inertia.mass * T(inertial_weight(view.step))));
            step = vec7(mix(step.linear(), handle.error.linear(), pull),
                        mix(step.angular(), handle.error.angular(), handle.holds_frame),
                        mix(step[kScale], handle.error[kScale], handle.holds_scale));
        }
        advance(view, at, step);
        correct(view, at, step);
        view.stresses.set(at, Stress<T>{T(0), T(0)});
        const int first = first_multiplier(view, at.row);
        for (int i = 0; i <= kSectionStrains + view.rows[at.row].fibres; ++i)
            view.multipliers.set(at.on_row(first + i), Number<T>{T(0)});
    }
};

/// Δλ = −(C + λ/k) / (∇C·W·∇C + 1/k), for each strain of a pill.
template <class T> struct Projection {
    /// Shear converges last, and until it does, tension along the frame would tip the frame over.
    static constexpr bool kStretchesAlongChord = true;

    const View& view;
    At multipliers;
    Mobility<T> start, end;
    T start_sharing, end_sharing;
    Vec3<T> span;
    Vec8<T> impulse;
    T volume_reached = T(1); ///< The share of its stiffness that the volume constraint reaches in the iterations it has.

    VIPER_KERNEL T update(int index, T stiffness, T strain, T response) const {
        const At at = multipliers.on_row(multipliers.row + index);
        const T multiplier = view.multipliers.get<T>(at).value;
        const T change = -(stiffness * strain + multiplier) / (stiffness * response + T(1));
        view.multipliers.set(at, Number<T>{multiplier + change});
        return change;
    }

    /// Each iteration leaves hardness / (1 + hardness) of what a constraint lacks. They count twice here, so that a
    /// solve which is nearly converged is left alone.
    VIPER_KERNEL T reached(T hardness) const {
        const T exponent = T(static_cast<float>(2 * view.step.iterations)) / (hardness + T(0.5));
        const T grown = exponent * (T(1) + exponent * (T(0.5) + exponent * T(1.0 / 6)));
        return grown / (T(1) + grown);
    }

    template <unsigned Touched> VIPER_KERNEL void row(int index, Mode mode, T stiffness, const Strain<T>& strain) {
        const Vec7<T> by_end = head(strain.gradient);
        const Vec7<T> by_start = at_start(strain.gradient, span);
        const T response = start_sharing * dot(by_start, start * by_start) + end_sharing * dot(by_end, end * by_end);
        // Left as it is, the radial constraint would converge first and hold the radius against the volume.
        if (index == kVolumeStrain) volume_reached = reached(stiffness * response);
        if (mode == Mode::radial) stiffness = stiffness * volume_reached;
        impulse = impulse + strain.gradient * update(1 + index, stiffness, strain.value, response);
    }
};

struct ProjectPills {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        const Row& row = view.rows[at.row];
        if (row.parent < 0 || is_asleep(view, at.row)) return;
        const At parent = at.on_row(row.parent);
        const Pose<T> start = view.poses.get<T>(parent);
        const Pose<T> end = view.poses.get<T>(at);
        const Section<T> section = view.sections.get<T>(at);
        const Deformation<T> shape = deformation(start, end, section);
        Projection<T> projection{view,
                                 at.on_row(first_multiplier(view, at.row)),
                                 mobility<T>(view, parent),
                                 mobility<T>(view, at),
                                 T(sharing(view.rows[row.parent])),
                                 T(sharing(row)),
                                 shape.span,
                                 Vec8<T>::zero()};
        visit_pill(view, at, start, end, shape, section, projection);

        PillImpulse<T> impulse{at_start(projection.impulse, shape.span), head(projection.impulse), T(0)};
        if (row.next >= 0) {
            const SurfaceBend<T> bend = surface_bend<T>(view, at);
            const T by_here = -(bend.by_before + bend.by_after);
            const T response = projection.start.scale * square(bend.by_before) + projection.end.scale * square(by_here) +
                               mobility<T>(view, at.on_row(row.next)).scale * square(bend.by_after);
            const T change = projection.update(0, bend.stiffness, bend.strain, response * projection.end_sharing);
            impulse.start[kScale] += change * bend.by_before;
            impulse.end[kScale] += change * by_here;
            impulse.next_scale = change * bend.by_after;
        }
        view.impulses.set(at, impulse);
    }
};

struct ApplyImpulses {
    static constexpr Domain kDomain = Domain::limbs_down;

    template <class T> VIPER_KERNEL static void run(const View& view, At limb_at) {
        const Limb& limb = view.limbs[limb_at.row];
        if (is_asleep(view, limb.first_row)) return;
        Vec7<T> from_children = Vec7<T>::zero();
        for (int child = limb.first_child; child < limb.end_child; ++child) {
            from_children = from_children + view.impulses.get<T>(limb_at.on_row(view.limbs[child].first_row)).start;
        }
        for (int row = limb.end_row - 1; row >= limb.first_row; --row) {
            const At at = limb_at.on_row(row);
            const PillImpulse<T> impulse = view.impulses.get<T>(at);
            Vec7<T> load = from_children + impulse.end;
            if (row > limb.first_row) load[kScale] += view.impulses.get<T>(at.on_row(row - 1)).next_scale;
            if (is_touched<T>(view, at)) load = load + contact_load(view, at, view.inertias.get<T>(at).radius);
            const Vec7<T> step = mobility<T>(view, at) * load;
            advance(view, at, step);
            correct(view, at, step);
            from_children = impulse.start;
        }
    }
};

} // namespace viper::kernels
