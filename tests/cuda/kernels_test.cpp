// The compiled CUDA kernels, interpreted, against the CPU.
#include "stand_in.hpp"
#include "step/choose_backend.hpp"
#include "step/side_by_side.hpp"
#include "support/catch.hpp"
#include "viper/surfaces.hpp"

namespace viper::test {
namespace {

/// Puts in a small card, since its idle threads take as long to interpret as busy ones.
void start_card() {
    stand_in() = {.multiprocessors = 4};
    card_profile() = {};
}

Engine on_cpu(const std::string& name, int frames, const std::vector<std::string>& settings = {}) {
    Engine engine(load_scene(std::string(VIPER_SOURCE) + "/scenes/" + name + ".toml", settings), make_cpu_backend(1));
    for (int frame = 0; frame < frames; ++frame) engine.step();
    return engine;
}

/// Takes two frames, and returns the contacts in the second.
int check_against_cpu(const Engine& source, CudaLaunch way = CudaLaunch::cooperative) {
    start_card();
    SideBySide pair(source, make_cuda_backend(way));
    pair.step(2);
    CHECK(pair.difference() < 0.01);
    CHECK(pair.skin_difference() < 0.01);
    CAPTURE(card_profile().races);
    CHECK(card_profile().races.empty());
    return pair.tried.report().contacts;
}

bool has_run(const std::string& kernel) {
    return std::ranges::any_of(card_profile().costs,
                               [&](const auto& entry) { return entry.first.find(kernel) != std::string::npos; });
}

} // namespace

TEST_CASE("the card's kernels give the CPU's answer for a heap, by each solver and each way of launching", "[cuda]") {
    const std::string method = GENERATE("direct", "jacobi", "small_steps");
    const CudaLaunch way = GENERATE(CudaLaunch::cooperative, CudaLaunch::plain);
    CAPTURE(method, way);
    CHECK(check_against_cpu(on_cpu("octopus_crowd", 40, {"crowd.octopus.count=4", "solver.method=" + method}), way) > 0);
    CHECK((card_profile().barriers > 0) == (way == CudaLaunch::cooperative));
}

TEST_CASE("the card's kernels give the CPU's answer on an obstacle", "[cuda]") {
    const std::string method = GENERATE("direct", "small_steps");
    CAPTURE(method);
    CHECK(check_against_cpu(on_cpu("octopus_bowl", 40, {"crowd.octopus.count=3", "solver.method=" + method})) > 0);
}

TEST_CASE("the card's kernels give the CPU's answer for a net that catches a body", "[cuda]") {
    CHECK(check_against_cpu(on_cpu("octopus_net", 30, {"crowd.octopus.count=1"})) > 0);
}

TEST_CASE("the card's kernels give the CPU's answer for ties and rigid bodies", "[cuda]") {
    CHECK(check_against_cpu(on_cpu("wrecking_ball", 55)) > 0);
    CHECK(has_run("WorkBatches"));
}

TEST_CASE("the card's kernels give the CPU's answer for muscles on a free joint", "[cuda]") {
    check_against_cpu(on_cpu("muscle_lift", 20));
    CHECK(has_run("LoadHinges"));
}

TEST_CASE("the card's kernels give the CPU's answer for a skin", "[cuda]") {
    check_against_cpu(on_cpu("human_run", 5));
    CHECK(has_run("MapFlesh"));
    CHECK(has_run("SkinJob"));
}

TEST_CASE("a card that refuses cooperative launches or graphs still gives the answer", "[cuda]") {
    const Engine source = on_cpu("pinch", 60, {"solver.method=direct"});
    start_card();
    stand_in().refuses_cooperation = GENERATE(false, true);
    SideBySide pair(source, make_cuda_backend());
    pair.step(4);
    REQUIRE(stand_in().replays > 0);
    CHECK((card_profile().barriers == 0) == stand_in().refuses_cooperation);
    // New settings call for new graphs, which fail, and then the old settings come back.
    stand_in().refuses_graphs = true;
    for (const double damping : {5, 4}) {
        for (Engine* engine : {&pair.trusted, &pair.tried}) engine->set(find_parameter(source.scene(), "world.damping"), damping);
        pair.step(3);
    }
    CHECK(pair.difference() < 0.01);
}

TEST_CASE("one simulation can use the card while another records a graph", "[cuda]") {
    const Engine source = on_cpu("pinch", 60, {"solver.method=direct"});
    start_card();
    SideBySide first(source, make_cuda_backend());
    SideBySide second(source, make_cuda_backend());
    stand_in().during_capture = [&] { second.step(); };
    first.step(4);
    CHECK(second.tried.time() > source.time());
    CHECK(stand_in().replays > 0);
    CHECK(std::max(first.difference(), second.difference()) < 0.01);
}

TEST_CASE("auto moves to the quicker back end and back, and snapshots and skinners go on working", "[cuda]") {
    start_card();
    const Scene scene = on_cpu("pinch", 0).scene();
    Simulation moved(scene, {.backend = BackendKind::cpu});
    Simulation stayed(scene, {.backend = BackendKind::cpu});
    const auto step_both = [&] {
        moved.step();
        stayed.step();
        CHECK(sphere_difference(Internals::engine(moved), Internals::engine(stayed)) < 0.01);
    };
    Skinner skinner(moved);
    const BoundVertex vertex{.position = {-0.3, 0.1, 0.24}, .normal = {0, 1, 0}, .weights = {1, 0, 0, 0}};
    const int first_pill = 0;
    const SkinBatch batch{skinner.add_mesh({&vertex, 1}), {&first_pill, 1}};
    glm::vec3 skinned{0};
    const GraphicsBuffer buffer{.resize = [](std::size_t) {}, .upload = [&](auto posed) { skinned = posed[0].position; }};

    BackendChooser::forget();
    BackendChooser chooser({});
    for (const char* backend : {"cuda", "cpu"}) {
        step_both();
        const std::array snapshots{moved.snapshot(), stayed.snapshot()};
        chooser.hold_trial(Internals::engine(moved), 0);
        CHECK(moved.backend().name != backend);
        chooser.hold_trial(Internals::engine(moved), 1e3);
        REQUIRE(moved.backend().name == backend);
        CHECK(Simulation(scene).backend().name == backend);
        step_both();
        moved.restore(snapshots[0]);
        stayed.restore(snapshots[1]);
        step_both();
        skinner.pose();
        skinner.skin({&batch, 1}, 1, buffer);
        CHECK(glm::distance(Vector(skinned) + origin_of(moved), stayed.body(0).spheres[0].centre) < 1e-3);
    }
}

} // namespace viper::test
