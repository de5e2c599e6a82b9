// Everything a kernel can reach: pointers into one back end's memory, and the constants of the substep.
#pragma once

#include "kernels/records.hpp"

#include <initializer_list>

namespace viper::kernels {

/// A length that only the device knows. The host makes room when wanted passes count.
struct Tally {
    int count;
    int wanted;
};

inline constexpr int kGridLevels = 12;

struct Counters {
    int stale;                          ///< The candidate list must be rebuilt.
    int wanted_iteration, wanted_round; ///< The last of each that would still change the answer.
    int blown_up;                       ///< 1 + the slot of a node whose state is not finite.
    int near_clusters, neighbours;      ///< The longest lists that any cluster and any pill wanted.
    int jolted;                         ///< Some body is.
    int rebuilds;
    int awake_bodies, brisk_nodes;
    int strained;              ///< Some contact overlaps deeply.
    int fast_pills, were_fast; ///< Counted at this rebuild, and at the one before.
    Tally pairs, candidates, contacts;
    int level_radius[kGridLevels]; ///< The bits of the largest half-width on each level; 0 when empty.
};

struct Step {
    float duration;    ///< Of a substep, s.
    float history;     ///< 0 for implicit Euler, ⅓ for BDF2.
    float effective;   ///< (1 − history) · duration.
    float lengthening; ///< Its duration over that of the substep before.
    float brisk;       ///< The displacement, in radii, of a node that counts as brisk.
    float damping;
    Vec3<float> gravity;
    int first_driver; ///< Of the substep's start; its end follows.
    int first_plane;
    int iteration, iterations;
    int calm_substeps; ///< After this many a body may sleep; 0 for never.
    int round;         ///< Of contact, counted through all the iterations.
    bool jacobi;
    bool in_one_pass;
    bool restart; ///< The bodies are about to be linearised anew.
};

struct View {
    int width;
    int row_count;
    int pill_count; ///< Slots, padding included.
    int first_driven_pill;
    int ground_node; ///< One past the last node. It never moves.
    int driver_count;
    int plane_count;
    int still_plane_count; ///< These come first.
    bool has_offsets;
    bool has_rest_overlaps;
    Step step;
    Counters* counters;

    // The model.
    Row* rows;
    Limb* limbs;
    Table<Inertia> inertias;
    Records<Surface> surfaces;
    Table<Section> sections;
    Table<Bundle> bundles;
    Table<Fibre> fibres;
    Table<Carriage> carriages;
    Records<HandleHold> holds;
    Records<HandleDetail> hold_details;
    Records<Vec8> loads;
    Records<Driver> drivers;
    Records<Plane> planes;
    PillInfo* pill_infos;
    PillArc* pill_arcs;
    Records<Pill> rest_pills;
    int* pill_drivers; ///< For the driven pills.
    int* rest_overlap_starts;
    RestOverlap* rest_overlaps;
    PillBinding* pill_bindings;
    int* body_starts;
    Attachment* attachments;

    // Results.
    Affine* skin_maps;
    Box* body_boxes;
    Reaction* reactions;

    // The state.
    Table<Pose> poses;
    Table<Velocities> velocities;
    Table<Vec7> displacements; ///< Over the last substep, which is the guess for this one.
    Table<Stress> stresses;
    Table<Vec7> carried; ///< How far its bones moved a muscle's node in the last substep.

    // Sleep.
    Table<Vec7> drifts; ///< Since the node last counted as moving.
    int* unrest;
    int* unrest_before; ///< Before the contacts passed it on.
    int* awake_groups;

    // The solvers.
    Table<Vec7> targets;     ///< From the pose to where inertia alone would take it.
    Table<Vec7> corrections; ///< To the guess.
    Table<Vec7> committed;   ///< The part of the correction that the poses hold.
    Table<Vec7> increments;
    Table<LinearPill> linear_pills;
    Table<Block> proximals;
    Table<Factor> factors;
    Table<AxialStrains> axial_strains;
    Table<LinearTension> tensions;
    Table<Subtree> limb_subtrees;
    Table<Vec7> limb_loads;
    Records<Vec8> motions; ///< The corrections, with radius in place of scale.
    Table<Number> multipliers;
    Table<PillImpulse> impulses;

