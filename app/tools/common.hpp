// What several tools need.
#pragma once

#include "studio/studio.hpp"
#include "widgets/widgets.hpp"

#include <utility>

namespace viper {

inline Sphere sphere_of(const Studio& studio, const Hit& hit) {
    return studio.session.simulation().body(hit.body).spheres[hit.sphere];
}
/// An undo or a reload may have taken it away.
bool exists(const Scene& scene, const Hit& hit);

/// The sphere that is being carried, or else the body under the pointer.
std::optional<Hit> aimed_at(const Studio& studio, const Pointer& pointer);
/// The body under the pointer. If there is none, the user is told to click one.
std::optional<Hit> require_body(Studio& studio, const Pointer& pointer, bool with_obstacles = false);
/// Selects the whole of a body, or nothing.
void select_hit(Studio& studio, const std::optional<Hit>& hit);
void select_under(Studio& studio, const Pointer& pointer);

/// Where a click puts something: on the plane of two of the world's axes that faces the camera best, through the last of some
/// points or else the camera's target. It is at a tenth of the grid's squares, or with Ctrl at its corners.
Vector place_of(const Pointer& pointer, const std::vector<Vector>& earlier = {});
/// A size for something new that suits the view, m.
inline double handy_size(const Pointer& pointer) { return 0.08 * pointer.camera.distance(); }
/// Applies an edit that adds something, selects that, and hands over to the Move tool.
void add_and_move(Studio& studio, Scene scene, Selection::Kind kind);

/// Adds the place of a click to a line, unless it is on the last point again. Says whether it was.
bool extend_line(std::vector<Vector>& points, const Pointer& pointer);
void draw_line(const std::vector<Vector>& points, const Pointer& pointer);
/// Draws a line that is half made on to the pointer, with its length.
void draw_unfinished(std::vector<Vector> points, const Pointer& pointer);

/// Marks the pins from the first number up to the second, unless the tools for building are showing them all.
void mark_pins(Studio& studio, const Pointer& pointer, std::size_t first, std::size_t end);
/// How many of the pins came with the scene's file.
std::size_t own_pin_count(const Session& session);

/// Two buttons. Returns the side that is to be kept, or 0.
double draw_mirrors();

} // namespace viper
