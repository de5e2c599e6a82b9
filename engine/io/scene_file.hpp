// A scene with all that its file says besides.
#pragma once

#include "scene/staging.hpp"

#include <string_view>

namespace viper {

/// The parsed TOML, kept so that a tweaked scene can be saved in the form it was written in.
struct Document;

struct SceneFile {
    Scene scene;
    Staging staging;
    std::filesystem::path path;
    std::vector<std::filesystem::path> sources; ///< The files that it names, and first itself.
    std::shared_ptr<const Document> document;
    std::vector<std::string> hints = {}; ///< About what is allowed, but probably not meant.
};

/// Throws InputError with the file, the line and the cause.
SceneFile read_scene_file(const std::filesystem::path& file, const std::vector<std::string>& settings = {});
/// The same from memory. The path names the source, and anchors the paths inside it.
SceneFile parse_scene_file(std::string_view bytes, const std::filesystem::path& file,
                           const std::vector<std::string>& settings = {});
/// Only the title and the description.
Staging read_scene_heading(const std::filesystem::path& file);

} // namespace viper
