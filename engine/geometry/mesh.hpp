// A triangle mesh, with what it takes to draw it.
#pragma once

#include "viper/scene.hpp"

#include <glm/vec2.hpp>
#include <glm/vec4.hpp>

#include <cstdint>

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

/// The shape whose pills move a body's surface.
inline const Shape& skinned_shape(const Shape& shape) { return shape.skin && shape.skin->sheet ? *shape.skin->sheet : shape; }
/// False for a strip that lies under another's skin.
inline bool has_surface(const Shape& shape) { return !shape.skin || !shape.skin->mesh.faces.empty(); }

struct Bounds {
    Vector low{HUGE_VAL}, high{-HUGE_VAL};

    void add(const Vector& point, double radius = 0);
    [[nodiscard]] bool empty() const { return low.x > high.x; }
    [[nodiscard]] Vector middle() const { return (low + high) / 2.0; }
    [[nodiscard]] double diagonal() const { return glm::distance(low, high); }
};

Bounds bounds_of(const Mesh& mesh);
/// Normal to the face, and as long as its area.
Vector area_vector(const Mesh& mesh, const Face& face);
double surface_area(const Mesh& mesh);
double signed_volume(const Mesh& mesh);
std::vector<Vector> vertex_normals(const Mesh& mesh);
std::vector<std::vector<int>> vertex_neighbours(const Mesh& mesh);

/// Reflects it in X.
void mirror(Mesh& mesh);

/// Welds equal positions, drops unused vertices and collapsed faces, and turns an inside-out mesh right.
void clean_up(Mesh& mesh);

/// Takes out the faces that move its surface by less than a distance. Only positions and faces are kept.
void simplify(Mesh& mesh, double distance);

/// Cuts a polygon, convex or not, into triangles of its corners' numbers.
std::vector<Face> triangulate(const std::vector<Vector>& polygon);

} // namespace viper
