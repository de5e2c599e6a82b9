#include "viper/rigging.hpp"

#include "geometry/mesh.hpp"
#include "scene/maths.hpp"
#include "viper/error.hpp"
#include "viper/simulation.hpp"

#include <algorithm>

namespace viper {
namespace {

constexpr double kGravity = 9.81;

/// The Young's moduli at which a body would sag by its whole size under its own weight, were it linear.
struct Bearing {
    double bending = 0;
    double squashing = 0;
};

Bearing bearing_of(const Shape& shape, double density, double size) {
    // Pills come after their parents, so one pass backwards totals the weight that each carries. Those that close loops come
    // last, and are left out.
    double volume = 0;
    std::vector<double> carried(shape.spheres.size(), 0);
    std::vector<int> parents(shape.spheres.size(), -1);
    for (auto pill = shape.pills.rend() - std::ssize(shape.spheres) + 1; pill != shape.pills.rend(); ++pill) {
        const Sphere& start = shape.spheres[(*pill)[0]];
        const Sphere& end = shape.spheres[(*pill)[1]];
        const double length = glm::distance(start.centre, end.centre);
        carried[(*pill)[1]] += kGravity * density * frustum_volume(start.radius, end.radius, length + end.radius);
        carried[(*pill)[0]] += carried[(*pill)[1]];
        volume += frustum_volume(start.radius, end.radius, length);
        parents[(*pill)[1]] = (*pill)[0];
    }

    // Each sphere's deflection times E, as a cantilever, by bending (x) and by shear or squashing (y): under its limb's own
    // weight, and under a share of the body's.
    glm::dvec2 worst_sag(0);
    glm::dvec2 mean_prop(0);
    double total_weight = 0;
    for (int tip = 1; tip < static_cast<int>(shape.spheres.size()); ++tip) {
        glm::dvec2 sag(0);
        glm::dvec2 prop(0);
        for (int node = tip; parents[node] >= 0; node = parents[node]) {
            const Sphere& start = shape.spheres[parents[node]];
            const Sphere& end = shape.spheres[node];
            const double length = glm::distance(start.centre, end.centre);
            const double lever = glm::distance(end.centre, shape.spheres[tip].centre) + length / 2;
            const double area = kPi * start.radius * end.radius;
            const glm::dvec2 compliance = length * glm::dvec2(4 * kPi * lever * lever / (area * area), 3 / area);
            sag += 0.5 * carried[node] * compliance;
            prop += 0.1 * carried[0] * compliance;
        }
        // It is the stout parts that a body stands on.
        const double weight = std::pow(shape.spheres[tip].radius, 2);
        worst_sag = glm::max(worst_sag, sag);
        mean_prop += weight * glm::log(prop);
        total_weight += weight;
    }
    const glm::dvec2 moduli = glm::max(worst_sag / 3.0, 4.0 * glm::exp(mean_prop / total_weight)) / size;
    // A ball has nothing to bend, and only its short pills to bear it.
    return {moduli.x, std::max(moduli.y, carried[0] * shape.spheres[0].radius / (5 * volume))};
}

/// One modulus cannot both let a body bulge and keep its limbs from folding, so bending and shear get factors of their own.
struct Build {
    double young, bending = 1, shear = 1;
    double sag; ///< As a share of the size.

