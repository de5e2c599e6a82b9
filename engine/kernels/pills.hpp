// The pills as collision detection sees them, and the kernels that make them from nodes and drivers.
#pragma once

#include "kernels/drivers.hpp"
#include "kernels/pill_distance.hpp"

#include <cstdint>

namespace viper::kernels {

struct PillInfo {
    int node, parent_node; ///< Slots. A driven pill has the ground node.
    int next;              ///< A pill that continues from this one's end, or itself.
    int body;              ///< In the scene; −1 for a pill that never collides.
    int order;             ///< Within the body.
    int kind;
    std::uint64_t ignored; ///< Bit k: the pill k + 1 later in the body is a neighbour.
};

inline constexpr int kPillIsRoot = 1;
inline constexpr int kPillIsTip = 2;
inline constexpr int kPillIsDriven = 4;
inline constexpr int kPillSelfCollides = 8;
inline constexpr int kPillInFascia = 16;

inline constexpr int kAnyObstacle = -1;

/// Where a pill lies along its limb at rest.
struct PillArc {
    int limb;
    float start, end;
};

/// How deep a pill lies in another body at rest.
struct RestOverlap {
    int body;
    float depth;
};

/// How a pill answers a push.
template <class T> struct Surface {
    T friction;
    T strength;   ///< The force that would crush it.
    T least_mass; ///< Its own; 0 for a driven pill.
    T beam_mass;  ///< What a push moves of the rod around it in a time t, over √t.
    T most_mass;  ///< Its body's.
    T held;       ///< The stiffness with which its body's ends hold it.
    T is_rigid;
    T unused;
};

/// What does not change as the pills move. Those of bones are driven, and come last.
struct PillModels {
    int pill_count; ///< Slots, padding included.
    int first_driven_pill;
    bool has_offsets;
    bool has_rest_overlaps;
    Array<PillInfo> pill_infos;
    Array<int> pill_seats;
    Array<PillArc> pill_arcs;
    Array<int> pill_drivers; ///< For the driven pills.
    Records<Pill> rest_pills;
    Records<Surface> surfaces;
    Array<int> rest_overlap_starts;
    Array<RestOverlap> rest_overlaps;
    bool has_exclusions;
    Array<int> exclusion_starts;
    Array<int> exclusions; ///< For each pill, the later ones that a tie holds it in; kAnyObstacle if it is tied to one.

    VIPER_KERNEL bool excludes(int slot, int other) const {
        for (int i = exclusion_starts[slot]; i < exclusion_starts[slot + 1]; ++i) {
            if (exclusions[i] == other) return true;
        }
        return false;
    }

