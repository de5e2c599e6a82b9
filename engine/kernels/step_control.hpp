// Decides whether a trial is good enough, and how long the next step is. docs/model.md gives the reasons.
//
// Step lengths here are shares of the frame.
#pragma once

#include "kernels/steps.hpp"

namespace viper::kernels {

/// All that is known of an island's trial. Energies are sums over its bodies.
struct Evidence {
    float energy = 0;    ///< The scale against which the next three are judged.
    float rounding = 0;  ///< What float32 alone may add to them.
    float neglected = 0; ///< By the linear solve.
    float surplus = 0;   ///< Gained from nowhere, if this trial is accepted.
    float gain = 0;      ///< The part of that which this step adds.
    float elastic = 0;
    float kinetic = 0;
    float quickening = 0; ///< The part of that which this step adds.
    float mass = 0;
    float slump = 0;     ///< What its bodies would give up by falling through their own size.
    float turn = 0;      ///< As in Survey.
    float overreach = 0; ///< As in Signal, as are the next five.
    float overlap = 0, lift = 0;
    bool sank = false, touched = false, pushed = false;
    bool guided = false;
    float seen_overlap = 0; ///< As in Clock.
    float end = 0;          ///< Of the step.
    bool finite = true;
    float accurate_step = 1e9F; ///< The longest that the error estimates allow.
    int pills = 0;

