// Saves a scene that was changed after it was read.
#pragma once

#include "io/scene_file.hpp"

namespace viper {

/// The original's text, amended to reproduce the changed scene, its camera and its paint, for a file at the given place.
/// Throws InputError for a change that no file can hold.
std::string amended_text(const SceneFile& original, const Scene& tweaked, const Staging& staging,
                         const std::filesystem::path& file);

/// All the keys of a scene that was built in code, for a file at the given place. With no place, its paths are absolute.
Document whole_document(const Scene& scene, const Staging& staging, const std::filesystem::path& file);

} // namespace viper
