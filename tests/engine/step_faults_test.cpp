// Steps that once gained or lost energy, or cost far more than their scenes called for.
#include "scene/specimens.hpp"
#include "support/scenes.hpp"

namespace viper::test {
namespace {

/// Steel rings of 100 mm, each through the one above. The first hangs from a pin.
Scene steel_chain(int rings) {
    constexpr int kPills = 12;
    std::string text = "solver.method = 'jacobi'\nmaterial.steel = { young = 2e11, poisson = 0.3, density = 7850 }\n"
                       "pin = [{ body = 'ring0', at = 0 }]\n";
    for (int ring = 0; ring < rings; ++ring) {
        text += fmt::format("[[rod]]\nname = 'ring{}'\nmaterial = 'steel'\nclosed = true\nradius = 0.007\npoints = [", ring);
        for (int point = 0; point < kPills; ++point) {
            const double aside = 0.05 * std::sin(2 * kPi * point / kPills);
            const double height = 0.05 * std::cos(2 * kPi * point / kPills) - 0.08 * ring;
            text += fmt::format("[{:f}, {:f}, {:f}],", ring % 2 == 0 ? aside : 0, height, ring % 2 == 0 ? 0 : aside);
        }
        text += "]\n";
    }
    return parse_scene_file(text, "chain.toml", {}).scene;
}

} // namespace

TEST_CASE("setting one body's curvatures is the same as updating the whole scene", "[steps]") {
    ON_EVERY_BACKEND;
    Scene scene = standard_rod(GENERATE(1e4, 1e8), 2);
    add_rod(scene, {0, 1, 0}, {1, 1, 0}, 0.02, 8);
    scene.pins = {clamp_at(0, 1)};
    Engine alone(scene, backend_named(backend));
    Engine whole(scene, backend_named(backend));
    const std::vector<Vector> curvatures(8, Vector(0, 0, 1));
    CHECK_THROWS_AS(alone.set_curvatures(0, curvatures), InputError);
    CHECK_THROWS_AS(alone.set_curvatures(2, curvatures), InputError);
    CHECK_THROWS_AS(alone.set_curvatures(1, std::vector<Vector>(8, Vector(HUGE_VAL))), InputError);

    const int tables = alone.parameters().ties.version;
    alone.set_curvatures(1, curvatures);
    // The scene's tables get a new version whenever they are all made again.
    CHECK(alone.parameters().ties.version == tables);
    scene.bodies[1].curl.curvatures = curvatures;
    whole.update(scene);
    run(alone, 0.5);
    run(whole, 0.5);
    CHECK(glm::distance(tip(alone, 1), tip(whole, 1)) < 1e-6);
    CHECK(glm::distance(tip(alone, 1), Vector(1, 1, 0)) > 1e-3);
}

TEST_CASE("under Jacobi a steel chain hangs, and gains no energy", "[steps]") {
    Engine chain(steel_chain(4), backend_named("cpu"));
    const Energies start = measure_energies(chain);
    const double height = tip(chain, 3).y;
    for (int frame = 0; frame < 30; ++frame) {
        chain.step();
        // It weighs 15 N, so this is a fall of one ring's radius.
        REQUIRE(measure_energies(chain).total() < start.total() + 0.75);
    }
    CHECK(tip(chain, 3).y > height - 0.03);
}

TEST_CASE("a heavy weight that swings and bounces on a cord keeps its energy", "[steps]") {
    const double angle = glm::radians(GENERATE(12.0, 50.0));
    const Vector end(std::sin(angle), -std::cos(angle), 0);
    Scene scene;
    scene.world.damping = 0;
    scene.materials = {{.name = "nylon", .young = 3e9, .viscosity = 0}};
    add_rod(scene, Vector(0), end, 0.002, 12);
    scene.bodies.push_back({.name = "weight", .shape = make_rod({{end, 0.08}}), .is_rigid = true, .mass = 20});
    scene.ties.push_back({.body = 0, .sphere = 12, .to = 1});
    scene.pins.push_back({.body = 0});
    Engine pendulum(scene, backend_named("cpu"));
    const double start = measure_energies(pendulum).total();
    run(pendulum, 10);
    CHECK(std::abs(measure_energies(pendulum).total() - start) < 0.02 * 20 * kEarthGravity * (1 + end.y));
}

TEST_CASE("a fast rigid body shortens its steps at a mesh, which bounds its pairs", "[steps]") {
    Scene scene = parse_scene_file("solver.rate = 24\nmaterial.wood = { young = 1e7 }\n"
                                   "rigid = [{ material = 'wood', box = [0.3, 0.3, 0.3], position = [0.1, 2, 0] }]",
                                   "drop.toml", {})
                      .scene;
    scene.bodies.push_back(make_bowl(1, 0.5, 4000));
    Engine engine(scene, backend_named("cpu"));
    int most = 0;
    for (int frame = 0; frame < 24; ++frame) {
        engine.step();
        most = std::max(most, engine.report().candidates);
    }
    // A whole frame into the bowl, each pill would have a thousand.
    CHECK(most < 500 * std::ssize(scene.bodies[0].shape->pills));
    CHECK(engine.body(0).spheres[0].centre.y > 0);
}

} // namespace viper::test
