// What a state file holds beyond places and velocities, so that a run can go on from it.
#pragma once

#include "viper/simulation.hpp"

namespace viper {

/// As JSON.
void write_body_memory(std::ostream& out, const Simulation& simulation, int body);
std::string scene_memory(const Simulation& simulation);

} // namespace viper
