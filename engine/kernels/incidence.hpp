// What contacts and nodes tell each other.
//
// A contact has two sides, and each side pushes on the two nodes of its pill. Those four incidences are sorted by
// node, so that every node sums its own in a fixed order.
#pragma once

#include "kernels/nodes.hpp"

namespace viper::kernels {

struct Incidences {
    Array<int> incidence_nodes; ///< Four per contact: a's start and end, then b's.
    Array<int> incidence_starts;
    Array<int> incidence_order;

    VIPER_KERNEL int count_at(int node) const { return incidence_starts[node + 1] - incidence_starts[node]; }
    template <class T> VIPER_KERNEL bool touch(At at) const {
        return incidence_starts[at.slot()] != incidence_starts[at.slot() + kLanes<T>];
    }
};

/// What a node's contacts add to a pass, besides their forces.
template <class T> struct ContactTerms {
    Block<T> spring; ///< Ties it to its last iterate.
    T rocking;       ///< Resists the tilting of its pills: per length squared, or for a rigid body in all.
};

inline constexpr int kRockingTerm = kBlockEntries;

/// From the contacts to the nodes. Both speak of the radius, where nodes speak of the scale.
struct ContactLoads {
    Array<float> incidence_weights;
    Records<Vec8> side_loads; ///< Two per contact.
    Records<Vec8> side_terms; ///< Four per side, laid out as ContactTerms.

    template <class T> VIPER_KERNEL Vec7<T> load_at(const Incidences& incidences, At at, T radius) const {
        Vec7<T> load = head(sum_at<1, T>(incidences, at, side_loads.data));
        load[kScale] = load[kScale] * radius;
        return load;
    }

    template <class T> VIPER_KERNEL ContactTerms<T> terms_at(const Incidences& incidences, At at, T radius) const {
        const Vec<T, 32> sum = sum_at<4, T>(incidences, at, side_terms.data);
        ContactTerms<T> terms;
        VIPER_UNROLL
        for (int i = 0; i < kBlockEntries; ++i) terms.spring.lower[i] = i < Block<T>::index(kScale, 0) ? sum[i] : sum[i] * radius;
        terms.spring(kScale, kScale) = terms.spring(kScale, kScale) * radius;
        terms.rocking = sum[kRockingTerm];
        return terms;
    }

private:
    /// Sums Count records per side over the contacts at each lane's node.
    template <int Count, class T>
    VIPER_KERNEL Vec<T, 8 * Count> sum_at(const Incidences& incidences, At at, const Record* sides) const {
        Record sums[kLanes<T>][Count];
        VIPER_UNROLL
        for (int i = 0; i < kLanes<T> * Count; ++i) sums[i / Count][i % Count] = {};
        // One loop for the row, as a loop for each lane would end at places that cannot be predicted.
        const int end = incidences.incidence_starts[at.slot() + kLanes<T>];
        if constexpr (kLanes<T> == 1 && Count == 1) {
            struct Load {
                Record record;
                float weight;
            };
            const auto load_at = [&](int i) {
                const int incidence = incidences.incidence_order[i];
                return Load{sides[incidence >> 1], incidence_weights[incidence]};
            };
            for_each_read(incidences.incidence_starts[at.slot()], end, load_at,
                          [&](const Load& load) { RecordSum<T>::template add<1>(sums[0], &load.record, load.weight); });
        }
        for (int i = incidences.incidence_starts[at.slot()]; kLanes<T> * Count > 1 && i < end; ++i) {
            // Rows are taken from the last to the first.
            const int soon = incidences.incidence_order[max(i - 3 * kLanes<T>, 0)];
            prefetch<T>(sides + static_cast<std::ptrdiff_t>(soon >> 1) * Count, Count * sizeof(Record));
            const int incidence = incidences.incidence_order[i];
            RecordSum<T>::template add<Count>(sums[incidences.incidence_nodes[incidence] & (kLanes<T> - 1)],
                                              sides + static_cast<std::ptrdiff_t>(incidence >> 1) * Count,
                                              incidence_weights[incidence]);
        }
        Vec<T, 8 * Count> result;
        VIPER_UNROLL
        for (int part = 0; part < Count; ++part) Lanes<T>::gather([&](int lane) { return &sums[lane][part]; }, &result[8 * part]);
        return result;
    }
};

/// From the nodes to the contacts: how far this pass has moved each node from its trial.
struct Corrections {
    Table<Vec7> corrections;
    Records<Vec8> motions; ///< The same, with the radius in place of the scale. Absent without collisions.

    template <class T> VIPER_KERNEL void set(At at, const Vec7<T>& correction, T radius) {
        corrections.set(at, correction);
        if (motions.data == nullptr) return;
        Vec8<T> motion = extended(correction, 0);
        motion[kScale] = motion[kScale] * radius;
        motions.set(at.slot(), motion);
    }
};

/// Which round of contact, or which iteration of the Jacobi solver, is under way.
struct Round {
    int round;
};

/// What soft bodies put on a node of a stiff one in a small step: force − mass · its acceleration.
template <class T> struct SoftPress {
    Vec7<T> force;
    Block<T> mass;
};

struct NodeContacts {
    Table<ContactTerms> contact_terms; ///< Set only in rows that some contact touches.
    Table<SoftPress> soft_presses;     ///< Set only for the bodies that keep pace.
};

struct SumContactTerms {
    static constexpr Domain kDomain = Domain::rows;

    const Matter& matter;
    const Incidences& incidences;
    const ContactLoads& loads;
    NodeContacts& nodes;

    template <class T> VIPER_KERNEL void run(At at) const {
        if (incidences.touch<T>(at))
            nodes.contact_terms.set(at, loads.terms_at(incidences, at, matter.inertias.peek<T>(at).radius));
    }
};

} // namespace viper::kernels
