// What the pipeline does differently for a card, on Thrust's host system: long lists, overflows and the factor by levels.
#include "backends/cuda/grouping.hpp"
#include "model/nested_dissection.hpp"
#include "step/side_by_side.hpp"
#include "support/scenes.hpp"

#include <numeric>

namespace viper::test {
namespace {

/// Stiff cords in both directions, tied wherever they cross and pinned at their ends.
Scene knotted_net(int cords) {
    Scene scene = standard_rod(1e8, 0.5);
    scene.bodies.clear();
    scene.world.gravity = {0, -kEarthGravity, 0};
    scene.solver.method = Method::direct;
    const double side = 0.1 * (cords + 1);
    for (int i = 1; i <= cords; ++i) {
        add_rod(scene, {0, 1, 0.1 * i}, {side, 1, 0.1 * i}, 0.005, cords + 1).collides = false;
        add_rod(scene, {0.1 * i, 1, 0}, {0.1 * i, 1, side}, 0.005, cords + 1).collides = false;
        for (int j = 1; j <= cords; ++j) scene.ties.push_back({.body = 2 * i - 2, .sphere = j, .to = 2 * j - 1, .to_sphere = i});
    }
    for (int body = 0; body < 2 * cords; ++body) scene.pins.push_back(clamp_at(0, body));
    return scene;
}

} // namespace

TEST_CASE("a card's counting sort is stable however many items share a key", "[cuda]") {
    const int count = GENERATE(1, 64, 130, 700, 9000);
    constexpr int kKeys = 3;
    std::vector<int> keys(count), items(count), tickets(count), spare(count), order(count), counts(kKeys + 1), starts(kKeys + 1);
    // Most have the first key, and the last leaves an item out.
    for (int item = 0; item < count; ++item) keys[item] = item % 7 < 4 ? 0 : item % 7 - 3;
    for (int i = 0; i < count; ++i) items[i] = i * 7919 % count;
    const gpu::Grouping grouping{keys.data(), kKeys, counts.data(), tickets.data(), spare.data(), starts.data(), order.data()};
    for (const int item : items) grouping.draw(item);
    std::exclusive_scan(counts.begin(), counts.end(), starts.begin(), 0);
    for (const int item : items) grouping.place(item);
    for (int pass = 0; pass < std::max(gpu::Grouping::passes_for(counts[kKeys]), 1); ++pass) {
        for (const int item : items) grouping.sort(item, pass);
    }
    std::iota(items.begin(), items.end(), 0);
    std::ranges::stable_sort(items, {}, [&](int item) { return keys[item]; });
    CHECK(std::equal(order.begin(), order.begin() + starts[kKeys], items.begin()));
}

TEST_CASE("a list that overflows on a card changes no bit of the answer", "[cuda][slow]") {
    const std::string method = GENERATE("direct", "jacobi");
    const Scene scene = built_in("octopus_crowd", {"crowd.octopus.count=8", "solver.method=" + method});
    Engine cramped(scene, make_thrust_host_backend(true));
    Engine roomy(scene, make_thrust_host_backend(true));
    const Moment start = roomy.snapshot();
    run(roomy, 0.8);
    roomy.restore(start);
    run(roomy, 0.8);
    run(cramped, 0.8);
    CHECK(cramped.report().contacts > 64);
    CHECK(sphere_difference(cramped, roomy) == 0);
}

TEST_CASE("a net's factor by levels gives the CPU's answer, and its levels grow as its side does", "[cuda]") {
    const int cords = GENERATE(6, 20);
    SideBySide pair(Engine(knotted_net(cords), make_cpu_backend(1)), make_thrust_host_backend(true, cords > 6));
    pair.step(cords > 6 ? 1 : 5);
    CHECK(tip(pair.tried, 2 * cords - 1).y < 1 - 1e-3);
    CHECK(pair.difference() < 0.01);
    CHECK(plan_levels(pair.tried.parameters().ties).factor_stages < 2 * (4 * cords + 8));
}

TEST_CASE("nested dissection halves a chain, and orders every part of a graph", "[cuda]") {
    Adjacency graph(1003);
    for (int node = 0; node < 1000; ++node) {
        graph[node].push_back(node + 1);
        graph[node + 1].push_back(node);
    }
    std::vector<int> order = nested_dissection(graph);
    CHECK(order.back() == 500);
    std::ranges::sort(order);
    CHECK(std::adjacent_find(order.begin(), order.end()) == order.end());
    CHECK(order.size() == graph.size());
}

} // namespace viper::test
