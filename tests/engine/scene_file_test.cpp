// Scene files: what they mean, how they fail, and how they are saved.
#include "io/files.hpp"
#include "io/scene_writer.hpp"
#include "io/state_file.hpp"
#include "scene/keys.hpp"
#include "support/scenes.hpp"

#include <nlohmann/json.hpp>

#include <sstream>

namespace viper::test {
namespace {

const std::string kBeam = R"(format = 1
[material.rubber]
young = 1e6
[[rod]]
name = "bé am"
material = "rubber"
points = [[0, 1, 0], [1, 1, 0]]
segments = 4
radius = 0.02
[[pin]]
body = "bé am"
at = "start"
)";

std::string replaced(std::string text, const std::string& from, const std::string& to) {
    for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
        text.replace(at, from.size(), to);
    return text;
}

nlohmann::json state_after(const Scene& scene, double seconds) {
    std::ostringstream text;
    Simulation simulation(scene, {BackendKind::cpu, 1});
    while (simulation.is_before(seconds)) simulation.step();
    write_state(text, simulation, {});
    return nlohmann::json::parse(text.str());
}

} // namespace

TEST_CASE("a mistake in a scene names the file, the line and the cause", "[files]") {
    const auto [from, to, message] = GENERATE(table<std::string, std::string, std::string>({
        {"young", "yuong", "s.toml:3: unknown key 'yuong' in material; did you mean 'young'?"},
        {"0.02", "-0.02", "s.toml:9: 'radius' must be positive"},
        {"= \"rubber\"", "= \"ruber\"", "s.toml:6: 'material': there is no material named 'ruber'; did you mean 'rubber'?"},
        {"1e6", "nan", "s.toml:3: 'young' must be a finite number"},
        {"young = 1e6", "poisson = 0.7", "s.toml:3: 'poisson' must be from 0 to 0.5"},
        {"format = 1", "format = 2", "s.toml:1: 'format' is 2"},
        {"format = 1", "include = \"gone.toml\"", "s.toml:1: 'include' names"},
        {"format = 1", "include = \"s.toml\"", "s.toml:1: 'include' makes a cycle"},
        {"[1, 1, 0]", "[0, 1, 0]", "s.toml:7: 'points' repeats point 0, which makes a pill of zero length"},
        {"segments = 4", "segments = 2000000000", "s.toml:8: 'segments' must be from 1 to the limit"},
        {"\"start\"", "5", "s.toml:12: 'at' must be from 0"},
        {"0.02", "0.02 0.03", "s.toml:9: "},
    }));
    const TemporaryFolder folder;
    CHECK_THROWS_WITH(load_scene(folder.write("s.toml", replaced(kBeam, from, to))), contains(message));
}

TEST_CASE("a scene means the same in any encoding and with any line ends", "[files]") {
    const TemporaryFolder folder;
    const std::string latin = replaced(kBeam, "é", "\xe9");
    std::string wide = "\xff\xfe";
    for (const char letter : replaced(latin, "\n", "\r\n")) wide += std::string{letter, '\0'};
    folder.write("été 1/textes.toml", kBeam);
    const nlohmann::json expected = state_after(load_scene(folder.write("plain.toml", kBeam)), 0.1);
    for (const std::string& text : {"\xef\xbb\xbf" + kBeam, latin, wide, kBeam + "# caf\xe9\n", replaced(kBeam, "\n", "\r"),
                                    replaced(kBeam, " = ", "\t=\t"), std::string("include = \"été 1\\textes.toml\"")}) {
        CHECK(state_after(load_scene(folder.write("other.TOML", text)), 0.1) == expected);
    }
}

TEST_CASE("a setting acts as if the file had it", "[files]") {
    const TemporaryFolder folder;
    const auto file = folder.write("s.toml", kBeam);
    const Scene scene = load_scene(file, {"solver.method=jacobi", "material.rubber.young=2e6", "rod.bé am.segments=7",
                                          "world.gravity=[0,0,1]", "pin.0.clamp=true"});
    CHECK(scene.solver.method == Method::jacobi);
    CHECK(scene.materials[0].young == 2e6);
    CHECK(scene.bodies[0].shape->pills.size() == 7);
    CHECK(scene.world.gravity == Vector(0, 0, 1));
    CHECK(scene.pins[0].clamp);
    CHECK_THROWS_WITH(load_scene(file, {"solver.substep=2"}),
                      contains("--set solver.substep=2: unknown key") && contains("'substeps'"));
    CHECK_THROWS_WITH(load_scene(file, {"rod.other.radius=1"}), contains("no entry named 'other'"));
}

