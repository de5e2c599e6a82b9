// Contact between soft bodies and those of the direct solver.
//
// A stiff body that is near a soft one keeps pace with it: the direct solver takes each small step as a short frame. The sweep
// sees the stiff side as a wall that keeps its velocity. The direct solver then gets the impulse, and bears the soft side's mass
// as its own, and what that mass took up is handed back. So momentum is kept, and a light, taut wire is as firm as it should be.
#pragma once

#include "kernels/contact.hpp"
#include "kernels/small_steps/contacts.hpp"

namespace viper::kernels::small {

/// Boxes all that each cluster may reach in the frame.
struct BoxReaches {
    static constexpr Domain kDomain = Domain::items;
    static constexpr int kChunk = 16;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const States& states;
    const PillModels& models;
    const Clusters& clusters;
    ClusterBoxes& boxes;

    template <class T> VIPER_KERNEL void run(int index) const {
        const Cluster& cluster = clusters.clusters[index];
        const float fall = length(frame.gravity) * square(frame.duration);
        Box all = empty_box();
        // Each pill's start is the end of another, which for the first lies in another cluster.
        for (int k = -1; cluster.seat != tree.seat_count && k < cluster.size; ++k) {
            const int slot = clusters.members[cluster.first + max(k, 0)].slot;
            const PillInfo& info = models.pill_infos[slot];
            const auto [ball, motion] =
                end_and_motion(tree, matter, states, slot, k < 0 ? info.parent_node : info.node, k >= 0, frame.duration);
            const Ball<float> spare{zero3<float>(), 0.5F * (length(motion.centre) + ball.radius) + fall};
            all = enclose(all, Pill<float>{ball + spare, ball + motion + spare});
        }
        boxes.cluster_boxes[index] = all;
    }
};

struct ClearPacing {
    static constexpr Domain kDomain = Domain::seats;

    Clocks& clocks;

    template <class T> VIPER_KERNEL void run(int seat) const { clocks.clocks[seat].paced = 0; }
};

/// Has the stiff bodies near soft ones keep pace, and wakes the soft ones that something lively is about to strike.
struct MeetNeighbours {
    static constexpr Domain kDomain = Domain::items;

    const Matter& matter;
    const Clusters& clusters;
    const NearClusters& near;
    Clocks& clocks;
    Signals& signals;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int index) const {
        for (int i = 0; i < near.near_counts[index]; ++i) {
            const int own = clusters.clusters[index].seat;
            const int other = clusters.clusters[near.near(index, i)].seat;
            meet(own, other);
            meet(other, own);
        }
    }

private:
    VIPER_KERNEL void meet(int own, int other) const {
        const BodyTotals& body = matter.totals[other];
        if (!matter.totals[own].takes_small_steps) return;
        if (clocks.clocks[other].kinetic > 0.5F * body.mass * square(OpenIslands<>::kLivelySpeed * body.radius))
            atomic_raise(&signals.signals[own].stirred, 1);
        if (body.takes_small_steps) return;
        atomic_raise(&clocks.clocks[other].paced, 1);
        atomic_raise(&progress->paced, 1);
    }
};

/// A contact's stiff side.
struct Wall {
    const Tree& tree;
    const Matter& matter;
    const Sweeps& sweeps;
    const States& states;

    VIPER_KERNEL bool is_stiff(Pair pair) const { return pair.is_pills() && sweeps.sides.get<float>(pair.b).is_stiff > 0; }

    VIPER_KERNEL At node_of(Pair pair, bool is_end) const {
        const Side<float> side = sweeps.sides.get<float>(pair.b);
        return At::of_slot(static_cast<int>(is_end ? side.end_node : side.start_node), tree.width);
    }

    /// From one of its nodes to the point of contact, had that been on the node's sphere.
    VIPER_KERNEL ContactSide<float> point(Pair pair, const Touch<float>& touch, bool is_end) const {
        const At node = node_of(pair, is_end);
        const Pose<float> pose = states.states.get<float>(node).pose;
        const Ball<float> held = sphere_on_node(tree, matter, node, At::of_slot(pair.b, tree.width), is_end, pose);
        return {held.centre + touch.normal * touch.radius_b, 0};
    }

    VIPER_KERNEL Vec3<float> velocity(Pair pair, const Touch<float>& touch) const {
        const auto at_end = [&](bool is_end) {
            const Vec7<float> motion = states.states.get<float>(node_of(pair, is_end)).velocity;
            return motion.linear() + cross(motion.angular(), point(pair, touch, is_end).lever);
        };
        return mix(at_end(false), at_end(true), touch.place_b);
    }
};

