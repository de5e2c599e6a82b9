// The viewer as a whole.
#pragma once

#include "io/scene_file.hpp"
#include "viper/backend.hpp"

namespace viper {

/// Opens the window on a scene, which was read with these overrides, and returns when it is closed.
void run_viewer(SceneFile file, const std::vector<std::string>& overrides, const Options& options);

} // namespace viper
