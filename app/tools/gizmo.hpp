// Three arrows and three rings, for the mouse to take hold of.
#pragma once

#include "studio/pointer.hpp"

namespace viper {

struct Handle {
    int axis;
    bool turns; ///< It is a ring, and not an arrow.

    /// Of its axis, or of one of the next two.
    [[nodiscard]] Vector direction(int next = 0) const { return glm::dmat3(1)[(axis + next) % 3]; }
    bool operator==(const Handle&) const = default;
};

/// Lights and returns the handle that is held, or else the one under the pointer.
std::optional<Handle> draw_gizmo(const Vector& middle, const Pointer& pointer, std::optional<Handle> held);
/// How far along an arrow the pointer is, m, or round a ring, in degrees.
double reading(Handle handle, const Vector& middle, const Pointer& pointer);

} // namespace viper
