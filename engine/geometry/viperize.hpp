// Turns a muscle's mesh into a bundle of rods.
#pragma once

#include "geometry/mesh.hpp"
#include "geometry/work.hpp"

namespace viper {

struct ViperizeOptions {
    int rods = 5;
    int slices = 8;
    std::vector<Sphere> sources, sinks; ///< Found from the shape when empty.
};

struct Viperized {
    Shape shape; ///< With no skin.
    double mesh_volume = 0;
    std::vector<double> vertex_field;        ///< 0 at the sources to 1 at the sinks, by length.
    std::vector<std::vector<Vector>> slices; ///< Points that fill each slice.
};

/// Throws InputError for a mesh that encloses nothing.
Viperized viperize(const Mesh& mesh, const ViperizeOptions& options, const ReportProgress& progress);

} // namespace viper
