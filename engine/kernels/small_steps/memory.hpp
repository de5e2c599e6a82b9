// What the small-step solver keeps. Velocities and loads that cross between bodies and contacts speak of the radius, where
// nodes speak of the scale.
#pragma once

#include "kernels/cluster_grid.hpp"
#include "kernels/contact_lists.hpp"
#include "kernels/incidence.hpp"
#include "kernels/small_steps/policy.hpp"

namespace viper::kernels::small {

/// Bounds that the host works out for a node and the pill that ends there.
template <class T> struct Rigidity {
    T squared_frequency; ///< The highest of stretch and shear, 1/s².
    T turning_inertia;   ///< The reduced moment of inertia of the pill's two ends.
    T scale_stiffness;   ///< Of all that acts on the node's scale, but for the volume.
};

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
    T radius; ///< At rest.
    T hardness;
    T damping;  ///< Stress is stiffness · (strain + this · (strain − remembered strain)).
    T fading;   ///< The share of that difference which is forgotten in a step.
    T coupling; ///< Inertia against turning relative to its parent.
};

/// The strains of a pill, smoothed over the last steps. That of the volume is not used.
template <class T> using Strains = Vec<T, kFirstFibre>;

/// One body's frame.
template <class T> struct Body {
    T moves;     ///< 1 if it takes small steps and is awake.
    T relief;    ///< As in Step, as is the next.
    T viscosity;
    T first_kick; ///< The share of the first step's forces that acts: a half if its velocity is that of the frame's start.
};

struct Nodes {
    Table<Rigidity> rigidities;
    Table<Node> nodes;
    Table<Strains> remembered;
    Table<Body> bodies; ///< By seat.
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
    Array<Place> places; ///< Each node's shift in this frame, and its radius.
};

/// What a contact needs to know of a pill.
template <class T> struct Side {
    T start_node, end_node;
    T mobility;          ///< 0 unless it moves in small steps.
    T swelling, turning; ///< How much a push on its surface adds to that.
    T friction;
    T is_stiff; ///< It is a body of the direct solver.
    T unused;
};

/// Each pill, and its motion until the next renewal.
struct Sweeps {
    Pills swept;
    Records<Side> sides;
};

/// By cluster.
struct Wrapping {
    Vec3<float> drift; ///< The motion that its envelopes leave out.
    int is_fresh;      ///< Its pairs are found anew at this renewal.
    int is_brief;      ///< They last only until the next.
    Box box;           ///< Round its envelopes.
};

struct Wrappings {
    Array<Wrapping> wrappings;
    Table<Pill> member_envelopes; ///< In the order of the members, as is the next.
    Table<Ball> member_spheres;
    Array<float> rooms;       ///< By pill: how far its envelope reaches past it. Far below zero if it has none.
    Array<int> pill_clusters; ///< By pill.
    Array<int> pill_finders;
};

/// In place of a candidate's contact.
inline constexpr int kIdle = -1;
inline constexpr int kNewContact = -2;
inline constexpr int kUnknownContact = -3;

/// A pair that may touch. Its `a` takes small steps.
struct Nearby {
    Pair pair;
    int contact;
};

struct Span {
    int first, end;
};

/// A finder is what one thread searches for: a cluster on the CPU, and one of its members on a card.
struct Finders {
    int finder_capacity, touch_capacity;
    Array<Nearby> nearby;
    Array<int> nearby_counts;
    Array<int> chosen_counts, chosen_starts;
    Array<Span> finder_contacts;

    VIPER_KERNEL Nearby* list_of(int finder) { return &nearby[static_cast<std::ptrdiff_t>(finder) * finder_capacity]; }
};

template <class T> struct Touch {
    Vec3<T> normal; ///< From b to a.
    T place_a, place_b;
    T radius_a, radius_b;
    T radius; ///< The smaller.
    T friction;
    T offset;          ///< The gap, less what the nodes' places add to it.
    Vec3<T> wall;      ///< The velocity of b's surface, if b is not stepped here.
    T pushing, sliding; ///< The step of the impulse along the normal and across it, per unit of velocity over mobility.
    Vec3<T> impulse;   ///< On a.
    T closing;         ///< The speed at which it may close in this step.
    T yield;           ///< How far a stiff b is taken to give to further sweeps, as a mobility.
};

