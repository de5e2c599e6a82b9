// Fits each frame's effort to what is going on.
#pragma once

#include "step/plan.hpp"

namespace viper {

class Pace {
public:
    /// The solver for the next frame, with every count filled in.
    [[nodiscard]] Solver choose(const Solver& asked, int pills, std::span<const JointState> joints, const FrameReport& last);
    /// The displacement in one substep, in radii, that the report must count as brisk; 0 if it does not matter.
    [[nodiscard]] float brisk() const { return brisk_; }
    /// Something has changed that may set a heap moving.
    void disturb() { settled_frames_ = 0; }

private:
    int hurried_frames_ = 0; ///< Left to run on short substeps after a joint moved fast.
    int settled_frames_ = 0;
    int wary_frames_ = 0;
    float brisk_ = 0;
};

} // namespace viper
