#include "io/toml_text.hpp"

#include "io/document.hpp"
#include "scene/keys.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

/// The keys that say what an entry is come first.
std::vector<std::string> ordered_keys(const toml::table& table) {
    static const std::vector<std::string> kOrder = [] {
        std::vector<std::string> names{"name", "time", "parameter", "body", "at", "to", "to_at", "from", "material"};
        for (const KeyGroup& group : key_table()) {
            for (const KeyInfo& key : group.keys) names.emplace_back(key.name);
        }
        return names;
    }();
    std::vector<std::string> keys;
    for (const auto& [key, value] : table) keys.emplace_back(key.str());
    std::ranges::stable_sort(keys, {}, [](const std::string& key) { return std::ranges::find(kOrder, key); });
    return keys;
}

std::string list_text(const toml::array& list) {
    constexpr std::size_t kLineWidth = 110;
    std::string whole;
    std::string wrapped;
    for (std::size_t line = kLineWidth; const toml::node& item : list) {
        std::string text;
        for (const char letter : value_text(item)) text += letter == '\n' ? "\n  " : std::string(1, letter);
        whole += (whole.empty() ? "" : ", ") + text;
        const bool breaks = line + text.size() >= kLineWidth;
        wrapped += (breaks ? "\n  " : " ") + text + ",";
        line = (breaks ? 0 : line) + text.size() + 2;
    }
    return whole.size() < kLineWidth ? "[" + whole + "]" : "[" + wrapped + "\n]";
}

} // namespace

std::string key_text(std::string_view key) {
    const bool is_bare =
        key.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-") == std::string::npos;
    return is_bare && !key.empty() ? std::string(key) : toml_string(key);
}

std::string value_text(const toml::node& node) {
    if (node.is_string()) return toml_string(node.as_string()->get());
    if (node.is_boolean()) return node.as_boolean()->get() ? "true" : "false";
    if (node.is_integer()) return std::to_string(node.as_integer()->get());
    if (node.is_floating_point()) return fmt::format("{}", node.as_floating_point()->get() + 0.0);
    if (node.is_array()) return list_text(*node.as_array());
    std::string text;
    for (const std::string& key : ordered_keys(*node.as_table()))
        text += fmt::format("{}{} = {}", text.empty() ? " " : ", ", key_text(key), value_text(*node.as_table()->get(key)));
    return "{" + text + " }";
}

std::string section_text(const std::string& path, const toml::table& table, bool is_entry) {
    std::string values;
    std::string sections;
    for (const std::string& key : ordered_keys(table)) {
        const toml::node& node = *table.get(key);
        const std::string inner = (path.empty() ? "" : path + ".") + key_text(key);
        if (node.is_table() && !is_entry) {
            sections += section_text(inner, *node.as_table(), false);
        } else if (node.is_array_of_tables() && path.empty()) {
            for (const toml::node& entry : *node.as_array()) sections += section_text(inner, *entry.as_table(), true);
        } else {
            values += fmt::format("{} = {}\n", key_text(key), value_text(node));
        }
    }
    if (path.empty() || (values.empty() && !sections.empty())) return values + sections;
    return (is_entry ? "\n[[" + path + "]]\n" : "\n[" + path + "]\n") + values + sections;
}

bool same_value(const toml::node& a, const toml::node& b) {
    if (a.is_number() && b.is_number()) return a.value<double>() == b.value<double>();
    if (a.type() != b.type()) return false;
    if (a.is_array())
        return std::equal(a.as_array()->begin(), a.as_array()->end(), b.as_array()->begin(), b.as_array()->end(),
                          [](const toml::node& one, const toml::node& other) { return same_value(one, other); });
    if (!a.is_table()) return value_text(a) == value_text(b);
    for (const auto& [key, value] : *a.as_table()) {
        if (!b.as_table()->contains(key) || !same_value(value, *b.as_table()->get(key))) return false;
    }
    return a.as_table()->size() == b.as_table()->size();
}

} // namespace viper
