// Picks, from the candidates, the pairs that can touch within this substep.
#pragma once

#include "kernels/view.hpp"

namespace viper::kernels {

/// Two pills, or a pill's end sphere and a plane, with their predicted motion.
template <class T> struct Encounter {
    Pill<T> a, b, motion_a, motion_b;
    Mask<T> on_plane;
    Plane<T> plane;

    template <class Pairs> VIPER_KERNEL Encounter(const View& view, Pairs pair_at) {
        const auto slot_a = [&](int lane) { return pair_at(lane).a; };
        const auto slot_b = [&](int lane) { return max(pair_at(lane).b, 0); };
        a = view.pills.gather<T>(slot_a);
        b = view.pills.gather<T>(slot_b);
        motion_a = view.pill_motions.gather<T>(slot_a);
        motion_b = view.pill_motions.gather<T>(slot_b);
        on_plane = Lanes<T>::make([&](int lane) { return static_cast<float>(pair_at(lane).b); }) < T(0);
        plane = {zero3<T>(), T(0), zero3<T>(), T(0)};
        if (any(on_plane))
            plane = view.planes.gather<T>([&](int lane) { return view.step.first_plane + max(-1 - pair_at(lane).b, 0); });
    }

    /// The nearest spheres after a fraction of the predicted motion.
    VIPER_KERNEL Closest<T> nearest(T time) const {
        const Pill<T> moved = a.moved(motion_a, time);
        const Closest<T> pills = closest<true>(moved, b.moved(motion_b, time));
        const T height = dot(plane.normal, moved.end.centre - plane.motion * time) - plane.offset;
        return {select(on_plane, T(1), pills.place_a),
                select(on_plane, T(1), pills.place_b),
                select(on_plane, plane.normal, pills.normal),
                select(on_plane, height, pills.distance),
                select(on_plane, moved.end.radius, pills.radius_a),
                select(on_plane, T(0), pills.radius_b)};
    }

    /// How a's sphere moves against b's, and how much the two radii grow.
    VIPER_KERNEL Ball<T> relative_motion(const Closest<T>& near) const {
        const Ball<T> own = motion_a.at(near.place_a);
        const Ball<T> other = motion_b.at(near.place_b);
        return {own.centre - select(on_plane, plane.motion, other.centre), own.radius + select(on_plane, T(0), other.radius)};
    }

    VIPER_KERNEL T closing(const Closest<T>& near) const {
        const Ball<T> motion = relative_motion(near);
        return motion.radius - dot(motion.centre, near.normal);
    }

    VIPER_KERNEL T smaller_radius(const Closest<T>& near) const {
        return select(on_plane, near.radius_a, min(near.radius_a, near.radius_b));
    }
};

/// A pair joins the solve when the predicted motion leaves less than this gap, in radii.
inline constexpr float kContactReach = 0.15F;

/// A pair is not looked at again before it has moved this far, in radii, when it was turned down and when it was kept.
inline constexpr float kLeastPatience = 0.01F;
inline constexpr float kKeptPatience = 0.04F;

struct SelectContacts {
    static constexpr Domain kDomain = Domain::blocks;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        int due[kBlock<T>] = {};
        int due_count = 0;
        for (int index = first, end = min(first + kBlock<T>, view.counters->candidates.count); index < end; ++index) {
            // A contact that carries load stays until it lets go, so that its force is not lost to a neighbour's.
            const int contact = view.candidate_contacts[index];
            const int loaded = static_cast<int>(contact >= 0) & static_cast<int>(view.contact_loaded[max(contact, 0)] > 0);
            view.keep[index] = static_cast<int>(contact >= 0);
            due[due_count] = index;
            due_count +=
                (1 - loaded) & static_cast<int>(travel(view, view.candidates[index].pair) >= view.candidate_wakes[index]);
        }
        for (int done = 0; done < due_count; done += kLanes<T>) {
            examine<T>(view, [&](int lane) { return due[min(done + lane, due_count - 1)]; });
        }
    }

private:
    VIPER_KERNEL static float travel(const View& view, Pair pair) {
        return view.odometers[pair.a] + view.odometers[pair.b < 0 ? pair.a : pair.b];
    }

