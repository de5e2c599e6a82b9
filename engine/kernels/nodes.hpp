// The bodies as the kernels see them: their layout, their model and their state.
//
// Bodies that branch alike sit side by side, one per lane, as a group of rows. A row holds one node of each body.
// A body's group and lane together are its seat. A long rod may instead be cut into pieces that fill all the lanes of a
// group, as pieces.hpp explains; its seat is then the first.
#pragma once

#include "kernels/domain.hpp"
#include "kernels/pill_distance.hpp"
#include "kernels/strains.hpp"

namespace viper::kernels {

/// Every node ends one pill, or in a bundle one per rod. A root ends a pill of no length, which stands for its sphere.
struct Row {
    int parent;         ///< −1 at a root.
    int next;           ///< The row that carries a rod on from here, or −1.
    int first_pill_row; ///< In the pill records and the fibre table.
    int fibres;         ///< 0 in a plain rod.
    int degree;         ///< Pills that meet at the node.
    int group;
    int root;        ///< The first row of the group.
    int rigid_pills; ///< A rigid body is one node, which carries all its pills.
    int lane_rows;   ///< In a cut rod, the rows after the root's; otherwise 0.

    VIPER_KERNEL bool is_root() const { return parent < 0; }
    VIPER_KERNEL bool is_bundle() const { return fibres > 0; }
    VIPER_KERNEL bool is_rigid() const { return rigid_pills > 0; }
    VIPER_KERNEL bool is_cut() const { return lane_rows > 0; }
};

/// An unbranched run of rows. Parents come before children, and a limb's children are consecutive.
struct Limb {
    int first_row, end_row;
    int first_child, end_child;
    int group;
};

struct Group {
    int first_row, end_row;
    int first_limb, end_limb;
    bool is_cut;
};

/// Which node hangs from which.
struct Tree {
    int width;       ///< Lanes in a row.
    int ground_node; ///< One past the last node. It never moves.
    int seat_count;  ///< Empty seats included. One more, past the last, stands for all that is driven.
    Array<Row> rows;
    Array<Limb> limbs;
    Array<Group> groups;

