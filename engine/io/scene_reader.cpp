#include "io/scene_reader.hpp"

#include "scene/check.hpp"
#include "scene/limits.hpp"
#include "scene/parameter.hpp"
#include "scene/suggestion.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>
#include <set>

namespace viper {

Scene SceneReader::read() {
    read_parts();
    read_figure(nullptr);
    read_figures();
    read_controls();
    check_set_materials();
    return std::move(scene_);
}

void SceneReader::read_parts() {
    read_world();
    read_materials();
    read_joints();
    read_followers();
    read_groups();
    read_bodies();
}

void SceneReader::read_controls() {
    read_handles();
    read_ties();
    read_planes();
    read_animations();
}

void SceneReader::read_world() {
    if (const toml::node* node = root_.find("world")) SectionReader(*node, "world").read_keys(scene_.world);
    if (const toml::node* node = root_.find("fluid")) SectionReader(*node, "fluid").read_keys(scene_.fluid);
    if (const toml::node* node = root_.find("solver")) SectionReader(*node, "solver").read_keys(scene_.solver);
}

void SceneReader::read_materials() {
    const toml::node* all = root_.find("material");
    if (all == nullptr) return;
    if (!all->is_table()) fail_at(*all, "a material is written [material.NAME]");
    for (const auto& [name, node] : *all->as_table()) {
        if (!node.is_table()) fail_at(node, fmt::format("'{}' must be inside a material, written [material.NAME]", name.str()));
        Material& material = scene_.materials.emplace_back();
        material.name = name.str();
        material_indices_.emplace(material.name, scene_.materials.size() - 1);
        read_material(node, material);
    }
}

void read_material(const toml::node& node, Material& material) {
    const SectionReader entry(node, "material");
    entry.read_keys(material);
    if (const toml::node* table = entry.find("multipliers")) SectionReader(*table, "multipliers").read_keys(material.multipliers);
}

int SceneReader::material_at(const toml::node& node) const {
    const auto found = material_indices_.find(node.value_or(std::string_view()));
    return found != material_indices_.end() ? found->second
                                            : reference_at(node, "material", "material", names_of(scene_.materials));
}

void SceneReader::check_set_materials() {
    std::set<int> used;
    for (const Body& body : scene_.bodies) {
        used.insert(body.material);
        used.insert(body.pill_materials.begin(), body.pill_materials.end());
    }
    for (const auto& [name, index] : material_indices_) {
        const toml::table* table = root_.table()["material"][name].as_table();
        if (table == nullptr || used.contains(index)) continue;
        std::vector<std::string> others = names_of(scene_.materials);
        std::erase(others, name);
        if (is_set(*table)) fail_at(*table, fmt::format("there is no material named '{}'{}", name, suggestion(name, others)));
        for (const auto& [key, value] : *table) {
            if (is_set(value))
                trail_.hints.push_back(located(value, fmt::format("nothing is made of '{}', so this changes nothing", name)));
        }
    }
}

std::optional<int> SceneReader::joint_at(const SectionReader& entry, std::string_view key) const {
    const toml::node* node = entry.find(key);
    return node == nullptr ? std::nullopt : std::optional(reference_at(*node, key, "joint", names_of(scene_.joints)));
}

void SceneReader::read_joints() {
    for (const SectionReader& entry : root_.entries("joint", "joint")) {
        Joint joint;
        (void)entry.require("name");
        joint.mass_centre = joint.weight_centre = vector_at(entry.require("pivot"), "pivot");
        entry.read_keys(joint);
        const auto same_name = [&](const Joint& other) { return other.name == joint.name; };
        if (std::any_of(scene_.joints.begin(), scene_.joints.end(), same_name))
            entry.fail("name", fmt::format("two joints are named '{}'", joint.name));
        joint.parent = joint_at(entry, "parent");
        if (glm::length(joint.axis) == 0) entry.fail("axis", "'axis' has no direction");
        if (const toml::node* node = entry.find("range")) {
            const toml::array& range = list_at(*node, "range", 2, "two angles, [least, most],");
            joint.least = number_at(range[0], "range", {-1e6, 0});
            joint.most = number_at(range[1], "range", {0, 1e6});
        }
        entry.read("angle", joint.angle, {joint.least, joint.most});
        if (const toml::node* soles = entry.find("soles")) {
            for (const toml::node& sole : list_at(*soles, "soles", 0, "a list of points"))
                joint.soles.push_back(vector_at(sole, "soles"));
        }
        scene_.joints.push_back(joint);
    }
}

int SceneReader::body_at(const toml::node& node, std::string_view key) const {
    const auto found = body_indices_.find(node.value_or(std::string_view()));
    return found != body_indices_.end() ? found->second : reference_at(node, key, "body", names_of(scene_.bodies));
}

int SceneReader::sphere_at(const SectionReader& entry, std::string_view key, int body) const {
    const Body& own = scene_.bodies[body];
    if ((own.is_rigid || own.is_bone) && entry.find(key) == nullptr) return 0;
    const int last = static_cast<int>(own.shape->spheres.size()) - 1;
    const toml::node& at = entry.require(key);
    if (at.is_number()) {
        const int sphere = integer_at(at, key, 0, INT_MAX);
        if (sphere > last)
            fail_at(at, fmt::format("'{}' must be from 0 to {}: '{}' has no sphere {}", key, last, own.name, sphere));
        return sphere;
    }
    int end = 0;
    entry.read(key, end, {"start", "end"});
    return end * last;
}

std::pair<int, int> SceneReader::read_place(const SectionReader& entry) const {
    const int body = body_at(entry.require("body"), "body");
    if (scene_.bodies[body].is_bone) entry.fail("body", "'body' is a bone, which only its joint can move");
    return {body, sphere_at(entry, "at", body)};
}

void SceneReader::read_ties() {
    for (const SectionReader& entry : root_.entries("tie", "tie")) {
        if (scene_.ties.size() == kMostTies)
            entry.fail("body", fmt::format("this takes the scene past the limit of {} ties", kMostTies));
        Tie& tie = scene_.ties.emplace_back();
        std::tie(tie.body, tie.sphere) = read_place(entry);
        tie.to = body_at(entry.require("to"), "to");
        tie.to_sphere = sphere_at(entry, "to_at", tie.to);
        entry.read_keys(tie);
        try {
            check_tie(scene_, tie);
        } catch (const InputError& error) {
            entry.fail("to", error.what());
        }
    }
}

void SceneReader::read_handles() {
    for (const SectionReader& entry : root_.entries("pin", "pin")) {
        Pin& pin = scene_.pins.emplace_back();
        std::tie(pin.body, pin.sphere) = read_place(entry);
        entry.read_keys(pin);
        entry.read("name", pin.name);
        if (entry.find("slide") != nullptr) entry.read("slide", pin.slide.emplace(), {"x", "y", "z"});
        entry.read("move", pin.move);
        entry.read("turn", pin.turn);
        if (!pin.turn.keys.empty() && !pin.clamp) entry.fail("turn", "'turn' needs clamp = true");
    }
    for (const SectionReader& entry : root_.entries("load", "load")) {
        Load& load = scene_.loads.emplace_back();
        std::tie(load.body, load.sphere) = read_place(entry);
        entry.read_keys(load);
    }
}

void SceneReader::read_planes() {
    for (const SectionReader& entry : root_.entries("plane", "plane")) {
        Plane& plane = scene_.planes.emplace_back();
        entry.read_keys(plane);
        if (glm::length(plane.normal) == 0) entry.fail("normal", "'normal' has no direction");
        entry.read("move", plane.move);
    }
}

void SceneReader::read_animations() {
    for (const SectionReader& entry : root_.entries("animate", "animate")) {
        Animation animation;
        (void)reference_at(entry.require("parameter"), "parameter", "live parameter", parameter_names(scene_));
        entry.read("parameter", animation.parameter);
        const Parameter parameter = find_parameter(scene_, animation.parameter);
        const Range range = range_of(scene_, parameter).essential();
        for (const auto& [time, key] : entry.keyframes("keys", "value key")) {
            animation.track.keys.push_back({time, number_at(key.require("value"), "value", range, parameter.key->unit)});
        }
        if (animation.track.keys.empty()) entry.fail("keys", "'keys' needs at least one { time, value }");
        entry.read("smooth", animation.track.smooth);
        entry.read("loop", animation.track.loop);
        std::erase_if(scene_.animations, [&](const Animation& earlier) { return earlier.parameter == animation.parameter; });
        scene_.animations.push_back(std::move(animation));
    }
}

} // namespace viper
