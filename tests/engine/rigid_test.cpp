// Rigid bodies, obstacles, fluids, rubber and curling.
#include "geometry/mesh.hpp"
#include "io/mesh_file.hpp"
#include "scene/specimens.hpp"
#include "support/scenes.hpp"
#include "viper/rigging.hpp"

namespace viper::test {
namespace {

Simulation played(const std::string& text, double seconds, const std::string& backend,
                  const std::vector<std::string>& settings = {}) {
    Simulation simulation = Internals::simulation(parse_scene_file(text, "test.toml", settings).scene, backend_named(backend));
    while (simulation.is_before(seconds)) simulation.step();
    return simulation;
}

double lowest_surface(const BodyState& body) {
    double lowest = HUGE_VAL;
    for (const Sphere& sphere : body.spheres) lowest = std::min(lowest, sphere.centre.y - sphere.radius);
    return lowest;
}

} // namespace

TEST_CASE("a rigid body weighs what its shape encloses", "[rigid]") {
    const MassProperties ball = mass_properties(*make_rod({{{1, 2, 3}, 0.5}}));
    CHECK(ball.volume == within(kPi / 6, 1e-6));
    CHECK(ball.gyration.x == within(0.4 * 0.25, 1e-3));
    const MassProperties capsule = mass_properties(*make_rod({{{0, 0, 0}, 0.1}, {{0.4, 0, 0}, 0.1}, {{1, 0, 0}, 0.1}}));
    CHECK(capsule.volume == within(kPi * 0.01 * (1 + 0.4 / 3), 0.01));
    const Mesh box = make_box({1, 2, 3});
    const MassProperties solid = mass_properties(*make_solid(box.positions, box.faces));
    CHECK(solid.volume == within(6, 1e-9));
    CHECK(glm::distance(solid.gyration, Vector(5, 10, 13) / 12.0) < 1e-9);
    CHECK_THROWS_WITH(make_solid(box.positions, {box.faces.begin(), box.faces.begin() + 5}), contains("closed"));
}

TEST_CASE("a ball rolls down a slope at 5/7 g sin θ, on a plane or on a box", "[rigid]") {
    ON_EVERY_BACKEND;
    const std::string ground = GENERATE("world.floor = 0", "obstacle = [{ box = [9, 1, 9], position = [0.7, -0.5, 0] }]");
    const Simulation ball = played(ground + R"(
world.gravity = [2, -9, 0]
material.m.friction = 0.8
rigid = [{ material = "m", spheres = [[0, 0.1, 0, 0.1]] }]
)",
                                   1.2, backend);
    CHECK(ball.body(0).velocities[0].x == within(5.0 / 7 * 2 * 1.2, 0.02));
    CHECK(ball.body(0).spheres[0].centre.y == within(0.1, 0.01));
}

TEST_CASE("a tumbling brick keeps its energy and its angular momentum", "[rigid]") {
    ON_EVERY_BACKEND;
    const std::string text = R"(
world = { gravity = [0, 0, 0], collisions = false }
material.m = {}
rigid = [{ material = "m", box = [0.1, 0.2, 0.4], spin = [0.5, 12, 0.3] }]
)";
    const Energies before = played(text, 0, backend).energies();
    const Energies after = played(text, 5, backend).energies();
    CHECK(after.kinetic == within(before.kinetic, 0.02));
    CHECK(glm::distance(after.angular_momentum, before.angular_momentum) < 0.02 * glm::length(before.angular_momentum));
}

TEST_CASE("rigid boxes stack, slide by Coulomb's law, and share their momentum with what they hit", "[rigid]") {
    ON_EVERY_BACKEND;
    const Simulation stack = played(R"(
world.floor = 0
material.m.friction = 0.5
rigid = [{ material = "m", box = [0.4, 0.2, 0.4], position = [0, 0.11, 0] },
         { material = "m", box = [0.3, 0.2, 0.3], position = [0.02, 0.33, 0], rotation = [0, 20, 0] },
         { material = "m", box = [0.4, 0.1, 0.4], position = [2, 0.05, 0], velocity = [2, 0, 0] }]
)",
                                    1.5, backend);
    CHECK(lowest_surface(stack.body(0)) == Approx(0).margin(0.002));
    CHECK(lowest_surface(stack.body(1)) == Approx(0.2).margin(0.008));
    CHECK(glm::length(stack.body(1).velocities[0]) < 0.005);
    CHECK(stack.body(2).spheres[0].centre.x - stack.scene().bodies[2].shape->spheres[0].centre.x - 2 ==
          within(4 / (2 * 0.5 * kEarthGravity), 0.05));

    const Simulation hit = played(R"(
world.gravity = [0, 0, 0]
material.m.young = 1e6
rod = [{ material = "m", points = [[0.3, -0.2, 0], [0.3, 0.2, 0]], segments = 8, radius = 0.04 }]
rigid = [{ material = "m", spheres = [[0, 0, 0, 0.05]], mass = 2, velocity = [1, 0, 0] }]
)",
                                  0.6, backend);
    CHECK(hit.energies().momentum.x == within(2, 0.02));
    CHECK(hit.body(1).velocities[0].x < 0.6);
}

