// Cutting a rod into pieces, and packing unlike bodies together, change no answer.
#include "support/scenes.hpp"

namespace viper::test {
namespace {

/// A material that nothing is made of, but which keeps every body whole in a lane beside its like.
Scene loosely_packed(Scene scene) {
    scene.materials.push_back({.name = "unused", .radius = RadiusLaw::after_step});
    return scene;
}

/// In the centres, and in the radii.
std::pair<double, double> largest_differences(const Engine& one, const Engine& other) {
    std::pair<double, double> most;
    for (int index = 0; index < std::ssize(one.scene().bodies); ++index) {
        const std::vector<Sphere> a = one.body(index).spheres;
        const std::vector<Sphere> b = other.body(index).spheres;
        for (std::size_t i = 0; i < a.size(); ++i)
            most = {std::max(most.first, glm::distance(a[i].centre, b[i].centre)),
                    std::max(most.second, std::abs(a[i].radius - b[i].radius))};
    }
    return most;
}

} // namespace

TEST_CASE("a cut rod moves as a whole one does", "[packing]") {
    ON_EVERY_BACKEND;
    const int pills = GENERATE(67, 600);
    const std::string use = GENERATE("swinging", "pulled at both ends", "dented", "on the floor");
    CAPTURE(pills, use);
    Scene scene = standard_rod(1e6, 1);
    scene.solver.substeps = 2;
    scene.world.collisions = use == "on the floor";
    scene.bodies.clear();
    Body& rod = add_rod(scene, {0, 0.03, 0}, {0.8, 0.03, 0.6}, 0.02, pills);
    rod.self_collides = false;
    scene.pins = {clamp_at(0)};
    scene.world.gravity = {0, -9.81, 0};
    if (use == "pulled at both ends") scene.pins.push_back(moving_pin(pills, {0.3, 0.1, 0}, 0.2));
    if (use == "on the floor") scene.world.floor = 0;
    if (use == "dented") {
        scene.materials[0].multipliers.surface_bend = 1000;
        for (int sphere = 3; sphere < pills; sphere += pills / 20)
            scene.loads.push_back({.body = 0, .sphere = sphere, .scale_force = -3});
    }
    const Engine cut = after(scene, 0.25, backend);
    const Engine whole = after(loosely_packed(scene), 0.25, backend);
    REQUIRE(cut.layout().bodies[0].lane_rows > 0);
    REQUIRE(whole.layout().bodies[0].lane_rows == 0);
    const auto [in_centres, in_radii] = largest_differences(cut, whole);
    CHECK(in_centres < 1e-4);
    CHECK(in_radii < 2e-6);
    CHECK(measure_energies(cut).total() == within(measure_energies(whole).total(), 2e-3));
    CHECK(glm::distance(cut.pin_forces()[0].force, whole.pin_forces()[0].force) <
          0.01 * glm::length(whole.pin_forces()[0].force));
}

TEST_CASE("a rod in many pieces sags as theory says, in few slots", "[packing]") {
    ON_EVERY_BACKEND;
    Scene scene = cantilever(1e8);
    scene.world.collisions = false;
    scene.solver.rate = 5;
    scene.solver.substeps = 1;
    scene.bodies.clear();
    add_rod(scene, Vector(0), {1, 0, 0}, 0.02, 20'000);
    const Engine engine = after(scene, 3, backend);
    CHECK(engine.layout().cut_limbs > 2);
    CHECK(engine.layout().ground_node() < 20'100);
    CHECK(tip(engine).y == within(-0.1212, 0.005));
}

TEST_CASE("bodies that branch differently share a pack, and move as they do apart", "[packing]") {
    ON_EVERY_BACKEND;
    Scene scene = standard_rod(1e6, 1);
    scene.bodies.clear();
    scene.world = {.damping = 1, .collisions = false};
    scene.solver.substeps = 4;
    scene.materials[0].multipliers.surface_bend = 100;
    Dice dice(5);
    for (int body = 0; body < 4; ++body) {
        add_rod(scene, Vector(0), Vector(1), 0.05, 1).shape = random_tree(dice, 14 - body);
        scene.pins.push_back(clamp_at(0, body));
    }
    const Engine shared = after(scene, 0.3, backend);
    const Engine apart = after(loosely_packed(scene), 0.3, backend);
    CHECK(shared.layout().row_count() < 0.7 * apart.layout().row_count());
    const auto [in_centres, in_radii] = largest_differences(shared, apart);
    CHECK(in_centres < 1e-4);
    CHECK(in_radii < 2e-6);
}

TEST_CASE("a cut rod keeps its state when the solver changes", "[packing]") {
    Scene scene = cantilever(1e8);
    Engine engine = after(scene, 0.2, "cpu");
    const Vector before = tip(engine);
    scene.solver.method = Method::jacobi;
    engine.update(scene);
    CHECK(tip(engine) == before);
    CHECK(!engine.layout().is_tight);
}

TEST_CASE("a card gives the same answer from programs as from a launch for each kernel, in under 300 launches",
          "[packing][slow]") {
    const std::string name = GENERATE("octopus_cannon", "muscle_lift", "knot", "wrecking_ball");
    const std::string method = GENERATE("direct", "jacobi");
    CAPTURE(name, method);
    Scene scene = built_in(name, {"solver.method=" + method});
    // Left to itself, Jacobi would take as many steps as a steel cable needs.
    if (method == "jacobi") scene.solver.substeps = 12;
    Engine gathered(scene, make_thrust_host_backend(true));
    Engine single(scene, make_thrust_host_backend(true, false));
    for (int frame = 0; frame < 4; ++frame) {
        gathered.step();
        single.step();
    }
    CHECK(largest_differences(gathered, single).first == 0);
    CHECK(gathered.report().launches <= 300);
    CHECK(gathered.report().launches < single.report().launches);
}

} // namespace viper::test
