#include "io/mesh_file.hpp"

#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {

bool is_mesh_file(const std::filesystem::path& file) {
    const std::string ending = lower_case_ending(file);
    return ending != ".toml" && ending != ".bvh" && assimp_reads(ending);
}

Mesh load_mesh(const std::filesystem::path& file) {
    if (!is_mesh_file(file)) {
        throw InputError(fmt::format("{}: no reader takes a mesh that ends so. OBJ, glTF, FBX, COLLADA, STL, PLY, OFF and 3MF "
                                     "are among those that are read",
                                     file.string()));
    }
    Mesh mesh = lower_case_ending(file) == ".obj" ? parse_obj(read_bytes(file, kMostMeshBytes), file) : import_mesh(file);
    clean_up(mesh);
    if (mesh.faces.empty()) throw InputError(fmt::format("{}: the mesh has no faces", file.string()));
    return mesh;
}

Skin load_skin(const std::filesystem::path& file, const std::string& unit) {
    if (!unit.empty() && !unit_length(unit)) throw InputError(fmt::format("the unit is '{}', and must be m, cm, mm or in", unit));
    const ReadLog log;
    Skin skin{load_mesh(file), file, unit.empty() ? "m" : unit, 1};
    skin.sources = log.files();
    const double metres = unit_length(skin.unit).value();
    for (Vector& position : skin.mesh.positions) position *= metres;
    return skin;
}

std::string name_from(const std::filesystem::path& mesh) {
    std::string name = decode_text(mesh.stem().string());
    std::replace(name.begin(), name.end(), '.', '_');
    return name.empty() ? "body" : name;
}

std::string obj_text(const Mesh& mesh, std::string_view comment) {
    std::string text = fmt::format("# {}\n", comment);
    for (const Vector& position : mesh.positions)
        text += fmt::format("v {:.6g} {:.6g} {:.6g}\n", position.x, position.y, position.z);
    for (const Face& face : mesh.faces) text += fmt::format("f {} {} {}\n", face[0] + 1, face[1] + 1, face[2] + 1);
    return text;
}

std::optional<double> unit_length(std::string_view name) {
    if (name == "m") return 1;
    if (name == "cm") return 0.01;
    if (name == "mm") return 0.001;
    if (name == "in") return 0.0254;
    return std::nullopt;
}

} // namespace viper
