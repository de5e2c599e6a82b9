// What the small-step solver keeps. Velocities and loads that cross between bodies and contacts speak of the radius, where
// nodes speak of the scale.
#pragma once

#include "kernels/cluster_grid.hpp"
#include "kernels/contact_lists.hpp"
#include "kernels/incidence.hpp"
#include "kernels/small_steps/policy.hpp"
#include "kernels/small_steps/rigidity.hpp"

namespace viper::kernels::small {

/// A node's change of velocity per unit of impulse. It is zero for a freedom that is held.
template <class T> struct Mobility {
    Vec3<T> centre;
    T rotation, scale;

    VIPER_KERNEL Vec7<T> operator*(const Vec7<T>& impulse) const {
        return vec7(Vec3<T>{impulse[0] * centre.x, impulse[1] * centre.y, impulse[2] * centre.z}, impulse.angular() * rotation,
                    impulse[kScale] * scale);
    }
    VIPER_KERNEL T most() const { return max(centre.x, max(centre.y, centre.z)); }
};

/// A node within a frame.
template <class T> struct Node {
    Pose<T> pose; ///< Its remainder is all that it has moved in the frame.
    Vec7<T> free; ///< Its velocity in this step, less what contacts and ties give it.
    Mobility<T> mobility;
    Quat<T> frame; ///< Of its section.
    T radius;      ///< At rest.
    T mass;        ///< 0 in padding.
    T hardness;
    T damping;  ///< Stress is stiffness · (strain + this · (strain − remembered strain)).
    T fading;   ///< The share of that difference which is forgotten in a step.
    T coupling; ///< Inertia against turning relative to its parent.
};

/// The strains of a pill, smoothed over the last steps. That of the volume is not used.
template <class T> using Strains = Vec<T, kFirstFibre>;

/// One body's frame.
template <class T> struct Body {
    T is_small;
    T is_held; ///< Some node of it has a handle.
    T moves;   ///< 1 if it takes small steps and is awake.
    T relief;  ///< As in Step, as is the next.
    T viscosity;
    T first_kick; ///< The share of the first step's forces that acts: a half if its velocity is that of the frame's start.
};

struct Nodes {
    Table<Rigidity> rigidities;
    Table<Node> nodes;
    Table<Strains> remembered;
    Table<Body> bodies; ///< By seat.
    Array<int> twins;   ///< By row: the first whose sections differ from its own in their frames alone. A crowd reads just those.
};

/// The volume row of a pill, with all that hangs from it, as its parent feels it: the impulse is
/// −stiffness · (by_parent · the parent's velocity + rate). Vectors of four are a centre and a scale.
template <class T> struct Pressure {
    Vec<T, 4> by_parent;
    T stiffness, rate;
    Vec<T, 4> response; ///< Of the end node, per unit of that impulse.
};

/// What a node holds from the way up a body to the way down.
template <class T> struct Passage {
    Vec7<T> velocity;
    Vec7<T> held;      ///< The impulse of its contacts and ties in the last step, which is the warm start.
    T sharing;         ///< How many those are.
    Vec7<T> on_parent; ///< Its pill's impulse.
    T parent_inertia;  ///< What its coupling adds to its parent's moment of inertia.
    T follows;         ///< The share of its parent's change of spin that it takes up.
    Vec3<T> turning;   ///< Its change of spin.
    Pressure<T> pressure;
};

struct Passages {
    Table<Passage> passages;
};

/// A node's velocity as its contacts see it.
template <class T> struct Motion {
    Vec3<T> linear, angular;
    T swelling;
    T mobility; ///< Of its centre, times the number of contacts that share it.
};

struct alignas(16) Place {
    float value[4];
};

/// From the nodes to the contacts. The ground node stands for everything that is not stepped here.
struct Motions {
    Records<Motion> node_motions;
    Array<Place> places; ///< Each node's centre and radius.
};

/// What a contact needs to know of a pill.
template <class T> struct Side {
    T start_node, end_node;
    T mobility;          ///< 0 unless it moves in small steps.
    T swelling, turning; ///< How much a push on its surface adds to that.
    T friction;
    T is_stiff; ///< It is a body of the direct solver.
    T limb;     ///< A number that the pills of one limb share, and few others.
};

/// In place of a horizon: the pill's pairs are to be found anew.
inline constexpr float kFresh = 1e30F;

/// By pill.
struct Sweeps {
    Pills swept; ///< With its motion until the next renewal.
    Records<Side> sides;
    Records<Pill> pill_envelopes;
    Array<float> horizons; ///< What its odometer may show by the next renewal.
    Array<float> unseen;   ///< How far it has moved since the last.

