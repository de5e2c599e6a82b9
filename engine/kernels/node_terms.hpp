// What both solvers read at a node: its pill's strains, surface bending, and the contacts that touch it.
#pragma once

#include "kernels/integrate.hpp"

namespace viper::kernels {

/// Visits the strains of the pill, or the slice of pills, that ends at a node.
template <class T, class Visitor>
VIPER_KERNEL AxialStrains<T> visit_pill(const View& view, At at, const Pose<T>& start, const Pose<T>& end,
                                        const Deformation<T>& pill, const Section<T>& section, Visitor& visit) {
    const Row& row = view.rows[at.row];
    if (row.fibres == 0) return visit_rod(pill, section, visit);
    const auto fibre_at = [&](int k) { return view.fibres.get<T>(at.on_row(row.first_pill_row + k)); };
    return visit_bundle(start, end, pill, section, view.bundles.get<T>(at), row.fibres, fibre_at, visit);
}

/// Surface bending at a node. Its stiffness is zero at an end or a fork.
template <class T> struct SurfaceBend {
    T stiffness, strain;
    T by_before, by_after;
};

template <class T> VIPER_KERNEL SurfaceBend<T> surface_bend(const View& view, At at) {
    const Row& row = view.rows[at.row];
    if (row.parent < 0 || row.next < 0) return {T(0), T(0), T(0), T(0)};
    const auto& section = view.sections.peek<T>(at);
    const At next = at.on_row(row.next);
    const ScaleLaplacian<T> laplacian(section.length, view.sections.get<T>(next).length);
    const T value =
        laplacian(view.poses.get<T>(at.on_row(row.parent)).scale, view.poses.get<T>(at).scale, view.poses.get<T>(next).scale);
    return {section.surface_bend, value, laplacian.by_before, laplacian.by_after};
}

template <class T> VIPER_KERNEL bool is_touched(const View& view, At at) {
    return view.incidence_starts[at.slot()] != view.incidence_starts[at.slot() + kLanes<T>];
}

/// Sums Count records per contact side over the contacts at each lane's node, in a fixed order.
template <int Count, class T> VIPER_KERNEL Vec<T, 8 * Count> sum_over_contacts(const View& view, At at, const Record* sides) {
    Record sums[kLanes<T>][Count];
    VIPER_UNROLL
    for (int i = 0; i < kLanes<T> * Count; ++i) sums[i / Count][i % Count] = {};
    // One loop for the row, as a loop for each lane would end at places that cannot be predicted.
    for (int i = view.incidence_starts[at.slot()], end = view.incidence_starts[at.slot() + kLanes<T>]; i < end; ++i) {
        // Rows are taken from the last to the first.
        const int soon = view.incidence_order[max(i - 3 * kLanes<T>, 0)];
        prefetch<T>(sides + static_cast<std::ptrdiff_t>(soon >> 1) * Count, Count * sizeof(Record));
        const int incidence = view.incidence_order[i];
        RecordSum<T>::template add<Count>(sums[view.incidence_nodes[incidence] & (kLanes<T> - 1)],
                                          sides + static_cast<std::ptrdiff_t>(incidence >> 1) * Count,
                                          view.incidence_weights[incidence]);
    }
    Vec<T, 8 * Count> result;
    VIPER_UNROLL
    for (int part = 0; part < Count; ++part) Lanes<T>::gather([&](int lane) { return &sums[lane][part]; }, &result[8 * part]);
    return result;
}

/// Contacts speak of the radius, and nodes of the scale; these convert.
template <class T> VIPER_KERNEL Vec7<T> contact_load(const View& view, At at, T radius) {
    Vec7<T> load = head(sum_over_contacts<1, T>(view, at, view.side_loads.data));
    load[kScale] = load[kScale] * radius;
    return load;
}

template <class T> VIPER_KERNEL Block<T> contact_proximal(const View& view, At at, T radius) {
    const Vec<T, 32> sum = sum_over_contacts<4, T>(view, at, view.side_proximals.data);
    Block<T> block;
    VIPER_UNROLL
    for (int i = 0; i < kBlockEntries; ++i) block.lower[i] = i < Block<T>::index(kScale, 0) ? sum[i] : sum[i] * radius;
    block(kScale, kScale) = block(kScale, kScale) * radius;
    return block;
}

/// Adds to a node's correction, and shows the total to the contacts.
template <class T> VIPER_KERNEL void correct(const View& view, At at, const Vec7<T>& increment) {
    const Vec7<T> total = view.corrections.get<T>(at) + increment;
    view.corrections.set(at, total);
    if (view.step.in_one_pass) return;
    const T growth = total[kScale] * view.inertias.get<T>(at).radius;
    view.motions.set(at.slot(), Vec8<T>{{total[0], total[1], total[2], total[3], total[4], total[5], growth, T(0)}});
}

} // namespace viper::kernels
