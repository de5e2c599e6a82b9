#include "editing/edits.hpp"

#include "editing/building.hpp"
#include "geometry/picking.hpp"
#include "scene/crowd.hpp"
#include "scene/disjoint_sets.hpp"

#include <algorithm>

namespace viper {
namespace {

template <class Change> Scene with_shape(Scene scene, int index, Change change) {
    Body& body = scene.bodies[index];
    auto shape = std::make_shared<Shape>(*body.shape);
    change(*shape, [&](const Vector& point) { return glm::conjugate(body.rotation) * (point - body.position); });
    if (shape->spheres.size() != body.shape->spheres.size()) {
        body.scale.clear();
        body.start.clear();
        body.pill_materials.clear();
    }
    body.shape = std::move(shape);
    return scene;
}

/// Tries the points of a lattice round a place, the nearest first.
std::optional<Vector> clear_place(const Body& body, const Bounds& bounds, const std::vector<Sphere>& others, const Vector& near,
                                  std::optional<double> floor, const std::function<bool(const Vector&)>& is_in_sight) {
    constexpr int kSide = 13;
    std::vector<Vector> offsets;
    offsets.reserve(std::size_t{kSide} * kSide * kSide);
    for (int i = 0; i < kSide * kSide * kSide; ++i)
        offsets.push_back(Vector(glm::ivec3(i % kSide, i / kSide % kSide, i / kSide / kSide) - kSide / 2) *
                          (0.2 * bounds.diagonal()));
    std::ranges::stable_sort(offsets, {}, [](const Vector& offset) { return glm::length(offset) - 0.1 * offset.y; });
    for (const Vector& offset : offsets) {
        const Vector position = near + offset - bounds.middle();
        const auto fits = [&](const Sphere& own) {
            const Vector centre = position + body.rotation * own.centre;
            return centre.y - own.radius >= floor.value_or(-HUGE_VAL) && is_in_sight(centre) &&
                   std::ranges::none_of(others, [&](const Sphere& other) {
                       return glm::distance(centre, other.centre) < 1.3 * (own.radius + other.radius);
                   });
        };
        if (std::ranges::all_of(body.shape->spheres, fits)) return position;
    }
    return std::nullopt;
}

} // namespace

std::optional<Hit> pick(const Simulation& simulation, const Ray& ray, const Look& look, bool with_obstacles) {
    constexpr double kFewPixels = 0.003;
    std::optional<Hit> best;
    double nearest = HUGE_VAL;
    for (int index = 0; index < static_cast<int>(simulation.scene().bodies.size()); ++index) {
        const Body& body = simulation.scene().bodies[index];
        if (look.hides(body) || (body.is_obstacle && !with_obstacles)) continue;
        if (body.is_obstacle) {
            const BodyState state = simulation.body(index);
            const glm::dquat back = glm::conjugate(state.frames[0]);
            const Vector origin = body.shape->spheres[0].centre + back * (ray.origin - state.spheres[0].centre);
            const std::optional<Vector> point = pick_surface(body.shape->skin->mesh, {origin, back * ray.direction});
            if (!point || glm::distance(*point, origin) >= nearest) continue;
            nearest = glm::distance(*point, origin);
            best = Hit{index, 0, ray.origin + ray.direction * nearest};
            continue;
        }
        const std::vector<Sphere> spheres = simulation.body(index).spheres;
        for (const auto [a, b] : simulation.scene().bodies[index].shape->pills) {
            const std::optional<PillHit> hit = hit_pill(ray.origin, ray.direction, kFewPixels, spheres[a], spheres[b]);
            if (!hit || hit->depth >= nearest) continue;
            nearest = hit->depth;
            best = Hit{index, hit->place < 0.5 ? a : b, ray.origin + ray.direction * hit->depth};
        }
    }
    return best;
}

std::optional<Hit> pick_sphere(const Simulation& simulation, const Ray& ray, const Look& look) {
    std::optional<Hit> best = pick(simulation, ray, look);
    double nearest = HUGE_VAL;
    const int body = best ? best->body : -1;
    for (int index = 0; const Sphere& sphere : best ? simulation.body(body).spheres : std::vector<Sphere>{}) {
        const double along = glm::dot(sphere.centre - ray.origin, ray.direction);
        const double inside = std::pow(kShownShare * sphere.radius, 2) -
                              std::pow(glm::distance(ray.origin + ray.direction * along, sphere.centre), 2);
        if (inside > 0 && along > 0 && along - std::sqrt(inside) < nearest) {
            nearest = along - std::sqrt(inside);
            best = Hit{body, index, ray.origin + ray.direction * nearest};
        }
        ++index;
    }
    return best;
}

std::optional<Vector> pick_surface(const Mesh& mesh, const Ray& ray) {
    double nearest = HUGE_VAL;
    for (const Face& face : mesh.faces) {
        const Vector& first = mesh.positions[face[0]];
        const Vector solved =
            glm::inverse(glm::dmat3(mesh.positions[face[1]] - first, mesh.positions[face[2]] - first, -ray.direction)) *
            (ray.origin - first);
        if (solved.x >= 0 && solved.y >= 0 && solved.x + solved.y <= 1 && solved.z > 0) nearest = std::min(nearest, solved.z);
    }
    return std::isfinite(nearest) ? std::optional(ray.origin + ray.direction * nearest) : std::nullopt;
}

Scene with_pin_toggled(const Simulation& simulation, const Hit& hit) {
    Scene scene = simulation.scene();
    const Body& body = scene.bodies[hit.body];
    if (body.is_bone) return scene;
    const std::vector<Sphere> spheres = simulation.body(hit.body).spheres;
    const Sphere& sphere = spheres[hit.sphere];
    const auto is_here = [&](const Pin& pin) {
        return pin.body == hit.body && glm::distance(spheres[pin.sphere].centre, sphere.centre) <= 2 * sphere.radius;
    };
    if (std::erase_if(scene.pins, is_here) > 0) return scene;

    // A slice moves as one, so its middle is what is held.
    const std::size_t slices = spheres.size() / std::max(body.shape->rods, 1);
    Vector moved(0);
    for (std::size_t i = hit.sphere % slices; i < spheres.size(); i += slices)
        moved += (spheres[i].centre - placement_of(body)(body.shape->spheres[i].centre)) / (1.0 * std::max(body.shape->rods, 1));
    // Played from the start, the pin takes its sphere there over the first second.
    scene.pins.push_back({hit.body, hit.sphere, false, {{{0, Vector(0)}, {std::min(simulation.time(), 1.0), moved}}}, {}});
    return scene;
}

Scene with_cannonball(const Scene& scene, const Ray& ray, double distance) {
    Scene result = scene;
    const auto known = std::find_if(scene.materials.begin(), scene.materials.end(),
                                    [](const Material& material) { return material.name == "cannonball"; });
    if (known == scene.materials.end())
        result.materials.push_back({"cannonball", 2e7, 0.4, 4000, 0.5, 0.005, {}, RadiusLaw::dynamic});
    const double radius = 0.026 * distance;
    auto shape = make_rod({{ray.direction * (-0.03 * radius), radius}, {ray.direction * (0.03 * radius), radius}});
    shape->end_caps = true;

    Body& ball = result.bodies.emplace_back();
    ball.name = unused_name(scene.bodies, "cannonball");
    ball.shape = std::move(shape);
    ball.material = static_cast<int>(known - scene.materials.begin());
    ball.colour = {0.2F, 0.21F, 0.25F};
    ball.position = ray.origin + ray.direction * (0.35 * distance);
    // It is aimed high enough to come down where the ray points.
    const double flight = 0.13 * std::sqrt(distance);
    ball.velocity = ray.direction * (0.65 * distance / flight) - scene.world.gravity * (flight / 2);
    return result;
}

std::optional<int> first_droppable(const Scene& scene) {
    const auto found = std::find_if(scene.bodies.begin(), scene.bodies.end(),
                                    [](const Body& body) { return !body.is_bone && !body.is_muscle(); });
    return found == scene.bodies.end() ? std::nullopt : std::optional(static_cast<int>(found - scene.bodies.begin()));
}

Scene with_copy_dropped(const Simulation& simulation, int model, const Vector& above,
                        const std::function<bool(const Vector&)>& is_in_sight) {
    Scene scene = simulation.scene();
    Body copy = scene.bodies[model];
    Bounds bounds;
    for (const Sphere& sphere : copy.shape->spheres) bounds.add(copy.rotation * sphere.centre, sphere.radius);
    const double reach = bounds.diagonal() / 2;
    double height = above.y + reach;
    std::vector<Sphere> others;
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index) {
        for (const Sphere& sphere : simulation.body(index).spheres) {
            if (!scene.bodies[index].is_obstacle && glm::distance(sphere.centre, above) < 8 * reach + sphere.radius)
                others.push_back(sphere);
            if (!scene.bodies[index].is_obstacle &&
                std::hypot(sphere.centre.x - above.x, sphere.centre.z - above.z) < reach + sphere.radius)
                height = std::max(height, sphere.centre.y + sphere.radius);
        }
    }
    copy.name = unused_name(scene.bodies, "copy");
    copy.position = Vector(above.x, height + reach, above.z) - bounds.middle();
    if (is_in_sight && !is_in_sight(copy.position + bounds.middle() + Vector(0, bounds.high.y - bounds.middle().y, 0)))
        copy.position = clear_place(copy, bounds, others, above, scene.world.floor, is_in_sight).value_or(copy.position);
    copy.velocity = copy.spin = Vector(0);
    copy.colour = crowd_colour(copy.colour, static_cast<int>(scene.bodies.size()));
    scene.bodies.push_back(std::move(copy));
    return scene;
}

