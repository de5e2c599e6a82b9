// Refuses a scene that the model cannot be built from.
#include "model/limits.hpp"
#include "model/model.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

void require(bool holds, std::string_view owner, std::string_view message) {
    if (!holds) throw InputError(fmt::format("{}: {}", owner, message));
}

template <class Items> bool names_one_of(int index, const Items& items) {
    return index >= 0 && index < static_cast<int>(items.size());
}
bool is_finite(const Vector& vector) { return std::isfinite(glm::length(vector)); }
bool is_positive(double value) { return value > 0 && std::isfinite(value); }

void check_body(const Scene& scene, const Body& body) {
    const std::string owner = fmt::format("body '{}'", body.name);
    require(body.shape != nullptr, owner, "it has no shape");
    const Shape& shape = *body.shape;
    require(body.is_bone || names_one_of(body.material, scene.materials), owner, "its material does not exist");
    require(body.pill_materials.empty() || body.pill_materials.size() == shape.pills.size(), owner,
            "it needs one material per pill");
    for (const int material : body.pill_materials)
        require(names_one_of(material, scene.materials), owner, "a pill's material does not exist");
    require(body.scale.empty() || body.scale.size() == shape.spheres.size(), owner, "it needs one scale per sphere");
    require(body.start.empty() || (body.start.size() == shape.spheres.size() && shape.rods == 0), owner,
            "it needs one start per sphere, and cannot be a bundle");
    for (const double scale : body.scale) require(is_positive(scale), owner, "its scale must be positive");
    require(is_finite(body.position) && is_finite(body.velocity) && is_finite(body.spin), owner,
            "its position and velocity must be finite");
    require(!body.joint || names_one_of(*body.joint, scene.joints), owner, "its joint does not exist");
    require(!body.is_bone || shape.rods == 0, owner, "a bone cannot be a bundle");
    require(shape.belly.empty() || shape.belly.size() * shape.rods == shape.pills.size(), owner,
            "it needs one belly value per gap between slices");
    for (const auto& bone : {body.muscle.origin, body.muscle.insertion}) {
        require(!bone || (names_one_of(*bone, scene.bodies) && scene.bodies[*bone].is_bone), owner,
                "it is attached to something that is not a bone");
    }
}

void check_sphere(const Scene& scene, std::string_view owner, int body, int sphere) {
    require(names_one_of(body, scene.bodies) && !scene.bodies[body].is_bone, owner, "its body does not exist, or is a bone");
    require(names_one_of(sphere, scene.bodies[body].shape->spheres), owner, "its sphere does not exist");
}

} // namespace

void check_material(const Material& material) {
    const std::string owner = fmt::format("material '{}'", material.name);
    require(is_positive(material.young), owner, "young must be positive");
    require(material.poisson >= 0 && material.poisson <= 0.5, owner, "poisson must be from 0 to 0.5");
    require(is_positive(material.density), owner, "density must be positive");
    require(material.friction >= 0, owner, "friction must not be negative");
}

void check_scene(const Scene& scene) {
    require(is_positive(scene.solver.rate) && scene.solver.substeps >= 0, "solver", "rate and substeps must be positive");
    require(is_finite(scene.world.gravity) && scene.world.damping >= 0, "world",
            "gravity must be finite and damping not negative");
    require(scene.bodies.size() <= kMostBodies, "scene", fmt::format("it has more than {} bodies", kMostBodies));
    for (const Material& material : scene.materials) check_material(material);
    std::size_t pills = 0;
    for (const Body& body : scene.bodies) {
        check_body(scene, body);
        pills += body.shape->pills.size();
    }
    require(pills <= kMostPills, "scene", fmt::format("it has more than {} pills", kMostPills));
    for (std::size_t i = 0; i < scene.joints.size(); ++i) {
        const Joint& joint = scene.joints[i];
        const std::string owner = fmt::format("joint '{}'", joint.name);
        require(!joint.parent || (*joint.parent >= 0 && *joint.parent < static_cast<int>(i)), owner,
                "its parent must come before it");
        require(is_positive(glm::length(joint.axis)), owner, "its axis has no direction");
        require(joint.least <= joint.most, owner, "its range runs backwards");
    }
    for (const Pin& pin : scene.pins) check_sphere(scene, "a pin", pin.body, pin.sphere);
    for (const Load& load : scene.loads) check_sphere(scene, "a load", load.body, load.sphere);
    for (const Plane& plane : scene.planes)
        require(is_positive(glm::length(plane.normal)), "a plane", "its normal has no direction");
}

} // namespace viper
