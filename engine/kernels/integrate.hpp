// The start and the end of a substep: inertial prediction, and velocities from displacements.
#pragma once

#include "kernels/sleep.hpp"

namespace viper::kernels {

inline constexpr float kLeastScale = 0.05F;
/// The most that one step may turn a node, in radians, or change its scale, as a share.
inline constexpr float kMostTurn = 0.5F;
inline constexpr float kMostGrowth = 0.25F;
inline constexpr float kMostGuessedGrowth = 0.05F;

/// Cuts a step down to where the linearisation still means something. Translation is left whole, for momentum's sake.
template <class T> VIPER_KERNEL Vec7<T> trusted(const Vec7<T>& step, T scale, float most_turn, float most_growth) {
    const T shrink = min(T(1), T(most_turn) / (length(step.angular()) + T(kTiny)));
    return vec7(step.linear(), step.angular() * shrink,
                clamp(step[kScale], max(scale * T(-most_growth), T(kLeastScale) - scale), scale * T(most_growth)));
}

template <class T> VIPER_KERNEL Pose<T> displaced(const Pose<T>& pose, const Vec7<T>& by) {
    const Vec3<T> shift = by.linear() + pose.remainder;
    const Vec3<T> centre = pose.centre + shift;
    return {centre, shift - (centre - pose.centre), turned(pose.turn, by.angular()), pose.scale + by[kScale]};
}

/// Moves a node within the substep.
template <class T> VIPER_KERNEL void advance(const View& view, At at, const Vec7<T>& wanted) {
    const Pose<T> pose = view.poses.get<T>(at);
    const Vec7<T> step = trusted(wanted, pose.scale, kMostTurn, kMostGrowth);
    view.poses.set(at, displaced(pose, step));
    view.displacements.set(at, view.displacements.get<T>(at) + step);
    view.targets.set(at, view.targets.get<T>(at) - step);
}

/// The weight of acceleration in the implicit step: force = mass · this · (displacement − inertial displacement).
VIPER_KERNEL float inertial_weight(const Step& step) {
    return (1 + step.damping * step.effective) / (step.effective * step.effective);
}

/// A node's pin and load as they stand at the end of the substep.
template <class T> struct Handle {
    Vec7<T> error; ///< The displacement that meets the pin.
    Vec7<T> load;
    T holds_centre, holds_frame, holds_scale;
    T spring;
    Vec3<T> held_axes; ///< 0 along an axis that the centre slides on, and otherwise 1.
};

template <class T> VIPER_KERNEL Handle<T> handle_of(const View& view, T index, const Pose<T>& pose) {
    const auto index_at = [&](int lane) { return static_cast<int>(lane_of(index, lane)); };
    const HandleHold<T> hold = view.holds.gather<T>(index_at);
    const HandleDetail<T> detail = view.hold_details.gather<T>(index_at);
    const int first = view.step.first_driver + view.driver_count;
    const Driver<T> driver =
        view.drivers.gather<T>([&](int lane) { return first + static_cast<int>(lane_of(hold.driver, lane)); });

    const Vec3<T> shift = (rotate(driver.turn, hold.anchor) - pose.centre) + driver.shift + (detail.remainder - pose.remainder);
    const Quat<T> turn = driver.turn * detail.turn * conjugate(pose.turn);
    const Vec3<T> angle = turn.imaginary * (select(turn.real < T(0), T(-6), T(6)) / (T(2) + abs(turn.real)));
    const auto held = [&](int axis) { return min(abs(detail.slide - T(axis)), T(1)); };
    return {vec7(shift, angle, T(1) - pose.scale),
            head(view.loads.gather<T>(index_at)),
            hold.holds_centre,
            hold.holds_frame,
            hold.holds_scale,
            hold.spring,
            {held(1), held(2), held(3)}};
}

/// The share of its bones' acceleration that a muscle is given outright, as fascia would. The rest is left to jiggle.
inline constexpr float kCarriedShare = 0.9F;

/// The paper's warm start: a muscle's nodes take up the change in the blended motion of its two bones.
struct CarryWithBones {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        if (view.rows[at.row].fibres == 0) return;
        const Carriage<T> carriage = view.carriages.get<T>(at);
        const Vec3<T> centre = view.poses.get<T>(at).centre;
        const Vec7<T> motion =
            mix(bone_motion(view, carriage.origin, centre), bone_motion(view, carriage.insertion, centre), carriage.blend);
        const Vec7<T> change = (motion - view.carried.get<T>(at) * T(view.step.lengthening)) * T(kCarriedShare);
        const Vec7<T> push = change * T(1 / view.step.duration);
        const Velocities<T> velocity = view.velocities.get<T>(at);
        view.carried.set(at, motion);
        view.displacements.set(at, view.displacements.get<T>(at) + change * T(1 / view.step.lengthening));
        view.velocities.set(at, Velocities<T>{velocity.present + push, velocity.previous + push});
    }

private:
    template <class T> VIPER_KERNEL static Vec7<T> bone_motion(const View& view, T driver, const Vec3<T>& point) {
        const auto placed = [&](int first) {
            return view.drivers.gather<T>([&](int lane) { return first + static_cast<int>(lane_of(driver, lane)); });
        };
        const Driver<T> before = placed(view.step.first_driver);
        const Driver<T> after = placed(view.step.first_driver + view.driver_count);
        const Quat<T> turn = after.turn * conjugate(before.turn);
        const Vec3<T> lever = point - before.shift;
        return vec7(rotate(turn, lever) - lever + (after.shift - before.shift),
                    turn.imaginary * select(turn.real < T(0), T(-2), T(2)), 0);
    }
};