    VIPER_KERNEL float horizon_of(Pair pair) const { return horizons[pair.a] + horizons[pair.other_pill()]; }
};

/// By cluster.
struct Wrapping {
    std::uint64_t fresh; ///< Bit k: its k-th member has a new envelope.
    Vec3<float> drift;   ///< The motion that its envelopes leave out.
    int is_brief;        ///< They last only until the next renewal.
    Box box, fresh_box;
};

struct Wrappings {
    Array<Wrapping> wrappings;
    Table<Ball> member_spheres; ///< Round the envelopes, in the order of the members.
    Array<int> pill_finders;
};

/// In place of a pair's contact.
inline constexpr int kIdle = -1;
inline constexpr int kNewContact = -2;
inline constexpr int kUnknownContact = -3;
/// Added to a contact whose geometry is to be worked out again.
inline constexpr int kRemeasured = 1 << 30;

/// A pair whose envelopes meet. Its `a` takes small steps.
struct Nearby {
    Pair pair;
    int contact;
    float due; ///< The sum of the two odometers at which it must be looked at again.
};

/// A finder's contacts, with a Bloom filter of their pairs.
struct Found {
    int first, end;
    unsigned filter[16];

    VIPER_KERNEL void hold(unsigned bit) { filter[bit / 32] |= 1U << bit % 32; }
    VIPER_KERNEL bool may_hold(unsigned bit) const { return (filter[bit / 32] >> bit % 32 & 1U) != 0; }
};

/// A finder is what one thread searches for: a cluster on the CPU, and one of its members on a card.
struct Finders {
    int finder_capacity, touch_capacity;
    Array<Nearby> nearby;
    Array<int> nearby_counts;
    Array<int> chosen_counts, chosen_starts;
    Array<Found> finder_contacts;

    VIPER_KERNEL Nearby* list_of(int finder) { return &nearby[static_cast<std::ptrdiff_t>(finder) * finder_capacity]; }
};

template <class T> struct Touch {
    Vec3<T> normal; ///< From b to a.
    T place_a, place_b;
    T radius_a, radius_b;
    T radius; ///< The smaller.
    T friction;
    T folds;            ///< 1 if its allowance goes with the angle between its pills, which changes sooner than a gap does.
    T offset;           ///< The gap, less what the nodes' places add to it.
    Vec3<T> wall;       ///< The velocity of b's surface, if b is not stepped here.
    T pushing, sliding; ///< The step of the impulse along the normal and across it, per unit of velocity over mobility.
    Vec3<T> impulse;    ///< On a.
    T counts;           ///< 1 if it is loaded, or is about to be.
    T closing;          ///< The speed at which it may close in this step.
    T yield;            ///< How far a stiff b is taken to give to further sweeps, as a mobility.
};

/// One contact or tie at one node.
struct Share {
    int source; ///< Twice the record of its load, plus 1 unless it is the first at its node.
    float weight;

