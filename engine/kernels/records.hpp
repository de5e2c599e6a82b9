// What is stored for each row, node, pill and contact.
//
// Bodies with the same branching sit side by side, one per lane, as a group of rows. A row holds one node of each.
// Every node ends one pill (one per rod, in a bundle); a root ends a pill of no length, which stands for its sphere.
#pragma once

#include "kernels/elimination.hpp"
#include "kernels/pill_distance.hpp"
#include "kernels/strains.hpp"
#include "kernels/table.hpp"

#include <cstdint>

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

} // namespace viper::kernels