    // Collision detection.
    Records<Pill> pills;        ///< At the start of the substep.
    Records<Pill> pill_motions; ///< Predicted.
    Records<PillSpin> pill_spins;
    Records<PillOffsets> pill_offsets;
    Records<Pill> envelopes; ///< What each pill may not leave while the candidates stand.
    float cell_size;
    int cell_count; ///< A power of two.
    int near_capacity, neighbour_capacity;
    Cluster* clusters;
    Member* members;
    Box* cluster_boxes;
    Boxes member_boxes;
    int* cell_keys;
    int* cell_starts;
    int* cell_order;
    float* cell_tags; ///< These tell apart the lines of cells that share keys.
    float* sorted_tags;
    Boxes sorted_boxes; ///< Of the clusters, in the order of their cells.
    int* near_clusters;
    int* near_counts;
    int* neighbours;
    int* neighbour_counts;
    int* neighbour_starts;
    Pair* pairs;
    int* keep;
    int* kept_before;
    Candidate* candidates;
    float* odometers;        ///< How far each pill's surface has moved since the candidates were found.
    float* candidate_wakes;  ///< The sum of the two odometers at which a candidate could first touch.
    int* candidate_contacts; ///< Each candidate's contact in the last substep, or −1.

    // Contact.
    Pair* contact_pairs;
    Records<ContactMemory> contact_memories;
    Table<Contact> contacts;
    Table<ContactForce> contact_forces;
    int* jolted;           ///< Per body: it struck something in this substep.
    float* contact_loaded; ///< The normal force.
    int* incidence_nodes;  ///< Four per contact: a's start and end, then b's.
    float* incidence_weights;
    int* incidence_starts;
    int* incidence_order;
    Records<Vec8> side_loads;     ///< Two per contact.
    Records<Vec8> side_proximals; ///< Four per side.
};

/// Calls visit(table) for each table that matters only while one pass over the bodies lasts.
template <class Visitor> void visit_scratch(View& view, bool in_one_pass, Visitor visit) {
    visit(view.linear_pills);
    if (!in_one_pass) return;
    for (Table<Vec7>* table : {&view.targets, &view.corrections, &view.committed, &view.increments}) visit(*table);
    visit(view.factors);
    visit(view.axial_strains);
    visit(view.tensions);
}

/// What a kernel's index runs over.
enum class Domain {
    items,      ///< One item at a time.
    packs,      ///< A lane's worth of items at a time.
    searches,   ///< One item at a time, with the lanes free for its inner loop.
    blocks,     ///< kBlock items at a time, for a kernel that packs its own lanes.
    rows,       ///< Every node, in any order.
    limbs_up,   ///< Every limb, after its children.
    limbs_down, ///< Every limb, after its parent.
};

template <class T> inline constexpr int kBlock = kLanes<T> == 1 ? 1 : 256;

/// Calls visit(index, its place among the kept) for the kept items of a block.
template <class T, class Visitor> VIPER_KERNEL void for_each_kept(const View& view, int first, int count, Visitor visit) {
    int kept[kBlock<T>];
    int kept_count = 0;
    // Whether an item is kept is close to random, so they are picked out without a branch.
    for (int index = first, end = min(first + kBlock<T>, count); index < end; ++index) {
        kept[kept_count] = index;
        kept_count += view.keep[index];
    }
    for (int i = 0; i < kept_count; ++i) visit(kept[i], view.kept_before[first] + i);
}

/// A pack knows the width at compile time.
template <class T> VIPER_KERNEL At place_of(const View& view, int slot) {
    return At::of_slot(slot, kLanes<T> == 1 ? view.width : kLanes<T>);
}

} // namespace viper::kernels