    VIPER_KERNEL int record() const { return source >> 1; }
    VIPER_KERNEL int link() const { return source >> 2; }
    VIPER_KERNEL bool is_on_b() const { return (source & 2) != 0; }
};

/// Ties and contacts are both links, and the ties come first. A link has two sides, and four ends as in Incidences.
struct Links {
    int first_contact_link;
    Array<Pair> touch_pairs;
    Array<int> touch_sources; ///< As in Nearby.
    Table<Touch> shelves[2];  ///< Each renewal moves the contacts from one to the other.
    Array<int> ends;          ///< Whose motions a contact reads.
    Array<int> end_keys;      ///< The nodes that it pushes on; the ground node for none.
    Array<float> end_weights;
    Array<int> share_starts, share_order;
    Array<Share> shares;

    VIPER_KERNEL std::ptrdiff_t first_end(int contact) const { return std::ptrdiff_t{4} * (first_contact_link + contact); }
};

/// Two for each link: an impulse, and whether the link is counted at its nodes.
struct LinkLoads {
    Records<Vec8> link_loads;
};

/// What a pinched contact keeps through its rounds.
template <class T> struct Pinch {
    Touch<T> touch;
    T change;     ///< Of its impulse along the normal, in the last round.
    T first_push; ///< That impulse before the rounds.
};

/// The contacts that get more sweeps in this step, and their nodes. Each list is in any order, which changes no result.
struct Pinches {
    Array<int> light_nodes, pinched_contacts, pinched_nodes;
    Table<Pinch> pinches;
    Array<Record> responses_of_nodes; ///< Two for each listed node: its motion with no load, and per unit of each.
    Array<Vec3<float>> shifts;        ///< Of the listed nodes, as they are parted.
    Array<int> light_stamps, contact_stamps, node_stamps; ///< The stamp under which each was last listed.
};

/// Those that have a tie which is solved here.
struct TiedNodes {
    Array<int> tied_nodes;
};

struct Counters {
    int step;  ///< In this frame.
    int stamp; ///< Changes whenever the lists of pinches are emptied.
    int shelf;
    int renews_all;
    int has_renewed; ///< At the last chance that there was.
    int link_count;
    Tally contacts;
    int nearby;     ///< The longest list that any finder wanted.
    int overflowed; ///< A list on a card was too short, so the frame is to be taken again.
    int paced;      ///< Some stiff body keeps pace with the small steps.
    int failed;     ///< As in kernels::Counters.
    int awake_bodies;
    int last_pinch_round; ///< −1 if nothing is pinched.
    int parting_stage;
    int parts; ///< That stage is wanted.

    // Threads raise these while they read the above, so they start a cache line.
    int is_wedged; ///< The next stage is.
    int stale;     ///< The contacts are to be renewed in this step.
    int is_driven; ///< Some of them have the velocity of what is driven.
    int light_nodes, pinched_nodes, pinched_contacts;

    /// Zero is the stamp of what has never been listed.
    VIPER_KERNEL void next_stamp() { stamp = stamp % 0x3fffffff + 1; }
};

struct Progress {
    Array<Counters> small_counters;

    VIPER_KERNEL Counters* operator->() { return small_counters.data; }
    VIPER_KERNEL const Counters* operator->() const { return small_counters.data; }
};

/// The times of the present step, as shares of the frame. The step after the last only renews the contacts, for the next frame.
struct Moment {
    float duration; ///< s.
    float start, end;
    float renewal_end; ///< When the contacts are next renewed.
    bool is_first, is_last, renews;

    VIPER_KERNEL Moment(const Frame& frame, int step) {
        const auto count = static_cast<float>(frame.small_steps);
        const int next = (step / frame.renewal_steps + 1) * frame.renewal_steps;
        duration = frame.duration / count;
        start = static_cast<float>(step) / count;
        end = static_cast<float>(step + 1) / count;
        renewal_end =
            static_cast<float>(step < frame.small_steps ? min(next, frame.small_steps) : step + frame.renewal_steps) / count;
        is_first = step == 0;
        is_last = step + 1 == frame.small_steps;
        renews = step % frame.renewal_steps == 0 || step == frame.small_steps;
    }

