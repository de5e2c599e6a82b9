#include "model/live_parameter.hpp"

#include <functional>

namespace viper {
namespace {

constexpr double kAny = 1e30;
constexpr double kAboveZero = 1e-30;

using Visit = std::function<void(const std::string& owner, std::string_view field, const LiveParameter&)>;

void visit_vector(const Visit& visit, const std::string& owner, const std::string& field, Vector& vector, bool changes_nodes) {
    for (int axis = 0; axis < 3; ++axis) visit(owner, field + "." + "xyz" [axis], { &vector[axis], -kAny, kAny, changes_nodes });
}

void visit_all(Scene& scene, const Visit& visit) {
    visit("world.", "damping", {&scene.world.damping, 0, kAny, false});
    visit_vector(visit, "world.", "gravity", scene.world.gravity, false);
    for (Material& material : scene.materials) {
        const std::string owner = "material." + material.name + ".";
        visit(owner, "young", {&material.young, kAboveZero, kAny, true});
        visit(owner, "poisson", {&material.poisson, 0, 0.5, true});
        visit(owner, "density", {&material.density, kAboveZero, kAny, true});
        visit(owner, "friction", {&material.friction, 0, kAny, true});
        visit(owner, "viscosity", {&material.viscosity, 0, kAny, true});
        for (const MultiplierKey& key : kMultiplierKeys) {
            visit(owner + "multipliers.", key.name, {&(material.multipliers.*key.member), 0, kAny, true});
        }
    }
    for (Body& body : scene.bodies) {
        if (body.shape->rods > 0) visit("muscle." + body.name + ".", "activation", {&body.muscle.activation, 0, 1, true});
    }
    for (Joint& joint : scene.joints) {
        visit("joint." + joint.name + ".", "angle", {&joint.angle, joint.least, joint.most, false});
        if (joint.free) visit("joint." + joint.name + ".", "weight", {&joint.weight, 0, kAny, false});
    }
    for (Load& load : scene.loads) {
        if (load.name.empty()) continue;
        const std::string owner = "load." + load.name + ".";
        visit_vector(visit, owner, "force", load.force, true);
        visit_vector(visit, owner, "torque", load.torque, true);
        visit(owner, "scale_force", {&load.scale_force, -kAny, kAny, true});
    }
}

} // namespace

std::optional<LiveParameter> find_live_parameter(Scene& scene, std::string_view key) {
    std::optional<LiveParameter> found;
    visit_all(scene, [&](const std::string& owner, std::string_view field, const LiveParameter& parameter) {
        if (key.starts_with(owner) && key.substr(owner.size()) == field) found = parameter;
    });
    return found;
}

std::vector<std::string> live_parameter_keys(const Scene& scene) {
    std::vector<std::string> keys;
    visit_all(const_cast<Scene&>(scene), [&](const std::string& owner, std::string_view field,
                                             const LiveParameter& /*parameter*/) { keys.push_back(owner + std::string(field)); });
    return keys;
}

} // namespace viper
