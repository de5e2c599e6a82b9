#include "step/measure.hpp"

#include "kernels/broad_phase.hpp"
#include "kernels/tone.hpp"
#include "viper/track.hpp"

#include <algorithm>
#include <numeric>

namespace viper {
namespace {

using namespace kernels;

struct EnergySum {
    Energies& energies;
    double unit; ///< Of stiffness.

    template <unsigned Touched> void row(int /*index*/, Mode mode, double stiffness, const Strain<double>& strain) {
        energies.elastic[static_cast<int>(mode)] += 0.5 * unit * stiffness * strain.value * strain.value;
    }
};

struct PlacedPill {
    int body, slot;
    Pill<double> pill;
    Vector low, high;
};

std::vector<PlacedPill> colliding_pills(const Engine& engine, double margin) {
    std::vector<PlacedPill> pills;
    for (int index = 0; index < static_cast<int>(engine.scene().bodies.size()); ++index) {
        if (!engine.scene().bodies[index].collides || engine.scene().bodies[index].is_obstacle) continue;
        const BodyLayout& place = engine.layout().bodies[index];
        const NodeTree& tree = *place.tree;
        const BodyState state = engine.body(index);
        for (int fibre = 0; fibre < std::max(tree.fibres, 1); ++fibre) {
            for (int node = 1; node < tree.size(); ++node) {
                const Sphere& a = state.spheres[tree.sphere_at(fibre, tree.nodes[node].parent)];
                const Sphere& b = state.spheres[tree.sphere_at(fibre, node)];
                pills.push_back({index, engine.layout().pill_slot(place, node, fibre), exact(a, b),
                                 glm::min(a.centre - a.radius * (1 + margin), b.centre - b.radius * (1 + margin)),
                                 glm::max(a.centre + a.radius * (1 + margin), b.centre + b.radius * (1 + margin))});
            }
        }
    }
    return pills;
}

/// The limbs that free joints swing, and their weights. As in joint_torques, a limb is a bar and a weight is a point.
void add_limbs(const Engine& engine, Energies& energies) {
    const Scene& scene = engine.scene();
    if (std::ranges::none_of(scene.joints, &Joint::free)) return;
    const std::vector<Placement> placements = place_joints(scene, engine.joints());
    for (int below = 0; below < std::ssize(scene.joints); ++below) {
        const auto add = [&](double mass, const Vector& rest, double spread) {
            const Vector place = placements[below](rest);
            Vector velocity(0);
            bool swings = false;
            for (std::optional<int> above = below; above; above = scene.joints[*above].parent) {
                const Joint& joint = scene.joints[*above];
                const Vector spin = placements[*above].rotation * glm::normalize(joint.axis) * engine.joints()[*above].speed;
                velocity += glm::cross(spin, place - placements[*above](joint.pivot));
                swings = swings || joint.free;
            }
            if (!swings) return;
            energies.kinetic += 0.5 * mass * spread * glm::dot(velocity, velocity);
            energies.gravity -= mass * glm::dot(scene.world.gravity, place);
        };
        add(scene.joints[below].mass, scene.joints[below].mass_centre, 4.0 / 3);
        add(scene.joints[below].weight, scene.joints[below].weight_centre, 1);
    }
}

/// The deepest with each obstacle.
void add_obstacle_overlaps(const Engine& engine, std::span<const Placement> joints, const PlacedPill& placed, double margin,
                           std::vector<Overlap>& overlaps) {
    const ObstacleTables& tables = engine.obstacles();
    const Obstacles view{
        .obstacles = {const_cast<ObstacleInfo*>(engine.parameters().obstacles.data())},
        .bounding_boxes = {const_cast<BoundingBox*>(tables.boxes.data())},
        .features = {reinterpret_cast<Record*>(const_cast<AsRecord<Feature>*>(tables.features.data()))},
        .feature_details = {reinterpret_cast<Record*>(const_cast<AsRecord<FeatureDetail>*>(tables.details.data()))}};
    for (int obstacle = 0; obstacle < std::ssize(tables.bodies); ++obstacle) {
        const Placement placement = place_bone(engine.scene().bodies[tables.bodies[obstacle]], joints, engine.time());
        const auto at_rest = [&](const Ball<double>& ball, double factor) {
            return narrow(
                Sphere{glm::conjugate(placement.rotation) * (widen(ball.centre) - placement(Vector(0))) - engine.layout().origin,
                       ball.radius * factor});
        };
        const Pill<float> pill{at_rest(placed.pill.start, 1), at_rest(placed.pill.end, 1)};
        Overlap deepest{placed.body, tables.bodies[obstacle], {}, {}, -margin};
        for (const bool reversed : {false, true}) {
            const Pill<float> own = reversed ? Pill<float>{pill.end, pill.start} : pill;
            const auto widened = [&](const Ball<float>& ball) {
                return Ball<float>{ball.centre, ball.radius * narrow(1 + margin)};
            };
            view.for_each_near(
                obstacle, {widened(own.start), widened(own.end)}, 0.1F * own.end.radius, [&](int index, bool is_edge) {
                    const Feature<float>& feature = tables.features[index];
                    const Closest<float> near =
                        is_edge ? closest<false>(own, {{feature.first, 0}, {feature.second, 0}})
                                : Triangle<float>{{feature.first, feature.second, tables.details[index].third},
                                                  tables.details[index].normal}
                                      .nearest(own.end);
                    if (-near.gap() / near.radius_a <= deepest.depth) return;
                    deepest.depth = -near.gap() / near.radius_a;
                    deepest.normal = placement.rotation * widen(near.normal);
                    deepest.point =
                        placement(engine.layout().origin + widen(own.at(near.place_a).centre - near.normal * near.distance));
                });
        }
        if (deepest.depth > -margin) overlaps.push_back(deepest);
    }
}

} // namespace

double Energies::total() const { return std::accumulate(elastic.begin(), elastic.end(), kinetic + gravity); }

Energies measure_energies(const Engine& engine) {
    Energies energies;
    const Layout& layout = engine.layout();
    const Parameters& parameters = engine.parameters();
    const Tree tree{.width = layout.width,
                    .rows = {const_cast<Row*>(layout.rows.data())},
                    .groups = {const_cast<Group*>(layout.groups.data())}};
    static_assert(kModeNames.size() == kModeCount);
    HostTable<Section> sections = parameters.sections;
    for (int slot = 0; !parameters.bundles.values.empty() && slot < layout.ground_node(); ++slot) {
        const At at = At::of_slot(slot, layout.width);
        sections.set(at, stiffened(sections.get(at), parameters.bundles.get(at).stiffening));
    }
    const Matter matter{
        parameters.inertias.table(),      sections.table(), parameters.bundles.table(), parameters.fibres.table(), {},
        parameters.rigid_inertias.table()};
    const Table<NodeState> nodes = engine.nodes().nodes.table();
    for (int slot = 0; slot < layout.ground_node(); ++slot) {
        const At at = At::of_slot(slot, layout.width);
        const auto inertia = matter.inertias.get<double>(at);
        if (inertia.live == 0) continue;
        const auto node = nodes.get<double>(at);
        const Vec7<double> moving = momentum(tree, matter, at, node.pose, node.velocity) * layout.mass_unit;
        const Vector place = layout.origin + widen(node.pose.centre) + widen(node.pose.remainder);
        energies.kinetic += 0.5 * dot(node.velocity, moving);
        energies.momentum += widen(moving.linear());
        energies.angular_momentum += glm::cross(place, widen(moving.linear())) + widen(moving.angular());
        energies.gravity -= inertia.mass * layout.mass_unit * glm::dot(engine.scene().world.gravity, place);

        const Row& row = layout.rows[at.row];
        if (row.is_root()) continue;
        const auto start = nodes.get<double>(at.on_row(row.parent)).pose;
        const auto section = matter.sections.get<double>(at);
        EnergySum sum{energies, layout.mass_unit * engine.nodes().clocks[tree.owner(tree.seat_of(at))].relief};
        visit_pill(row, matter, at, start, node.pose, deformation(start, node.pose, section), section, sum);
        const SurfaceBend<double> bend = surface_bend<double>(tree, matter, nodes, at);
        sum.row<0>(0, Mode::surface_bend, bend.stiffness, {bend.strain, {}});
    }
    add_limbs(engine, energies);
    return energies;
}

double pill_volume(const Shape& shape, std::span<const Sphere> spheres) {
    double volume = 0;
    for (const auto [a, b] : shape.pills)
        volume += frustum_volume(spheres[a].radius, spheres[b].radius, glm::distance(spheres[a].centre, spheres[b].centre));
    return volume;
}

double volume_error(const Engine& engine) {
    double worst = 0;
    for (int index = 0; index < static_cast<int>(engine.scene().bodies.size()); ++index) {
        const Shape& shape = *engine.scene().bodies[index].shape;
        if (engine.scene().bodies[index].is_bone || engine.scene().bodies[index].is_rigid) continue;
        worst = std::max(worst, std::abs(pill_volume(shape, engine.body(index).spheres) / pill_volume(shape, shape.spheres) - 1));
    }
    return worst;
}

std::vector<Overlap> find_overlaps(const Engine& engine, double margin) {
    std::vector<Overlap> overlaps;
    constexpr int kCarried = kPillIsDriven | kPillInFascia;
    if (!has_contact(engine.scene())) return overlaps;
    PillTables tables = make_pill_tables(engine.scene(), engine.layout());
    const PillModels view{.has_rest_overlaps = !tables.overlaps.empty(),
                          .pill_infos = {tables.infos.data()},
                          .pill_seats = {tables.seats.data()},
                          .pill_arcs = {tables.arcs.data()},
                          .rest_pills = {reinterpret_cast<Record*>(tables.rest.data())},
                          .rest_overlap_starts = {tables.overlap_starts.data()},
                          .rest_overlaps = {tables.overlaps.data()},
                          .has_exclusions = !tables.exclusions.empty(),
                          .exclusion_starts = {tables.exclusion_starts.data()},
                          .exclusions = {tables.exclusions.data()}};

    std::vector<viper::Plane> planes;
    if (engine.scene().world.floor) planes.push_back({.point = {0, *engine.scene().world.floor, 0}});
    for (const viper::Plane& plane : engine.scene().planes)
        planes.push_back({.point = plane.point + value_at(plane.move, engine.time()), .normal = glm::normalize(plane.normal)});

    std::vector<PlacedPill> pills = colliding_pills(engine, margin);
    std::sort(pills.begin(), pills.end(), [](const PlacedPill& a, const PlacedPill& b) { return a.low.x < b.low.x; });
    const std::vector<Placement> joints = place_joints(engine.scene(), engine.joints());
    for (auto a = pills.begin(); a != pills.end(); ++a) {
        if ((tables.infos[a->slot].kind & kCarried) == 0 && !(view.has_exclusions && view.excludes(a->slot, kAnyObstacle)))
            add_obstacle_overlaps(engine, joints, *a, margin, overlaps);
        for (const viper::Plane& plane : planes) {
            for (const Ball<double>& ball : {a->pill.start, a->pill.end}) {
                const double height = glm::dot(widen(ball.centre) - plane.point, plane.normal);
                if ((tables.infos[a->slot].kind & kCarried) != 0 || height >= ball.radius * (1 + margin)) continue;
                overlaps.push_back(
                    {a->body, -1, widen(ball.centre) - plane.normal * height, plane.normal, 1 - height / ball.radius});
            }
        }
        for (auto b = a + 1; b != pills.end() && b->low.x < a->high.x; ++b) {
            if (b->low.y > a->high.y || a->low.y > b->high.y || b->low.z > a->high.z || a->low.z > b->high.z) continue;
            const int kind_a = tables.infos[a->slot].kind;
            if ((kind_a & kCarried) != 0 && (tables.infos[b->slot].kind & kCarried) != 0) continue;
            if (view.has_exclusions && view.excludes(std::min(a->slot, b->slot), std::max(a->slot, b->slot))) continue;
            if (a->body == b->body && ((kind_a & kPillSelfCollides) == 0 || !may_collide(view, a->slot, b->slot))) continue;
            const Closest<double> near = closest<false>(a->pill, b->pill);
            const double depth = -near.gap() - allowed_overlap<double>(a->pill, b->pill, allowance(view, {a->slot, b->slot}));
            if (depth <= -margin * std::min(near.radius_a, near.radius_b)) continue;
            overlaps.push_back({a->body, b->body, widen(b->pill.at(near.place_b).centre + near.normal * near.radius_b),
                                widen(near.normal), depth / std::min(near.radius_a, near.radius_b)});
        }
    }
    return overlaps;
}

double deepest(std::span<const Overlap> overlaps) {
    double depth = 0;
    for (const Overlap& overlap : overlaps) depth = std::max(depth, overlap.depth);
    return depth;
}

} // namespace viper
