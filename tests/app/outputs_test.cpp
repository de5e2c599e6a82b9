// No output takes the place of an input, and none is left half written.
#include "io/file_guard.hpp"
#include "io/scene_writer.hpp"
#include "shell.hpp"

#include <nlohmann/json.hpp>

#include <cstring>

namespace viper::test {
namespace {

/// A scene with an include, a mesh, a material library and a texture; a clip; and other names for some of them.
void furnish(const TemporaryFolder& folder) {
    folder.write("wedge.obj", "mtllib wedge.mtl\nusemtl paint\nv 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nvt 0 0\nvt 1 0\nvt 0 1\n"
                              "f 1/1 3/2 2/3\nf 1/1 2/2 4/3\nf 1/1 4/2 3/3\nf 2/1 3/2 4/3\n");
    folder.write("wedge.mtl", "newmtl paint\nKd 1 1 1\nmap_Kd paint_texture_0_0.png\n");
    folder.write("part.toml", "[material.m]\n[[rigid]]\nmaterial = 'm'\nmesh = 'wedge.obj'\n");
    folder.write("scene.toml", "include = 'part.toml'\n");
    folder.write("ends.txt", "source 0 0 0 0.2\nsink 1 0 0 0.2\n");
    std::filesystem::copy(source_file("assets/thumbnails/knot.png"), folder / "paint_texture_0_0.png");
    std::filesystem::copy(source_file("assets/human/run.bvh"), folder / "run.bvh");
    REQUIRE(shell(folder, "mkdir sub && ln -s wedge.obj link.obj && ln wedge.obj hard.obj && ln -s wedge.mtl other.mtl && "
                          "ln -s unmade.csv dangling.json && ln -s wedge.obj steps_slices.obj && ln -s wedge.obj f07.obj && "
                          "viper run scene.toml --frames 1 --state saved.json")
                .status == 0);
}

/// Every name in the folder, hidden or not, with a checksum of what it holds.
std::string contents_of(const TemporaryFolder& folder) {
    return shell(folder, "ls -A | grep -vx '.status'; cksum * 2>/dev/null").output;
}

} // namespace

TEST_CASE("no output replaces an input or another output", "[program][outputs]") {
    const TemporaryFolder folder;
    furnish(folder);
    const std::string before = contents_of(folder);
    const std::vector<std::array<const char*, 3>> cases{
        {"export wedge.obj -o wedge.obj", "wedge.obj", "wedge.obj"},
        {"export scene.toml -o sub/../wedge.obj", "sub/../wedge.obj", "input wedge.obj"},
        {"export scene.toml -o link.obj", "link.obj", "wedge.obj"},
        {"export scene.toml -o hard.obj", "hard.obj", "wedge.obj"},
        {"export scene.toml -o other.obj", "other.mtl", "wedge.mtl"},
        {"export scene.toml -o wedge%d.obj", "output wedge.mtl", "input wedge.mtl"},
        {"export scene.toml -o paint.usda", "output paint_texture_0_0.png", "input paint_texture_0_0.png"},
        {"export scene.toml -o f%02d.obj", "f07.obj", "wedge.obj"},
        {"record scene.toml -o paint_texture_0_0.png", "output paint_texture_0_0.png", "input paint_texture_0_0.png"},
        {"record wedge.obj -o paint_texture_0_%d.png", "output paint_texture_0_0.png", "input paint_texture_0_0.png"},
        {"run scene.toml --state scene.toml", "output scene.toml", "input scene.toml"},
        {"run scene.toml --history part.toml", "output part.toml", "input part.toml"},
        {"run run.bvh --state ./run.bvh", "./run.bvh", "input run.bvh"},
        {"run scene.toml --resume saved.json --trace saved.json", "output saved.json", "input saved.json"},
        {"run scene.toml --state x --trace ./x", "outputs x", "./x"},
        {"run scene.toml --state dangling.json --trace unmade.csv", "dangling.json", "unmade.csv"},
        {"rig wedge.obj -o wedge.mtl", "output wedge.mtl", "input wedge.mtl"},
        {"viperize wedge.obj --ends ends.txt -o ends.txt", "output ends.txt", "input ends.txt"},
        {"viperize wedge.obj -o m.toml --steps steps.toml", "steps_slices.obj", "wedge.obj"},
        {"viperize wedge.obj -o m.toml --steps m.toml", "outputs m.toml", "and m.toml"},
    };
    for (const auto& [command, output, other] : cases) {
        CAPTURE(command);
        const Result result = shell(folder, fmt::format("viper {}", command));
        CHECK(result.status == 2);
        CHECK_THAT(result.errors, contains(output) && contains(other) && !contains("%"));
        REQUIRE(contents_of(folder) == before);
    }

    for (const char* command : {"run scene.toml --frames 1 --resume saved.json --state saved.json",
                                "run scene.toml --frames 1 --state /dev/null --trace /dev/null",
                                "export scene.toml --seconds 0.2 -o f%02d.obj", "export scene.toml --seconds 0.2 -o f%02d.obj"}) {
        CAPTURE(command);
        CHECK(shell(folder, fmt::format("viper {}", command)).status == 0);
    }
}

TEST_CASE("a scene is saved over itself, and over nothing else that it reads", "[outputs]") {
    const TemporaryFolder folder;
    furnish(folder);
    const SceneFile file = read_scene_file(folder / "scene.toml");
    const auto text_for = [&](const char* name) { return tweaked_scene_text(file, file.scene, file.staging, folder / name); };
    CHECK_THAT(text_for("sub/../scene.toml"), contains("part.toml"));
    CHECK_THROWS_AS(text_for("part.toml"), InputError);
    CHECK_THROWS_AS(text_for("link.obj"), InputError);
    CHECK_THROWS_AS(Simulation(file.scene).save_state(folder / "scene.toml"), InputError);

    // As when the viewer adds a mesh to an open scene.
    const SceneFile empty = parse_scene_file("format = 1\n", folder / "empty.toml");
    Scene grown = file.scene;
    grown.sources.clear();
    CHECK_THROWS_WITH(tweaked_scene_text(empty, grown, empty.staging, folder / "other.mtl"), contains("wedge.mtl"));
}

TEST_CASE("a numbered name replaces only the frames that it reaches", "[outputs]") {
    const TemporaryFolder folder;
    for (const char* name : {"a1007.png", "a1070.png", "a11234.png", "a107.png", "b1007.png", "a1007.obj"})
        folder.write(name, "");
    CHECK(replaced_by_frames(folder / "a1%03d.png", 70) == Paths{folder / "a1007.png"});
    CHECK(replaced_by_frames(folder / "a1%03d.png", 2000) ==
          Paths{folder / "a1007.png", folder / "a1070.png", folder / "a11234.png"});
}

TEST_CASE("an export that is stopped leaves nothing behind", "[program][outputs]") {
    const TemporaryFolder folder;
    furnish(folder);
    const std::string output = GENERATE("out.glb", "out.usda", "out%04d.obj");
    folder.write(output, "an earlier export");
    const std::string before = contents_of(folder);
    const std::string command = "viper export scene.toml --set world.floor=0 --seconds 20000 -o " + output;
    for (const char* signal : {"INT", "TERM"}) {
        CAPTURE(output, signal);
        // The signal is sent once the export says that it has begun.
        const Result result =
            shell(folder, fmt::format("{} 2>sub/log & until grep -q baking sub/log || ! kill -0 $!; do sleep 0.02; "
                                      "done; sleep 0.1; kill -{} $!; wait $!; echo $?; cat sub/log; rm sub/log",
                                      command, signal));
        CHECK_THAT(result.output, Catch::Matchers::StartsWith("1\n") && contains("interrupted"));
        CHECK(contents_of(folder) == before);
    }
    const Result limited = shell(folder, "ulimit -f 8; viper export stretch_bulge --seconds 1 -o " + output);
    CHECK(limited.status == 1);
    CHECK_THAT(limited.errors, contains("writing failed"));
    CHECK(contents_of(folder) == before);
}

TEST_CASE("a glTF of an obstacle and a lone sphere holds only finite numbers", "[program][outputs]") {
    const TemporaryFolder folder;
    folder.write("scene.toml", "material.m.density = 900\nrigid = [{ material = 'm', spheres = [[0, 1, 0, 0.1]] }]\n"
                               "obstacle = [{ box = [1, 0.1, 1] }]\n");
    REQUIRE(shell(folder, "viper export scene.toml -o out.glb --seconds 0.2").status == 0);
    const std::string bytes = read_bytes(folder / "out.glb", 1U << 24U);
    std::uint32_t length = 0;
    std::memcpy(&length, bytes.data() + 12, sizeof length);
    CHECK_THAT(bytes.substr(20, length), !contains("null"));
    const nlohmann::json model = nlohmann::json::parse(bytes.substr(20, length));
    constexpr int kFloat = 5126;
    for (const nlohmann::json& accessor : model.at("accessors")) {
        if (accessor.at("componentType") != kFloat) continue;
        const nlohmann::json& view = model.at("bufferViews").at(accessor.at("bufferView").get<std::size_t>());
        std::vector<float> numbers(view.at("byteLength").get<std::size_t>() / sizeof(float));
        std::memcpy(numbers.data(), bytes.data() + 28 + length + view.value("byteOffset", 0U), numbers.size() * sizeof(float));
        CHECK(std::ranges::all_of(numbers, [](float number) { return std::isfinite(number); }));
    }
    // The ball's one joint falls freely from its centre.
    CHECK(model.at("nodes").at(0).at("translation").at(1).get<double>() == Approx(1));
}

} // namespace viper::test
