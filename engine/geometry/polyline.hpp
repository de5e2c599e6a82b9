// Chains of spheres.
#pragma once

#include "viper/scene.hpp"

namespace viper {

/// Spheres at equal steps along a chain, with its ends kept.
std::vector<Sphere> resample(const std::vector<Sphere>& chain, int segments);

} // namespace viper
