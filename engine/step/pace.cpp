#include "step/pace.hpp"

#include <algorithm>

namespace viper {
namespace {

/// A bone that sweeps past several tendons in one substep would tangle them.
constexpr double kFastJoint = 6;
constexpr int kHurriedSubsteps = 16;
constexpr int kHurriedFrames = 15;

/// The forces in a settled heap hardly change from one substep to the next, so fewer rounds of contact hold it.
constexpr float kBriskRadiiPerFrame = 0.5F;
constexpr int kPillsPerBriskNode = 2048;
constexpr int kSettlingFrames = 20;
constexpr int kSettledRounds = 2;
/// If they turn out not to, it is not tried again for this many frames.
constexpr int kWaryFrames = 1200;

} // namespace

Solver Pace::choose(const Solver& asked, int pills, std::span<const JointState> joints, const FrameReport& last) {
    Solver solver = with_effort_chosen(asked, pills);
    const bool fast =
        std::any_of(joints.begin(), joints.end(), [](const JointState& joint) { return std::abs(joint.speed) > kFastJoint; });
    hurried_frames_ = fast ? kHurriedFrames : std::max(hurried_frames_ - 1, 0);
    if (hurried_frames_ > 0) solver.substeps = std::max(solver.substeps, kHurriedSubsteps);

    const bool is_heap =
        asked.contact_iterations == 0 && asked.method == Method::direct && pills > kSmallScene && 4 * last.contacts > pills;
    wary_frames_ = last.strained && settled_frames_ == kSettlingFrames ? kWaryFrames : std::max(wary_frames_ - 1, 0);
    const bool is_still =
        is_heap && brisk_ > 0 && wary_frames_ == 0 && !last.strained && last.brisk_nodes <= pills / kPillsPerBriskNode;
    settled_frames_ = is_still ? std::min(settled_frames_ + 1, kSettlingFrames) : 0;
    if (settled_frames_ == kSettlingFrames) solver.contact_iterations = kSettledRounds;
    brisk_ = is_heap ? kBriskRadiiPerFrame / static_cast<float>(solver.substeps) : 0;
    return solver;
}

} // namespace viper
