#include "scene/parameter.hpp"

#include "scene/suggestion.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

namespace viper {
namespace {

/// The structs of one kind that a scene holds.
struct Owners {
    const std::type_info& type;
    const char* pattern; ///< Of a parameter's name, up to its key.
    std::size_t (*count)(const Scene&);
    void* (*at)(Scene&, int index);
    const std::string* (*name)(const Scene&, int index); ///< Null for one that has no parameters.
    const char* unnamed_pattern = nullptr;               ///< For one whose name is empty, if that differs.
};

template <auto List> std::size_t count_in(const Scene& scene) { return (scene.*List).size(); }
template <auto List> void* entry_in(Scene& scene, int index) { return &(scene.*List)[index]; }
template <auto List> const std::string* name_in(const Scene& scene, int index) { return &(scene.*List)[index].name; }

const std::string kNoName;

template <auto Table> Owners only(const std::type_info& type, const char* pattern) {
    return {type, pattern, [](const Scene&) { return std::size_t{1}; },
            [](Scene& scene, int) -> void* { return &(scene.*Table); }, [](const Scene&, int) { return &kNoName; }};
}

template <auto List> Owners each(const std::type_info& type, const char* pattern) {
    return {type, pattern, count_in<List>, entry_in<List>, name_in<List>};
}

/// What each figure has one of, numbered as figures_of lists them.
template <auto OfScene, auto OfFigure>
Owners each_figure(const std::type_info& type, const char* pattern, const char* unnamed_pattern) {
    return {type,
            pattern,
            [](const Scene& scene) { return scene.figures.size() + 1; },
            [](Scene& scene, int slot) -> void* { return slot == 0 ? &(scene.*OfScene) : &(scene.figures[slot - 1].*OfFigure); },
            [](const Scene& scene, int slot) { return slot == 0 ? &kNoName : &scene.figures[slot - 1].name; },
            unnamed_pattern};
}

/// A chain may have been written as either kind.
template <bool OnlyChains> Owners curls(const char* pattern) {
    return {typeid(Curl), pattern, count_in<&Scene::bodies>,
            [](Scene& scene, int index) -> void* { return &scene.bodies[index].curl; },
            [](const Scene& scene, int index) {
                const Body& body = scene.bodies[index];
                const bool curls = !body.is_bone && !body.is_rigid && !body.is_muscle() && !(OnlyChains && body.shape->end_caps);
                return curls ? &body.name : nullptr;
            }};
}

const std::vector<Owners>& all_owners() {
    static const std::vector<Owners> kOwners{
        only<&Scene::world>(typeid(World), "world."),
        only<&Scene::fluid>(typeid(Fluid), "fluid."),
        each<&Scene::materials>(typeid(Material), "material.{}."),
        {typeid(Multipliers), "material.{}.multipliers.", count_in<&Scene::materials>,
         [](Scene& scene, int index) -> void* { return &scene.materials[index].multipliers; }, name_in<&Scene::materials>},
        {typeid(Muscle), "muscle.{}.", count_in<&Scene::bodies>,
         [](Scene& scene, int index) -> void* { return &scene.bodies[index].muscle; },
         [](const Scene& scene, int index) { return scene.bodies[index].is_muscle() ? &scene.bodies[index].name : nullptr; }},
        curls<false>("body.{}."),
        curls<true>("rod.{}."),
        each<&Scene::groups>(typeid(MuscleGroup), "group.{}."),
        each_figure<&Scene::motion, &Figure::motion>(typeid(Motion), "figure.{}.motion.", "motion."),
        each_figure<&Scene::flesh, &Figure::flesh>(typeid(Flesh), "figure.{}.flesh.", "flesh."),
        each<&Scene::joints>(typeid(Joint), "joint.{}."),
        {typeid(Load), "load.{}.", count_in<&Scene::loads>, entry_in<&Scene::loads>,
         [](const Scene& scene, int index) { return scene.loads[index].name.empty() ? nullptr : &scene.loads[index].name; }},
    };
    return kOwners;
}

/// Visits the parameters whose names could be `wanted`, or all of them if that is empty.
void visit_parameters(const Scene& scene, std::string_view wanted,
                      const std::function<void(const std::string&, const Parameter&)>& visit) {
    for (const Owners& owners : all_owners()) {
        for (int index = 0; index < static_cast<int>(owners.count(scene)); ++index) {
            const std::string* name = owners.name(scene, index);
            if (name == nullptr) continue;
            const std::string start = name->empty() && owners.unnamed_pattern != nullptr
                                          ? owners.unnamed_pattern
                                          : fmt::format(fmt::runtime(owners.pattern), *name);
            if (!wanted.empty() && !wanted.starts_with(start)) continue;
            for (const KeyInfo* key : keys_of(owners.type)) {
                if (key->live == Live::no) continue;
                const bool is_vector = std::holds_alternative<Vector*>(key->field.initial());
                if (!is_vector) visit(start + key->name, {key, index});
                for (int axis = 0; is_vector && axis < 3; ++axis)
                    visit(fmt::format("{}{}.{}", start, key->name, "xyz"[axis]), {key, index, axis});
            }
        }
    }
}

} // namespace

Parameter find_parameter(const Scene& scene, std::string_view name) {
    Parameter found;
    visit_parameters(scene, name,
                     [&](const std::string& own, const Parameter& parameter) { found = own == name ? parameter : found; });
    if (found.key == nullptr)
        throw InputError(fmt::format("there is no live parameter named '{}'{}", name, suggestion(name, parameter_names(scene))));
    return found;
}

std::vector<std::string> parameter_names(const Scene& scene) {
    std::vector<std::string> names;
    visit_parameters(scene, "", [&](const std::string& name, const Parameter& /*parameter*/) { names.push_back(name); });
    return names;
}

std::string name_of(const Scene& scene, const Parameter& parameter) {
    std::string found;
    visit_parameters(scene, "", [&](const std::string& name, const Parameter& own) {
        found = found.empty() && own == parameter ? name : found;
    });
    if (found.empty()) throw InputError("it needs a name before it can have keyframes");
    return found;
}

double& value_of(Scene& scene, const Parameter& parameter) {
    const auto owners = std::ranges::find_if(
        all_owners(), [&](const Owners& kind) { return parameter.key != nullptr && kind.type == *parameter.key->field.owner; });
    if (owners == all_owners().end() || static_cast<std::size_t>(parameter.index) >= owners->count(scene) || parameter.axis < 0 ||
        parameter.axis > 2 || owners->name(scene, parameter.index) == nullptr)
        throw InputError("that parameter does not belong to this scene; look it up again with find_parameter");
    const ValueRef value = parameter.key->field.in(owners->at(scene, parameter.index));
    return std::holds_alternative<Vector*>(value) ? (*std::get<Vector*>(value))[parameter.axis] : *std::get<double*>(value);
}

Range range_of(const Scene& scene, const Parameter& parameter) {
    if (*parameter.key->field.owner == typeid(Joint) &&
        &value_of(const_cast<Scene&>(scene), parameter) == &scene.joints[parameter.index].angle)
        return {scene.joints[parameter.index].least, scene.joints[parameter.index].most};
    return parameter.key->range;
}

} // namespace viper
