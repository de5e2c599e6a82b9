// The commands that turn meshes into bodies: viperize, rig and anatomy.
#include "archive/dressing.hpp"
#include "cli/commands.hpp"
#include "geometry/rig.hpp"
#include "geometry/solid.hpp"
#include "io/body_writer.hpp"
#include "io/files.hpp"
#include "io/mesh_file.hpp"
#include "io/resources.hpp"
#include "mesh_scene.hpp"
#include "platform/system.hpp"
#include "scene/check.hpp"
#include "scene/limits.hpp"
#include "scene/maths.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>
#include <utility>

namespace viper {
namespace {

/// It stays in its own place and size, unless the options say otherwise.
Skin open_mesh(const MeshArguments& arguments, double typical_size, const Paths& outputs) {
    check_outputs(outputs, {arguments.mesh});
    if (is_mesh_file(arguments.output))
        throw InputError(fmt::format("{}: the output is a scene, and should end in .toml", arguments.output));
    check_writable(arguments.output);
    Skin skin = load_skin(arguments.mesh, "m");
    check_outputs(outputs, skin.sources);
    const MeshOptions& given = arguments.options;
    const MeshOptions guessed = guess_options(skin, given, typical_size);
    if (given.unit.empty() && guessed.unit != "m" && !guessed.unit.empty()) {
        fmt::print(stderr, "viper: hint: {} is {:.0f} m across; if it is in {}, say so with --unit {}\n", arguments.mesh,
                   bounds_of(skin.mesh).diagonal(), guessed.unit == "cm" ? "centimetres" : "millimetres", guessed.unit);
    }
    return sized(std::move(skin), given);
}

/// Three or four numbers in the mesh's units.
Sphere parse_ball(std::string text, const Skin& skin, const std::string& where) {
    constexpr double kDefaultRadius = 0.04;
    std::replace(text.begin(), text.end(), ',', ' ');
    std::istringstream words(text);
    words.imbue(std::locale::classic());
    std::vector<double> numbers;
    for (double number = 0; words >> number;) numbers.push_back(number * unit_length(skin.unit).value() * skin.size);
    if (!words.eof() || numbers.size() < 3 || numbers.size() > 4 || (numbers.size() == 4 && numbers[3] < 0)) {
        throw InputError(fmt::format("{}: expected X, Y, Z and perhaps a radius", where));
    }
    return {{numbers[0], numbers[1], numbers[2]},
            numbers.size() == 4 ? numbers[3] : kDefaultRadius * bounds_of(skin.mesh).diagonal()};
}

void read_ends(const std::string& file, const Skin& skin, ViperizeOptions& options) {
    std::istringstream lines(decode_text(read_bytes(file, kMostSceneBytes)));
    const std::size_t before = options.sources.size() + options.sinks.size();
    int number = 0;
    for (std::string line; std::getline(lines, line);) {
        const std::string where = fmt::format("{}:{}", file, ++number);
        std::istringstream words(line.substr(0, line.find('#')));
        std::string kind;
        std::string rest;
        if (!(words >> kind)) continue;
        if (kind != "source" && kind != "sink")
            throw InputError(fmt::format("{}: a line must start with source or sink, not '{}'", where, kind));
        std::getline(words, rest);
        (kind == "source" ? options.sources : options.sinks).push_back(parse_ball(rest, skin, where));
    }
    if (options.sources.size() + options.sinks.size() == before)
        throw InputError(fmt::format("{}: it names no ends; each line is `source X Y Z R` or `sink X Y Z R`", file));
}

void report_distance(const Mesh& mesh, const Shape& shape) {
    const double distance = mean_distance(mesh, shape);
    fmt::print(stderr, "mean distance from the mesh to the pills' surface: {:.3g} mm, {:.2f}% of its diagonal\n", 1000 * distance,
               100 * distance / bounds_of(mesh).diagonal());
}

} // namespace

SceneFile open_scene(const SceneArguments& arguments, const Paths& outputs) {
    const std::filesystem::path path = find_scene(arguments.scene);
    check_outputs(outputs, {path});
    const ReadLog log;
    Progress progress;
    bool has_begun = false;
    const auto report = [&](std::string_view stage, double share) {
        // A mesh has been read by the time that the slow work of rigging it begins.
        if (!std::exchange(has_begun, true)) check_outputs(outputs, log.files());
        progress.show(stage, share);
    };
    SceneFile file = open_scene_or_mesh(path, arguments.settings, report, arguments.mesh);
    check_outputs(outputs, file.scene.sources);
    for (const std::string& hint : file.hints)
        fmt::print(stderr, "{}viper: hint: {}\n", platform::error_stream_is_terminal() ? "\r\33[K" : "", hint);
    return file;
}

void viperize_command(const MeshArguments& mesh, const ViperizeArguments& arguments) {
    Paths outputs = arguments.steps.empty() ? Paths() : viperize_step_files(arguments.steps);
    outputs.emplace_back(mesh.output);
    check_outputs(outputs, {arguments.ends});
    const auto skin = std::make_shared<Skin>(open_mesh(mesh, kTypicalMuscle, outputs));
    ViperizeOptions options{arguments.rods, arguments.slices, {}, {}};
    for (const std::string& text : arguments.sources) options.sources.push_back(parse_ball(text, *skin, "--source " + text));
    for (const std::string& text : arguments.sinks) options.sinks.push_back(parse_ball(text, *skin, "--sink " + text));
    if (!arguments.ends.empty()) read_ends(arguments.ends, *skin, options);

    Viperized result;
    try {
        Progress progress;
        result = viperize(skin->mesh, options, [&](std::string_view stage, double share) { progress.show(stage, share); });
        check_shape(result.shape);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", mesh.mesh, error.what()));
    }
    if (!arguments.steps.empty()) write_viperize_steps(*skin, result, arguments.steps);
    result.shape.skin = skin;
    write_file(mesh.output, muscle_text(result.shape, upright_rotation(mesh.options.up), mesh.output));
    fmt::print(stderr, "wrote {}: {} rods of {} spheres\nvolume: rods {:.4g} cm³, mesh {:.4g} cm³\n", mesh.output, options.rods,
               options.slices, 1e6 * pill_volume(result.shape, result.shape.spheres), 1e6 * result.mesh_volume);
    report_distance(skin->mesh, result.shape);
}

void rig_command(const MeshArguments& mesh, int pills) {
    const Skin skin = open_mesh(mesh, 1, {mesh.output});
    Shape shape;
    {
        Progress progress;
        shape = rig_skin(skin, pills, [&](std::string_view stage, double share) { progress.show(stage, share); });
    }
    const Material material =
        choose_material(shape, mesh.options.softness.value_or(kDefaultSoftness), upright_rotation(mesh.options.up));
    write_file(mesh.output, rig_text(shape, material, upright_rotation(mesh.options.up), kRigDrop, mesh.output));
    fmt::print(stderr, "wrote {}: {} pills, Young's modulus {:.3g} Pa\n", mesh.output, shape.pills.size(), material.young);
    report_distance(shape.skin->mesh, shape);
}

void anatomy_command(const std::string& archive, const std::string& folder) {
    Dressed dressed;
    {
        Progress progress;
        dressed = dress_human(archive, folder, [&](std::string_view stage, double share) { progress.show(stage, share); });
    }
    fmt::print(stderr, "wrote {}: {} parts wear the real meshes, {} of them mirrored for a missing side\n",
               dressed.scene.string(), dressed.real, dressed.mirrored);
    if (!dressed.missed.empty()) fmt::print(stderr, "these keep their generated surfaces:\n");
    for (const std::string& part : dressed.missed) fmt::print(stderr, "  {}\n", part);
}

} // namespace viper
