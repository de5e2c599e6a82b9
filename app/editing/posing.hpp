// Poses a limb by one point of it.
#pragma once

#include "editing/edits.hpp"

namespace viper {

/// Whether it has a root for a clip to move, and is not a character with clips of its own.
bool takes_clips(const Scene& scene);

/// A point that rides a joint.
struct Handhold {
    int joint = 0;
    Vector at_rest{0};
};

/// On a bone's own joint, or for a guided muscle on that of the nearest bone.
std::optional<Handhold> handhold_at(const Simulation& simulation, const Hit& hit);

/// Settings that bring the point nearer to a target. They turn its joint, and those above it as far as the limb goes.
/// There are none if all of those are free.
std::vector<std::pair<Parameter, double>> reach_towards(const Simulation& simulation, const Handhold& hold, const Vector& target);

} // namespace viper
