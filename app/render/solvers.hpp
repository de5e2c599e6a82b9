// Which solver each body has, as the viewer and its legends say it.
#pragma once

#include "viper/simulation.hpp"

#include <array>

namespace viper {

struct SolverLook {
    const char* name;
    float value; ///< Its colour, as a place on the colour map.
};

/// The last is for bones and obstacles, which no solver moves.
inline constexpr std::array<SolverLook, 4> kSolverLooks{{{"small steps", 0}, {"direct", 1}, {"Jacobi", 0.75F}, {"none", 0.5F}}};
inline constexpr int kNoSolver = 3;

/// A body's place in that list.
inline int solver_look_of(const Simulation& simulation, int body) {
    if (simulation.scene().bodies[body].is_bone) return kNoSolver;
    const Method method = simulation.solver_of(body);
    return method == Method::small_steps ? 0 : method == Method::direct ? 1 : 2;
}

inline std::array<int, kSolverLooks.size()> bodies_by_solver(const Simulation& simulation) {
    std::array<int, kSolverLooks.size()> counts{};
    for (int body = 0; body < std::ssize(simulation.scene().bodies); ++body) ++counts[solver_look_of(simulation, body)];
    return counts;
}

} // namespace viper
