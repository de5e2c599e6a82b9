// Works out a frame for the back end: its settings, and where the bones, pins and planes are through it.
#pragma once

#include "anatomy/musculature.hpp"
#include "backends/backend.hpp"

namespace viper {

/// What the host prescribes at one instant.
struct Prescribed {
    double time = 0;
    Joints joints;
    Vector grab{0};
};

/// Whether anything can collide. Bones, and the muscles that fascia holds on them, touch only other bodies.
bool has_contact(const Scene& scene);

void append_drivers(const Scene& scene, const Vector& origin, const Prescribed& at, std::vector<kernels::Driver<float>>& drivers);

struct PlanOptions {
    bool sleep = false;
    bool looks_back = false;             ///< Muscles follow their bones' acceleration, so the frame before is sampled too.
    bool needs_bones = true;             ///< Within the frame. Guided muscles do not.
    int small_steps = 0;                 ///< As in Parameters.
    std::span<const JointState> earlier; ///< The joints a frame before its start.
};

/// The plan's memory is reused.
void plan_frame(const Scene& scene, const Layout& layout, const PlanOptions& options, const Prescribed& from,
                const Prescribed& to, FramePlan& plan);

} // namespace viper
