// Contact with Coulomb friction, by a primal-dual splitting (a form of ADMM).
//
// Each round updates every contact's force from the bodies' last motion, then solves every body under those forces.
// A spring holds each contact point near its last iterate; it sits in the body's factorisation and vanishes at
// convergence. That spring grows with the load, so a light pill under a heavy one is held as firmly as it must be.
#pragma once

#include "kernels/integrate.hpp"
#include "kernels/narrow_phase.hpp"

namespace viper::kernels {

/// The share of an old overlap that is undone in each substep.
inline constexpr float kRecovery = 0.1F;
inline constexpr float kJacobiRecovery = 0.8F;
/// The share of its last force that a contact starts from under Jacobi. With few iterations to correct it, more would ring.
VIPER_KERNEL float jacobi_memory(int iterations) { return min(0.8F, 0.16F * static_cast<float>(iterations - 1)); }
/// An overlap of this many radii shows that the contacts are not being held.
inline constexpr float kStrainedOverlap = 0.08F;
/// Rounds stop when no force changes by more than this share.
inline constexpr float kSettled = 1e-3F;

/// A spring starts as stiff as its side's inertia; less if the contact is not expected to close, and never so much
/// stiffer than the other side's that a heavy body would be held back by a light one.
inline constexpr float kIdleSpring = 0.05F;
inline constexpr float kMostImbalance = 4;
/// Under load it stiffens until the load would compress it by this share of the radius, and of any motion or overlap.
inline constexpr float kGive = 0.05F;
inline constexpr float kGivePerMotion = 0.25F;
/// It changes by at most these factors in a substep, so that one impact does not leave it too stiff to converge.
inline constexpr float kSpringGrowth = 3;
inline constexpr float kSpringDecay = 0.5F;
/// Its stiffness across the normal, at most, as a share of that along it.
inline constexpr float kMostGrip = 0.5F;

/// The point of a pill that a contact pushes on.
template <class T> struct ContactSide {
    Vec3<T> lever;
    T swell;

    /// The load on the pill from a force there.
    VIPER_KERNEL Vec8<T> load(const Vec3<T>& force, const Vec3<T>& normal) const {
        const Vec3<T> torque = cross(lever, force);
        return {{force.x, force.y, force.z, torque.x, torque.y, torque.z, swell * dot(force, normal), T(0)}};
    }

    VIPER_KERNEL Vec3<T> motion(const Vec8<T>& pill, const Vec3<T>& normal) const {
        return pill.linear() + cross(pill.angular(), lever) + normal * (swell * pill[kScale]);
    }

    /// Jᵀ · diag(along the normal, across it) · J.
    VIPER_KERNEL Vec<T, 32> spring(const Vec3<T>& normal, T along, T across) const {
        const Vec7<T> push = head(load(normal, normal));
        // A spring in every direction, and what the one along the normal has beyond it.
        Vec<T, 32> result = Vec<T, 32>::zero();
        const auto entry = [&](int i, int j) -> T& { return result[Block<T>::index(i, j)]; };
        VIPER_UNROLL
        for (int i = 0; i < kFreedoms; ++i) {
            const T weighted = push[i] * (i < kScale ? along - across : along);
            VIPER_UNROLL
            for (int j = 0; j < kFreedoms; ++j) {
                if (j <= i) entry(i, j) = weighted * push[j];
            }
        }
        const Vec<T, 3> arm{{lever.x, lever.y, lever.z}};
        const Vec<T, 3> moment = arm * across;
        VIPER_UNROLL
        for (int i = 0; i < 3; ++i) {
            const int j = (i + 1) % 3;
            const int k = (i + 2) % 3;
            entry(i, i) += across;
            entry(kRotation + i, j) -= moment[k];
            entry(kRotation + i, k) += moment[j];
            entry(kRotation + i, kRotation + i) += moment[j] * arm[j] + moment[k] * arm[k];
            entry(kRotation + i, kRotation + j) -= moment[i] * arm[j];
        }
        return result;
    }
};

/// One ascent step on a contact's force, projected on the friction cone.
template <class T> VIPER_KERNEL Vec3<T> next_force(const Contact<T>& contact, const Vec3<T>& force, const Vec3<T>& motion) {
    const T pressing = clamp(dot(force, contact.normal) - contact.normal_stiffness * (contact.gap + dot(motion, contact.normal)),
                             0, contact.limit);
    const Vec3<T> sticking = reject(force - (contact.slip + motion) * contact.tangent_stiffness, contact.normal);
    return contact.normal * pressing + sticking * min(T(1), contact.friction * pressing / (length(sticking) + T(kTiny)));
}

/// Stores a contact's new force, and hands both bodies the change.
template <class T>
VIPER_KERNEL void apply_force(const View& view, int first, const Contact<T>& contact, const ContactForce<T>& old,
                              const Vec3<T>& motion_a, const Vec3<T>& motion_b) {
    const Vec3<T> force = next_force(contact, old.force, motion_a - motion_b);
    const Vec3<T> applied = view.step.jacobi ? force : force * T(2) - old.force;
    view.contact_forces.set(place_of<T>(view, first), ContactForce<T>{force, applied, motion_a + motion_b});
    if (view.counters->wanted_round <= view.step.round) {
        const T imbalance = length(force - old.force) + contact.normal_stiffness * length(motion_a + motion_b - old.drift);
        const T negligible = T(kSettled) * length(force) + T(1e-6) * contact.normal_stiffness * contact.radius;
        if (view.step.restart || any(imbalance > negligible)) atomic_raise(&view.counters->wanted_round, view.step.round + 1);
    }
    Lanes<T>::store(view.contact_loaded + first, dot(force, contact.normal));
    const Vec3<T> change = view.step.restart ? applied : applied - old.applied;
    view.side_loads.scatter<T>([=](int lane) { return 2 * (first + lane); },
                               ContactSide<T>{contact.lever_a, contact.swell_a}.load(change, contact.normal));
    view.side_loads.scatter<T>([=](int lane) { return 2 * (first + lane) + 1; },
                               ContactSide<T>{contact.lever_b, contact.swell_b}.load(-change, contact.normal));
}

struct SolveContacts {
    static constexpr Domain kDomain = Domain::packs;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        const At at = place_of<T>(view, first);
        const auto& contact = view.contacts.peek<T>(at);
        if (!any(contact.awake > T(0))) return;
        const int last = view.counters->contacts.count - 1;
        const auto node = [&](int which) {
            return view.motions.gather<T>([&](int lane) { return view.incidence_nodes[4 * min(first + lane, last) + which]; });
        };
        const Vec3<T> a =
            ContactSide<T>{contact.lever_a, contact.swell_a}.motion(mix(node(0), node(1), contact.place_a), contact.normal);
        const Vec3<T> b =
            ContactSide<T>{contact.lever_b, contact.swell_b}.motion(mix(node(2), node(3), contact.place_b), contact.normal);
        apply_force(view, first, contact, view.contact_forces.get<T>(at), a, b);
    }
};

