// The end of a frame's contact: what has still sunk deep is moved apart, with no change of velocity.
//
// A pill that is struck can go a long way before the next renewal finds what it has run into. This bounds what a frame shows of
// that, and costs nothing where nothing has sunk.
#pragma once

#include "kernels/small_steps/contacts.hpp"

namespace viper::kernels::small {

/// The first stage parts all that has sunk, and moves the lighter side the more. What is still deep after it is a light node
/// between heavy ones, so the later stages take just that, and move both sides alike.
struct StartParting {
    static constexpr Domain kDomain = Domain::items;

    Progress& progress;

    template <class T> VIPER_KERNEL void run(int /*index*/) const {
        progress->parts = ++progress->parting_stage == 0 ? progress->stale : progress->is_wedged;
        progress->is_wedged = progress->pinched_nodes = 0;
        progress->last_pinch_round = -1;
        progress->next_stamp();
    }
};

struct ListSunkNodes {
    static constexpr Domain kDomain = Domain::packs;
    static constexpr int kChunk = 256;

    const Tree& tree;
    const Motions& motions;
    const Links& links;
    Pinches& pinches;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int first) const {
        const auto& touch = links.shelves[progress->shelf].peek<T>(tree.place<T>(first));
        const int* ends = &links.ends[std::ptrdiff_t{4} * first];
        const T gap = touch.offset + parting<T>(
                                         motions, [&](int lane, int which) { return ends[4 * lane + which]; }, touch);
        for_each_lane(gap < T(progress->parting_stage == 0 ? -kSunkDepth : -kWedgedDepth) * touch.radius, [&](int lane) {
            if (first + lane >= progress->contacts.count) return;
            atomic_raise(&progress->last_pinch_round, kPartingRounds);
            for (int which = 0; which < 4; ++which) {
                if (const int node = ends[4 * lane + which]; node != tree.ground_node)
                    enlist(&pinches.node_stamps[node], progress->stamp, &progress->pinched_nodes, pinches.pinched_nodes.data,
                           node);
            }
        });
    }
};

/// Works out how far each listed node should move: the mean of what its deep contacts ask, each shared by mobility.
struct GaugeParting {
    static constexpr Domain kDomain = Domain::searches;
    static constexpr int kChunk = 64;

    const Tree& tree;
    const Round& round;
    const PillModels& models;
    const Nodes& nodes;
    const Motions& motions;
    const Links& links;
    Pinches& pinches;
    Progress& progress;

    template <class T> VIPER_KERNEL void run(int index) const {
        const int node = pinches.pinched_nodes[index];
        const auto mobility_of = [&](int slot) {
            const float own = slot == tree.ground_node ? 0 : nodes.nodes.get<float>(tree.place<T>(slot)).mobility.most();
            return progress->parting_stage == 0 ? own : static_cast<float>(own > 0);
        };
        Vec3<float> sum = zero3<float>();
        float count = 0;
        for (int i = links.share_starts[node]; i < links.share_starts[node + 1]; ++i) {
            const Share share = links.shares[i];
            const int contact = share.link() - links.first_contact_link;
            if (contact < 0) continue;
            const int* ends = &links.ends[std::ptrdiff_t{4} * contact];
            const Closest<float> near = nearest<T>(contact, ends);
            const float radius = near.radius_b > 0 ? min(near.radius_a, near.radius_b) : near.radius_a;
            const float excess = -near.gap() - kPartedDepth * radius;
            if (!(excess > 0)) continue;
            if (round.round + 1 == kPartingRounds && -near.gap() > kWedgedDepth * radius) atomic_raise(&progress->is_wedged, 1);
            const float weights[4] = {1 - near.place_a, near.place_a, 1 - near.place_b, near.place_b};
            float mobility = kTiny;
            float weight = 0;
            for (int which = 0; which < 4; ++which) {
                mobility += square(weights[which]) * mobility_of(ends[which]);
                weight += ends[which] == node ? weights[which] : 0;
            }
            const bool on_b = share.is_on_b();
            // A light node near the other end of the pill would have to go many times as far as the point does.
            const float far = min(weight * mobility_of(node) / mobility, 1.5F);
            sum = sum + near.normal * (min(excess, 2 * near.radius_a + near.radius_b) * far * (on_b ? -1.0F : 1.0F));
            count += min(far, 1.0F);
        }
        pinches.shifts[index] = sum * (1 / max(count, 1.0F));
    }

private:
    /// Two soft pills are measured as they now lie, unless they have crossed. Anything else is taken as its contact has it.
    template <class T> VIPER_KERNEL Closest<float> nearest(int contact, const int* ends) const {
        const Touch<float> touch = links.shelves[progress->shelf].get<float>(tree.place<T>(contact));
        const auto ball = [&](int which) {
            const float* place = motions.places[ends[which]].value;
            return Ball<float>{{place[0], place[1], place[2]}, place[3]};
        };
        if (ends[2] != tree.ground_node) {
            const Pill<float> a{ball(0), ball(1)};
            const Pill<float> b{ball(2), ball(3)};
            Closest<float> near = roughly_closest<false>(a, b);
            near.distance += allowed_overlap(a, b, allowance(models, links.touch_pairs[contact]));
            if (dot(near.normal, touch.normal) > 0) return near;
        }
        const float gap = touch.offset + parting(
                                             motions, [&](int /*lane*/, int which) { return ends[which]; }, touch);
        return {touch.place_a,  touch.place_b, touch.normal, gap + touch.radius_a + touch.radius_b,
                touch.radius_a, touch.radius_b};
    }
};

struct PartNodes {
    static constexpr Domain kDomain = Domain::searches;

    const Tree& tree;
    const Pinches& pinches;
    Nodes& nodes;
    Motions& motions;

    template <class T> VIPER_KERNEL void run(int index) const {
        const At at = tree.place<T>(pinches.pinched_nodes[index]);
        Node<float> node = nodes.nodes.get<float>(at);
        const Vec7<float> free = node.mobility * vec7(pinches.shifts[index], zero3<float>(), 0);
        node.pose.remainder = node.pose.remainder + free.linear() * (1 / (node.mobility.most() + kTiny));
        nodes.nodes.set(at, &Node<float>::pose, node.pose);
        publish_place(motions, at, node);
    }
};

} // namespace viper::kernels::small
