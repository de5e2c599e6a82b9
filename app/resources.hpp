// The files that ship with the program.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace viper {

/// The folder that holds scenes, assets and shaders, in a build or once installed.
const std::filesystem::path& resource_folder();

std::vector<std::filesystem::path> built_in_scenes();

/// The scene that opens when none is named. scenes/default holds its name.
std::filesystem::path default_scene();

/// A file, or else the built-in scene of that name. Throws InputError.
std::filesystem::path find_scene(const std::string& name);

std::optional<std::filesystem::path> find_font();

} // namespace viper