TEST_CASE("nothing passes through a sheet, from either side, and a rod lies across an edge", "[obstacle]") {
    ON_EVERY_BACKEND;
    const double speed = GENERATE(3.0, -40.0, 200.0);
    CAPTURE(speed);
    Scene scene;
    scene.world.gravity = Vector(0);
    scene.materials.emplace_back().young = 1e7;
    add_rod(scene, {-0.2, speed > 0 ? 0.3 : -0.3, 0}, {0.2, speed > 0 ? 0.35 : -0.35, 0.1}, 0.01, 8).velocity = {0, -speed, 0};
    scene.bodies.push_back(
        {.shape = make_obstacle({{-90, 0, -90}, {90, 0, -90}, {90, 0, 90}, {-90, 0, 90}}, {{0, 1, 2}, {0, 2, 3}}),
         .is_bone = true,
         .is_obstacle = true});
    Engine engine(scene, backend_named(backend));
    for (int frame = 0; frame < 20; ++frame) {
        engine.step();
        for (const Sphere& sphere : engine.body(0).spheres) REQUIRE(sphere.centre.y * speed > 0);
    }

    // Both spheres of its one pill are past the wall that it lies on.
    const Simulation across = played(R"(
material.m.young = 1e8
rod = [{ material = "m", points = [[-0.5, 0.05, 0], [0.5, 0.05, 0]], radius = 0.02 }]
obstacle = [{ box = [0.3, 1, 1], position = [0, -0.5, 0] }]
)",
                                     1, backend);
    CHECK(tip(across).y == Approx(0.02).margin(0.002));
    CHECK(deepest(across.contacts()) < 0.05);
}

TEST_CASE("an obstacle carries what lies on it, by keyframes or on a joint", "[obstacle]") {
    ON_EVERY_BACKEND;
    const std::string rod = R"(
material.m = { young = 1e7, friction = 1 }
rigid = [{ material = "m", box = [0.1, 0.04, 0.1], position = [0.5, 0.02, 0] }]
)";
    const auto moved = [](const Simulation& simulation) { return simulation.body(0).spheres[0].centre; };
    const Vector start = moved(played(rod, 0, backend));
    const Simulation lifted = played(rod + R"(
obstacle = [{ box = [2, 0.1, 2], position = [0, -0.05, 0], smooth = true, move = [{ time = 0, by = [0, 0, 0] }, { time = 1.5, by = [0.5, 1, 0] }] }]
)",
                                     2, backend);
    CHECK(glm::distance(moved(lifted), start + Vector(0.5, 1, 0)) < 0.01);
    const Simulation turned = played(rod + R"(
joint = [{ name = "table", pivot = [0, 0, 0], axis = [0, 1, 0] }]
obstacle = [{ cylinder = [1, 0.1], position = [0, -0.05, 0], joint = "table" }]
animate = [{ parameter = "joint.table.angle", smooth = true, keys = [{ time = 0, value = 0 }, { time = 1.5, value = 90 }] }]
)",
                                     2, backend);
    CHECK(glm::distance(moved(turned), Vector(start.z, start.y, -start.x)) < 0.01);
}

