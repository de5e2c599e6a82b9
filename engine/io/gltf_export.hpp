// Bakes a simulation as binary glTF.
#pragma once

#include "step/engine.hpp"

#include <functional>

namespace viper {

/// Steps the engine for so long, and returns a file with a skinned node per body and one animation.
std::string bake_gltf(Engine& engine, double seconds, double fps, const std::function<void(double share)>& progress);

} // namespace viper