/// One contact or tie at one node.
struct Share {
    int source; ///< The record of its load, times 32, plus the node's lane.
    float weight;
};

/// Ties and contacts are both links, and the ties come first. A link has two sides, and four ends as in Incidences.
struct Links {
    int first_contact_link;
    Array<Pair> touch_pairs;
    Table<Touch> touches;
    Array<int> ends;     ///< Whose motions a contact reads.
    Array<int> end_keys; ///< The nodes that it pushes on; the ground node for none.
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
    Vec3<T> change; ///< Of its impulse, in the last round.
    T first_push;   ///< Its impulse along the normal before them.
};

/// The contacts that get more sweeps in this step, and their nodes. Each list is in any order, which changes no result.
struct Pinches {
    Array<int> light_nodes, pinched_contacts, pinched_nodes;
    Table<Pinch> pinches;
    Array<int> light_stamps, contact_stamps, node_stamps; ///< The last step in which each was listed.
};

/// Those that have a tie which is solved here.
struct TiedNodes {
    Array<int> tied_nodes;
};

struct Counters {
    int step;  ///< In this frame.
    int stamp; ///< Counts every step.
    int stale; ///< The contacts are to be renewed in this step.
    int renews_all;
    int light_nodes, pinched_nodes, pinched_contacts;
    int last_pinch_round; ///< −1 if nothing is pinched.
    int link_count;
    int nearby; ///< The longest list that any finder wanted.
    int overflowed; ///< A list on a card was too short, so the frame is to be taken again.
    int paced;  ///< Some stiff body keeps pace with the small steps.
    int awake_bodies;
    int failed; ///< As in kernels::Counters.
    Tally contacts;
};

struct Progress {
    Array<Counters> small_counters;

    VIPER_KERNEL Counters* operator->() { return small_counters.data; }
    VIPER_KERNEL const Counters* operator->() const { return small_counters.data; }
};

/// The times of the present step, as shares of the frame.
struct Moment {
    float duration; ///< s.
    float start, end;
    float renewal_end; ///< When the contacts are next renewed.
    bool is_first, is_last, renews;

    VIPER_KERNEL Moment(const Frame& frame, int step) {
        const auto count = static_cast<float>(frame.small_steps);
        const int next = min((step / frame.renewal_steps + 1) * frame.renewal_steps, frame.small_steps);
        duration = frame.duration / count;
        start = static_cast<float>(step) / count;
        end = static_cast<float>(step + 1) / count;
        renewal_end = static_cast<float>(next) / count;
        is_first = step == 0;
        is_last = step + 1 == frame.small_steps;
        renews = step % frame.renewal_steps == 0;
    }

    /// Until the next renewal, s.
    VIPER_KERNEL float horizon(const Frame& frame) const { return (renewal_end - start) * frame.duration; }
};

/// The impulse of all the links at each lane's node, and then how many of them count.
template <class T> VIPER_KERNEL Vec8<T> sum_links(const Links& links, const LinkLoads& loads, int slot) {
    const int first = links.share_starts[slot];
    const int end = links.share_starts[slot + kLanes<T>];
    if (first == end) return Vec8<T>::zero();
    Record sums[kLanes<T>];
    VIPER_UNROLL
    for (int lane = 0; lane < kLanes<T>; ++lane) sums[lane] = {};
    for (int i = first; i < end; ++i) {
        const Share share = links.shares[i];
        RecordSum<T>::template add<1>(&sums[share.source & (kLanes<T> - 1)], loads.link_loads.data + (share.source >> 5),
                                      share.weight);
    }
    Vec8<T> result;
    Lanes<T>::gather([&](int lane) { return &sums[lane]; }, &result[0]);
    return result;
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
