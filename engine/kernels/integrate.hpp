// The start and the end of a step: variable-step BDF2. docs/model.md has the equations.
#pragma once

#include "kernels/drivers.hpp"

namespace viper::kernels {

/// Moves a trial, whose velocity and lag follow from its displacement.
template <class T> VIPER_KERNEL void advance(Trial<T>& trial, const Vec7<T>& by, T effective) {
    trial.pose = displaced(trial.pose, by);
    trial.displacement = trial.displacement + by;
    trial.velocity = trial.velocity + by * (T(1) / effective);
    trial.lag = trial.lag - by;
}

/// The paper's warm start: a muscle's nodes take up the change in the blended motion of its two bones.
struct CarryWithBones {
    static constexpr Domain kDomain = Domain::rows;
    /// The share of its bones' acceleration that a muscle is given outright. The rest is left to jiggle.
    static constexpr float kCarriedShare = 0.9F;

    const Tree& tree;
    const Steps& steps;
    const Script& script;
    const Handles& handles;
    States& states;

    template <class T> VIPER_KERNEL void run(At at) const {
        const auto& step = steps.steps.peek<T>(tree.seat_of(at));
        if (!tree.rows[at.row].is_bundle() || !any(step.first_try > T(0))) return;
        const Carriage<T> carriage = handles.carriages.get<T>(at);
        NodeState<T> state = states.states.get<T>(at);
        const Vec7<T> push = mix(velocity_change(step, carriage.origin, state.pose.centre),
                                 velocity_change(step, carriage.insertion, state.pose.centre), carriage.blend) *
                             T(kCarriedShare);
        state.velocity = state.velocity + push;
        state.displacement = state.displacement + push * (step.duration / step.ratio);
        states.states.set_where(step.first_try > T(0), at, state);
    }

private:
    /// The velocity of the bone's point in this step, less that in the last.
    template <class T> VIPER_KERNEL Vec7<T> velocity_change(const Step<T>& step, T driver, const Vec3<T>& point) const {
        const auto at_time = [&](T time) { return script.driver([&](int lane) { return index_in(driver, lane); }, time); };
        const BlendedDriver<T> now = at_time(step.start);
        const Quat<T> back = conjugate(now.turn());
        const Vec3<T> rest = rotate(back, point - now.place(zero3<T>()));
        const auto motion_to = [&](T time) {
            const BlendedDriver<T> then = at_time(time);
            return vec7(then.place(rest) - now.place(rest), rotation_vector(then.turn() * back), 0);
        };
        return (motion_to(step.end) + motion_to(step.start - (step.end - step.start) / step.ratio) * step.ratio) *
               (T(1) / step.duration);
    }
};

/// Starts a trial: moves every node by its last displacement, and works out where inertia alone would take it.
///
/// Gravity stays out of the guess. A body at rest is then linearised exactly where it lies, so a static answer does
/// not depend on the time step.
struct Predict {
    static constexpr Domain kDomain = Domain::rows;
    /// The most that the guess changes a scale, as a share. Radii ring far faster than a step can follow.
    static constexpr float kMostGrowth = 0.05F;
    /// Spin about a node's own axis beyond this, in radians, is applied first, so that it does not tilt the axis.
    static constexpr float kRigidSpin = 0.3F;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    const States& states;
    Trials& trials;

    template <class T> VIPER_KERNEL void run(At at) const {
        const auto& step = steps.steps.peek<T>(tree.seat_of(at));
        if (!any(step.starts > T(0))) return;
        const auto& inertia = matter.inertias.peek<T>(at);
        const auto& state = states.states.peek<T>(at);
        const Vec3<T> axis = rotate(state.pose.turn, inertia.axis);
        Vec7<T> guess = extrapolate(at, state, step.cautious > T(0)) * step.ratio;
        if (tree.rows[at.row].is_rigid()) guess = guess * liveliness(inertia, state.velocity);

        Vec7<T> coasting = state.velocity + state.velocity_change * step.history;
        coasting.add(kCentre, splat<T>(frame.gravity) * (step.effective * inertia.live));
        const Pose<T> pose = moved(state.pose, axis, guess);
        coasting.add(kRotation, tree.rows[at.row].is_rigid() ? tumble(at, pose, coasting.angular(), step.effective)
                                                             : precession(inertia, axis, coasting.angular(), step.effective));
        const Vec7<T> own = guess - state.displacement * step.history;
        const Vec7<T> lag = coasting * (step.effective / (T(1) + T(frame.damping) * step.effective)) - own;
        const Trial<T> trial{.pose = pose,
                             .velocity = own * (T(1) / step.effective),
                             .displacement = guess,
                             .lag = lag,
                             .stress = state.stress,
                             .neglected = T(0)};
        trials.trials.set_where(!(step.is_active() && step.starts <= T(0)), at, trial);
    }

private:
    /// Rounds of contact that are cut short leave a body nearer to its guess. Nothing in a stack of rigid bodies would damp the
    /// ringing that this causes, so one that is slower than a frame's fall is guessed to stay where it is.
    template <class T> VIPER_KERNEL T liveliness(const Inertia<T>& inertia, const Vec7<T>& velocity) const {
        const T speed = length(velocity.linear()) + inertia.radius * length(velocity.angular());
        return min(speed / T(length(frame.gravity) * frame.duration + kTiny), T(1));
    }

