// The force and torque that each muscle puts on the bones that hold it.
#pragma once

#include "kernels/jacobi.hpp"

namespace viper::kernels {

template <class T> struct EnergyGradient {
    Vec8<T> total = Vec8<T>::zero();

    template <unsigned Touched> VIPER_KERNEL void row(int /*index*/, Mode /*mode*/, T stiffness, const Strain<T>& strain) {
        total = total + strain.gradient * (stiffness * strain.value);
    }
};

struct MeasureReactions {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int index) {
        const Attachment attachment = view.attachments[index];
        const At end_at = At::of_slot(attachment.pill_node, view.width);
        const At start_at = end_at.on_row(view.rows[end_at.row].parent);
        const Pose<T> start = view.poses.get<T>(start_at);
        const Pose<T> end = view.poses.get<T>(end_at);
        const Section<T> section = view.sections.get<T>(end_at);
        const Deformation<T> shape = deformation(start, end, section);
        EnergyGradient<T> gradient;
        visit_pill(view, end_at, start, end, shape, section, gradient);

        const bool held_at_start = attachment.at_start != 0;
        const Vec7<T> load = (held_at_start ? at_start(gradient.total, shape.span) : head(gradient.total)) * T(-1);
        const Vec3<T> weight = view.step.gravity * view.inertias.get<T>(held_at_start ? start_at : end_at).mass;
        view.reactions[index] = {held_at_start ? start.centre : end.centre, load.linear() + weight, load.angular()};
    }
};

} // namespace viper::kernels