    /// Until the next renewal, s.
    VIPER_KERNEL float horizon(const Frame& frame) const { return (renewal_end - start) * frame.duration; }
};

template <class T> VIPER_KERNEL Record sum_at_node(const Links& links, const LinkLoads& loads, int node) {
    typename RecordSum<T>::Running running{};
    Record sum{};
    struct Load {
        Record record;
        float weight;
    };
    const int first = links.share_starts[node];
    const int end = links.share_starts[node + 1];
    if constexpr (kLanes<T> == 1) {
        for_each_read(
            first, end,
            [&](int i) {
                return Load{loads.link_loads.data[links.shares[i].record()], links.shares[i].weight};
            },
            [&](const Load& load) { RecordSum<T>::go_on(running, 1, load.record, load.weight, sum); });
    } else {
        for (int i = first; i < end; ++i)
            RecordSum<T>::go_on(running, 1, loads.link_loads.data[links.shares[i].record()], links.shares[i].weight, sum);
    }
    return sum;
}

/// The impulse of all the links at each lane's node, and then how many of them count.
template <class T> VIPER_KERNEL Vec8<T> sum_links(const Links& links, const LinkLoads& loads, int slot) {
    constexpr int kMostAtOnce = kLanes<T> == 1 ? 0 : 24 * kLanes<T>;
    constexpr int kAhead = 48;
    const int* starts = &links.share_starts[slot];
    const int first = starts[0];
    const int count = starts[kLanes<T>] - first;
    if (count == 0) return Vec8<T>::zero();
    Vec8<T> result;
    Record sums[kMostAtOnce + 1];
    if (count > kMostAtOnce) {
        for (int lane = 0; lane < kLanes<T>; ++lane) sums[lane] = sum_at_node<T>(links, loads, slot + lane);
        Lanes<T>::gather([&](int lane) { return &sums[lane]; }, &result[0]);
        return result;
    }
    // One loop for the row, as a loop for each lane would end at places that cannot be predicted.
    const float kept[2] = {0, 1};
    typename RecordSum<T>::Running running{};
    sums[0] = {};
    for (int i = 0; i < count; ++i) {
        const Share share = links.shares[first + i];
        prefetch<T>(loads.link_loads.data + links.shares[first + i + kAhead].record(), 1);
        RecordSum<T>::go_on(running, kept[share.source & 1], loads.link_loads.data[share.record()], share.weight, sums[i + 1]);
    }
    Lanes<T>::gather(
        [&](int lane) { return &sums[(starts[lane + 1] - first) & -static_cast<int>(starts[lane + 1] > starts[lane])]; },
        &result[0]);
    return result;
}

template <class T> VIPER_KERNEL Ball<T> ball_of(const Node<T>& node) {
    return {node.pose.centre + node.pose.remainder, node.pose.scale * node.radius};
}

template <class T> VIPER_KERNEL void publish_place(Motions& motions, At at, const Node<T>& node) {
    const Ball<T> place = ball_of(node);
    Lanes<T>::store_quads(motions.places[at.slot()].value, &place.centre.x);
}

template <class T> VIPER_KERNEL Vec7<T> on_node(const Vec8<T>& sum, T radius) {
    return vec7(sum.linear(), sum.angular(), sum[kScale] * radius);
}

template <class T> VIPER_KERNEL Motion<T> motion_of(const Node<T>& node, const Vec7<T>& velocity, T sharing) {
    return {velocity.linear(), velocity.angular(), velocity[kScale] * node.radius,
            node.mobility.most() * max(sharing, T(kLeastSharing))};
}

/// A node's motion under its links as they now stand.
template <class T> VIPER_KERNEL Motion<T> motion_under(const Node<T>& node, const Vec8<T>& sum) {
    return motion_of(node, node.free + node.mobility * on_node(sum, node.radius), sum[7]);
}

/// Every part of it.
struct Memory : TiedNodes, Nodes, Passages, Motions, Sweeps, Wrappings, Finders, Links, LinkLoads, Pinches, Progress {};

} // namespace viper::kernels::small
