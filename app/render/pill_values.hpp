// What each pill is coloured by.
#pragma once

#include "scene/staging.hpp"
#include "viper/surfaces.hpp"

namespace viper {

struct Legend {
    struct Swatch {
        float value;
        std::string label;
    };

    std::string title, low, middle, high;
    std::vector<Swatch> swatches = {}; ///< For kinds, in place of a scale.
};

struct PillValues {
    std::vector<float> values; ///< From 0 to 1, in the scene's order.
    Legend legend;
};

PillValues pill_values(const Simulation& simulation, ColourBy quantity);

} // namespace viper
