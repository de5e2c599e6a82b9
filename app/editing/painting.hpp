// Paints where a muscle's fibres start and end.
#pragma once

#include "editing/edits.hpp"

namespace viper {

struct Brush {
    bool sinks = false; ///< Which it lays down.
    double size = 0.04; ///< Of the mesh's diagonal.
    int rods = 5, slices = 8;
};

/// A bone or a muscle that has a skin of its own.
bool can_paint(const Body& body);
Paint paint_on(const Staging& staging, const Body& body);
/// Where a ray meets its skin at rest, in its shape's space.
std::optional<Vector> skin_under(const Body& body, const Ray& ray);

/// Nothing if the dab would change nothing.
std::optional<Staging> with_dab(Staging staging, const Body& body, const Vector& at, const Brush& brush, bool erases);
Staging with_paint(Staging staging, Paint paint);
/// With a side of −1, the left is copied to the right.
Paint mirrored(Paint paint, const Body& body, double side);

/// The paint as a film over the skin, through which that still shows.
Stain stain_of(const Body& body, const Paint& paint);

/// The body as a muscle of this shape. It keeps its bones if it had any.
Scene with_muscle(Scene scene, int body, Shape shape);

} // namespace viper
