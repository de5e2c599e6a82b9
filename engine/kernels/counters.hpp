// The kernels that reset the counters between the stages of a frame.
#pragma once

#include "kernels/steps.hpp"

namespace viper::kernels {

struct StartFrame {
    static constexpr Domain kDomain = Domain::items;

    Counts& counts;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        counts->failed = counts->awake_bodies = counts->most_steps = counts->most_passes = 0;
        counts->redone = counts->forced = counts->active_pills = counts->stale = counts->escaped = counts->islands = 0;
    }
};

struct StartLinking {
    static constexpr Domain kDomain = Domain::items;

    Counts& counts;

    template <class T> VIPER_KERNEL void run(int /*index*/) const { counts->islands = counts->escaped = counts->merged = 0; }
};

/// Decides on a card, where the host would have to wait, whether to take a pass and whether to link the islands anew.
struct SetGates {
    static constexpr Domain kDomain = Domain::items;

    Counts& counts;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        counts->has_work = static_cast<int>(counts->active_pills > 0);
        counts->relinks = static_cast<int>(counts->active_pills == 0 && counts->escaped != 0);
    }
};

struct StartPass {
    static constexpr Domain kDomain = Domain::items;
    /// The candidates are found anew, without the islands that are done, once those are this many times the rest.
    static constexpr int kMostIdlePerActive = 4;
    /// Unless the rest will take so few passes that it would not pay.
    static constexpr int kPassesBeforeParking = 6;
    static constexpr int kLeastParkedPills = 256;

    Counts& counts;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        const int idle = counts->listed_pills - counts->active_pills;
        const bool wasteful =
            counts->active_pills > 0 && idle > max(kMostIdlePerActive * counts->active_pills, kLeastParkedPills);
        counts->wasteful_passes = wasteful ? counts->wasteful_passes + 1 : 0;
        counts->stale = counts->wasteful_passes >= kPassesBeforeParking ? kStaleAll : 0;
        counts->wanted_round = 0;
    }
};

} // namespace viper::kernels
