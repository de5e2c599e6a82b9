// What breaks a step that is taken on trust: thin lines, heavy weights, spin, speed, and sudden changes.
#include "support/overlap.hpp"
#include "support/random_scenes.hpp"
#include "support/scenes.hpp"

namespace viper::test {
namespace {

/// Pinned at its first sphere.
Scene line(const Vector& end, double radius, int pills, double young) {
    Scene scene;
    scene.materials.push_back({.name = "line", .young = young, .density = 1200});
    add_rod(scene, Vector(0), end, radius, pills);
    scene.pins = {{.body = 0, .sphere = 0}};
    return scene;
}

/// Gives one pill of the first body a mass.
void weigh_down(Scene& scene, int pill, double mass) {
    Body& body = scene.bodies[0];
    const Sphere& start = body.shape->spheres[pill];
    scene.materials.push_back(scene.materials[0]);
    scene.materials.back().multipliers = {};
    scene.materials.back().density =
        mass / (kPi * start.radius * start.radius * glm::distance(start.centre, body.shape->spheres[pill + 1].centre));
    body.pill_materials.resize(body.shape->pills.size(), 0);
    body.pill_materials[pill] = static_cast<int>(scene.materials.size()) - 1;
}

double fastest(const Engine& engine) {
    double speed = 0;
    for (int index = 0; index < static_cast<int>(engine.scene().bodies.size()); ++index) {
        for (const Vector& velocity : engine.body(index).velocities) speed = std::max(speed, glm::length(velocity));
    }
    return speed;
}

} // namespace

TEST_CASE("bodies that join an island with different pasts keep one time", "[robustness]") {
    Scene scene = built_in("octopus_crowd", {"crowd.octopus.count=12"});
    Engine engine(scene, backend_named("cpu"));
    run(engine, 1);
    Moment moment = engine.snapshot();
    for (int seat = 0; kernels::Clock & clock : moment.nodes.clocks) {
        clock.patience = 3 * (seat++ % 2);
        clock.wanted_duration = 0.002F;
    }
    engine.restore(moment);
    engine.step();
    for (const Overlap& touch : find_overlaps(engine, 0)) {
        const auto steps = [&](int body) { return engine.nodes().clocks[engine.layout().bodies[body].seat].last_duration; };
        CHECK(steps(touch.body_a) == steps(touch.body_b < 0 ? touch.body_a : touch.body_b));
    }
}

TEST_CASE("a thread or a limp cord that is pulled askew lines up with the pull", "[robust]") {
    ON_EVERY_BACKEND;
    const auto [radius, limpness, force] =
        GENERATE(table<double, double, double>({{2e-4, 1, 2}, {5e-5, 1, 0.05}, {5e-3, 1e-3, 800}, {1e-3, 1e-5, 60}}));
    CAPTURE(radius, limpness, force);
    Scene scene = line({0.3, -0.4, 0}, radius, 20, 2e9);
    scene.materials[0].multipliers.bend = scene.materials[0].multipliers.twist = limpness;
    scene.world = {.gravity = Vector(0), .damping = 10};
    scene.loads = {{.body = 0, .sphere = 20, .force = {0, -force, 0}}};
    const Vector end = tip(after(scene, 3, backend));
    CHECK(-end.y - 0.5 == within(0.5 * force / (2e9 * kPi * radius * radius), 0.02));
    CHECK(std::hypot(end.x, end.z) < 1e-4);
}

TEST_CASE("a heavy weight swings or snatches on a light line, and gains no energy", "[robust]") {
    ON_EVERY_BACKEND;
    const auto [end, radius, mass] =
        GENERATE(table<Vector, double, double>({{{0.8, 0, 0}, 1.5e-3, 10}, {{0.3, 0.4, 0}, 3e-4, 0.15}}));
    CAPTURE(mass);
    Scene scene = line(end, radius, 20, 2.5e9);
    weigh_down(scene, 19, mass);
    Engine engine(scene, backend_named(backend));
    const double start = measure_energies(engine).total();
    double most = start;
    double lowest = 0;
    while (engine.is_before(3)) {
        engine.step();
        most = std::max(most, measure_energies(engine).total());
        lowest = std::min(lowest, tip(engine).y);
    }
    CHECK(most - start < 1e-3 * mass * kEarthGravity * glm::length(end));
    CHECK(-lowest == within(glm::length(end), 0.06));
}

TEST_CASE("beam theory holds from a micrometre to a kilometre", "[robust]") {
    ON_EVERY_BACKEND;
    const auto [length, radius, young] =
        GENERATE(table<double, double, double>({{1e-6, 2e-8, 3e9}, {1e-6, 5e-9, 1e9}, {1e-3, 1e-5, 1e6}, {1e3, 30, 2e11}}));
    CAPTURE(length, radius);
    Scene scene = line({length, 0, 0}, radius, 24, young);
    scene.world = {.gravity = Vector(0), .damping = length > 1 ? 1.2 : 3};
    scene.pins[0].clamp = true;
    const double rigidity = young * kPi / 4 * std::pow(radius, 4);
    scene.loads = {{.body = 0, .sphere = 24, .force = {0, 0.03 * rigidity / (length * length), 0}}};
    CHECK(tip(after(scene, length > 1 ? 12 : 1, backend)).y == within(0.01 * length, 0.01));
}

TEST_CASE("a free bar keeps its energy and angular momentum for ten seconds", "[robust][slow]") {
    ON_EVERY_BACKEND;
    const auto [turns, young] = GENERATE(table<double, double>({{1, 2e11}, {10, 2e11}, {6, 1e9}}));
    CAPTURE(turns, young);
    Scene scene = standard_rod(young, 0);
    scene.bodies.clear();
    add_rod(scene, Vector(0), {0.4, 0, 0}, 0.01, 8).spin = 2 * kPi * turns * glm::normalize(Vector(0.2, 0.6, 0.8));
    Engine engine(scene, backend_named(backend));
    const Energies start = measure_energies(engine);
    while (engine.is_before(10)) {
        engine.step();
        REQUIRE(measure_energies(engine).total() < 1.001 * start.total());
    }
    const Energies end = measure_energies(engine);
    CHECK(end.total() == within(start.total(), 0.02));
    CHECK(glm::distance(end.angular_momentum, start.angular_momentum) < 0.02 * glm::length(start.angular_momentum));
}

TEST_CASE("two weights over a frictionless post accelerate as Atwood's machine does", "[robust]") {
    ON_EVERY_BACKEND;
    constexpr double kWrap = 0.084;
    constexpr int kLeg = 30;
    constexpr int kArc = 14;
    const auto [light, heavy] = GENERATE(table<double, double>({{1, 3}, {5, 6}}));
    Scene scene = line({1, 0, 0}, 0.004, 1, 1e9);
    scene.pins.clear();
    scene.materials[0] = {.young = 1e9, .density = 100, .friction = 0, .multipliers = {.bend = 1e-4}};
    std::vector<Sphere> spheres;
    for (int i = -kLeg; i <= kArc + kLeg; ++i) {
        const double angle = kPi * std::clamp(i, 0, kArc) / kArc;
        spheres.push_back(
            {{kWrap * std::cos(angle), kWrap * std::sin(angle) - 0.025 * std::abs(i - std::clamp(i, 0, kArc)), 0}, 0.004});
    }
    scene.bodies[0].shape = make_rod(spheres);
    add_rod(scene, {0, 0, -0.3}, {0, 0, 0.3}, 0.08, 1).is_bone = true;
    weigh_down(scene, 0, light);
    weigh_down(scene, kArc + 2 * kLeg - 1, heavy);
    const Engine engine = after(scene, 0.45, backend);
    const double travel = (engine.body(0).spheres[0].centre.y - tip(engine).y) / 2;
    CHECK(travel == within(0.5 * kEarthGravity * (heavy - light) / (heavy + light) * 0.45 * 0.45, 0.03));
}

TEST_CASE("a rod of any thickness rolls down a slope at two thirds of g sin θ", "[robust]") {
    ON_EVERY_BACKEND;
    const double radius = GENERATE(0.001, 0.004, 0.03);
    CAPTURE(radius);
    Scene scene = standard_rod(1e9, 0);
    scene.bodies.clear();
    add_rod(scene, Vector(0), {0, 0, 0.2}, radius, 6);
    scene.world = {.gravity = kEarthGravity * Vector(std::sin(0.25), -std::cos(0.25), 0), .floor = -radius};
    CHECK(tip(after(scene, 1, backend)).x == within(kEarthGravity * std::sin(0.25) / 3, 0.03));
}

TEST_CASE("ropes do not cross at 200 m/s", "[robust]") {
    ON_EVERY_BACKEND;
    const auto [radius, young] = GENERATE(table<double, double>({{0.003, 1e9}, {0.001, 2e10}, {0.01, 3e8}}));
    CAPTURE(radius);
    Scene scene = line({0, 0, 1}, radius, 27, young);
    scene.world.gravity = Vector(0);
    scene.pins.push_back({.body = 0, .sphere = 27});
    add_rod(scene, {-0.42, 0.3, 0.47}, {0.4, 0.3, 0.47}, radius, 36).velocity = {0, -200, 0};
    // Looked at a frame at a time, it would have rebounded out of sight; a rope that crossed would be metres below.
    const Engine engine = after(scene, 1.0 / 60, backend);
    CHECK(engine.body(1).spheres[18].centre.y > -0.5);
}

TEST_CASE("a body moves alike beside a crowd and a whirling bone that it never touches", "[robust]") {
    ON_EVERY_BACKEND;
    Scene scene = line({0.7, 0, 0}, 0.01, 16, 1e6);
    scene.world.floor = -0.5;
    const BodyState alone = after(scene, 1.5, backend).body(0);
    for (int i = 0; i < 50; ++i) add_rod(scene, {5, 0.05 * i, 0.01 * i}, {5.5, 0.05 * i, -0.01 * i}, 0.01, 24);
    scene.joints.push_back({.name = "whirl", .pivot = {-5, 0, 0}, .axis = {0, 1, 0}});
    scene.animations = {{"joint.whirl.angle", {.keys = {{0, -170}, {0.2, 170}, {0.4, -170}}, .loop = true}}};
    Body& bone = add_rod(scene, {-5, 0, 0}, {-4, 0, 0}, 0.05, 1);
    bone.is_bone = true;
    bone.joint = 0;
    const BodyState beside = after(scene, 1.5, backend).body(0);
    for (std::size_t i = 0; i < alone.spheres.size(); ++i)
        CHECK(glm::distance(alone.spheres[i].centre, beside.spheres[i].centre) < 1e-4);
}

TEST_CASE("at high accuracy a 28 Hz beam keeps its energy over ten swings", "[robust]") {
    ON_EVERY_BACKEND;
    // Aluminium, 10 mm thick: f = 3.516 / 2π · (r / 2L²) · √(E/ρ).
    Scene scene = line({0.504, 0, 0}, 0.005, 16, 7e10);
    scene.materials[0].density = 2700;
    scene.pins[0].clamp = true;
    scene.world = {.gravity = {0, -5, 0}, .damping = 200};
    Engine engine = after(scene, 0.5, backend);
    scene.world = {.gravity = Vector(0)};
    scene.solver.accuracy = Accuracy::high;
    engine.update(scene);
    const double start = measure_energies(engine).total();
    run(engine, 10 / 28.0);
    CHECK(measure_energies(engine).total() == Approx(0.95 * start).epsilon(0).margin(0.05 * start));
}

TEST_CASE("substeps and iterations that are given are taken", "[robust]") {
    ON_EVERY_BACKEND;
    Scene scene = cantilever(1e8);
    scene.solver.substeps = GENERATE(1, 7);
    scene.solver.iterations = 3;
    const Engine engine = after(scene, 0.5, backend);
    CHECK(engine.report().steps == scene.solver.substeps);
    CHECK(engine.report().passes == 3 * scene.solver.substeps);
}

TEST_CASE("a load with no answer is blamed by body and cause, and the advice works", "[robust]") {
    ON_EVERY_BACKEND;
    Scene scene = cantilever(1e4);
    scene.bodies[0].name = "noodle";
    scene.loads = {{.body = 0, .sphere = 32, .force = {1e25, 0, 0}}};
    std::string message;
    try {
        (void)after(scene, 1, backend);
    } catch (const BlowUpError& error) {
        message = error.what();
    }
    CHECK_THAT(message, contains("'noodle'") && contains("force"));
    const std::size_t advice = message.find("under ");
    REQUIRE(advice != std::string::npos);
    scene.loads[0].force.x = std::stod(message.substr(advice + 6));
    CHECK_NOTHROW(after(scene, 1, backend));
}

TEST_CASE("a crushed heap that is made stiff stands up, and does not explode", "[robust][slow]") {
    ON_EVERY_BACKEND;
    Scene scene = built_in("octopus_crowd", {"crowd.octopus.count=14", "crowd.octopus.area=0.03", "crowd.octopus.seed=4"});
    scene.animations = {{"material.octopus.young", {.keys = {{1, 2e5}, {1.01, 1e3}, {2, 1e3}, {2.01, GENERATE(3e7, 2e11)}}}}};
    Engine engine = after(scene, 2, backend);
    const double crushed = measure_energies(engine).gravity;
    while (engine.is_before(4)) {
        engine.step();
        REQUIRE(fastest(engine) < 20);
    }
    CHECK(measure_energies(engine).gravity > 1.5 * crushed);
}

TEST_CASE("at high accuracy the crowd overlaps by under half a radius in every frame", "[robust][slow][soak]") {
    Engine engine(built_in("octopus_crowd", {fmt::format("crowd.octopus.seed={}", GENERATE(1, 6, 12)), "solver.accuracy=high"}),
                  make_cpu_backend(2));
    while (engine.is_before(3)) {
        engine.step();
        REQUIRE(deepest_overlap(engine) < 0.5);
    }
}

TEST_CASE("random rods neither blow up nor gain energy", "[robust][slow]") {
    ON_EVERY_BACKEND;
    // VIPER_TEST_CASES asks for a long run.
    const char* wanted = std::getenv("VIPER_TEST_CASES");
    const unsigned cases = wanted != nullptr ? std::stoul(wanted) : backend == "cpu" ? 120 : 30;
    for (unsigned seed = 0; seed < cases; ++seed) {
        RandomCase random(seed);
        random.scene.solver.method = std::array{Method::automatic, Method::direct, Method::small_steps}[seed % 3];
        CAPTURE(seed, random.describe());
        Engine engine(random.scene, backend_named(backend));
        EnergyLedger ledger(engine);
        double gain = 0;
        CHECK_NOTHROW([&] {
            for (int frame = 0; frame < random.frames; ++frame) {
                random.jump(frame, engine);
                engine.step();
                gain = std::max(gain, ledger.gain(engine));
            }
        }());
        if (random.is_passive()) CHECK(gain < 0.01);
    }
}

} // namespace viper::test
