// Turns meshes into soft bodies and muscles. All that is here throws InputError for a mesh that it cannot use.
#pragma once

#include "viper/mesh.hpp"
#include "viper/progress.hpp"

namespace viper {

inline constexpr int kDefaultPills = 48;
inline constexpr double kDefaultSoftness = 0.6;

struct RigOptions {
    int pills = kDefaultPills;          ///< The most to use.
    double softness = kDefaultSoftness; ///< From 0, a statue, to 1, a jelly.
    Vector rotation{0};                 ///< Sets the mesh upright: a rotation vector in degrees.
    double drop = 0.1;                  ///< From the body down to its floor, in diagonals of its bounding box.
};

/// A scene of one soft body above a floor. The body wears the skin, and is named after its file.
Scene rig(const Skin& skin, const RigOptions& options = {}, const ReportProgress& progress = ignore_progress);

/// The steps of rig. First, a tree of at most so many tapered pills whose surface follows the mesh's,
Shape fit_pills(const Mesh& mesh, int most_pills, const ReportProgress& progress = ignore_progress);
/// the same wearing the skin, with errors that name its file,
Shape rig_skin(const Skin& skin, int pills, const ReportProgress& progress = ignore_progress);
/// and a material, which is chosen from the shape's size and build, and by dropping it.
Material choose_material(const Shape& shape, double softness = kDefaultSoftness, const Vector& rotation = Vector(0));

struct ViperizeOptions {
    int rods = 5;
    int slices = 8; ///< The spheres along each rod.
    /// Balls around where the fibres start and end, m. They are found from the shape when empty.
    std::vector<Sphere> sources = {}, sinks = {};
};

struct Viperized {
    Shape shape;                             ///< With no skin.
    double mesh_volume = 0;                  ///< m³.
    std::vector<double> vertex_field;        ///< 0 at the sources to 1 at the sinks, by length.
    std::vector<std::vector<Vector>> slices; ///< Points that fill each slice.
};

/// Fills a muscle's mesh with a bundle of rods.
Viperized viperize(const Mesh& mesh, const ViperizeOptions& options = {}, const ReportProgress& progress = ignore_progress);

/// A scene of that bundle alone, wearing the skin, with no gravity. The rotation is a vector in degrees.
Scene muscle_scene(const Skin& skin, const Viperized& muscle, const Vector& rotation = Vector(0));
Material muscle_material();

/// Writes a scene that shows the field, the slices, the spheres and the rods side by side, with three meshes beside it.
void write_viperize_steps(const Skin& skin, const Viperized& result, const std::filesystem::path& file);
/// Those three meshes, and then the scene.
std::vector<std::filesystem::path> viperize_step_files(const std::filesystem::path& file);

/// How well a shape fits: the mean distance from a mesh's surface to that of its pills, m.
double mean_distance(const Mesh& mesh, const Shape& shape);

} // namespace viper
