// A scene as the flat arrays that the kernels read, laid out for one lane width.
#pragma once

#include "geometry/rigid_shapes.hpp"
#include "kernels/assembly_levels.hpp"
#include "kernels/hinges.hpp"
#include "kernels/jacobi_ties.hpp"
#include "kernels/reactions.hpp"
#include "kernels/skin.hpp"
#include "kernels/small_steps/rigidity.hpp"
#include "model/node_tree.hpp"
#include "viper/simulation.hpp"

#include <optional>

namespace viper {

/// A kernels::Table in host memory.
template <template <class> class Fields> struct HostTable {
    std::vector<float> values;

    void resize(int rows, int width) {
        values.assign(static_cast<std::size_t>(rows) * width * kernels::Table<Fields>::kFields, 0);
    }
    [[nodiscard]] kernels::Table<Fields> table() const { return {const_cast<float*>(values.data())}; }
    template <class T = float> [[nodiscard]] Fields<T> get(kernels::At at) const { return table().template get<T>(at); }
    [[nodiscard]] float& member(kernels::At at, float Fields<float>::*which) {
        Fields<float> whole;
        return values[table().offset(at) + (&(whole.*which) - reinterpret_cast<float*>(&whole)) * at.width];
    }
    void set(kernels::At at, const Fields<float>& fields) { table().set(at, fields); }
};

/// Everything that changes as the bodies move.
struct NodeStates {
    HostTable<kernels::NodeState> nodes;
    std::vector<kernels::Clock> clocks; ///< By seat.
    std::vector<kernels::TieState> ties;
    std::vector<kernels::Vec7<float>> pin_loads;
};

struct BodyLayout {
    std::shared_ptr<const NodeTree> tree;
    std::shared_ptr<const MassProperties> solid; ///< Of a rigid body, all of whose tree is one node to the solver.
    bool driven = false;
    int lane = 0;
    int seat = 0; ///< For a driven body, the one past the last.
    int first_row = 0;
    int lane_rows = 0;     ///< If it is cut, the nodes that each lane holds after the root's row.
    std::vector<int> rows; ///< Of its nodes, from the first row, where it shares a group with bodies that branch otherwise.
    int first_driven = 0;  ///< In the driven pills.
    int first_pill = 0;    ///< Among all the bodies' pills, in the scene's order.

    [[nodiscard]] int node_count() const { return solid ? 1 : tree->size(); }
};

/// Where each node and pill sits. It stands while the bodies and their shapes do.
struct Layout {
    int width = 1;
    Vector origin{0};     ///< Subtracted from every position, to spend float32's digits where the scene is.
    double mass_unit = 1; ///< In kg. It keeps a microscopic rod's inertia within float32's range.
    std::vector<BodyLayout> bodies;
    std::vector<kernels::Row> rows;
    std::vector<kernels::Limb> limbs;
    std::vector<int> limb_levels;
    std::vector<kernels::Group> groups;
    int cut_limbs = 0;     ///< The limbs of cut rods come first.
    bool is_tight = false; ///< Some rod is cut, or some group holds bodies that branch differently.
    int pill_rows = 0;
    int driven_pills = 0;
    int scene_pills = 0;

