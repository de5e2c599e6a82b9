// The words that a scene file has for the ways of showing it.
#pragma once

#include "viper/staging.hpp"

namespace viper {

inline const std::vector<std::string> kViewModeNames{"skin", "rods", "split", "both"};
inline const std::vector<std::string> kPeelNames{"skin", "half", "translucent", "muscles", "bones"};
inline const std::vector<std::string> kColourByNames{"body", "stretch", "volume", "activation", "radius", "tension", "solver"};

} // namespace viper