    template <class T> VIPER_KERNEL Vec7<T> extrapolate(At at, const NodeState<T>& state, Mask<T> cautious) const {
        // A body that flies many times its own length in a step would be bent by the last digit of its displacements.
        const Vec3<T> root = tree.at_root<T>(states.states, at).displacement.linear();
        const Vec3<T> apart = state.displacement.linear() - root;
        const T most_growth = state.pose.scale * T(kMostGrowth);
        const Vec7<T> guess = vec7(select(dot(apart, apart) < dot(root, root) * T(1e-12), root, state.displacement.linear()),
                                   state.displacement.angular(), clamp(state.displacement[kScale], -most_growth, most_growth));
        return any(cautious) ? select(cautious, vec7(root, zero3<T>(), 0), guess) : guess;
    }

    template <class T> VIPER_KERNEL static Pose<T> moved(Pose<T> pose, const Vec3<T>& axis, Vec7<T> by) {
        const T spin = dot(axis, by.angular());
        if (any(abs(spin) > T(kRigidSpin))) {
            const Vec3<T> excess = axis * (spin - clamp(spin, -kRigidSpin, kRigidSpin));
            pose.turn = choose<T>(abs(spin) > T(kRigidSpin), turned(pose.turn, excess), pose.turn);
            by.add(kRotation, -excess);
        }
        return displaced(pose, by);
    }

    /// Euler's equations for a rigid body, taken at the end of the step by a few rounds of substitution.
    template <class T> VIPER_KERNEL Vec3<T> tumble(At at, const Pose<T>& pose, const Vec3<T>& spin, T time) const {
        constexpr int kRounds = 4;
        const auto& inertia = matter.inertias.peek<T>(at);
        const RigidInertia<T> rigid = matter.rigid_inertias.get<T>(tree.seat_of(at));
        const Vec3<T> first = rotate(pose.turn, inertia.axis);
        const Vec3<T> third = rotate(pose.turn, rigid.axis);
        const T first_ratio = inertia.along / inertia.across;
        const T third_ratio = T(1) + rigid.excess / inertia.across;
        const auto scaled = [&](const Vec3<T>& vector, T by_first, T by_third) {
            return vector + first * (dot(first, vector) * (by_first - T(1))) + third * (dot(third, vector) * (by_third - T(1)));
        };
        Vec3<T> change = zero3<T>();
        for (int round = 0; round < kRounds; ++round) {
            const Vec3<T> torque = cross(scaled(spin + change, first_ratio, third_ratio), spin + change);
            change = no_longer_than(scaled(torque, T(1) / first_ratio, T(1) / third_ratio) * time, length(spin));
        }
        return change;
    }

    /// Euler's equations for a disc: its spin about the axis swings the rest of the angular velocity around.
    /// Cayley's form of that rotation keeps the speed.
    template <class T>
    VIPER_KERNEL static Vec3<T> precession(const Inertia<T>& inertia, const Vec3<T>& axis, const Vec3<T>& spin, T time) {
        const T angle = (inertia.along / inertia.across - T(1)) * dot(axis, spin) * time;
        const Vec3<T> swing = cross(axis, spin) * angle;
        return (swing + cross(axis, swing) * (T(0.5) * angle)) * (T(1) / (T(1) + T(0.25) * square(angle)));
    }
};

/// Makes the trial of the last step from the state, so that the kernels which read trials can look at the state.
struct Recall {
    static constexpr Domain kDomain = Domain::rows;

    const States& states;
    Trials& trials;

