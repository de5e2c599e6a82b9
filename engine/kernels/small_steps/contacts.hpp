// Contacts under small steps: one warm-started sweep of impulses in each, and a few more where something is pinched.
//
// Every contact is solved from the same velocities, with each node's mass split among its contacts (Tonge et al. 2012). So the
// order of the contacts changes nothing, and they need no colouring.
#pragma once

#include "kernels/small_steps/pairs.hpp"

namespace viper::kernels::small {

/// Hands a contact's impulse to its two sides.
template <class T, class Indices>
VIPER_KERNEL void store_loads(LinkLoads& loads, Indices link_at, const Touch<T>& touch, const Vec3<T>& impulse, Mask<T> counts) {
    const Vec3<T> torque = cross(impulse, touch.normal);
    const T squeeze = -dot(impulse, touch.normal);
    const T count = select(counts, T(1), T(0));
    loads.link_loads.scatter<T>([&](int lane) { return 2 * link_at(lane); },
                                extended(vec7(impulse, torque * touch.radius_a, squeeze), count));
    loads.link_loads.scatter<T>([&](int lane) { return 2 * link_at(lane) + 1; },
                                extended(vec7(-impulse, torque * touch.radius_b, squeeze), count));
}

/// What a contact's nodes add to its gap.
template <class T, class Ends> VIPER_KERNEL T parting(const Motions& motions, Ends end_at, const Touch<T>& touch) {
    const auto place = [&](int which) {
        Ball<T> ball;
        Lanes<T>::gather_quads([&](int lane) { return motions.places[end_at(lane, which)].value; }, &ball.centre.x);
        return ball;
    };
    const Ball<T> a = mix(place(0), place(1), touch.place_a);
    const Ball<T> b = mix(place(2), place(3), touch.place_b);
    return dot(a.centre - b.centre, touch.normal) - a.radius - b.radius;
}

/// How a contact's two surfaces move against each other.
template <class T> struct Approach {
    T opening;
    Vec3<T> slip;
    T mobility_a, mobility_b;

    template <class Ends> VIPER_KERNEL Approach(const Motions& motions, Ends end_at, const Touch<T>& touch) {
        const Records<Vec8> records{motions.node_motions.data};
        const auto motion = [&](int which) { return records.gather<T>([&](int lane) { return end_at(lane, which); }); };
        const Vec8<T> a = mix(motion(0), motion(1), touch.place_a);
        const Vec8<T> b = mix(motion(2), motion(3), touch.place_b);
        const Vec3<T> relative = a.linear() - b.linear() - touch.wall;
        const T along = dot(relative, touch.normal);
        opening = along - a[kScale] - b[kScale];
        slip = relative - touch.normal * along + cross(touch.normal, a.angular() * touch.radius_a + b.angular() * touch.radius_b);
        mobility_a = a[7];
        mobility_b = b[7];
    }
};

/// The speed at which a contact may close: all of a gap, and less than nothing where an overlap is to be undone. One that bears
/// load closes a small gap only gently, or it would chatter.
template <class T> VIPER_KERNEL T allowed_closing(T gap, const Touch<T>& touch, Mask<T> is_loaded, float duration) {
    const T radius = touch.radius;
    const T per_radius = T(1) / radius;
    const T depth = positive(-gap - select(touch.radius_b > T(0), T(kSlop), T(kScenerySlop)) * radius);
    const T undone = min(T(kRecovery) + T(kRecoveryPerDepth) * depth * per_radius, T(kMostRecovery));
    const T closed = select(is_loaded, min(T(kRecovery) + T(kClosingPerGap) * gap * per_radius, T(1)), T(1));
    return (positive(gap) * closed - min(depth, radius) * undone) * T(1 / duration);
}

/// Projects on Coulomb's cone.
template <class T> VIPER_KERNEL Vec3<T> within_cone(const Touch<T>& touch, const Vec3<T>& impulse) {
    const T along = dot(impulse, touch.normal);
    const Vec3<T> across = impulse - touch.normal * along;
    return touch.normal * positive(along) + no_longer_than(across, touch.friction * positive(along));
}

/// The change of impulse that would meet a contact if its nodes' shares of mass were all there is.
template <class T> VIPER_KERNEL Vec3<T> correction(const Touch<T>& touch, const Approach<T>& approach, T closing) {
    const T mobility = approach.mobility_a + approach.mobility_b;
    const T mass = select(mobility > T(0), T(-1) / mobility, T(0));
    return touch.normal * ((approach.opening + closing) * touch.pushing * mass) + approach.slip * (touch.sliding * mass);
}

/// Moves each contact to its new place, and works out the geometry of those that are new or have changed.
struct SetUpTouches {
    static constexpr Domain kDomain = Domain::packs;
    /// The packs ahead whose memory is fetched.
    static constexpr int kAhead = 2;
    /// A pair that moves by more than this before the next renewal, in radii, is linearised where it is due to meet.
    static constexpr float kQuickMotion = 0.5F;