    template <class T, class Indices> VIPER_KERNEL static void examine(const View& view, Indices index_at) {
        Pair pairs[kLanes<T>];
        for (int lane = 0; lane < kLanes<T>; ++lane) pairs[lane] = view.candidates[index_at(lane)].pair;
        const Encounter<T> encounter(view, [&](int lane) { return pairs[lane]; });
        const Closest<T> near = encounter.nearest(T(0));

        const T allowance =
            view.has_rest_overlaps ? Lanes<T>::make([&](int lane) { return view.candidates[index_at(lane)].allowance; }) : T(0);
        const T gap = near.gap() + allowance;
        const T fall = T(length(view.step.gravity) * square(view.step.duration));
        const T reach =
            T(kContactReach) * encounter.smaller_radius(near) + T(0.25) * length(encounter.relative_motion(near).centre) + fall;
        const T spare = gap - positive(encounter.closing(near)) - reach;
        Mask<T> wanted = spare < T(0);
        // Where pills are allowed different overlaps, the nearer one is not always the one that touches first.
        if (!view.has_rest_overlaps && any(wanted)) {
            const Mask<T> covered = is_covered(
                                        view, [&](int lane) { return pairs[lane].a; }, near.place_a, -near.normal) ||
                                    is_covered(
                                        view, [&](int lane) { return max(pairs[lane].b, 0); }, near.place_b, near.normal);
            wanted = wanted && (encounter.on_plane || !covered || gap < T(-0.02) * encounter.smaller_radius(near));
        }

        const T patience =
            max(T(0.8) * spare, select(wanted, T(kKeptPatience), T(kLeastPatience)) * encounter.smaller_radius(near));
        const unsigned wanted_bits = bits(wanted);
        for (int lane = 0; lane < kLanes<T>; ++lane) {
            const bool on_moving_plane = -1 - pairs[lane].b >= view.still_plane_count;
            const auto kept = static_cast<int>(wanted_bits >> lane & 1U);
            view.keep[index_at(lane)] = kept;
            view.candidate_contacts[index_at(lane)] |= kept - 1;
            view.candidate_wakes[index_at(lane)] = on_moving_plane ? -1 : travel(view, pairs[lane]) + lane_of(patience, lane);
        }
    }

    /// Whether the pill before or after this one lies nearer, in which case that one takes the contact.
    template <class T, class Slots>
    VIPER_KERNEL static Mask<T> is_covered(const View& view, Slots slot_at, T place, const Vec3<T>& towards) {
        const Pill<T> next = view.pills.gather<T>([&](int lane) { return view.pill_infos[slot_at(lane)].next; });
        const T kind = Lanes<T>::make(
            [&](int lane) { return static_cast<float>(view.pill_infos[slot_at(lane)].kind & (kPillIsRoot | kPillIsTip)); });
        const Mask<T> is_tip = kind >= T(kPillIsTip);
        const Mask<T> is_root = abs(select(is_tip, kind - T(kPillIsTip), kind)) > T(0);
        const Ball<T> onward = next.end - next.start;
        const Mask<T> next_is_nearer = dot(onward.centre, towards) + onward.radius > T(0.02) * length(onward.centre);
        return (place <= T(0) && !is_root) || ((place >= T(1) || is_root) && !is_tip && next_is_nearer);
    }
};

/// Packs the selected pairs, each with what it remembers.
struct ListContacts {
    static constexpr Domain kDomain = Domain::blocks;

    template <class T> VIPER_KERNEL static void run(const View& view, int first) {
        for_each_kept<T>(view, first, view.counters->candidates.count,
                         [&](int index, int contact) { list<float>(view, index, contact); });
    }

private:
    template <class T> VIPER_KERNEL static void list(const View& view, int index, int contact) {
        const int previous = view.candidate_contacts[index];
        const bool fits = contact < view.counters->contacts.count;
        view.candidate_contacts[index] = fits ? contact : -1;
        if (!fits) return;

        const Candidate candidate = view.candidates[index];
        ContactMemory<T> memory{zero3<T>(), zero3<T>(), candidate.allowance, T(0)};
        if (previous >= 0) {
            const At at = place_of<T>(view, previous);
            memory.force = view.contact_forces.get<T>(at).force;
            memory.normal = view.contacts.get<T>(at).normal;
            memory.stiffness = view.contacts.get<T>(at).normal_stiffness;
        }
        view.contact_memories.set(contact, memory);
        view.contact_pairs[contact] = candidate.pair;

        const PillInfo& a = view.pill_infos[candidate.pair.a];
        const PillInfo& b = view.pill_infos[max(candidate.pair.b, 0)];
        const bool on_plane = candidate.pair.b < 0;
        int* nodes = view.incidence_nodes + static_cast<std::ptrdiff_t>(4) * contact;
        nodes[0] = on_plane ? view.ground_node : a.parent_node;
        nodes[1] = a.node;
        nodes[2] = on_plane ? view.ground_node : b.parent_node;
        nodes[3] = on_plane ? view.ground_node : b.node;
    }
};

} // namespace viper::kernels
