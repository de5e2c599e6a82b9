#include "step/plan.hpp"

#include "model/track.hpp"

#include <algorithm>
#include <functional>

namespace viper {
namespace {

/// How long an island must rest before it sleeps.
constexpr double kCalmSeconds = 1;

kernels::Driver<float> as_driver(const Placement& placement, const Vector& origin) {
    return {narrow(placement.rotation), narrow(placement(origin) - origin), 0};
}

Placement pin_placement(const Scene& scene, const Pin& pin, double time) {
    const Body& body = scene.bodies[pin.body];
    Vector anchor = body.shape->spheres[pin.sphere].centre;
    if (const int rods = body.shape->rods; rods > 0) {
        const std::size_t slices = body.shape->spheres.size() / rods;
        anchor = Vector(0);
        for (int rod = 0; rod < rods; ++rod)
            anchor += body.shape->spheres[rod * slices + pin.sphere % slices].centre / static_cast<double>(rods);
    }
    anchor = placement_of(body)(anchor);
    const glm::dquat turn = rotation_by(glm::radians(value_at(pin.turn, time)));
    return {turn, anchor - turn * anchor + value_at(pin.move, time)};
}

/// Returns how many of them stand still. Those come first.
int append_planes(const Scene& scene, const Vector& origin, double from, double to, std::vector<kernels::Plane<float>>& planes) {
    const std::size_t first = planes.size();
    if (scene.world.floor) planes.push_back({{0, 1, 0}, narrow(*scene.world.floor - origin.y), {}, -1});
    const auto append = [&](bool moving) {
        for (const auto& plane : scene.planes) {
            if (plane.move.keys.empty() == moving) continue;
            const Vector normal = glm::normalize(plane.normal);
            const Vector start = value_at(plane.move, from);
            planes.push_back({narrow(normal), narrow(glm::dot(normal, plane.point + start - origin)),
                              narrow(value_at(plane.move, to) - start), narrow(plane.friction.value_or(-1))});
        }
    };
    append(false);
    const auto still = static_cast<int>(planes.size() - first);
    append(true);
    return still;
}

} // namespace

void append_drivers(const Scene& scene, const Vector& origin, const Prescribed& at,
                    std::vector<kernels::Driver<float>>& drivers) {
    drivers.push_back(as_driver({}, Vector(0)));
    for (const Placement& placement : place_joints(scene, at.joints)) drivers.push_back(as_driver(placement, origin));
    drivers.push_back({{{}, 1}, narrow(at.grab - origin), 0});
    for (const Pin& pin : scene.pins) {
        if (moves(pin)) drivers.push_back(as_driver(pin_placement(scene, pin, at.time), origin));
    }
}

void plan_frame(const Scene& scene, const Solver& solver, const Layout& layout, const Prescribed& from, const Prescribed& to,
                bool cold, FramePlan& plan) {
    FramePlan::Settings& settings = plan.settings;
    settings.substeps = solver.substeps;
    settings.iterations = solver.iterations;
    settings.stops_early = scene.solver.iterations == 0;
    settings.contact_iterations = solver.contact_iterations;
    settings.duration = narrow(substep_duration(solver, layout.scene_pills));
    settings.jacobi = solver.method == Method::jacobi;
    // Jacobi stops far from convergence, and BDF2 would feed on what it leaves.
    settings.history = solver.integrator == Integrator::bdf2 && !settings.jacobi ? 1.0F / 3 : 0.0F;
    settings.damping = narrow(scene.world.damping);
    settings.gravity = {narrow(scene.world.gravity.x), narrow(scene.world.gravity.y), narrow(scene.world.gravity.z)};
    settings.collisions = scene.world.collisions;
    settings.cold = cold;
    settings.calm_substeps =
        solver.sleep.value_or(false) ? static_cast<int>(std::clamp(kCalmSeconds / settings.duration, 8.0, 1e9)) : 0;

    plan.drivers.clear();
    plan.planes.clear();
    Prescribed at = from;
    append_drivers(scene, layout.origin, at, plan.drivers);
    settings.driver_count = static_cast<int>(plan.drivers.size());
    for (int substep = 1; substep <= solver.substeps; ++substep) {
        const double blend = static_cast<double>(substep) / solver.substeps;
        const double start = at.time;
        at.time = glm::mix(from.time, to.time, blend);
        at.grab = glm::mix(from.grab, to.grab, blend);
        for (std::size_t i = 0; i < at.joints.size(); ++i)
            at.joints[i].angle = glm::mix(from.joints[i].angle, to.joints[i].angle, blend);
        append_drivers(scene, layout.origin, at, plan.drivers);
        settings.still_plane_count = append_planes(scene, layout.origin, start, at.time, plan.planes);
    }
    settings.plane_count = static_cast<int>(plan.planes.size()) / solver.substeps;

    const auto differ = [](const kernels::Driver<float>& a, const kernels::Driver<float>& b) {
        return length(a.shift - b.shift) + length(a.turn.imaginary - b.turn.imaginary) > 0;
    };
    const auto moves = [](const kernels::Plane<float>& plane) { return length(plane.motion) > 0; };
    plan.is_driven =
        std::any_of(plan.planes.begin(), plan.planes.end(), moves) ||
        !std::equal(plan.drivers.begin() + settings.driver_count, plan.drivers.end(), plan.drivers.begin(), std::not_fn(differ));
}

} // namespace viper
