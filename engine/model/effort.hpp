// The substeps and iterations that a scene gets when its solver leaves them open.
#pragma once

#include "viper/scene.hpp"

#include <algorithm>

namespace viper {

inline constexpr int kSmallScene = 1024;

/// A small scene is cheap, and is given more. Static answers are the same either way.
inline Solver with_effort_chosen(Solver solver, int pills) {
    const auto choose = [](int& setting, int value) { setting = setting > 0 ? setting : value; };
    choose(solver.substeps, solver.method == Method::jacobi ? 12 : pills <= kSmallScene ? 4 : 2);
    choose(solver.iterations, solver.method == Method::jacobi ? 3 : pills <= kSmallScene / 2 ? 4 : 1);
    choose(solver.contact_iterations, std::clamp(4 * kSmallScene / std::max(pills, 1), 4, 48));
    return solver;
}

inline double substep_duration(const Solver& solver, int pills) {
    return 1 / (solver.rate * with_effort_chosen(solver, pills).substeps);
}

} // namespace viper
