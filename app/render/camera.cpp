#include "render/camera.hpp"

#include "flesh/fitted_skin.hpp"
#include "scene/maths.hpp"
#include "viper/track.hpp"

#include <glm/gtc/matrix_transform.hpp>

#include <algorithm>

namespace viper {
namespace {

/// How far from its middle a box just fits a picture a little wider than it is high.
double fitting_distance(const Bounds& bounds, const Vector& back, double fov) {
    const Vector side = glm::normalize(glm::cross(Vector(0, 1, 0), back));
    const Vector up = glm::cross(back, side);
    double distance = 0;
    for (int corner = 0; corner < 8; ++corner) {
        const Vector offset =
            glm::mix(bounds.low, bounds.high, Vector(corner & 1, corner >> 1 & 1, corner >> 2)) - bounds.middle();
        const double reach = std::max(std::abs(glm::dot(offset, up)), std::abs(glm::dot(offset, side)) / 1.2);
        distance = std::max(distance, glm::dot(offset, back) + 1.05 * reach / std::tan(glm::radians(fov) / 2));
    }
    return distance;
}

/// Over the floor, a body is followed only sideways, so that it is seen to fall.
Vector body_shift(const Simulation& simulation, const std::string& name) {
    const std::vector<Body>& bodies = simulation.scene().bodies;
    const auto body = std::ranges::find(bodies, name, &Body::name);
    if (body == bodies.end()) return Vector(0);
    const std::vector<Sphere> now = simulation.body(static_cast<int>(body - bodies.begin())).spheres;
    Vector shift(0);
    double weight = 0;
    for (std::size_t i = 0; i < now.size(); ++i) {
        const Sphere rest = placement_of(*body)(body->shape->spheres[i]);
        shift += (now[i].centre - rest.centre) * rest.radius;
        weight += rest.radius;
    }
    return shift * Vector(1, simulation.scene().world.floor ? 0 : 1, 1) / weight;
}

} // namespace

glm::dvec2 Camera::slopes(double aspect) const {
    // A narrower picture loses a little of its width, and no more once it is square.
    const double up =
        std::tan(glm::radians(fov) / 2) * std::max({1.0, std::pow(16.0 / 9 / aspect, 0.7), std::pow(16.0 / 9, 0.7) / aspect});
    return {up * aspect, up};
}

glm::dmat4 Camera::view(const Vector& origin) const {
    return glm::lookAt(eye - origin, target - origin, std::abs(forward().y) < 0.99999 ? Vector(0, 1, 0) : Vector(0, 0, -1));
}

glm::dmat4 Camera::projection(double aspect) const {
    return glm::perspective(2 * std::atan(slopes(aspect).y), aspect, 0.02 * distance(), 60 * distance());
}

Ray Camera::ray_through(const glm::dvec2& place, double aspect) const {
    const Vector ahead((place * 2.0 - 1.0) * glm::dvec2(1, -1) * slopes(aspect), -1);
    return {eye, glm::normalize(ahead * glm::dmat3(view(eye)))};
}

std::optional<glm::dvec2> Camera::place_of(const Vector& point, double aspect) const {
    const Vector ahead = glm::dmat3(view(eye)) * (point - eye);
    if (ahead.z >= 0) return std::nullopt;
    return glm::dvec2(ahead.x, -ahead.y) / (-2 * ahead.z * slopes(aspect)) + 0.5;
}

void Camera::orbit(double around, double up) {
    const Vector back = -forward();
    const double bearing = std::atan2(back.x, back.z) + around;
    const double elevation = std::clamp(std::asin(std::clamp(back.y, -1.0, 1.0)) + up, -1.55, 1.55);
    eye = target + Vector(std::sin(bearing) * std::cos(elevation), std::sin(elevation), std::cos(bearing) * std::cos(elevation)) *
                       distance();
}

void Camera::pan(const glm::dvec2& by) {
    const Vector shift = Vector(-by.x, by.y, 0) * glm::dmat3(view(eye)) * (2 * distance() * std::tan(glm::radians(fov) / 2));
    eye += shift;
    target += shift;
}

void Camera::zoom(double factor) { eye = target - forward() * std::clamp(distance() * factor, 1e-5, 1e5); }

std::optional<glm::dvec2> Pane::pixel_of(const Camera& camera, const Vector& point) const {
    const std::optional<glm::dvec2> place = camera.place_of(point, size.x / size.y);
    return place ? std::optional(corner + *place * size) : std::nullopt;
}

std::vector<Pane> panes_in(const glm::dvec2& picture, const glm::dvec4& free, ViewMode view) {
    const glm::dvec2 corner = glm::round(glm::dvec2(free) * picture);
    const glm::dvec2 size = glm::max(glm::round(glm::dvec2(free.z, free.w) * picture) - corner, 1.0);
    const double half = std::floor(size.x / 2);
    if (view != ViewMode::split || half == 0) return {{corner, size}};
    return {{corner, {half, size.y}}, {corner + glm::dvec2(half, 0), {half, size.y}}};
}

Camera framed(Camera camera, const Bounds& bounds) {
    const double distance = 0.6 * bounds.diagonal() / std::sin(glm::radians(camera.fov) / 2);
    return {bounds.middle() - camera.forward() * distance, bounds.middle(), camera.fov};
}

double grid_step(const Camera& camera) { return std::pow(10, std::floor(std::log10(camera.distance() / 7))); }

int facing_axis(const Camera& camera) {
    const Vector sight = glm::abs(camera.forward());
    return sight.y > std::max(sight.x, sight.z) ? 1 : sight.x > sight.z ? 0 : 2;
}

Camera opening_camera(const Scene& scene, const CameraSettings& settings) {
    Bounds bounds;
    for (const Body& body : scene.bodies) {
        for (const Sphere& sphere : body.shape->spheres) bounds.add(placement_of(body)(sphere.centre), sphere.radius);
    }
    if (bounds.empty()) bounds.add(Vector(0), 1);
    const std::vector<FigureId> skinned = skinned_figures(scene);
    if (!skinned.empty() && scene.figures.empty()) bounds = {};
    for (const FigureId figure : skinned) {
        for (const Vector& point : flesh_of(scene, figure).skin->surface.mesh.positions) bounds.add(point);
    }
    if (scene.world.floor && skinned.empty() && bounds.low.y - *scene.world.floor < 4 * bounds.diagonal()) {
        // Where it will land, with room to topple.
        const Vector below(bounds.middle().x, *scene.world.floor, bounds.middle().z);
        const double reach = 0.5 * (bounds.high.y - bounds.low.y);
        const double room = settings.follow.empty() ? reach : 0.5 * reach;
        for (const double way : {-room, room}) bounds.add(below + Vector(way, 0, way));
    }

    Camera camera;
    camera.fov = settings.fov;
    camera.target = settings.target.value_or(bounds.middle());
    const Vector back = glm::normalize(Vector(0.55, 0.38, 1));
    const double distance = fitting_distance(bounds, back, settings.fov);
    camera.eye = settings.eye.value_or(camera.target + back * distance);
    if (camera.distance() == 0) camera.eye.z += distance;
    return staged_camera(camera, settings, 0);
}

Vector followed_shift(const Simulation& simulation, const CameraSettings& settings) {
    const std::vector<Joint>& joints = simulation.scene().joints;
    const auto joint = std::ranges::find(joints, settings.follow, &Joint::name);
    if (settings.follow.empty()) return Vector(0);
    if (joint == joints.end()) return body_shift(simulation, settings.follow);
    Vector shift = simulation.joints()[joint - joints.begin()].placement(joint->pivot) - joint->pivot;
    // It rises with a leap, but does not bob with each step.
    const double slack = 0.25 * std::abs(joint->pivot.y - simulation.scene().world.floor.value_or(joint->pivot.y)) + 1e-9;
    shift.y = shift.y > 0 ? shift.y * shift.y / (shift.y + slack) : 0;
    return shift;
}

Camera shifted(Camera camera, const Vector& by) { return {camera.eye + by, camera.target + by, camera.fov}; }

Camera staged_camera(Camera opening, const CameraSettings& settings, double time) {
    if (!settings.eye_track.keys.empty() && value_at(settings.eye_track, time) != value_at(settings.target_track, time)) {
        opening.eye = value_at(settings.eye_track, time);
        opening.target = value_at(settings.target_track, time);
    }
    if (settings.turntable != 0) opening.orbit(glm::radians(settings.turntable) * time, 0);
    return opening;
}

} // namespace viper
