#include "io/document.hpp"

#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "io/resources.hpp"
#include "io/syntax_advice.hpp"
#include "scene/keys.hpp"
#include "scene/limits.hpp"
#include "scene/suggestion.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace viper {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kSettingSource = "--set ";
/// Files that include each other many times over would otherwise take exponential time.
constexpr std::size_t kMostFilesRead = 4096;

bool names_a_file(std::string_view key) {
    return key == "include" || key == "from" || key == "skin" || key == "mesh" || key == "file" || key == "formerly";
}

/// In a path typed on Windows, TOML would take "\t" for a tab and refuse "\o".
std::string with_forward_slashes(std::string text) {
    for (std::size_t start = 0; start < text.size();) {
        std::size_t end = std::min(text.find('\n', start), text.size());
        const std::size_t first = std::min(text.find_first_not_of(" \t", start), end);
        const std::size_t after = std::min(text.find_first_of(" \t=\n", first), end);
        const std::string_view key = std::string_view(text).substr(first, after - first);
        if (names_a_file(key.substr(key.rfind('.') + 1))) {
            const std::size_t value = text.find_first_not_of(" \t=", after);
            if (value < end && text[value] == '[') end = std::min(text.find(']', value), text.size());
            for (std::size_t at = after; at < end; ++at) {
                if (text[at] != '\\') continue;
                const bool is_escape = at + 2 < end && (text[at + 1] == '"' || (text[at + 1] == 'u' && text[at + 2] == '0'));
                if (!is_escape) text[at] = '/';
            }
        }
        start = end + 1;
    }
    return text;
}

void check_format(const toml::table& table) {
    const toml::node* format = table.get("format");
    if (format == nullptr) return;
    const std::optional<std::int64_t> number = format->value_exact<std::int64_t>();
    if (!number || *number < 1) fail_at(*format, "'format' must be a whole number, such as 1");
    if (*number > kSceneFormat) {
        fail_at(*format,
                fmt::format("'format' is {}, which is newer than this program reads ({}); update VIPER", *number, kSceneFormat));
    }
}

std::string_view name_of(const toml::node& entry) {
    return entry.is_table() ? (*entry.as_table())["name"].value_or(std::string_view()) : "";
}

bool is_vector(const toml::node& node) {
    return node.is_array() && node.as_array()->size() == 3 && node.as_array()->front().is_value();
}

bool is_axis(std::string_view key) { return key == "x" || key == "y" || key == "z"; }

void set_axis(toml::array& vector, std::string_view axis, toml::node&& value) {
    value.visit([&](auto& own) { vector.replace(vector.cbegin() + (axis[0] - 'x'), std::move(own)); });
}

/// The named entries of each list that has been merged into, so that many includes do not each list them again.
using NamedEntries = std::map<const toml::array*, std::map<std::string, toml::table*, std::less<>>>;

void merge(toml::table& base, toml::table&& over, NamedEntries& lists);

/// Later entries follow earlier ones, except that one with a known name amends it.
void merge_lists(toml::array& base, toml::array&& over, NamedEntries& lists) {
    const auto [list, is_new] = lists.try_emplace(&base);
    auto& named = list->second;
    const auto note_from = [&](std::size_t first) {
        for (std::size_t i = first; i < base.size(); ++i) {
            if (!name_of(base[i]).empty()) named.emplace(name_of(base[i]), base[i].as_table());
        }
    };
    const std::size_t earlier = base.size();
    if (is_new) note_from(0);
    for (toml::node& entry : over) {
        if (const auto known = named.find(name_of(entry)); known != named.end()) {
            NamedEntries inner;
            merge(*known->second, std::move(*entry.as_table()), inner);
        } else {
            base.push_back(std::move(*entry.as_table()));
        }
    }
    note_from(earlier);
}

/// Nodes are moved, never copied, since a copy forgets its line.
void merge(toml::table& base, toml::table&& over, NamedEntries& lists) {
    for (auto&& [key, node] : over) {
        toml::node* known = base.get(key);
        if (known != nullptr && known->is_table() && node.is_table()) {
            NamedEntries inner;
            merge(*known->as_table(), std::move(*node.as_table()), inner);
        } else if (known != nullptr && is_vector(*known) && holds_only_axes(node)) {
            for (auto&& [axis, value] : *node.as_table()) set_axis(*known->as_array(), axis.str(), std::move(value));
        } else if (known != nullptr && known->is_array() && node.is_array_of_tables() &&
                   (lists.contains(known->as_array()) || (known->is_array_of_tables() && is_list_section(key.str())))) {
            merge_lists(*known->as_array(), std::move(*node.as_array()), lists);
        } else {
            if (known != nullptr) lists.erase(known->as_array());
            node.visit([&, name = key](auto& value) { base.insert_or_assign(name, std::move(value)); });
        }
    }
}

