// Sorts the bodies into islands that cannot meet within the frame, so that each may keep its own clock.
//
// Every cluster is given a reach: a box around where it is expected to go. Bodies whose reaches meet are joined. If a
// cluster leaves its reach after all, and that joins two islands, both take the frame again from a copy of its start.
#pragma once

#include "kernels/cluster_grid.hpp"
#include "kernels/ties.hpp"

namespace viper::kernels {

struct Reaches {
    Array<Box> reaches;
};

/// A forest over the seats, in which every tree's root is its lowest seat (union-find with path halving, made lock-free).
struct Links {
    Array<int> links;

    VIPER_KERNEL int root_of(int seat) {
        for (int parent = atomic_read(&links[seat]); parent != seat; parent = atomic_read(&links[seat])) {
            VIPER_ASSERT(parent < seat);
            const int grandparent = atomic_read(&links[parent]);
            if (grandparent != parent) atomic_replace(&links[seat], parent, grandparent);
            seat = grandparent;
        }
        return seat;
    }

    /// Says whether the two were apart.
    VIPER_KERNEL bool join(int a, int b) {
        for (;;) {
            a = root_of(a);
            b = root_of(b);
            if (a == b) return false;
            if (atomic_replace(&links[max(a, b)], max(a, b), min(a, b))) return true;
        }
    }
};

/// The start of the frame.
struct Backups {
    Table<NodeState> backup_states;
    Array<Clock> backup_clocks;
    Array<TieState> backup_ties;
};

/// Makes every body an island of its own, which waits for its frame, and links it to those that it is tied to.
struct ResetSeats {
    static constexpr Domain kDomain = Domain::seats;

    const Frame& frame;
    const Tree& tree;
    const Matter& matter;
    const Assemblies& assemblies;
    Clocks& clocks;
    Links& links;
    Islands& islands;
    Backups& backups;

    template <class T> VIPER_KERNEL void run(int seat) const {
        const BodyTotals& body = matter.totals[seat];
        const bool taken = body.mass > 0 && !body.takes_small_steps && (!frame.paced || clocks.clocks[seat].paced != 0);
        clocks.clocks[seat].phase = taken ? Phase::waiting : Phase::done;
        links.links[seat] = assemblies.assembly_count > 0 ? assemblies.tied_leaders[seat] : seat;
        islands.leaders[seat] = taken ? seat : tree.seat_count;
        islands.island_order[seat] = seat;
        // The seat before may belong to a group that another thread has not reached yet.
        islands.island_starts[seat] = seat;
        islands.island_starts[seat + 1] = seat + 1;
        if (backups.backup_clocks.data != nullptr) backups.backup_clocks[seat] = clocks.clocks[seat];
    }
};

struct BackUpStates {
    static constexpr Domain kDomain = Domain::rows;

    const States& states;
    Backups& backups;

    template <class T> VIPER_KERNEL void run(At at) const { backups.backup_states.set<T>(at, states.states.peek<T>(at)); }
};

struct BackUpTies {
    static constexpr Domain kDomain = Domain::items;

    const TieStates& states;
    Backups& backups;

