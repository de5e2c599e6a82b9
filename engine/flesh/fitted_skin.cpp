#include "flesh/fitted_skin.hpp"

#include "anatomy/muscle_path.hpp"
#include "flesh/net.hpp"
#include "platform/parallel.hpp"
#include "scene/figures.hpp"

#include <numeric>
#include <set>

namespace viper {
namespace {

constexpr double kNodeCount = 4200;
/// The next six are in spacings. Nodes are at least this far apart, and patches this far.
constexpr double kNodesApart = 0.9;
constexpr double kPatchesApart = 3.6;
/// A bed, and a far one, lie no more than this deeper than the nearest.
constexpr double kBedDepth = 1.3;
constexpr double kFarBedDepth = 3.5;
/// Over a bone, a gap is mostly what its pills leave out, and no more than this of it is fat.
constexpr double kFatOverBone = 0.1;
constexpr double kThickestFat = 1.5;
constexpr std::size_t kMostBeds = 7;
constexpr std::size_t kMostFarBeds = 28;
/// Sweeps that smooth the joints' shares and the thickness.
constexpr int kJointSweeps = 8;
constexpr int kFatSweeps = 8;

using Node = FittedSkin::Node;

/// Numbers the nodes patch by patch.
std::vector<int> sort_into_patches(Net& net, const Mesh& mesh, double spacing) {
    std::vector<Vector> places;
    for (const int point : net.points) places.push_back(mesh.positions[point]);
    const std::vector<int> patches = cast_net(places, net.links, kPatchesApart * spacing).cells;
    std::vector<int> order(places.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](int node) { return patches[node]; });
    std::vector<int> rank(order.size());
    for (std::size_t i = 0; i < order.size(); ++i) rank[order[i]] = static_cast<int>(i);

    Net sorted;
    std::vector<int> sorted_patches;
    for (const int node : order) {
        sorted.points.push_back(net.points[node]);
        sorted_patches.push_back(patches[node]);
        for (int& other : sorted.links.emplace_back(net.links[node])) other = rank[other];
    }
    for (const int cell : net.cells) sorted.cells.push_back(rank[cell]);
    net = std::move(sorted);
    return sorted_patches;
}

struct Underlay {
    const AnatomyPill* pill;
    double gap;
};

/// The nearest pill of each of the nearest rods that are under a node, and not in another limb across from it.
/// The next nearest become its far beds.
std::vector<Underlay> underlays_of(Node& node, std::span<const AnatomyPill> pills, double spacing) {
    std::vector<Underlay> found;
    double nearest = HUGE_VAL;
    for (const AnatomyPill& pill : pills) {
        const Vector along = pill.end.centre - pill.start.centre;
        const Vector offset = node.place - pill.start.centre;
        const double reach = nearest + kFarBedDepth * spacing + std::max(pill.start.radius, pill.end.radius) + std::abs(along.x) +
                             std::abs(along.y) + std::abs(along.z);
        if (glm::dot(offset, offset) > reach * reach) continue;
        const Sphere ball = pill.nearest_to(node.place);
        const double distance = glm::distance(node.place, ball.centre);
        // A pill that the skin cuts through is under it still.
        if (distance > ball.radius && glm::dot(node.place - ball.centre, node.normal) < 0.25 * distance) continue;
        found.push_back({&pill, distance - ball.radius});
        nearest = std::min(nearest, std::max(found.back().gap, 0.0));
    }
    std::ranges::stable_sort(found, {}, &Underlay::gap);
    std::vector<Underlay> kept;
    std::set<int> rods;
    for (const Underlay& underlay : found) {
        if (node.far_beds.size() == kMostFarBeds || underlay.gap > nearest + kFarBedDepth * spacing) break;
        const FittedSkin::Run& run = underlay.pill->run;
        if (!rods.insert(run.first).second) continue;
        // Room is left for the muscles beside and under the nearest.
        const bool is_near =
            kept.size() < kMostBeds && underlay.gap < nearest + kBedDepth * spacing &&
            std::ranges::count_if(kept, [&](const Underlay& other) { return other.pill->body == underlay.pill->body; }) < 3;
        if (is_near) kept.push_back(underlay);
        if (!is_near && run.first != run.last) node.far_beds.push_back(run);
    }
    return kept;
}

/// For each body, and each slice of a muscle, the joints that carry it.
std::vector<std::vector<Shares>> carriers_of(const Scene& scene) {
    std::vector<std::vector<Shares>> carriers(scene.bodies.size());
    in_parallel(scene.bodies.size(), [&](std::size_t index) {
        const Body& body = scene.bodies[index];
        const Muscle& muscle = body.muscle;
        if (body.is_muscle() && muscle.origin && muscle.insertion) {
            carriers[index] = MusclePath(scene, body, make_node_tree(*body.shape)).carriers(scene);
        } else {
            const std::optional<int> bone = muscle.origin ? muscle.origin : muscle.insertion;
            carriers[index] = {{{(bone ? scene.bodies[*bone] : body).joint.value_or(-1), 1}}};
        }
    });
    return carriers;
}

template <class Value, class Add> void diffuse(std::vector<Value>& values, const Adjacency& links, int sweeps, Add add) {
    for (int sweep = 0; sweep < sweeps; ++sweep) {
        std::vector<Value> next(values.size());
        for (std::size_t node = 0; node < values.size(); ++node) {
            const double share = 1 / (2.0 + static_cast<double>(links[node].size()));
            add(next[node], values[node], 2 * share);
            for (const int other : links[node]) add(next[node], values[other], share);
        }
        values = std::move(next);
    }
}

/// A vertex is carried by its own cell's node and those round it.
Influences nodes_near(const Vector& place, int cell, const FittedSkin& skin) {
    const double reach = std::max(1.5 * skin.spacing, 1.1 * glm::distance(place, skin.nodes[cell].place));
    Shares shares;
    const auto add = [&](int node) {
        const double nearness = 1 - glm::distance(place, skin.nodes[node].place) / reach;
        if (nearness > 0) shares[node] = nearness * nearness;
    };
    add(cell);
    for (const int other : skin.nodes[cell].links) add(other);
    return strongest_four(shares);
}

} // namespace

