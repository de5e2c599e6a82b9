// The built-in human: its anatomy against published figures, and how it holds together.
#include "geometry/mesh.hpp"
#include "io/state_file.hpp"
#include "support/performer.hpp"
#include "support/scenes.hpp"
#include "support/stray.hpp"

#include <nlohmann/json.hpp>

#include <numeric>
#include <sstream>

namespace viper::test {
namespace {

const Options kOneThread{BackendKind::cpu, 1};

std::vector<Vector> slice_centres(const Simulation& simulation, int body) {
    const int rods = simulation.scene().bodies[body].shape->rods;
    const std::vector<Sphere> spheres = simulation.body(body).spheres;
    std::vector<Vector> centres(spheres.size() / rods, Vector(0));
    for (std::size_t i = 0; i < spheres.size(); ++i) centres[i % centres.size()] += spheres[i].centre / static_cast<double>(rods);
    return centres;
}

void play_until(Simulation& simulation, double time) {
    while (simulation.is_before(time)) simulation.step();
}

/// In millimetres: how the length of the simulated muscle changes over 20° round a pose.
double moment_arm(Simulation& human, const std::string& muscle, const std::string& parameter, double degrees) {
    std::array<double, 2> lengths{};
    for (const int end : {0, 1}) {
        human.set(parameter, degrees - 10 + 20 * end);
        human.seek(0);
        play_until(human, 0.3);
        const std::vector<Vector> centres = slice_centres(human, human.find_body(muscle));
        for (std::size_t i = 1; i < centres.size(); ++i) lengths[end] += glm::distance(centres[i - 1], centres[i]);
    }
    human.set(parameter, 0);
    return 1000 * (lengths[0] - lengths[1]) / glm::radians(20.0);
}

void check_holds_together(const Scene& scene, double seconds) {
    const StrayMeter meter(scene);
    Simulation human(scene, kOneThread);
    double most = 0;
    double usual = 0;
    double volume = 0;
    for (int frame = 0; human.is_before(seconds); ++frame) {
        human.step();
        volume = std::max(volume, human.volume_error());
        if (frame % 5 != 0) continue;
        std::vector<double> strays = meter.strays(human);
        std::ranges::sort(strays);
        most = std::max(most, strays.back());
        usual = std::max(usual, strays[strays.size() * 99 / 100]);
    }
    CHECK(usual < 0.03);
    CHECK(most < 0.07);
    CHECK(volume < 0.03);
}

} // namespace

TEST_CASE("the human has its muscles and landmarks, and stands still", "[human]") {
    Simulation human(bare("human"), kOneThread);
    const std::vector<Body>& bodies = human.scene().bodies;
    CHECK(std::ranges::count_if(bodies, [](const Body& body) { return body.is_muscle() && has_surface(*body.shape); }) >= 150);
    play_until(human, 1);
    CHECK(mean_speed(human) < 1e-3);
    std::ostringstream text;
    write_state(text, human, {});
    const nlohmann::json state = nlohmann::json::parse(text.str());
    CHECK(state["landmarks"].size() == 12);
    CHECK(state["landmarks"]["knee_l"][0] == -state["landmarks"]["knee_r"][0].get<double>());
    CHECK(state["bodies"][human.find_body("femur_l")]["bone"] == true);
}

TEST_CASE("moment arms are those that have been measured", "[human][slow]") {
    Simulation human(bare("human"), kOneThread);
    const auto check = [&](const char* muscle, const char* parameter, double degrees, double least, double most) {
        CAPTURE(muscle, degrees);
        CHECK(moment_arm(human, muscle, parameter, degrees) == Approx((least + most) / 2).margin((most - least) / 2));
    };
    check("biceps_long_r", "joint.elbow_r.angle", 80, 35, 50);
    check("brachioradialis_r", "joint.elbow_r.angle", 80, 55, 90);
    check("triceps_lateral_r", "joint.elbow_r.angle", 80, -25, -15);
    for (const double degrees : {30, 45, 60}) {
        check("rectus_femoris_l", "joint.knee_l.angle", degrees, -50, -30);
        check("semimembranosus_l", "joint.knee_l.angle", degrees, 25, 55);
    }
    check("soleus_r", "joint.ankle_r.rotation.x", 0, 35, 56);
}

TEST_CASE("the muscles that a movement needs are the ones that work", "[human][slow]") {
    const auto activation = [](const Simulation& human, const char* muscle) { return human.body(muscle).activation; };
    SECTION("a forearm held level") {
        Simulation human(bare("human", {"joint.elbow_r.angle=80", "joint.elbow_r.weight=5",
                                        "joint.elbow_r.weight_centre=[-0.26, 0.82, 0.06]"}),
                         kOneThread);
        play_until(human, 0.5);
        CHECK(activation(human, "biceps_long_r") > 0.15);
        // The flexors share the load unevenly: those that also cross the shoulder or turn the forearm do two jobs, and take
        // more than the brachialis. So the level is held for the four together, and each must take half of it.
        double flexors = 0;
        for (const char* muscle : {"biceps_long_r", "biceps_short_r", "brachialis_r", "brachioradialis_r"}) {
            CHECK(activation(human, muscle) > 0.1);
            flexors += activation(human, muscle) / 4;
        }
        // 5 kg and the forearm's own weight are about 17 N·m, of the 75 to 90 that a man's elbow can hold.
        CHECK(flexors == within(0.2, 0.2));
        CHECK(activation(human, "triceps_lateral_r") < 0.02);
        CHECK(activation(human, "brachialis_l") < 0.03);
        const auto elbow = std::ranges::find(human.scene().joints, "elbow_r", &Joint::name) - human.scene().joints.begin();
        CHECK(human.joints()[elbow].muscle_torque == within(-human.joints()[elbow].gravity_torque, 0.15));
    }
    SECTION("a foot that swings close over the floor bears no weight") {
        Simulation human(bare("human_walk"), kOneThread);
        const auto ankle = [&] { return human.body("foot_r").spheres.front().centre; };
        play_until(human, 1);
        int swinging = 0;
        while (human.is_before(2.2)) {
            const Vector before = ankle();
            human.step();
            if (glm::distance(ankle(), before) * human.scene().solver.rate < 3) continue;
            ++swinging;
            CHECK(activation(human, "soleus_r") < 0.04);
        }
        CHECK(swinging > 3);
    }
    SECTION("push-off, flight and landing") {
        Simulation human(bare("human_jump"), kOneThread);
        std::vector<double> heights;
        std::vector<double> calves;
        std::vector<double> thighs;
        while (human.is_before(duration_of(*human.scene().motion.clip))) {
            human.step();
            heights.push_back(std::ranges::min(human.body("toes_r").spheres, {}, [](const Sphere& sphere) {
                                  return sphere.centre.y;
                              }).centre.y);
            calves.push_back(activation(human, "soleus_r"));
            thighs.push_back(activation(human, "vastus_lateralis_r"));
        }
        const auto flying = [](double height) { return height > 0.04; };
        const auto leap = std::ranges::find_if(heights, flying) - heights.begin();
        const auto landing = std::find_if_not(heights.begin() + leap, heights.end(), flying) - heights.begin();
        REQUIRE(landing > leap + 12);
        const auto mean = [](const std::vector<double>& values, std::ptrdiff_t first) {
            return std::accumulate(values.begin() + first, values.begin() + first + 6, 0.0) / 6;
        };
        // Push-off is the last tenth of a second on the floor, when the heel rises.
        CHECK(mean(calves, leap - 6) > 0.3);
        CHECK(mean(calves, landing - 8) < 0.1);
        CHECK(mean(thighs, landing + 5) > 0.3);
        CHECK(mean(thighs, landing - 8) < 0.1);
    }
}

TEST_CASE("muscles stay on the skeleton and keep their volume", "[human][slow][soak]") {
    const TemporaryFolder folder;
    SECTION("in the built-in motions") {
        const auto [name, seconds] = GENERATE(
            table<std::string, double>({{"human_walk", 1.5}, {"human_run", 1.5}, {"human_jump", 2.5}, {"human_flex", 12}}));
        CAPTURE(name);
        check_holds_together(bare(name), seconds);
    }
    SECTION("in a backflip and a dance") {
        const auto [motion, seconds] = GENERATE(table<Stance (*)(double), double>({{&backflip, 2.2}, {&dance, 5}}));
        CAPTURE(seconds);
        check_holds_together(bare("human", {"motion.file=" + folder.write("a.bvh", bvh_of(motion, seconds)).string()}), seconds);
    }
    SECTION("in captured clips") {
        const std::string name = GENERATE("cmu_16_15_walk", "cmu_16_36_run", "cmu_13_32_jump", "cmu_01_01_jumps");
        CAPTURE(name);
        const auto file = shared_file("motion/" + name + ".bvh");
        if (!file) return;
        const Scene scene = bare("human", {"motion.file=" + file->string()});
        check_holds_together(scene, duration_of(*scene.motion.clip));
    }
}

TEST_CASE("every muscle comes back after the limbs have folded fully", "[human][slow]") {
    Simulation human(bare("human"), kOneThread);
    play_until(human, 1);
    std::vector<std::vector<Sphere>> before;
    before.reserve(human.scene().bodies.size());
    for (const Body& body : human.scene().bodies) before.push_back(human.body(body.name).spheres);
    const double seconds = GENERATE(0.1, 1.0);
    Scene scene = human.scene();
    for (const auto& [parameter, value] : {std::pair("shoulder_r.rotation.z", -165.0),
                                           {"shoulder_l.rotation.x", -170},
                                           {"elbow_l.angle", 145},
                                           {"elbow_r.angle", 145},
                                           {"hip_r.rotation.x", -125},
                                           {"knee_r.angle", 150}})
        scene.animations.push_back({std::string("joint.") + parameter,
                                    {{{1, 0}, {1 + seconds, value}, {1.5 + seconds, value}, {1.5 + 2 * seconds, 0}}, true}});
    human.update(scene);
    play_until(human, 3 + 2 * seconds);
    for (int index = 0; index < static_cast<int>(before.size()); ++index) {
        CAPTURE(seconds, scene.bodies[index].name);
        double moved = 0;
        const std::vector<Sphere> now = human.body(index).spheres;
        for (std::size_t i = 0; i < now.size(); ++i)
            moved = std::max(moved, glm::distance(now[i].centre, before[index][i].centre));
        CHECK(moved < 0.005);
    }
}

TEST_CASE("the runner is the same on every back end and with any threads", "[human][slow]") {
    ON_EVERY_BACKEND;
    const Scene scene = bare("human_run");
    const Engine engine = after(scene, 0.3, backend);
    Simulation other(scene, {BackendKind::cpu, 2});
    play_until(other, 0.3);
    double apart = 0;
    for (int index = 0; index < static_cast<int>(scene.bodies.size()); ++index)
        apart = std::max(apart, glm::distance(engine.body(index).spheres[2].centre, other.body(index).spheres[2].centre));
    CHECK(apart <= (backend == "cpu" ? 0 : 1e-3));
}

} // namespace viper::test