    template <class T> VIPER_KERNEL void run(int tie) const { backups.backup_ties[tie] = states.tie_states[tie]; }
};

/// Sets each cluster's reach at the start of the frame or, with Grows, widens it to hold the step just tried.
template <bool Grows> struct ReachClusters {
    static constexpr Domain kDomain = Domain::searches;
    /// The room that is left around the expected path: this share of its length, and of the radius.
    static constexpr float kSpare = 0.5F;

    const Frame& frame;
    const Tree& tree;
    const Clusters& clusters;
    const Clocks& clocks;
    const Pills& pills;
    Reaches& reaches;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(int index) const {
        const Cluster& cluster = clusters.clusters[index];
        if (!Grows) reaches.reaches[index] = empty_box();
        const Clock& clock = clocks.clocks[cluster.seat];
        if (cluster.seat == tree.seat_count || !(Grows ? clock.is_active() : clock.phase == Phase::waiting)) return;
        const float ahead = Grows ? 0 : frame.duration / clock.last_duration;
        const T fall = T(length(frame.gravity) * square(frame.duration));
        BoxOf<T> now = empty_box_of<T>();
        BoxOf<T> soon = now;
        for (int first = cluster.first; first < cluster.first + cluster.size; first += kLanes<T>) {
            const auto slot_at = [&](int lane) { return clusters.members[first + lane].slot; };
            const Pill<T> motion = pills.pill_motions.gather<T>(slot_at);
            const Pill<T> pill = pills.pills.gather<T>(slot_at).moved(motion, T(1));
            const auto path = [&](const Ball<T>& ball, const Ball<T>& change) {
                const T radius = ball.radius * T(1 + kSpare) + length(change.centre) * T(kSpare * max(ahead, 1.0F)) + fall;
                return Pill<T>{{ball.centre, radius}, {ball.centre + change.centre * T(ahead), radius}};
            };
            now = enclose(now, pill);
            soon = enclose(enclose(soon, path(pill.start, motion.start)), path(pill.end, motion.end));
        }
        Box& reach = reaches.reaches[index];
        if constexpr (Grows) {
            const Box both = enclose(reach, enclose_lanes(now));
            if (length(both.low - reach.low) + length(both.high - reach.high) == 0) return;
            atomic_raise(&counts->escaped, 1);
        }
        reach = enclose(reach, enclose_lanes(soon));
    }
};

struct ShowReaches {
    static constexpr Domain kDomain = Domain::items;

    const Reaches& reaches;
    ClusterBoxes& boxes;

    template <class T> VIPER_KERNEL void run(int index) const { boxes.cluster_boxes[index] = reaches.reaches[index]; }
};

struct LinkClusters {
    static constexpr Domain kDomain = Domain::items;

    const Clusters& clusters;
    const NearClusters& near;
    Links& links;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(int index) const {
        for (int i = 0; i < near.near_counts[index]; ++i) {
            if (links.join(clusters.clusters[index].seat, clusters.clusters[near.near(index, i)].seat))
                atomic_raise(&counts->merged, 1);
        }
    }
};

/// Gives each body its leader. An island that has grown is marked, in its leader's signal.
struct NameIslands {
    static constexpr Domain kDomain = Domain::seats;

    const Tree& tree;
    Links& links;
    Islands& islands;
    Signals& signals;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(int seat) const {
        if (islands.leaders[seat] == tree.seat_count) return;
        const int leader = links.root_of(seat);
        if (leader != islands.leaders[seat]) atomic_raise(&signals.signals[leader].grown, 1);
        if (leader == seat) atomic_add(&counts->islands, 1);
        islands.leaders[seat] = leader;
    }
};

/// Takes the islands that have grown back to the start of the frame.
struct RestoreClocks {
    static constexpr Domain kDomain = Domain::seats;

    const Islands& islands;
    const Signals& signals;
    const Backups& backups;
    Clocks& clocks;
    Counts& counts;

    template <class T> VIPER_KERNEL void run(int seat) const {
        if (signals.signals[islands.leaders[seat]].grown == 0) return;
        if (islands.leaders[seat] == seat) atomic_add(&counts->redone, clocks.clocks[seat].steps);
        clocks.clocks[seat] = backups.backup_clocks[seat];
    }
};

struct RestoreStates {
    static constexpr Domain kDomain = Domain::rows;

    const Tree& tree;
    const Clocks& clocks;
    const Backups& backups;
    States& states;

    template <class T> VIPER_KERNEL void run(At at) const {
        const At seat = tree.seat_of(at);
        const T waits =
            Lanes<T>::make([&](int lane) { return clocks.clocks[tree.owner(seat, lane)].phase == Phase::waiting ? 1.0F : 0.0F; });
        if (any(waits > T(0))) states.states.set_where(waits > T(0), at, backups.backup_states.get<T>(at));
    }
};

/// A tie that broke in the attempt that is given up is whole again.
struct RestoreTies {
    static constexpr Domain kDomain = Domain::items;

    const Tree& tree;
    const Clocks& clocks;
    const Ties& ties;
    const Backups& backups;
    TieStates& states;

    template <class T> VIPER_KERNEL void run(int tie) const {
        const int seat = tree.seat_of(At::of_slot(ties.ties[tie].a, tree.width)).slot();
        if (clocks.clocks[seat].phase == Phase::waiting) states.tie_states[tie] = backups.backup_ties[tie];
    }
};

} // namespace viper::kernels
