// Reads joints, groups of muscles, and the clip that moves them.
#include "anatomy/retarget.hpp"
#include "io/scene_reader.hpp"
#include "io/take_file.hpp"
#include "scene/suggestion.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {

void SceneReader::read_followers() {
    std::size_t index = 0;
    for (const SectionReader& entry : root_.entries("joint", "joint"))
        scene_.joints[index++].follows = joint_at(entry, "follows");
    index = 0;
    for (const SectionReader& entry : root_.entries("joint", "joint")) {
        const Joint& joint = scene_.joints[index++];
        const bool is_hinge = joint.kind == JointKind::hinge;
        if (joint.follows && scene_.joints[*joint.follows].follows)
            entry.fail("follows", "'follows' must name a joint that follows no other");
        if (joint.follows && !is_hinge && scene_.joints[*joint.follows].kind == JointKind::hinge)
            entry.fail("follows", "a ball cannot follow a hinge");
        check_joint(entry, joint);
    }
}

void check_joint(const SectionReader& entry, const Joint& joint) {
    const bool is_hinge = joint.kind == JointKind::hinge;
    if (joint.free && (joint.mass == 0 || joint.mass_centre == joint.pivot))
        entry.fail("free", "a free joint needs a 'mass', and a 'mass_centre' away from its pivot");
    if (joint.free && (!is_hinge || joint.follows)) entry.fail("free", "only a hinge that follows no other can be free");
    if (!is_hinge && joint.angle != 0) entry.fail("angle", "'angle' is for a hinge; a ball has a 'rotation'");
    if (is_hinge && joint.rotation != Vector(0)) entry.fail("rotation", "'rotation' is for a ball; a hinge has an 'angle'");
    if (joint.kind != JointKind::root && joint.shift != Vector(0)) entry.fail("shift", "only a root can be shifted");
}

void SceneReader::read_groups() {
    for (const SectionReader& entry : root_.entries("group", "group")) {
        MuscleGroup group;
        (void)entry.require("name");
        entry.read_keys(group);
        if (std::ranges::count(scene_.groups, group.name, &MuscleGroup::name) > 0)
            entry.fail("name", fmt::format("two groups are named '{}'", group.name));
        scene_.groups.push_back(group);
    }
}

void SceneReader::read_motion(const SectionReader& entry) {
    entry.read_keys(scene_.motion);
    if (entry.find("file") == nullptr) return;
    const std::filesystem::path file = trail_.files.emplace_back(path_at(entry.require("file"), "file"));
    Take take = load_take(file);

    RetargetOptions options;
    if (entry.find("up") != nullptr) {
        int choice = 0;
        entry.read("up", choice, {"x", "y", "z", "-x", "-y", "-z"});
        options.up.emplace(0)[choice % 3] = choice < 3 ? 1 : -1;
    }
    if (const toml::node* map = entry.find("map")) {
        if (!map->is_table()) fail_at(*map, "'map' must be a table from the scene's joints to the clip's");
        std::vector<std::string> roles;
        for (const auto& [role, joint] : Biped().roles()) roles.push_back(role);
        for (const auto& [role, name] : *map->as_table()) {
            if (std::ranges::count(roles, role.str()) == 0)
                fail_at(name, fmt::format("a clip drives no joint named '{}'{}", role.str(), suggestion(role.str(), roles)));
            options.map[std::string(role.str())] = reference_at(name, role.str(), "joint in the clip", take.names);
        }
    }
    scene_.motion.clip = std::make_shared<Clip>(retarget(std::move(take), scene_, options));
}

} // namespace viper
