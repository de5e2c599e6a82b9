// Any number of figures in one scene.
#include "bake/bake.hpp"
#include "io/scene_writer.hpp"
#include "support/tube_character.hpp"

namespace viper::test {
namespace {

const Options kFigureOptions{BackendKind::cpu, 1};

const std::string kTwoTubes = R"(format = 1
[[figure]]
name = "ann"
from = "tube.gltf"
character.clip = "bend"
motion.loop = true
flesh.plain_copy = [0, 0, 1]
[[figure]]
name = "ben"
from = "tube.gltf"
position = [2, 0.5, -1]
rotation = [0, 70, 0]
character.clip = "snap"
motion.loop = true
flesh.softness = 3
)";

const Placement kBensPlace{rotation_by(glm::radians(Vector(0, 70, 0))), {2, 0.5, -1}};

struct Difference {
    double spheres = 0, skin = 0, activation = 0;
};

/// Between a figure among others, and the same as the only one of a scene.
Difference difference(const Simulation& shared, FigureId figure, const Simulation& alone, const Placement& placement = {}) {
    Difference most;
    for (int index = 0; index < std::ssize(alone.scene().bodies); ++index) {
        const BodyState own = alone.body(index);
        const BodyState other = shared.body(part_name(shared.scene(), figure, alone.scene().bodies[index].name));
        most.activation = std::max(most.activation, std::abs(own.activation - other.activation));
        for (std::size_t i = 0; i < own.spheres.size(); ++i)
            most.spheres = std::max(most.spheres, glm::distance(placement(own.spheres[i].centre), other.spheres.at(i).centre));
    }
    if (!alone.scene().flesh.skin) return most;
    const std::vector<Vector> own = Skinner(alone).flesh().positions;
    const std::vector<Vector> other = Skinner(shared).flesh(false, figure).positions;
    for (std::size_t i = 0; i < own.size(); ++i) most.skin = std::max(most.skin, glm::distance(placement(own[i]), other.at(i)));
    return most;
}

} // namespace

