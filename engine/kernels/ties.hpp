// Ties: what holds a point of one node to a point of another, or to a driver.
//
// An exact tie is a spring far stiffer than what it joins. The direct solver takes it in double precision, where that is safe.
#pragma once

#include "kernels/drivers.hpp"
#include "kernels/elimination.hpp"
#include "kernels/sums.hpp"

namespace viper::kernels {

/// In place of a tie's stiffness.
inline constexpr float kExact = -1;

/// Besides a scene's own, ties close loops, and stand for the pins, loads and grabs on a rigid body.
struct TieModel {
    int a, b; ///< Nodes. With the ground node for b, it is tied to the driver.
    int driver;
    Vec3<float> arm_a, arm_b; ///< To the pivot, at rest. A driver's is from its origin,
    Vec3<float> remainder;    ///< and this is what rounding cut from it.
    float stiffness, turn_stiffness;
    bool holds_scale;
    int slide;      ///< 1, 2 or 3 to leave it free along X, Y or Z.
    float breaking; ///< 0 for never.
    Vec3<float> load;
    int sharing;   ///< The most ties at either node.
    float carried; ///< The mass of its assembly, or 0 if something else holds that too.
};

struct TieState {
    Vec7<float> load;    ///< On a, at the pivot.
    Vec7<float> impulse; ///< The last part of that, under Jacobi.
    float neglected;     ///< As in Trial.
    int broken;
};

struct Ties {
    int tie_count;
    Array<TieModel> ties;
};

struct TieStates {
    Array<TieState> tie_states;
};

/// A tie at some poses of its two nodes.
struct TieShape {
    Vec3<double> arms[2];
    Vec7<double> gap; ///< From b to a.

    template <template <class> class Node>
    VIPER_KERNEL TieShape(const Tree& tree, const Script& script, const Table<Node>& nodes, const TieModel& tie, float time) {
        const Pose<double> a = nodes.template get<double>(At::of_slot(tie.a, tree.width)).pose;
        Pose<double> b{};
        arms[0] = rotate(a.turn, splat<double>(tie.arm_a));
        arms[1] = zero3<double>();
        if (tie.b == tree.ground_node) {
            const BlendedDriver<double> driver = script.driver([&](int /*lane*/) { return tie.driver; }, double{time});
            b = {driver.place(splat<double>(tie.arm_b)), splat<double>(tie.remainder), driver.turn(), 1};
        } else {
            b = nodes.template get<double>(At::of_slot(tie.b, tree.width)).pose;
            arms[1] = rotate(b.turn, splat<double>(tie.arm_b));
        }
        gap = vec7(span(b, a) + (arms[0] - arms[1]), rotation_vector(a.turn * conjugate(b.turn)), a.scale - b.scale);
    }
};

/// What is needed to take a tie through a step.
struct TieContext {
    /// An exact tie is this many times stiffer than the softer of its pills, and than its bodies' inertia.
    static constexpr double kOverPills = 1e3;
    static constexpr double kOverInertia = 1e5;

    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const Steps& steps;
    const States& states;
    const Trials& trials;

    VIPER_KERNEL At seat_of(int node) const { return tree.seat_of(At::of_slot(node, tree.width)); }
    VIPER_KERNEL Step<float> step_of(const TieModel& tie) const { return steps.steps.get<float>(seat_of(tie.a)); }

    /// An exact tie that starts open is closed by the end of the frame, however short the steps are.
    VIPER_KERNEL TieShape shape(const TieModel& tie, const Step<float>& step) const {
        TieShape result(tree, script, trials.trials, tie, step.end);
        if (step.end < 1 && tie.stiffness == kExact)
            result.gap.add(kCentre, TieShape(tree, script, states.states, tie, step.start).gap.linear() *
                                        double{(step.end - 1) / (1 - step.start)});
        return result;
    }

    /// The stiffness of the softer pill at a tie: along it, against turning and against scale. Zero if it has none.
    VIPER_KERNEL Vec3<double> softer_pill(const TieModel& tie, const Step<float>& step) const {
        Vec3<double> least = zero3<double>();
        for (int side = 0; side < 2; ++side) {
            const int node = side == 0 ? tie.a : tie.b;
            const At at = At::of_slot(node, tree.width);
            if (node == tree.ground_node || tree.rows[at.row].is_rigid()) continue;
            const Section<double> section = matter.sections.get<double>(section_near(tree, at));
            const Vec3<double> own = Vec3<double>{(section.stretch + section.shear) / square(section.length),
                                                  section.bend + section.twist, section.radial + section.volume} *
                                     (1 + section.viscosity / step.duration);
            if (least.x == 0 || own.x < least.x) least = own;
        }
        return least;
    }

    /// One for each freedom of the gap.
    VIPER_KERNEL Vec7<double> stiffness(const TieModel& tie, const TieState& state, const Step<float>& step) const {
        if (state.broken != 0) return Vec7<double>::zero();
        double mass = 0;
        double moment = 0;
        for (int side = 0; side < 2; ++side) {
            const int node = side == 0 ? tie.a : tie.b;
            const BodyTotals& body = matter.totals[node == tree.ground_node ? tree.seat_count : seat_of(node).slot()];
            mass += kOverInertia * step.weight * body.mass;
            moment += kOverInertia * step.weight * body.mass * square(double{body.size});
        }
        const Vec3<double> pill = softer_pill(tie, step) * kOverPills;
        const double shift = tie.stiffness == kExact ? pill.x + mass : tie.stiffness;
        const double turn = tie.turn_stiffness == kExact ? pill.y + moment : tie.turn_stiffness;
        return {{tie.slide == 1 ? 0 : shift, tie.slide == 2 ? 0 : shift, tie.slide == 3 ? 0 : shift, turn, turn, turn,
                 tie.holds_scale ? pill.z + moment : 0}};
    }
};

/// The seats that are tied together, each by the lowest of them.
struct Assemblies {
    int assembly_count;
    Array<int> tied_leaders;    ///< By seat. Absent without ties.
    Array<int> assembly_starts; ///< In the next.
    Array<int> assembly_ties;
};

/// What ties add to a Survey, and whether one is far past its breaking force.
struct TieWork {
    float work, neglected, driven;
    bool is_overloaded;

