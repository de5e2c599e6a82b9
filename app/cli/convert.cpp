// The commands that turn meshes into bodies: viperize, rig and anatomy.
#include "archive/dressing.hpp"
#include "cli/commands.hpp"
#include "platform/system.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <sstream>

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
    std::istringstream lines(read_text(file));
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
    Progress progress;
    SceneFile file = open_scene_or_mesh(
        find_scene(arguments.scene), arguments.settings,
        [&](std::string_view stage, double share) { progress.show(stage, share); }, arguments.mesh, outputs);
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
    Scene scene;
    try {
        Progress progress;
        result = viperize(skin->mesh, options, [&](std::string_view stage, double share) { progress.show(stage, share); });
        scene = muscle_scene(*skin, result, upright_rotation(mesh.options.up));
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", mesh.mesh, error.what()));
    }
    if (!arguments.steps.empty()) write_viperize_steps(*skin, result, arguments.steps);
    save_scene(scene, mesh.output, staging_for(scene.bodies.front()));
    fmt::print(stderr, "wrote {}: {} rods of {} spheres\nvolume: rods {:.4g} cm³, mesh {:.4g} cm³\n", mesh.output, options.rods,
               options.slices, 1e6 * pill_volume(result.shape, result.shape.spheres), 1e6 * result.mesh_volume);
    report_distance(skin->mesh, result.shape);
}

void rig_command(const MeshArguments& mesh, int pills) {
    const Skin skin = open_mesh(mesh, 1, {mesh.output});
    Scene scene;
    {
        Progress progress;
        scene = rig(skin, {pills, mesh.options.softness.value_or(kDefaultSoftness), upright_rotation(mesh.options.up)},
                    [&](std::string_view stage, double share) { progress.show(stage, share); });
    }
    const Body& body = scene.bodies.front();
    save_scene(scene, mesh.output, staging_for(body));
    fmt::print(stderr, "wrote {}: {} pills, Young's modulus {:.3g} Pa\n", mesh.output, body.shape->pills.size(),
               scene.materials.front().young);
    report_distance(skin.mesh, *body.shape);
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
