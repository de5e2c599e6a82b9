// What the host prescribes: the motion of bones, pins and planes, and the pins and loads on each node.
#pragma once

#include "kernels/obstacles.hpp"
#include "kernels/plane.hpp"
#include "kernels/steps.hpp"

namespace viper::kernels {

/// A rigid motion since rest.
template <class T> struct Driver {
    Quat<T> turn;
    Vec3<T> shift;
    T unused;

    VIPER_KERNEL Vec3<T> place(const Vec3<T>& point) const { return rotate(turn, point) + shift; }
    VIPER_KERNEL Vec3<T> rest_of(const Vec3<T>& point) const { return rotate(conjugate(turn), point - shift); }
};

/// A driver between two of its samples. Points are blended, not motions, so a pivot stays where it is.
template <class T> struct BlendedDriver {
    Driver<T> before, after;
    T blend;

    VIPER_KERNEL Quat<T> turn() const {
        return normalize(
            Quat<T>{mix(before.turn.imaginary, after.turn.imaginary, blend), mix(before.turn.real, after.turn.real, blend)});
    }
    VIPER_KERNEL Vec3<T> place(const Vec3<T>& point) const { return mix(before.place(point), after.place(point), blend); }
    /// place(point) − from, without the rounding of the sum.
    VIPER_KERNEL Vec3<T> offset(const Vec3<T>& point, const Vec3<T>& from) const {
        return mix((rotate(before.turn, point) - from) + before.shift, (rotate(after.turn, point) - from) + after.shift, blend);
    }
};

/// The colliders that are no pills, with the drivers and planes sampled evenly through the frame. Time is a share of the frame.
struct Script : Obstacles {
    int intervals;      ///< Between the samples of one frame.
    int past_intervals; ///< Samples of the frame before come first, where muscles need them.
    int driver_count;
    int plane_count;
    int still_plane_count; ///< These come first.
    bool drivers_move;
    float window_start, window_length; ///< The part of those samples' frame that the present one is.
    Records<Driver> drivers;
    Records<Plane> planes;

    template <class T, class Indices> VIPER_KERNEL BlendedDriver<T> driver(Indices index_at, T time) const {
        const Sample<T> sample = locate(time, past_intervals);
        const auto gather = [&](int later) {
            return drivers.gather<T>(
                [&](int lane) { return (index_in(sample.index, lane) + later) * driver_count + index_at(lane); });
        };
        return {gather(0), gather(1), sample.blend};
    }

    template <class T, class Indices> VIPER_KERNEL Plane<T> plane(Indices index_at, T time) const {
        if (still_plane_count == plane_count) return planes.gather<T>(index_at);
        const Sample<T> sample = locate(time, 0);
        const auto gather = [&](int later) {
            return planes.gather<T>(
                [&](int lane) { return (index_in(sample.index, lane) + later) * plane_count + index_at(lane); });
        };
        Plane<T> result = gather(0);
        result.shift = mix(result.shift, gather(1).shift, sample.blend);
        return result;
    }

private:
    template <class T> struct Sample { T index, blend; };

    template <class T> VIPER_KERNEL Sample<T> locate(T time, int past) const {
        const T place = (T(window_start) + time * T(window_length)) * T(intervals) + T(past);
        const T index = Lanes<T>::make(
            [&](int lane) { return static_cast<float>(min(max(index_in(place, lane), 0), past + intervals - 1)); });
        return {index, place - index};
    }
};

/// A node's hold, in two records. It follows a driver.
template <class T> struct Hold {
    Vec3<T> anchor; ///< In the driver's frame.
    T driver;
    T holds_centre, holds_frame, holds_scale; ///< 0 or 1.
    T spring;                                 ///< Pull on a centre that is not held, N/m.
};

template <class T> struct HoldDetail {
    Quat<T> turn;
    Vec3<T> remainder; ///< What rounding cut from the anchor.
    T slide;           ///< 1, 2 or 3 to leave the centre free along X, Y or Z.
};

/// The two bones that a muscle's node follows.
template <class T> struct Carriage {
    T origin, insertion; ///< Drivers.
    T blend;             ///< 0 at the origin, 1 at the insertion.
};

/// What acts on single nodes. A node's handle is its index here.
struct Handles {
    Records<Hold> holds;
    Records<HoldDetail> hold_details;
    Records<Vec8> loads;
    Table<Carriage> carriages;
};

/// A node's pin and load as they stand at the end of a step.
template <class T> struct Handle {
    Hold<T> hold;
    Vec3<T> held_axes; ///< 0 along an axis that the centre slides on, and otherwise 1.
    Vec7<T> error;     ///< The displacement that meets the pin.
    Vec7<T> load;

    /// A node that starts away from its pin gets there by the end of the frame, however short the steps are.
    VIPER_KERNEL Handle(const Handles& handles, const Script& script, T index, const Step<T>& step, const Pose<T>& before,
                        const Pose<T>& after) {
        const auto index_at = [&](int lane) { return index_in(index, lane); };
        hold = handles.holds.gather<T>(index_at);
        load = head(handles.loads.gather<T>(index_at));
        const HoldDetail<T> detail = handles.hold_details.gather<T>(index_at);
        const auto held = [&](int axis) { return min(abs(detail.slide - T(axis)), T(1)); };
        held_axes = {held(1), held(2), held(3)};

        const auto error_at = [&](T time, const Pose<T>& pose) {
            const BlendedDriver<T> driver = script.driver([&](int lane) { return index_in(hold.driver, lane); }, time);
            return vec7(driver.offset(hold.anchor, pose.centre) + (detail.remainder - pose.remainder),
                        rotation_vector(driver.turn() * detail.turn * conjugate(pose.turn)), T(1) - pose.scale);
        };
        error = error_at(step.end, after);
        const T put_off = hold.holds_centre * (T(1) - step.end) / max(T(1) - step.start, T(kTiny));
        if (any(put_off > T(0))) error = error - error_at(step.start, before) * put_off;
    }
};

} // namespace viper::kernels