    VIPER_KERNEL void add(const TieWork& other) {
        *this = {work + other.work, neglected + other.neglected, driven + other.driven, is_overloaded || other.is_overloaded};
    }
};

/// Adds the ties' work to the survey of their assembly. That of a spring is the energy that it gives up.
template <Portion Share = Portion::whole> struct SurveyTies {
    static constexpr Domain kDomain = Domain::items;
    static constexpr int kChunk = 16;
    /// A tie that is this far past its breaking force should have broken earlier in the step.
    static constexpr float kMostOverload = 1.1F;

    const Tree& tree;
    const Matter& matter;
    const Script& script;
    const Steps& steps;
    const States& states;
    const Trials& trials;
    const Ties& ties;
    const TieStates& loads;
    const Assemblies& assemblies;
    Surveys& surveys;
    Signals& signals;
    Sums<TieWork>& sums;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int assembly = Share == Portion::terms ? assembly_at(index) : index;
        const int first = assemblies.assembly_starts[assembly];
        const int end = assemblies.assembly_starts[assembly + 1];
        const At seat = tree.seat_of(At::of_slot(ties.ties[assemblies.assembly_ties[first]].a, tree.width));
        const Step<float> step = steps.steps.get<float>(seat);
        if constexpr (Share == Portion::terms) {
            sums.terms[index] = {index - first, end - first, step.is_active() ? work_at(index, step) : TieWork{}};
        } else if (step.is_active()) {
            TieWork total = Share == Portion::act ? sums.terms[first].sum : TieWork{};
            for (int place = first; Share == Portion::whole && place < end; ++place) total.add(work_at(place, step));
            const At limb = seat.on_row(tree.groups[seat.row].first_limb);
            Survey<float> sum = surveys.surveys.get<float>(limb);
            sum.work += total.work;
            sum.neglected += total.neglected;
            sum.driven += total.driven;
            surveys.surveys.set(limb, sum);
            if (total.is_overloaded) signals.signals[seat.slot()].sank = 1;
        }
    }

private:
    /// For a place among the assemblies' ties.
    VIPER_KERNEL int assembly_at(int place) const {
        return list_at(place, assemblies.assembly_count, [&](int assembly) { return assemblies.assembly_starts[assembly]; });
    }

    VIPER_KERNEL TieWork work_at(int place, const Step<float>& step) const {
        const TieModel& tie = ties.ties[assemblies.assembly_ties[place]];
        const TieState& state = loads.tie_states[assemblies.assembly_ties[place]];
        if (state.broken != 0) return {};
        TieWork own{.neglected = state.neglected,
                    .driven = tie.b == tree.ground_node && moves(tie.driver, step) ? 1.0F : 0.0F,
                    .is_overloaded = tie.breaking > 0 && length(state.load.linear()) > kMostOverload * tie.breaking};
        if (tie.stiffness == kExact && tie.turn_stiffness <= 0) return own;
        const auto energy = [&](const Vec7<double>& gap) {
            return 0.5 * (positive(tie.stiffness) * dot(gap.linear(), gap.linear()) +
                          positive(tie.turn_stiffness) * dot(gap.angular(), gap.angular())) -
                   dot(splat<double>(tie.load), gap.linear());
        };
        own.work = static_cast<float>(energy(TieShape(tree, script, states.states, tie, step.start).gap) -
                                      energy(TieShape(tree, script, trials.trials, tie, step.end).gap));
        return own;
    }

    VIPER_KERNEL bool moves(int driver, const Step<float>& step) const {
        const auto at_time = [&](float time) { return script.driver([&](int /*lane*/) { return driver; }, time); };
        const BlendedDriver<float> before = at_time(step.start);
        const BlendedDriver<float> after = at_time(step.end);
        return length(after.after.shift - before.before.shift) +
                   length(after.after.turn.imaginary - before.before.turn.imaginary) >
               0;
    }
};

struct BreakTies {
    static constexpr Domain kDomain = Domain::items;

    const Tree& tree;
    const Steps& steps;
    const Ties& ties;
    TieStates& states;

    template <class T> VIPER_KERNEL void run(int index) const {
        const TieModel& tie = ties.ties[index];
        TieState& state = states.tie_states[index];
        if (tie.breaking > 0 && length(state.load.linear()) > tie.breaking &&
            steps.steps.get<float>(tree.seat_of(At::of_slot(tie.a, tree.width))).accepted > 0)
            state = {.broken = 1};
    }
};

/// A pill or a tie, as one of its nodes sees it.
struct Bond {
    int index; ///< The tie, or the node that ends the pill.
    bool is_tie;
    bool is_second; ///< The node is the pill's end, or the tie's b.
    int block;      ///< In the factor, between the two nodes, if the other is eliminated later; or −1.
};

struct Bonds {
    Array<Bond> bonds;
};

/// What a load at a tie's pivot on a is to one of its nodes.
VIPER_KERNEL Vec7<double> tie_share(const TieShape& shape, const Vec7<double>& load, bool of_second) {
    return carry_up(load, shape.arms[of_second ? 1 : 0]) * (of_second ? -1.0 : 1.0);
}

} // namespace viper::kernels
