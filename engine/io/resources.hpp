// The files that ship with the program.
#pragma once

#include "viper/scene_file.hpp"

namespace viper {

/// A path in a scene file that starts so is one of these, wherever they are installed.
inline constexpr std::string_view kBuiltInPrefix = "viper:";

/// The folder that holds scenes, assets and shaders, in a build or once installed. The first throws if there is none.
std::filesystem::path resource_folder();
std::optional<std::filesystem::path> find_resource_folder();

/// The scene that opens when none is named. scenes/default holds its name.
std::filesystem::path default_scene();

/// The best first.
std::vector<std::filesystem::path> find_fonts();

} // namespace viper