    const Frame& frame;
    const Tree& tree;
    const Script& script;
    const PillModels& models;
    const Sweeps& sweeps;
    const Progress& progress;
    Links& links;
    LinkLoads& loads;

    template <class T> VIPER_KERNEL void run(int first) const {
        Pair pairs[kLanes<T>];
        int sources[kLanes<T>];
        for (int lane = 0; lane < kLanes<T>; ++lane) {
            const int index = min(first + lane, progress->contacts.count - 1);
            pairs[lane] = links.touch_pairs[index];
            sources[lane] = links.touch_sources[index];
            const Pair soon = links.touch_pairs[first + lane + kAhead * kLanes<T>];
            for (const int slot : {soon.a, soon.other_pill()}) {
                prefetch<T>(sweeps.sides.data + slot, 1);
                prefetch<T>(sweeps.swept.pills.data + slot, 1);
                prefetch<T>(sweeps.swept.pill_motions.data + slot, 1);
            }
        }
        links.shelves[1 - progress->shelf].prefetch_row<T>(
            tree.place<T>((max(sources[0], 0) & (kRemeasured - 1)) + 2 * kAhead * kLanes<T>));
        links.shelves[progress->shelf].prefetch_row<T>(tree.place<T>(first + kAhead * kLanes<T>));
        Touch<T> touch = links.shelves[1 - progress->shelf].gather<T>(
            [&](int lane) { return tree.place<T>(max(sources[lane], 0) & (kRemeasured - 1)); });
        const T source = Lanes<T>::make([&](int lane) { return static_cast<float>(sources[lane]); });
        const Mask<T> is_new = source < T(0);
        touch.impulse = select(is_new, zero3<T>(), touch.impulse);
        const Side<T> a = sweeps.sides.gather<T>([&](int lane) { return pairs[lane].a; });
        const Side<T> b = sweeps.sides.gather<T>([&](int lane) { return pairs[lane].other_pill(); });
        const T collider = Lanes<T>::make([&](int lane) { return static_cast<float>(pairs[lane].b); });
        const Mask<T> is_driven = collider < T(0) || collider >= T(models.first_driven_pill);
        const Mask<T> on_wall = is_driven || b.is_stiff > T(0);
        if (const Mask<T> changes = is_new || source >= T(kRemeasured) || touch.folds > T(0); any(changes)) {
            Pair plain[kLanes<T>];
            Mask<T> is_plain = PlainEncounter<T>::suits(script, pairs, plain);
            if (script.drivers_move) is_plain = is_plain && !is_driven;
            if (const Mask<T> these = changes && is_plain; any(these))
                touch = choose<T>(these, measure<T>(plain, PlainEncounter<T>(sweeps.swept, script, plain), a, b, on_wall, touch),
                                  touch);
            if (const Mask<T> those = changes && !is_plain; any(those))
                touch = choose<T>(those, measure_any<T>(pairs, a, b, on_wall, touch), touch);
        }

        const T mobility_b = select(on_wall, T(0), b.mobility);
        const T share_b = mobility_b / (a.mobility + mobility_b + T(kTiny));
        touch.pushing = T(1) / (T(1) + mix(a.swelling, b.swelling, share_b));
        touch.sliding = T(1) / (T(1) + mix(a.turning, b.turning, share_b));
        links.shelves[progress->shelf].set(tree.place<T>(first), touch);
        store_ends(first, a, b, touch, on_wall, is_driven);
        store_loads(
            loads, [&](int lane) { return links.first_contact_link + first + lane; }, touch, touch.impulse, touch.counts > T(0));
    }

private:
    template <class T>
    VIPER_APART Touch<T> measure_any(const Pair* pairs, Side<T> a, Side<T> b, Mask<T> on_wall, Touch<T> old) const {
        const ContactStep<T> step = until_renewal<T>(frame, Moment(frame, progress->step));
        return measure<T>(pairs, Encounter<T>(models, sweeps.swept, script, step, [&](int lane) { return pairs[lane]; }), a, b,
                          on_wall, old);
    }