    template <class T> VIPER_KERNEL void run(At at) const {
        const auto& state = states.states.peek<T>(at);
        trials.trials.set(at, Trial<T>{state.pose, state.velocity, state.displacement, Vec7<T>::zero(), state.stress, T(0)});
    }
};

/// How far each node has moved since it last counted as moving.
struct Drifts {
    Table<Vec7> drifts;
};

/// Adds a displacement to a node's drift, and tells its body if that is enough to keep it awake.
template <class T>
VIPER_KERNEL void note_motion(const Tree& tree, const Matter& matter, At at, Mask<T> moves, const Vec7<T>& displacement,
                              T duration, Drifts& drifts, Signals& signals) {
    // A node has moved when its surface has, by this share of its radius or of its root's, whichever is larger.
    constexpr float kCalmDrift = 0.1F;
    // Drift is forgotten over this time, or in a large heap some body would always have just crept that far.
    constexpr float kDriftSeconds = 2;
    const auto& inertia = matter.inertias.peek<T>(at);
    const Vec7<T> drift = drifts.drifts.get<T>(at) * (T(1) / (T(1) + duration * T(1 / kDriftSeconds))) + displacement;
    const T distance = length(drift.linear()) + inertia.radius * (length(drift.angular()) + abs(drift[kScale]));
    const T radius = max(inertia.radius, tree.at_root<T>(matter.inertias, at).radius);
    const Mask<T> moved = moves && inertia.live > T(0) && distance > T(kCalmDrift) * radius;
    drifts.drifts.set_where(moves, at, select(moved, Vec7<T>::zero(), drift));
    for_each_lane(moved, [&](int lane) { atomic_raise(&signals.signals[tree.owner(tree.seat_of(at), lane)].moved, 1); });
}

/// Makes an accepted trial the state.
struct Accept {
    static constexpr Domain kDomain = Domain::rows;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    const Trials& trials;
    States& states;
    Drifts& drifts;
    Signals& signals;

    template <class T> VIPER_KERNEL void run(At at) const {
        const auto& step = steps.steps.peek<T>(tree.seat_of(at));
        const Mask<T> accepted = step.accepted > T(0);
        if (!any(accepted)) return;
        const auto& trial = trials.trials.peek<T>(at);
        NodeState<T> state{trial.pose, trial.velocity, trial.displacement, trial.velocity - states.states.peek<T>(at).velocity,
                           trial.stress};
        if (const Mask<T> struck = step.struck > T(0); any(struck)) {
            // BDF2 would carry an impact on into the next step, and throw stiff bodies apart faster than they met.
            // The body goes on as if it had flown freely to where it is.
            const Vec7<T>& velocity = trial.velocity;
            const Vec3<T> fall = splat<T>(frame.gravity) * (step.duration * matter.inertias.peek<T>(at).live);
            state.velocity = select(struck, velocity, state.velocity);
            state.velocity_change = select(struck, vec7(fall, zero3<T>(), 0), state.velocity_change);
            state.displacement = select(struck, velocity * step.duration, state.displacement);
        }
        if (any(step.kept < T(1))) {
            for (Vec7<T>* motion : {&state.velocity, &state.displacement, &state.velocity_change}) *motion = *motion * step.kept;
        }
        if (frame.sleep) note_motion<T>(tree, matter, at, accepted, trial.displacement, step.duration, drifts, signals);
        states.states.set_where(accepted, at, state);
    }
};

/// Bergou et al. 2010, for comparison: the radius is set from the length after the step.
struct RefitRadii {
    static constexpr Domain kDomain = Domain::limbs;

    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    States& states;

    template <class T> VIPER_KERNEL void run(At limb_at) const {
        const Limb& limb = tree.limbs[limb_at.row];
        const Mask<T> accepted = steps.steps.peek<T>(limb_at.on_row(limb.group)).accepted > T(0);
        for (int row = limb.first_row; row < limb.end_row && any(accepted); ++row) {
            const At at = limb_at.on_row(row);
            const Row& links = tree.rows[row];
            Pose<T> pose = states.states.peek<T>(at).pose;
            T present = T(kTiny);
            T rest = T(kTiny);
            if (!links.is_root()) {
                present += length(span(states.states.peek<T>(at.on_row(links.parent)).pose, pose));
                rest += matter.sections.peek<T>(at).length;
            }
            if (links.next >= 0) {
                const At next = at.on_row(links.next);
                const T live = matter.inertias.peek<T>(next).live;
                present += live * length(span(pose, states.states.peek<T>(next).pose));
                rest += live * matter.sections.peek<T>(next).length;
            }
            const Mask<T> refits = accepted && matter.inertias.peek<T>(at).radius_law > T(kRadiusLocked);
            pose.scale = select(refits, sqrt(rest / present), pose.scale);
            states.states.set(at, &NodeState<T>::pose, pose);
        }
    }
};

} // namespace viper::kernels
