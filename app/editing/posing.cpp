#include "editing/posing.hpp"

#include "anatomy/joints.hpp"
#include "scene/clip.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

/// The most that one call turns a joint, in radians.
constexpr double kMostTurn = 0.25;
/// Of the least squares, as a share of the longest lever. It keeps a straight limb from thrashing.
constexpr double kDamping = 0.15;

/// From the joint upwards, those that the user sets, as far as one that carries another limb too.
std::vector<int> limb_above(const Scene& scene, int held) {
    const auto driver_above = [&](int joint) {
        std::optional<int> above = scene.joints[joint].parent;
        while (above && scene.joints[*above].follows) above = scene.joints[*above].parent;
        return above;
    };
    std::vector<int> branches(scene.joints.size());
    for (int joint = 0; joint < static_cast<int>(scene.joints.size()); ++joint) {
        if (const std::optional<int> above = driver_above(joint); above && !scene.joints[joint].follows) ++branches[*above];
    }
    std::vector<int> limb{scene.joints[held].follows.value_or(held)};
    for (auto above = driver_above(limb.back()); above && branches[*above] == 1 && scene.joints[*above].kind != JointKind::root;
         above = driver_above(*above))
        limb.push_back(*above);
    std::erase_if(limb, [&](int joint) { return scene.joints[joint].free; });
    return limb;
}

} // namespace

bool takes_clips(const Scene& scene) {
    return std::ranges::any_of(scene.joints, [](const Joint& joint) { return joint.kind == JointKind::root && !joint.figure; }) &&
           (!scene.motion.clip || scene.motion.clip->choices.empty());
}

std::optional<Handhold> handhold_at(const Simulation& simulation, const Hit& hit) {
    const std::vector<Body>& bodies = simulation.scene().bodies;
    std::optional<int> joint = bodies[hit.body].joint;
    double nearest = HUGE_VAL;
    for (int index = 0; bodies[hit.body].muscle.is_guided() && index < static_cast<int>(bodies.size()); ++index) {
        if (!bodies[index].is_bone || bodies[index].is_obstacle) continue;
        for (const Sphere& sphere : simulation.body(index).spheres) {
            const double distance = glm::distance(sphere.centre, hit.point) - sphere.radius;
            if (distance < nearest) std::tie(nearest, joint) = std::pair(distance, bodies[index].joint);
        }
    }
    if (!joint) return std::nullopt;
    return Handhold{*joint, simulation.joints()[*joint].placement.inverse()(hit.point)};
}

std::vector<std::pair<Parameter, double>> reach_towards(const Simulation& simulation, const Handhold& hold,
                                                        const Vector& target) {
    const Scene& scene = simulation.scene();
    const std::vector<JointReading> readings = simulation.joints();
    const Vector point = readings[hold.joint].placement(hold.at_rest);
    const std::vector<int> limb = limb_above(scene, hold.joint);
    std::vector<std::pair<Parameter, double>> settings;
    const auto set_vector = [&](const Joint& joint, const char* key, const Vector& value) {
        for (int axis = 0; axis < 3; ++axis)
            settings.emplace_back(find_parameter(scene, fmt::format("joint.{}.{}.{}", joint.name, key, "xyz"[axis])),
                                  value[axis]);
    };
    if (limb.size() == 1 && scene.joints[limb[0]].kind == JointKind::root) {
        set_vector(scene.joints[limb[0]], "shift", scene.joints[limb[0]].shift + target - point);
        return settings;
    }

    // Damped least squares: each joint turns by the torque that one force on the point has about it.
    const auto lever_of = [&](int joint) { return point - readings[joint].placement(scene.joints[joint].pivot); };
    const auto turn_of = [&](int index, const Vector& force) {
        const Joint& joint = scene.joints[index];
        const Vector torque = glm::cross(lever_of(index), force);
        const Vector axis = readings[index].placement.rotation * glm::normalize(joint.axis);
        return joint.kind == JointKind::hinge ? axis * glm::dot(axis, torque) : torque;
    };
    glm::dmat3 response(0);
    double longest = 1e-12;
    for (const int joint : limb) {
        for (int axis = 0; axis < 3; ++axis) response[axis] += glm::cross(turn_of(joint, glm::dmat3(1)[axis]), lever_of(joint));
        longest = std::max(longest, glm::length(lever_of(joint)));
    }
    const Vector force = glm::inverse(response + glm::dmat3(kDamping * kDamping * longest * longest)) * (target - point);
    double largest = kMostTurn;
    for (const int joint : limb) largest = std::max(largest, glm::length(turn_of(joint, force)));

    for (const int index : limb) {
        const Joint& joint = scene.joints[index];
        const Vector turn = turn_of(index, force) * (kMostTurn / largest);
        if (joint.kind == JointKind::hinge) {
            const double now = readings[index].angle;
            const double by = glm::degrees(glm::dot(turn, readings[index].placement.rotation * glm::normalize(joint.axis)));
            settings.emplace_back(
                find_parameter(scene, fmt::format("joint.{}.angle", joint.name)),
                std::clamp(joint.angle + std::clamp(now + by, joint.least, joint.most) - now, joint.least, joint.most));
        } else {
            const std::optional<int> base = base_of(scene, index);
            const Vector own = base ? glm::conjugate(readings[*base].placement.rotation) * turn : turn;
            set_vector(joint, "rotation",
                       glm::degrees(rotation_vector_of(rotation_by(own) * rotation_by(glm::radians(joint.rotation)))));
        }
    }
    return settings;
}

} // namespace viper