    template <class T, class AnyEncounter>
    VIPER_KERNEL Touch<T> measure(const Pair* pairs, const AnyEncounter& encounter, const Side<T>& a, const Side<T>& b,
                                  Mask<T> on_wall, const Touch<T>& old) const {
        const Moment now(frame, progress->step);
        // Only the pills of one limb, and nested bodies, have an allowance.
        const Mask<T> may_overlap =
            !encounter.on_scenery && (T(models.has_rest_overlaps ? 1 : 0) > T(0) || abs(a.limb - b.limb) < T(0.5));
        float allowances[kLanes<T>] = {};
        for_each_lane(may_overlap, [&](int lane) { allowances[lane] = allowance(models, pairs[lane]); });
        const T own = any(may_overlap) ? Lanes<T>::make([&](int lane) { return allowances[lane]; }) : T(0);
        T gap = encounter.allowance(own);
        Closest<T> near = meet(encounter, old, gap);
        // Between pills that are nearly in line, the nearest place runs far on a small tilt. Followed late, that would rock them.
        const T glide = select(dot(old.impulse, old.normal) > T(0) && !encounter.on_scenery,
                               T(kMostGlide) * encounter.smaller_radius(near) +
                                   T(kGlidePerMotion) * length(encounter.relative_motion(near).centre),
                               T(kFresh));
        const auto follow = [&](T place, T last, const Pill<T>& pill) {
            const T most = min(glide, T(1e6)) / (length(pill.end.centre - pill.start.centre) + T(1e-12));
            return clamp(place, last - most, last + most);
        };
        near.place_a = follow(near.place_a, old.place_a, encounter.a);
        near.place_b = follow(near.place_b, old.place_b, encounter.b);
        const Ball<T> ball_a = encounter.a.at(near.place_a);
        const Ball<T> ball_b = choose<T>(on_wall, Ball<T>{zero3<T>(), T(0)}, encounter.b.at(near.place_b));
        const T pressing = positive(dot(old.impulse, old.normal));
        const T closing = encounter.closing(near) * T(2 * now.duration / now.horizon(frame));
        return {.normal = near.normal,
                .place_a = near.place_a,
                .place_b = near.place_b,
                .radius_a = near.radius_a,
                .radius_b = near.radius_b,
                .radius = encounter.smaller_radius(near),
                .friction = encounter.friction(a.friction, b.friction),
                .folds = select(own < T(0), T(1), T(0)),
                .offset = gap - (dot(ball_a.centre - ball_b.centre, near.normal) - ball_a.radius - ball_b.radius),
                .wall = select(on_wall, encounter.wall_motion(near) * T(1 / now.horizon(frame)), zero3<T>()),
                .impulse = near.normal * pressing + reject(old.impulse - old.normal * pressing, near.normal),
                .counts = select(pressing > T(0) || gap < positive(closing), T(1), T(0))};
    }

    /// Where a pair is linearised, whose gap along that normal just now is added to the allowance.
    template <class T, class AnyEncounter>
    VIPER_KERNEL static Closest<T> meet(const AnyEncounter& encounter, const Touch<T>& old, T& gap) {
        const T allowance = gap;
        Closest<T> near = encounter.nearest(T(0));
        // Centre lines that were pressed through each other go back the way they came.
        const Mask<T> crossed =
            dot(near.normal, old.normal) < T(-0.5) && dot(old.impulse, old.normal) > T(0) && near.gap() < T(0);
        if (any(crossed)) {
            near.normal = select(crossed, -near.normal, near.normal);
            near.distance = select(crossed, -near.distance, near.distance);
        }
        gap = near.gap() + allowance;
        const Vec3<T> motion = encounter.relative_motion(near).centre;
        const T radius = encounter.smaller_radius(near);
        const Mask<T> quick = gap > T(kReachPerRadius) * radius && dot(motion, motion) > square(T(kQuickMotion) * radius);
        if (!any(quick)) return near;
        const T time = gap / max(encounter.closing(near), gap);
        const Closest<T> then = encounter.nearest(select(quick, time, T(0)));
        gap = select(quick, then.gap() + allowance + time * encounter.closing(then), gap);
        return choose<T>(quick, then, near);
    }

