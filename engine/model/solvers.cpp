// Which solver each body has. docs/model.md gives the rule.
#include "kernels/small_steps/policy.hpp"
#include "model/model.hpp"

#include <algorithm>

namespace viper {
namespace {

namespace small = kernels::small;

/// The steps that contact alone asks for.
int least_steps(const Solver& solver) {
    const double needed = std::ceil(1 / (solver.rate * small::kLongestStep) - 1e-3);
    const int steps = static_cast<int>(std::clamp<double>(needed, small::kLeastSteps, small::kMostStepsForContact));
    return solver.accuracy == Accuracy::high ? 2 * steps : steps;
}

/// Settings that only the direct solver has are taken to ask for it.
bool allows_small_steps(const Scene& scene) {
    const Solver& solver = scene.solver;
    // Free joints and guides answer to the direct solver's contacts alone.
    const bool has_figure = std::ranges::any_of(scene.joints, &Joint::free) ||
                            (scene.world.collisions && std::ranges::any_of(scene.bodies, [](const Body& body) {
                                 return body.is_muscle() && body.muscle.is_guided();
                             }));
    if (has_figure) return false;
    if (solver.method != Method::automatic) return solver.method == Method::small_steps;
    return solver.accuracy == Accuracy::normal && solver.iterations == 0 && solver.contact_iterations == 0 &&
           (solver.substeps == 0 || solver.substeps >= least_steps(solver));
}

/// The steps that a body's stiffness asks for. A slice of a bundle is rigid, as is a rigid body.
double steps_for(const Scene& scene, const Body& body, const kernels::BodyTotals& totals) {
    const auto refits = [&](int material) { return scene.materials[material].radius == RadiusLaw::after_step; };
    if (body.is_rigid || body.is_muscle() || refits(body.material) || std::ranges::any_of(body.pill_materials, refits))
        return HUGE_VAL;
    return totals.frequency / (scene.solver.rate * std::sqrt(small::kMostRestHardness));
}

/// Bodies that are tied together, by their leader's seat.
struct Assembly {
    double steps = 0;
    int loops = 1; ///< Ties between its bodies, less those bodies, plus one.
};

} // namespace

void choose_solvers(const Scene& scene, const Layout& layout, Parameters& parameters) {
    for (kernels::BodyTotals& body : parameters.totals) body.takes_small_steps = false;
    parameters.small_steps = 0;
    parameters.soft_cut_rods.clear();
    if (!allows_small_steps(scene)) return;

    const auto leader_of = [&](int seat) { return parameters.ties.leaders.empty() ? seat : parameters.ties.leaders[seat]; };
    std::vector<Assembly> assemblies(layout.seat_count());
    for (std::size_t index = 0; index < scene.bodies.size(); ++index) {
        const BodyLayout& place = layout.bodies[index];
        if (place.driven) continue;
        Assembly& assembly = assemblies[leader_of(place.seat)];
        assembly.steps = std::max(assembly.steps, steps_for(scene, scene.bodies[index], parameters.totals[place.seat]));
        --assembly.loops;
    }
    for (const Tie& tie : scene.ties) {
        if (tie.body != tie.to && !scene.bodies[tie.to].is_bone) ++assemblies[leader_of(layout.bodies[tie.body].seat)].loops;
    }

    const Solver& solver = scene.solver;
    double most = 0;
    for (int index = 0; index < std::ssize(scene.bodies); ++index) {
        const BodyLayout& place = layout.bodies[index];
        if (place.driven) continue;
        const Assembly& assembly = assemblies[leader_of(place.seat)];
        const int limit = solver.method == Method::small_steps ? std::max(small::kMostSteps, solver.substeps)
                          : solver.substeps > 0                ? solver.substeps
                          : assembly.loops > 0                 ? small::kMostStepsForNet
                                                               : std::max(small::kMostStepsForTree, least_steps(solver));
        if (!(assembly.steps <= limit)) continue;
        if (place.lane_rows > 0) {
            parameters.soft_cut_rods.push_back(index);
            continue;
        }
        parameters.totals[place.seat].takes_small_steps = true;
        most = std::max({most, assembly.steps, 1.0});
    }
    if (most == 0) return;
    // In round numbers, so that one body's steps seldom depend on what else is in the scene.
    const int needed = static_cast<int>(std::ceil(most / small::kLeastSteps)) * small::kLeastSteps;
    parameters.small_steps = solver.substeps >= most ? solver.substeps : std::max(needed, least_steps(solver));
}

} // namespace viper