TEST_CASE("a ball rolls to and fro in a bowl of many triangles at the period of theory", "[obstacle]") {
    Scene scene;
    scene.materials.emplace_back().friction = 1;
    scene.bodies = {{.shape = make_rod({{{0.15, 1 - std::sqrt(0.81 - 0.0225), 0}, 0.1}}), .is_rigid = true},
                    make_bowl(1, 1, 20'000)};
    Simulation ball(scene);
    std::vector<double> places;
    for (; ball.is_before(7); ball.step()) places.push_back(tip(ball).x);
    CHECK(frequency_of(places, 60) == within(std::sqrt(5 * kEarthGravity / (7 * 0.9)) / (2 * kPi), 0.02));
}

TEST_CASE("an obstacle with no faces is refused by file, line and cause", "[obstacle]") {
    const TemporaryFolder folder;
    folder.write("points.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\n");
    CHECK_THROWS_WITH(load_scene(folder.write("a.toml", "[[obstacle]]\nmesh = 'points.obj'")),
                      contains("a.toml:2") && contains("no faces"));
    CHECK_THROWS_WITH(load_scene(folder.write("a.toml", "[[obstacle]]\nname = 'a'")),
                      contains("a.toml:1") && contains("needs a 'mesh'"));
}

TEST_CASE("a neo-Hookean rod pulls with μA(λ − 1/λ²)", "[rubber]") {
    ON_EVERY_BACKEND;
    const double stretch = GENERATE(0.5, 0.8, 1.1, 2.0, 4.0);
    const std::string radius = GENERATE("dynamic", "locked");
    CAPTURE(stretch, radius);
    // A rod that cannot swell would buckle at half its length, so it has one pill.
    const Simulation rod = played(fmt::format(R"(
world = {{ gravity = [0, 0, 0], damping = 20, collisions = false }}
material.gum = {{ young = 3e6, poisson = 0.499, law = "neo_hookean", radius = "{}" }}
rod = [{{ name = "rod", material = "gum", points = [[0, 0, 0], [0.1, 0, 0]], segments = {}, radius = 0.05 }}]
pin = [{{ body = "rod", at = "start", clamp = true }}, {{ body = "rod", at = "end", clamp = true, move = [{{ time = 0, by = [0, 0, 0] }}, {{ time = 0.5, by = [{}, 0, 0] }}] }}]
)",
                                              radius, radius == "locked" ? 1 : 4, 0.1 * (stretch - 1)),
                                  1, backend);
    const double force = 1e6 * kPi * 0.0025 * (stretch - 1 / (stretch * stretch));
    CHECK(rod.pin_forces()[1].force.x == within(force, 0.01));
    CHECK(rod.body(0).tensions[0] == within(force, 0.01));
}

TEST_CASE("a fluid buoys a body up, and drags more across a rod than along it", "[fluid]") {
    ON_EVERY_BACKEND;
    const std::string method = GENERATE("direct", "jacobi");
    CAPTURE(method);
    const Simulation water = played(R"(
fluid = { density = 1000, level = 0, drag_along = 0.3 }
material = { heavy = { young = 1e8, density = 1500 }, cork = { density = 500 } }
rod = [{ material = "heavy", points = [[0, -1, 0], [0.2, -1, 0]], segments = 4, radius = 0.01 },
       { material = "heavy", points = [[1, -1, 0], [1, -1.2, 0]], segments = 4, radius = 0.01 }]
rigid = [{ material = "cork", spheres = [[2, 0.002, 0, 0.05]] }]
)",
                                    2, backend, {"solver.method=" + method});
    const auto terminal = [](double drag) { return -std::sqrt(500 * kEarthGravity * kPi * 0.01 / (1000 * drag)); };
    CHECK(water.body(0).velocities[2].y == within(terminal(1.2), 0.01));
    CHECK(water.body(1).velocities[2].y == within(terminal(0.3), 0.01));
    CHECK(tip(water, 2).y == Approx(0).margin(0.0025));
}

TEST_CASE("rest curvature is live, and a wave of it swims", "[fluid]") {
    ON_EVERY_BACKEND;
    Simulation arm = played(R"(
world = { gravity = [0, 0, 0], damping = 6 }
material.m.young = 1e8
rod = [{ name = "arm", material = "m", points = [[0, 0, 0], [1, 0, 0]], segments = 32, radius = 0.02 }]
pin = [{ body = "arm", at = "start", clamp = true }]
)",
                            0, backend);
    arm.set("rod.arm.curvature.z", kPi);
    while (arm.is_before(4)) arm.step();
    CHECK(glm::distance(tip(arm), Vector(0, 2 / kPi, 0)) < 0.005);

    const std::string eel = R"(
world.gravity = [0, 0, 0]
fluid.density = 1000
material.m.young = 1e6
rod = [{ name = "eel", material = "m", points = [[0, 0, 0], [0.5, 0, 0]], segments = 24, radius = 0.01, curl = 12, wavelength = 0.35 }]
animate = [{ parameter = "rod.eel.phase", keys = [{ time = 0, value = 0 }, { time = 100, value = 150 }] }]
)";
    const auto travel = [&](const char* setting) {
        return 0.25 - played(eel, 3, backend, {setting}).body(0).spheres[12].centre.x;
    };
    CHECK(travel("fluid.drag_along=0.03") > 0.3);
    CHECK(std::abs(travel("fluid.density=0")) < 0.05);
}

TEST_CASE("a rig keeps a torus whole", "[rigid][slow]") {
    Mesh torus;
    for (int i = 0; i < 32 * 12; ++i) {
        const int ring = i / 12;
        const double radius = 1 + 0.2 * std::cos(i * kPi / 6);
        torus.positions.emplace_back(radius * std::cos(ring * kPi / 16), radius * std::sin(ring * kPi / 16),
                                     0.2 * std::sin(i * kPi / 6));
        const int beside = ring * 12 + (i + 1) % 12;
        torus.faces.insert(torus.faces.end(), {{i, (i + 12) % 384, beside}, {beside, (i + 12) % 384, (beside + 12) % 384}});
    }
    const Shape shape = fit_pills(torus, 16, [](std::string_view, double) {});
    CHECK(shape.pills.size() <= 16);
    CHECK(shape.pills.size() == shape.spheres.size());
    CHECK(choose_material(shape).young > 0);
}

} // namespace viper::test
