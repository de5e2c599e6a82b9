// Lets resting islands sleep.
//
// A body's unrest is 0 when it has just moved, and falls by one each substep. Contacts pass it on, so bodies that touch
// grow calm together, and one that is struck wakes the rest. A group is left out of the solve while all its bodies are calm.
#pragma once

#include "kernels/view.hpp"

namespace viper::kernels {

/// A node has moved when its surface has, by this share of its radius or of its root's, whichever is larger.
inline constexpr float kCalmDrift = 0.1F;

VIPER_KERNEL bool is_asleep(const View& view, int row) {
    return view.step.calm_substeps > 0 && view.awake_groups[view.rows[row].group] == 0;
}

/// The ground node never wakes.
VIPER_KERNEL bool node_is_awake(const View& view, int node) {
    return node != view.ground_node && !is_asleep(view, node / view.width);
}

template <class T> VIPER_KERNEL void note_motion(const View& view, At at, const Vec7<T>& displacement) {
    const auto& inertia = view.inertias.peek<T>(at);
    const Vec7<T> drift = view.drifts.get<T>(at) + displacement;
    const T distance = length(drift.linear()) + inertia.radius * (length(drift.angular()) + abs(drift[kScale]));
    const T radius = max(inertia.radius, view.inertias.get<T>(at.on_row(view.rows[at.row].root)).radius);
    const Mask<T> moved = inertia.live > T(0) && distance > T(kCalmDrift) * radius;
    view.drifts.set(at, drift * select(moved, T(0), T(1)));
    for (unsigned lanes = bits(moved); lanes != 0; lanes &= lanes - 1)
        atomic_raise(view.unrest + static_cast<int>(lane_of(inertia.body, lowest_bit(lanes))), 0);
}

struct CalmBodies {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int body) {
        view.unrest[body] = view.unrest_before[body] = max(view.unrest[body] - 1, -view.step.calm_substeps);
        // There are no more groups than bodies.
        view.awake_groups[body] = 0;
        if (body == 0) view.counters->awake_bodies = 0;
    }
};

struct PassOnUnrest {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int contact) {
        const Pair pair = view.contact_pairs[contact];
        if (pair.b < 0 || max(pair.a, pair.b) >= view.first_driven_pill) return;
        const int a = view.pill_infos[pair.a].body;
        const int b = view.pill_infos[pair.b].body;
        atomic_raise(view.unrest + a, view.unrest_before[b]);
        atomic_raise(view.unrest + b, view.unrest_before[a]);
    }
};

struct WakeGroups {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        if (view.rows[at.row].parent >= 0) return;
        const auto& inertia = view.inertias.peek<T>(at);
        int awake = 0;
        for (int lane = 0; lane < kLanes<T>; ++lane) {
            const int body = static_cast<int>(lane_of(inertia.body, lane));
            awake += static_cast<int>(lane_of(inertia.live, lane) > 0 && view.unrest[body] > -view.step.calm_substeps);
        }
        if (awake == 0) return;
        atomic_add(&view.counters->awake_bodies, awake);
        atomic_raise(view.awake_groups + view.rows[at.row].group, 1);
    }
};

} // namespace viper::kernels