/// Entries of one name merge, so two includes that each describe the same body give one body, where two may have been meant.
void check_repeats(const toml::table& earlier, const toml::table& later, const toml::node& named_at, ReadTrail& trail) {
    const auto gives_shape = [](const toml::table& entry) {
        return std::ranges::any_of(std::array{"points", "spheres", "rods", "from", "mesh", "box", "cylinder"},
                                   [&](const char* key) { return entry.contains(key); });
    };
    const auto differs = [&](const char* section) {
        const toml::node* one = earlier[section]["file"].node();
        const toml::node* other = later[section]["file"].node();
        return one != nullptr && other != nullptr && !fs::equivalent(path_at(*one, "file"), path_at(*other, "file"));
    };
    std::string_view repeated;
    for (const auto& [list, entries] : later) {
        if (!repeated.empty() || !entries.is_array_of_tables() || !earlier[list].is_array()) continue;
        std::set<std::string_view> names;
        for (const toml::node& entry : *earlier[list].as_array()) names.insert(name_of(entry));
        for (const toml::node& entry : *entries.as_array()) {
            if (repeated.empty() && names.contains(name_of(entry)) && gives_shape(*entry.as_table())) repeated = name_of(entry);
        }
    }
    const std::string file = named_at.value_or(std::string());
    if (differs("character") || (!repeated.empty() && differs("motion"))) {
        fail_at(named_at, fmt::format("{} and an earlier include each bring a figure with its own clip, and the two would merge "
                                      "into one. Give each a [[figure]] with a 'name' and a 'from'",
                                      file));
    }
    if (!repeated.empty()) {
        trail.hints.push_back(located(named_at, fmt::format("{} and an earlier include both describe '{}', so they merge into "
                                                            "one body; a second one needs a name of its own, or a [[figure]]",
                                                            file, repeated)));
    }
}

void merge_includes(toml::table& table, ReadTrail& trail) {
    if (!table.contains("include") && !table.contains("omit")) return;
    toml::table merged = included_by(table, trail);
    for (const auto& [list, omitted] : omitted_entries(table, merged)) {
        toml::array& entries = *merged[list].as_array();
        std::ptrdiff_t gone = 0;
        for (const auto index : omitted) entries.erase(entries.cbegin() + static_cast<std::ptrdiff_t>(index) - gone++);
        if (entries.empty()) merged.erase(list);
    }
    table.erase("include");
    table.erase("omit");
    NamedEntries lists;
    merge(merged, std::move(table), lists);
    table = std::move(merged);
}

toml::table parse_value(const std::string& value, const std::string& source) {
    try {
        toml::table parsed = toml::parse("value = " + value, source);
        if (parsed.size() == 1) return parsed;
    } catch (const toml::parse_error&) { // NOLINT(bugprone-empty-catch): a bare word is a string.
    }
    try {
        return toml::parse("value = " + toml_string(decode_text(value)), source);
    } catch (const toml::parse_error& error) {
        throw InputError(fmt::format("{}: {}", source, error.description()));
    }
}

/// The entry of a list that the key starts with, by name or by number. The key loses that part.
toml::table& take_entry(toml::array& list, std::string_view& key, const std::string& source) {
    std::vector<std::string> names;
    names.reserve(list.size());
    for (const toml::node& entry : list) names.emplace_back(name_of(entry));
    for (const bool by_name : {true, false}) {
        for (std::size_t index = 0; index < list.size(); ++index) {
            const std::string prefix = (by_name ? names[index] : std::to_string(index)) + ".";
            if (!key.starts_with(prefix)) continue;
            key.remove_prefix(prefix.size());
            return *list[index].as_table();
        }
    }
    const std::string_view wanted = key.substr(0, key.find('.'));
    throw InputError(fmt::format("{}: the list has no entry named '{}'{}", source, wanted, suggestion(wanted, names)));
}

fs::path path_in(const toml::node& name) {
    const toml::source_path_ptr& source = name.source().path;
    return resolve_path(!source || source->starts_with(kSettingSource) ? "" : *source, name.as_string()->get());
}

