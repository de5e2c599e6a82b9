// The ways of reading a scene that only the program itself needs.
#pragma once

#include "scene/staging.hpp"
#include "viper/scene_file.hpp"

namespace viper {

/// From memory. The path names the source, and anchors the paths inside it.
SceneFile parse_scene_file(std::string_view bytes, const std::filesystem::path& file,
                           const std::vector<std::string>& settings = {});
/// From keys that no text has held. Their paths must be absolute.
SceneFile read_scene_document(Document document, const std::filesystem::path& file, const std::vector<std::string>& settings);

} // namespace viper
