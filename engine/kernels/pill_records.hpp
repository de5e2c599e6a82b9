// Turns nodes and drivers into the pills that collision detection reads.
#pragma once

#include "kernels/integrate.hpp"

namespace viper::kernels {

template <class T> VIPER_KERNEL Mask<T> escapes(const Ball<T>& ball, const Ball<T>& envelope) {
    const Vec3<T> offset = ball.centre - envelope.centre;
    const T room = envelope.radius - ball.radius;
    return room < T(0) || dot(offset, offset) > room * room;
}

/// The most that a change of a sphere moves its surface.
template <class T> VIPER_KERNEL T extent(const Ball<T>& change) { return length(change.centre) + abs(change.radius); }

/// Stores a pill and its predicted motion, and asks for new candidates if it would leave its envelope.
template <class T>
VIPER_KERNEL void publish(const View& view, int slot, const Pill<T>& predicted, const Pill<T>& motion, Mask<T> live) {
    const Pill<T> last = view.pills.get<T>(slot).moved(view.pill_motions.get<T>(slot), T(1));
    view.pills.set(slot, predicted.moved(motion, T(-1)));
    view.pill_motions.set(slot, motion);
    const T travel = max(extent(predicted.start - last.start), extent(predicted.end - last.end));
    Lanes<T>::store(view.odometers + slot, Lanes<T>::load(view.odometers + slot) + travel);
    const Pill<T> envelope = view.envelopes.get<T>(slot);
    if (any(live && (escapes(predicted.start, envelope.start) || escapes(predicted.end, envelope.end)))) {
        atomic_raise(&view.counters->stale, 1);
    }
}

struct PublishPills {
    static constexpr Domain kDomain = Domain::rows;

    template <class T> VIPER_KERNEL static void run(const View& view, At at) {
        const Row& row = view.rows[at.row];
        const At parent = row.parent < 0 ? at : at.on_row(row.parent);
        const End<T> start(view, parent);
        const End<T> end(view, at);
        const Mask<T> live = view.inertias.get<T>(at).live > T(0);
        const PillSpin<T> spin{start.guess.angular(), end.guess.angular(), {T(0), T(0)}};

        if (row.fibres == 0) {
            const int slot = at.on_row(row.first_pill_row).slot();
            publish(view, slot, Pill<T>{start.ball(), end.ball()}, Pill<T>{start.motion(), end.motion()}, live);
            view.pill_spins.set(slot, spin);
        }
        for (int k = 0; k < row.fibres; ++k) {
            const At pill = at.on_row(row.first_pill_row + k);
            const Fibre<T> fibre = view.fibres.get<T>(pill);
            const T spread = view.bundles.get<T>(at).spread;
            const PillOffsets<T> offsets{slice_offset(start.pose, fibre.start_offset, spread),
                                         slice_offset(end.pose, fibre.end_offset, spread), spread, T(0)};
            publish(view, pill.slot(), Pill<T>{start.ball(offsets.start), end.ball(offsets.end)},
                    Pill<T>{start.motion(offsets.start, spread), end.motion(offsets.end, spread)}, live && fibre.share > T(0));
            view.pill_spins.set(pill.slot(), spin);
            view.pill_offsets.set(pill.slot(), offsets);
        }
    }

private:
    template <class T> struct End {
        Pose<T> pose;
        Vec7<T> guess;
        T radius;

        VIPER_KERNEL End(const View& view, At at)
            : pose(view.poses.get<T>(at)), guess(view.displacements.get<T>(at)), radius(view.inertias.get<T>(at).radius) {}

        VIPER_KERNEL Ball<T> ball() const { return {pose.centre, pose.scale * radius}; }
        VIPER_KERNEL Ball<T> ball(const Vec3<T>& offset) const { return ball() + Ball<T>{offset, T(0)}; }
        VIPER_KERNEL Ball<T> motion() const { return {guess.linear(), guess[kScale] * radius}; }
        VIPER_KERNEL Ball<T> motion(const Vec3<T>& offset, T spread) const {
            return motion() + Ball<T>{cross(guess.angular(), offset) + offset * (spread * guess[kScale] / pose.scale), T(0)};
        }
    };
};

template <class T> VIPER_KERNEL Pill<T> driven(const Driver<T>& driver, const Pill<T>& rest) {
    return {{rotate(driver.turn, rest.start.centre) + driver.shift, rest.start.radius},
            {rotate(driver.turn, rest.end.centre) + driver.shift, rest.end.radius}};
}

/// The same for bones and obstacles, which follow their drivers.
struct PublishDrivenPills {
    static constexpr Domain kDomain = Domain::items;

    template <class T> VIPER_KERNEL static void run(const View& view, int index) {
        const int slot = view.first_driven_pill + index;
        const int driver = view.pill_drivers[index];
        const Pill<T> rest = view.rest_pills.get<T>(slot);
        const Driver<T> before = view.drivers.get<T>(view.step.first_driver + driver);
        const Driver<T> after = view.drivers.get<T>(view.step.first_driver + view.driver_count + driver);
        const Pill<T> predicted = driven(after, rest);
        publish(view, slot, predicted, predicted.moved(driven(before, rest), T(-1)), view.pill_infos[slot].body >= 0);
        const Quat<T> turn = after.turn * conjugate(before.turn);
        const Vec3<T> spin = turn.imaginary * (turn.real < 0 ? T(-2) : T(2));
        view.pill_spins.set(slot, PillSpin<T>{spin, spin, {T(0), T(0)}});
    }
};

} // namespace viper::kernels
