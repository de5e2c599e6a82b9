// The start and the end of a frame of small steps: from the nodes' states to the solver's own, and back.
#pragma once

#include "kernels/clocks.hpp"
#include "kernels/integrate.hpp"
#include "kernels/small_steps/memory.hpp"

namespace viper::kernels::small {

struct StartFrame {
    static constexpr Domain kDomain = Domain::items;

    Progress& progress;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        progress->step = progress->parting_stage = -1;
        progress->paced = progress->awake_bodies = progress->failed = progress->overflowed = 0;
    }
};

struct StartStep {
    static constexpr Domain kDomain = Domain::items;

    const Frame& frame;
    const Script& script;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        if (Moment(frame, ++progress->step).renews) {
            progress->has_renewed = progress->stale | (progress->step == frame.renewal_steps ? progress->has_renewed : 0);
            progress->stale =
                progress->renews_all | progress->is_driven | progress->paced | static_cast<int>(script.drivers_move);
            progress->is_driven = progress->paced;
        }
        progress->light_nodes = progress->pinched_nodes = progress->pinched_contacts = 0;
        progress->last_pinch_round = -1;
        progress->next_stamp();
    }
};

/// Says which bodies move in this frame. One that has been calm for long enough is frozen until something stirs it.
struct OpenBodies {
    static constexpr Domain kDomain = Domain::seats;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Wake& wake;
    Signals& signals;
    Clocks& clocks;
    Nodes& nodes;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int seat) const {
        const At at = At::of_slot(seat, tree.width);
        if (!matter.totals[seat].takes_small_steps) return nodes.bodies.set(at, Body<float>{.relief = 1});
        Clock& clock = clocks.clocks[seat];
        Signal& signal = signals.signals[seat];
        if (signal.moved != 0 || wake.wakes_all) clock.calm_seconds = 0;
        const bool calm = frame.sleep && clock.calm_seconds >= OpenIslands<>::kCalmSeconds;
        clock.unrest = !calm ? Unrest::restless : signal.stirred != 0 ? Unrest::calm : Unrest::frozen;
        clock.phase = Phase::done;
        signal.moved = signal.stirred = 0;
        const bool moves = clock.unrest != Unrest::frozen;
        nodes.bodies.set(at, Body<float>{.is_small = 1,
                                         .is_held = matter.totals[seat].held ? 1.0F : 0.0F,
                                         .moves = moves ? 1.0F : 0.0F,
                                         .relief = clock.relief,
                                         .viscosity = clock.relief < 1 ? PlanSteps::kEasingViscosity * frame.duration : 0,
                                         .first_kick = clock.has_history != 0 ? 1 : 0.5F});
        if (moves && frame.sleep) atomic_add(&progress->awake_bodies, 1);
    }
};

/// How a pill's viscosity is taken. An explicit step cannot bear all of it at once, so it acts through a spring in series,
/// as in Maxwell's model. That leaves it exact for slow motion.
template <class T> struct Damper {
    T damping, fading;

    /// The viscosity is in steps.
    VIPER_KERNEL Damper(T hardness, T viscosity) {
        const T steps = max(viscosity, T(kLeastViscosity) * hardness) + T(kTiny);
        const T room = positive(T(kMostViscousHardness) / (hardness + T(1e-6)) - T(1)) + T(1e-3);
        fading = min(T(1), T(2) * room / (room + T(2) * steps));
        damping = fading * steps;
    }

    /// Of the stiffness against a strain that changes its sign in every step.
    VIPER_KERNEL static T added_share(T damping, T fading) { return T(2) * damping / (T(2) - fading); }
};

/// A node's mobility before pins and fluids have their say.
template <class T>
VIPER_KERNEL Mobility<T> own_mobility(const Inertia<T>& inertia, const Body<T>& body, T scale_stiffness, T duration) {
    const T moves = inertia.live * body.moves;
    const T centre = moves / inertia.mass;
    const T scale_inertia = max(inertia.along, scale_stiffness * body.relief * square(duration) * T(1 / kMostScaleHardness));
    return {{centre, centre, centre}, moves / inertia.along, select(inertia.radius_law > T(0), T(0), moves / scale_inertia)};
}

/// The viscosity at a node, in steps.
template <class T> VIPER_KERNEL T viscous_steps(const Tree& tree, const Matter& matter, At at, const Body<T>& body, T duration) {
    return (matter.sections.peek<T>(section_near(tree, at)).viscosity + body.viscosity) / duration;
}