    template <class T>
    VIPER_KERNEL void store_ends(int first, const Side<T>& a, const Side<T>& b, const Touch<T>& touch, Mask<T> on_wall,
                                 Mask<T> is_driven) const {
        const T ground = T(tree.ground_node);
        const Vec<T, 4> weights{{T(1) - touch.place_a, touch.place_a, T(1) - touch.place_b, touch.place_b}};
        const Vec<T, 4> ends{
            {a.start_node, a.end_node, select(on_wall, ground, b.start_node), select(on_wall, ground, b.end_node)}};
        Vec<T, 4> keys{
            {a.start_node, a.end_node, select(is_driven, ground, b.start_node), select(is_driven, ground, b.end_node)}};
        VIPER_UNROLL
        for (int which = 0; which < 4; ++which) keys[which] = select(weights[which] > T(0), keys[which], ground);
        Lanes<T>::store_quads(&links.end_weights[links.first_end(first)], weights.at);
        Lanes<T>::store_quads(&links.end_keys[links.first_end(first)], keys.at);
        Lanes<T>::store_quads(&links.ends[std::ptrdiff_t{4} * first], ends.at);
    }
};

/// Tells each body whether a restless one presses on it, so that it may not sleep.
struct StirBodies {
    static constexpr Domain kDomain = Domain::items;

    const Tree& tree;
    const PillModels& models;
    const Clocks& clocks;
    const Links& links;
    const Progress& progress;
    Signals& signals;

    template <class T> VIPER_KERNEL void run(int contact) const {
        const Pair pair = links.touch_pairs[contact];
        const int own = models.pill_seats[pair.a];
        const int other = models.pill_seats[pair.other_pill()];
        if (own == other || other == tree.seat_count) return;
        if (links.shelves[progress->shelf].get<float>(At::of_slot(contact, tree.width)).counts <= 0) return;
        if (clocks.clocks[own].unrest == Unrest::restless) atomic_raise(&signals.signals[other].stirred, 1);
        if (clocks.clocks[other].unrest == Unrest::restless) atomic_raise(&signals.signals[own].stirred, 1);
    }
};

/// Writes out each node's links in the order of their sum, and shows the node under their renewed impulses.
struct WarmStart {
    static constexpr Domain kDomain = Domain::rows;

    const Frame& frame;
    const Tree& tree;
    const Nodes& nodes;
    const LinkLoads& loads;
    const Progress& progress;
    Links& links;
    Motions& motions;

    template <class T> VIPER_KERNEL void run(At at) const {
        for (int i = links.share_starts[at.slot()], last = -1; i < links.share_starts[at.slot() + kLanes<T>]; ++i) {
            const int end = links.share_order[i];
            const int node = links.end_keys[end];
            links.shares[i] = {(end & ~1) | static_cast<int>(node == last), links.end_weights[end]};
            last = node;
        }
        if (progress->step < frame.small_steps && any(nodes.bodies.peek<T>(tree.seat_of(at)).moves > T(0)))
            motions.node_motions.set(at.slot(), motion_under<T>(nodes.nodes.peek<T>(at), sum_links<T>(links, loads, at.slot())));
    }
};

/// Puts an item on a list unless it is there already.
VIPER_KERNEL bool enlist(int* stamp, int now, int* count, int* list, int item) {
    const int last = atomic_read(stamp);
    if (last == now || !atomic_replace(stamp, last, now)) return false;
    list[atomic_add(count, 1)] = item;
    return true;
}

struct SolveTouches {
    static constexpr Domain kDomain = Domain::packs;
    static constexpr int kChunk = 256;
    /// The packs ahead whose memory is fetched.
    static constexpr int kAhead = 3;

