#include "render/pill_values.hpp"

#include "render/solvers.hpp"
#include "scene/maths.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {

namespace {

/// The scale is the next of 1, 2 and 5 times a power of ten above the greatest tension.
PillValues tensions(const Simulation& simulation) {
    std::vector<double> all;
    double most = 1e-6;
    for (int index = 0; index < static_cast<int>(simulation.scene().bodies.size()); ++index) {
        std::vector<double> own = simulation.body(index).tensions;
        own.resize(simulation.scene().bodies[index].shape->pills.size());
        for (const double tension : own) most = std::max(most, std::abs(all.emplace_back(tension)));
    }
    const double decade = std::pow(10, std::floor(std::log10(most)));
    const double scale = decade * (most <= 2 * decade ? 2 : most <= 5 * decade ? 5 : 10);
    PillValues result{{}, {"Tension", fmt::format("-{:g} N", scale), "0", fmt::format("+{:g} N", scale)}};
    for (const double tension : all) result.values.push_back(narrow(0.5 + 0.5 * tension / scale));
    return result;
}

PillValues solvers(const Simulation& simulation) {
    PillValues result{{}, {"Solver", "", "", ""}};
    for (int index = 0; index < std::ssize(simulation.scene().bodies); ++index)
        result.values.insert(result.values.end(), simulation.scene().bodies[index].shape->pills.size(),
                             kSolverLooks[solver_look_of(simulation, index)].value);
    const auto counts = bodies_by_solver(simulation);
    for (std::size_t i = 0; i < counts.size(); ++i) {
        if (counts[i] > 0)
            result.legend.swatches.push_back({kSolverLooks[i].value, fmt::format("{} ({})", kSolverLooks[i].name, counts[i])});
    }
    return result;
}

} // namespace

PillValues pill_values(const Simulation& simulation, ColourBy quantity) {
    static const std::array<Legend, 5> kLegends{{{"", "", "", ""},
                                                 {"Stretch", "-50%", "0", "+50%"},
                                                 {"Volume change", "-5%", "0", "+5%"},
                                                 {"Activation", "0", "0.5", "1"},
                                                 {"Radius", "-30%", "0", "+30%"}}};
    if (quantity == ColourBy::body) return {};
    if (quantity == ColourBy::tension) return tensions(simulation);
    if (quantity == ColourBy::solver) return solvers(simulation);
    std::vector<float> values;
    for (int index = 0; index < static_cast<int>(simulation.scene().bodies.size()); ++index) {
        const Body& body = simulation.scene().bodies[index];
        const std::vector<Sphere>& rest = body.shape->spheres;
        const BodyState state = simulation.body(index);
        const std::vector<Sphere>& now = state.spheres;
        for (const auto [a, b] : body.shape->pills) {
            const double length = glm::distance(now[a].centre, now[b].centre);
            const double rest_length = glm::distance(rest[a].centre, rest[b].centre);
            double offset = 0;
            if (quantity == ColourBy::stretch) offset = length / rest_length - 1;
            if (quantity == ColourBy::radius)
                offset = ((now[a].radius + now[b].radius) / (rest[a].radius + rest[b].radius) - 1) / 0.6;
            if (quantity == ColourBy::activation && body.is_muscle()) offset = state.activation - 0.5;
            if (quantity == ColourBy::volume) {
                offset = 10 * (frustum_volume(now[a].radius, now[b].radius, length) /
                                   frustum_volume(rest[a].radius, rest[b].radius, rest_length) -
                               1);
            }
            values.push_back(rest_length > 0 ? narrow(std::clamp(0.5 + offset, 0.0, 1.0)) : 0.5F);
        }
    }
    return {std::move(values), kLegends[static_cast<int>(quantity)]};
}

} // namespace viper
