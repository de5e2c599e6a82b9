#include "support/overlap.hpp"

#include "viper/track.hpp"

#include <algorithm>

namespace viper::test {
namespace {

struct Capsule {
    int body;
    std::array<int, 2> ends;
    std::array<Sphere, 2> spheres;
    Vector low, high;
};

Sphere between(const std::array<Sphere, 2>& ends, double place) {
    return {glm::mix(ends[0].centre, ends[1].centre, place), glm::mix(ends[0].radius, ends[1].radius, place)};
}

/// Where a convex function is least from 0 to 1, by golden section.
template <class Function> double least_place(Function function) {
    constexpr double kGolden = 0.381966;
    std::array<double, 4> places{0, kGolden, 1 - kGolden, 1};
    std::array<double, 2> values{function(places[1]), function(places[2])};
    while (places[3] - places[0] > 1e-3) {
        if (values[0] < values[1]) {
            places = {places[0], glm::mix(places[0], places[2], kGolden), places[1], places[2]};
            values = {function(places[1]), values[0]};
        } else {
            places = {places[1], places[2], glm::mix(places[3], places[1], kGolden), places[3]};
            values = {values[1], function(places[2])};
        }
    }
    return (places[0] + places[3]) / 2;
}

double gap(const Sphere& a, const Sphere& b) { return glm::distance(a.centre, b.centre) - a.radius - b.radius; }

double depth(const std::array<Sphere, 2>& a, const std::array<Sphere, 2>& b) {
    const auto nearest_on_b = [&](const Sphere& sphere) {
        return between(b, least_place([&](double t) { return gap(sphere, between(b, t)); }));
    };
    const Sphere on_a = between(a, least_place([&](double s) { return gap(between(a, s), nearest_on_b(between(a, s))); }));
    const Sphere on_b = nearest_on_b(on_a);
    return -gap(on_a, on_b) / std::min(on_a.radius, on_b.radius);
}

/// Two pills of one body are one piece of flesh if they touch at rest, or follow each other closely and in line.
bool are_joined(const Shape& shape, const Capsule& a, const Capsule& b) {
    const double rest_depth =
        depth({shape.spheres[a.ends[0]], shape.spheres[a.ends[1]]}, {shape.spheres[b.ends[0]], shape.spheres[b.ends[1]]});
    const auto direction = [](const Capsule& capsule) {
        return glm::normalize(capsule.spheres[1].centre - capsule.spheres[0].centre);
    };
    const auto links = [&](const std::array<int, 2>& pill) {
        return pill == std::array{a.ends[1], b.ends[0]} || pill == std::array{b.ends[1], a.ends[0]};
    };
    return rest_depth > -0.1 ||
           (std::ranges::any_of(shape.pills, links) && glm::dot(direction(a), direction(b)) > std::sqrt(0.5));
}

} // namespace

double deepest_overlap(const Engine& engine) {
    const Scene& scene = engine.scene();
    std::vector<Plane> planes = scene.planes;
    if (scene.world.floor) planes.push_back({.point = {0, *scene.world.floor, 0}});
    double worst = 0;
    std::vector<Capsule> capsules;
    for (int body = 0; body < static_cast<int>(scene.bodies.size()); ++body) {
        if (!scene.bodies[body].collides) continue;
        const std::vector<Sphere> spheres = engine.body(body).spheres;
        for (const auto [a, b] : scene.bodies[body].shape->pills) {
            capsules.push_back({body,
                                {a, b},
                                {spheres[a], spheres[b]},
                                glm::min(spheres[a].centre - spheres[a].radius, spheres[b].centre - spheres[b].radius),
                                glm::max(spheres[a].centre + spheres[a].radius, spheres[b].centre + spheres[b].radius)});
        }
        for (const Plane& plane : scene.bodies[body].is_bone ? std::vector<Plane>{} : planes) {
            const Vector point = plane.point + value_at(plane.move, engine.time());
            for (const Sphere& sphere : spheres)
                worst = std::max(worst, 1 - glm::dot(sphere.centre - point, glm::normalize(plane.normal)) / sphere.radius);
        }
    }
    std::sort(capsules.begin(), capsules.end(), [](const Capsule& a, const Capsule& b) { return a.low.x < b.low.x; });
    for (auto a = capsules.begin(); a != capsules.end(); ++a) {
        for (auto b = a + 1; b != capsules.end() && b->low.x < a->high.x; ++b) {
            if (b->low.y > a->high.y || a->low.y > b->high.y || b->low.z > a->high.z || a->low.z > b->high.z) continue;
            const Body& body = scene.bodies[a->body];
            const bool shares_sphere = a->body == b->body && std::find_first_of(a->ends.begin(), a->ends.end(), b->ends.begin(),
                                                                                b->ends.end()) != a->ends.end();
            if (shares_sphere || (body.is_bone && scene.bodies[b->body].is_bone)) continue;
            const double found = depth(a->spheres, b->spheres);
            if (found > worst && !(a->body == b->body && are_joined(*body.shape, *a, *b))) worst = found;
        }
    }
    return worst;
}

} // namespace viper::test
