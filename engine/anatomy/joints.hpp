// Moves the bones: driven joints follow the clip and their own settings, and free ones follow their torques.
#pragma once

#include "scene/maths.hpp"
#include "viper/readings.hpp"

#include <span>

namespace viper {

struct JointState {
    double angle = 0; ///< Of a hinge, in radians, with the clip's.
    double speed = 0;
    glm::dquat turn{1, 0, 0, 0}; ///< Of a ball or a root, likewise.
    Vector shift{0};
    /// The parts of those that the joint's own settings have added so far.
    double own_angle = 0;
    glm::dquat own_turn{1, 0, 0, 0};
    /// For a free joint: what contacts and ties did to it in the last frame, as in kernels::HingeLoad, and how it sped up.
    double borne_torque = 0, borne_inertia = 0, borne_stiffness = 0;
    double acceleration = 0;
};

using Joints = std::vector<JointState>;

/// Between two poses, or beyond them.
Joints blend_joints(std::span<const JointState> from, std::span<const JointState> to, double blend);

/// The joint that a joint's turn is measured against: the nearest above it that does not follow it.
std::optional<int> base_of(const Scene& scene, int joint);

/// Sets the joints that follow others.
void couple_joints(const Scene& scene, Joints& states);

bool all_muscles_guided(const Scene& scene);

/// Has each driven joint reach its own angle or rotation at once.
void take_settings(const Scene& scene, Joints& states);

/// The clips' pose at a time, with what the joints' own settings had added in `states`.
Joints clip_pose(const Scene& scene, Joints states, double time);
/// The same with a time for each of figures_of.
Joints clip_pose(const Scene& scene, Joints states, std::span<const double> times);

/// Whether a figure's clip jumps from one pose to the next, further than any body moves in a frame.
bool is_cut(const Scene& scene, FigureId figure, const Joints& from, const Joints& to);

/// Gives one figure's joints their states in another pose.
void copy_pose(const Scene& scene, FigureId figure, const Joints& from, Joints& to);

/// Each joint's rigid motion since rest.
std::vector<Placement> place_joints(const Scene& scene, std::span<const JointState> states);

/// A bone's, with an obstacle's own keyframes.
Placement place_bone(const Body& bone, std::span<const Placement> joints, double time);

/// About a joint's axis, from all that hangs below it.
struct JointTorques {
    double muscles = 0; ///< N·m.
    double gravity = 0;
    double inertia = 0;   ///< kg·m².
    double stiffness = 0; ///< Of the muscles, N·m per radian.
};

/// What muscles do to the skeleton.
struct Pulls {
    std::span<const AttachmentForce> attachments;
    std::span<const Vector> guided; ///< By joint: the torque of the guided muscles, whose fascia bears on the bones too.
};

JointTorques joint_torques(const Scene& scene, int joint, std::span<const Placement> placements, const Pulls& pulls);

/// Notes what contacts and ties have just done to a free joint, as in kernels::HingeLoad.
void bear(double torque, double inertia, double stiffness, const JointState& before, JointState& joint);

/// The joints one frame later, at this time.
Joints advance_joints(const Scene& scene, std::span<const JointState> earlier, std::span<const JointState> states, double time,
                      const Pulls& pulls);

} // namespace viper
