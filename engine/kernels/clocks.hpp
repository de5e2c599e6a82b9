// The kernels that keep each island's clock: they open the frame, lay out each step, and judge it.
#pragma once

#include "kernels/pills.hpp"
#include "kernels/step_control.hpp"
#include "kernels/sums.hpp"
#include "kernels/survey.hpp"

namespace viper::kernels {

/// A body counts as touching for this many frames after it last did.
inline constexpr float kTouchFrames = 10;

/// Lays out a pass for each body from its clock.
struct PlanSteps {
    static constexpr Domain kDomain = Domain::seats;
    /// The viscosity of a body that is being eased, in frames. It bounds the speed at which the body recovers its shape.
    static constexpr float kEasingViscosity = 6;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Clocks& clocks;
    const Islands& islands;
    Steps& steps;
    Signals& signals;

    template <class T> VIPER_KERNEL void run(int seat) const {
        const int owner = tree.owner(At::of_slot(seat, tree.width));
        const Clock& clock = clocks.clocks[owner];
        const bool active = clock.is_active();
        const bool moves = active && clock.unrest != Unrest::frozen;
        VIPER_ASSERT(!active || (0 <= clock.start && clock.start < clock.end && clock.end <= 1 && clock.last_duration > 0));
        const bool starts = active && clock.phase != Phase::iterating;
        const float duration = active ? (clock.end - clock.start) * frame.duration : frame.duration;
        const float ratio = active ? duration / clock.last_duration : 1;
        const bool second_order = frame.bdf2 && clock.has_history != 0;
        const float effective = second_order ? duration * (1 + ratio) / (1 + 2 * ratio) : duration;
        const Step<float> step{.active = moves ? 1.0F : 0.0F,
                               .starts = moves && starts ? 1.0F : 0.0F,
                               .first_try = moves && clock.phase == Phase::starting ? 1.0F : 0.0F,
                               .in_doubles = moves && duration > matter.totals[owner].float_step ? 1.0F : 0.0F,
                               .cautious = clock.caution > 0 ? 1.0F : 0.0F,
                               .accepted = 0,
                               .start = clock.start,
                               .end = clock.end,
                               .duration = duration,
                               .ratio = ratio,
                               .history = second_order ? ratio * ratio / (1 + 2 * ratio) : 0,
                               .effective = effective,
                               .weight = (1 + frame.damping * effective) / square(effective),
                               .relief = clock.relief,
                               .viscosity = clock.relief < 1 ? kEasingViscosity * frame.duration : 0,
                               .steadying = steadying(clock),
                               .struck = 0,
                               .kept = 1};
        steps.steps.set(At::of_slot(seat, tree.width), step);
        const bool forgets = clock.phase == Phase::retrying && clock.flaw > Flaw::inaccurate;
        steps.contact_steps.set(seat, ContactStep<float>{.active = active ? static_cast<float>(clock.unrest) : 0,
                                                         .start = step.start,
                                                         .end = step.end,
                                                         .duration = duration,
                                                         .weight = step.weight,
                                                         .island = static_cast<float>(islands.leaders[owner]),
                                                         .remembers = forgets                           ? 0.0F
                                                                      : clock.phase == Phase::iterating ? 2.0F
                                                                                                        : 1.0F,
                                                         .rounds = static_cast<float>(clock.rounds)});
        if (matter.totals[owner].takes_small_steps) return;
        Signal& signal = signals.signals[seat];
        signal = {.struck = starts ? 0 : signal.struck,
                  .pushed = starts ? static_cast<int>(frame.paced) : signal.pushed,
                  .moved = signal.moved,
                  .stirred = signal.stirred};
    }
};

/// Has every body take part in a survey of its state.
struct PlanRecall {
    static constexpr Domain kDomain = Domain::seats;

    const Tree& tree;
    const Matter& matter;
    Steps& steps;

