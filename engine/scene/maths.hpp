// Small geometry on the host, in double precision.
#pragma once

#include "viper/figure.hpp"

#include <numbers>

namespace viper {

inline constexpr double kPi = std::numbers::pi;

inline float narrow(double value) { return static_cast<float>(value); }

/// Some unit vector across a unit axis (Duff et al. 2017).
inline Vector perpendicular_to(const Vector& axis) {
    const double sign = axis.z < 0 ? -1 : 1;
    const double factor = -1 / (sign + axis.z);
    return {1 + sign * axis.x * axis.x * factor, sign * axis.x * axis.y * factor, -sign * axis.x};
}

/// The least rotation that takes one unit vector to another.
inline glm::dquat rotation_between(const Vector& from, const Vector& to) {
    const double real = 1 + glm::dot(from, to);
    if (real < 1e-12) return {0, perpendicular_to(from)};
    return glm::normalize(glm::dquat(real, glm::cross(from, to)));
}

/// The rotation about a vector by its length, in radians.
inline glm::dquat rotation_by(const Vector& angle) {
    return glm::length(angle) > 0 ? glm::angleAxis(glm::length(angle), glm::normalize(angle)) : glm::dquat(1, 0, 0, 0);
}

inline double frustum_volume(double start_radius, double end_radius, double length) {
    return kPi / 3 * length * (start_radius * start_radius + start_radius * end_radius + end_radius * end_radius);
}

inline std::size_t pill_count(const Scene& scene) {
    std::size_t count = 0;
    for (const Body& body : scene.bodies) count += body.shape->pills.size();
    return count;
}

/// The inverse of rotation_by, the short way round.
inline Vector rotation_vector_of(const glm::dquat& turn) {
    const Vector part(turn.x, turn.y, turn.z);
    const double sine = glm::length(part);
    return sine > 0 ? part * (2 * std::atan2(sine, std::abs(turn.w)) / (turn.w < 0 ? -sine : sine)) : part;
}

/// The part of a vector across a unit axis.
inline Vector across(const Vector& vector, const Vector& axis) { return vector - axis * glm::dot(vector, axis); }

/// Zero for a vector that has no direction.
inline Vector direction_of(const Vector& vector) { return vector * (1 / std::sqrt(glm::dot(vector, vector) + 1e-300)); }

inline bool hangs_from(const Scene& scene, std::optional<int> joint, int ancestor) {
    while (joint && *joint != ancestor) joint = scene.joints[*joint].parent;
    return joint.has_value();
}

/// What sliders and keyframes ask of a muscle.
inline double asked_activation(const Scene& scene, const Body& body) {
    const Muscle& muscle = body.muscle;
    const double own = muscle.sheet ? scene.bodies[*muscle.sheet].muscle.activation : muscle.activation;
    return std::min(own + motion_of(scene, body.figure).activation + (muscle.group ? scene.groups[*muscle.group].activation : 0),
                    1.0);
}

} // namespace viper