/// The mass of a contact's soft side, along the normal and across it. A contact that slides or is open has none there.
struct BorneMass {
    float along = 0, across = 0;

    VIPER_KERNEL BorneMass(const Links& links, const Motions& motions, int contact, const Touch<float>& touch) {
        const auto of_end = [&](int which) {
            return motions.node_motions.get<float>(links.ends[std::ptrdiff_t{4} * contact + which]).mobility;
        };
        const float mobility = mix(of_end(0), of_end(1), touch.place_a);
        const float pressing = dot(touch.impulse, touch.normal);
        if (!(pressing > 0 && mobility > 0)) return;
        along = touch.pushing / mobility;
        if (length(reject(touch.impulse, touch.normal)) < 0.99F * touch.friction * pressing) across = touch.sliding / mobility;
    }
};

/// Before a sweep, gives each contact with a stiff body that body's velocity. With Settles it comes after the direct solver's
/// step, and hands the soft side what it was made to follow.
template <bool Settles> struct FollowWalls {
    static constexpr Domain kDomain = Domain::items;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Sweeps& sweeps;
    const States& states;
    const Motions& motions;
    const PillModels& models;
    const Clocks& clocks;
    const Progress& progress;
    Links& links;
    LinkLoads& loads;
    Signals& signals;

    template <class T> VIPER_KERNEL void run(int contact) const {
        const Wall wall{tree, matter, sweeps, states};
        const Pair pair = links.touch_pairs[contact];
        if (!wall.is_stiff(pair)) return;
        const At at = At::of_slot(contact, tree.width);
        Touch<float> touch = links.shelves[progress->shelf].get<float>(at);
        const Vec3<float> velocity = wall.velocity(pair, touch);
        if constexpr (Settles) {
            const BorneMass mass(links, motions, contact, touch);
            const Vec3<float> change = velocity - touch.wall;
            const float along = dot(change, touch.normal);
            touch.impulse = touch.impulse + touch.normal * (along * mass.along) + reject(change, touch.normal) * mass.across;
            touch.offset -= along * Moment(frame, 0).duration;
            store_loads(
                loads, [&](int /*lane*/) { return links.first_contact_link + contact; }, touch, touch.impulse, mass.along > 0);
        } else {
            // A push off its middle turns it too, and moves the point several times as far.
            constexpr float kLeverage = 4;
            const At node = wall.node_of(pair, touch.place_b > 0.5F);
            const auto sharing = static_cast<float>(links.share_starts[node.slot() + 1] - links.share_starts[node.slot()]);
            const float soft = motions.node_motions.get<float>(links.ends[std::ptrdiff_t{4} * contact + 1]).mobility;
            touch.yield = min(kLeverage * sharing / matter.inertias.get<float>(node).mass, soft);
            // The direct solver wakes an island only for a body that has moved.
            if (frame.sleep && touch.counts > 0 && clocks.clocks[models.pill_seats[pair.a]].unrest == Unrest::restless)
                atomic_raise(&signals.signals[models.pill_seats[pair.b]].moved, 1);
        }
        touch.wall = velocity;
        links.shelves[progress->shelf].set(at, touch);
    }
};

/// Sums what the contacts put on each node of a stiff body that keeps pace.
struct PressStiffNodes {
    static constexpr Domain kDomain = Domain::items;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Sweeps& sweeps;
    const States& states;
    const Clocks& clocks;
    const Motions& motions;
    const Links& links;
    const Progress& progress;
    NodeContacts& out;

    template <class T> VIPER_KERNEL void run(int node) const {
        const At at = At::of_slot(node, tree.width);
        if (clocks.clocks[tree.owner(tree.seat_of(at))].paced == 0) return;
        const Wall wall{tree, matter, sweeps, states};
        SoftPress<float> sum{};
        for (int i = links.share_starts[node]; i < links.share_starts[node + 1]; ++i) {
            const int end = links.share_order[i];
            const int contact = end / 4 - links.first_contact_link;
            const Touch<float> touch = links.shelves[progress->shelf].get<float>(At::of_slot(contact, tree.width));
            const ContactSide<float> point = wall.point(links.touch_pairs[contact], touch, end % 2 == 1);
            const BorneMass mass(links, motions, contact, touch);
            const float weight = links.end_weights[end];
            sum.force = sum.force + head(point.load(touch.impulse, touch.normal)) * (-weight / Moment(frame, 0).duration);
            const Vec<float, 32> block = point.spring(touch.normal, mass.along * weight, mass.across * weight);
            for (int entry = 0; entry < kBlockEntries; ++entry) sum.mass.lower[entry] += block[entry];
        }
        out.soft_presses.set(at, sum);
    }
};

} // namespace viper::kernels::small
