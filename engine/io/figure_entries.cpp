// Writes what has changed in each figure into its entry.
#include "io/entry_writer.hpp"
#include "scene/figures.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

class FigureEntry {
public:
    FigureEntry(toml::table& entry, const Scene& original, const Scene& scene, int figure)
        : entry_(entry), original_(original), scene_(scene), figure_(figure) {}

    void write() {
        amend_section(entry_, "motion", original_.figures[figure_].motion, scene_.figures[figure_].motion);
        amend_section(entry_, "flesh", original_.figures[figure_].flesh, scene_.figures[figure_].flesh);
        for_each_part(&Scene::materials, [&](const Material& was, const Material& now) {
            amend("material", now.name, [&](toml::table& table) {
                write_changes(table, was, now);
                amend_section(table, "multipliers", was.multipliers, now.multipliers);
            });
        });
        for_each_part(&Scene::groups, [&](const MuscleGroup& was, const MuscleGroup& now) {
            amend("group", now.name, [&](toml::table& table) { write_changes(table, was, now); });
        });
        for_each_part(&Scene::joints, [&](const Joint& was, const Joint& now) {
            if (was.pivot != now.pivot || was.axis != now.axis || was.kind != now.kind || was.least != now.least ||
                was.most != now.most)
                refuse(now.name);
            amend("joint", now.name, [&](toml::table& table) { write_changes(table, was, now); });
        });
        for_each_part(&Scene::bodies, [&](const Body& was, const Body& now) { amend_body(was, now); });
    }

private:
    [[noreturn]] void refuse(const std::string& part) const {
        throw InputError(fmt::format("'{}' is part of a figure, so a change to its name, shape or place cannot be saved", part));
    }

    template <class Part, class Visit> void for_each_part(std::vector<Part> Scene::*list, const Visit& visit) const {
        for (const Part& was : original_.*list) {
            if (figure_named_in(original_, was.name) != figure_) continue;
            const auto now = std::ranges::find(scene_.*list, was.name, &Part::name);
            if (now == (scene_.*list).end()) refuse(was.name);
            visit(was, *now);
        }
    }

    template <class Write> void amend(const char* kind, const std::string& part, const Write& write_to) {
        const std::string name = part.substr(original_.figures[figure_].name.size() + 1);
        toml::table& parts = section_of(entry_, kind);
        write_to(section_of(parts, name));
        if (section_of(parts, name).empty()) parts.erase(name);
        if (parts.empty()) entry_.erase(kind);
    }

    void amend_body(const Body& was, const Body& now) {
        toml::table fixed;
        write_changes(fixed, was, now);
        const auto material_of = [](const Scene& scene, const Body& body) {
            return body.material < 0 ? "" : scene.materials[body.material].name;
        };
        if (!fixed.empty() || was.shape != now.shape || was.rotation != now.rotation ||
            material_of(original_, was) != material_of(scene_, now))
            refuse(now.name);
        const auto index = static_cast<int>(&now - scene_.bodies.data());
        if (now.muscle.sheet.value_or(index) != index) return;
        amend(now.is_bone ? "bone" : "muscle", now.name, [&](toml::table& table) {
            if (was.colour != now.colour) table.insert_or_assign("colour", colour_text(now.colour));
            if (now.is_muscle()) write_muscle(table, was.muscle, now.muscle, strip_count(scene_, index));
        });
    }

    toml::table& entry_;
    const Scene& original_;
    const Scene& scene_;
    int figure_;
};

} // namespace

void write_figures(toml::table& document, const Scene& original, const Scene& scene) {
    if (!std::ranges::equal(original.figures, scene.figures, {}, &Figure::name, &Figure::name))
        throw InputError("a figure has been added, removed or renamed, which only its [[figure]] entry can do");
    for (int figure = 0; figure < std::ssize(scene.figures); ++figure)
        FigureEntry(*document["figure"][figure].as_table(), original, scene, figure).write();
}

} // namespace viper
