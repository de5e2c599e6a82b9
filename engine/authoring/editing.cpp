// Scenes that are built or changed in code, on their way to a file.
#include "io/entry_writer.hpp"
#include "io/file_guard.hpp"
#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "io/scene_writer.hpp"
#include "io/toml_text.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

namespace fs = std::filesystem;

/// A list with the one value in it, as a node has no type of its own to be returned by.
toml::array node_of(const KeyValue& value) {
    toml::array holder;
    std::visit(Overloaded{[&](const KeyValue::List& items) {
                              toml::array list;
                              for (const KeyValue& item : items) list.push_back(node_of(item)[0]);
                              holder.push_back(std::move(list));
                          },
                          [&](const KeyValue::Table& members) {
                              toml::table table;
                              for (const KeyValue::Member& member : members)
                                  table.insert_or_assign(member.key, node_of(member.value)[0]);
                              holder.push_back(std::move(table));
                          },
                          [&](const auto& plain) { holder.push_back(plain); }},
               value.held);
    return holder;
}

void add_entry(toml::table& document, const std::string& kind, const KeyValue& value) {
    if (!std::holds_alternative<KeyValue::Table>(value.held)) throw InputError(fmt::format("a {} must be a table of keys", kind));
    toml::table entry = *node_of(value)[0].as_table();
    if (kind != "material") {
        if (!is_list_section(kind))
            throw InputError(fmt::format(
                "'{}' is not something to add; expected a list of a scene file, such as rod or pin, or material", kind));
        return append_entry(document, kind, std::move(entry));
    }
    const std::string name = entry["name"].value_or("");
    entry.erase("name");
    if (name.empty() || !section_of(document, kind).insert(name, std::move(entry)).second)
        throw InputError(fmt::format("a material needs a name that no other has, not '{}'", name));
}

void remove_entry(toml::table& document, const std::string& key) {
    const std::string kind = key.substr(0, key.find('.'));
    const std::string name = key.substr(std::min(kind.size() + 1, key.size()));
    if (toml::array* list = document[kind].as_array(); list != nullptr && list->is_array_of_tables()) {
        for (const bool by_name : {true, false}) {
            for (auto entry = list->cbegin(); entry != list->cend(); ++entry) {
                if (by_name ? (*entry->as_table())["name"] != name : std::to_string(entry - list->cbegin()) != name) continue;
                list->erase(entry);
                if (list->empty()) document.erase(kind);
                return;
            }
        }
    }
    if (toml::table* table = document[kind].as_table(); table == nullptr || table->erase(name) == 0)
        throw InputError(fmt::format("the scene has no '{}'; expected something like rod.beam, pin.0 or world.floor", key));
}

/// A file refers to things by their names.
template <class Item> void give_names(std::vector<Item>& items, const char* kind) {
    std::set<std::string> names;
    for (const Item& item : items) {
        if (!item.name.empty() && !names.insert(item.name).second)
            throw InputError(fmt::format("more than one {} is named '{}', so a file could not tell them apart", kind, item.name));
    }
    for (std::size_t number = 0; Item & item : items) {
        while (item.name.empty()) {
            if (const auto [name, is_new] = names.insert(fmt::format("{}{}", kind, number++)); is_new) item.name = *name;
        }
    }
}

Scene with_names(Scene scene) {
    check_scene(scene);
    for (const Body& body : scene.bodies) {
        if (body.muscle.sheet)
            throw InputError(fmt::format("'{}' is a strip of a sheet, which can be saved only through the scene file that it was "
                                         "read from",
                                         body.name));
    }
    give_names(scene.materials, "material");
    give_names(scene.bodies, "body");
    give_names(scene.joints, "joint");
    give_names(scene.groups, "group");
    return scene;
}

} // namespace

SceneFile describe_scene(const Scene& scene, const Staging& staging, const fs::path& file,
                         const std::vector<std::string>& settings) {
    Document document = whole_document(with_names(scene), staging, {});
    document.file = fs::absolute(file);
    return read_scene_document(std::move(document), file, settings);
}

void save_scene(const Scene& scene, const fs::path& file, const Staging& staging) {
    Scene saved = with_names(scene);
    Paths outputs{file};
    std::map<const Shape*, std::shared_ptr<const Shape>> filed;
    for (Body& body : saved.bodies) {
        if (!needs_mesh_file(body)) continue;
        std::shared_ptr<const Shape>& shape = filed[body.shape.get()];
        if (!shape) {
            outputs.push_back(file.parent_path() / fmt::format("{}_mesh{}.obj", file.stem().string(), filed.size()));
            Shape copy = *body.shape;
            copy.skin = std::make_shared<Skin>(Skin{copy.skin->mesh, outputs.back(), "m"});
            shape = std::make_shared<Shape>(std::move(copy));
        }
        body.shape = shape;
    }
    check_outputs(outputs, inputs_of(scene));
    OutputBatch batch;
    batch.add(file, whole_document(saved, staging, file).text);
    for (const auto& [original, shape] : filed) batch.add(shape->skin->file, obj_text(shape->skin->mesh, "In metres."));
    batch.commit();
}

void save_scene(const SceneFile& original, const Scene& changed, const fs::path& file) {
    check_scene(changed);
    write_file(file, tweaked_scene_text(original, changed, original.staging, file));
}

std::string make_setting(std::string_view key, const KeyValue& value) {
    return fmt::format("{}={}", key, value_text(node_of(value)[0]));
}

SceneFile edit_scene(const SceneFile& original, const Scene& changed, const std::vector<SceneEdit>& edits) {
    const fs::path& file = original.document->file;
    std::vector<std::string> settings;
    for (const SceneEdit& edit : edits) {
        if (edit.action == SceneEdit::Action::set) settings.push_back(make_setting(edit.key, edit.value));
    }
    // The changes are made in the file's own text, so that its comments are still there when it is saved.
    try {
        std::string text = amended_text(original, changed, original.staging, file);
        if (settings.size() < edits.size()) {
            ReadTrail trail;
            const Document document{parse_document(text, file, trail), document_source(text), file};
            toml::table wanted = editable_copy(document, file);
            for (const SceneEdit& edit : edits) {
                if (edit.action == SceneEdit::Action::add) add_entry(wanted, edit.key, edit.value);
                if (edit.action == SceneEdit::Action::remove) remove_entry(wanted, edit.key);
            }
            text = edited_text(document, wanted, file);
        }
        return parse_scene_file(text, file, settings);
    } catch (const InputError& error) {
        // The line is one of a text that nobody has seen.
        const std::string message = error.what();
        if (!message.starts_with(file.string() + ":")) throw;
        throw InputError(message.substr(message.find(": ", file.string().size()) + 2));
    }
}

} // namespace viper
