// Reads the flesh and fits its skin, or reads a character that brings both.
#include "flesh/hull.hpp"
#include "io/body_writer.hpp"
#include "io/character_file.hpp"
#include "io/mesh_file.hpp"
#include "io/scene_reader.hpp"
#include "scene/maths.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

Mesh read_flesh_mesh(const SectionReader& entry, const std::filesystem::path& file, const Scene& scene) {
    std::string unit = "m";
    Vector rotation(0);
    Vector position(0);
    entry.read("skin_unit", unit);
    entry.read("rotation", rotation);
    entry.read("position", position);
    if (!unit_length(unit)) entry.fail("skin_unit", "'skin_unit' must be one of: m, cm, mm, in");
    try {
        Mesh mesh = load_skin(file, unit).mesh;
        const Placement placement{rotation_by(glm::radians(rotation)), position};
        for (Vector& point : mesh.positions) point = placement(point);
        for (Corner& corner : mesh.corners) corner.normal = placement.rotation * Vector(corner.normal);
        keep_outer_sheet(mesh, anatomy_of(scene));
        if (mesh.faces.empty()) throw InputError("it is flat, or faces inward");
        check_encloses(mesh, scene);
        return mesh;
    } catch (const InputError& error) {
        entry.fail("skin", fmt::format("'skin': {}", error.what()));
    }
}

} // namespace

void SceneReader::read_character(const SectionReader& entry) {
    if (!scene_.joints.empty() || scene_.motion.clip)
        fail_at(entry.table(), "a character brings its own joints and clip, so the scene can have no others");
    std::string clip;
    if (const toml::node* chosen = entry.find("clip"); chosen != nullptr && chosen->is_integer()) {
        clip = std::to_string(chosen->as_integer()->get());
    } else {
        entry.read("clip", clip);
    }
    const std::size_t first = scene_.bodies.size();
    add_character(load_character(trail_.files.emplace_back(path_at(entry.require("file"), "file")), clip), scene_);
    for (std::size_t index = first; index < scene_.bodies.size(); ++index)
        body_indices_.emplace(scene_.bodies[index].name, index);
}

void SceneReader::read_flesh(const SectionReader& entry) {
    Flesh& flesh = scene_.flesh;
    entry.read_keys(flesh);
    entry.read("colour", flesh.colour);
    bool enabled = true;
    entry.read("enabled", enabled);
    const toml::node* file = entry.find("skin");
    if (!enabled) flesh.skin.reset();
    // A character has brought its own.
    if (!enabled || (flesh.skin && file == nullptr)) return;
    const std::vector<AnatomyPill> pills = anatomy_of(scene_);
    if (pills.empty()) fail_at(entry.table(), "[flesh] needs bones or muscles to lie on");
    if (body_indices_.contains("skin")) fail_at(entry.table(), "[flesh] is named 'skin', so no body may be");
    Mesh mesh = file == nullptr ? wrap(pills) : read_flesh_mesh(entry, trail_.files.emplace_back(path_at(*file, "skin")), scene_);
    flesh.skin = std::make_shared<FittedSkin>(fit_skin(std::move(mesh), scene_));
}

} // namespace viper
