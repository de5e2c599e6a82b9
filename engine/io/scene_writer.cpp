#include "io/scene_writer.hpp"

#include "io/entry_writer.hpp"
#include "io/file_guard.hpp"
#include "io/mesh_file.hpp"
#include "io/toml_text.hpp"
#include "scene/figures.hpp"
#include "scene/parameter.hpp"
#include "viper/error.hpp"

#include <algorithm>

namespace viper {
namespace {

/// A scene's list without what its figures brought.
template <class Item> std::vector<Item> own_items(const Scene& scene, std::vector<Item> items) {
    std::erase_if(items, [&](const Item& item) { return figure_named_in(scene, item.name).has_value(); });
    return items;
}

void write_materials(toml::table& document, const Scene& original, const Scene& scene) {
    for (const Material& material : own_items(scene, scene.materials)) {
        const auto known = std::ranges::find(original.materials, material.name, &Material::name);
        // One that came with a `from` file must be written whole, as that entry may no longer bring it.
        const toml::node* own = document["material"][material.name].node();
        const Material was = known != original.materials.end() && own != nullptr ? *known : Material{};
        toml::table& table = section_of(section_of(document, "material"), material.name);
        write_changes(table, was, material);
        amend_section(table, "multipliers", was.multipliers, material.multipliers);
    }
}

/// Rewrites a list. Each item takes the first entry left whose item is_same(was, now), and amend(entry, was, now) brings that up
/// to date.
template <class Item, class Same, class Amend>
void amend_list(toml::table& document, const char* list, const std::vector<Item>& was, const std::vector<Item>& now, Same is_same,
                Amend amend) {
    std::vector<toml::table> entries = take_entries(document, list);
    std::size_t next = 0;
    for (const Item& item : now) {
        std::size_t own = next;
        while (own < entries.size() && !is_same(was[own], item)) ++own;
        toml::table entry = own < entries.size() ? std::move(entries[own]) : toml::table{};
        amend(entry, own < entries.size() ? was[own] : Item{}, item);
        if (own < entries.size()) next = own + 1;
        append_entry(document, list, std::move(entry));
    }
}

class HandleEntries {
public:
    HandleEntries(const Scene& original, const Scene& scene)
        : original_(original), scene_(scene), origins_(match_bodies(original, scene)) {}

    void write(toml::table& document) const {
        const auto same_place = [&](const auto& was, const auto& now) { return origins_[now.body] == was.body; };
        amend_list(document, "pin", original_.pins, scene_.pins, same_place,
                   [&](toml::table& entry, const Pin& was, const Pin& now) {
                       write_place(entry, "body", "at", now.body, now.sphere, was.sphere);
                       write_changes(entry, was, now);
                       if (now.name != was.name) entry.insert_or_assign("name", now.name);
                       entry.erase("slide");
                       if (now.slide) entry.insert("slide", std::string(1, "xyz"[*now.slide]));
                       write_track(entry, "move", was.move, now.move);
                       write_track(entry, "turn", was.turn, now.turn);
                   });
        amend_list(document, "load", original_.loads, scene_.loads, same_place,
                   [&](toml::table& entry, const Load& was, const Load& now) {
                       write_place(entry, "body", "at", now.body, now.sphere, was.sphere);
                       write_changes(entry, was, now);
                   });
        const auto same_ends = [&](const Tie& was, const Tie& now) { return same_place(was, now) && origins_[now.to] == was.to; };
        amend_list(document, "tie", original_.ties, scene_.ties, same_ends,
                   [&](toml::table& entry, const Tie& was, const Tie& now) {
                       write_place(entry, "body", "at", now.body, now.sphere, was.sphere);
                       write_place(entry, "to", "to_at", now.to, now.to_sphere, was.to_sphere);
                       write_changes(entry, was, now);
                   });
    }

private:
    void write_place(toml::table& entry, const char* body_key, const char* key, int index, int sphere, int was) const {
        const Body& body = scene_.bodies[index];
        const bool is_last = sphere + 1 == std::ssize(body.shape->spheres);
        const bool stands = entry.contains(body_key) && sphere == was && (is_last || entry[key] != "end");
        entry.insert_or_assign(body_key, body.name);
        if (stands || ((body.is_rigid || body.is_bone) && sphere == 0 && !entry.contains(key))) return;
        if (sphere == 0 || is_last) {
            entry.insert_or_assign(key, sphere == 0 ? "start" : "end");
        } else {
            entry.insert_or_assign(key, sphere);
        }
    }

