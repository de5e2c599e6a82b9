// Puts a figure into a scene: renumbers and renames its parts, and moves them with its clip and its skin.
#include "flesh/fitted_skin.hpp"
#include "scene/check.hpp"
#include "scene/clip.hpp"
#include "scene/figures.hpp"
#include "scene/limits.hpp"
#include "scene/maths.hpp"
#include "scene/parameter.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

void check_can_add(const Scene& scene, const std::string& name, const Scene& source, const Placement& placement) {
    const auto require = [&](bool holds, std::string_view cause) {
        if (!holds) throw InputError(fmt::format("figure '{}': {}", name, cause));
    };
    require(!name.empty() && name.find_first_of("/.=") == std::string::npos, "its name cannot be empty, or hold '/', '.' or '='");
    require(std::ranges::count(scene.figures, name, &Figure::name) == 0, "two figures have this name");
    const auto is_clear = [&](const auto& items) {
        return std::ranges::none_of(items, [&](const auto& item) { return item.name.starts_with(name + '/'); });
    };
    require(is_clear(scene.bodies) && is_clear(scene.joints) && is_clear(scene.groups) && is_clear(scene.materials),
            fmt::format("the names that start with '{}/' are for its parts, and the scene already has one", name));
    require(std::isfinite(glm::length(placement.shift)) && std::abs(glm::length(placement.rotation) - 1) < 1e-6,
            "it needs a finite position, and a rotation of unit length");
    check_scene(source);
    require(source.figures.empty(), "it is made from a scene that has figures of its own");
    require(!source.joints.empty(), "it is made from a scene that has no skeleton");
    const auto is_anatomy = [](const Body& body) { return body.is_muscle() || (body.is_bone && !body.is_obstacle); };
    require(std::ranges::all_of(source.bodies, is_anatomy) && source.pins.empty() && source.ties.empty() && source.loads.empty(),
            "a figure has only joints, bones and muscles; put other bodies, pins, ties and loads in the scene itself");
    require(scene.bodies.size() + source.bodies.size() <= kMostBodies && pill_count(scene) + pill_count(source) <= kMostPills,
            fmt::format("it takes the scene past the limit of {} bodies or {} pills", kMostBodies, kMostPills));
}

std::shared_ptr<const Clip> turned(const std::shared_ptr<const Clip>& clip, const Scene& source, const glm::dquat& rotation) {
    if (!clip || rotation == glm::dquat(1, 0, 0, 0)) return clip;
    auto copy = std::make_shared<Clip>(*clip);
    for (std::size_t at = 0; at < copy->turns.size(); ++at) {
        if (source.joints[at % copy->joints].kind == JointKind::hinge) continue;
        copy->turns[at] = glm::vec4(rotation * Vector(copy->turns[at]), copy->turns[at].w);
    }
    for (Vector& shift : copy->shifts) shift = rotation * shift;
    copy->travel = rotation * copy->travel;
    return copy;
}

std::shared_ptr<const FittedSkin> moved(const std::shared_ptr<const FittedSkin>& skin, const Placement& placement) {
    if (!skin) return skin;
    auto copy = std::make_shared<FittedSkin>(*skin);
    for (Vector& position : copy->surface.mesh.positions) position = placement(position);
    for (Corner& corner : copy->surface.mesh.corners) corner.normal = placement.rotation * Vector(corner.normal);
    for (FittedSkin::Node& node : copy->nodes) {
        node.place = placement(node.place);
        node.normal = placement.rotation * node.normal;
        node.area = placement.rotation * node.area;
    }
    return copy;
}

/// Where a figure's entries start in each of the scene's lists.
struct Starts {
    int figure, material, group, joint, body;
};

void shift_index(std::optional<int>& index, int start) {
    if (index) *index += start;
}

void adopt(Joint& joint, const Starts& starts, const Placement& placement) {
    joint.figure = starts.figure;
    shift_index(joint.parent, starts.joint);
    shift_index(joint.follows, starts.joint);
    for (Vector* point : {&joint.pivot, &joint.mass_centre, &joint.weight_centre}) *point = placement(*point);
    for (Vector* vector : {&joint.axis, &joint.rotation, &joint.shift}) *vector = placement.rotation * *vector;
    for (Vector& sole : joint.soles) sole = placement(sole);
}

