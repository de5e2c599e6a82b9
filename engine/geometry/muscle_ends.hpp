// Where a muscle's fibres start and end.
#pragma once

#include "geometry/voxels.hpp"

namespace viper {

struct MuscleEnds {
    Cells sources, sinks;
};

/// Takes the cells inside the given balls. Either list may be empty, and that end is then found from the shape.
/// Throws InputError for a ball that misses the muscle, or ends that touch.
MuscleEnds find_ends(const Voxels& voxels, std::span<const Sphere> sources, std::span<const Sphere> sinks);

} // namespace viper