    const Frame& frame;
    const Tree& tree;
    const Motions& motions;
    Links& links;
    LinkLoads& loads;
    Pinches& pinches;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int first) const {
        const float duration = Moment(frame, 0).duration;
        const At at = tree.place<T>(first);
        Table<Touch>& touches = links.shelves[progress->shelf];
        const auto& touch = touches.peek<T>(at);
        const int* ends = &links.ends[std::ptrdiff_t{4} * first];
        const auto end_at = [&](int lane, int which) { return ends[4 * lane + which]; };
        for (int lane = 0; kLanes<T> != 1 && lane < kLanes<T>; ++lane) {
            const int soon = end_at(kAhead * kLanes<T> + lane, 3);
            prefetch<T>(motions.node_motions.data + soon, 1);
            prefetch<T>(motions.places.data + soon, 1);
        }
        touches.prefetch_row<T>(at.on_row(at.row + kAhead));
        prefetch<T>(loads.link_loads.data + 2 * (links.first_contact_link + first + kAhead * kLanes<T>),
                    2 * kLanes<T> * sizeof(Record));
        const T gap = touch.offset + parting<T>(motions, end_at, touch);
        const Approach<T> approach(motions, end_at, touch);
        const Mask<T> was_loaded = dot(touch.impulse, touch.normal) > T(0);
        const T closing = allowed_closing(gap, touch, was_loaded, duration);
        const Vec3<T> impulse = within_cone<T>(touch, touch.impulse + correction<T>(touch, approach, closing));
        const T soon = gap + approach.opening * T(duration);
        const Mask<T> counts = dot(impulse, touch.normal) > T(0) || soon + approach.opening * T(duration) < T(0);
        store_loads<T>(
            loads, [&](int lane) { return links.first_contact_link + first + lane; }, touch, impulse, counts);
        touches.set(at, &Touch<T>::counts, select(counts, T(1), T(0)));
        touches.set(at, &Touch<T>::impulse, impulse);
        touches.set(at, &Touch<T>::offset, touch.offset - dot(touch.wall, touch.normal) * T(duration));
        touches.set(at, &Touch<T>::closing, closing);

        const Mask<T> pinched =
            was_loaded && soon < T(-kPinchedDepth) * touch.radius && approach.mobility_a + approach.mobility_b > T(0);
        const unsigned on_b = bits(approach.mobility_b > approach.mobility_a);
        for_each_lane(pinched, [&](int lane) {
            if (first + lane >= progress->contacts.count) return;
            for (int end = 0; end < 2; ++end) {
                const int node = links.end_keys[links.first_end(first + lane) + 2 * (on_b >> lane & 1U) + end];
                if (node != tree.ground_node)
                    enlist(&pinches.light_stamps[node], progress->stamp, &progress->light_nodes, pinches.light_nodes.data, node);
            }
        });
    }
};

/// Lists the contacts at each pinched node, and all their nodes.
struct ListPinches {
    static constexpr Domain kDomain = Domain::items;

    const Tree& tree;
    const Links& links;
    Pinches& pinches;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int node = pinches.light_nodes[index];
        if (index == 0) progress->last_pinch_round = kPinchRounds;
        for (int i = links.share_starts[node]; i < links.share_starts[node + 1]; ++i) {
            const int contact = links.shares[i].link() - links.first_contact_link;
            if (contact < 0 || !enlist(&pinches.contact_stamps[contact], progress->stamp, &progress->pinched_contacts,
                                       pinches.pinched_contacts.data, contact))
                continue;
            for (int which = 0; which < 4; ++which) {
                const int end = links.ends[std::ptrdiff_t{4} * contact + which];
                if (end != tree.ground_node && links.end_keys[links.first_end(contact) + which] == end)
                    enlist(&pinches.node_stamps[end], progress->stamp, &progress->pinched_nodes, pinches.pinched_nodes.data, end);
            }
        }
    }
};

/// The same on a card, where each contact looks at its own nodes.
struct JoinPinches {
    static constexpr Domain kDomain = Domain::items;

    const Tree& tree;
    const Links& links;
    Pinches& pinches;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int contact) const {
        if (progress->light_nodes == 0) return;
        if (contact == 0) progress->last_pinch_round = kPinchRounds;
        const int* keys = &links.end_keys[links.first_end(contact)];
        const int stamp = progress->stamp;
        bool is_pinched = false;
        VIPER_UNROLL
        for (int which = 0; which < 4; ++which)
            is_pinched |= (keys[which] != tree.ground_node) & (pinches.light_stamps[keys[which]] == stamp);
        if (!is_pinched) return;
        pinches.pinched_contacts[atomic_add(&progress->pinched_contacts, 1)] = contact;
        for (int which = 0; which < 4; ++which) {
            const int end = links.ends[std::ptrdiff_t{4} * contact + which];
            if (end != tree.ground_node && keys[which] == end)
                enlist(&pinches.node_stamps[end], stamp, &progress->pinched_nodes, pinches.pinched_nodes.data, end);
        }
    }
};

