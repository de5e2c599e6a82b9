// Reads figures. Each is read as a scene of its own, just as the figure with no name is, and is then added to this one.
#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "io/resources.hpp"
#include "io/scene_reader.hpp"
#include "scene/figures.hpp"
#include "scene/maths.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

/// Calls amend(index, node) for each part of one kind that a figure's entry has changes for.
template <class Part, class Amend>
void for_each_amendment(const SectionReader& entry, const char* kind, const Scene& scene, const std::vector<Part>& parts,
                        const Amend& amend) {
    const toml::node* all = entry.find(kind);
    if (all == nullptr) return;
    if (!all->is_table()) fail_at(*all, fmt::format("a figure's {0} is changed by its name, as in {0}.NAME.KEY = VALUE", kind));
    const std::string prefix = scene.figures.back().name + '/';
    for (const auto& [name, node] : *all->as_table()) {
        const std::string wanted = prefix + std::string(name.str());
        const auto part = std::ranges::find(parts, wanted, &Part::name);
        if (part == parts.end())
            fail_at(node, fmt::format("there is no {} named '{}'{}", kind, wanted, suggestion(wanted, names_of(parts))));
        amend(static_cast<int>(part - parts.begin()), node);
    }
}

/// The clip and the skin have been fitted by now, so a part keeps its name, its shape and its place.
template <class Owner>
SectionReader amendment_at(const toml::node& node, const char* kind, std::initializer_list<std::string_view> further = {}) {
    const SectionReader entry(node, kind);
    for (const auto& [key, value] : entry.table()) {
        const std::string_view name = key.str();
        if (!can_amend_in_figure(typeid(Owner), name) && std::ranges::count(further, name) == 0)
            fail_at(value, fmt::format("'{}' cannot be changed in a figure; change it in the scene that 'from' names", name));
    }
    return entry;
}

/// The tables of a figure's entry must suit what it is made from.
void check_suits(const SectionReader& entry, const SectionReader& source) {
    const bool is_character = source.find("character") != nullptr;
    if (!is_character && entry.find("character") != nullptr)
        entry.fail("character", "'character' is for a figure that is made from a character's file");
    if (const toml::node* clip = entry.table()["motion"]["file"].node(); clip != nullptr && is_character)
        fail_at(*clip, "a character plays its own animations; choose one with character.clip");
}

void amend_parts(const SectionReader& figure, Scene& scene) {
    for_each_amendment(figure, "material", scene, scene.materials,
                       [&](int index, const toml::node& node) { read_material(node, scene.materials[index]); });
    for_each_amendment(figure, "group", scene, scene.groups, [&](int index, const toml::node& node) {
        amendment_at<MuscleGroup>(node, "group").read_keys(scene.groups[index]);
    });
    for_each_amendment(figure, "joint", scene, scene.joints, [&](int index, const toml::node& node) {
        const SectionReader entry = amendment_at<Joint>(node, "joint");
        Joint& joint = scene.joints[index];
        entry.read_keys(joint);
        entry.read("angle", joint.angle, {joint.least, joint.most});
        check_joint(entry, joint);
    });
    for_each_amendment(figure, "bone", scene, scene.bodies, [&](int index, const toml::node& node) {
        if (!scene.bodies[index].is_bone) fail_at(node, fmt::format("'{}' is not a bone", scene.bodies[index].name));
        amendment_at<void>(node, "bone", {"colour"}).read("colour", scene.bodies[index].colour);
    });
    for_each_amendment(figure, "muscle", scene, scene.bodies, [&](int index, const toml::node& node) {
        const Body& first = scene.bodies[index];
        if (!first.is_muscle() || first.muscle.sheet.value_or(index) != index)
            fail_at(node, fmt::format("'{}' is not a muscle, or the first strip of one", first.name));
        const SectionReader entry = amendment_at<Muscle>(node, "muscle", {"colour"});
        const int strips = strip_count(scene, index);
        for (int strip = index; strip < index + strips; ++strip) {
            entry.read_keys(scene.bodies[strip].muscle);
            entry.read("colour", scene.bodies[strip].colour);
            if (entry.find("strength") != nullptr) scene.bodies[strip].muscle.strength /= strips;
        }
    });
}

} // namespace

