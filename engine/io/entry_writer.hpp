// Brings the entries of a document up to date with the things that they were read as.
#pragma once

#include "io/document_editor.hpp"

namespace viper {

inline toml::array array_of(const Vector& vector) { return toml::array{vector.x, vector.y, vector.z}; }
toml::array array_of(const std::vector<Vector>& vectors);
toml::array array_of(const std::vector<Sphere>& spheres);

toml::table& section_of(toml::table& document, std::string_view key);
std::vector<toml::table> take_entries(toml::table& document, std::string_view list);
void append_entry(toml::table& document, std::string_view list, toml::table entry);

void write_key(toml::table& table, const KeyInfo& key, const ValueRef& was, const ValueRef& now);

/// Writes only the keys of a struct that have changed, so that the rest stay as the user spelt them.
template <class Owner> void write_changes(toml::table& table, const Owner& was, const Owner& now) {
    for_each_key(now, [&](const KeyInfo& key, const ValueRef& value) {
        write_key(table, key, key.field.in(const_cast<Owner*>(&was)), value);
    });
}

/// The same in a table of its own, which is made only if there is something to write.
template <class Owner> void amend_section(toml::table& document, std::string_view name, const Owner& was, const Owner& now) {
    const bool was_written = document.contains(name);
    write_changes(section_of(document, name), was, now);
    if (!was_written && section_of(document, name).empty()) document.erase(name);
}

/// From the first strip of a muscle that has so many.
void write_muscle(toml::table& entry, Muscle was, Muscle now, int strips);
std::string colour_text(const glm::vec3& colour);

void write_track(toml::table& entry, const char* key, const Track<Vector>& was, const Track<Vector>& now);
void write_track(toml::table& entry, const char* key, const Track<double>& was, const Track<double>& now);

/// The name of one of a list, or no key at all.
template <class Items>
void write_reference(toml::table& entry, const char* key, const Items& items, const std::optional<int>& index) {
    if (index) {
        entry.insert_or_assign(key, items[*index].name);
    } else {
        entry.erase(key);
    }
}

/// Whether its mesh is in no file, and is not a box or a cylinder that an entry could describe.
bool needs_mesh_file(const Body& body);

/// For each body of the changed scene, the one of the original that it is: of the same name, or else renamed.
std::vector<std::optional<int>> match_bodies(const Scene& original, const Scene& scene);
void write_bodies(toml::table& document, const Scene& original, const Scene& scene, const std::filesystem::path& file);
void write_figures(toml::table& document, const Scene& original, const Scene& scene);

} // namespace viper
