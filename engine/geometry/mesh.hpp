// Measures and repairs triangle meshes.
#pragma once

#include "viper/mesh.hpp"

namespace viper {

/// The shape whose pills move a body's surface.
inline const Shape& skinned_shape(const Shape& shape) { return shape.skin && shape.skin->sheet ? *shape.skin->sheet : shape; }
/// False for a strip that lies under another's skin.
inline bool has_surface(const Shape& shape) { return !shape.skin || !shape.skin->mesh.faces.empty(); }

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