struct SceneReader::FigureSource {
    toml::table document;
    SceneReader reader;

    FigureSource(toml::table read, ReadTrail& trail) : document(std::move(read)), reader(document, trail) {}
};

void SceneReader::read_figure(const SectionReader* amendments) {
    const auto section = [&](const char* name) -> std::optional<SectionReader> {
        const toml::node* own = root_.find(name);
        const toml::node* other = amendments != nullptr ? amendments->find(name) : nullptr;
        if (own != nullptr && other != nullptr) return SectionReader(*own, name).amended_by(*other);
        if (own != nullptr || other != nullptr) return SectionReader(own != nullptr ? *own : *other, name);
        return std::nullopt;
    };
    if (const auto entry = section("motion")) read_motion(*entry);
    if (const auto entry = section("character")) read_character(*entry);
    if (const auto entry = section("flesh")) read_flesh(*entry);
}

const SceneReader& SceneReader::figure_source_at(const toml::node& node) {
    const std::optional<std::filesystem::path> built_in = built_in_scene_at(node);
    const std::filesystem::path file = built_in ? *built_in : path_at(node, "from");
    if (const auto known = figure_sources_.find(file); known != figure_sources_.end()) return known->second->reader;
    std::optional<OpenFile> open;
    if (!is_mesh_file(file)) open.emplace(trail_, file, &node, "from");
    const auto source = std::make_shared<FigureSource>(
        open ? read_document(file, trail_)
             : toml::table{{"character", toml::table{{"file", std::filesystem::absolute(file).generic_string()}}}},
        trail_);
    if (source->document.contains("figure"))
        fail_at(node, fmt::format("'from' needs a scene with one skeleton, and {} has figures of its own", file.string()));
    source->reader.read_parts();
    return figure_sources_.emplace(file, source).first->second->reader;
}

void SceneReader::read_figures() {
    const bool has_floor = scene_.world.floor.has_value();
    for (const SectionReader& entry : root_.entries("figure", "figure")) {
        std::string name;
        Vector position(0);
        Vector rotation(0);
        (void)entry.require("name");
        entry.read("name", name);
        entry.read("position", position);
        entry.read("rotation", rotation);

        SceneReader own = figure_source_at(entry.require("from"));
        check_suits(entry, own.root_);
        own.read_figure(&entry);
        own.read_controls();
        const std::size_t first = scene_.bodies.size();
        try {
            add_figure(scene_, name, own.scene_, {rotation_by(glm::radians(rotation)), position});
        } catch (const InputError& error) {
            entry.fail("name", error.what());
        }
        for (std::size_t index = first; index < scene_.bodies.size(); ++index)
            body_indices_.emplace(scene_.bodies[index].name, index);
        amend_parts(entry, scene_);
        if (const std::optional<double> floor = scene_.figures.back().floor; floor && !has_floor)
            scene_.world.floor = std::min(*floor, scene_.world.floor.value_or(HUGE_VAL));
    }
    for (const auto& [body, node] : riders_)
        scene_.bodies[body].joint = reference_at(*node, "joint", "joint", names_of(scene_.joints));
}

void SceneReader::read_joint_of(const SectionReader& entry, std::size_t body) {
    const toml::node* node = entry.find("joint");
    const std::string name = node != nullptr ? node->value_or(std::string()) : "";
    if (name.find('/') != std::string::npos && std::ranges::count(scene_.joints, name, &Joint::name) == 0) {
        riders_.emplace_back(body, node);
    } else {
        scene_.bodies[body].joint = joint_at(entry, "joint");
    }
}

} // namespace viper
