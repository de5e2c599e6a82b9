// Reads, edits and saves scene files. All that is here throws InputError, with the file, the line and the cause where it can.
#pragma once

#include "viper/staging.hpp"

#include <cstdint>
#include <string_view>
#include <variant>

namespace viper {

/// The keys as they were read, kept so that a changed scene can be saved in the form that it was written in.
struct Document;

/// A scene, with all that its file says besides.
struct SceneFile {
    Scene scene;
    Staging staging;
    std::filesystem::path path;
    std::vector<std::filesystem::path> sources; ///< The files that it names, and first itself.
    std::shared_ptr<const Document> document;
    std::vector<std::string> hints = {}; ///< About what is allowed, but probably not meant.
};

/// Each setting is KEY=VALUE, as `--set` takes it.
SceneFile read_scene_file(const std::filesystem::path& file, const std::vector<std::string>& settings = {});
/// Only its title, description, camera and labels, which is quick.
Staging read_scene_heading(const std::filesystem::path& file);

/// A scene that was built in code, as if it had been saved as that file and read again with the settings. Nothing is written,
/// so each of its meshes must have a file.
SceneFile describe_scene(const Scene& scene, const Staging& staging, const std::filesystem::path& file,
                         const std::vector<std::string>& settings = {});

/// Saves a scene that was built in code. A mesh that has no file is saved beside it as OBJ, and what has no name is given one.
/// A clip, a fitted skin and a figure are made by reading, so a scene that has one must be saved through its SceneFile.
void save_scene(const Scene& scene, const std::filesystem::path& file, const Staging& staging = {});
/// Saves a scene that was read and then changed. The original's comments, order and includes stay.
void save_scene(const SceneFile& original, const Scene& changed, const std::filesystem::path& file);

/// The text that would be saved there. It throws if that would replace one of the scene's inputs, other than the scene itself.
std::string tweaked_scene_text(const SceneFile& original, const Scene& tweaked, const Staging& staging,
                               const std::filesystem::path& file);

/// The value of a key of a scene file. docs/keys.md says what each takes.
struct KeyValue {
    struct Member;
    using List = std::vector<KeyValue>;
    using Table = std::vector<Member>;

    std::variant<bool, std::int64_t, double, std::string, List, Table> held;
};

struct KeyValue::Member {
    std::string key;
    KeyValue value;
};

/// KEY=VALUE, quoted as a setting needs.
std::string make_setting(std::string_view key, const KeyValue& value);

/// One change to the keys of a scene. It reaches what a Scene cannot hold, such as a crowd, a clip's file or a figure.
struct SceneEdit {
    enum class Action {
        add,    ///< The key is "material" or a list, such as "rod", and the value is a table.
        remove, ///< The key is an entry, such as "rod.beam" or "pin.0", or one such as "world.floor".
        set,    ///< The key is named as for `--set`. These act after all the others.
    };

    Action action;
    std::string key;
    KeyValue value = {};
};

/// The file as it would be with the changed scene in it, and then the edits.
SceneFile edit_scene(const SceneFile& original, const Scene& changed, const std::vector<SceneEdit>& edits = {});

std::vector<std::filesystem::path> built_in_scenes();
/// A file, or else the built-in scene of that name.
std::filesystem::path find_scene(const std::string& name);
/// Names the folder of the built-in scenes and assets, for a package that carries its own. Call it before any thread starts.
void set_resource_folder(const std::filesystem::path& folder);

/// A text such as "30 cm" as a number in the given unit, which a bare number is taken to have.
double parse_quantity(std::string_view text, std::string_view unit);
/// Every key that a scene file may hold, as Markdown.
std::string key_reference();

} // namespace viper
