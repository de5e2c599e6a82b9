#include "scene/check.hpp"

#include "scene/clip.hpp"
#include "scene/figures.hpp"
#include "scene/keys.hpp"
#include "scene/limits.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

void require(bool holds, std::string_view owner, std::string_view message) {
    if (!holds) throw InputError(fmt::format("{}: {}", owner, message));
}

template <class Items> bool names_one_of(int index, const Items& items) {
    return index >= 0 && index < static_cast<int>(items.size());
}
bool is_positive(double value) { return value > 0 && std::isfinite(value); }

template <class Owner> void check_keys(const Owner& values, std::string_view owner) {
    for_each_key(values, [&](const KeyInfo& key, const ValueRef& value) {
        const auto check = [&](double number) {
            if (!key.range.essential().holds(number) && !is_default(key, value))
                throw InputError(fmt::format("{}: '{}' must be {}, not {}", owner, key.name, key.range.text(), number));
        };
        std::visit(Overloaded{[&](double* number) { check(*number); }, [&](int* number) { check(*number); },
                              [&](std::optional<double>* number) {
                                  if (*number) check(**number);
                              },
                              [&](Vector* vector) { std::for_each_n(&vector->x, 3, check); },
                              [&](const ChoiceRef& choice) {
                                  if (!names_one_of(choice.get(choice.value), key.choices))
                                      require(false, owner, fmt::format("'{}' is none of its choices", key.name));
                              },
                              [](auto* /*any*/) {}},
                   value);
    });
}

void check_muscle(const Scene& scene, const Body& body, std::string_view owner) {
    const Muscle& muscle = body.muscle;
    require(!muscle.is_guided() || (muscle.origin && muscle.insertion), owner,
            "fascia, attachments, recruitment and Hill's law each need an origin and an insertion");
    require(!muscle.group || names_one_of(*muscle.group, scene.groups), owner, "its group does not exist");
    require(!muscle.sheet || (names_one_of(*muscle.sheet, scene.bodies) && muscle.fascia > 0), owner,
            "a strip of a sheet needs fascia, and a first strip that exists");
    int free = 0;
    for (const BoneAttachment& attachment : muscle.attachments) {
        require(names_one_of(attachment.bone, scene.bodies) && scene.bodies[attachment.bone].is_bone, owner,
                "it is attached to something that is not a bone");
        require(free <= attachment.first && attachment.first <= attachment.last &&
                    attachment.last * body.shape->rods < static_cast<int>(body.shape->spheres.size()),
                owner, "its attachments must name slices that it has, in order, and none twice");
        free = attachment.last + 1;
    }
}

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
    require(body.start.empty() || (body.start.size() == shape.spheres.size() && !shape.is_bundle()), owner,
            "it needs one start per sphere, and cannot be a bundle");
    for (const double scale : body.scale) require(is_positive(scale), owner, "its scale must be positive");
    check_keys(body, owner);
    check_keys(body.muscle, owner);
    check_keys(body.curl, owner);
    check_curvatures(body, body.curl.curvatures);
    require(body.is_bone || body.is_rigid || shape.spheres.size() > 1, owner, "it needs at least two spheres");
    require(!body.is_rigid || (!body.is_bone && !shape.is_bundle() && body.scale.empty() && body.start.empty()), owner,
            "a rigid body cannot be a bone or a bundle, or start out of shape");
    require(!body.is_obstacle || (body.is_bone && shape.skin), owner,
            "an obstacle must be a bone, with a shape from make_obstacle");
    require(body.is_obstacle || (body.move.keys.empty() && body.turn.keys.empty()), owner, "only an obstacle has keyframes");
    if (body.is_muscle()) check_muscle(scene, body, owner);
    require(!body.figure || names_one_of(*body.figure, scene.figures), owner, "its figure does not exist");
    require(!body.joint || names_one_of(*body.joint, scene.joints), owner, "its joint does not exist");
    require(!body.is_bone || !shape.is_bundle(), owner, "a bone cannot be a bundle");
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