TEST_CASE("a setting takes one component of a vector, and keeps the others", "[files]") {
    const TemporaryFolder folder;
    const auto file = folder.write("s.toml", kBeam + "[[load]]\nname = 'pull'\nbody = 'bé am'\nat = 'end'\nforce = [1, 2, 3]\n");
    const SceneFile read = read_scene_file(file, {"world.gravity.x=-3", "load.pull.force.z=2 kN", "load.pull.torque.y=4"});
    const auto saved = folder.write("saved.toml", tweaked_scene_text(read, read.scene, read.staging, folder / "saved.toml"));
    for (const Scene& scene : {read.scene, load_scene(saved)}) {
        CHECK(scene.world.gravity == Vector(-3, -9.81, 0));
        CHECK(scene.loads[0].force == Vector(1, 2, 2000));
        CHECK(scene.loads[0].torque == Vector(0, 4, 0));
    }
    CHECK(load_scene(folder.write("over.toml", "include = 's.toml'\n[[load]]\nname = 'pull'\nforce.x = 7\n")).loads[0].force ==
          Vector(7, 2, 3));
    CHECK_THROWS_WITH(load_scene(file, {"world.gravity.w=1"}), contains("--set world.gravity.w=1") && contains("[x, y, z]"));
    CHECK_THROWS_WITH(load_scene(file, {"load.pull.force.x=much"}), contains("--set load.pull.force.x=much"));

    // Every live parameter can be set by its name.
    for (const std::string& name : parameter_names(read.scene)) {
        // The beam is written as a [[rod]], and has nothing for flesh to lie on.
        if (name.starts_with("body.") || name.starts_with("flesh.")) continue;
        CAPTURE(name);
        CHECK(Simulation(load_scene(file, {name + "=0.25"}), {BackendKind::cpu, 1}).get(name) == 0.25);
    }
}

TEST_CASE("two includes do not silently merge into one body", "[files]") {
    const TemporaryFolder folder;
    CHECK_THROWS_WITH(
        load_scene(folder.write("two.toml", "include = ['viper:scenes/human_run.toml',\n'viper:scenes/human_walk.toml']")),
        contains("two.toml:2:") && contains("[[figure]]"));
    folder.write("beam.toml", kBeam);
    folder.write("thick.toml", "[[rod]]\nname = 'bé am'\nradius = 0.03\n");
    CHECK(read_scene_file(folder.write("s.toml", "include = ['beam.toml', 'thick.toml']")).hints.empty());
    const SceneFile twice = read_scene_file(folder.write("s.toml", "include = ['beam.toml', 'beam.toml']"));
    REQUIRE(twice.hints.size() == 1);
    CHECK_THAT(twice.hints[0], contains("s.toml:1:") && contains("bé am"));
}

TEST_CASE("the state file holds every sphere, velocity, pill and frame", "[files]") {
    const nlohmann::json state = state_after(parse_scene_file(kBeam, "s.toml").scene, 0);
    const nlohmann::json& body = state["bodies"][0];
    CHECK(state["format"] == 1);
    CHECK(body["name"] == "bé am");
    CHECK(body["spheres"][1] == nlohmann::json{0.25, 1, 0, 0.02});
    CHECK(body["velocities"].size() == 5);
    CHECK(body["pills"][3] == nlohmann::json{3, 4});
    CHECK(body["frames"][0][1].get<double>() == Approx(std::sqrt(0.5)));
}

TEST_CASE("every built-in scene runs, and saves as a file that reproduces it", "[files][slow]") {
    const TemporaryFolder folder;
    for (const auto& entry : std::filesystem::directory_iterator(source_file("scenes"))) {
        if (entry.path().extension() != ".toml") continue;
        CAPTURE(entry.path());
        SceneFile file = read_scene_file(entry.path());
        CHECK(!file.staging.description.empty());
        Scene tweaked = file.scene;
        tweaked.world.damping += 0.25;
        for (Material& material : tweaked.materials) material.young *= 1.5;
        const auto saved = folder.write("saved.toml", tweaked_scene_text(file, tweaked, file.staging, folder / "saved.toml"));
        CHECK((state_after(load_scene(saved), 0.3) == state_after(tweaked, 0.3)));
    }
}

TEST_CASE("the key reference is what the key table gives", "[files]") {
    INFO("run: viper keys > docs/keys.md");
    CHECK((read_bytes(source_file("docs/keys.md"), 1U << 20U) == key_reference()));
}

} // namespace viper::test