    const Scene& original_;
    const Scene& scene_;
    std::vector<std::optional<int>> origins_;
};

void write_joints(toml::table& document, const Scene& original, const Scene& scene) {
    if (document.contains("character")) return;
    const auto is_same = [](const Joint& was, const Joint& now) { return was.name == now.name || was.pivot == now.pivot; };
    amend_list(document, "joint", own_items(original, original.joints), own_items(scene, scene.joints), is_same,
               [&](toml::table& entry, Joint was, const Joint& now) {
                   // These two are the pivot when they are left out.
                   if (!entry.contains("mass_centre")) was.mass_centre = now.pivot;
                   if (!entry.contains("weight_centre")) was.weight_centre = now.pivot;
                   entry.insert("pivot", array_of(now.pivot));
                   write_changes(entry, was, now);
                   if (was.least != now.least || was.most != now.most)
                       entry.insert_or_assign("range", toml::array{now.least, now.most});
                   if (was.soles != now.soles) entry.insert_or_assign("soles", array_of(now.soles));
                   write_reference(entry, "parent", scene.joints, now.parent);
                   write_reference(entry, "follows", scene.joints, now.follows);
               });
}

bool same_track(const Track<double>& a, const Track<double>& b) {
    return a.smooth == b.smooth && a.loop == b.loop && std::ranges::equal(a.keys, b.keys, [](const auto& one, const auto& other) {
               return one.time == other.time && one.value == other.value;
           });
}

void write_animations(toml::table& document, const Scene& original, const Scene& scene) {
    std::vector<toml::table> entries = take_entries(document, "animate");
    for (const Animation& animation : scene.animations) {
        const auto was = std::ranges::find(original.animations, animation.parameter, &Animation::parameter);
        // The last one for a parameter is the one that counts.
        const auto own = std::find_if(entries.rbegin(), entries.rend(),
                                      [&](const toml::table& entry) { return entry["parameter"] == animation.parameter; });
        const bool is_known = was != original.animations.end() && own != entries.rend();
        // Keyframes that came with a figure come again.
        if (was != original.animations.end() && !is_known && same_track(was->track, animation.track)) continue;
        toml::table entry = is_known ? *own : toml::table{{"parameter", animation.parameter}};
        write_track(entry, "keys", is_known ? was->track : Track<double>{}, animation.track);
        append_entry(document, "animate", std::move(entry));
    }
    // So those that have been taken away must be overridden, by holding the present value.
    for (const Animation& was : original.animations) {
        const auto is_its_entry = [&](const toml::table& entry) { return entry["parameter"] == was.parameter; };
        if (std::ranges::any_of(entries, is_its_entry) ||
            std::ranges::count(scene.animations, was.parameter, &Animation::parameter) > 0)
            continue;
        toml::table entry{{"parameter", was.parameter}};
        const double value = value_of(const_cast<Scene&>(scene), find_parameter(scene, was.parameter));
        write_track(entry, "keys", Track<double>{}, Track<double>{{{0, value}}});
        append_entry(document, "animate", std::move(entry));
    }
}

toml::array camera_keys(const CameraSettings& camera) {
    toml::array keys;
    for (std::size_t i = 0; i < camera.eye_track.keys.size(); ++i) {
        const Key<Vector>& eye = camera.eye_track.keys[i];
        keys.push_back(toml::table{
            {"time", eye.time}, {"eye", array_of(eye.value)}, {"target", array_of(camera.target_track.keys[i].value)}});
    }
    return keys;
}

void write_staging(toml::table& document, const Staging& was, const Staging& now, const Scene& scene) {
    const auto exists = [&](const std::string& name) { return std::ranges::count(scene.bodies, name, &Body::name) > 0; };
    if (now.title != was.title) document.insert_or_assign("title", now.title);
    if (now.description != was.description) document.insert_or_assign("description", now.description);
    amend_list(
        document, "label", was.labels, now.labels, [](const Label& a, const Label& b) { return a.text == b.text; },
        [](toml::table& entry, const Label& before, const Label& label) {
            entry.insert("text", label.text);
            if (!entry.contains("at") || before.at != label.at) entry.insert_or_assign("at", array_of(label.at));
        });
    CameraSettings camera = now.camera;
    if (!exists(camera.follow) && std::ranges::count(scene.joints, camera.follow, &Joint::name) == 0) camera.follow.clear();
    toml::table& table = section_of(document, "camera");
    if (camera.eye && camera.eye != was.camera.eye) table.insert_or_assign("eye", array_of(*camera.eye));
    if (camera.target && camera.target != was.camera.target) table.insert_or_assign("target", array_of(*camera.target));
    write_changes(table, was.camera, camera);
    if (const toml::array keys = camera_keys(camera); !same_value(keys, camera_keys(was.camera))) {
        table.erase("keys");
        if (!keys.empty()) table.insert("keys", keys);
    }
    if (camera.eye_track.loop != was.camera.eye_track.loop) table.insert_or_assign("loop", camera.eye_track.loop);
    if (table.empty()) document.erase("camera");

    std::vector<Paint> paints = now.paints;
    std::erase_if(paints,
                  [&](const Paint& paint) { return !exists(paint.body) || paint.sources.size() + paint.sinks.size() == 0; });
    amend_list(
        document, "paint", was.paints, paints, [](const Paint& a, const Paint& b) { return a.body == b.body; },
        [](toml::table& entry, const Paint& /*before*/, const Paint& paint) {
            entry.insert_or_assign("body", paint.body);
            entry.insert_or_assign("sources", array_of(paint.sources));
            entry.insert_or_assign("sinks", array_of(paint.sinks));
        });
}

void write_planes(toml::table& document, const Scene& original, const Scene& scene) {
    amend_list(
        document, "plane", original.planes, scene.planes, [](const Plane& /*was*/, const Plane& /*now*/) { return true; },
        [](toml::table& entry, const Plane& was, const Plane& now) {
            write_changes(entry, was, now);
            write_track(entry, "move", was.move, now.move);
        });
}

toml::table amended_keys(const SceneFile& original, const Scene& tweaked, const Staging& staging,
                         const std::filesystem::path& file) {
    const Scene& was = original.scene;
    if ((tweaked.motion.clip && !was.motion.clip) || (tweaked.flesh.skin && !was.flesh.skin))
        throw InputError("a clip or a skin can be saved only through the scene file that it was read from");
    toml::table document = editable_copy(*original.document, file);
    document.insert_or_assign("format", kSceneFormat);
    // The earlier version would lack the changes.
    document.erase("formerly");
    amend_section(document, "world", was.world, tweaked.world);
    amend_section(document, "solver", was.solver, tweaked.solver);
    amend_section(document, "fluid", was.fluid, tweaked.fluid);
    amend_section(document, "motion", was.motion, tweaked.motion);
    amend_section(document, "flesh", was.flesh, tweaked.flesh);
    // A material that a setting made must be written whole too.
    for (const Material& material : was.materials) {
        if (const toml::node* own = original.document->table["material"][material.name].node(); own != nullptr && is_set(*own))
            section_of(document, "material").erase(material.name);
    }
    write_figures(document, was, tweaked);
    write_materials(document, was, tweaked);
    write_bodies(document, was, tweaked, file);
    write_joints(document, was, tweaked);
    const auto same_name = [](const MuscleGroup& a, const MuscleGroup& b) { return a.name == b.name; };
    amend_list(document, "group", own_items(was, was.groups), own_items(tweaked, tweaked.groups), same_name,
               write_changes<MuscleGroup>);
    HandleEntries(was, tweaked).write(document);
    write_planes(document, was, tweaked);
    write_animations(document, was, tweaked);
    write_staging(document, original.staging, staging, tweaked);
    return document;
}

/// A scene may be saved over itself, but over nothing else that it was made from.
void check_place(const SceneFile& original, const Scene& tweaked, const std::filesystem::path& file) {
    const std::filesystem::path& own = original.document->file;
    if (std::error_code ignored; !is_mesh_file(own) && std::filesystem::equivalent(file, own, ignored)) return;
    check_outputs({file}, original.scene.sources);
    check_outputs({file}, inputs_of(tweaked));
}

} // namespace

std::string tweaked_scene_text(const SceneFile& original, const Scene& tweaked, const Staging& staging,
                               const std::filesystem::path& file) {
    check_place(original, tweaked, file);
    return amended_text(original, tweaked, staging, file);
}

std::string amended_text(const SceneFile& original, const Scene& tweaked, const Staging& staging,
                         const std::filesystem::path& file) {
    return edited_text(*original.document, amended_keys(original, tweaked, staging, file), file);
}

Document whole_document(const Scene& scene, const Staging& staging, const std::filesystem::path& file) {
    toml::table keys = amended_keys({.document = std::make_shared<Document>()}, scene, staging, file);
    std::string text = section_text("", keys, false);
    return {std::move(keys), std::move(text), file};
}

} // namespace viper
