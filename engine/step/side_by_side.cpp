#include "step/side_by_side.hpp"

#include <numeric>

namespace viper {
namespace {

/// What is not a number is the worst of all.
double worse_of(double a, double b) { return std::isnan(a) || a > b ? a : b; }

std::vector<PosedVertex> skinned_points(const Engine& engine) {
    std::vector<BodyBox> boxes;
    std::vector<SkinMap> maps;
    engine.pose_skins(boxes);
    engine.backend().read_skin_maps(maps);
    std::vector<int> first_pills(maps.size());
    std::iota(first_pills.begin(), first_pills.end(), 0);
    const BoundVertex vertex{.normal = {0.48F, 0.6F, 0.64F}, .weights = {1, 0, 0, 0}};
    const SkinBatch batch{engine.backend().add_skin_mesh({&vertex, 1}), first_pills};
    std::vector<PosedVertex> points(maps.size());
    engine.backend().skin_to_host({&batch, 1}, points);
    return points;
}

} // namespace

double sphere_difference(const Engine& tried, const Engine& trusted) {
    const std::vector<Sphere> wanted = trusted.spheres();
    double worst = 0;
    for (std::size_t i = 0; const Sphere& sphere : tried.spheres()) {
        worst = worse_of(worst, glm::distance(sphere.centre, wanted[i].centre) / wanted[i].radius);
        ++i;
    }
    return worst;
}

double skin_difference(const Engine& tried, const Engine& trusted) {
    const std::vector<Sphere> spheres = trusted.spheres();
    double radius = 0;
    for (const Sphere& sphere : spheres) radius += sphere.radius / static_cast<double>(spheres.size());
    const std::vector<PosedVertex> wanted = skinned_points(trusted);
    double worst = 0;
    for (std::size_t i = 0; const PosedVertex& point : skinned_points(tried)) {
        // The point is the origin of the map's space, and a small turn carries it far if the pill is far from there.
        const double reach = radius + glm::length(wanted[i].position);
        worst = worse_of(worst, glm::distance(point.position, wanted[i].position) / reach);
        worst = worse_of(worst, glm::distance(point.normal, wanted[i].normal));
        ++i;
    }
    return worst;
}

} // namespace viper
