// What the bodies are coloured by.
#include "io/scene_file.hpp"
#include "render/pill_values.hpp"
#include "support/scenes.hpp"

#include <algorithm>
#include <map>

namespace viper::test {

TEST_CASE("colouring by solver follows each body as its material and the method change", "[viewer]") {
    Simulation simulation(parse_scene_file(R"(
        material.jelly.young = 1e5
        material.steel.young = 2e11
        rod = [{ material = "jelly", points = [[0, 1, 0], [0.5, 1, 0]], segments = 4, radius = 0.05 },
               { material = "steel", points = [[0, 2, 0], [0.5, 2, 0]], segments = 2, radius = 0.002 }]
        bone = [{ spheres = [[0, 3, 0, 0.1], [1, 3, 0, 0.1]] }])",
                                           "two.toml")
                              .scene,
                          {BackendKind::cpu, 1});
    // How many pills have the colour of each line of the legend.
    const auto pills_by_label = [&] {
        const PillValues colouring = pill_values(simulation, ColourBy::solver);
        std::map<std::string, std::ptrdiff_t> pills;
        for (const auto& [value, label] : colouring.legend.swatches) pills[label] = std::ranges::count(colouring.values, value);
        return pills;
    };
    using Counts = decltype(pills_by_label());
    CHECK(pills_by_label() == Counts{{"small steps (1)", 4}, {"direct (1)", 2}, {"none (1)", 1}});

    simulation.set("material.jelly.young", 2e11);
    simulation.step();
    CHECK(pills_by_label() == Counts{{"direct (2)", 6}, {"none (1)", 1}});

    Scene scene = simulation.scene();
    scene.solver.method = Method::jacobi;
    simulation.update(scene);
    CHECK(pills_by_label() == Counts{{"Jacobi (2)", 6}, {"none (1)", 1}});
}

} // namespace viper::test
