#include "anatomy/joints.hpp"

#include "scene/clip.hpp"
#include "scene/figures.hpp"
#include "viper/track.hpp"

#include <algorithm>

namespace viper {
namespace {

/// A joint whose angle jumps gets there at this speed, rad/s, which is about the fastest that an elbow turns.
constexpr double kMostSpeed = 36;

void add_clip(const Scene& scene, FigureId figure, double time, Joints& states) {
    const Motion& motion = motion_of(scene, figure);
    const Clip* clip = motion.clip.get();
    if (clip == nullptr) return;
    const auto last = static_cast<double>(clip->frames() - 1);
    const double laps = motion.loop && last > 0 ? std::floor(time / duration_of(*clip)) : 0;
    const double place = std::clamp(time / clip->frame_time - laps * last, 0.0, last);
    const auto first = static_cast<std::size_t>(place);
    const std::size_t second = std::min(first + 1, clip->frames() - 1);
    const double blend = place - static_cast<double>(first);
    const std::size_t roots = clip->shifts.size() / clip->frames();
    const std::vector<int> joints = parts_of(scene.joints, figure);
    for (std::size_t index = 0, root = 0; index < clip->joints; ++index) {
        const Joint& joint = scene.joints[joints[index]];
        JointState& state = states[joints[index]];
        const glm::dvec4 from = clip->turns[first * clip->joints + index];
        const glm::dvec4 to = clip->turns[second * clip->joints + index];
        if (joint.kind == JointKind::hinge) {
            if (!joint.free)
                state.angle =
                    std::clamp(state.angle + glm::mix(from.x, to.x, blend), glm::radians(joint.least), glm::radians(joint.most));
            continue;
        }
        const glm::dvec4 turn = glm::normalize(glm::mix(from, glm::dot(from, to) < 0 ? -to : to, blend));
        state.turn = state.own_turn * glm::dquat(turn.w, turn.x, turn.y, turn.z);
        if (joint.kind != JointKind::root || root == roots) continue;
        state.shift += glm::mix(clip->shifts[first * roots + root], clip->shifts[second * roots + root], blend) +
                       (joint.parent ? 0 : laps) * clip->travel;
        ++root;
    }
}

} // namespace

double duration_of(const Clip& clip) { return clip.frame_time * static_cast<double>(clip.frames() - 1); }

Joints blend_joints(std::span<const JointState> from, std::span<const JointState> to, double blend) {
    Joints states(to.begin(), to.end());
    for (std::size_t i = 0; i < states.size(); ++i) {
        states[i].angle = glm::mix(from[i].angle, to[i].angle, blend);
        states[i].shift = glm::mix(from[i].shift, to[i].shift, blend);
        if (from[i].turn != to[i].turn)
            states[i].turn = from[i].turn * rotation_by(blend * rotation_vector_of(glm::conjugate(from[i].turn) * to[i].turn));
    }
    return states;
}

std::optional<int> base_of(const Scene& scene, int joint) {
    std::optional<int> base = scene.joints[joint].parent;
    while (base && scene.joints[*base].follows == joint) base = scene.joints[*base].parent;
    return base;
}

void couple_joints(const Scene& scene, Joints& states) {
    for (std::size_t index = 0; index < states.size(); ++index) {
        const Joint& joint = scene.joints[index];
        if (!joint.follows) continue;
        const Joint& leader = scene.joints[*joint.follows];
        const JointState& led = states[*joint.follows];
        const Vector limb = glm::normalize(leader.axis);
        JointState& state = states[index];
        if (joint.kind != JointKind::hinge) {
            state.turn = rotation_by(joint.share * rotation_vector_of(led.turn)) * state.own_turn;
        } else {
            const double angle =
                leader.kind == JointKind::hinge ? led.angle : std::acos(std::clamp(glm::dot(limb, led.turn * limb), -1.0, 1.0));
            state.angle = joint.share * angle + state.own_angle;
        }
    }
}

bool all_muscles_guided(const Scene& scene) {
    return std::ranges::all_of(scene.bodies, [](const Body& body) { return !body.is_muscle() || body.muscle.is_guided(); });
}

void take_settings(const Scene& scene, Joints& states) {
    for (std::size_t index = 0; index < states.size(); ++index) {
        const Joint& joint = scene.joints[index];
        if (joint.free) continue;
        states[index].own_angle = glm::radians(std::clamp(joint.angle, joint.least, joint.most));
        states[index].own_turn = rotation_by(glm::radians(joint.rotation));
    }
}

Joints clip_pose(const Scene& scene, Joints states, double time) {
    return clip_pose(scene, std::move(states), std::vector(scene.figures.size() + 1, time));
}

Joints clip_pose(const Scene& scene, Joints states, std::span<const double> times) {
    for (std::size_t index = 0; index < states.size(); ++index) {
        states[index].angle = states[index].own_angle;
        states[index].turn = states[index].own_turn;
        states[index].shift = scene.joints[index].kind == JointKind::root ? scene.joints[index].shift : Vector(0);
    }
    for (std::size_t slot = 0; slot < times.size(); ++slot) add_clip(scene, figure_in_slot(slot), times[slot], states);
    couple_joints(scene, states);
    return states;
}

bool is_cut(const Scene& scene, FigureId figure, const Joints& from, const Joints& to) {
    constexpr double kMostSpin = 90;   // rad/s.
    constexpr double kMostTravel = 35; // Sizes of the figure in a second.
    const Clip* clip = motion_of(scene, figure).clip.get();
    return clip != nullptr && !std::ranges::all_of(parts_of(scene.joints, figure), [&](int joint) {
               const JointState& a = from[joint];
               const JointState& b = to[joint];
               const double turn = std::abs(a.angle - b.angle) + glm::length(rotation_vector_of(glm::conjugate(a.turn) * b.turn));
               return turn < kMostSpin / scene.solver.rate &&
                      glm::distance(a.shift, b.shift) <= kMostTravel * clip->size / scene.solver.rate;
           });
}

void copy_pose(const Scene& scene, FigureId figure, const Joints& from, Joints& to) {
    for (const int joint : parts_of(scene.joints, figure)) to[joint] = from[joint];
}

std::vector<Placement> place_joints(const Scene& scene, std::span<const JointState> states) {
    std::vector<Placement> placements;
    placements.reserve(scene.joints.size());
    for (const Joint& joint : scene.joints) {
        const auto index = static_cast<int>(placements.size());
        const JointState& state = states[index];
        glm::dquat turn = joint.kind == JointKind::hinge ? glm::angleAxis(state.angle, glm::normalize(joint.axis)) : state.turn;
        if (const std::optional<int> base = base_of(scene, index); base != joint.parent)
            turn = glm::conjugate(placements[*joint.parent].rotation) * (base ? placements[*base].rotation * turn : turn);
        const Placement own{turn, joint.pivot - turn * joint.pivot + state.shift};
        placements.push_back(joint.parent ? placements[*joint.parent] * own : own);
    }
    return placements;
}

Placement place_bone(const Body& bone, std::span<const Placement> joints, double time) {
    const glm::dquat turn = rotation_by(glm::radians(value_at(bone.turn, time)));
    const Placement own{turn, bone.position - turn * bone.position + value_at(bone.move, time)};
    return bone.joint ? joints[*bone.joint] * own : own;
}

JointTorques joint_torques(const Scene& scene, int joint, std::span<const Placement> placements, const Pulls& pulls) {
    const Vector pivot = placements[joint](scene.joints[joint].pivot);
    const Vector axis = placements[joint].rotation * glm::normalize(scene.joints[joint].axis);
    JointTorques torques;
    if (joint < static_cast<int>(pulls.guided.size())) torques.muscles = glm::dot(axis, pulls.guided[joint]);
    for (const AttachmentForce& pull : pulls.attachments) {
        if (hangs_from(scene, scene.bodies[pull.bone].joint, joint)) {
            if (!scene.bodies[pull.muscle].muscle.is_guided())
                torques.muscles += glm::dot(axis, glm::cross(pull.point - pivot, pull.force) + pull.torque);
            const double arm =
                glm::dot(axis, glm::cross(pull.point - pivot, pull.force)) / std::max(glm::length(pull.force), 1e-30);
            torques.stiffness += pull.stiffness * arm * arm;
        }
    }
    const auto add_mass = [&](double mass, const Vector& centre, double spread) {
        const Vector lever = glm::cross(axis, centre - pivot);
        torques.gravity += mass * glm::dot(lever, scene.world.gravity);
        torques.inertia += mass * spread * glm::dot(lever, lever);
    };
    for (int below = joint; below < static_cast<int>(scene.joints.size()); ++below) {
        if (!hangs_from(scene, below, joint)) continue;
        // A limb is taken as a bar from the pivot through its centre of mass, and a weight as a point.
        add_mass(scene.joints[below].mass, placements[below](scene.joints[below].mass_centre), 4.0 / 3);
        add_mass(scene.joints[below].weight, placements[below](scene.joints[below].weight_centre), 1);
    }
    return torques;
}

namespace {

/// What its parent's acceleration does to a joint, from the placements a frame before, now and a frame after.
double carried_torque(const Scene& scene, int joint, const std::array<std::vector<Placement>, 3>& placements) {
    const std::optional<int> parent = scene.joints[joint].parent;
    if (!parent) return 0;
    const std::vector<Placement>& now = placements[1];
    const Vector pivot = now[joint](scene.joints[joint].pivot);
    const Vector axis = now[joint].rotation * glm::normalize(scene.joints[joint].axis);
    double torque = 0;
    const auto add_mass = [&](double mass, const Vector& point) {
        const Vector rest = glm::conjugate(now[*parent].rotation) * (point - now[*parent](Vector(0)));
        const Vector change = placements[0][*parent](rest) + placements[2][*parent](rest) - 2.0 * point;
        torque -= mass * glm::dot(glm::cross(axis, point - pivot), change) * scene.solver.rate * scene.solver.rate;
    };
    for (int below = joint; below < static_cast<int>(scene.joints.size()); ++below) {
        if (!hangs_from(scene, below, joint)) continue;
        const Joint& limb = scene.joints[below];
        // Two Gauss points stand for the bar.
        for (const double side : {-1.0, 1.0})
            add_mass(limb.mass / 2, now[below](glm::mix(limb.pivot, limb.mass_centre, 1 + side / std::sqrt(3.0))));
        add_mass(limb.weight, now[below](limb.weight_centre));
    }
    return torque;
}

/// With a further torque on each joint.
Joints step_joints(const Scene& scene, std::span<const JointState> states, double time, const Pulls& pulls,
                   std::span<const double> further) {
    const double duration = 1 / scene.solver.rate;
    const std::vector<Placement> placements = place_joints(scene, states);
    Joints next;
    next.reserve(states.size());
    for (const Joint& joint : scene.joints) {
        const int index = static_cast<int>(next.size());
        const JointState& state = states[index];
        double speed = (glm::radians(joint.angle) - state.own_angle) / duration;
        if (joint.free) {
            const JointTorques torques = joint_torques(scene, index, placements, pulls);
            // Implicit Euler, so that muscles of any stiffness hold the limb and do not fling it back and forth.
            // What a loose body bore on it held its last acceleration back, and is swapped for what it will do to the next.
            const double inertia = torques.inertia + state.borne_inertia;
            const double torque = torques.muscles + torques.gravity + further[index] + state.borne_torque +
                                  state.borne_inertia * state.acceleration;
            const double resistance = inertia + duration * (joint.damping + scene.world.damping * torques.inertia +
                                                            duration * (torques.stiffness + state.borne_stiffness));
            speed = resistance > 0 ? (inertia * state.speed + duration * torque) / resistance : 0;
        }
        const double angle = std::clamp(state.own_angle + duration * std::clamp(speed, -kMostSpeed, kMostSpeed),
                                        glm::radians(joint.least), glm::radians(joint.most));
        const Vector turn = rotation_vector_of(glm::conjugate(state.own_turn) * rotation_by(glm::radians(joint.rotation)));
        const double share = std::min(1.0, kMostSpeed * duration / (glm::length(turn) + 1e-300));
        next.push_back({.speed = (angle - state.own_angle) / duration,
                        .own_angle = angle,
                        .own_turn = glm::normalize(state.own_turn * rotation_by(turn * share))});
        next.back().acceleration = (next.back().speed - state.speed) / duration;
    }
    return clip_pose(scene, std::move(next), time);
}

} // namespace

void bear(double torque, double inertia, double stiffness, const JointState& before, JointState& joint) {
    // A contact knows only roughly how stiff a prop is, and the last frame shows it. Too stiff only slows the limb.
    constexpr double kMargin = 1.5;
    constexpr double kMostCorrection = 30;
    // A limb that has just lifted off a prop must not fall a whole frame's way into it.
    constexpr double kRemembered = 0.7;
    const double shown = joint.angle != before.angle ? (before.borne_torque - torque) / (joint.angle - before.angle) : 0;
    joint.borne_torque = torque;
    joint.borne_inertia = inertia;
    joint.borne_stiffness =
        std::max(std::clamp(kMargin * shown, stiffness, kMostCorrection * stiffness), kRemembered * before.borne_stiffness);
}

Joints advance_joints(const Scene& scene, std::span<const JointState> earlier, std::span<const JointState> states, double time,
                      const Pulls& pulls) {
    std::vector<double> carried(states.size());
    Joints next = step_joints(scene, states, time, pulls, carried);
    if (std::ranges::none_of(scene.joints, [](const Joint& joint) { return joint.free && joint.parent; })) return next;
    const std::array placements{place_joints(scene, earlier), place_joints(scene, states), place_joints(scene, next)};
    for (int joint = 0; joint < static_cast<int>(states.size()); ++joint) {
        if (scene.joints[joint].free) carried[joint] = carried_torque(scene, joint, placements);
    }
    return step_joints(scene, states, time, pulls, carried);
}

} // namespace viper
