// A scene file as one TOML table, with its includes merged and its settings applied.
#pragma once

#include <toml++/toml.h>

#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

namespace viper {

inline constexpr int kSceneFormat = 1;

/// The files being read, outermost first, and every file read so far.
struct ReadTrail {
    std::vector<std::filesystem::path> open;
    std::vector<std::filesystem::path> files;
    std::vector<std::string> hints;
};

/// Whether a node comes from a setting, and not from a file.
bool is_set(const toml::node& node);

/// Whether it is a table such as { y = -3 }, which gives some components of a vector.
bool holds_only_axes(const toml::node& node);

/// A message that starts with where a node was written.
std::string located(const toml::node& node, const std::string& message);

/// Throws InputError that starts with where the node was written.
[[noreturn]] void fail_at(const toml::node& node, const std::string& cause);

/// The file that a string node names, which must exist.
std::filesystem::path path_at(const toml::node& node, std::string_view key);

/// The built-in scene that a string node names, unless there is a file of that name.
std::optional<std::filesystem::path> built_in_scene_at(const toml::node& node);

/// Keeps a file on the trail while it is read, and refuses cycles.
class OpenFile {
public:
    OpenFile(ReadTrail& trail, const std::filesystem::path& file, const toml::node* named_at, std::string_view key);
    OpenFile(const OpenFile&) = delete;
    OpenFile& operator=(const OpenFile&) = delete;
    ~OpenFile() { trail_.open.pop_back(); }

private:
    ReadTrail& trail_;
};

/// What a file's includes hold between them, and which entries of each of those lists its `omit` leaves out.
toml::table included_by(const toml::table& own, ReadTrail& trail);
std::map<std::string, std::set<std::size_t>> omitted_entries(const toml::table& own, const toml::table& included);

/// A file's text, as it is handed to the parser.
std::string document_source(std::string_view bytes);
toml::table parse_document(std::string_view bytes, const std::filesystem::path& file, ReadTrail& trail);
toml::table read_document(const std::filesystem::path& file, ReadTrail& trail);

/// Applies KEY=VALUE as if the file had it.
void apply_setting(toml::table& document, const std::string& setting);

/// A copy with its paths rewritten for a new place.
toml::table relocated(const toml::table& document, const std::filesystem::path& file);

/// A string as TOML writes it.
std::string toml_string(std::string_view text);

} // namespace viper