/// Moves every node by its last displacement, and works out where inertia alone would take it.
///
/// Gravity stays out of the guess. A body at rest is then linearised exactly where it lies, so a static answer does
/// not depend on the time step.
struct Predict {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        const Step& step = view.step;
        const auto& inertia = view.inertias.peek<T>(at);
        const Pose<T> pose = view.poses.get<T>(at);
        const Velocities<T> velocity = view.velocities.get<T>(at);
        const Vec7<T> last = view.displacements.get<T>(at) * T(step.lengthening);
        const Vec7<T> guess = trusted(last, pose.scale, kMostTurn, kMostGuessedGrowth);

        Vec7<T> carried = velocity.present + (velocity.present - velocity.previous) * T(step.history);
        carried.add(kCentre, splat<T>(step.gravity * step.effective) * inertia.live);

        // Euler's equations for a disc: its spin about the axis swings the rest of the angular velocity around.
        const Vec3<T> axis = rotate(pose.turn, inertia.axis);
        const Vec3<T> spin = carried.angular();
        const T precession = (inertia.along / inertia.across - T(1)) * dot(axis, spin) * T(step.effective);
        const Vec3<T> swing = cross(axis, spin) * precession;
        carried.add(kRotation,
                    (swing + cross(axis, swing) * (T(0.5) * precession)) * (T(1) / (T(1) + T(0.25) * square(precession))));

        const Vec7<T> inherited = last * T(step.history);
        const Vec7<T> inertial = inherited + carried * T(step.effective / (1 + step.damping * step.effective));
        view.targets.set(at, inertial - guess);
        view.velocities.set(at, Velocities<T>{inherited * T(-1 / step.effective), velocity.present});
        view.displacements.set(at, guess);
        view.corrections.set(at, Vec7<T>::zero());
        view.poses.set(at, displaced(pose, guess));
        if (step.in_one_pass) return;
        for (int lane = 0; lane < kLanes<T> && view.rows[at.row].parent < 0; ++lane) {
            if (lane_of(inertia.live, lane) > 0) view.jolted[static_cast<int>(lane_of(inertia.body, lane))] = 0;
        }
    }
};

/// Turns the substep's displacement into velocity, and watches for numbers that are no longer finite.
struct Finish {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        if (is_asleep(view, at.row)) return hold_still<T>(view, at);
        const Vec7<T> displacement = view.displacements.get<T>(at);
        if (view.step.calm_substeps > 0) note_motion(view, at, displacement);
        Velocities<T> velocity = view.velocities.get<T>(at);
        velocity.present = velocity.present + displacement * T(1 / view.step.effective);
        if (view.counters->jolted != 0 && view.step.history > 0) forget_history(view, at, displacement, velocity);
        view.velocities.set(at, velocity);

        if (view.step.brisk > 0) {
            const T reach = view.inertias.get<T>(at).radius * T(view.step.brisk);
            const unsigned brisk =
                bits(dot(displacement.linear(), displacement.linear()) > square(reach) && view.inertias.get<T>(at).live > T(0));
            if (brisk != 0) atomic_add(&view.counters->brisk_nodes, bit_count(brisk));
        }
        const unsigned lost = bits(!(dot(displacement, displacement) < T(1e12)));
        if (lost != 0) atomic_raise(&view.counters->blown_up, 1 + at.slot() + lowest_bit(lost));
    }

private:
    template <class T> VIPER_KERNEL static void hold_still(const View& view, At at) {
        view.displacements.set(at, Vec7<T>::zero());
        view.velocities.set(at, Velocities<T>{Vec7<T>::zero(), Vec7<T>::zero()});
        view.motions.set(at.slot(), Vec8<T>::zero());
    }

    /// BDF2 would carry an impact on into the next substep, and throw stiff bodies apart faster than they met.
    template <class T>
    VIPER_KERNEL static void forget_history(const View& view, At at, const Vec7<T>& displacement, Velocities<T>& velocity) {
        const T body = view.inertias.get<T>(at).body;
        const T jolted =
            Lanes<T>::make([&](int lane) { return static_cast<float>(view.jolted[static_cast<int>(lane_of(body, lane))]); });
        Vec7<T> falling = velocity.present;
        falling.add(kCentre, splat<T>(view.step.gravity * -view.step.duration));
        velocity.previous = mix(velocity.previous, falling, jolted);
        view.displacements.set(at, mix(displacement, velocity.present * T(view.step.duration), jolted));
    }
};

/// Bergou et al. 2010, for comparison: the radius is set from the length after the step.
struct RefitRadii {
    static constexpr Domain kDomain = Domain::limbs_down;

    template <class T> VIPER_KERNEL static void run(const View& view, At limb_at) {
        const Limb& limb = view.limbs[limb_at.row];
        for (int row = limb.first_row; row < limb.end_row; ++row) {
            const At at = limb_at.on_row(row);
            const Row& links = view.rows[row];
            Pose<T> pose = view.poses.get<T>(at);
            T present = T(kTiny);
            T rest = T(kTiny);
            if (links.parent >= 0) {
                present += length(span(view.poses.get<T>(at.on_row(links.parent)), pose));
                rest += view.sections.get<T>(at).length;
            }
            if (links.next >= 0) {
                const At next = at.on_row(links.next);
                const T live = view.inertias.get<T>(next).live;
                present += live * length(span(pose, view.poses.get<T>(next)));
                rest += live * view.sections.get<T>(next).length;
            }
            pose.scale = select(view.inertias.get<T>(at).radius_law > T(kRadiusLocked), sqrt(rest / present), pose.scale);
            view.poses.set(at, pose);
        }
    }
};

} // namespace viper::kernels