void check_figure(const Scene& scene, FigureId figure) {
    const std::string owner = figure ? fmt::format("figure '{}', ", scene.figures[*figure].name) : "";
    const Flesh& flesh = flesh_of(scene, figure);
    const Motion& motion = motion_of(scene, figure);
    require(!figure || !scene.figures[*figure].name.empty(), "a figure", "it needs a name");
    check_keys(flesh, owner + "flesh");
    check_keys(motion, owner + "motion");
    require(!motion.clip || motion.clip->joints <= parts_of(scene.joints, figure).size(), owner + "motion",
            "its clip was fitted to other joints");
}

} // namespace

void check_curvatures(const Body& body, const std::vector<Vector>& curvatures) {
    if (curvatures.empty()) return;
    const std::string owner = fmt::format("body '{}'", body.name);
    require(curvatures.size() == body.shape->pills.size() && !body.is_bone && !body.is_rigid && !body.is_muscle(), owner,
            "curvatures are for a rod or a soft body, and it needs one per pill");
    for (const Vector& curvature : curvatures)
        require(std::isfinite(glm::length(curvature)), owner, "its curvatures must be finite");
}

void check_tie(const Scene& scene, const Tie& tie) {
    const std::string owner = tie.name.empty() ? "a tie" : fmt::format("tie '{}'", tie.name);
    check_sphere(scene, owner, tie.body, tie.sphere);
    check_keys(tie, owner);
    require(names_one_of(tie.to, scene.bodies), owner, "the body that it leads to does not exist");
    const Body& other = scene.bodies[tie.to];
    require(other.is_bone || other.is_rigid || names_one_of(tie.to_sphere, other.shape->spheres), owner,
            "the sphere that it leads to does not exist");
    const auto nodes = static_cast<int>(other.is_rigid ? 1 : other.shape->spheres.size() / std::max(other.shape->rods, 1));
    require(tie.body != tie.to || tie.sphere % nodes != tie.to_sphere % nodes, owner, "its two ends already move as one");
    require(tie.clamp || !tie.turn_stiffness, owner, "'turn_stiffness' needs clamp = true");
}

void check_description(const Scene& scene) {
    check_keys(scene.world, "world");
    check_keys(scene.solver, "solver");
    check_keys(scene.fluid, "fluid");
    require(scene.bodies.size() <= kMostBodies, "scene", fmt::format("it has more than {} bodies", kMostBodies));
    for (const Material& material : scene.materials) {
        check_keys(material, fmt::format("material '{}'", material.name));
        check_keys(material.multipliers, fmt::format("material '{}'", material.name));
    }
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
        require(!joint.figure || names_one_of(*joint.figure, scene.figures), owner, "its figure does not exist");
        require(is_positive(glm::length(joint.axis)), owner, "its axis has no direction");
        check_keys(joint, owner);
        require(!joint.free || (joint.kind == JointKind::hinge && !joint.follows), owner,
                "only a hinge that follows no other can be free");
        if (joint.follows) {
            require(names_one_of(*joint.follows, scene.joints) && !scene.joints[*joint.follows].follows, owner,
                    "it must follow a joint that follows no other");
            require(joint.kind == JointKind::hinge || scene.joints[*joint.follows].kind != JointKind::hinge, owner,
                    "a ball cannot follow a hinge");
        }
        require(joint.least <= joint.most, owner, "its range runs backwards");
    }
    for (const FigureId figure : figures_of(scene)) check_figure(scene, figure);
    for (const MuscleGroup& group : scene.groups) check_keys(group, fmt::format("group '{}'", group.name));
    for (const Pin& pin : scene.pins) check_sphere(scene, "a pin", pin.body, pin.sphere);
    for (const Load& load : scene.loads) {
        check_sphere(scene, "a load", load.body, load.sphere);
        check_keys(load, "a load");
    }
    require(scene.ties.size() <= kMostTies, "scene", fmt::format("it has more than {} ties", kMostTies));
    for (const Tie& tie : scene.ties) check_tie(scene, tie);
    for (const Plane& plane : scene.planes) {
        require(is_positive(glm::length(plane.normal)), "a plane", "its normal has no direction");
        check_keys(plane, "a plane");
    }
}

} // namespace viper
