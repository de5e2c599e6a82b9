// A skinned and animated model, and the anatomy that is made for it.
#pragma once

#include "flesh/shares.hpp"
#include "scene/clip.hpp"
#include "viper/figure.hpp"

namespace viper {

/// At rest, in the world.
struct Character {
    Mesh mesh;
    std::vector<Shares> weights; ///< Of the joints, for each vertex.
    std::vector<Joint> joints;   ///< All are roots.
    Clip clip;
};

/// Gives a scene that has no joints the character's, and its clip, its skin, and a bone and a muscle for each joint that
/// moves some of that skin.
void add_character(Character character, Scene& scene);

} // namespace viper
