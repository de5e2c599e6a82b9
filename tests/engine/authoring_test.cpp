// What a user of the library can author, through the public headers alone.
#include "support/scenes.hpp"
#include "viper/export.hpp"
#include "viper/rigging.hpp"
#include "viper/scene_file.hpp"

namespace viper::test {
namespace {

/// How far apart two scenes are after a quarter of a second, m.
double drift_between(const Scene& one, const Scene& other) {
    Simulation first(one, {BackendKind::cpu, 1});
    Simulation second(other, {BackendKind::cpu, 1});
    for (Simulation* simulation : {&first, &second}) {
        while (simulation->is_before(0.25)) simulation->step();
    }
    const std::vector<Sphere> spheres = first.spheres();
    const std::vector<Sphere> others = second.spheres();
    REQUIRE(spheres.size() == others.size());
    double farthest = 0;
    for (std::size_t i = 0; i < spheres.size(); ++i)
        farthest = std::max(farthest,
                            glm::distance(spheres[i].centre, others[i].centre) + std::abs(spheres[i].radius - others[i].radius));
    return farthest;
}

Scene built_in_code() {
    Scene scene = cantilever(1e6);
    scene.bodies[0].name.clear();
    scene.bodies[0].scale.assign(scene.bodies[0].shape->spheres.size(), 1.1);
    scene.planes.push_back({.point = {0, -0.1, 0}, .friction = 0.2, .move = {{{0, Vector(0)}, {1, {0, 0.1, 0}}}}});
    scene.joints.push_back({.name = "foot", .soles = {{0, 1, 2}}});
    scene.bodies.push_back({.name = "ramp",
                            .shape = make_obstacle({{0.6, -0.05, -1}, {0.6, -0.05, 1}, {2, -0.03, 0}}, {{0, 1, 2}}),
                            .is_bone = true,
                            .is_obstacle = true});
    return scene;
}

} // namespace

TEST_CASE("a scene that is built in code is saved whole", "[authoring]") {
    const TemporaryFolder folder;
    Scene scene = built_in_code();
    save_scene(scene, folder / "made.toml", {.title = "Made", .labels = {{"tip", {1, 0, 0}}}});
    const SceneFile read = read_scene_file(folder / "made.toml");
    CHECK(drift_between(scene, read.scene) < 1e-6);
    CHECK(read.scene.joints.at(0).soles == scene.joints[0].soles);
    CHECK(read.scene.bodies.at(1).shape->skin->mesh.faces.size() == 1);
    CHECK(read.staging.title == "Made");
    CHECK(read.staging.labels.at(0).at == Vector(1, 0, 0));

    Scene changed = read.scene;
    changed.planes[0].point.y = -0.07;
    save_scene(read, changed, folder / "made.toml");
    CHECK(drift_between(changed, load_scene(folder / "made.toml")) == 0);

    scene.materials[0].young = -1;
    CHECK_THROWS_WITH(check_scene(scene), contains("'young'"));
    CHECK_THROWS_AS(save_scene(scene, folder / "bad.toml"), InputError);
    CHECK_THROWS_WITH(describe_scene(built_in_code(), {}, folder / "bad.toml"), contains("in no file"));
    CHECK(!std::filesystem::exists(folder / "bad.toml"));
}

TEST_CASE("a mesh is rigged, viperized, edited, saved and baked as data", "[authoring]") {
    const TemporaryFolder folder;
    const Skin skin = load_skin(source_file("assets/arm/biceps_long.obj"));
    const Scene soft = rig(skin, {.pills = 4});
    save_scene(soft, folder / "soft.toml");
    CHECK(drift_between(soft, load_scene(folder / "soft.toml")) < 1e-4);

    const Scene muscle = muscle_scene(skin, viperize(skin.mesh, {.rods = 3, .slices = 5}));
    const SceneFile described = describe_scene(muscle, {}, folder / "muscle.toml", {"muscle.biceps_long.activation=0.5"});
    using Action = SceneEdit::Action;
    const KeyValue pin{KeyValue::Table{{"body", {std::string("biceps_long")}}, {"at", {std::string("start")}}}};
    const SceneFile edited =
        edit_scene(described, described.scene, {{Action::set, "world.gravity.y", {-2.5}}, {Action::add, "pin", pin}});
    save_scene(edited, edited.scene, folder / "muscle.toml");
    Simulation simulation(load_scene(folder / "muscle.toml"));
    CHECK(simulation.get("muscle.biceps_long.activation") == 0.5);
    CHECK(simulation.scene().world.gravity == Vector(0, -2.5, 0));
    CHECK(simulation.scene().pins.size() == 1);

    bake(simulation, folder / "muscle.glb", {.seconds = 0.1});
    CHECK(bounds_of(load_skin(folder / "muscle.glb").mesh).diagonal() == within(bounds_of(skin.mesh).diagonal(), 1e-3));
}

} // namespace viper::test