    /// The place of a node's body in a table of bodies.
    VIPER_KERNEL At seat_of(At node) const { return node.on_row(rows[node.row].group); }
    /// The seat of the body that one lane of a place in a table of bodies belongs to.
    VIPER_KERNEL int owner(At seat, int lane = 0) const {
        return groups[seat.row].is_cut ? seat.row * width : seat.slot() + lane;
    }
    /// A table's entry for the root of each lane's body.
    template <class T, template <class> class Fields> VIPER_KERNEL Fields<T> at_root(const Table<Fields>& table, At node) const {
        const At root = node.on_row(rows[node.row].root);
        return rows[node.row].is_cut() ? table.template first_lane<T>(root) : table.template get<T>(root);
    }
    /// A pack knows the width at compile time.
    template <class T> VIPER_KERNEL At place(int slot) const { return At::of_slot(slot, kLanes<T> == 1 ? width : kLanes<T>); }
};

/// How a node's radius comes about.
inline constexpr float kRadiusDynamic = 0;
inline constexpr float kRadiusLocked = 1;
inline constexpr float kRadiusAfterStep = 2;

template <class T> struct Inertia {
    T mass;
    T across, along; ///< Moments of inertia about the axis below. That along it is also the inertia of the scale.
    Vec3<T> axis;
    T radius; ///< At rest.
    T radius_law;
    T live;   ///< 0 in padding.
    T handle; ///< Index of the node's handle; 0 is the empty one.
};

/// What a rigid body's inertia has beyond a disc's.
template <class T> struct RigidInertia {
    Vec3<T> axis;
    T excess;   ///< Of the moment about that third axis, over the one across.
    T lopsided; ///< 0 for a ball, whose turning moves nothing, and otherwise 1.
};

/// What a node shows to a fluid.
template <class T> struct Wetting {
    T volume, area;
    T across, along; ///< Viscous drag per unit of viscosity and speed, m.
};

/// A body as a whole. An empty seat has no mass.
struct BodyTotals {
    float mass;
    float size;       ///< Its radius of gyration at rest, m.
    float radius;     ///< Its largest.
    float stiffness;  ///< The sum of its pills' against stretch, as an energy.
    float rounding;   ///< How far float32 alone may misplace a node, m.
    float float_step; ///< The longest step that float32 can eliminate, s.
    int pills;
    bool held; ///< By a pin or a load.
    bool guided;
    bool takes_small_steps;
    int material;    ///< A hash of its materials and of the solver, which changes when they do.
    float frequency; ///< A bound on those of its stretch and shear, rad/s.
};

/// What the bodies are made of. Masses, forces and energies are in the layout's unit of mass.
struct Matter {
    Table<Inertia> inertias;
    Table<Section> sections;
    Table<Bundle> bundles;
    Table<Fibre> fibres;
    Array<BodyTotals> totals;           ///< By seat,
    Table<RigidInertia> rigid_inertias; ///< as is this.
    Table<Pill> rigid_pills;            ///< From the centre of mass, at rest.
    Table<Wetting> wettings;
};

/// From the last linear solve. The next one takes its geometric stiffness from these.
template <class T> struct Stress {
    T tension;  ///< Along the chord.
    T pressure; ///< Volume stiffness × volume strain.
};

/// All that a node carries from one step to the next.
template <class T> struct NodeState {
    Pose<T> pose;
    Vec7<T> velocity;
    Vec7<T> displacement;    ///< Over the last step.
    Vec7<T> velocity_change; ///< Over the last step.
    Stress<T> stress;
};

/// A node at the end of a step that has not been accepted yet.
template <class T> struct Trial {
    Pose<T> pose;
    Vec7<T> velocity;
    Vec7<T> displacement;
    Vec7<T> lag; ///< From the pose to where inertia alone would take it.
    Stress<T> stress;
    T neglected; ///< The energy that the last linear solve left out of this node's pill.
};

struct States {
    Table<NodeState> states;
};

struct Trials {
    Table<Trial> trials;
};

template <class T> VIPER_KERNEL Pose<T> displaced(const Pose<T>& pose, const Vec7<T>& by) {
    const Vec3<T> shift = by.linear() + pose.remainder;
    const Vec3<T> centre = pose.centre + shift;
    return {centre, shift - (centre - pose.centre), turned(pose.turn, by.angular()), pose.scale + by[kScale]};
}

/// A node's mass matrix at a pose, times a motion.
template <class T> VIPER_KERNEL Vec7<T> momentum(const Inertia<T>& inertia, const Pose<T>& pose, const Vec7<T>& motion) {
    const Vec3<T> axis = rotate(pose.turn, inertia.axis);
    const Vec3<T> spin =
        motion.angular() * inertia.across + axis * (dot(axis, motion.angular()) * (inertia.along - inertia.across));
    return vec7(motion.linear() * inertia.mass, spin * square(pose.scale), motion[kScale] * inertia.along);
}

/// The same for any node, rigid or not.
template <class T>
VIPER_KERNEL Vec7<T> momentum(const Tree& tree, const Matter& matter, At at, const Pose<T>& pose, const Vec7<T>& motion) {
    Vec7<T> result = momentum<T>(matter.inertias.peek<T>(at), pose, motion);
    if (tree.rows[at.row].is_rigid()) {
        const RigidInertia<T> rigid = matter.rigid_inertias.get<T>(tree.seat_of(at));
        const Vec3<T> axis = rotate(pose.turn, rigid.axis);
        result.add(kRotation, axis * (rigid.excess * dot(axis, motion.angular())));
    }
    return result;
}

/// The section that says how stiff a node is: that of its own pill, or at a root that of the first.
VIPER_KERNEL At section_near(const Tree& tree, At at) {
    const Row& row = tree.rows[at.row];
    return at.on_row(row.is_root() && !row.is_rigid() ? at.row + 1 : at.row);
}

/// The sphere at one end of a pill, as its node holds it: its arm from the node, and its radius.
VIPER_KERNEL Ball<float> sphere_on_node(const Tree& tree, const Matter& matter, At node, At pill, bool is_end,
                                        const Pose<float>& pose) {
    const Row& row = tree.rows[node.row];
    if (row.is_rigid()) {
        const Ball<float> rest = matter.rigid_pills.get<float>(pill).at(is_end ? 1 : 0);
        return {rotate(pose.turn, rest.centre), rest.radius};
    }
    const float radius = pose.scale * matter.inertias.get<float>(node).radius;
    if (!row.is_bundle()) return {zero3<float>(), radius};
    const Fibre<float> fibre = matter.fibres.get<float>(pill);
    return {slice_offset(pose, is_end ? fibre.end_offset : fibre.start_offset, matter.bundles.get<float>(node).spread), radius};
}

/// Visits the strains of the pill, or the slice of pills, that ends at a node.
template <class T, class Visitor>
VIPER_KERNEL void visit_pill(const Row& row, const Matter& matter, At at, const Pose<T>& start, const Pose<T>& end,
                             const Deformation<T>& pill, const Section<T>& section, Visitor& visit) {
    if (!row.is_bundle()) return visit_rod(pill, section, visit);
    const auto fibre_at = [&](int k) { return matter.fibres.get<T>(at.on_row(row.first_pill_row + k)); };
    visit_bundle(start, end, pill, section, matter.bundles.get<T>(at), row.fibres, fibre_at, visit);
}

/// Surface bending at a node, with lengths measured in the pill that ends there. Its stiffness is zero at an end or a fork.
template <class T> struct SurfaceBend {
    T stiffness, strain;
    T by_before, by_after;
};

template <class T, template <class> class Node>
VIPER_KERNEL SurfaceBend<T> surface_bend(const Tree& tree, const Matter& matter, const Table<Node>& nodes, At at) {
    const Row& row = tree.rows[at.row];
    const auto scale_at = [&](int other) { return nodes.template peek<T>(at.on_row(other)).pose.scale; };
    const auto length_at = [&](int other) { return matter.sections.peek<T>(at.on_row(other)).length; };
    T stiffness = matter.sections.peek<T>(at).surface_bend;
    T before, after, length_ratio;
    if (!row.is_root() && row.next >= 0) {
        before = scale_at(row.parent);
        after = scale_at(row.next);
        length_ratio = length_at(row.next) / length_at(at.row);
    } else if (!row.is_cut()) {
        return {T(0), T(0), T(0), T(0)};
    } else {
        // A seam, whose two pills lie in neighbouring lanes.
        const int back = row.is_root() ? -1 : 0;
        const At last = at.on_row(row.root + row.lane_rows);
        const At first = at.on_row(row.root + 1);
        const Section<T> section = matter.sections.shifted<T>(last, back);
        stiffness = section.surface_bend * (row.is_root() ? T(1) - matter.inertias.peek<T>(at).live : T(1));
        before = nodes.template shifted<T>(at.on_row(last.row - 1), back).pose.scale;
        after = nodes.template shifted<T>(first, back + 1).pose.scale;
        length_ratio = matter.sections.shifted<T>(first, back + 1).length / section.length;
    }
    const ScaleLaplacian<T> laplacian(T(1), length_ratio);
    return {stiffness, laplacian(before, scale_at(at.row), after), laplacian.by_before, laplacian.by_after};
}

} // namespace viper::kernels