    VIPER_KERNEL bool is_driven(int slot) const { return slot >= first_driven_pill; }
};

/// How the two ends of a pill turn in the step, and how firm the pill is just now.
template <class T> struct PillSpin {
    Vec3<T> start, end;
    T taut;     ///< Tension over length.
    T firmness; ///< Its stiffness over that of its Surface.
};

/// From the nodes to the spheres of a bundle's pill.
template <class T> struct PillOffsets {
    Vec3<T> start, end;
    T spread;
    T unused;
};

/// Each pill's trial step. That of a driven pill is the whole frame.
struct Pills {
    Records<Pill> pills; ///< At the start of the step.
    Records<Pill> pill_motions;
    Records<PillSpin> pill_spins;
    Records<PillOffsets> pill_offsets;
    Array<float> odometers; ///< How far each pill's surface has moved since the candidates were found.
};

/// What each pill may not leave while the candidates stand.
struct Envelopes {
    Records<Pill> envelopes;
    Array<float> rewrapped; ///< 1 if the present search gave it a new one.
};

template <class T> VIPER_KERNEL Mask<T> escapes(const Pill<T>& pill, const Pill<T>& envelope) {
    const auto outside = [](const Ball<T>& ball, const Ball<T>& around) {
        const Vec3<T> offset = ball.centre - around.centre;
        const T room = around.radius - ball.radius;
        return room < T(0) || dot(offset, offset) > room * room;
    };
    return outside(pill.start, envelope.start) || outside(pill.end, envelope.end);
}

/// The most that a change of a pill moves its surface.
template <class T> VIPER_KERNEL T extent(const Pill<T>& change) {
    return max(length(change.start.centre) + abs(change.start.radius), length(change.end.centre) + abs(change.end.radius));
}

/// An envelope that was made for a far longer step, as before an impact, holds many pairs that can no longer meet.
template <class T> VIPER_KERNEL Mask<T> is_baggy(const Pill<T>& pill, const Pill<T>& motion, const Pill<T>& envelope) {
    constexpr float kMostRoom = 4;
    return envelope.end.radius > pill.end.radius + T(kMostRoom) * (extent(motion) + pill.end.radius);
}

inline constexpr int kEscapeSampling = 7;

/// Stores each pill's trial step. With Checks, it asks for new candidates if a pill's step leaves its envelope.
template <bool Checks> struct PublishPills {
    static constexpr Domain kDomain = Domain::rows;

    const Tree& tree;
    const Matter& matter;
    const Steps& steps;
    const Trials& trials;
    const Envelopes& envelopes;
    Pills& pills;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(At at) const {
        const Row& row = tree.rows[at.row];
        const auto& step = steps.steps.peek<T>(tree.seat_of(at));
        if (!any((Checks ? step.active : step.starts) > T(0))) return;
        const At parent = row.is_root() ? at : at.on_row(row.parent);
        const End<T> start{trials.trials.peek<T>(parent), matter.inertias.peek<T>(parent).radius};
        const End<T> end{trials.trials.peek<T>(at), matter.inertias.peek<T>(at).radius};
        const Mask<T> live = matter.inertias.peek<T>(at).live > T(0);
        const T taut = positive(end.trial.stress.tension) / matter.sections.peek<T>(at).length;
        const T firmness = row.is_bundle() ? step.relief * matter.bundles.peek<T>(at).stiffening : step.relief;
        const PillSpin<T> spin{start.trial.displacement.angular(), end.trial.displacement.angular(), taut, firmness};

        if (row.is_rigid()) return publish_rigid(row, at, end.trial, spin, step.is_active());
        if (!row.is_bundle()) {
            publish(at.on_row(row.first_pill_row).slot(), {start.ball(), end.ball()}, {start.motion(), end.motion()}, spin,
                    step.is_active(), live);
        }
        for (int k = 0; k < row.fibres; ++k) {
            const At pill = at.on_row(row.first_pill_row + k);
            const Fibre<T> fibre = matter.fibres.get<T>(pill);
            const T spread = matter.bundles.peek<T>(at).spread;
            const PillOffsets<T> offsets{slice_offset(start.trial.pose, fibre.start_offset, spread),
                                         slice_offset(end.trial.pose, fibre.end_offset, spread), spread, T(0)};
            publish(pill.slot(), {start.ball(offsets.start), end.ball(offsets.end)},
                    {start.motion(offsets.start, spread), end.motion(offsets.end, spread)}, spin, step.is_active(),
                    live && fibre.share > T(0));
            pills.pill_offsets.set(pill.slot(), offsets);
        }
    }

private:
    template <class T> struct End {
        std::conditional_t<kLanes<T> == 1, Trial<T>, const Trial<T>&> trial;
        T radius;

        VIPER_KERNEL Ball<T> ball() const { return {trial.pose.centre, trial.pose.scale * radius}; }
        VIPER_KERNEL Ball<T> ball(const Vec3<T>& offset) const { return ball() + Ball<T>{offset, T(0)}; }
        VIPER_KERNEL Ball<T> motion() const { return {trial.displacement.linear(), trial.displacement[kScale] * radius}; }
        VIPER_KERNEL Ball<T> motion(const Vec3<T>& offset, T spread) const {
            const T growth = spread * trial.displacement[kScale] / trial.pose.scale;
            return motion() + Ball<T>{cross(trial.displacement.angular(), offset) + offset * growth, T(0)};
        }
    };

    template <class T>
    VIPER_KERNEL void publish_rigid(const Row& row, At at, const Trial<T>& trial, const PillSpin<T>& spin, Mask<T> active) const {
        const Quat<T> before = turned(trial.pose.turn, -trial.displacement.angular());
        for (int k = 0; k < row.rigid_pills; ++k) {
            const At pill = at.on_row(row.first_pill_row + k);
            const Pill<T> rest = matter.rigid_pills.get<T>(pill);
            const PillOffsets<T> arms{rotate(trial.pose.turn, rest.start.centre), rotate(trial.pose.turn, rest.end.centre), T(0),
                                      T(0)};
            const auto motion = [&](const Vec3<T>& arm, const Ball<T>& ball) {
                return Ball<T>{trial.displacement.linear() + (arm - rotate(before, ball.centre)), T(0)};
            };
            publish(pill.slot(),
                    {{trial.pose.centre + arms.start, rest.start.radius}, {trial.pose.centre + arms.end, rest.end.radius}},
                    {motion(arms.start, rest.start), motion(arms.end, rest.end)}, spin, active, rest.end.radius > T(0), true);
            pills.pill_offsets.set(pill.slot(), arms);
        }
    }

    template <class T>
    VIPER_KERNEL void publish(int slot, const Pill<T>& after, const Pill<T>& motion, const PillSpin<T>& spin, Mask<T> active,
                              Mask<T> live, bool is_rigid = false) const {
        const Pill<T> last = pills.pills.get<T>(slot);
        const Pill<T> last_motion = pills.pill_motions.get<T>(slot);
        const Pill<T> before = after.moved(motion, T(-1));
        // A trial that is not finite is about to be thrown away, and must not reach the search.
        const T travel = extent(after.moved(last.moved(last_motion, T(1)), T(-1)));
        const Mask<T> changes = active && travel < T(1e18);
        pills.pills.set(slot, any(!changes) ? choose<T>(changes, before, last) : before);
        pills.pill_motions.set(slot, any(!changes) ? choose<T>(changes, motion, last_motion) : motion);
        pills.pill_spins.set(slot, spin);
        Lanes<T>::store(&pills.odometers[slot], Lanes<T>::load(&pills.odometers[slot]) + select(changes, travel, T(0)));
        if constexpr (Checks) {
            const Pill<T> envelope = envelopes.envelopes.get<T>(slot);
            Mask<T> unfit = escapes(before, envelope) || escapes(after, envelope);
            if (is_rigid) unfit = unfit || is_baggy(before, motion, envelope);
            const unsigned escaped = bits(changes && live && unfit);
            if (escaped == 0) return;
            atomic_raise(&counts->stale, 1);
            // Only whether they are many matters, so a sample spares the threads a shared counter.
            if (slot / tree.width % kEscapeSampling == 0)
                atomic_add(&counts->escaped_pills, kEscapeSampling * bit_count(escaped));
        }
    }
};

/// A driven pill at some time in the frame.
template <class T> VIPER_KERNEL Pill<T> driven(const BlendedDriver<T>& driver, const Pill<T>& rest) {
    return {{driver.place(rest.start.centre), rest.start.radius}, {driver.place(rest.end.centre), rest.end.radius}};
}

/// The same for bones and obstacles, which follow their drivers.
struct PublishDrivenPills {
    static constexpr Domain kDomain = Domain::items;

    const Script& script;
    const PillModels& models;
    const Envelopes& envelopes;
    Pills& pills;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int slot = models.first_driven_pill + index;
        const auto at_time = [&](float time) {
            return driven(script.driver([&](int /*lane*/) { return models.pill_drivers[index]; }, time),
                          models.rest_pills.get<T>(slot));
        };
        const Pill<T> before = at_time(0);
        const Pill<T> after = at_time(1);
        const Pill<T> last = pills.pills.get<T>(slot).moved(pills.pill_motions.get<T>(slot), 1);
        const Pill<T> motion = after.moved(before, -1);
        pills.odometers[slot] += extent(before.moved(last, -1)) + extent(motion);
        pills.pills.set(slot, before);
        pills.pill_motions.set(slot, motion);
        const Pill<T> envelope = envelopes.envelopes.get<T>(slot);
        if (models.pill_infos[slot].body >= 0 && (escapes(before, envelope) || escapes(after, envelope)))
            atomic_raise(&counts->stale, 1);
    }
};

} // namespace viper::kernels
