// The quadratic model of each pill's energy about its present shape.
#pragma once

#include "kernels/node_terms.hpp"

namespace viper::kernels {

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

struct LinearisePills {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        if (view.rows[at.row].parent < 0 || is_asleep(view, at.row)) return;
        const At parent = at.on_row(view.rows[at.row].parent);
        const auto& start = view.poses.peek<T>(parent);
        const auto& end = view.poses.peek<T>(at);
        const auto& section = view.sections.peek<T>(at);
        const Deformation<T> shape = deformation(start, end, section);
        PillModel<T> pill;
        const AxialStrains<T> axial = visit_pill(view, at, start, end, shape, section, pill);
        view.axial_strains.set(at, axial);
        if (any(section.viscosity > T(0))) add_viscosity(view, at, parent, section.viscosity, shape.span, pill);
        add_surface_bend(pill, surface_bend<T>(view, parent), surface_bend<T>(view, at));
        view.tensions.set(at, linear_tension(pill, shape.frame.z * section.length));

        // Geometric stiffness: tension resists turning, and pressure stiffens the scale of a squeezed pill.
        const Stress<T> stress = view.stresses.get<T>(at);
        // Compression counts as if it were tension, which lets a rod buckle at the right load but not explosively.
        const T tension = abs(stress.tension);
        if (view.rows[at.row].fibres > 0) {
            const T taut = tension * square(shape.inverse_length) / max(axial.ratio, T(0.1));
            const T around = taut * view.bundles.get<T>(at).gyration;
            pill.hessian.add_identity(kCentre, taut);
            pill.hessian.add_identity(kRotation, around);
            pill.hessian(kScale, kScale) += around;
        }
        view.linear_pills.set(at, LinearPill<T>{pill, shape.span, shape.frame.z, T(0.5) * tension * abs(axial.ratio),
                                                T(3) * positive(-stress.pressure) * abs(axial.ratio)});
    }
};

} // namespace viper::kernels