/// A part of a figure is set through that figure's entry: muscle.ann/soleus_r.activation is
/// figure.ann.muscle.soleus_r.activation.
std::string through_figure(const toml::table& document, std::string_view key) {
    const std::size_t dot = key.find('.');
    const std::size_t slash = key.find('/');
    for (std::size_t i = 0; dot < slash && slash != std::string_view::npos && document["figure"][i]; ++i) {
        if (const std::string_view name = name_of(*document["figure"][i].node()); name == key.substr(dot + 1, slash - dot - 1))
            return fmt::format("figure.{}.{}.{}", name, key.substr(0, dot), key.substr(slash + 1));
    }
    return std::string(key);
}

void rewrite_paths(const toml::node& original, toml::node& copy, const fs::path& file) {
    if (const toml::table* table = original.as_table()) {
        for (const auto& [key, node] : *table) {
            if (key == "include" && node.is_array()) {
                toml::array names;
                for (const toml::node& name : *node.as_array()) names.push_back(relative_path(path_at(name, "include"), file));
                copy.as_table()->insert_or_assign(key, names);
            } else if (names_a_file(key.str()) && node.is_string()) {
                if (key == "from" && built_in_scene_at(node)) continue;
                copy.as_table()->insert_or_assign(key, relative_path(path_at(node, key.str()), file));
            } else {
                rewrite_paths(node, *copy.as_table()->get(key), file);
            }
        }
    } else if (original.is_array_of_tables()) {
        for (std::size_t i = 0; i < original.as_array()->size(); ++i)
            rewrite_paths((*original.as_array())[i], (*copy.as_array())[i], file);
    }
}

} // namespace

bool holds_only_axes(const toml::node& node) {
    return node.is_table() && std::all_of(node.as_table()->begin(), node.as_table()->end(),
                                          [](const auto& entry) { return is_axis(entry.first.str()); });
}

bool is_set(const toml::node& node) { return node.source().path && node.source().path->starts_with(kSettingSource); }

toml::table included_by(const toml::table& own, ReadTrail& trail) {
    toml::table merged;
    NamedEntries lists;
    const auto include = [&](const toml::node& name) {
        const fs::path file = path_at(name, "include");
        const OpenFile open(trail, file, &name, "include");
        toml::table part = read_document(file, trail);
        for (const char* kept : {"world", "solver", "camera", "title", "description", "formerly"}) part.erase(kept);
        check_repeats(merged, part, name, trail);
        merge(merged, std::move(part), lists);
    };
    if (const toml::array* names = own["include"].as_array()) {
        for (const toml::node& name : *names) include(name);
    } else if (own.contains("include")) {
        include(*own.get("include"));
    }
    return merged;
}

std::map<std::string, std::set<std::size_t>> omitted_entries(const toml::table& own, const toml::table& included) {
    std::map<std::string, std::set<std::size_t>> omitted;
    if (!own.contains("omit")) return omitted;
    if (!own["omit"].is_array()) fail_at(*own.get("omit"), R"('omit' needs a list such as ["rod.beam", "pin.0"] here)");
    for (const toml::node& node : *own["omit"].as_array()) {
        const std::string written = node.value_or(std::string());
        const std::string list = written.substr(0, written.find('.'));
        const std::string name = written.substr(std::min(list.size() + 1, written.size()));
        std::vector<std::string> names;
        const std::size_t count = included[list].is_array_of_tables() ? included[list].as_array()->size() : 0;
        for (std::size_t i = 0; i < 2 * count; ++i)
            names.emplace_back(i < count ? name_of(*included[list][i].node()) : std::to_string(i - count));
        const auto found = std::ranges::find(names, name);
        if (name.empty() || found == names.end())
            fail_at(node, fmt::format("'omit' names '{}', which no included file has{}", written, suggestion(name, names)));
        omitted[list].insert((found - names.begin()) % count);
    }
    return omitted;
}

std::string located(const toml::node& node, const std::string& message) {
    const toml::source_region& source = node.source();
    if (!source.path) return message;
    if (source.path->starts_with(kSettingSource)) return fmt::format("{}: {}", *source.path, message);
    return fmt::format("{}:{}: {}", *source.path, source.begin.line, message);
}

void fail_at(const toml::node& node, const std::string& cause) { throw InputError(located(node, cause)); }

std::optional<fs::path> built_in_scene_at(const toml::node& node) {
    std::error_code ignored;
    if (!node.is_string() || !find_resource_folder() || fs::is_regular_file(path_in(node), ignored)) return std::nullopt;
    for (const fs::path& scene : built_in_scenes()) {
        if (scene.stem() == node.as_string()->get()) return scene;
    }
    return std::nullopt;
}

