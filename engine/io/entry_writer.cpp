#include "io/entry_writer.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

template <class Value, class Convert>
void write_keyframes(toml::table& entry, const char* key, const char* field, const Track<Value>& was, const Track<Value>& now,
                     Convert convert) {
    if (!now.keys.empty() && was.smooth != now.smooth) entry.insert_or_assign("smooth", now.smooth);
    if (!now.keys.empty() && was.loop != now.loop) entry.insert_or_assign("loop", now.loop);
    if (std::ranges::equal(was.keys, now.keys,
                           [](const auto& a, const auto& b) { return a.time == b.time && a.value == b.value; }))
        return;
    toml::array keys;
    for (const Key<Value>& frame : now.keys) keys.push_back(toml::table{{"time", frame.time}, {field, convert(frame.value)}});
    entry.erase(key);
    if (!keys.empty()) entry.insert(key, keys);
}

} // namespace

toml::array array_of(const std::vector<Vector>& vectors) {
    toml::array list;
    for (const Vector& vector : vectors) list.push_back(array_of(vector));
    return list;
}

toml::array array_of(const std::vector<Sphere>& spheres) {
    toml::array list;
    for (const auto& [centre, radius] : spheres) list.push_back(toml::array{centre.x, centre.y, centre.z, radius});
    return list;
}

toml::table& section_of(toml::table& document, std::string_view key) {
    return *document.emplace<toml::table>(key).first->second.as_table();
}

std::vector<toml::table> take_entries(toml::table& document, std::string_view list) {
    std::vector<toml::table> entries;
    for (std::size_t i = 0; document[list][i]; ++i) entries.push_back(*document[list][i].as_table());
    document.erase(list);
    return entries;
}

void append_entry(toml::table& document, std::string_view list, toml::table entry) {
    document.emplace<toml::array>(list).first->second.as_array()->push_back(std::move(entry));
}

void write_key(toml::table& table, const KeyInfo& key, const ValueRef& was, const ValueRef& now) {
    if (same_value(was, now)) return;
    table.erase(key.name);
    const auto write = [&](const auto& item) { table.insert(key.name, item); };
    std::visit(Overloaded{[&](Vector* vector) { write(array_of(*vector)); },
                          [&](const ChoiceRef& choice) { write(key.choices[choice.get(choice.value)]); },
                          // A count that is left open has no way to be written.
                          [&](int* count) {
                              if (key.range.holds(*count)) write(*count);
                          },
                          [&](std::string* text) {
                              if (!text->empty()) write(*text);
                          },
                          [&]<class Item>(std::optional<Item>* item) {
                              if (*item) write(**item);
                          },
                          [&](auto* item) { write(*item); }},
               now);
}

void write_muscle(toml::table& entry, Muscle was, Muscle now, int strips) {
    was.strength *= strips;
    now.strength *= strips;
    write_changes(entry, was, now);
}

std::string colour_text(const glm::vec3& colour) {
    const glm::ivec3 bytes(glm::round(255.0F * colour));
    return fmt::format("#{:02x}{:02x}{:02x}", bytes.r, bytes.g, bytes.b);
}

void write_track(toml::table& entry, const char* key, const Track<Vector>& was, const Track<Vector>& now) {
    write_keyframes(entry, key, "by", was, now, [](const Vector& value) { return array_of(value); });
}

void write_track(toml::table& entry, const char* key, const Track<double>& was, const Track<double>& now) {
    write_keyframes(entry, key, "value", was, now, [](double value) { return value; });
}

} // namespace viper