    template <class T> VIPER_KERNEL void run(int seat) const {
        const At at = At::of_slot(seat, tree.width);
        steps.steps.set(at, Step<float>{.active = matter.totals[tree.owner(at)].mass > 0 ? 1.0F : 0.0F, .ratio = 1, .relief = 1});
    }
};

/// Eases a body into a stiffer material, which would otherwise be handed a bomb's worth of elastic energy.
///
/// Its stiffness is held back so that this energy, per unit of mass, grows by a bounded amount in each frame. With
/// Measured, the parameters have changed and the survey holds the state's energy under the new ones.
template <bool Measured> struct EaseBodies {
    static constexpr Domain kDomain = Domain::seats;
    static constexpr float kGrowth = 1.25F;
    /// Besides, it may gain the energy that would move it by this share of its size in a frame.
    static constexpr float kHarmlessMotion = 0.15F;
    /// A loose body that has got tangled, as in a crushed heap, holds at most so many times that until it works free.
    static constexpr float kMostWhileTangled = 8;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Surveys& surveys;
    Clocks& clocks;

    template <class T> VIPER_KERNEL void run(int seat) const {
        const BodyTotals& body = matter.totals[seat];
        Clock& clock = clocks.clocks[seat];
        if (body.mass == 0 || frame.paced || (!Measured && clock.relief == 1)) return;
        const float before = clock.relief * clock.elastic / (clock.mass + kTiny);
        const bool eases = clock.relief < 1 || (clock.mass > 0 && clock.material != body.material);
        if constexpr (Measured) {
            const Survey<float> survey = survey_of(tree, surveys, seat);
            clock.surplus *= body.mass / (clock.mass + body.mass * 1e-9F);
            clock.kinetic = survey.kinetic;
            clock.elastic = survey.elastic;
            clock.mass = body.mass;
            clock.material = body.material;
        }
        const float harmless = 0.5F * square(kHarmlessMotion * body.size / frame.duration);
        const bool tangled = !body.held && !body.guided && clock.unmet_seconds < kTouchFrames * frame.duration;
        const float allowed =
            tangled ? max(before, min(before + harmless, kMostWhileTangled * harmless)) : kGrowth * before + harmless;
        clock.relief = eases ? min(1.0F, allowed * body.mass / (clock.elastic + kTiny)) : 1;
    }
};

/// A place in the order of the islands' members, which a card gives a thread.
struct IslandPlace {
    int seat, leader;
    int first = 0, count = 0; ///< Of its island's places. An empty place has none.

    VIPER_KERNEL IslandPlace(const Tree& tree, const Islands& islands, int place)
        : seat(islands.island_order[place]), leader(islands.leaders[seat]) {
        if (place >= islands.island_starts[tree.seat_count] || leader == tree.seat_count) return;
        first = islands.island_starts[leader];
        count = islands.island_starts[leader + 1] - first;
    }
};

/// What an island's bodies bring to a frame.
struct Outlook {
    float wanted; ///< The duration of its first step.
    int pills, patience;
    bool calm, may_freeze, opens, keeps_pace;

