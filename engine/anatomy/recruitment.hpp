// Works out how hard each muscle pulls: joint torques by inverse dynamics, shared out by least squared activation.
#pragma once

#include "anatomy/muscle_path.hpp"

namespace viper {

/// Three poses, equally far apart in time.
struct Stencil {
    Joints before, now, after;
    std::vector<double> spacings; ///< For each of figures_of, s.
};

/// The poses that accelerations are taken from, for the frame that ends at `time` in `next`. A clip is known ahead, so its
/// poses can be far enough apart to pass over its jitter.
Stencil stencil_at(const Scene& scene, const Joints& earlier, const Joints& last, const Joints& next, double time);

/// The torque that each joint must put on its limb, in the middle pose, for the skeleton to pass through all three.
/// The floor bears each figure that has a root, through the soles that are down.
std::vector<Vector> joint_demands(const Scene& scene, const Stencil& stencil);

/// What one muscle can do.
struct Capacity {
    std::span<const MomentArm> arms;
    double force; ///< When fully active.
};

/// Improves a guess at the efforts, each from 0 to 1, that meet the demands.
void share_out(std::span<const Vector> demands, std::span<const Capacity> muscles, std::span<double> efforts);

/// Hill's curves, as shares of a muscle's strength, against its belly's length over the optimal one.
double active_force(double length);
double passive_force(double length);

} // namespace viper
