// Works out a frame for the back end: its effort, and where the bones, pins and planes are in each substep.
#pragma once

#include "backends/backend.hpp"
#include "step/joints.hpp"

namespace viper {

/// What the host prescribes at one instant.
struct Prescribed {
    double time = 0;
    std::vector<JointState> joints;
    Vector grab{0};
};

void append_drivers(const Scene& scene, const Vector& origin, const Prescribed& at, std::vector<kernels::Driver<float>>& drivers);

/// The solver has its effort chosen. The plan's memory is reused.
void plan_frame(const Scene& scene, const Solver& solver, const Layout& layout, const Prescribed& from, const Prescribed& to,
                bool cold, FramePlan& plan);

} // namespace viper