Scene with_sphere_changed(const Scene& scene, const Hit& hit, const Sphere& to) {
    return with_shape(scene, hit.body, [&](Shape& shape, auto to_shape) {
        shape.spheres[hit.sphere] = {to_shape(to.centre), to.radius};
    });
}

Scene with_sphere_added(const Scene& scene, const Hit& parent, const Vector& at) {
    return with_shape(scene, parent.body, [&](Shape& shape, auto to_shape) {
        shape.pills.push_back({parent.sphere, static_cast<int>(shape.spheres.size())});
        shape.spheres.push_back({to_shape(at), 0.8 * shape.spheres[parent.sphere].radius});
    });
}

Scene with_sphere_removed(const Scene& scene, const Hit& hit) {
    if (scene.bodies[hit.body].shape->spheres.size() <= 2) throw InputError("a body needs at least two spheres");
    int heir = 0;
    const auto renumber = [&](int& sphere) {
        if (sphere == hit.sphere) sphere = heir;
        if (sphere > hit.sphere) --sphere;
    };
    Scene result = with_shape(scene, hit.body, [&](Shape& shape, auto /*to_shape*/) {
        const auto joined = std::find_if(shape.pills.begin(), shape.pills.end(),
                                         [&](const auto& pill) { return pill[0] == hit.sphere || pill[1] == hit.sphere; });
        heir = (*joined)[0] + (*joined)[1] - hit.sphere;
        shape.pills.erase(joined);
        shape.spheres.erase(shape.spheres.begin() + hit.sphere);
        for (std::array<int, 2>& pill : shape.pills) std::for_each(pill.begin(), pill.end(), renumber);
    });
    renumber_spheres(result, hit.body, [&](int sphere) {
        renumber(sphere);
        return sphere;
    });
    return result;
}

