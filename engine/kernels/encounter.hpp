// A pair that may touch: a moving pill, and a collider, which is another pill, a bone's pill, a plane, or a face or an
// edge of an obstacle.
#pragma once

#include "kernels/pills.hpp"

namespace viper::kernels {

/// The pill is a, and the collider b. Of two pills, a has the lower slot.
struct Pair {
    int a, b;

    /// Below zero come the planes, and from here on the obstacles' features, the edges odd.
    static constexpr int kFirstFeature = 1 << 22;

    VIPER_KERNEL static Pair with_plane(int pill, int plane) { return {pill, -1 - plane}; }
    VIPER_KERNEL static Pair with_feature(int pill, int feature, bool is_edge) {
        return with_plane(pill, kFirstFeature + 2 * feature + (is_edge ? 1 : 0));
    }
    VIPER_KERNEL bool operator==(const Pair& other) const { return ((a ^ other.a) | (b ^ other.b)) == 0; }
    VIPER_KERNEL bool is_pills() const { return b >= 0; }
    VIPER_KERNEL bool is_feature() const { return b < -kFirstFeature; }
    VIPER_KERNEL bool is_edge() const { return is_feature() && b % 2 == 0; }
    VIPER_KERNEL int plane() const { return is_feature() ? 0 : max(-1 - b, 0); }
    VIPER_KERNEL int feature() const { return is_feature() ? (-1 - b - kFirstFeature) / 2 : 0; }
    /// The collider's slot, or a's own if it is no pill.
    VIPER_KERNEL int other_pill() const { return is_pills() ? b : a; }
};

/// In place of an allowance: two pills of one limb that may overlap as it is squeezed, but not as it is folded.
inline constexpr float kUnlessFolded = -1;

template <class T> VIPER_KERNEL T allowed_overlap(const Pill<T>& a, const Pill<T>& b, T allowance) {
    if (!any(allowance < T(0))) return allowance;
    const Vec3<T> along_a = a.end.centre - a.start.centre;
    const Vec3<T> along_b = b.end.centre - b.start.centre;
    const T cosine = dot(along_a, along_b) / (length(along_a) * length(along_b) + T(kTiny));
    const T radii = max(a.start.radius, a.end.radius) + max(b.start.radius, b.end.radius);
    // All of it while they are in line, and none from 40° on.
    constexpr double kFolded = 0.77;
    return select(allowance < T(0), radii * positive(cosine - T(kFolded)) * T(1 / (1 - kFolded)), allowance);
}

/// A pair's motion through its island's step, with time running from 0 to 1.
template <class T> struct Encounter {
    ContactStep<T> step;
    Pill<T> a, b, motion_a, motion_b;
    Vec3<T> driven_spin; ///< How far a driven collider turns.
    Mask<T> is_driven;
    Mask<T> on_scenery;        ///< The collider is no pill,
    Mask<T> on_plane, on_face; ///< and if it is neither of these, it is an edge.
    Plane<T> plane;            ///< At the start of the step. Its friction is that of any scenery.
    Triangle<T> face;          ///< At the end.

    template <class Pairs>
    VIPER_KERNEL Encounter(const PillModels& models, const Pills& pills, const Script& script, const Steps& steps, Pairs pair_at)
        : Encounter(models, pills, script,
                    steps.contact_steps.gather<T>([&](int lane) { return models.pill_seats[pair_at(lane).a]; }), pair_at) {}

    template <class Pairs>
    VIPER_KERNEL Encounter(const PillModels& models, const Pills& pills, const Script& script, const ContactStep<T>& own_step,
                           Pairs pair_at)
        : step(own_step) {
        const auto slot_a = [&](int lane) { return pair_at(lane).a; };
        const auto slot_b = [&](int lane) { return pair_at(lane).other_pill(); };
        a = pills.pills.gather<T>(slot_a);
        b = pills.pills.gather<T>(slot_b);
        motion_a = pills.pill_motions.gather<T>(slot_a);
        motion_b = pills.pill_motions.gather<T>(slot_b);
        driven_spin = zero3<T>();
        const T collider = Lanes<T>::make([&](int lane) { return static_cast<float>(pair_at(lane).b); });
        on_scenery = collider < T(0);
        on_plane = on_scenery && collider >= T(-Pair::kFirstFeature);
        on_face = on_scenery && !on_scenery;
        is_driven = on_scenery || collider >= T(models.first_driven_pill);

        // What is published of a bone is its whole frame, of which this step is a part.
        if (const Mask<T> moves = is_driven && !on_scenery && extent(motion_b) > T(0); any(moves)) {
            const auto driver_at = [&](int lane) { return models.pill_drivers[max(slot_b(lane) - models.first_driven_pill, 0)]; };
            const BlendedDriver<T> before = script.driver(driver_at, step.start);
            const BlendedDriver<T> after = script.driver(driver_at, step.end);
            const Pill<T> rest = models.rest_pills.gather<T>(slot_b);
            b = choose<T>(moves, driven(before, rest), b);
            motion_b = choose<T>(moves, driven(after, rest).moved(b, T(-1)), motion_b);
            driven_spin = select(moves, rotation_vector(after.turn() * conjugate(before.turn())), driven_spin);
        }

        plane = {zero3<T>(), T(0), zero3<T>(), T(0)};
        if (any(on_plane)) {
            const auto plane_at = [&](int lane) { return pair_at(lane).plane(); };
            plane = script.plane(plane_at, step.start);
            const Ball<T> motion{script.plane(plane_at, step.end).shift - plane.shift, T(0)};
            motion_b = choose<T>(on_plane, Pill<T>{motion, motion}, motion_b);
        }
        face = {};
        if (any(on_scenery && !on_plane)) meet_features(script, pair_at);
    }

    template <class Pairs> VIPER_KERNEL void meet_features(const Script& script, Pairs pair_at) {
        const Mask<T> on_feature = on_scenery && !on_plane;
        const auto feature_at = [&](int lane) { return pair_at(lane).feature(); };
        const Feature<T> feature = script.features.gather<T>(feature_at);
        const FeatureDetail<T> detail = script.feature_details.gather<T>(feature_at);
        const auto info_at = [&](int lane) -> const ObstacleInfo& { return script.obstacles[index_in(feature.obstacle, lane)]; };
        on_face = on_feature && feature.is_edge <= T(0);
        plane.friction = select(on_feature, Lanes<T>::make([&](int lane) { return info_at(lane).friction; }), plane.friction);
        face = {{feature.first, feature.second, detail.third}, detail.normal};
        Pill<T> edge{{feature.first, T(0)}, {feature.second, T(0)}};
        Pill<T> motion{};
        if (any(Lanes<T>::make([&](int lane) { return static_cast<float>(info_at(lane).driver); }) > T(0))) {
            const auto driver_at = [&](int lane) { return info_at(lane).driver; };
            const BlendedDriver<T> before = script.driver(driver_at, step.start);
            const BlendedDriver<T> after = script.driver(driver_at, step.end);
            const Pill<T> moved = driven(after, edge);
            edge = driven(before, edge);
            face = {{moved.start.centre, moved.end.centre, after.place(detail.third)}, rotate(after.turn(), detail.normal)};
            // Within a step, a face only shifts, as its nearest point does.
            const Vec3<T> centre = a.end.centre + motion_a.end.centre;
            const Vec3<T> rest = rotate(conjugate(after.turn()), centre - face.offset_to(centre) - after.place(zero3<T>()));
            const Ball<T> shift{after.place(rest) - before.place(rest), T(0)};
            motion = choose<T>(on_face, Pill<T>{shift, shift}, moved.moved(edge, T(-1)));
            driven_spin = select(on_feature, rotation_vector(after.turn() * conjugate(before.turn())), driven_spin);
        }
        b = choose<T>(on_feature, edge, b);
        motion_b = choose<T>(on_feature, motion, motion_b);
    }

    /// The nearest spheres at a time. A plane meets a pill's end sphere.
    VIPER_KERNEL Closest<T> nearest(T time) const {
        const Pill<T> moved = a.moved(motion_a, time);
        const Mask<T> on_pill = !on_plane && !on_face;
        Closest<T> found{};
        if (any(on_pill)) found = closest<true>(moved, b.moved(motion_b, time));
        if (any(on_plane)) found = choose<T>(on_plane, plane.nearest(moved, motion_b.end.centre * time), found);
        if (!any(on_face)) return found;
        return choose<T>(on_face, face.nearest({moved.end.centre + motion_b.end.centre * (T(1) - time), moved.end.radius}),
                         found);
    }

    /// How a's sphere moves against b's, and how much the two radii grow.
    VIPER_KERNEL Ball<T> relative_motion(const Closest<T>& near) const {
        const Ball<T> own = motion_a.at(near.place_a);
        const Ball<T> other = motion_b.at(near.place_b);
        return {own.centre - other.centre, own.radius + other.radius};
    }

    /// How b's surface moves there.
    VIPER_KERNEL Vec3<T> wall_motion(const Closest<T>& near) const {
        return motion_b.at(near.place_b).centre + cross(driven_spin, near.normal * near.radius_b);
    }

    /// How much the gap shrinks over the step, if the spheres go on as they do here.
    VIPER_KERNEL T closing(const Closest<T>& near) const {
        const Ball<T> motion = relative_motion(near);
        return motion.radius - dot(motion.centre, near.normal);
    }

    /// The geometric mean of the two sides' coefficients. That of b counts only if it is a pill.
    VIPER_KERNEL T friction(T of_a, T of_b) const { return sqrt(of_a * select(on_scenery, plane.friction_with(of_a), of_b)); }

    VIPER_KERNEL T smaller_radius(const Closest<T>& near) const {
        return select(on_scenery, near.radius_a, min(near.radius_a, near.radius_b));
    }

    /// The overlap that is not pushed back, given the pair's own allowance.
    VIPER_KERNEL T allowance(T own) const {
        // Float32 cannot tell less from none, this far from the origin.
        const T rounding = T(1.2e-7) * max(max(abs(a.end.centre.x), abs(a.end.centre.y)), abs(a.end.centre.z));
        return (any(own < T(0)) ? allowed_overlap(a.moved(motion_a, T(1)), b.moved(motion_b, T(1)), own) : own) + rounding;
    }

    /// When to linearise a contact: at the end of the step, where an implicit force acts, unless the pair would by
    /// then be so deep in each other that its normal meant nothing. The gap is convex in time, so it is no deeper
    /// then than its first rate of closing says.
    VIPER_KERNEL T contact_time(const Closest<T>& at_start, T gap) const {
        constexpr double kMostDepth = 0.5;
        const T room = positive(gap) + T(kMostDepth) * smaller_radius(at_start);
        return room / max(closing(at_start), room);
    }
};

} // namespace viper::kernels
