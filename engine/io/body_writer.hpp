// Writes bodies as scene files: what `viper rig` and `viper viperize` make.
#pragma once

#include "geometry/viperize.hpp"

namespace viper {

/// A mesh in metres, and where it came from.
Skin load_skin(const std::filesystem::path& file, const std::string& unit);

/// A name for a body, from its mesh's.
std::string name_from(const std::filesystem::path& mesh);

/// A shape's keys, one to a line, for a file at the given path.
std::string shape_text(const Shape& shape, const std::filesystem::path& file);

/// A scene with one soft body. It is turned by a vector in degrees, and the floor lies so many diagonals below it.
std::string rig_text(const Shape& shape, const Material& material, const Vector& rotation, double drop,
                     const std::filesystem::path& file);

/// A scene with one weightless muscle.
Material muscle_material();
std::string muscle_text(const Shape& shape, const Vector& rotation, const std::filesystem::path& file);

/// A scene that shows the field, the slices, the spheres and the rods side by side, with its meshes beside it.
void write_viperize_steps(const Skin& skin, const Viperized& result, const std::filesystem::path& file);
/// Those three meshes, and then the scene.
std::vector<std::filesystem::path> viperize_step_files(const std::filesystem::path& file);

} // namespace viper
