#include "geometry/polyline.hpp"

namespace viper {

std::vector<Sphere> resample(const std::vector<Sphere>& chain, int segments) {
    std::vector<double> arcs{0};
    for (std::size_t i = 1; i < chain.size(); ++i)
        arcs.push_back(arcs.back() + glm::distance(chain[i - 1].centre, chain[i].centre));
    std::vector<Sphere> spheres{chain.front()};
    std::size_t end = 1;
    for (int i = 1; i < segments; ++i) {
        const double arc = arcs.back() * i / segments;
        while (end + 1 < chain.size() && arcs[end] < arc) ++end;
        const double blend = (arc - arcs[end - 1]) / (arcs[end] - arcs[end - 1]);
        const Sphere& before = chain[end - 1];
        spheres.push_back({before.centre + (chain[end].centre - before.centre) * blend,
                           before.radius + (chain[end].radius - before.radius) * blend});
    }
    spheres.push_back(chain.back());
    return spheres;
}

} // namespace viper