    [[nodiscard]] Material material(double size) const {
        Material made{.young = young * size, .poisson = 0.49, .friction = 0.7};
        made.multipliers.bend = made.multipliers.twist = bending;
        made.multipliers.shear = shear;
        // A tenth of critical damping or less, at the frequency that its sag implies.
        made.viscosity = 0.2 * std::sqrt(sag * size / kGravity);
        return made;
    }
};

/// Evenly on a logarithmic scale.
Build between(const Build& a, const Build& b, double share) {
    const auto mix = [&](double Build::*member) { return a.*member * std::pow(b.*member / a.*member, share); };
    return {mix(&Build::young), mix(&Build::bending), mix(&Build::shear), mix(&Build::sag)};
}

/// The most that the distance between two spheres changes, over the longest side: at any time, and in the end.
struct Deformation {
    double peak = 0, lasting = 0;
};

Deformation when_dropped(const std::shared_ptr<const Shape>& shape, const Build& build, double height = 0.3) {
    Bounds bounds;
    for (const Sphere& sphere : shape->spheres) bounds.add(sphere.centre, sphere.radius);
    const Vector sides = bounds.high - bounds.low;
    Scene scene;
    scene.materials = {build.material(1)};
    scene.bodies.emplace_back().shape = shape;
    scene.world.floor = bounds.low.y - height;
    scene.world.damping = 1;
    Deformation found;
    try {
        for (Simulation simulation(scene, {.backend = BackendKind::cpu, .threads = 1}); simulation.is_before(2.5);) {
            simulation.step();
            const std::vector<Sphere> now = simulation.spheres();
            found.lasting = 0;
            for (std::size_t i = 0; i < now.size(); ++i) {
                for (std::size_t j = 0; j < i; ++j) {
                    const double change = glm::distance(now[i].centre, now[j].centre) -
                                          glm::distance(shape->spheres[i].centre, shape->spheres[j].centre);
                    found.lasting = std::max(found.lasting, std::abs(change) / std::max({sides.x, sides.y, sides.z}));
                }
            }
            found.peak = std::max(found.peak, found.lasting);
        }
    } catch (const BlowUpError&) {
        return {1, 1};
    }
    return found;
}

/// Soft enough to be seen to squash, and braced enough to spring back. Beam theory cannot tell whether it will buckle or topple.
Build soft_build(const std::shared_ptr<const Shape>& shape, const Bearing& bearing) {
    constexpr double kSquash = 0.14;
    constexpr double kDroop = 0.22;
    // Past this, a body is so slender that it should flop like a rope.
    constexpr double kMostBracing = 70;
    // Soft shear would let a head slide off its neck.
    constexpr double kShearBracing = 8;
    constexpr Deformation kWanted{0.16, 0.07};
    constexpr int kTrials = 8;
    const double young = bearing.squashing / kSquash;
    Build build{young, std::clamp(bearing.bending / kDroop / young, 1.0, kMostBracing), kShearBracing, 0.03};
    Build best = build;
    double least = HUGE_VAL;
    for (int trial = 0; trial < kTrials && least > 0; ++trial) {
        Deformation found = when_dropped(shape, build);
        // It may have landed well by luck.
        for (const double height : {0.15, 0.45}) {
            if (found.lasting < 2 * kWanted.lasting)
                found.lasting = std::max(found.lasting, when_dropped(shape, build, height).lasting);
        }
        const double too_firm = 3 * std::max(kWanted.peak - found.peak, 0.0);
        const double too_limp = std::max(found.lasting - kWanted.lasting, 0.0);
        if (too_firm + too_limp < least) std::tie(least, best) = std::pair(too_firm + too_limp, build);
        if (too_firm > too_limp) {
            build.young *= 0.7;
        } else {
            build.bending *= 2;
            build.shear *= 1.5;
        }
    }
    return best;
}

Build statue_build(const std::shared_ptr<const Shape>& shape, const Bearing& bearing) {
    constexpr double kSag = 0.004;
    constexpr double kMostChange = 0.02;
    Build build{.young = (bearing.bending + bearing.squashing) / kSag, .sag = kSag};
    for (int trial = 0; trial < 3 && when_dropped(shape, build).peak > kMostChange; ++trial) build.young *= 5;
    return build;
}

} // namespace

Material choose_material(const Shape& shape, double softness, const Vector& rotation) {
    constexpr double kJellyShare = 0.3;
    // Under its own weight, a body deforms alike at any size if its modulus is in proportion. So it is tried a metre across.
    Bounds bounds;
    for (const Sphere& sphere : shape.spheres) bounds.add(sphere.centre, sphere.radius);
    const double size = bounds.diagonal();
    const auto model = std::make_shared<Shape>(shape);
    model->skin.reset();
    for (Sphere& sphere : model->spheres)
        sphere = {rotation_by(glm::radians(rotation)) * (sphere.centre - bounds.middle()) / size, sphere.radius / size};
    const Bearing bearing = bearing_of(*model, Material().density, 1);

    const Build soft = soft_build(model, bearing);
    if (softness < kDefaultSoftness)
        return between(statue_build(model, bearing), soft, softness / kDefaultSoftness).material(size);
    Build jelly = soft;
    jelly.young *= kJellyShare;
    return between(soft, jelly, (softness - kDefaultSoftness) / (1 - kDefaultSoftness)).material(size);
}

} // namespace viper
