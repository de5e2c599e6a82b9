// Lists, once and at rest, which slices of the muscles with fascia lie against which other muscles.
#include "model/model.hpp"

#include <algorithm>

namespace viper {
namespace {

constexpr std::size_t kMostNeighbours = 3;
/// Two slices are neighbours if their spheres come within this share of their radii.
constexpr double kTouching = 0.6;
/// Tendons take no part: they would catch on each other.
constexpr double kLeastBelly = 0.4;

struct RestSlice {
    int body, node;
    Vector centre;
    double breadth; ///< To its farthest surface.
    std::vector<Sphere> spheres;

    [[nodiscard]] double depth_towards(const Vector& direction) const {
        double depth = 0;
        for (const Sphere& sphere : spheres) depth = std::max(depth, glm::dot(sphere.centre - centre, direction) + sphere.radius);
        return depth;
    }
};

std::vector<RestSlice> belly_slices(const Scene& scene, const Layout& layout) {
    std::vector<RestSlice> slices;
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        const Body& body = scene.bodies[index];
        if (!body.is_muscle() || body.muscle.fascia == 0 || !body.collides) continue;
        const NodeTree& tree = *layout.bodies[index].tree;
        for (int node = 1; node + 1 < tree.size(); ++node) {
            const std::vector<double>& belly = body.shape->belly;
            if (!body.muscle.sheet && !belly.empty() && belly[node - 1] + belly[node] < 2 * kLeastBelly) continue;
            RestSlice slice{index, node, placement_of(body)(tree.nodes[node].sphere.centre), 0, {}};
            for (int rod = 0; rod < tree.fibres; ++rod) {
                const Sphere& sphere =
                    slice.spheres.emplace_back(placement_of(body)(body.shape->spheres[tree.sphere_at(rod, node)]));
                slice.breadth = std::max(slice.breadth, glm::distance(sphere.centre, slice.centre) + sphere.radius);
            }
            slices.push_back(std::move(slice));
        }
    }
    return slices;
}

struct Touch {
    double gap = HUGE_VAL; ///< In the sum of the radii.
    Vector normal{0};
    const RestSlice* other = nullptr;
};

/// Slices are discs, and their pills fill the gaps between them, so distance along the muscle counts for less.
Touch touch_of(const RestSlice& own, const RestSlice& other, const Vector& tangent, double length) {
    Touch touch{.other = &other};
    for (const Sphere& a : own.spheres) {
        for (const Sphere& b : other.spheres) {
            const Vector side = across(a.centre - b.centre, tangent);
            const double beyond = std::max(std::abs(glm::dot(a.centre - b.centre, tangent)) - length / 2, 0.0);
            const double gap = std::sqrt(glm::dot(side, side) + beyond * beyond) / (a.radius + b.radius) - 1;
            if (gap < touch.gap)
                touch = {gap, direction_of(direction_of(side) + direction_of(across(own.centre - other.centre, tangent))),
                         &other};
        }
    }
    return touch;
}

} // namespace

void add_neighbours(const Scene& scene, const Layout& layout, Parameters& parameters) {
    std::vector<RestSlice> slices = belly_slices(scene, layout);
    std::ranges::stable_sort(slices, {}, [](const RestSlice& slice) { return slice.centre.y; });
    const double broadest = slices.empty() ? 0 : std::ranges::max(slices, {}, &RestSlice::breadth).breadth;
    const auto slot_of = [&](const RestSlice& slice, int later) {
        return layout.at(layout.bodies[slice.body], slice.node + later).slot();
    };
    for (const RestSlice& own : slices) {
        const Body& body = scene.bodies[own.body];
        const NodeTree::Node& node = layout.bodies[own.body].tree->nodes[own.node];
        const auto is_tied = [&](const RestSlice& other) {
            return body.muscle.sheet && body.muscle.sheet == scene.bodies[other.body].muscle.sheet;
        };
        const double reach = (1 + kTouching) * own.breadth + node.length;
        const double band = reach + (1 + kTouching) * broadest;
        std::vector<Touch> touches;
        for (auto other = std::ranges::partition_point(
                 slices, [&](const RestSlice& slice) { return slice.centre.y < own.centre.y - band; });
             other != slices.end() && other->centre.y < own.centre.y + band; ++other) {
            if (other->body == own.body || glm::distance(own.centre, other->centre) > reach + (1 + kTouching) * other->breadth)
                continue;
            if (scene.bodies[other->body].figure != body.figure) continue;
            Touch touch = touch_of(own, *other, body.rotation * node.axis, node.length);
            if (is_tied(*other)) touch.gap = other->node == own.node && std::abs(other->body - own.body) == 1 ? -2 : HUGE_VAL;
            if (touch.gap < kTouching) touches.push_back(touch);
        }
        std::ranges::stable_sort(touches, {}, &Touch::gap);

        const auto first = static_cast<int>(parameters.neighbours.size());
        std::vector<int> bodies;
        for (const Touch& touch : touches) {
            const RestSlice& other = *touch.other;
            if (bodies.size() == kMostNeighbours || std::ranges::count(bodies, other.body) > 0) continue;
            bodies.push_back(other.body);
            const auto from_other = [&](int later) {
                return narrow(placement_of(scene.bodies[other.body])(
                                  layout.bodies[other.body].tree->nodes[other.node + later].sphere.centre) -
                              other.centre);
            };
            const Vector offset = widen(kernels::offset_from(from_other(-1), from_other(1), narrow(own.centre - other.centre)));
            parameters.neighbours.push_back(
                {.before = slot_of(other, -1),
                 .node = slot_of(other, 0),
                 .after = slot_of(other, 1),
                 .normal = narrow(touch.normal),
                 .distance = narrow(glm::dot(offset, touch.normal)),
                 .own_depth = narrow(own.depth_towards(-touch.normal)),
                 .other_depth = narrow(other.depth_towards(touch.normal)),
                 .reach = narrow(2 * glm::length(across(offset, touch.normal)) + own.breadth + other.breadth),
                 .tied = is_tied(other)});
        }
        if (!bodies.empty())
            parameters.pressed_slices.push_back({slot_of(own, 0), first, static_cast<int>(parameters.neighbours.size())});
    }
}

} // namespace viper
