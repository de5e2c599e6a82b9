// Meshes in and out.
#pragma once

#include "geometry/mesh.hpp"

#include <string_view>

namespace viper {

/// Reads whatever Assimp can, and cleans it up. Throws InputError with the file, the cause and, in an OBJ, the line.
Mesh load_mesh(const std::filesystem::path& file);

/// The readers behind load_mesh. The path names the source, and finds its materials.
Mesh parse_obj(std::string_view bytes, const std::filesystem::path& file);
Mesh import_mesh(const std::filesystem::path& file);
bool assimp_reads(const std::string& ending);

/// Its positions and faces as OBJ, under a comment.
std::string obj_text(const Mesh& mesh, std::string_view comment);

} // namespace viper
