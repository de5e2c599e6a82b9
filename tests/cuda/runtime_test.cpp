// What the CUDA back end asks of the runtime. No kernel is run here.
#include "stand_in.hpp"
#include "step/choose_backend.hpp"
#include "support/catch.hpp"
#include "viper/surfaces.hpp"

namespace viper::test {
namespace {

Scene scene_named(const std::string& name) { return load_scene(std::string(VIPER_SOURCE) + "/scenes/" + name + ".toml"); }

} // namespace

TEST_CASE("on a card, a steady frame waits once and is replayed from graphs", "[cuda]") {
    const std::string name =
        GENERATE("octopus_crowd", "muscle_lift", "human_run", "octopus_net", "octopus_bowl", "wrecking_ball");
    CAPTURE(name);
    stand_in() = {.runs_kernels = false};
    {
        Simulation simulation(scene_named(name), {.backend = BackendKind::cuda});
        for (int frame = 0; frame < 5; ++frame) simulation.step();
        stand_in().waits = stand_in().replays = 0;
        simulation.step();
        CHECK(stand_in().waits == 1);
        // Small steps are one graph. The direct solver has one to open the frame and one for a pass.
        CHECK(stand_in().replays == (Internals::engine(simulation).parameters().small_steps > 0 ? 1 : 2));
        // Only what has too few items for 64 blocks of eight runs in fewer.
        CHECK(stand_in().most_threads_in_few_blocks < 64 * 8);
        CHECK(!Skinner(simulation).maps().empty());
    }
    CHECK(stand_in().allocations == 0);
}

TEST_CASE("whichever call to the card fails, the error is clear and nothing aborts or leaks", "[cuda]") {
    const Scene scene = scene_named("pinch");
    const auto play = [&] {
        Simulation simulation(scene, {.backend = BackendKind::cuda});
        for (int frame = 0; frame < 3; ++frame) simulation.step();
        (void)simulation.body(0);
        return stand_in().calls;
    };
    stand_in() = {.runs_kernels = false};
    const int calls = play();
    for (int failing = 0; failing < calls; ++failing) {
        CAPTURE(failing);
        stand_in() = {.runs_kernels = false, .failing_call = failing};
        REQUIRE_THROWS_WITH(play(), contains("the stand-in failed"));
        REQUIRE(stand_in().allocations == 0);
    }
}

TEST_CASE("auto turns down a card that gives wrong answers, and tries it only once", "[cuda]") {
    BackendChooser::forget();
    for (const bool is_first : {true, false}) {
        stand_in() = {.runs_kernels = false};
        Simulation simulation(scene_named("octopus_crowd"));
        BackendChooser({}).hold_trial(Internals::engine(simulation), 1e3);
        CHECK(simulation.backend().name == "cpu");
        CHECK((stand_in().calls > 0) == is_first);
    }
}

TEST_CASE("auto tries the other back end again when a crowd lands, and not while the work stays the same", "[cuda]") {
    Pace pace;
    const auto trials_in = [&](int frames, double seconds) {
        int trials = 0;
        for (int frame = 0; frame < frames; ++frame) {
            const std::optional<double> due = pace.note(seconds * (frame % 2 == 0 ? 0.8 : 1.2));
            if (!due) continue;
            ++trials;
            pace.settle(10 * seconds, *due);
        }
        return trials;
    };
    CHECK(trials_in(96, 1e-4) == 0);
    CHECK(trials_in(96, 2e-3) == 1);
    CHECK(trials_in(16, 2e-2) == 1);
    CHECK(trials_in(960, 2.5e-2) == 0);
    CHECK(trials_in(96, 2e-3) == 1);
}

} // namespace viper::test