/// Works out each contact's geometry and springs for the substep, and takes the first step on its force.
struct PrepareContacts {
    static constexpr Domain kDomain = Domain::packs;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        const int last = view.counters->contacts.count - 1;
        const auto index_at = [&](int lane) { return min(first + lane, last); };
        const ContactMemory<T> memory = view.contact_memories.gather<T>(index_at);
        const T awake =
            view.step.calm_substeps == 0 ? T(1) : Lanes<T>::make([&](int lane) { return is_awake(view, index_at(lane)); });
        if (!any(awake > T(0))) return remember(view, first, memory);
        Pair pairs[kLanes<T>];
        for (int lane = 0; lane < kLanes<T>; ++lane) pairs[lane] = view.contact_pairs[index_at(lane)];
        const auto slot_a = [&](int lane) { return pairs[lane].a; };
        const auto slot_b = [&](int lane) { return max(pairs[lane].b, 0); };
        const Encounter<T> encounter(view, [&](int lane) { return pairs[lane]; });
        prefetch<T>(view.side_proximals.data + static_cast<std::ptrdiff_t>(8) * first, 8 * kLanes<T> * sizeof(Record));
        const PillSpin<T> spin_a = view.pill_spins.gather<T>(slot_a);
        const PillSpin<T> spin_b = view.pill_spins.gather<T>(slot_b);
        const Surface<T> surface_a = view.surfaces.gather<T>(slot_a);
        const Surface<T> surface_b = view.surfaces.gather<T>(slot_b);

        T start_gap;
        const Closest<T> near = at_impact(encounter, memory, start_gap);
        const T radius = encounter.smaller_radius(near);
        if (view.step.brisk > 0 && any(start_gap < T(-kStrainedOverlap) * radius)) atomic_raise(&view.counters->strained, 1);
        Contact<T> contact;
        contact.normal = near.normal;
        contact.awake = awake;
        contact.radius = radius;
        contact.place_a = near.place_a;
        contact.place_b = near.place_b;
        // An old overlap is undone a little at a time, or the bodies would spring apart.
        contact.gap = max(start_gap, start_gap * T(view.step.jacobi ? kJacobiRecovery : kRecovery)) - encounter.closing(near);
        // Between sleepers nothing would answer, and the force would wind up.
        contact.gap = contact.gap * awake;