bool FittedSkin::fits(const Scene& scene, FigureId figure) const {
    const std::vector<int> bodies = parts_of(scene.bodies, figure);
    return parts_of(scene.joints, figure).size() >= joint_count && bodies.size() >= pill_counts.size() &&
           std::equal(pill_counts.begin(), pill_counts.end(), bodies.begin(),
                      [&](std::size_t count, int body) { return scene.bodies[body].shape->pills.size() == count; });
}

Sphere AnatomyPill::nearest_to(const Vector& point) const {
    const Vector along = end.centre - start.centre;
    const double place = std::clamp(glm::dot(point - start.centre, along) / (glm::dot(along, along) + 1e-300), 0.0, 1.0);
    return {start.centre + along * place, glm::mix(start.radius, end.radius, place)};
}

std::vector<AnatomyPill> anatomy_of(const Scene& scene, FigureId figure) {
    std::vector<AnatomyPill> pills;
    for (int index = 0, first = 0; const Body& body : scene.bodies) {
        const Shape& shape = *body.shape;
        const auto count = static_cast<int>(shape.pills.size());
        const int per_run = body.is_muscle() ? count / shape.rods : 1;
        const bool lies_under =
            body.figure == figure && (body.is_muscle() || (body.is_bone && body.collides && !body.is_obstacle));
        for (int pill = 0; pill < count && lies_under; ++pill) {
            const int start = first + pill / per_run * per_run;
            pills.push_back({placement_of(body)(shape.spheres[shape.pills[pill][0]]),
                             placement_of(body)(shape.spheres[shape.pills[pill][1]]),
                             index,
                             {first + pill, start, start + per_run - 1}});
        }
        first += count;
        ++index;
    }
    return pills;
}

FittedSkin fit_skin(Mesh mesh, const Scene& scene, std::span<const Shares> given_joints) {
    FittedSkin skin{.spacing = std::sqrt(surface_area(mesh) / kNodeCount),
                    .blends_linearly = !given_joints.empty(),
                    .joint_count = scene.joints.size()};
    for (const Body& body : scene.bodies) skin.pill_counts.push_back(body.shape->pills.size());
    Net net = cast_net(mesh.positions, vertex_neighbours(mesh), kNodesApart * skin.spacing);
    const std::vector<int> patches = sort_into_patches(net, mesh, skin.spacing);
    for (std::size_t node = 0; node < patches.size(); ++node)
        skin.nodes.push_back({.place = mesh.positions[net.points[node]], .links = net.links[node], .patch = patches[node]});
    for (const Face& face : mesh.faces) {
        for (const int vertex : face) skin.nodes[net.cells[vertex]].area += area_vector(mesh, face) / 3.0;
    }
    const Vector middle = bounds_of(mesh).middle();
    skin.middle_node = static_cast<int>(
        std::ranges::min_element(skin.nodes, {}, [&](const Node& node) { return glm::distance(node.place, middle); }) -
        skin.nodes.begin());

    const std::vector<AnatomyPill> pills = anatomy_of(scene);
    const std::vector<std::vector<Shares>> carriers = carriers_of(scene);
    std::vector<Shares> joints(skin.nodes.size());
    std::vector<double> thicknesses(skin.nodes.size());
    in_parallel(skin.nodes.size(), [&](std::size_t index) {
        Node& node = skin.nodes[index];
        node.normal = glm::length(node.area) > 0 ? glm::normalize(node.area) : Vector(0, 1, 0);
        const std::vector<Underlay> underlays = underlays_of(node, pills, skin.spacing);
        if (underlays.empty()) return;
        const auto weight_of = [&](const Underlay& underlay) {
            return std::exp(3 * (underlays[0].gap - underlay.gap) / skin.spacing);
        };
        double total = 0;
        for (const Underlay& underlay : underlays) total += weight_of(underlay);
        for (const Underlay& underlay : underlays) {
            const AnatomyPill& pill = *underlay.pill;
            const std::vector<Shares>& slices = carriers[pill.body];
            node.beds.push_back(pill.run);
            for (const std::size_t end : {0, 1})
                add_shares(joints[index], slices[std::min(pill.run.pill - pill.run.first + end, slices.size() - 1)],
                           weight_of(underlay) / (2 * total));
            const double most = (scene.bodies[pill.body].is_bone ? kFatOverBone : kThickestFat) * skin.spacing;
            thicknesses[index] += std::clamp(underlays[0].gap, 0.0, most) * weight_of(underlay) / total;
        }
    });
    diffuse(thicknesses, net.links, kFatSweeps, [](double& sum, double value, double share) { sum += share * value; });
    if (given_joints.empty()) diffuse(joints, net.links, kJointSweeps, add_shares);
    for (std::size_t index = 0; index < skin.nodes.size(); ++index) {
        const Shares& shares = given_joints.empty() ? joints[index] : given_joints[net.points[index]];
        skin.nodes[index].joints = strongest_four(shares.empty() ? Shares{{-1, 1}} : shares);
        skin.nodes[index].thickness = thicknesses[index];
    }
    for (std::size_t vertex = 0; vertex < mesh.positions.size(); ++vertex)
        skin.surface.influences.push_back(nodes_near(mesh.positions[vertex], net.cells[vertex], skin));
    skin.surface.mesh = std::move(mesh);
    return skin;
}

} // namespace viper
