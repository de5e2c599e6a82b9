#include "editing/painting.hpp"

#include "editing/building.hpp"
#include "io/body_writer.hpp"
#include "scene/maths.hpp"

namespace viper {
namespace {

struct Stainer {
    const Paint& paint;
    Placement placement;
    double finest; ///< A face is cut up until its sides are shorter.
    Stain stain = {};

    [[nodiscard]] glm::vec4 colour_at(const Vector& point, double spare = 0) const {
        const auto cover = [&](const std::vector<Sphere>& dabs) {
            double most = 0;
            for (const Sphere& dab : dabs)
                most = std::max(most, 4 * (1.1 - (glm::distance(point, dab.centre) - spare) / dab.radius));
            return static_cast<float>(0.6 * std::min(most, 1.0));
        };
        return {cover(paint.sinks) > cover(paint.sources) ? kSinkColour : kSourceColour,
                std::max(cover(paint.sources), cover(paint.sinks))};
    }

    void add(const std::array<Vector, 3>& corners, const Vector& lift) {
        const auto [a, b, c] = corners;
        const double longest = std::max({glm::distance(a, b), glm::distance(b, c), glm::distance(c, a)});
        const glm::vec4 nearby = colour_at((a + b + c) / 3.0, longest);
        if (nearby.a == 0) return;
        if (longest > finest) {
            const Vector ab = (a + b) / 2.0;
            const Vector bc = (b + c) / 2.0;
            const Vector ca = (c + a) / 2.0;
            for (const std::array<Vector, 3>& part : {std::array{a, ab, ca}, {ab, b, bc}, {ca, bc, c}, {ab, bc, ca}})
                add(part, lift);
            return;
        }
        for (const Vector& corner : corners) {
            const glm::vec4 own = colour_at(corner);
            stain.corners.push_back(placement(corner + lift));
            stain.colours.emplace_back(glm::vec3(own.a > 0 ? own : nearby), own.a);
        }
    }
};

} // namespace

bool can_paint(const Body& body) {
    return body.shape->skin && !body.is_obstacle && !body.muscle.sheet && (body.is_bone || body.is_muscle());
}

Paint paint_on(const Staging& staging, const Body& body) {
    const auto known = std::ranges::find(staging.paints, body.name, &Paint::body);
    return known != staging.paints.end() ? *known : Paint{body.name};
}

std::optional<Vector> skin_under(const Body& body, const Ray& ray) {
    const Placement back = placement_of(body).inverse();
    return pick_surface(body.shape->skin->mesh, {back(ray.origin), back.rotation * ray.direction});
}

Staging with_paint(Staging staging, Paint paint) {
    std::erase_if(staging.paints, [&](const Paint& other) { return other.body == paint.body; });
    staging.paints.push_back(std::move(paint));
    return staging;
}

std::optional<Staging> with_dab(Staging staging, const Body& body, const Vector& at, const Brush& brush, bool erases) {
    Paint paint = paint_on(staging, body);
    const double radius = brush.size * bounds_of(body.shape->skin->mesh).diagonal();
    const auto within = [&](double reach) {
        return [&, reach](const Sphere& dab) { return glm::distance(dab.centre, at) < reach * radius; };
    };
    std::vector<Sphere>& own = brush.sinks ? paint.sinks : paint.sources;
    const std::size_t wiped =
        std::erase_if(brush.sinks ? paint.sources : paint.sinks, within(2)) + (erases ? std::erase_if(own, within(2)) : 0);
    const bool adds = !erases && std::ranges::none_of(own, within(0.5));
    if (adds) own.push_back({at, radius});
    return adds || wiped > 0 ? std::optional(with_paint(std::move(staging), std::move(paint))) : std::nullopt;
}

Paint mirrored(Paint paint, const Body& body, double side) {
    const std::pair<Vector, Vector> plane = mirror_plane(body);
    const auto offset = [&](const Sphere& dab) { return glm::dot(dab.centre - plane.first, plane.second); };
    for (std::vector<Sphere>* dabs : {&paint.sources, &paint.sinks}) {
        std::erase_if(*dabs, [&](const Sphere& dab) { return side * offset(dab) < 0; });
        for (const Sphere& dab : std::vector(*dabs)) dabs->push_back({dab.centre - plane.second * (2 * offset(dab)), dab.radius});
    }
    return paint;
}

Stain stain_of(const Body& body, const Paint& paint) {
    const Mesh& mesh = body.shape->skin->mesh;
    const double size = bounds_of(mesh).diagonal();
    Stainer stainer{paint, placement_of(body), 0.01 * size};
    for (const Face& face : mesh.faces)
        stainer.add({mesh.positions[face[0]], mesh.positions[face[1]], mesh.positions[face[2]]},
                    direction_of(area_vector(mesh, face)) * (0.002 * size));
    return stainer.stain;
}

Scene with_muscle(Scene scene, int body, Shape shape) {
    Body muscle = scene.bodies[body];
    shape.skin = muscle.shape->skin;
    const auto before = static_cast<int>(muscle.shape->spheres.size());
    muscle.shape = std::make_shared<Shape>(std::move(shape));
    muscle.muscle.attachments.clear();
    if (muscle.is_bone) {
        muscle.is_bone = false;
        muscle.joint.reset();
        muscle.colour = {0.6F, 0.16F, 0.15F};
        scene = with_body(std::move(scene), muscle, muscle_material());
        muscle.material = scene.bodies.back().material;
        scene.bodies.pop_back();
    }
    renumber_spheres(scene, body, [&](int sphere) {
        return sphere * (static_cast<int>(muscle.shape->spheres.size()) - 1) / std::max(before - 1, 1);
    });
    scene.bodies[body] = std::move(muscle);
    return scene;
}

} // namespace viper