std::pair<Vector, Vector> mirror_plane(const Body& body) {
    Bounds bounds;
    if (body.shape->skin) {
        for (const Vector& point : body.shape->skin->mesh.positions) bounds.add(body.rotation * point);
    } else {
        for (const Sphere& sphere : body.shape->spheres) bounds.add(body.rotation * sphere.centre, sphere.radius);
    }
    return {glm::conjugate(body.rotation) * bounds.middle(), glm::conjugate(body.rotation) * Vector(1, 0, 0)};
}

Scene with_shape_mirrored(const Scene& scene, int body, double side) {
    const std::pair<Vector, Vector> plane = mirror_plane(scene.bodies[body]);
    const Shape& old = *scene.bodies[body].shape;
    std::vector<Sphere> spheres;
    // Each old sphere's number among the new, and its image's. One on the plane is its own image.
    std::vector<std::array<int, 2>> numbers;
    for (const Sphere& sphere : old.spheres) {
        const double offset = glm::dot(sphere.centre - plane.first, plane.second);
        const auto next = static_cast<int>(spheres.size());
        const bool is_on_plane = std::abs(offset) < 0.5 * sphere.radius;
        numbers.push_back(is_on_plane         ? std::array{next, next}
                          : side * offset > 0 ? std::array{next, next + 1}
                                              : std::array{-1, -1});
        if (is_on_plane) spheres.push_back({sphere.centre - plane.second * offset, sphere.radius});
        if (!is_on_plane && side * offset > 0)
            spheres.insert(spheres.end(), {sphere, {sphere.centre - plane.second * (2 * offset), sphere.radius}});
    }
    if (spheres.size() < 2) throw InputError("that side has too few spheres to mirror");
    const auto nearest_to = [&](const Vector& point, const auto& is_allowed) {
        const auto distance = [&](const Sphere& sphere) {
            return is_allowed(static_cast<int>(&sphere - spheres.data())) ? glm::distance(sphere.centre, point) : HUGE_VAL;
        };
        return static_cast<int>(std::ranges::min_element(spheres, {}, distance) - spheres.begin());
    };
    std::vector<std::array<int, 2>> pills;
    DisjointSets joined(static_cast<int>(spheres.size()));
    const auto join = [&](int a, int b) {
        if (a >= 0 && b >= 0 && joined.join(a, b)) pills.push_back({a, b});
    };
    for (const auto [a, b] : old.pills) {
        for (const int image : {0, 1}) join(numbers[a][image], numbers[b][image]);
    }
    // What hung from the side that is gone joins its own image, or else whatever is nearest.
    for (const auto [a, b] : old.pills) {
        const std::array<int, 2> kept = numbers[numbers[a][0] < 0 ? b : a];
        if (numbers[a][0] < 0 || numbers[b][0] < 0) join(kept[0], kept[1]);
    }
    while (pills.size() + 1 < spheres.size()) {
        std::array<int, 2> best{0, 0};
        const auto length = [&](const std::array<int, 2>& pill) {
            return pill[0] == pill[1] ? HUGE_VAL : glm::distance(spheres[pill[0]].centre, spheres[pill[1]].centre);
        };
        for (int own = 0; own < std::ssize(spheres); ++own) {
            const std::array pill{
                own, nearest_to(spheres[own].centre, [&](int other) { return joined.find(other) != joined.find(own); })};
            if (length(pill) < length(best)) best = pill;
        }
        join(best[0], best[1]);
    }
    Scene result = with_shape(
        scene, body, [&](Shape& shape, auto /*to_shape*/) { std::tie(shape.spheres, shape.pills) = std::tie(spheres, pills); });
    renumber_spheres(result, body,
                     [&](int sphere) { return nearest_to(old.spheres[sphere].centre, [](int /*any*/) { return true; }); });
    return result;
}

} // namespace viper
