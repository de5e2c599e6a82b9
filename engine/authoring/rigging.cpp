// Makes whole scenes of the shapes that are fitted to meshes.
#include "viper/rigging.hpp"

#include "scene/check.hpp"
#include "scene/colours.hpp"
#include "scene/maths.hpp"
#include "scene/quantity.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

/// A guess is given only the digits that it deserves, so that it is easy to read in a file.
void keep_digits(double& value, int digits) { value = parse_quantity(fmt::format("{:.{}g}", value, digits), ""); }

} // namespace

Shape rig_skin(const Skin& skin, int pills, const ReportProgress& progress) {
    try {
        Shape shape = fit_pills(skin.mesh, pills, progress);
        shape.skin = std::make_shared<Skin>(skin);
        return shape;
    } catch (const InputError& error) {
        if (skin.file.empty()) throw;
        throw InputError(fmt::format("{}: {}", skin.file.string(), error.what()));
    }
}

Scene rig(const Skin& skin, const RigOptions& options, const ReportProgress& progress) {
    if (options.pills < 1 || !(options.softness >= 0 && options.softness <= 1))
        throw InputError("a rig needs at least one pill, and a softness from 0 to 1");
    const auto shape = std::make_shared<Shape>(rig_skin(skin, options.pills, progress));
    Material material = choose_material(*shape, options.softness, options.rotation);
    material.name = name_from(skin.file);
    for (double* guess : {&material.young, &material.multipliers.shear, &material.multipliers.bend, &material.multipliers.twist})
        keep_digits(*guess, 3);
    keep_digits(material.viscosity, 2);
    shape->end_caps = true;

    const Body body{.name = material.name, .shape = shape, .rotation = rotation_by(glm::radians(options.rotation))};
    Bounds bounds;
    for (const Vector& point : skin.mesh.positions) bounds.add(body.rotation * point);
    for (const Sphere& sphere : shape->spheres) bounds.add(body.rotation * sphere.centre, sphere.radius);
    double floor = bounds.low.y - options.drop * bounds.diagonal();
    keep_digits(floor, 7);
    return {.world = {.floor = floor, .damping = 1}, .materials = {material}, .bodies = {body}};
}

Material muscle_material() {
    return {.name = "muscle", .young = 6e4, .poisson = 0.499, .density = 1060, .friction = 0, .viscosity = 0.02};
}

Scene muscle_scene(const Skin& skin, const Viperized& muscle, const Vector& rotation) {
    check_shape(muscle.shape);
    const auto shape = std::make_shared<Shape>(muscle.shape);
    shape->skin = std::make_shared<Skin>(skin);
    const Body body{.name = name_from(skin.file),
                    .shape = shape,
                    .rotation = rotation_by(glm::radians(rotation)),
                    .nested = true,
                    .colour = kMuscleColour};
    return {.world = {.gravity = Vector(0)}, .materials = {muscle_material()}, .bodies = {body}};
}

} // namespace viper