fs::path path_at(const toml::node& node, std::string_view key) {
    if (!node.is_string()) fail_at(node, fmt::format("'{}' must be a file's name in quotes", key));
    fs::path file = path_in(node);
    std::error_code ignored;
    if (!fs::is_regular_file(file, ignored))
        fail_at(node, fmt::format("'{}' names {}, and there is no such file", key, file.string()));
    return file;
}

OpenFile::OpenFile(ReadTrail& trail, const fs::path& file, const toml::node* named_at, std::string_view key) : trail_(trail) {
    std::error_code ignored;
    const fs::path canonical = fs::weakly_canonical(file, ignored);
    if (named_at != nullptr) {
        if (is_mesh_file(file)) {
            fail_at(*named_at,
                    fmt::format("'{}' takes a scene file, and {} is a mesh. Make one from it with: viper rig {} -o {}.toml", key,
                                file.filename().string(), file.string(), file.stem().string()));
        }
        if (std::find(trail.open.begin(), trail.open.end(), canonical) != trail.open.end()) {
            fail_at(*named_at, fmt::format("'{}' makes a cycle: {} is already being read", key, file.string()));
        }
        if (static_cast<int>(trail.open.size()) > kMostIncludeDepth)
            fail_at(*named_at, fmt::format("'{}' is nested deeper than the limit of {}", key, kMostIncludeDepth));
        if (trail.files.size() > kMostFilesRead)
            fail_at(*named_at, fmt::format("'{}' passes the limit of {} files in one scene", key, kMostFilesRead));
    }
    trail.open.push_back(canonical);
    trail.files.push_back(file);
}

std::string document_source(std::string_view bytes) { return with_forward_slashes(decode_text(bytes)); }

toml::table parse_document(std::string_view bytes, const fs::path& file, ReadTrail& trail) {
    toml::table table;
    const std::string text = document_source(bytes);
    try {
        table = toml::parse(text, file.string());
    } catch (const toml::parse_error& error) {
        const std::size_t line = error.source().begin.line;
        throw InputError(
            fmt::format("{}:{}: {}", file.string(), line, syntax_advice(text, line).value_or(std::string(error.description()))));
    }
    check_format(table);
    merge_includes(table, trail);
    return table;
}

toml::table read_document(const fs::path& file, ReadTrail& trail) {
    return parse_document(read_bytes(file, kMostSceneBytes), file, trail);
}

void apply_setting(toml::table& document, const std::string& setting) {
    const std::string source = std::string(kSettingSource) + setting;
    const std::size_t equals = setting.find('=');
    if (equals == std::string::npos || equals == 0) throw InputError(source + ": a setting must be KEY=VALUE");
    toml::table parsed = parse_value(setting.substr(equals + 1), source);
    const std::string whole_key = through_figure(document, setting.substr(0, setting.find_last_not_of(' ', equals - 1) + 1));
    std::string_view key = whole_key;

    toml::table* table = &document;
    for (std::size_t dot = key.find('.'); dot != std::string_view::npos; dot = key.find('.')) {
        const std::string_view part = key.substr(0, dot);
        key.remove_prefix(dot + 1);
        if (!table->contains(part)) {
            if (table == &document && is_list_section(part))
                throw InputError(fmt::format("{}: the scene has no [[{}]]", source, part));
            table->insert(part, std::move(*parse_value("{}", source)["value"].as_table()));
        }
        toml::node& next = *table->get(part);
        if (next.is_array_of_tables()) {
            table = &take_entry(*next.as_array(), key, source);
        } else if (next.is_table()) {
            table = next.as_table();
        } else if (is_vector(next) && is_axis(key)) {
            return set_axis(*next.as_array(), key, std::move(*parsed.get("value")));
        } else {
            throw InputError(fmt::format("{}: '{}' is a value, with no keys inside it", source, part));
        }
    }
    parsed.get("value")->visit([&](auto& value) { table->insert_or_assign(key, std::move(value)); });
    check_format(document);
}

toml::table relocated(const toml::table& document, const fs::path& file) {
    toml::table copy = document;
    rewrite_paths(document, copy, file);
    return copy;
}

std::string toml_string(std::string_view text) {
    std::string result = "\"";
    for (const char letter : text) {
        if (letter == '"' || letter == '\\') result += '\\';
        result += static_cast<unsigned char>(letter) < 0x20 || letter == '\x7f' ? fmt::format("\\u{:04x}", letter)
                                                                                : std::string(1, letter);
    }
    return result + '"';
}

} // namespace viper