        ContactSide<T> a{near.normal * -near.radius_a, T(-1)};
        ContactSide<T> b{near.normal * near.radius_b, T(1)};
        const Vec3<T> rolling = cross(mix(spin_a.start, spin_a.end, near.place_a), a.lever) -
                                cross(mix(spin_b.start, spin_b.end, near.place_b), b.lever);
        contact.slip = reject(encounter.relative_motion(near).centre + rolling, near.normal);
        if (view.has_offsets) {
            add_offset(a, view.pill_offsets.gather<T>(slot_a), near.place_a, near.radius_a, near.normal);
            add_offset(b, view.pill_offsets.gather<T>(slot_b), near.place_b, near.radius_b + T(kTiny), near.normal);
        }
        contact.lever_a = a.lever;
        contact.lever_b = b.lever;
        contact.swell_a = a.swell;
        contact.swell_b = b.swell;
        const T friction_b =
            select(encounter.on_plane, select(encounter.plane.friction < T(0), surface_a.friction, encounter.plane.friction),
                   surface_b.friction);
        contact.friction = sqrt(surface_a.friction * friction_b);

        const T weight = T(inertial_weight(view.step));
        const T mass_a = surface_a.mass * weight;
        const T mass_b = select(encounter.on_plane, T(0), surface_b.mass * weight);
        const Mask<T> b_moves = mass_b > T(0);
        const T pace = length(encounter.relative_motion(near).centre);
        const T bearable_a = surface_a.strength + mass_a * (radius + pace) * T(2);
        const T bearable_b = surface_b.strength + mass_b * (radius + pace) * T(2);
        contact.limit = select(b_moves, min(bearable_a, bearable_b), T(10) * bearable_a);
        const T crowd_a = crowding<T>(view, index_at, 0);
        const T crowd_b = crowding<T>(view, index_at, 2);
        ContactForce<T> old{memory.force, zero3<T>(), zero3<T>()};
        if (view.step.jacobi) {
            // A push also squeezes and a drag also turns, which is where the 3 and the 5 come from.
            const T response = crowd_a / mass_a + select(b_moves, crowd_b / (mass_b + T(kTiny)), T(0));
            contact.normal_stiffness = T(1) / (T(3) * response);
            contact.tangent_stiffness = T(1) / (T(5) * response);
            old.force = old.force * T(jacobi_memory(view.step.iterations));
        } else {
            const T fall = T(length(view.step.gravity) * square(view.step.duration));
            const T load = positive(dot(memory.force, near.normal));
            const T engaged = select(load > T(0) || contact.gap < T(2) * fall, T(1), T(kIdleSpring));
            const T own_a = mass_a / crowd_a;
            const T own_b = mass_b / crowd_b;
            const T ceiling = T(kSpringGrowth) * max(memory.stiffness, select(b_moves, T(0.5) * min(own_a, own_b), own_a));
            const T loaded = max(min(ceiling, load / (T(kGive) * radius + T(kGivePerMotion) * pace +
                                                      T(kGivePerMotion) * positive(-start_gap))),
                                 memory.stiffness * T(kSpringDecay)) *
                             select(b_moves, T(2), T(1));
            const T spring_a = max(engaged * select(b_moves, min(own_a, T(kMostImbalance) * own_b), own_a), loaded);
            const T spring_b = max(engaged * min(own_b, T(kMostImbalance) * own_a), loaded);
            contact.normal_stiffness = select(b_moves, spring_a * spring_b / (spring_a + spring_b), spring_a);

            // A sliding contact has a bounded force, and a stiff spring would only drag on it.
            const T expected = max(load, (fall - contact.gap) * contact.normal_stiffness);
            const T grip = clamp(contact.friction * expected / (contact.normal_stiffness * length(contact.slip) + T(kTiny)), 1e-3,
                                 kMostGrip);
            contact.tangent_stiffness = contact.normal_stiffness * grip;
            const T closing = encounter.closing(near);
            mark_jolts(view, index_at,
                       bits(contact.gap < T(0) && closing > T(8) * fall + T(0.01) * radius && memory.allowance <= T(0)));
            store_spring(view, 8 * first, a.spring(near.normal, spring_a, spring_a * grip));
            store_spring(view, 8 * first + 4, b.spring(near.normal, spring_b, spring_b * grip));
        }

