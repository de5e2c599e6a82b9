// Clamps a rod, lets it sag, and reads its tip.
#include <viper/simulation.hpp>

#include <cmath>
#include <cstdio>

int main() {
    viper::Scene scene;
    scene.world.damping = 5;
    scene.materials.emplace_back().young = 1e8;

    std::vector<viper::Sphere> spheres;
    for (int i = 0; i <= 32; ++i) spheres.push_back({{i / 32.0, 0, 0}, 0.02});
    scene.bodies.emplace_back().shape = viper::make_rod(spheres);

    viper::Pin clamp;
    clamp.clamp = true;
    scene.pins.push_back(clamp);

    viper::Simulation simulation(scene);
    while (simulation.time() < 4) simulation.step();

    const double sag = -simulation.body(0).spheres.back().centre.y;
    std::printf("The tip sags %.4f m; the elastica gives 0.1212 m.\n", sag);
    return std::abs(sag - 0.1212) < 0.001 ? 0 : 1;
}