    VIPER_KERNEL void add(const Outlook& other) {
        wanted = min(wanted, other.wanted);
        pills += other.pills;
        patience = max(patience, other.patience);
        calm &= other.calm;
        may_freeze &= other.may_freeze;
        opens |= other.opens;
        keeps_pace |= other.keeps_pace;
    }
};

/// Sets each island off on its first step, or lets it sleep.
template <Portion Share = Portion::whole> struct OpenIslands {
    static constexpr Domain kDomain = Domain::seats;
    /// How long an island must rest before it sleeps.
    static constexpr float kCalmSeconds = 1;
    /// Nothing is frozen in an island where some body as a whole moves at this many of its radii in a second.
    static constexpr float kLivelySpeed = 4;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Islands& islands;
    const Wake& wake;
    Signals& signals;
    Clocks& clocks;
    Counts& counts;
    Sums<Outlook>& outlooks;

    template <class T> VIPER_KERNEL void run(int index) const {
        if constexpr (Share == Portion::whole) {
            if (islands.leaders[index] != index) return;
            Outlook island{.wanted = frame.duration, .calm = true, .may_freeze = true};
            islands.for_each_member(index, [&](int seat) { island.add(take_outlook(seat)); });
            if (!island.opens) return;
            int bodies = 0;
            islands.for_each_member(index, [&](int seat) { bodies += open(seat, island); });
            count(island, bodies, island.pills);
        } else if (const IslandPlace place(tree, islands, index); Share == Portion::terms) {
            outlooks.terms[index] = {index - place.first, place.count, place.count > 0 ? take_outlook(place.seat) : Outlook{}};
        } else if (const Outlook island = outlooks.terms[place.first].sum; place.count > 0 && island.opens) {
            count(island, open(place.seat, island), matter.totals[place.seat].pills);
        }
    }

private:
    VIPER_KERNEL Outlook take_outlook(int seat) const {
        Clock& clock = clocks.clocks[seat];
        if (signals.signals[seat].moved != 0 || wake.wakes_all) clock.calm_seconds = 0;
        signals.signals[seat].moved = 0;
        const BodyTotals& body = matter.totals[seat];
        const bool may_rest = frame.sleep && !wake.wakes_all;
        const float wanted = clock.wanted_duration > 0 ? clock.wanted_duration
                             : frame.substeps > 0      ? frame.duration
                                                       : first_step(frame) * frame.duration;
        return {.wanted = min(wanted, frame.duration),
                .pills = body.pills,
                .patience = clock.patience,
                .calm = may_rest && clock.calm_seconds >= kCalmSeconds,
                .may_freeze = may_rest && clock.kinetic < 0.5F * body.mass * square(kLivelySpeed * body.radius),
                .opens = clock.phase == Phase::waiting,
                .keeps_pace = clock.paced != 0 && frame.small_steps > 0 && !frame.paced};
    }

    /// Returns 1 unless the body is frozen.
    VIPER_KERNEL int open(int seat, const Outlook& island) const {
        Clock& clock = clocks.clocks[seat];
        if (island.keeps_pace) {
            clock.paced = 1;
            clock.phase = Phase::done;
            return 0;
        }
        clock.phase = island.calm ? Phase::asleep : Phase::starting;
        clock.flaw = Flaw::none;
        // All that decides a step's length must be shared, or the bodies' clocks would part.
        clock.wanted_duration = island.wanted;
        clock.patience = island.patience;
        clock.start = 0;
        clock.substep = clock.iteration = clock.steps = clock.redone = clock.forced = clock.passes = 0;
        clock.rounds = contact_rounds(frame, island.pills);
        clock.end = next_end(frame, clock);
        const bool stays =
            island.may_freeze && signals.signals[seat].stirred == 0 && !matter.totals[seat].held && !matter.totals[seat].guided;
        clock.unrest = clock.calm_seconds < kCalmSeconds ? Unrest::restless : stays ? Unrest::frozen : Unrest::calm;
        signals.signals[seat].stirred = 0;
        if (island.calm || clock.unrest == Unrest::frozen) clock.kinetic = 0;
        return clock.unrest == Unrest::frozen ? 0 : 1;
    }

    VIPER_KERNEL void count(const Outlook& island, int awake_bodies, int pills) const {
        if (island.calm || island.keeps_pace) return;
        if (frame.sleep) atomic_add(&counts->awake_bodies, awake_bodies);
        if (!frame.alone) atomic_add(&counts->active_pills, pills);
    }
};

/// A body that is asleep or frozen has no velocity, and shows none to the contacts.
struct HoldStill {
    static constexpr Domain kDomain = Domain::rows;

    const Tree& tree;
    const Clocks& clocks;
    States& states;
    Corrections& corrections;
    Pills& pills;