        view.contacts.set(place_of<T>(view, first), contact);
        for (int lane = 0; lane < kLanes<T>; ++lane) {
            float* weights = view.incidence_weights + static_cast<std::ptrdiff_t>(4) * (first + lane);
            weights[0] = 1 - lane_of(near.place_a, lane);
            weights[1] = lane_of(near.place_a, lane);
            weights[2] = 1 - lane_of(near.place_b, lane);
            weights[3] = lane_of(near.place_b, lane);
        }
        if (view.step.jacobi) {
            view.contact_forces.set(place_of<T>(view, first), old);
        } else {
            apply_force(view, first, contact, old, zero3<T>(), zero3<T>());
        }
    }

private:
    VIPER_KERNEL static float is_awake(const View& view, int contact) {
        const int* nodes = view.incidence_nodes + static_cast<std::ptrdiff_t>(4) * contact;
        return node_is_awake(view, nodes[1]) || node_is_awake(view, nodes[3]) ? 1 : 0;
    }

    /// Keeps what sleeping contacts will need when they wake.
    template <class T> VIPER_KERNEL static void remember(const View& view, int first, const ContactMemory<T>& memory) {
        Contact<T> contact{};
        contact.normal = memory.normal;
        contact.normal_stiffness = memory.stiffness;
        view.contacts.set(place_of<T>(view, first), contact);
        view.contact_forces.set(place_of<T>(view, first), ContactForce<T>{memory.force, memory.force, zero3<T>()});
        Lanes<T>::store(view.contact_loaded + first, dot(memory.force, memory.normal));
    }

    /// The nearest spheres where the pills first meet, so that a fast near miss is not taken for a hit.
    template <class T>
    VIPER_KERNEL static Closest<T> at_impact(const Encounter<T>& encounter, const ContactMemory<T>& memory, T& start_gap) {
        Closest<T> near = encounter.nearest(T(0));
        start_gap = near.gap() + memory.allowance;
        const Mask<T> approaching = start_gap > T(kContactReach) * encounter.smaller_radius(near);
        if (any(approaching)) {
            const T time = select(approaching, min(T(0.9) * start_gap / max(encounter.closing(near), T(kTiny)), T(0.9)), T(0));
            near = encounter.nearest(time);
            start_gap = near.gap() + memory.allowance + time * encounter.closing(near);
        }
        // Centre lines that were pressed through each other go back the way they came.
        const Mask<T> crossed = dot(near.normal, memory.normal) < T(-0.5) && dot(memory.force, memory.normal) > T(0);
        start_gap = select(crossed, start_gap - T(2) * near.distance, start_gap);
        near.normal = select(crossed, -near.normal, near.normal);
        return near;
    }

    template <class T>
    VIPER_KERNEL static void add_offset(ContactSide<T>& side, const PillOffsets<T>& offsets, T place, T radius,
                                        const Vec3<T>& normal) {
        const Vec3<T> offset = mix(offsets.start, offsets.end, place);
        side.lever = side.lever + offset;
        side.swell += offsets.spread * dot(offset, normal) / radius;
    }

    template <class Indices> VIPER_KERNEL static void mark_jolts(const View& view, Indices index_at, unsigned lanes) {
        for (; lanes != 0; lanes &= lanes - 1) {
            const Pair pair = view.contact_pairs[index_at(lowest_bit(lanes))];
            atomic_raise(&view.counters->jolted, 1);
            atomic_raise(view.jolted + view.pill_infos[pair.a].body, 1);
            if (pair.b >= 0) atomic_raise(view.jolted + view.pill_infos[pair.b].body, 1);
        }
    }

    /// The number of contacts at the busier node of one side.
    template <class T, class Indices> VIPER_KERNEL static T crowding(const View& view, Indices index_at, int side) {
        return Lanes<T>::make([&](int lane) {
            const int* nodes = view.incidence_nodes + static_cast<std::ptrdiff_t>(4) * index_at(lane) + side;
            const int* starts = view.incidence_starts;
            return static_cast<float>(
                max(max(starts[nodes[0] + 1] - starts[nodes[0]], starts[nodes[1] + 1] - starts[nodes[1]]), 1));
        });
    }

    template <class T> VIPER_KERNEL static void store_spring(const View& view, int first, const Vec<T, 32>& spring) {
        VIPER_UNROLL
        for (int part = 0; part < 4; ++part) {
            Lanes<T>::scatter([&](int lane) { return view.side_proximals.data + first + 8 * lane + part; }, &spring[8 * part]);
        }
    }
};

} // namespace viper::kernels
