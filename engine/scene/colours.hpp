// The colour that each kind of body has when its entry gives none, in sRGB.
#pragma once

#include <glm/vec3.hpp>

namespace viper {

inline constexpr glm::vec3 kMuscleColour{0.6F, 0.16F, 0.15F};
inline constexpr glm::vec3 kBoneColour{0.93F, 0.86F, 0.72F};
inline constexpr glm::vec3 kRigidColour{0.36F, 0.39F, 0.45F};
inline constexpr glm::vec3 kObstacleColour{0.8F, 0.82F, 0.86F};

} // namespace viper
