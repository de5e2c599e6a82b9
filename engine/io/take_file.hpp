// Reads captured motion.
#pragma once

#include "anatomy/take.hpp"
#include "viper/mesh.hpp"

#include <string_view>

namespace viper {

/// Reads BVH, or the longest animation of a glTF or FBX file. Throws InputError with the file, the cause and, in BVH, the line.
Take load_take(const std::filesystem::path& file);

/// Whether it is BVH, FBX, or a glTF with an animation.
bool holds_motion(const std::filesystem::path& file);

Take parse_bvh(std::string_view bytes, const std::filesystem::path& file);

} // namespace viper