/// Shows one node under its links as they now stand.
template <class T>
VIPER_KERNEL void refresh(const Tree& tree, const Nodes& nodes, const Links& links, const LinkLoads& loads, int node,
                          Motions& motions) {
    Record sum = sum_at_node<T>(links, loads, node);
    motions.node_motions.set(node, motion_under(nodes.nodes.get<float>(tree.place<T>(node)), Records<Vec8>{&sum}.get<float>(0)));
}

/// The same for a pinched node, which is copied out of its row for the rounds.
struct RefreshPinchedNodes {
    static constexpr Domain kDomain = Domain::searches;
    static constexpr int kChunk = 256;

    const Tree& tree;
    const Round& round;
    const Nodes& nodes;
    const Links& links;
    const LinkLoads& loads;
    Pinches& pinches;
    Motions& motions;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int slot = pinches.pinched_nodes[index];
        Record* own = &pinches.responses_of_nodes[std::ptrdiff_t{2} * index];
        if (round.round == 0) {
            const Node<float> node = nodes.nodes.get<float>(tree.place<T>(slot));
            Records<Motion> both{own};
            both.set(0, motion_of(node, node.free, 0.0F));
            both.set(1, motion_of(node, node.mobility * on_node(Vec8<float>{{1, 1, 1, 1, 1, 1, 1}}, node.radius), 1.0F));
        }
        Record& motion = motions.node_motions.data[slot];
        const Record sum = sum_at_node<T>(links, loads, slot);
        RecordSum<T>::respond(own[0], own[1], sum, motion);
        motion.value[7] = max(own[0].value[7], own[1].value[7] * sum.value[7]);
    }
};

/// One more sweep of the pinched contacts. A light node between heavy ones passes on little in each, so the sweeps carry
/// momentum, as Chebyshev's polynomials of the fourth kind have it (Lottes 2023): n of them do the work of 2n(n + 1)/3.
struct SolvePinches {
    static constexpr Domain kDomain = Domain::packs;
    static constexpr int kChunk = 128;

    const Tree& tree;
    const Round& round;
    const Motions& motions;
    const Progress& progress;
    Links& links;
    LinkLoads& loads;
    Pinches& pinches;

    template <class T> VIPER_KERNEL void run(int first) const {
        int contacts[kLanes<T>];
        for (int lane = 0; lane < kLanes<T>; ++lane)
            contacts[lane] = pinches.pinched_contacts[min(first + lane, progress->pinched_contacts - 1)];
        const auto place_at = [&](int lane) { return tree.place<T>(contacts[lane]); };
        if (round.round == 0) {
            const Touch<T> touch = links.shelves[progress->shelf].gather<T>(place_at);
            pinches.pinches.set(tree.place<T>(first), Pinch<T>{touch, T(0), dot(touch.impulse, touch.normal)});
        }
        const auto& pinch = pinches.pinches.peek<T>(tree.place<T>(first));
        const Touch<T>& touch = pinch.touch;
        const Approach<T> approach(
            motions, [&](int lane, int which) { return links.ends[std::ptrdiff_t{4} * contacts[lane] + which]; }, touch);
        const T yielding = (dot(touch.impulse, touch.normal) - pinch.first_push) * touch.yield;
        const auto k = static_cast<float>(round.round + 1);
        const Vec3<T> plain = correction<T>(touch, approach, touch.closing + yielding);
        const T along = dot(plain, touch.normal);
        const T pushed = pinch.change * T((2 * k - 3) / (2 * k + 1)) + along * T(kPinchShare * (8 * k - 4) / (2 * k + 1));
        const Vec3<T> impulse =
            within_cone<T>(touch, touch.impulse + touch.normal * pushed + reject(plain, touch.normal) * T(kPinchShare));
        // All of them count, since the momentum would make much of one that closed unawares.
        store_loads<T>(
            loads, [&](int lane) { return links.first_contact_link + contacts[lane]; }, touch, impulse, T(1) > T(0));
        pinches.pinches.update<T>(tree.place<T>(first), [&](Pinch<T>& own) {
            own.change = dot(impulse - own.touch.impulse, own.touch.normal);
            own.touch.impulse = impulse;
        });
        for (int lane = 0; round.round + 1 == kPinchRounds && lane < kLanes<T>; ++lane)
            links.shelves[progress->shelf].set(
                place_at(lane), &Touch<float>::impulse,
                Vec3<float>{lane_of(impulse.x, lane), lane_of(impulse.y, lane), lane_of(impulse.z, lane)});
    }
};

} // namespace viper::kernels::small
