// The smallest character: a square tube on two bones.
#pragma once

#include "support/scenes.hpp"

namespace viper::test {

/// Writes tube.gltf, with three animations of a second each. In "topple" the first bone turns through a right angle and back,
/// and in "bend" the second does. "snap" ends bent, so it jumps when it loops.
void write_tube_character(const TemporaryFolder& folder);

} // namespace viper::test
