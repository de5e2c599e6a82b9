// Checks a graphics card against the CPU on any scene.
#pragma once

#include "viper/backend.hpp"
#include "viper/scene.hpp"

namespace viper {

struct CardComparison {
    double spheres;  ///< The farthest that one is from the CPU's after two frames, in its radii.
    double skin;     ///< About the largest angle between their skins, rad.
    double time;     ///< Of the scene, at which the two set off, s.
    double frame_ms; ///< Of a later frame on the card.
    int contacts;    ///< In that frame.
};

/// The two set off where the scene's bodies have just met, which is before the least difference starts to grow.
CardComparison compare_card_with_cpu(const Scene& scene, std::optional<CudaLaunch> way = std::nullopt);

} // namespace viper
