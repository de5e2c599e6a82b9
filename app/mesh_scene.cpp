#include "mesh_scene.hpp"

#include "io/files.hpp"
#include "io/resources.hpp"
#include "scene/maths.hpp"
#include "scene/quantity.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

namespace viper {

namespace {

/// It was modelled under its own weight, and its unit is unknown, so it has no gravity.
SceneFile open_character(const std::filesystem::path& file, std::vector<std::string> settings) {
    settings.insert(settings.begin(), {make_setting("character.file", {std::filesystem::absolute(file).string()}),
                                       make_setting("camera.follow", {std::string(kMiddleJoint)})});
    return describe_scene({.world = {.gravity = Vector(0)}, .motion = {.loop = true}}, {}, file, settings);
}

/// A model is nearly always made standing on zero. Failing that, Z is up in the formats that are made for printing.
std::string guess_up(const Skin& skin) {
    const std::string ending = lower_case_ending(skin.file);
    if (ending == ".gltf" || ending == ".glb") return "y";
    const Bounds bounds = bounds_of(skin.mesh);
    const auto stands = [&](int axis) { return std::abs(bounds.low[axis]) < 0.02 * (bounds.high[axis] - bounds.low[axis]); };
    if (stands(1) != stands(2)) return stands(1) ? "y" : "z";
    return ending == ".stl" || ending == ".3mf" ? "z" : "y";
}

} // namespace

Vector upright_rotation(const std::string& up) {
    const double sign = up.starts_with('-') ? -1 : 1;
    return up.ends_with('z')   ? Vector(-90 * sign, 0, 0)
           : up.ends_with('x') ? Vector(0, 0, 90 * sign)
                               : Vector(sign < 0 ? 180 : 0, 0, 0);
}

Vector size_of(const Skin& skin, const MeshOptions& options) {
    const Bounds bounds = bounds_of(skin.mesh);
    const Vector size = glm::abs(rotation_by(glm::radians(upright_rotation(options.up))) * (bounds.high - bounds.low));
    if (options.height && !(size.y > 1e-6 * glm::length(size)))
        throw InputError(fmt::format("{}: it is flat, so it cannot be given a height", skin.file.string()));
    return size * (options.height ? *options.height / size.y : unit_length(options.unit).value_or(1));
}

MeshOptions guess_options(const Skin& skin, MeshOptions given, double typical_size) {
    constexpr double kSmallest = 0.08;
    constexpr double kLargest = 3;
    if (given.up.empty()) given.up = guess_up(skin);
    if (!given.unit.empty() || given.height) return given;
    const Vector size = size_of(skin, given);
    const double longest = std::max({size.x, size.y, size.z});
    for (const char* unit : {"m", "cm", "mm"}) {
        const double share = longest * unit_length(unit).value_or(1) / typical_size;
        if (given.unit.empty() && share >= kSmallest && share <= kLargest) given.unit = unit;
    }
    if (given.unit.empty() && size.y > 1e-3 * longest)
        given.height = parse_quantity(fmt::format("{:.2g}", typical_size * size.y / longest), "m");
    if (given.unit.empty()) given.unit = "m";
    return given;
}

Skin sized(Skin skin, const MeshOptions& options) {
    const double factor = glm::length(size_of(skin, options)) / bounds_of(skin.mesh).diagonal();
    skin.unit = options.unit.empty() ? "m" : options.unit;
    const double metres = unit_length(skin.unit).value_or(1);
    if (options.height) skin.size = parse_quantity(fmt::format("{:.6g}", factor / metres), "");
    if (skin.size < 1e-6 || skin.size > 1e6)
        throw InputError(fmt::format("{}: it cannot be resized by more than a million times", skin.file.string()));
    for (Vector& position : skin.mesh.positions) position = position * metres * skin.size;
    return skin;
}

Staging staging_for(const Body& body) { return {.title = body.name, .camera = {.follow = body.is_muscle() ? "" : body.name}}; }

SceneFile drop_skin(const Skin& skin, const MeshOptions& options, const std::vector<std::string>& settings,
                    const ReportProgress& progress) {
    constexpr double kDrop = 0.3;
    const Scene scene =
        rig(skin, {kDefaultPills, options.softness.value_or(kDefaultSoftness), upright_rotation(options.up), kDrop}, progress);
    return describe_scene(scene, staging_for(scene.bodies.front()), skin.file, settings);
}

bool is_plain_mesh(const std::filesystem::path& file) {
    return is_mesh_file(file) && !is_clip_file(file) && !holds_character(file);
}

SceneFile open_clip(const std::filesystem::path& scene, const std::filesystem::path& clip, std::vector<std::string> settings) {
    settings.insert(settings.begin(), {make_setting("motion.file", {clip.string()}), make_setting("title", {name_from(clip)})});
    SceneFile file = read_scene_file(scene, settings);
    file.path = clip;
    return file;
}

SceneFile open_scene_or_mesh(const std::filesystem::path& file, const std::vector<std::string>& settings,
                             const ReportProgress& progress, const MeshOptions& options, const Paths& outputs) {
    check_outputs(outputs, {file});
    // A character with any of the options is taken as the mesh that it is.
    if (options.empty() && holds_character(file)) return open_character(file, settings);
    if (!options.empty() && (!is_mesh_file(file) || (is_clip_file(file) && !holds_character(file))))
        throw InputError(
            fmt::format("{}: --unit, --up, --height and --softness are for a mesh, and this is not one", file.string()));
    if (options.empty() && is_clip_file(file)) return open_clip(resource_folder() / "scenes/human.toml", file, settings);
    if (!is_mesh_file(file)) return read_scene_file(file, settings);
    const Skin skin = load_skin(file, "m");
    check_outputs(outputs, skin.sources);
    const MeshOptions chosen = guess_options(skin, options);
    SceneFile scene = drop_skin(sized(skin, chosen), chosen, settings, progress);
    const std::string height = quantity_text(size_of(skin, chosen).y, "m");
    if (options.unit.empty() && !options.height && (chosen.height || chosen.unit != "m")) {
        scene.hints.push_back(fmt::format("{} is {:.3g} tall in its own units, so it is {} {}; --unit or --height says otherwise",
                                          file.filename().string(), size_of(skin, {.up = chosen.up}).y,
                                          chosen.height ? "resized to" : "taken to be in " + chosen.unit + ", which makes it",
                                          height));
    }
    if (options.up.empty() && chosen.up != "y")
        scene.hints.push_back(fmt::format("{} is taken to have Z up; --up says otherwise", file.filename().string()));
    return scene;
}

} // namespace viper
