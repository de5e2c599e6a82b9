// The viewer's session, with no window.
#include "editing/edits.hpp"
#include "editing/posing.hpp"
#include "editing/visibility.hpp"
#include "platform/system.hpp"
#include "studio/session.hpp"
#include "support/random_scenes.hpp"
#include "support/scenes.hpp"

namespace viper::test {
namespace {

Session open(const std::string& name, const std::vector<std::string>& settings = {}) {
    return {read_scene_file(source_file(name), settings), {BackendKind::cpu, 1}};
}

void play(Session& session, int frames) {
    for (int frame = 0; frame < frames; ++frame) session.step();
}

/// Throws one slider to a random place, often an end.
void move_a_slider(Session& session, Dice& dice) {
    Scene scene = session.scene();
    const auto place = [&] { return std::clamp(dice.between(-0.2, 1.2), 0.0, 1.0); };
    switch (const int kind = dice.below(10); kind < 7 ? 0 : kind) {
    case 0: throw_slider(dice, scene.materials[dice.below(scene.materials.size())], scene.world); break;
    case 7:
        scene.solver = {static_cast<Method>(dice.below(4)), static_cast<Integrator>(dice.below(2)), 60, dice.below(5),
                        dice.below(3)};
        break;
    default:
        scene.animations.clear();
        for (Joint& joint : scene.joints) joint.angle = joint.follows ? 0 : glm::mix(joint.least, joint.most, place());
        for (Body& body : scene.bodies) body.muscle.activation = place();
    }
    session.edit(scene);
}

} // namespace

TEST_CASE("an edit acts without a reset, and can be undone and redone", "[session]") {
    Session session = open("assets/octopus.toml");
    play(session, 30);
    const double height = session.simulation().body(0).spheres[3].centre.y;
    for (const double young : {3e4, 1e4, 3e3}) {
        Scene scene = session.scene();
        scene.materials[0].young = young;
        session.edit(scene, young < 3e4);
    }
    play(session, 30);
    CHECK(session.simulation().time() == Approx(1));
    CHECK(session.simulation().body(0).spheres[3].centre.y < height - 0.05);
    CHECK(session.undo());
    CHECK(session.scene().materials[0].young == session.file().scene.materials[0].young);
    CHECK(!session.undo());
    CHECK(session.redo());
    CHECK(session.scene().materials[0].young == 3e3);
}

TEST_CASE("the timeline goes back, and resumes from there", "[session]") {
    Session session = open("scenes/stretch_bulge.toml");
    play(session, 40);
    const Vector then = tip(session.simulation());
    play(session, 40);
    const Vector later = tip(session.simulation());
    session.scrub(40.0 / 60);
    CHECK(tip(session.simulation()) == then);
    play(session, 40);
    CHECK(glm::distance(tip(session.simulation()), later) < 1e-5);
}

TEST_CASE("a reset keeps what was added, and the timeline reaches back before it", "[session]") {
    Session session = open("assets/octopus.toml");
    play(session, 60);
    Scene scene = session.scene();
    add_rod(scene, {2, 1, 0}, {3, 1, 0}, 0.05, 4).name = "stick";
    session.edit(scene);
    CHECK(session.has_unsaved_edits());
    play(session, 30);
    CHECK(session.earliest() == 0);
    session.scrub(0.5);
    CHECK(session.simulation().time() == Approx(0.5));
    session.reset();
    CHECK(session.simulation().body("stick").spheres[0].centre.y == Approx(1));
    CHECK(session.undo());
    CHECK(session.scene().bodies.size() == 1);
    CHECK(!session.has_unsaved_edits());
}

TEST_CASE("thrown-in bodies, pins and a reshaped rig are all saved", "[session]") {
    const TemporaryFolder folder;
    Session session = open("assets/octopus.toml");
    const Ray ray{{0, 0.35, 3}, {0, 0, -1}};
    const Hit hit = pick(session.simulation(), ray).value();
    CHECK(hit.point.z == Approx(0.138).margin(0.01));
    session.edit(with_sphere_added(session.scene(), hit, {0, 0.7, 0}));
    session.edit(with_sphere_removed(session.scene(), {0, 7}));
    session.edit(with_sphere_changed(session.scene(), {0, 3}, {{0, 0.4, -0.1}, 0.1}));
    session.edit(with_pin_toggled(session.simulation(), hit));
    session.edit(with_cannonball(session.scene(), ray, 3));
    session.edit(with_copy_dropped(session.simulation(), 0, {2, 0, 0}));
    session.save(folder / "saved.toml", {});
    play(session, 10);

    const Engine reopened = after(load_scene(folder / "saved.toml"), 10.0 / 60, "cpu");
    REQUIRE(reopened.scene().bodies.size() == 3);
    CHECK(reopened.scene().pins.size() == 1);
    for (int index = 0; index < 3; ++index) CHECK(glm::distance(tip(reopened, index), tip(session.simulation(), index)) < 1e-3);
}

TEST_CASE("ties, rigid bodies, obstacles, the fluid and a curl are all saved, and a rigid body can be carried", "[session]") {
    const TemporaryFolder folder;
    const TemporaryFolder elsewhere;
    folder.write("sheet.obj", "v -9 0 -9\nv 0 0 9\nv 9 0 -9\nf 1 2 3\n");
    Session session(read_scene_file(folder.write("a.toml", R"(
material.m = { young = 1e7, law = "neo_hookean" }
rod = [{ name = "cord", material = "m", points = [[0, 1, 0], [0, 0.6, 0]], segments = 6, radius = 0.01 }]
rigid = [{ material = "m", box = [0.1, 0.2, 0.1], position = [0, 0.5, 0] }]
pin = [{ name = "top", body = "cord", at = "start" }]
tie = [{ name = "hook", body = "cord", at = "end", to = "rigid1", breaking_force = 1e4 }]
obstacle = [{ mesh = "sheet.obj" }]
)")),
                    {BackendKind::cpu, 1});
    session.set(find_parameter(session.scene(), "fluid.density"), 300);
    session.set(find_parameter(session.scene(), "rod.cord.curvature.z"), 4);
    session.edit(with_copy_dropped(session.simulation(), 1, {1, 0.2, 0}));
    session.save(elsewhere / "saved.toml", {});
    play(session, 60);
    Simulation reopened(load_scene(elsewhere / "saved.toml"), {BackendKind::cpu, 1});
    while (reopened.is_before(1)) reopened.step();
    CHECK(reopened.scene().pins[0].name == "top");
    CHECK(reopened.scene().ties[0].breaking_force == 1e4);
    for (const char* name : {"cord", "rigid1", "copy"})
        CHECK(glm::distance(reopened.body(name).spheres.back().centre, session.simulation().body(name).spheres.back().centre) <
              1e-3);

    const Vector target(1, 1, 0);
    session.grab(Grab{3, 0, session.simulation().body(3).spheres[0].centre});
    session.grab(Grab{3, 0, target});
    play(session, 180);
    CHECK(glm::distance(session.simulation().body(3).spheres[0].centre, target) < 0.05);
}

TEST_CASE("a clip can be scrubbed to any time, changed, and saved with the tweaks", "[session]") {
    const TemporaryFolder folder;
    Session session = open("scenes/human_run.toml");
    play(session, 45);
    const Vector played = session.simulation().body("tibia_l").spheres[0].centre;
    session.reset();
    session.scrub(0.75);
    CHECK(glm::distance(session.simulation().body("tibia_l").spheres[0].centre, played) < 1e-9);

    session.set(find_parameter(session.scene(), "group.calves.activation"), 0.7);
    session.set(find_parameter(session.scene(), "muscle.pectoral_r.activation"), 0.4);
    session.set(find_parameter(session.scene(), "joint.head.rotation.y"), 30);
    session.change_clip(read_scene_file(session.file().path, {"motion.file=" + source_file("assets/human/walk.bvh").string()}));
    session.save(folder / "saved.toml", {});
    play(session, 20);
    CHECK(session.simulation().body("soleus_l").activation >= 0.7);
    CHECK(session.simulation().body("pectoral_3_r").activation >= 0.4);
    const Engine reopened = after(load_scene(folder / "saved.toml"), 20.0 / 60, "cpu");
    for (int index = 0; index < static_cast<int>(session.scene().bodies.size()); ++index)
        REQUIRE(glm::distance(tip(reopened, index), tip(session.simulation(), index)) < 1e-6);
}

TEST_CASE("a limb follows the point that it is dragged by, and hidden muscles are not picked", "[session]") {
    Session session = open("scenes/human.toml");
    const Scene& scene = session.scene();
    const Ray at_thigh{{-0.09, 0.7, 3}, {0, 0, -1}};
    CHECK(scene.bodies[pick(session.simulation(), at_thigh).value().body].is_muscle());
    Look look;
    isolate(look, scene, strips_of(scene, session.simulation().find_body("pectoral_2_l")));
    CHECK(!look.hidden.contains("pectoral_l"));
    CHECK(scene.bodies[pick(session.simulation(), at_thigh, look).value().body].name == "femur_r");

    const Vector chest = session.simulation().body("sternum").spheres[0].centre;
    const Handhold hold =
        handhold_at(session.simulation(), pick(session.simulation(), {{-0.245, 0.95, 3}, {0, 0, -1}}).value()).value();
    const Vector target(-0.35, 1.55, 0.25);
    for (int frame = 0; frame < 40; ++frame) {
        for (const auto& [parameter, value] : reach_towards(session.simulation(), hold, target))
            session.set(parameter, value, true);
        session.take_pose();
    }
    CHECK(glm::distance(session.simulation().joints()[hold.joint].placement(hold.at_rest), target) < 0.005);
    CHECK(session.simulation().body("sternum").spheres[0].centre == chest);
}

TEST_CASE("ten minutes of random sliders, grabs and scene changes need no rescue, and leak nothing", "[session][slow][soak]") {
    Dice dice(5);
    std::size_t early_memory = 0;
    for (int visit = 0; visit < 40; ++visit) {
        const std::string name = std::array{"octopus_crowd", "muscle_arm", "knot",        "band",
                                            "stretch_bulge", "pinch",      "muscle_lift", "plectoneme"}[visit % 8];
        Session session =
            open("scenes/" + name + ".toml",
                 name == "octopus_crowd" ? std::vector<std::string>{"crowd.octopus.count=12"} : std::vector<std::string>{});
        for (int action = 0; action < 30; ++action) {
            const int body = dice.below(session.scene().bodies.size());
            const int sphere = dice.below(session.scene().bodies[body].shape->spheres.size());
            const Vector held = session.simulation().body(body).spheres[sphere].centre;
            const bool grabs = dice.below(4) == 0 && !session.scene().bodies[body].is_bone;
            session.grab(grabs ? std::optional(Grab{body, sphere, held}) : std::nullopt);
            if (grabs) session.grab(Grab{body, sphere, held + dice.vector(0.3)});
            if (!grabs) move_a_slider(session, dice);
            const Material& material = session.scene().materials[0];
            const Solver& solver = session.scene().solver;
            CAPTURE(visit, name, action, grabs, material.young, material.poisson, material.density, material.viscosity,
                    solver.method, solver.substeps, solver.iterations);
            for (int frame = 0; frame < 30; ++frame) REQUIRE(session.step());
            REQUIRE(std::isfinite(mean_speed(session.simulation())));
        }
        if (visit == 15) early_memory = platform::peak_memory_bytes();
    }
    CHECK(platform::peak_memory_bytes() < early_memory + (8U << 20U));
}

} // namespace viper::test
