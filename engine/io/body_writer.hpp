// Writes a shape as the keys of a scene file.
#pragma once

#include "geometry/mesh.hpp"
#include "viper/rigging.hpp"

namespace viper {

/// A shape's keys, one to a line, for a file at the given path.
std::string shape_text(const Shape& shape, const std::filesystem::path& file);

} // namespace viper
