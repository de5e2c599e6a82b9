// The surface of a shape that has no skin.
#pragma once

#include "geometry/skin_weights.hpp"

namespace viper {

/// A round-ended tube along each unbranched run of pills. A slender one has a pale stripe, to show its twist.
BoundMesh make_tubes(const Shape& shape);

} // namespace viper