TEST_CASE("two humans in one scene move as each does alone", "[figure][slow]") {
    const TemporaryFolder folder;
    Simulation both(load_scene(folder.write("two.toml", R"(
[[figure]]
name = "ann"
from = "human_jump"
flesh.enabled = false
[[figure]]
name = "ben"
from = "human"
position = [2, 0.5, -1]
rotation = [0, 70, 0]
motion.file = "viper:assets/human/run.bvh"
motion.loop = true
flesh.fat = 2
)")),
                    kFigureOptions);
    Simulation ann(bare("human_jump"), kFigureOptions);
    Simulation ben(built_in("human_run", {"flesh.fat=2"}), kFigureOptions);
    CHECK(both.scene().world.floor == 0);
    for (const double time : {0.25, 0.5}) {
        for (Simulation* simulation : {&both, &ann, &ben}) {
            while (simulation->is_before(time)) simulation->step();
        }
        const Difference in_place = difference(both, 0, ann);
        const Difference turned = difference(both, 1, ben, kBensPlace);
        CHECK(in_place.spheres < 5e-4);
        // Turning and moving a runner changes the rounding, which takes one muscle a millimetre away even with no one else there.
        CHECK(turned.spheres < 2e-3);
        CHECK(turned.skin < 1e-3);
        CHECK(std::max(in_place.activation, turned.activation) < 1e-5);
    }
}

TEST_CASE("the muscles of figures that start in one place do not press on each other", "[figure]") {
    const Scene arm = built_in("muscle_arm");
    Scene scene;
    add_figure(scene, "ann", arm);
    const auto neighbours = [&] { return Engine(scene, backend_named("cpu")).parameters().neighbours.size(); };
    const std::size_t alone = neighbours();
    REQUIRE(alone > 0);
    add_figure(scene, "ben", arm);
    CHECK(neighbours() == 2 * alone);
}

TEST_CASE("characters share a scene with the figure that has no name, and a cut in one clip shakes no other", "[figure]") {
    ON_EVERY_BACKEND;
    const TemporaryFolder folder;
    write_tube_character(folder);
    const auto start = [&](const std::string& text) {
        return Internals::simulation(load_scene(folder.write("a.toml", text)), backend_named(backend));
    };
    const auto own = [](const char* clip, double softness) {
        return fmt::format("motion.loop = true\nflesh.softness = {}\ncharacter = {{ file = 'tube.gltf', clip = '{}' }}\n",
                           softness, clip);
    };
    Simulation all = start(own("topple", 2) + kTwoTubes);
    Simulation unnamed = start(own("topple", 2));
    Simulation ann = start(own("bend", 1));
    Simulation ben = start(own("snap", 3));
    const Snapshot first = all.snapshot();
    for (const double time : {0.4, 1.05}) {
        for (Simulation* simulation : {&all, &unnamed, &ann, &ben}) {
            while (simulation->is_before(time)) simulation->step();
        }
        for (const Difference& found :
             {difference(all, std::nullopt, unnamed), difference(all, 0, ann), difference(all, 1, ben, kBensPlace)}) {
            CHECK(found.spheres < 1e-4);
            CHECK(found.skin < 1e-4);
        }
    }
    const std::vector<Vector> skin = Skinner(all).flesh(false, 1).positions;
    all.restore(first);
    while (all.is_before(1.05)) all.step();
    CHECK(Skinner(all).flesh(false, 1).positions == skin);
}

TEST_CASE("a figure's parts are set, driven, tied to, saved and exported by their names", "[figure]") {
    const TemporaryFolder folder;
    write_tube_character(folder);
    const auto file = folder.write("a.toml", kTwoTubes + R"(
[material.steel]
[[rigid]]
name = "ball"
material = "steel"
spheres = [[0, 1.3, 0, 0.05]]
[[tie]]
body = "ball"
to = "ann/b_bone"
[[obstacle]]
name = "hat"
box = [0.1, 0.1, 0.1]
joint = "ben/b"
)");
    const SceneFile read =
        read_scene_file(file, {"figure.ben.flesh.fat=2", "muscle.ann/a_muscle.activation=0.5", "joint.ben/a.shift.y=0.25"});
    Simulation simulation(read.scene, kFigureOptions);
    CHECK(simulation.scene().joints[*simulation.scene().bodies[simulation.find_body("hat")].joint].name == "ben/b");
    CHECK(simulation.scene().ties[0].to == simulation.find_body("ann/b_bone"));
    CHECK(simulation.get("figure.ben.flesh.fat") == 2);
    CHECK(simulation.get("figure.ann.flesh.fat") == 1);
    CHECK(simulation.get("joint.ben/a.shift.y") == 0.25);
    simulation.set("figure.ben.motion.activation", 0.25);
    simulation.set("material.ann/character.young", 9e3);
    simulation.set("muscle.ann/b_muscle.activation", 0.75);
    CHECK(simulation.body("ann/a_muscle").activation == 0.5);
    CHECK(simulation.body("ben/a_muscle").activation == 0.25);

    const std::string text = tweaked_scene_text(read, simulation.scene(), read.staging, folder / "saved.toml");
    CHECK_THAT(text, !contains("could not be made in place"));
    const Simulation saved(load_scene(folder.write("saved.toml", text)), kFigureOptions);
    REQUIRE(parameter_names(saved.scene()) == parameter_names(simulation.scene()));
    for (const std::string& name : parameter_names(saved.scene())) CHECK(saved.get(name) == simulation.get(name));
    Scene moved = read.scene;
    moved.bodies.back().position.x += 1;
    CHECK_THROWS_WITH(tweaked_scene_text(read, moved, read.staging, folder / "saved.toml"), contains("part of a figure"));

    bake(simulation, folder / "skins.obj", {.only = {"*skin"}, .progress = [](std::string_view, double) {}});
    CHECK_THAT(read_bytes(folder / "skins.obj", 1U << 24U),
               contains("o ann/skin\n") && contains("o ann/plain_skin\n") && contains("o ben/skin\n"));
}

TEST_CASE("a mistake in a figure names the line and the cause", "[figure]") {
    const auto [line, cause] = GENERATE(table<std::string, std::string>({
        {"[[figure]]\nname = 'ann'\nfrom = 'tube.gltf'", "a.toml:17: figure 'ann': two figures have this name"},
        {"[[figure]]\nname = 'a/b'\nfrom = 'tube.gltf'", "a.toml:17: figure 'a/b': its name cannot"},
        {"[[figure]]\nname = 'cai'\nfrom = 'humna'", "a.toml:18: 'from' names"},
        {"[[figure]]\nname = 'cai'\nfrom = 'a.toml'", "a.toml:18: 'from' makes a cycle"},
        {"[[figure]]\nname = 'cai'\nfrom = 'knot'", "has no skeleton"},
        {"flesh.fta = 2", "a.toml:16: unknown key 'fta' in flesh"},
        {"motion.file = 'viper:assets/human/run.bvh'", "a.toml:16: a character plays its own animations"},
        {"muscle.a_musle.activation = 1", "a.toml:16: there is no muscle named 'ben/a_musle'; did you mean 'ben/a_muscle'?"},
        {"joint.a.pivot = [0, 0, 0]", "a.toml:16: 'pivot' cannot be changed in a figure"},
    }));
    const TemporaryFolder folder;
    write_tube_character(folder);
    CHECK_THROWS_WITH(load_scene(folder.write("a.toml", kTwoTubes + line)), contains(cause));
}

} // namespace viper::test
