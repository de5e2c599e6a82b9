// The command line.
#include "cli/commands.hpp"
#include "platform/system.hpp"

#include <CLI/CLI.hpp>
#include <fmt/core.h>

#include <iostream>

namespace {

using namespace viper;

constexpr int kBadInput = 2;

CLI::Validator within(double least, double most) {
    const auto check = [=](const std::string& text) {
        double value = NAN;
        return CLI::detail::lexical_cast(text, value) && value >= least && value <= most
                   ? ""
                   : fmt::format("{} is not a number from {:g} to {:g}", text, least, most);
    };
    return {check, ""};
}

void add_mesh_options(CLI::App& command, MeshOptions& options, bool can_be_soft) {
    const auto set_height = [&](const std::string& text) {
        options.height = parse_quantity(text, "m");
        if (!(options.height > 0)) throw InputError(fmt::format("--height is '{}', and must be positive", text));
    };
    command.add_option("--unit", options.unit, "A mesh's unit of length")->check(CLI::IsMember(kMeshUnits));
    command.add_option("--up", options.up, "A mesh's upward axis")->transform(CLI::IsMember(kUpAxes, CLI::ignore_case));
    command.add_option_function<std::string>("--height", set_height, "Resize a mesh to this height, such as 1.8 or 30cm");
    if (!can_be_soft) return;
    command
        .add_option_function<double>(
            "--softness", [&](double softness) { options.softness = softness; },
            fmt::format("Of a mesh, from 0, a statue, to 1, a jelly; {} by default", kDefaultSoftness))
        ->check(within(0, 1));
}

CLI::Option* add_scene(CLI::App& command, SceneArguments& scene) {
    const auto set_backend = [&](const std::string& name) {
        scene.options.backend = name == "cpu" ? BackendKind::cpu : name == "cuda" ? BackendKind::cuda : BackendKind::automatic;
    };
    command.add_option_function<std::string>("--backend", set_backend, "Where to step; auto by default")
        ->check(CLI::IsMember({"auto", "cpu", "cuda"}));
    command.add_option("--threads", scene.options.threads, "CPU threads; one per core by default")->check(within(1, 1024));
    command.add_option("--set", scene.settings, "Set a value as if the file had it")
        ->type_name("KEY=VALUE")
        ->allow_extra_args(false);
    add_mesh_options(command, scene.mesh, true);
    return command.add_option("SCENE", scene.scene, "A scene file, a built-in scene's name, a mesh, a clip or a character");
}

void add_mesh(CLI::App& command, MeshArguments& mesh) {
    command.add_option("MESH", mesh.mesh, "An OBJ, glTF, FBX, STL or PLY file, or any other that Assimp reads")->required();
    command.add_option("-o,--output", mesh.output, "The scene file to write")->required();
    add_mesh_options(command, mesh.options, command.get_name() == "rig");
}

void add_timing(CLI::App& command, RecordArguments& record) {
    command.add_option("--seconds", record.seconds, "Simulated time")->capture_default_str()->check(within(0, 1e6));
    command.add_option("--fps", record.fps, "Frames per second")->capture_default_str()->check(within(0.01, 1000));
}

int run_command_line(int count, char** words) {
    SceneArguments scene;
    RunArguments run;
    RecordArguments record;
    MeshArguments mesh;
    ViperizeArguments muscle;
    BenchArguments bench;
    int pills = kDefaultPills;

    CLI::App app("Elastic rods that keep their volume. With no command, opens the viewer.", "viper");
    app.set_version_flag("--version", VIPER_VERSION);
    app.require_subcommand(0, 1);
    add_scene(app, scene);

    CLI::App* command = app.add_subcommand("run", "Simulate with no window")->callback([&] { run_command(scene, run); });
    add_scene(*command, scene)->required();
    command->add_option("--frames", run.frames, "Frames to step")->capture_default_str()->check(within(0, 2e9));
    command->add_option("--state", run.state, "Write the final state as JSON; - is standard output");
    command->add_option("--resume", run.resume, "Go on from a state that --state wrote");
    command->add_option("--history", run.history,
                        "Write the state before the first frame and after each, one JSON object after another");
    command->add_option("--trace", run.trace, "Write energies, volume error, contacts and forces per frame as CSV");

    command = app.add_subcommand("record", "Render a video or a picture with no display")->callback([&] {
        record_command(scene, record);
    });
    add_scene(*command, scene)->required();
    command->add_option("-o,--output", record.output, ".mp4, .webm, .gif, .png (the last frame) or frame%04d.png (every frame)")
        ->required();
    command->add_option("--size", record.size, "Pixels")->type_name("WxH")->capture_default_str();
    command->add_option("--quality", record.quality, "A draft is several times quicker")
        ->capture_default_str()
        ->check(CLI::IsMember({"best", "draft"}));
    add_timing(*command, record);

    command =
        app.add_subcommand("export", "Bake the animation as glTF, USD or OBJ")->callback([&] { export_command(scene, record); });
    add_scene(*command, scene)->required();
    command->add_option("-o,--output", record.output, ".glb, .usda, .obj (the last frame) or frame%04d.obj (every frame)")
        ->required();
    command->add_option("--only", record.only, "A surface to write, such as skin or 'biceps*'; all by default")
        ->type_name("NAME")
        ->allow_extra_args(false);
    add_timing(*command, record);

    command = app.add_subcommand("viperize", "Turn a muscle mesh into a bundle of rods")->callback([&] {
        viperize_command(mesh, muscle);
    });
    add_mesh(*command, mesh);
    command->add_option("--rods", muscle.rods, "Rods in the bundle")->capture_default_str()->check(within(1, 64));
    command->add_option("--slices", muscle.slices, "Spheres along each rod")->capture_default_str()->check(within(2, 128));
    command->add_option("--source", muscle.sources, "A ball around where the fibres start, in the mesh's units")
        ->type_name("X,Y,Z[,R]")
        ->allow_extra_args(false);
    command->add_option("--sink", muscle.sinks, "A ball around where they end")->type_name("X,Y,Z[,R]")->allow_extra_args(false);
    command->add_option("--ends", muscle.ends, "A file of lines such as `source X Y Z R` and `sink X Y Z R`");
    command->add_option("--steps", muscle.steps, "Also write a scene that shows each stage of the method");

    command = app.add_subcommand("rig", "Turn any mesh into a skinned soft body")->callback([&] { rig_command(mesh, pills); });
    add_mesh(*command, mesh);
    command->add_option("--pills", pills, "The most pills to use")->capture_default_str()->check(within(1, 1000));

    command = app.add_subcommand("anatomy", "Dress the human in the meshes of BodyParts3D")->callback([&] {
        anatomy_command(mesh.mesh, mesh.output);
    });
    command->add_option("PATH", mesh.mesh, "The archive's zip file, or a folder of its OBJ files")->required();
    command->add_option("-o,--output", mesh.output, "The folder to write human.toml into")->required();

    command = app.add_subcommand("bench", "Time the engine on the standard workloads, or on one scene")->callback([&] {
        bench_command(scene, bench);
    });
    add_scene(*command, scene);
    command->add_flag("--json", bench.json, "Print JSON");
    command->add_flag("--full", bench.full, "Include the workloads that take minutes");
    command->add_option("--frames", bench.frames, "Frames to time in a SCENE")->check(within(1, 2e9));

    app.add_subcommand("scenes", "List the built-in scenes")->callback(scenes_command);
    app.add_subcommand("keys", "Print every key that a scene file may hold")->callback([] { std::cout << key_reference(); });
    std::string examined;
    app.add_subcommand("doctor", "Say what this machine offers, and what to do about it")
        ->callback([&] { doctor_command(examined == "cuda"); })
        ->add_option("--backend", examined, "With cuda, also check every feature on the card against the CPU")
        ->check(CLI::IsMember({"auto", "cpu", "cuda"}));

    try {
        app.parse(count, words);
    } catch (const CLI::ParseError& error) {
        return app.exit(error) == 0 ? 0 : kBadInput;
    }
    if (app.get_subcommands().empty()) view_command(scene);
    return 0;
}

} // namespace

int main(int count, char** words) {
    platform::survive_file_size_limit();
    try {
        return run_command_line(count, words);
    } catch (const InputError& error) {
        std::cerr << "viper: " << error.what() << '\n';
        return kBadInput;
    } catch (const std::bad_alloc&) {
        std::cerr << "viper: out of memory\n";
    } catch (const std::exception& error) {
        std::cerr << "viper: " << error.what() << '\n';
    }
    return 1;
}
