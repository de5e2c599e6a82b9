// The pointer, as a ray into the scene.
#pragma once

#include "editing/edits.hpp"

namespace viper {

struct Pointer {
    Camera camera;
    Pane pane; ///< The one that it is in, in the panels' points.
    glm::dvec2 pixel{0};
    Ray ray;
    bool drags_tool = false;    ///< A tool has taken the drag that is going on.
    std::optional<Hit> carried; ///< The sphere that this drag carries.

    [[nodiscard]] Vector on_plane(const Vector& point, const Vector& normal) const {
        return ray.origin + ray.direction * (glm::dot(point - ray.origin, normal) / glm::dot(ray.direction, normal));
    }
    /// On the plane through a point that faces the camera.
    [[nodiscard]] Vector at_depth_of(const Vector& point) const { return on_plane(point, camera.forward()); }
    [[nodiscard]] glm::dvec2 pixel_of(const Vector& point) const {
        return pane.pixel_of(camera, point).value_or(glm::dvec2(-1e4));
    }
};

/// To the nearest multiple, as a decimal would be read.
inline double snapped(double value, double step) {
    return step < 1 ? std::round(value / step) / std::round(1 / step) : std::round(value / step) * step;
}

} // namespace viper