void adopt(Body& body, const Starts& starts, const Placement& placement) {
    body.figure = starts.figure;
    if (body.material >= 0) body.material += starts.material;
    for (int& material : body.pill_materials) material += starts.material;
    shift_index(body.joint, starts.joint);
    shift_index(body.muscle.group, starts.group);
    for (std::optional<int>* other : {&body.muscle.origin, &body.muscle.insertion, &body.muscle.sheet})
        shift_index(*other, starts.body);
    for (BoneAttachment& attachment : body.muscle.attachments) attachment.bone += starts.body;
    body.position = placement(body.position);
    body.rotation = placement.rotation * body.rotation;
    for (Vector* vector : {&body.velocity, &body.spin}) *vector = placement.rotation * *vector;
}

/// Each of a source's keyframed parameters, as the scene will number it. Those of the world and the fluid are left behind.
std::vector<std::pair<Parameter, Track<double>>> brought_keyframes(const std::string& name, const Scene& source,
                                                                   const Starts& starts, const Placement& placement) {
    std::vector<std::pair<Parameter, Track<double>>> brought;
    for (const Animation& animation : source.animations) {
        Parameter parameter = find_parameter(source, animation.parameter);
        const std::type_info& owner = *parameter.key->field.owner;
        if (owner == typeid(World) || owner == typeid(Fluid)) continue;
        const Vector axis = glm::dmat3(1)[parameter.axis];
        if (std::holds_alternative<Vector*>(parameter.key->field.initial()) &&
            glm::distance(placement.rotation * axis, axis) > 1e-9) {
            throw InputError(fmt::format("figure '{}': it cannot be turned, as the keyframes of '{}' are along a world axis",
                                         name, animation.parameter));
        }
        parameter.index += owner == typeid(Motion) || owner == typeid(Flesh) ? static_cast<int>(slot_of(starts.figure))
                           : owner == typeid(Joint)                          ? starts.joint
                           : owner == typeid(MuscleGroup)                    ? starts.group
                           : owner == typeid(Muscle)                         ? starts.body
                                                                             : starts.material;
        brought.emplace_back(parameter, animation.track);
    }
    return brought;
}

} // namespace

void check_scene(const Scene& scene) {
    check_description(scene);
    for (const FigureId figure : skinned_figures(scene)) {
        if (!flesh_of(scene, figure).skin->fits(scene, figure))
            throw InputError(part_name(scene, figure, "flesh") + ": its skin was fitted to other bones, muscles or joints");
    }
}

int add_figure(Scene& scene, const std::string& name, const Scene& source, const Placement& placement) {
    if (&source == &scene) return add_figure(scene, name, Scene(source), placement);
    check_can_add(scene, name, source, placement);
    const auto count = [](const auto& items) { return static_cast<int>(items.size()); };
    const Starts starts{count(scene.figures), count(scene.materials), count(scene.groups), count(scene.joints),
                        count(scene.bodies)};
    const auto keyframes = brought_keyframes(name, source, starts, placement);

    Figure& figure = scene.figures.emplace_back(Figure{name, source.motion, source.flesh, std::nullopt, placement.rotation});
    figure.motion.clip = turned(source.motion.clip, source, placement.rotation);
    figure.flesh.skin = moved(source.flesh.skin, placement);
    figure.flesh.plain_copy = placement.rotation * source.flesh.plain_copy;
    if (source.world.floor) figure.floor = placement({0, *source.world.floor, 0}).y;

    const auto append = [&](auto& items, const auto& item) -> auto& {
        items.emplace_back(item).name = part_name(scene, starts.figure, item.name);
        return items.back();
    };
    for (const Material& material : source.materials) append(scene.materials, material);
    for (const MuscleGroup& group : source.groups) append(scene.groups, group);
    for (const Joint& joint : source.joints) adopt(append(scene.joints, joint), starts, placement);
    for (const Body& body : source.bodies) adopt(append(scene.bodies, body), starts, placement);
    for (const auto& [parameter, track] : keyframes) scene.animations.push_back({name_of(scene, parameter), track});
    for (const std::filesystem::path& file : source.sources) {
        if (std::ranges::count(scene.sources, file) == 0) scene.sources.push_back(file);
    }
    return starts.figure;
}

} // namespace viper