struct OpenNodes {
    static constexpr Domain kDomain = Domain::rows;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const States& states;
    Nodes& nodes;
    Motions& motions;

    template <class T> VIPER_KERNEL void run(At at) const {
        const Body<T> body = nodes.bodies.get<T>(tree.seat_of(at));
        const auto& inertia = matter.inertias.peek<T>(at);
        const auto& state = states.states.peek<T>(at);
        const auto& section = matter.sections.peek<T>(at);
        const Rigidity<T> rigidity = nodes.rigidities.get<T>(at);
        const T duration = T(Moment(frame, 0).duration);

        const T bending = max(section.bend + T(9) * section.volume_bend, section.twist) * body.relief * square(duration);
        const T coupling = positive(bending * T(1 / kMostBendHardness) - rigidity.turning_inertia);
        const T by_bending = bending / (rigidity.turning_inertia + coupling + T(kTiny));
        const T by_stretch = rigidity.squared_frequency * body.relief * square(duration);
        const T hardness = max(by_stretch, by_bending) + T(0.5) * min(by_stretch, by_bending);
        const T viscosity = viscous_steps(tree, matter, at, body, duration);
        const Damper<T> damper(hardness, viscosity);

        const Node<T> node{.pose = state.pose,
                           .free = select(body.moves > T(0), state.velocity, Vec7<T>::zero()),
                           .mobility = own_mobility<T>(inertia, body, scale_stiffness(rigidity, viscosity), duration),
                           .frame = section.frame,
                           .radius = inertia.radius,
                           .mass = inertia.live * inertia.mass,
                           .hardness = hardness,
                           .damping = damper.damping,
                           .fading = damper.fading,
                           .coupling = coupling};
        nodes.nodes.set(at, node);
        if (any(body.moves > T(0))) return;
        motions.node_motions.set(at.slot(), motion_of(node, node.free, T(0)));
        publish_place(motions, at, node);
    }

    /// With all the viscosity that any of its pills may have.
    template <class T> VIPER_KERNEL static T scale_stiffness(const Rigidity<T>& rigidity, T viscosity) {
        return rigidity.scale_stiffness * (T(1.5) + T(2) * viscosity);
    }
};

/// What a strain of a pill is remembered against. A change of curl is a change of the rest shape, which viscosity does not
/// resist.
template <class T> VIPER_KERNEL T without_curl(int index, T strain, const Vec3<T>& curl) {
    if (index == kBendX || index == kVolumeBendX) return strain + curl.x;
    if (index == kBendY || index == kVolumeBendY) return strain + curl.y;
    return index == kTwist ? strain + curl.z : strain;
}

/// Gives each pill the memory of one that has been straining at its present rate.
struct RecallStrains {
    static constexpr Domain kDomain = Domain::rows;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    Nodes& nodes;

    template <class T> struct Recollection {
        Vec8<T> change; ///< Of the pill's coordinates, over the time that it remembers.
        Vec3<T> curl;
        Strains<T> strains = Strains<T>::zero();

        template <unsigned Touched> VIPER_KERNEL void row(int index, Mode /*mode*/, T /*stiffness*/, const Strain<T>& strain) {
            // A fast turn is no rate of strain that lasts.
            constexpr float kMostChange = 0.1F;
            strains[index] =
                without_curl(index, strain.value, curl) - clamp(dot(strain.gradient, change), -kMostChange, kMostChange);
        }
    };

    template <class T> VIPER_KERNEL void run(At at) const {
        const Row& row = tree.rows[at.row];
        if (row.is_root() || row.is_bundle()) return;
        const auto& start = nodes.nodes.peek<T>(at.on_row(row.parent));
        const auto& end = nodes.nodes.peek<T>(at);
        const auto& section = matter.sections.peek<T>(at);
        const Deformation<T> shape = deformation<T>(start.pose, end.pose, section);
        // The velocities are those of the last step, in the middle of which the pill lay otherwise.
        const T duration = T(Moment(frame, 0).duration);
        const Vec3<T> span = shape.span - (end.free.linear() - start.free.linear()) * (T(0.5) * duration);
        Recollection<T> past{extended(end.free - carry_down(start.free, span), start.free[kScale]) * (duration / end.fading),
                             section.curl};
        visit_rod<T>(shape, section, past);
        nodes.remembered.set(at, past.strains);
    }
};

