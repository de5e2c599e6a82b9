// Refuses a scene that the model cannot be built from.
#pragma once

#include "viper/scene.hpp"

namespace viper {

/// All of check_scene but whether the skins fit, which only the layer that fits them can say.
void check_description(const Scene& scene);
void check_tie(const Scene& scene, const Tie& tie);
void check_curvatures(const Body& body, const std::vector<Vector>& curvatures);

/// Throws InputError unless the shape is one tree, or a bundle of equal rods, of pills with length and radius.
void check_shape(const Shape& shape);

} // namespace viper
