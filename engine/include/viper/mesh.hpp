// Triangle meshes with what it takes to draw them, and the files that they come from.
#pragma once

#include "viper/scene.hpp"

#include <glm/vec2.hpp>
#include <glm/vec4.hpp>

#include <cstdint>
#include <string_view>

namespace viper {

/// RGBA, top row first.
struct Image {
    int width = 0, height = 0;
    std::vector<std::uint8_t> pixels;
};

/// How a face looks at one of its corners.
struct Corner {
    glm::vec3 normal{0};          ///< Zero to take the smooth normal.
    glm::vec2 uv{0};              ///< v runs upward.
    float texture = -1;           ///< Index into the mesh's textures.
    glm::vec4 colour{1, 1, 1, 0}; ///< sRGB, times the texture. The body's own colour shows through by 1 − alpha.
};

using Face = std::array<int, 3>;

struct Mesh {
    std::vector<Vector> positions;
    std::vector<Face> faces;
    std::vector<Corner> corners; ///< Three per face, or empty.
    std::vector<Image> textures;
};

/// A mesh, and where it came from.
struct Skin {
    Mesh mesh; ///< In metres.
    std::filesystem::path file;
    std::string unit; ///< The file's.
    double size = 1;  ///< The factor that it has been resized by.
    bool mirrored = false;
    /// On the first strip of a sheet: the whole sheet, whose pills are those of its strips in turn. The others have no mesh.
    std::shared_ptr<const Shape> sheet = nullptr;
    std::vector<std::filesystem::path> sources = {}; ///< Its file, with the materials and textures that came with it.
};

/// An axis-aligned box.
struct Bounds {
    Vector low{HUGE_VAL}, high{-HUGE_VAL};

    void add(const Vector& point, double radius = 0);
    [[nodiscard]] bool empty() const { return low.x > high.x; }
    [[nodiscard]] Vector middle() const { return (low + high) / 2.0; }
    [[nodiscard]] double diagonal() const { return glm::distance(low, high); }
};

Bounds bounds_of(const Mesh& mesh);

/// Reads a mesh whose lengths are in a unit that unit_length knows, and gives it in metres. Throws InputError.
Skin load_skin(const std::filesystem::path& file, const std::string& unit = "m");

/// Metres per unit for m, cm, mm or in.
std::optional<double> unit_length(std::string_view name);

/// Whether its ending is one that load_skin reads.
bool is_mesh_file(const std::filesystem::path& file);
/// Whether a glTF or FBX file has both a skinned mesh and an animation.
bool holds_character(const std::filesystem::path& file);
/// Whether a file is motion and no mesh: BVH, or an FBX or a glTF with an animation alone.
bool is_clip_file(const std::filesystem::path& file);

/// A name for a body, from that of its mesh's file.
std::string name_from(const std::filesystem::path& mesh);

} // namespace viper
