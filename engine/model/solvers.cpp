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

bool suits_small_steps(const Material& material, Method method) {
    if (material.radius == RadiusLaw::after_step) return false;
    // Rubber hardens without bound as it is pressed, and small steps would have to soften it.
    return method == Method::small_steps ||
           (material.law == MaterialLaw::linear && material.young >= material.density * kernels::square(small::kLeastSoundSpeed));
}

/// The steps that a body's stiffness asks for. A slice of a bundle is rigid, as is a rigid body.
double steps_for(const Scene& scene, const Body& body, const kernels::BodyTotals& totals) {
    const auto suits = [&](int material) { return suits_small_steps(scene.materials[material], scene.solver.method); };
    if (body.is_rigid || body.is_muscle() || !suits(body.material) || !std::ranges::all_of(body.pill_materials, suits))
        return HUGE_VAL;
    return totals.frequency / (scene.solver.rate * std::sqrt(small::kMostRestHardness));
}

/// Bodies that are tied together, by their leader's seat.
struct Assembly {
    double steps = 0;
    int loops = 1; ///< Ties between its bodies, less those bodies, plus one.
};

/// The steps of a frame, or 0. Under `auto` the softest body sets them, so that no stiff one makes the others dearer or changes
/// how they move. Only a net may ask for more.
int steps_in_frame(const Solver& solver, const std::vector<Assembly>& assemblies) {
    const bool is_forced = solver.method == Method::small_steps;
    if (solver.substeps > 0 && !is_forced) return solver.substeps;
    double softest = HUGE_VAL;
    double stiffest = 0;
    for (const Assembly& assembly : assemblies) {
        if (assembly.steps == 0) continue;
        if (assembly.steps <= small::kMostStepsForTree) softest = std::min(softest, assembly.steps);
        if (assembly.steps <= (is_forced ? std::max(small::kMostSteps, solver.substeps) : small::kMostStepsForNet) &&
            (is_forced || assembly.loops > 0))
            stiffest = std::max(stiffest, assembly.steps);
    }
    const double most = std::max(stiffest, std::isfinite(softest) ? softest : 0);
    if (most == 0) return 0;
    if (solver.substeps >= most) return solver.substeps;
    return std::max(static_cast<int>(std::ceil(most / small::kLeastSteps)) * small::kLeastSteps, least_steps(solver));
}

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

    const int steps = steps_in_frame(scene.solver, assemblies);
    for (int index = 0; steps > 0 && index < std::ssize(scene.bodies); ++index) {
        const BodyLayout& place = layout.bodies[index];
        if (place.driven || !(assemblies[leader_of(place.seat)].steps <= steps)) continue;
        if (place.lane_rows > 0) {
            parameters.soft_cut_rods.push_back(index);
            continue;
        }
        parameters.totals[place.seat].takes_small_steps = true;
        parameters.small_steps = steps;
    }
}

} // namespace viper
