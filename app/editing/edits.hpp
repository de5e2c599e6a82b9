// What the mouse can do to a scene. Each returns the changed scene.
#pragma once

#include "geometry/mesh.hpp"
#include "render/camera.hpp"
#include "render/look.hpp"
#include "viper/simulation.hpp"

#include <functional>

namespace viper {

struct Hit {
    int body = 0;
    int sphere = 0; ///< The nearer end of the pill.
    Vector point{0};
};

/// The nearest body that is not hidden.
std::optional<Hit> pick(const Simulation& simulation, const Ray& ray, const Look& look = {}, bool with_obstacles = false);
/// The sphere that the view of the rods shows there; and between spheres, the same as pick.
std::optional<Hit> pick_sphere(const Simulation& simulation, const Ray& ray, const Look& look = {});
std::optional<Vector> pick_surface(const Mesh& mesh, const Ray& ray);

/// Pins a sphere where it now is, or frees it if it or one beside it is pinned.
Scene with_pin_toggled(const Simulation& simulation, const Hit& hit);
/// A heavy ball flying along the ray, sized to what the camera sees.
Scene with_cannonball(const Scene& scene, const Ray& ray, double distance);
/// A copy of a soft body, above a point and clear of everything there. If that is out of sight, it is the nearest clear
/// place in sight.
Scene with_copy_dropped(const Simulation& simulation, int model, const Vector& above,
                        const std::function<bool(const Vector&)>& is_in_sight = nullptr);
/// The body that would be copied if none is chosen.
std::optional<int> first_droppable(const Scene& scene);

/// These change a rest shape. Positions are in world space, at rest.
Scene with_sphere_changed(const Scene& scene, const Hit& hit, const Sphere& to);
Scene with_sphere_added(const Scene& scene, const Hit& parent, const Vector& at);
/// Its neighbours are joined up. Throws InputError if too few would be left.
Scene with_sphere_removed(const Scene& scene, const Hit& hit);
/// Replaces one side of a shape by the mirror image of the other, across the middle of its skin in the world's X.
/// With a side of −1, the left is kept.
Scene with_shape_mirrored(const Scene& scene, int body, double side);

/// The plane of that mirror in a body's shape's space: a point on it, and the normal towards +X.
std::pair<Vector, Vector> mirror_plane(const Body& body);

} // namespace viper