/// Measures the energy of the bodies as they stand.
struct SurveyNodes {
    static constexpr Domain kDomain = Domain::limbs;

    const Tree& tree;
    const Matter& matter;
    const States& states;
    Surveys& surveys;

    template <class T> VIPER_KERNEL void run(At limb_at) const {
        const Limb& limb = tree.limbs[limb_at.row];
        ElasticEnergy<T> elastic;
        T kinetic = T(0);
        for (int row = limb.first_row; row < limb.end_row && !tree.rows[row].is_bundle(); ++row) {
            const At at = limb_at.on_row(row);
            const auto& state = states.states.peek<T>(at);
            const auto& inertia = matter.inertias.peek<T>(at);
            kinetic += T(0.5) * inertia.live * dot(state.velocity, momentum<T>(inertia, state.pose, state.velocity));
            if (tree.rows[row].is_root()) continue;
            const auto& section = matter.sections.peek<T>(at);
            visit_rod<T>(deformation<T>(states.states.peek<T>(at.on_row(tree.rows[row].parent)).pose, state.pose, section),
                         section, elastic);
        }
        surveys.surveys.set(limb_at, Survey<T>{.kinetic = kinetic, .elastic = elastic.total});
    }
};

/// If a list on a card was too short, the frame is not closed, and the host has it taken again.
struct NoteOverflow {
    static constexpr Domain kDomain = Domain::items;

    const Finders& finders;
    const NearClusters& near;
    const Counts& counts;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        progress->overflowed =
            static_cast<int>(progress->contacts.wanted > finders.touch_capacity || progress->nearby > finders.finder_capacity ||
                             counts->near_clusters > near.near_capacity);
    }
};

/// Makes the nodes' last step their state, in the form that the direct solver can go on from.
struct CloseNodes {
    static constexpr Domain kDomain = Domain::rows;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Nodes& nodes;
    const Progress& progress;
    States& states;
    Drifts& drifts;
    Signals& signals;

    template <class T> VIPER_KERNEL void run(At at) const {
        const Mask<T> is_small = nodes.bodies.peek<T>(tree.seat_of(at)).is_small > T(0);
        if (!any(is_small) || progress->overflowed != 0) return;
        const Mask<T> moves = nodes.bodies.peek<T>(tree.seat_of(at)).moves > T(0);
        const auto& node = nodes.nodes.peek<T>(at);
        const NodeState<T> before = states.states.get<T>(at);
        const Vec3<T> centre = node.pose.centre + node.pose.remainder;
        const Pose<T> pose{centre, node.pose.remainder - (centre - node.pose.centre), node.pose.turn, node.pose.scale};
        if (frame.sleep) {
            const Vec7<T> change = vec7(span(before.pose, pose), rotation_vector(pose.turn * conjugate(before.pose.turn)),
                                        pose.scale - before.pose.scale);
            note_motion<T>(tree, matter, at, moves, change, T(frame.duration), drifts, signals);
        }
        states.states.set_where(is_small, at,
                                NodeState<T>{choose<T>(moves, pose, before.pose), node.free,
                                             node.free * T(Moment(frame, 0).duration), Vec7<T>::zero(), before.stress});
    }
};

struct CloseBodies {
    static constexpr Domain kDomain = Domain::seats;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Surveys& surveys;
    Clocks& clocks;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int seat) const {
        if (!matter.totals[seat].takes_small_steps || progress->overflowed != 0) return;
        Clock& clock = clocks.clocks[seat];
        const Survey<float> survey = survey_of(tree, surveys, seat);
        clock.kinetic = survey.kinetic;
        clock.elastic = survey.elastic;
        clock.peak_kinetic = clock.kinetic;
        clock.peak_energy = clock.kinetic + clock.relief * clock.elastic;
        clock.surplus = 0;
        clock.last_duration = clock.wanted_duration = Moment(frame, 0).duration;
        clock.has_history = 1;
        clock.calm_seconds += frame.duration;
        clock.seen_overlap = kMostOverlap;
        if (clock.kinetic + clock.elastic < 1e36F) return;
        clock.phase = Phase::failed;
        atomic_raise(&progress->failed, 1 + seat);
    }
};

} // namespace viper::kernels::small