    [[nodiscard]] int row_count() const { return static_cast<int>(rows.size()); }
    [[nodiscard]] int seat_count() const { return static_cast<int>(groups.size()) * width; }
    [[nodiscard]] int ground_node() const { return row_count() * width; }
    [[nodiscard]] int first_driven_pill() const { return pill_rows * width; }
    [[nodiscard]] int pill_count() const { return first_driven_pill() + (driven_pills + width - 1) / width * width; }
    [[nodiscard]] kernels::At at(const BodyLayout& body, int node) const {
        if (body.lane_rows > 0 && node > 0)
            return {body.first_row + 1 + (node - 1) % body.lane_rows, (node - 1) / body.lane_rows, width};
        return {body.first_row + (body.solid ? 0 : body.rows.empty() ? node : body.rows[node]), body.lane, width};
    }
    [[nodiscard]] int pill_slot(const BodyLayout& body, int node, int fibre) const {
        if (body.driven) return first_driven_pill() + body.first_driven + node;
        const kernels::At own = at(body, node);
        return (rows[own.row].first_pill_row + (body.solid ? node : fibre)) * width + own.lane;
    }
    /// Calls visit(a node of a cut rod, the place of its copy).
    template <class Visitor> void for_each_seam(const BodyLayout& body, Visitor visit) const {
        for (int lane = 1; body.lane_rows > 0 && lane < width && lane * body.lane_rows < body.tree->size(); ++lane)
            visit(lane * body.lane_rows, kernels::At{body.first_row, lane, width});
    }
};

template <template <class> class Fields> struct alignas(kernels::Record) AsRecord : Fields<float> {};

/// What collision detection and skinning know of each pill.
struct PillTables {
    std::vector<kernels::PillInfo> infos;
    std::vector<int> seats;
    std::vector<kernels::Cluster> clusters;
    std::vector<kernels::Member> members;
    std::vector<kernels::PillArc> arcs;
    std::vector<AsRecord<kernels::Pill>> rest;
    std::vector<int> overlap_starts;
    std::vector<kernels::RestOverlap> overlaps;
    std::vector<int> exclusion_starts, exclusions;
    std::vector<kernels::PillBinding> bindings;
    std::vector<int> body_starts; ///< In the bindings.
    float cell_size = 1;
};

struct ObstacleTables {
    std::vector<int> bodies;
    std::vector<int> first_boxes; ///< One more than the bodies.
    std::vector<kernels::BoundingBox> boxes;
    std::vector<AsRecord<kernels::Feature>> features;
    std::vector<AsRecord<kernels::FeatureDetail>> details;
};

/// The ties, the pins and the free joints, each with the nodes round it. kernels/assembly.hpp explains the factor.
struct TieTables {
    int version = 0;                       ///< No two that were made apart share one.
    std::vector<kernels::TieModel> models; ///< The scene's come first.
    std::vector<int> of_pins, of_loads;    ///< Their ties if they act on a rigid body, or −1.
    std::vector<int> leaders, assembly_starts, assembly_ties;
    std::vector<kernels::Bond> bonds;
    std::vector<kernels::Column> columns;
    std::vector<kernels::Update> updates;
    std::vector<int> block_rows, task_starts, task_columns, stage_starts, tie_columns;
    std::vector<int> pinned_starts;
    std::vector<kernels::PinnedNode> pinned_nodes;
    std::vector<int> kept_rows;
    int kept_count = 0;
    std::vector<kernels::Hinge> hinges; ///< One for each free joint.
    std::vector<int> hangs_from;
};

/// The assemblies' factorisation and solve, as a card takes them.
struct LevelPlan {
    std::vector<kernels::Batch> batches;
    std::vector<kernels::Product> products;
    std::vector<int> stage_starts; ///< In the batches.
    int factor_stages = 0;         ///< The rest are the solve's.
};

LevelPlan plan_levels(const TieTables& tables);

/// What a slider can change.
struct Parameters {
    HostTable<kernels::Inertia> inertias;
    std::vector<kernels::BodyTotals> totals;
    std::vector<kernels::Surface<float>> surfaces;
    HostTable<kernels::Section> sections; ///< With the muscles relaxed.
    HostTable<kernels::Bundle> bundles;
    HostTable<kernels::Fibre> fibres;
    HostTable<kernels::Carriage> carriages;
    HostTable<kernels::RigidInertia> rigid_inertias;
    HostTable<kernels::Pill> rigid_pills;
    HostTable<kernels::Wetting> wettings; ///< Empty without a fluid.
    HostTable<kernels::small::Rigidity> rigidities;
    TieTables ties;
    std::vector<kernels::ObstacleInfo> obstacles;
    HostTable<kernels::Guide> guides; ///< Empty without guided muscles. They change in every frame.
    std::vector<kernels::PressedSlice> pressed_slices;
    std::vector<kernels::Neighbour> neighbours;
    std::vector<int> pill_drivers;
    std::vector<kernels::Hold<float>> holds;
    std::vector<kernels::HoldDetail<float>> hold_details;
    std::vector<kernels::Vec8<float>> loads;
    std::vector<kernels::Attachment> attachments; ///< Origin then insertion, for each muscle that has them.
    int small_steps = 0;                          ///< In a frame; 0 if no body takes them.
    std::vector<int> soft_cut_rods;               ///< Bodies that would, had they not been cut into pieces.
    bool refits_radii = false;
    bool carries_muscles = false;
    bool needs_doubles = false; ///< Some body may be too stiff for its mass to be eliminated in float32.
};

Vector choose_origin(const Scene& scene);
double choose_mass_unit(const Scene& scene);
/// Jacobi, small steps when they are asked for, and radii that are set after the step need each body whole in a lane beside its
/// like.
bool may_pack_tightly(const Scene& scene);
/// The bodies that are to be `whole` are not cut into pieces.
Layout make_layout(const Scene& scene, int width, const Vector& origin, double mass_unit, const std::vector<int>& whole = {});
PillTables make_pill_tables(const Scene& scene, const Layout& layout);
ObstacleTables make_obstacle_tables(const Scene& scene, const Layout& layout);

/// Inertia and stiffness, from shapes and materials.
Parameters make_parameters(const Scene& scene, const Layout& layout);
/// Adds the pins, loads, attachments and the grab.
void add_handles(const Scene& scene, const Layout& layout, const std::optional<Grab>& grab, Parameters& parameters);

/// Adds the ties, and what the solver needs round them and the pins. Throws InputError if that would not fit in memory.
void add_ties(const Scene& scene, const Layout& layout, const std::optional<Grab>& grab, Parameters& parameters);
/// Lays out the factor for some nodes, each with its bonds, whose `block` holds the other node's place in the list or −1.
void plan_factor(const std::vector<int>& nodes, const std::vector<std::vector<kernels::Bond>>& bonds, bool for_card,
                 TieTables& out);
void add_obstacles(const Scene& scene, const ObstacleTables& tables, Parameters& parameters);

void add_neighbours(const Scene& scene, const Layout& layout, Parameters& parameters);

// These bring one part of the parameters up to date.
void write_material(const Scene& scene, const Layout& layout, int material, Parameters& parameters);
void write_body(const Scene& scene, const Layout& layout, int index, Parameters& out);
void write_rigid(const Scene& scene, const Layout& layout, int index, Parameters& out);
void write_tone(const Scene& scene, const Layout& layout, int muscle, Parameters& parameters);
void write_loads(const Scene& scene, const Layout& layout, Parameters& parameters);
/// Which bodies take small steps, and how many.
void choose_solvers(const Scene& scene, const Layout& layout, Parameters& parameters);
/// Which bodies must be eliminated in double precision.
void write_precision(const Scene& scene, const Layout& layout, Parameters& parameters);

NodeStates initial_states(const Scene& scene, const Layout& layout, const Parameters& parameters);

/// A grabbed body follows the mouse like a spring of this angular frequency, rad/s.
inline constexpr double kGrabFrequency = 25;

/// Driver 0 is the world. The joints follow, then the grab, then one for each pin that moves, and for each obstacle.
inline int driver_of(const std::optional<int>& joint) { return joint ? 1 + *joint : 0; }
inline int grab_driver(const Scene& scene) { return 1 + static_cast<int>(scene.joints.size()); }
inline bool moves(const Pin& pin) { return !pin.move.keys.empty() || !pin.turn.keys.empty(); }
inline bool moves(const Body& body) { return !body.move.keys.empty() || !body.turn.keys.empty(); }
int driver_count(const Scene& scene);
int driver_of_bone(const Scene& scene, int bone);

inline bool has_fluid(const Scene& scene) { return scene.fluid.density > 0 || scene.fluid.viscosity > 0; }

/// Where a node lies at rest, in the world.
Vector rest_centre(const Scene& scene, const Layout& layout, int body, int node);

} // namespace viper
