// The time step that each body is taking, and what the kernels report about it.
//
// Every island has a clock of its own. One pass of the pipeline is one Newton iteration of every island that has time left.
#pragma once

#include "kernels/nodes.hpp"

namespace viper::kernels {

struct FluidFrame {
    float density, viscosity;
    float drag_across, drag_along;
    Vec3<float> flow;
    float level;

    VIPER_KERNEL bool exists() const { return density > 0 || viscosity > 0; }
    bool operator==(const FluidFrame& other) const {
        return density == other.density && viscosity == other.viscosity && drag_across == other.drag_across &&
               drag_along == other.drag_along && length(flow - other.flow) == 0 && level == other.level;
    }
};

/// What holds for a whole frame.
struct Frame {
    float duration; ///< s.
    float damping;
    Vec3<float> gravity;
    int substeps;       ///< 0 lets each island choose.
    int iterations;     ///< 0 iterates as needed.
    int contact_rounds; ///< 0 lets each island choose.
    bool bdf2;
    bool jacobi;
    bool high_accuracy;
    bool collisions;
    bool sleep;
    bool alone;   ///< Each group is taken through the whole frame by itself, and nothing counts the active pills.
    bool refines; ///< The Jacobi solver may divide its substeps, as the scene leaves their number open.
    FluidFrame fluid;
    int small_steps;   ///< 0 if no body takes them.
    int renewal_steps; ///< Of those, from one renewal of the contacts to the next.
    bool paced;        ///< This frame is one small step, for the stiff bodies that keep pace with soft ones.

    bool operator==(const Frame& other) const {
        return duration == other.duration && damping == other.damping && length(gravity - other.gravity) == 0 &&
               substeps == other.substeps && iterations == other.iterations && contact_rounds == other.contact_rounds &&
               bdf2 == other.bdf2 && jacobi == other.jacobi && high_accuracy == other.high_accuracy &&
               collisions == other.collisions && sleep == other.sleep && alone == other.alone && refines == other.refines &&
               fluid == other.fluid && small_steps == other.small_steps && renewal_steps == other.renewal_steps &&
               paced == other.paced;
    }
};

/// Something has happened that no body may sleep through.
struct Wake {
    bool wakes_all;
};

/// One body's step. The first six are 0 or 1.
template <class T> struct Step {
    T active;     ///< It takes part in this pass.
    T starts;     ///< This is the step's first iteration.
    T first_try;  ///< And no longer step from the same instant has failed.
    T in_doubles; ///< It is eliminated in double precision.
    T cautious;   ///< Its guess is that it keeps its shape, as extrapolation has just led it astray.
    T accepted;   ///< Set after the pass.
    T start, end; ///< As shares of the frame.
    T duration;   ///< s.
    T ratio;      ///< Its duration over that of the step before.
    T history;    ///< The share of the last step's change that BDF2 carries on; 0 for implicit Euler.
    T effective;  ///< The time for which the new velocity acts, s.
    T weight;     ///< Inertia pulls with mass · weight · lag.
    T relief;     ///< A factor on its stiffness, below 1 while it is eased into a new material.
    T viscosity;  ///< Added meanwhile, s.
    T steadying;  ///< A weight on the bound for what Gauss-Newton leaves out.
    T struck;     ///< Set after the pass: 1 if it hit something.
    T kept;       ///< Set after the pass: the share of its velocity that it keeps.

    VIPER_KERNEL Mask<T> is_active() const { return active > T(0); }
};

/// A frozen body is a calm one in an island that is awake. It stands still until it is touched by one that is restless.
enum class Unrest : int { frozen = 1, calm, restless };

/// The same for contacts, which reach bodies at scattered seats.
template <class T> struct ContactStep {
    T active; ///< 0, or its Unrest.
    T start, end;
    T duration;
    T weight;
    T island;
    T remembers; ///< 0 after a failed solve, whose forces mean nothing; 2 if they are from this same step.
    T rounds;    ///< The most rounds of contact in a pass.
};

struct Steps {
    Table<Step> steps; ///< By seat, as is the next.
    Records<ContactStep> contact_steps;
};

/// The deepest overlap that a frame may end with, in radii, and that one of its early steps may.
inline constexpr float kMostSeenOverlap = 0.47F;
inline constexpr float kMostOverlap = 0.8F;

/// No step can take back what an earlier one let in, so the allowance shrinks with the time that is left to undo it.
template <class T> VIPER_KERNEL T most_overlap(T step_end) {
    return T(kMostSeenOverlap) + T(kMostOverlap - kMostSeenOverlap) * square(min(T(2) * (T(1) - step_end), T(1)));
}

inline constexpr int kTouchedBody = 2;

/// The farthest that a body should pass along a bone in one step, in radii.
inline constexpr float kMostSweep = 0.25F;

/// What kernels have noticed about one body.
struct Signal {
    SharedMaximum overreach; ///< The size of this pass's correction, where 1 is as far as the linearisation is trusted.
    SharedMaximum overturn;  ///< The same for the frames alone.
    SharedMaximum overlap;   ///< Its deepest after this pass, in radii.
    SharedMaximum lift;      ///< The most of an old overlap that this step undoes, m.
    SharedMaximum sweep;     ///< Its farthest along a bone that it touches in this step, in radii; or its haste at a mesh.
    int sank;                ///< Some overlap has grown past what is allowed, in this pass.
    int struck;              ///< It hit something, in this step.
    int touched;             ///< Some contact presses on it, in this pass: kTouchedBody if that is with a moving body.
    int pushed;              ///< A moving bone or plane works on it, in this step.
    int moved;               ///< Since it was last judged, by enough to keep it awake.
    int stirred;             ///< In this frame, a restless body has pressed on it.
    int wanted_round;        ///< For an island: the last round of contact that would still change the answer.
    int grown;               ///< For an island: it has taken in another.
};

struct Signals {
    Array<Signal> signals; ///< By seat.
};

/// Sums over one limb of a trial. Places are measured from the body's root.
template <class T> struct Survey {
    T kinetic, elastic;
    T work;      ///< Done in the step by gravity and loads.
    T neglected; ///< As in Trial.
    T roughness; ///< Σ mass · (second difference of velocity)².
    T turn;      ///< The largest 1 − cos of the angle through which a chord has turned.
    T spin;      ///< The largest squared angle through which a node has turned.
    T driven;    ///< Above 0 if a pin has moved or a spring pulls.
    Vec3<T> mass_moment, momentum, angular_momentum;
    Vec3<T> squares, products; ///< Σ mass · (x², y², z²) and Σ mass · (yz, zx, xy).
};

struct Surveys {
    Table<Survey> surveys; ///< By limb.
};

/// Why a step was not accepted as it stood.
enum class Flaw : int {
    none,
    overlap,     ///< Bodies sank into each other.
    inaccurate,  ///< The error estimate was too large.
    energy,      ///< Energy came from nowhere.
    unconverged, ///< The linearisation left out too much.
    diverged,    ///< It left out more than the whole energy, or reached too far to be taken whole.
    turned,      ///< A pill turned too far for the guess to lead to the right answer.
    not_finite,
};

/// A body waits for its frame to be opened, and ends it done, asleep or failed.
enum class Phase : int { waiting, starting, retrying, iterating, done, asleep, failed };

/// A body's place in time, and its ledger of energy. All the bodies of an island make the same decisions.
struct Clock {
    // Kept from frame to frame.
    float last_duration;   ///< Of the step that the state's displacement belongs to, s.
    float wanted_duration; ///< 0 when nothing is known yet.
    int has_history;       ///< There is an earlier step for BDF2 to build on.
    int patience;          ///< Steps to take before the step may grow again.
    int caution;           ///< Steps to take without extrapolating.
    float kinetic;
    float elastic;                   ///< At full stiffness.
    float mass;                      ///< That those two were measured with.
    int material;                    ///< Likewise; see BodyTotals.
    float surplus;                   ///< Energy gained from nowhere; negative after losses.
    float peak_energy, peak_kinetic; ///< Lately.
    float relief;
    float seen_overlap;      ///< In its island, at the end of the last frame.
    float calm_seconds;      ///< Since it last moved,
    float untouched_seconds; ///< since it touched anything,
    float unmet_seconds;     ///< and since it touched a moving body.

