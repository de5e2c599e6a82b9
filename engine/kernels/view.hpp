// Everything a kernel can reach: pointers into one back end's memory, and the constants of the substep.
//
// Bodies with the same branching sit side by side, one per lane, as a group of rows. A row holds one node of each.
// Every node ends one pill (one per rod, in a bundle); a root ends a pill of no length, which stands for its sphere.
#pragma once

#include "kernels/elimination.hpp"
#include "kernels/pill_distance.hpp"
#include "kernels/strains.hpp"
#include "kernels/table.hpp"

#include <cstdint>
#include <initializer_list>

namespace viper::kernels {

struct Row {
    int parent;         ///< −1 at a root.
    int next;           ///< The following row of the same limb, or −1.
    int first_pill_row; ///< In the pill records and the fibre table.
    int fibres;         ///< 0 in a plain rod.
    int degree;         ///< Pills that meet at the node.
    int group;
    int root; ///< The first row of the group.
};

/// An unbranched run of rows. Parents come before children, and a limb's children are consecutive.
struct Limb {
    int first_row, end_row;
    int first_child, end_child;
    int group_first_row, group_end_row;
};

/// How a node's radius comes about.
inline constexpr float kRadiusDynamic = 0;
inline constexpr float kRadiusLocked = 1;
inline constexpr float kRadiusAfterStep = 2;

template <class T> struct Inertia {
    T mass;
    T across, along; ///< Moments of inertia about the axis below, kg·m².
    T scale;
    Vec3<T> axis;
    T radius; ///< At rest.
    T radius_law;
    T live;   ///< 0 in padding.
    T handle; ///< Index of the node's handle; 0 is the empty one.
    T body;
};

/// How a pill answers contact.
template <class T> struct Surface {
    T mass; ///< What a push here moves within one substep; 0 for a driven pill.
    T friction;
    T strength; ///< The force that would crush it, N.
    T unused[5];
};

/// The two bones that a muscle's node follows.
template <class T> struct Carriage {
    T origin, insertion; ///< Drivers.
    T blend;             ///< 0 at the origin, 1 at the insertion.
};

template <class T> struct Velocities { Vec7<T> present, previous; };

/// From the last linear solve. The next one takes its geometric stiffness from these.
template <class T> struct Stress {
    T tension;  ///< Axial force × rest length.
    T pressure; ///< Volume stiffness × volume strain.
};

/// A pill's tension as the linear solve sees it: its value, and its change with the pill's eight coordinates.
template <class T> struct LinearTension {
    T value;
    Vec8<T> gradient;
};

/// A pill, linearised for the elimination.
template <class T> struct LinearPill {
    PillModel<T> model;
    Vec3<T> span, axis;
    T swing, squeeze; ///< Geometric stiffness at each end, against turning and against scale.
};

/// What one Jacobi projection of a pill does to its two nodes, and to the scale of the node after.
template <class T> struct PillImpulse {
    Vec7<T> start, end;
    T next_scale;
};

/// A node's hold and load, in three records. The hold follows a driver.
template <class T> struct HandleHold {
    Vec3<T> anchor; ///< In the driver's frame.
    T driver;
    T holds_centre, holds_frame, holds_scale; ///< 0 or 1.
    T spring;                                 ///< Pull on a centre that is not held, N/m.
};

template <class T> struct HandleDetail {
    Quat<T> turn;
    Vec3<T> remainder;
    T slide; ///< 1, 2 or 3 to leave the centre free along X, Y or Z.
};

/// A rigid motion since rest, prescribed by the host.
template <class T> struct Driver {
    Quat<T> turn;
    Vec3<T> shift;
    T unused;
};

/// A half-space during one substep.
template <class T> struct Plane {
    Vec3<T> normal;
    T offset;
    Vec3<T> motion;
    T friction; ///< Negative to take the body's.
};

/// How the two ends of a pill turn in the predicted motion.
template <class T> struct PillSpin {
    Vec3<T> start, end;
    T unused[2];
};

/// From the nodes to the spheres of a bundle's pill.
template <class T> struct PillOffsets {
    Vec3<T> start, end;
    T spread;
    T unused;
};

struct PillInfo {
    int node, parent_node; ///< Slots. A driven pill has the ground node.
    int next;              ///< A pill that continues from this one's end, or itself.
    int body;              ///< −1 for a pill that never collides.
    int order;             ///< Within the body.
    int kind;
    std::uint64_t ignored; ///< Bit k: the pill k + 1 later in the body is a neighbour.
};

inline constexpr int kPillIsRoot = 1;
inline constexpr int kPillIsTip = 2;
inline constexpr int kPillIsDriven = 4;
inline constexpr int kPillSelfCollides = 8;

/// Where a pill lies along its limb at rest.
struct PillArc {
    int limb;
    float start, end;
};

/// How deep a pill lies in another body at rest.
struct RestOverlap {
    int body;
    float depth;
};

/// A pill at rest in its shape's own space, which is where the skin lives.
struct PillBinding {
    int slot;
    Quat<float> placement; ///< The body's rotation at rest.
    Vec3<float> middle, span;
};

struct Affine {
    struct Line {
        Vec3<float> linear;
        float shift;
    };
    Line row[3];
};

template <class T> struct BoxOf { Vec3<T> low, high; };
using Box = BoxOf<float>;

template <class T> VIPER_KERNEL BoxOf<T> empty_box_of() { return {{T(1e30), T(1e30), T(1e30)}, {T(-1e30), T(-1e30), T(-1e30)}}; }
VIPER_KERNEL Box empty_box() { return empty_box_of<float>(); }

template <class T> VIPER_KERNEL BoxOf<T> enclose(const BoxOf<T>& a, const BoxOf<T>& b) {
    return {{min(a.low.x, b.low.x), min(a.low.y, b.low.y), min(a.low.z, b.low.z)},
            {max(a.high.x, b.high.x), max(a.high.y, b.high.y), max(a.high.z, b.high.z)}};
}

template <class T> VIPER_KERNEL BoxOf<T> enclose(const BoxOf<T>& box, const Ball<T>& ball) {
    const Vec3<T> reach{ball.radius, ball.radius, ball.radius};
    return enclose(box, BoxOf<T>{ball.centre - reach, ball.centre + reach});
}

/// The end of a muscle that a bone holds.
struct Attachment {
    int pill_node; ///< The node that ends the held slice of pills.
    int at_start;
    int muscle, bone; ///< Bodies.
};

struct Reaction {
    Vec3<float> point, force, torque;
};

/// Two pills, the lower slot first. A negative b is plane −1 − b.
struct Pair {
    int a, b;
};

struct Candidate {
    Pair pair;
    float allowance; ///< Overlap that is not pushed back, m.
};

template <class T> struct Contact {
    Vec3<T> normal; ///< From b to a.
    T place_a, place_b;
    Vec3<T> lever_a, lever_b;
    T swell_a, swell_b; ///< Motion along the normal per unit growth of each radius.
    T gap;              ///< After the predicted motion.
    Vec3<T> slip;       ///< In the predicted motion.
    T normal_stiffness, tangent_stiffness;
    T friction;
    T awake;  ///< 0 when neither side can move.
    T radius; ///< The smaller.
    T limit;  ///< On the normal force, so that a contact which cannot be met does not wind up.
};

template <class T> struct ContactForce {
    Vec3<T> force;   ///< On a.
    Vec3<T> applied; ///< What the bodies have been told so far.
    Vec3<T> drift;   ///< The sum of the two sides' motions, to tell when they have settled.
};

/// What a contact brings from the last substep.
template <class T> struct ContactMemory {
    Vec3<T> force;
    Vec3<T> normal; ///< Zero for a new contact.
    T allowance;
    T stiffness;
};

/// A length that only the device knows. The host makes room when wanted passes count.
struct Tally {
    int count;
    int wanted;
};

/// Consecutive pills of one body that lie close together: a whole octopus, or a stretch of rope.
struct Cluster {
    int first, size; ///< In the members, which repeat the last one to fill a row.
    int body;
    int team; ///< Clusters of one team never collide.
};

inline constexpr int kMostMembers = 64;

struct Member {
    int slot, cluster;
};

/// Boxes, with an array for each coordinate.
struct Boxes {
    float* low[3];
    float* high[3];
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
