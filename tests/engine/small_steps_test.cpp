// The solver of small steps: which bodies take it, and that they move as the direct solver has them move.
#include "support/overlap.hpp"
#include "support/scenes.hpp"

namespace viper::test {
namespace {

/// With friction its arms stick where they land, and it has no single state of rest.
Scene lone_octopus(const std::string& method) {
    return built_in("octopus_crowd", {"crowd.octopus.count=1", "crowd.octopus.tilt=0", "world.damping=2",
                                      "material.octopus.friction=0", "solver.method=" + method});
}

/// Two rods of one size and density, the first of which flies at the second.
Scene crossing_rods(double first_young, double second_young) {
    Scene scene = standard_rod(first_young, 0);
    scene.bodies.clear();
    add_rod(scene, {-0.2, 0, -0.15}, {0.2, 0, -0.15}, 0.04, 4).velocity = {0, 0, 1};
    scene.materials.push_back(scene.materials[0]);
    scene.materials[1].name = "second";
    scene.materials[1].young = second_young;
    add_rod(scene, {0, -0.2, 0}, {0, 0.2, 0}, 0.04, 4);
    return scene;
}

double mean_velocity_z(const Engine& engine, int body) {
    const std::vector<Vector> velocities = engine.body(body).velocities;
    double sum = (velocities.front().z + velocities.back().z) / -2;
    for (const Vector& velocity : velocities) sum += velocity.z;
    return sum / static_cast<double>(velocities.size() - 1);
}

} // namespace

TEST_CASE("each body's solver follows its own stiffness, also under a slider", "[small_steps]") {
    Simulation simulation(crossing_rods(2e5, 2e11), {BackendKind::cpu, 1});
    CHECK(simulation.solver_of(0) == Method::small_steps);
    CHECK(simulation.solver_of(1) == Method::direct);
    for (const double young : {1e3, 2e5, 1e9}) {
        CAPTURE(young);
        Scene scene = simulation.scene();
        scene.materials[0].young = young;
        simulation.update(scene);
        simulation.step();
        CHECK(simulation.solver_of(0) == (young == 2e5 ? Method::small_steps : Method::direct));
        CHECK(simulation.body(0).velocities[2].z == within(1, 1e-3));
    }
}

TEST_CASE("a blow between any two solvers keeps momentum", "[small_steps]") {
    ON_EVERY_BACKEND;
    const auto [first, second] = GENERATE(table<double, double>({{2e5, 2e5}, {2e5, 2e11}, {2e11, 2e5}}));
    CAPTURE(first, second);
    const Engine engine = after(crossing_rods(first, second), 0.5, backend);
    CHECK(mean_velocity_z(engine, 1) > 0.45);
    CHECK(mean_velocity_z(engine, 0) + mean_velocity_z(engine, 1) == within(1, 0.02));
}

TEST_CASE("with no friction, a lone octopus rests where the direct solver leaves it", "[small_steps]") {
    ON_EVERY_BACKEND;
    const BodyState small = after(lone_octopus("small_steps"), 5, backend).body(0);
    const BodyState direct = after(lone_octopus("direct"), 5, "cpu").body(0);
    for (std::size_t i = 0; i < small.spheres.size(); ++i)
        CHECK(glm::distance(small.spheres[i].centre, direct.spheres[i].centre) < 0.005);
}

TEST_CASE("a knot that was drawn tight in steel does not burst when it is made soft", "[small_steps]") {
    Engine engine = after(built_in("knot"), 5, "cpu");
    Scene scene = engine.scene();
    for (const double young : {2e11, 2e6}) {
        scene.materials[0].young = young;
        scene.materials[0].density = 20000;
        scene.solver.method = Method::small_steps;
        engine.update(scene);
        run(engine, 1);
    }
    CHECK(mean_speed(engine) < 2);
}

TEST_CASE("99% of a landing crowd's overlaps are under 0.3 radii, and all under 1", "[small_steps][slow]") {
    Engine engine(built_in("octopus_crowd", {fmt::format("crowd.octopus.seed={}", GENERATE(1, 6, 12))}), make_cpu_backend(2));
    while (engine.is_before(3)) {
        engine.step();
        const std::vector<Overlap> overlaps = find_overlaps(engine);
        const auto past = [&](double depth) {
            return std::ranges::count_if(overlaps, [&](const Overlap& overlap) { return overlap.depth >= depth; });
        };
        REQUIRE(past(1) == 0);
        // Rounded up, as the first frames have a handful.
        REQUIRE(past(0.3) <= (std::ssize(overlaps) + 99) / 100);
    }
}

TEST_CASE("a net of octopuses loses energy and comes to rest", "[small_steps][slow]") {
    Engine engine(built_in("octopus_net", {fmt::format("solver.rate={}", GENERATE(60, 24))}), make_cpu_backend(2));
    const double start = measure_energies(engine).total();
    double most = 0;
    while (engine.is_before(8)) {
        engine.step();
        most = std::max(most, measure_energies(engine).total());
    }
    CHECK(most < 1.01 * start);
    CHECK(mean_speed(engine) < 0.03);
}

} // namespace viper::test
