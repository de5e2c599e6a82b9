// Saves a scene that was tweaked after it was read.
#pragma once

#include "io/scene_file.hpp"

namespace viper {

/// The original's TOML with its includes merged, amended to reproduce the tweaked scene and camera.
/// The tweaked scene must start with the original's bodies, in order.
std::string tweaked_scene_text(const SceneFile& original, const Scene& tweaked, const CameraSettings& camera,
                               const std::filesystem::path& file);

/// Whether a change to this body's shape can be saved: it must be a [[body]] of its own.
bool can_save_shape(const SceneFile& original, int body);

} // namespace viper