    /// Takes in what is known of other bodies of the same island.
    VIPER_KERNEL void add(const Evidence& other) {
        energy += other.energy;
        rounding += other.rounding;
        neglected += other.neglected;
        surplus += other.surplus;
        gain += other.gain;
        elastic += other.elastic;
        kinetic += other.kinetic;
        quickening += other.quickening;
        mass += other.mass;
        slump += other.slump;
        turn = max(turn, other.turn);
        overreach = max(overreach, other.overreach);
        overlap = max(overlap, other.overlap);
        lift = max(lift, other.lift);
        sank |= other.sank;
        touched |= other.touched;
        pushed |= other.pushed;
        guided |= other.guided;
        seen_overlap = max(seen_overlap, other.seen_overlap);
        finite &= other.finite;
        accurate_step = min(accurate_step, other.accurate_step);
    }
};

enum class Action { iterate, retry, accept, force, give_up };

struct Verdict {
    Action action;
    Flaw flaw;
};

/// The radians of an oscillation that one step may span. BDF2 takes half the fourth power of this from its energy.
inline constexpr float kDefaultPhase = 0.08F;
inline constexpr float kHighPhase = 0.04F;
/// The share of its energy that BDF2 may take from a tumbling body in a second, and the share of what drag takes anyway.
inline constexpr float kTumbleLoss = 1e-3F;
inline constexpr float kTumbleLossPerDrag = 0.1F;

/// The share of its energy that an island may have gained. BDF2 is dissipative, but not in every single step.
inline constexpr float kMostSurplus = 3e-4F;

/// The energy that an island may have gained under Jacobi, beyond all that it has lost.
VIPER_KERNEL float jacobi_allowance(const Evidence& trial) { return 0.1F * trial.energy + 0.5F * trial.slump + trial.rounding; }

/// Jacobi lets a stiff body deform as a soft one would, and at the material's own stiffness that is energy from nowhere. It goes
/// as the fourth power of the step. This is how much of the allowance it takes.
VIPER_KERNEL float overstrain(const Evidence& trial) {
    return min(trial.surplus, trial.elastic) / (jacobi_allowance(trial) + kTiny);
}

/// Energy that has come from nowhere, and is taken back out of the island's motion.
VIPER_KERNEL float energy_owed(const Frame& frame, const Evidence& trial) {
    if (trial.pushed) return 0;
    if (frame.jacobi) return frame.refines ? clamp(trial.surplus - jacobi_allowance(trial), 0, trial.kinetic) : 0;
    const float excess = positive(trial.surplus - kMostSurplus * trial.energy - trial.rounding);
    // Where that went into undoing an overlap, the island is only kept from speeding up.
    return trial.touched ? min(excess, positive(trial.quickening)) : excess;
}

/// The surplus with which an island goes on from a step.
VIPER_KERNEL float carried_surplus(const Frame& frame, const Evidence& trial) {
    // Losses up to this share of an island's energy may be regained, as they are when an overlap is undone.
    constexpr float kMostCredit = 0.01F;
    if (trial.pushed) return 0;
    // What is neither strain nor motion has gone into lifting bodies out of each other.
    if (frame.jacobi) return frame.refines ? min(trial.surplus, trial.elastic + trial.kinetic) - energy_owed(frame, trial) : 0;
    return clamp(trial.surplus, -kMostCredit * trial.energy, kMostSurplus * trial.energy);
}

/// The first step of a run is implicit Euler, which is far less accurate, and so is kept short.
VIPER_KERNEL float first_step(const Frame& frame) { return frame.high_accuracy ? 1.0F / 1024 : 1.0F / 32; }

/// The shortest step that is taken to cure a flaw. Past it, the trial is accepted as it is.
VIPER_KERNEL float shortest_step(const Frame& frame, Flaw flaw) {
    switch (flaw) {
    case Flaw::overlap: return 1.0F / 64;
    case Flaw::inaccurate: return 1.0F / 2048;
    case Flaw::energy: return frame.jacobi || frame.high_accuracy ? 1.0F / 2048 : 1.0F / 128;
    case Flaw::unconverged:
    case Flaw::turned: return frame.high_accuracy ? 1.0F / 2048 : 1.0F / 128;
    default: return 1.0F / 65536;
    }
}

VIPER_KERNEL Flaw find_flaw(const Frame& frame, const Evidence& trial, float step) {
    // 1 − cos of 70°. Further than that, the nearest solution may be one with a pill turned inside out.
    constexpr float kMostTurn = 0.66F;
    // Shares of the island's energy. Friction and impact take far more from bodies that touch, and fascia from a muscle.
    constexpr float kNeglected = 1e-4F;
    constexpr float kNeglectedInContact = 3e-3F;
    // With the iterations given, a step is redone only when it is plainly wrong.
    constexpr float kLenience = 50;

    // The next step would be about half as long anyway, so only a worse one than that is worth redoing.
    constexpr float kMostExcess = 2.5F;

    if (!trial.finite) return Flaw::not_finite;
    if (trial.turn > kMostTurn && step > shortest_step(frame, Flaw::turned)) return Flaw::turned;
    if (frame.jacobi)
        return frame.refines && !trial.pushed && trial.gain > 0 && overstrain(trial) > 1 ? Flaw::energy : Flaw::none;
    const float energy = trial.energy * (frame.iterations > 0 ? kLenience : 1);
    if (trial.overreach > 1 || trial.neglected > trial.energy + trial.rounding) return Flaw::diverged;
    if (trial.neglected > energy * (trial.touched || trial.guided ? kNeglectedInContact : kNeglected) + trial.rounding)
        return Flaw::unconverged;
    // Undoing an overlap takes work at any step, so bodies that touch only have their gains taken back.
    if (!trial.pushed && !trial.touched && min(trial.surplus, trial.gain) > energy * 2 * kMostSurplus + trial.rounding)
        return Flaw::energy;
    // An overlap that was there before the frame is only kept from growing.
    const bool shows = trial.seen_overlap < kMostOverlap && trial.overlap > max(most_overlap(trial.end), trial.seen_overlap);
    if (trial.sank || shows) return Flaw::overlap;
    if (frame.substeps == 0 && step > kMostExcess * trial.accurate_step) return Flaw::inaccurate;
    return Flaw::none;
}

/// The iterations after which a shorter step is the cheaper cure.
VIPER_KERNEL int most_iterations(const Frame& frame, Flaw flaw, float step) {
    constexpr int kToConverge = 8;
    constexpr int kToMend = 3;
    // Once a step is short, a body that still will not settle is too quick for any step to follow, so it pays to go on.
    constexpr int kWhenShort = 16;
    if (frame.jacobi || flaw == Flaw::not_finite || flaw == Flaw::turned || flaw == Flaw::inaccurate) return 0;
    const bool converging = flaw == Flaw::unconverged || flaw == Flaw::diverged;
    if (converging && step <= shortest_step(frame, Flaw::unconverged))
        return max(frame.iterations, flaw == Flaw::diverged ? 2 * kWhenShort : kWhenShort);
    return frame.iterations > 0 ? frame.iterations : converging ? kToConverge : kToMend;
}

VIPER_KERNEL Verdict judge(const Frame& frame, const Clock& clock, const Evidence& trial) {
    // An island that has had this many steps forced on it in one frame is getting nowhere.
    constexpr int kMostForced = 256;
    const float step = clock.end - clock.start;
    const Flaw flaw = find_flaw(frame, trial, step);
    const bool owed = !frame.jacobi && clock.iteration < frame.iterations && flaw != Flaw::not_finite;
    // Its guide keeps a muscle from running away, and a step that it cannot settle in is not cured by a shorter one.
    const bool is_held =
        trial.guided && !trial.touched && flaw != Flaw::not_finite && step <= (frame.high_accuracy ? 1.0F / 2048 : 1.0F / 7);
    if (owed || (flaw != Flaw::none && clock.iteration < most_iterations(frame, flaw, step))) return {Action::iterate, flaw};
    if (flaw == Flaw::none) return {Action::accept, flaw};
    if (step > shortest_step(frame, flaw) && !is_held) return {Action::retry, flaw};
    if (flaw < Flaw::diverged) return {Action::accept, flaw};
    const bool hopeless = flaw == Flaw::not_finite || (flaw == Flaw::diverged && clock.forced >= kMostForced);
    return {hopeless ? Action::give_up : Action::force, flaw};
}

/// How much longer than an accepted step the next may be. Variable-step BDF2 is stable up to 1 + √2.
VIPER_KERNEL float growth_after(const Frame& frame, const Clock& clock, const Evidence& trial) {
    // 1 − cos of 35°, half of what is accepted. It goes as the square of the step.
    constexpr float kWantedTurn = 0.18F;
    constexpr int kManyIterations = 4;
    // After a step that needed a second pass to keep bodies apart, and after one that nearly did.
    constexpr float kAfterOverlap = 0.8F;
    constexpr float kNearOverlap = 1.1F;
    const float step = clock.end - clock.start;
    float growth = clock.patience > 0 ? 1.0F : 2.0F;
    // Under Jacobi a longer step is a softer body, which takes frames to sag.
    if (frame.refines && !trial.pushed && clock.wanted_duration * static_cast<float>(frame.substeps) < frame.duration)
        return min(growth, overstrain(trial) > 0.25F ? 1 : 1 + 0.1F * step);
    if (frame.substeps > 0) return growth;
    if (step > shortest_step(frame, Flaw::turned)) growth = min(growth, sqrt(kWantedTurn / (trial.turn + kTiny)));
    if (step > shortest_step(frame, Flaw::unconverged) && frame.iterations == 0 && clock.iteration > kManyIterations)
        growth = min(growth, 1.0F);
    if (step > shortest_step(frame, Flaw::overlap) && clock.flaw == Flaw::overlap) growth = min(growth, kAfterOverlap);
    if (step > shortest_step(frame, Flaw::overlap) && trial.overlap > 0.8F * kMostSeenOverlap) growth = min(growth, kNearOverlap);
    return max(growth, 0.5F);
}

/// The weight on the bound for what Gauss-Newton leaves out. Most steps are done before it starts to rise.
VIPER_KERNEL float steadying(const Clock& clock) {
    return clamp(0.5F * static_cast<float>(clock.iteration - 2), clock.caution > 0 ? 1 : 0, 4);
}

VIPER_KERNEL float substep_end(const Frame& frame, int substep) {
    return substep + 1 >= frame.substeps ? 1 : static_cast<float>(substep + 1) / static_cast<float>(frame.substeps);
}

/// The end of the next step: the first of the equal steps that reach the end of the frame, or of the substep.
VIPER_KERNEL float next_end(const Frame& frame, const Clock& clock) {
    const float stop = substep_end(frame, clock.substep);
    const float remaining = stop - clock.start;
    // A step may be a little longer than is wanted, or rounding would cost a whole one more.
    const float needed = min(0.98F * remaining * frame.duration / clock.wanted_duration, 1e6F);
    const int count = static_cast<int>(needed) + 1;
    return count == 1 ? stop : clock.start + remaining / static_cast<float>(count);
}

/// An island of few pills is cheap, and is given more.
inline constexpr int kCheapWork = 4096;

/// A rigid body has no ringing of its own that is best damped away. If its motion is rough, it bounces or rocks on what holds it,
/// and that draws on its swing. This is the step that loses only a given share in a frame, at so many radians a frame.
VIPER_KERNEL float bouncing_step(float radians, float loss, int island_pills) {
    constexpr int kMostSteps = 32;
    const float pace = radians + 1e-6F;
    return max(::cbrtf(2 * loss / pace) / pace, 1 / static_cast<float>(min(max(kCheapWork / island_pills, 1), kMostSteps)));
}

VIPER_KERNEL int contact_rounds(const Frame& frame, int pills) {
    return frame.contact_rounds > 0 ? frame.contact_rounds : min(max(kCheapWork / max(pills, 1), 4), 32);
}

} // namespace viper::kernels