    template <class T> VIPER_KERNEL void run(At at) const {
        const Mask<T> still = Lanes<T>::make([&](int lane) {
                                  const Clock& clock = clocks.clocks[tree.owner(tree.seat_of(at), lane)];
                                  return clock.phase == Phase::asleep || clock.unrest == Unrest::frozen ? 1.0F : 0.0F;
                              }) > T(0);
        if (!any(still)) return;
        const NodeState<T> state = states.states.get<T>(at);
        if (!any(still && dot(state.displacement, state.displacement) > T(0))) return;
        const Vec7<T> none = Vec7<T>::zero();
        states.states.set_where(still, at, NodeState<T>{state.pose, none, none, none, state.stress});
        if (pills.pills.data == nullptr || corrections.corrections.data == nullptr) return;
        corrections.set(at, none, T(1));
        const Row& row = tree.rows[at.row];
        for (int k = 0; k < max(max(row.fibres, row.rigid_pills), 1); ++k) {
            const int slot = at.on_row(row.first_pill_row + k).slot();
            const Pill<T> motion = pills.pill_motions.get<T>(slot);
            const PillSpin<T> spin = pills.pill_spins.get<T>(slot);
            pills.pills.set(slot, pills.pills.get<T>(slot).moved(motion, select(still, T(1), T(0))));
            pills.pill_motions.set(slot, choose<T>(still, Pill<T>{}, motion));
            pills.pill_spins.set(slot, choose<T>(still, PillSpin<T>{zero3<T>(), zero3<T>(), spin.taut, spin.firmness}, spin));
        }
    }
};

/// Judges each island's trial, and moves its clock on.
template <Portion Share = Portion::whole> struct JudgeSteps {
    static constexpr Domain kDomain = Domain::seats;
    /// The frames over which a body forgets how much energy it had.
    static constexpr float kMemoryFrames = 30;
    /// After a step is redone, so many are taken before the next may be longer; or, if it was short, without extrapolating.
    static constexpr int kPatientSteps = 3;
    static constexpr int kCautiousSteps = 16;
    /// The radians through which a rod should roll in one step. From about ten on, it starts to whirl.
    static constexpr float kMostSpin = 3;
    /// An error in one step, in radii, that a body in contact is allowed.
    static constexpr float kContactRoughness = 0.003F;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Islands& islands;
    const Surveys& surveys;
    const Signals& signals;
    Clocks& clocks;
    Steps& steps;
    Counts& counts;
    const Sums<Outlook>& outlooks;
    Sums<Evidence>& evidence;

    template <class T> VIPER_KERNEL void run(int index) const {
        if constexpr (Share == Portion::whole) {
            if (islands.leaders[index] != index || !clocks.clocks[index].is_active()) return;
            Evidence trial{.end = clocks.clocks[index].end};
            islands.for_each_member(index, [&](int seat) { trial.pills += matter.totals[seat].pills; });
            islands.for_each_member(index, [&](int seat) { add_evidence(seat, trial); });
            const Verdict verdict = conclude(index, trial);
            islands.for_each_member(index, [&](int seat) { apply(seat, trial, verdict); });
            count(index, trial);
        } else if (const IslandPlace place(tree, islands, index); place.count == 0 || !clocks.clocks[place.seat].is_active()) {
            evidence.terms[index].count = 0;
        } else if (Share == Portion::terms) {
            Evidence trial{.end = clocks.clocks[place.seat].end, .pills = outlooks.terms[place.first].sum.pills};
            add_evidence(place.seat, trial);
            evidence.terms[index] = {index - place.first, place.count, trial};
        } else {
            // An island's clocks are alike in all that the verdict depends on.
            Evidence trial = evidence.terms[place.first].sum;
            const Verdict verdict = conclude(place.seat, trial);
            apply(place.seat, trial, verdict);
            if (place.seat == place.leader) count(place.leader, trial);
        }
    }

private:
    VIPER_KERNEL Verdict conclude(int seat, Evidence& trial) const {
        // Lifting bodies out of each other is honest work.
        if (!frame.jacobi) trial.surplus -= 2 * trial.lift * trial.mass * length(frame.gravity);
        return judge(frame, clocks.clocks[seat], trial);
    }

    /// Reports an island that has ended its frame.
    VIPER_KERNEL void count(int leader, const Evidence& trial) const {
        const Clock& clock = clocks.clocks[leader];
        if (clock.is_active()) return;
        if (clock.phase == Phase::failed) atomic_raise(&counts->failed, 1 + leader);
        if (!frame.alone) atomic_add(&counts->active_pills, -trial.pills);
        atomic_raise(&counts->most_steps, clock.steps);
        atomic_raise(&counts->most_passes, clock.passes);
        if (clock.redone > 0) atomic_add(&counts->redone, clock.redone);
        if (clock.forced > 0) atomic_add(&counts->forced, clock.forced);
    }

    VIPER_KERNEL void add_evidence(int seat, Evidence& trial) const {
        // The error of a strain in float32.
        constexpr float kStrainRounding = 3e-7F;
        const BodyTotals& body = matter.totals[seat];
        const Signal& signal = signals.signals[seat];
        Clock& clock = clocks.clocks[seat];
        const Survey<float> survey =
            clock.unrest == Unrest::frozen ? Survey<float>{.elastic = clock.elastic} : survey_of(tree, surveys, seat);
        clock.trial_kinetic = survey.kinetic;
        clock.trial_elastic = survey.elastic;
        ++clock.iteration;
        ++clock.passes;

        const float elastic = clock.relief * survey.elastic;
        const float stiffness = clock.relief * body.stiffness;
        const float weight = body.mass * length(frame.gravity);
        // A failed trial's own energy must not excuse it.
        const float had = max(clock.peak_energy, clock.kinetic + clock.relief * clock.elastic);
        const bool pushed = signal.pushed != 0 || survey.driven > 0 || body.guided;
        trial.energy += max(had + abs(survey.work), pushed || signal.touched != 0 ? survey.kinetic + elastic : 0) +
                        (signal.touched != 0 || body.guided ? weight * body.radius : 0);
        trial.rounding += kStrainRounding * (kStrainRounding * stiffness + sqrt(stiffness) * sqrt(2 * elastic));
        trial.neglected += survey.neglected;
        const float gain = (survey.kinetic - clock.kinetic) + clock.relief * (survey.elastic - clock.elastic) - survey.work;
        trial.gain += gain;
        trial.surplus += clock.surplus + gain;
        trial.elastic += elastic;
        trial.kinetic += survey.kinetic;
        trial.quickening += survey.kinetic - clock.kinetic;
        trial.mass += body.mass;
        trial.slump += weight * body.size;
        trial.turn = max(trial.turn, survey.turn);
        trial.overreach = max(trial.overreach, signal.overreach.value());
        trial.overlap = max(trial.overlap, signal.overlap.value());
        trial.seen_overlap = max(trial.seen_overlap, clock.seen_overlap);
        trial.lift = max(trial.lift, signal.lift.value());
        trial.sank = trial.sank || signal.sank != 0;
        trial.touched = trial.touched || signal.touched != 0;
        trial.pushed = trial.pushed || pushed;
        trial.guided = trial.guided || body.guided;
        trial.finite = trial.finite && survey.kinetic + survey.elastic + abs(survey.work) < 1e36F;
        if (frame.substeps == 0 && clock.unrest != Unrest::frozen)
            trial.accurate_step = min(trial.accurate_step, accurate_step(seat, survey, trial.pills));
    }

    /// The longest step that resolves what this body is doing.
    VIPER_KERNEL float accurate_step(int seat, const Survey<float>& survey, int island_pills) const {
        const Clock& clock = clocks.clocks[seat];
        const BodyTotals& body = matter.totals[seat];
        const Signal& signal = signals.signals[seat];
        const float step = clock.end - clock.start;
        const bool touches = signal.touched != 0 || clock.untouched_seconds < kTouchFrames * frame.duration;
        // In an oscillation the roughness is (radians per step)⁴ of the peak kinetic energy.
        // Rounding is rough too, and so is friction; neither is worth following.
        const float unseen = 8 * body.rounding + (touches && !frame.high_accuracy ? kContactRoughness * body.radius : 0);
        const float noise = body.mass * square(unseen / (step * frame.duration));
        const float kinetic = max(clock.peak_kinetic, survey.kinetic) + kTiny;
        const float phase = clock.has_history != 0 ? sqrt(sqrt(positive(survey.roughness - noise) / kinetic)) : 0;
        const float resolving = step * (frame.high_accuracy ? kHighPhase : kDefaultPhase) / (phase + 1e-6F);
        // Contact is rough at any step, and so is a guide that turns a corner in every frame, so there the estimate is followed
        // only so far.
        const int cheap_steps = min(max(kCheapWork / island_pills, 1), 4);
        const int usual_steps = body.guided ? 2 : touches ? cheap_steps : 4;
        const float most_steps = frame.high_accuracy ? (touches ? 32 : 2048) : static_cast<float>(usual_steps);
        const float accurate =
            min(max(resolving, 1 / most_steps), max(step * kMostSpin / (sqrt(survey.spin) + 1e-6F), 1.0F / 32));
        // A bone that sweeps past several tendons in one step would tangle them.
        const float swept = min(accurate, max(step * kMostSweep / (signal.sweep.value() + 1e-6F), 1.0F / 16));
        if (touches || !frame.bdf2 || body.guided) return swept;

        // A tumbling body loses (radians per step)⁴ of its energy in each step, and nothing else would ever slow it.
        const float turning = length(tumbling(survey, body)) * frame.duration + 1e-6F;
        const float loss = (kTumbleLoss + kTumbleLossPerDrag * frame.damping) * frame.duration;
        const float tumbles = min(swept, max(::cbrtf(loss / turning) / turning, 1.0F / 128));
        const bool is_rigid = tree.rows[tree.groups[seat / tree.width].first_row].is_rigid();
        return is_rigid ? min(tumbles, bouncing_step(phase / step, loss, island_pills)) : tumbles;
    }

    VIPER_KERNEL void apply(int seat, const Evidence& trial, Verdict verdict) const {
        Clock& clock = clocks.clocks[seat];
        VIPER_ASSERT(clock.end == trial.end && "an island's bodies keep one time");
        switch (verdict.action) {
        case Action::iterate: clock.phase = Phase::iterating; break;
        case Action::give_up: clock.phase = Phase::failed; break;
        case Action::retry: {
            clock.phase = Phase::retrying;
            clock.wanted_duration = 0.5F * (clock.end - clock.start) * frame.duration;
            const bool is_short = clock.end - clock.start <= shortest_step(frame, Flaw::turned);
            if (is_short && verdict.flaw >= Flaw::diverged) clock.caution = kCautiousSteps;
            clock.patience = is_short ? 0 : kPatientSteps;
            clock.iteration = 0;
            clock.end = next_end(frame, clock);
            ++clock.redone;
            break;
        }
        default: return accept(seat, trial, verdict);
        }
        clock.flaw = verdict.flaw;
    }

    VIPER_KERNEL void accept(int seat, const Evidence& trial, Verdict verdict) const {
        Clock& clock = clocks.clocks[seat];
        const Signal& signal = signals.signals[seat];
        const float step = clock.end - clock.start;
        const float duration = step * frame.duration;
        const float kept = sqrt(1 - min(energy_owed(frame, trial) / (trial.kinetic + kTiny), 1.0F));
        VIPER_ASSERT(trial.finite && kept >= 0 && kept <= 1);
        const int lanes = clock.unrest == Unrest::frozen ? 0 : tree.groups[seat / tree.width].is_cut ? tree.width : 1;
        for (int lane = 0; lane < lanes; ++lane) {
            const At at = At::of_slot(seat + lane, tree.width);
            steps.steps.set(at, &Step<float>::accepted, 1.0F);
            steps.steps.set(at, &Step<float>::struck, verdict.flaw == Flaw::diverged || signal.struck != 0 ? 1.0F : 0.0F);
            steps.steps.set(at, &Step<float>::kept, kept);
        }

        const float fading = 1 - step / kMemoryFrames;
        clock.surplus = carried_surplus(frame, trial) * (clock.mass / trial.mass);
        clock.kinetic = clock.trial_kinetic * square(kept);
        clock.elastic = clock.trial_elastic;
        clock.peak_kinetic = max(clock.peak_kinetic * fading, clock.kinetic);
        clock.peak_energy = max(clock.peak_energy * fading, clock.kinetic + clock.relief * clock.elastic);
        if (trial.end >= 1) clock.seen_overlap = signal.overlap.value();
        clock.calm_seconds += duration;
        clock.unmet_seconds = signal.touched == kTouchedBody ? 0 : clock.unmet_seconds + duration;
        clock.untouched_seconds = signal.touched != 0 ? 0 : clock.untouched_seconds + duration;

        // A step that was cut short to fit the frame says nothing against the length that was wanted.
        const float growth = growth_after(frame, clock, trial);
        const float fitted = growth < 1 ? duration : max(duration, min(clock.wanted_duration, 2 * duration / growth));
        clock.wanted_duration = min(growth * fitted, trial.accurate_step * frame.duration);
        clock.last_duration = duration;
        clock.has_history = 1;
        clock.patience = max(clock.patience - 1, 0);
        clock.caution = max(clock.caution - 1, 0);
        clock.forced += verdict.action == Action::force ? 1 : 0;
        ++clock.steps;

        if (clock.end >= substep_end(frame, clock.substep)) ++clock.substep;
        clock.phase = clock.end < 1 ? Phase::starting : Phase::done;
        clock.flaw = Flaw::none;
        clock.iteration = 0;
        clock.start = clock.end;
        clock.end = next_end(frame, clock);
    }
};

} // namespace viper::kernels
