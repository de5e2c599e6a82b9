// The numbers of a scene that can change as it runs, by the names that `--set` gives them.
#pragma once

#include "viper/scene.hpp"

#include <string_view>

namespace viper {

struct LiveParameter {
    double* value;
    double least, most;
    bool changes_nodes; ///< Masses, stiffnesses or loads must be worked out again.
};

struct MultiplierKey {
    const char* name;
    double Multipliers::*member;
};

inline constexpr std::array<MultiplierKey, 9> kMultiplierKeys{{{"stretch", &Multipliers::stretch},
                                                               {"shear", &Multipliers::shear},
                                                               {"radial", &Multipliers::radial},
                                                               {"volume", &Multipliers::volume},
                                                               {"bend", &Multipliers::bend},
                                                               {"twist", &Multipliers::twist},
                                                               {"surface_stretch", &Multipliers::surface_stretch},
                                                               {"surface_bend", &Multipliers::surface_bend},
                                                               {"volume_bend", &Multipliers::volume_bend}}};

std::optional<LiveParameter> find_live_parameter(Scene& scene, std::string_view key);

/// The key of every live parameter in a scene.
std::vector<std::string> live_parameter_keys(const Scene& scene);

} // namespace viper