    // Within a frame.
    Phase phase;
    Flaw flaw;
    Unrest unrest;
    int paced; ///< It keeps pace with the small steps of a soft body near it.
    float start, end;
    int substep; ///< Where the settings give their number.
    int iteration;
    int rounds; ///< The most rounds of contact in a pass.
    float trial_kinetic, trial_elastic;
    int steps, redone, forced, passes;

    VIPER_KERNEL bool is_active() const {
        return phase == Phase::starting || phase == Phase::retrying || phase == Phase::iterating;
    }
};

struct Clocks {
    Array<Clock> clocks; ///< By seat.
};

/// Bodies that may meet within the frame. An island goes by its leader, which is its lowest seat.
struct Islands {
    Array<int> leaders; ///< By seat; seat_count for an empty one.
    Array<int> island_starts;
    Array<int> island_order;

    template <class Visitor> VIPER_KERNEL void for_each_member(int leader, Visitor visit) const {
        for (int i = island_starts[leader]; i < island_starts[leader + 1]; ++i) visit(island_order[i]);
    }
};

inline constexpr int kStaleAll = 2;

/// What the host reads back after a batch of passes.
struct Counters {
    int active_pills; ///< Of the islands that have time left.
    int failed;       ///< 1 + the seat of a body for which no step could be found.
    int islands;
    int escaped;           ///< A cluster has left the box from which its island was found.
    int merged;            ///< Islands have met, and must take the frame again as one.
    int has_work, relinks; ///< What a card has decided by itself: see SetGates.
    int awake_bodies;
    int most_steps, most_passes; ///< That any island took.
    int redone, forced;          ///< Steps, summed over the islands.
    int wanted_round;
    int stale;         ///< Some candidates must be found anew: kStaleAll for all, and otherwise those of the pills that escaped.
    int escaped_pills; ///< From their envelopes, since the last search.
    int searches_all;  ///< The present search finds every candidate anew.
    int retained;      ///< Otherwise, the length of the old list,
    int merged_pairs;  ///< that and the new pairs together,
    int patched_pairs; ///< and the new pairs of all such searches since the last whole one.
    int rebuilds;
    int listed_pills;              ///< Those that the candidates cover.
    int wasteful_passes;           ///< In a row, in which most of those stood still.
    int near_clusters, neighbours; ///< The longest lists that any cluster and any pill wanted.
    int shelf;                     ///< Which of the two lists of parked contacts is the present one.
    int unshelved;                 ///< The length of the other.
    Tally pairs, candidates, contacts, parked[2];
};

struct Counts {
    Array<Counters> counters;

    VIPER_KERNEL Counters* operator->() { return counters.data; }
    VIPER_KERNEL const Counters* operator->() const { return counters.data; }
};

} // namespace viper::kernels
