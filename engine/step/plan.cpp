#include "step/plan.hpp"

#include "kernels/small_steps/policy.hpp"
#include "viper/track.hpp"

#include <algorithm>

namespace viper {
namespace {

/// What the Jacobi solver gets when a scene leaves them open.
constexpr int kJacobiSubsteps = 12;
constexpr int kJacobiIterations = 3;
/// What moves is sampled this often in a frame, or once for each substep if those are given and few enough.
constexpr int kIntervals = 16;
constexpr int kMostIntervals = 64;

kernels::Driver<float> as_driver(const Placement& placement, const Vector& origin) {
    return {narrow(placement.rotation), narrow(placement(origin) - origin), 0};
}

Placement pin_placement(const Scene& scene, const Pin& pin, double time) {
    const Body& body = scene.bodies[pin.body];
    Vector anchor = body.shape->spheres[pin.sphere].centre;
    if (body.is_muscle()) {
        const int rods = body.shape->rods;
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
int append_planes(const Scene& scene, const Vector& origin, double time, std::vector<kernels::Plane<float>>& planes) {
    const std::size_t first = planes.size();
    if (scene.world.floor)
        planes.push_back({.normal = {0, 1, 0}, .offset = narrow(*scene.world.floor - origin.y), .friction = -1});
    const auto append = [&](bool moving) {
        for (const auto& plane : scene.planes) {
            if (plane.move.keys.empty() == moving) continue;
            const Vector normal = glm::normalize(plane.normal);
            planes.push_back({narrow(normal), narrow(glm::dot(normal, plane.point - origin)), narrow(value_at(plane.move, time)),
                              narrow(plane.friction.value_or(-1))});
        }
    };
    append(false);
    const auto still = static_cast<int>(planes.size() - first);
    append(true);
    return still;
}

kernels::Frame frame_settings(const Scene& scene, const Layout& layout, bool sleep) {
    const Fluid& fluid = scene.fluid;
    const Solver& solver = scene.solver;
    const bool jacobi = solver.method == Method::jacobi;
    return {.duration = narrow(1 / solver.rate),
            .damping = narrow(scene.world.damping),
            .gravity = narrow(scene.world.gravity),
            .substeps = jacobi && solver.substeps == 0 ? kJacobiSubsteps : solver.substeps,
            .iterations = jacobi && solver.iterations == 0 ? kJacobiIterations : solver.iterations,
            .contact_rounds = solver.contact_iterations,
            // Jacobi stops far from convergence, and BDF2 would feed on what it leaves.
            .bdf2 = solver.integrator == Integrator::bdf2 && !jacobi,
            .jacobi = jacobi,
            .high_accuracy = solver.accuracy == Accuracy::high,
            .collisions = has_contact(scene),
            .sleep = sleep,
            .refines = jacobi && solver.substeps == 0,
            .fluid = {narrow(fluid.density / layout.mass_unit), narrow(fluid.viscosity / layout.mass_unit),
                      narrow(fluid.drag_across), narrow(fluid.drag_along), narrow(fluid.flow),
                      fluid.level ? narrow(*fluid.level - layout.origin.y) : 1e20F}};
}

/// Contacts are renewed as often in a second whatever a body's stiffness makes of the steps.
int renewal_steps(const Scene& scene, int small_steps) {
    const double slower =
        std::clamp(1 / (scene.solver.rate * kernels::small::kLeastSteps * kernels::small::kLongestStep), 1.0, 4.0);
    const double renewals = kernels::small::kRenewals * slower * (scene.solver.accuracy == Accuracy::high ? 2 : 1);
    return std::max(static_cast<int>(std::ceil(small_steps / renewals - 1e-3)), 1);
}

/// Blending two samples must go the short way round.
void align_signs(std::vector<kernels::Driver<float>>& drivers, std::size_t per_sample) {
    for (std::size_t i = per_sample; i < drivers.size(); ++i) {
        const kernels::Quat<float>& before = drivers[i - per_sample].turn;
        kernels::Quat<float>& turn = drivers[i].turn;
        if (dot(before.imaginary, turn.imaginary) + before.real * turn.real < 0) turn = {-turn.imaginary, -turn.real};
    }
}

} // namespace

bool has_contact(const Scene& scene) {
    return scene.world.collisions && std::ranges::any_of(scene.bodies, [](const Body& body) {
               return !body.is_bone && !(body.is_muscle() && body.muscle.fascia > 0);
           });
}

void append_drivers(const Scene& scene, const Vector& origin, const Prescribed& at,
                    std::vector<kernels::Driver<float>>& drivers) {
    drivers.push_back(as_driver({}, Vector(0)));
    const std::vector<Placement> joints = place_joints(scene, at.joints);
    for (const Placement& placement : joints) drivers.push_back(as_driver(placement, origin));
    drivers.push_back({{{}, 1}, narrow(at.grab - origin), 0});
    for (const Pin& pin : scene.pins) {
        if (moves(pin)) drivers.push_back(as_driver(pin_placement(scene, pin, at.time), origin));
    }
    for (const Body& body : scene.bodies) {
        if (moves(body)) drivers.push_back(as_driver(place_bone(body, joints, at.time), origin));
    }
}

void plan_frame(const Scene& scene, const Layout& layout, const PlanOptions& options, const Prescribed& from,
                const Prescribed& to, FramePlan& plan) {
    FramePlan::Settings& settings = plan.settings;
    settings.frame = frame_settings(scene, layout, options.sleep);
    settings.frame.small_steps = options.small_steps;
    settings.frame.renewal_steps = renewal_steps(scene, options.small_steps);
    const bool can_move =
        (!scene.joints.empty() && options.needs_bones) || driver_count(scene) > grab_driver(scene) + 1 ||
        std::any_of(scene.planes.begin(), scene.planes.end(), [](const auto& plane) { return !plane.move.keys.empty(); });
    const int substeps = settings.frame.substeps;
    settings.intervals = !can_move      ? 1
                         : substeps > 0 ? std::min(substeps * std::max(kIntervals / 2 / substeps, 1), kMostIntervals)
                                        : kIntervals;
    settings.past_intervals = options.looks_back && !scene.joints.empty() ? settings.intervals : 0;

    plan.drivers.clear();
    plan.planes.clear();
    Prescribed at = from;
    for (int sample = -settings.past_intervals; sample <= settings.intervals; ++sample) {
        const double blend = static_cast<double>(sample) / settings.intervals;
        at.time = glm::mix(from.time, to.time, blend);
        at.grab = glm::mix(from.grab, to.grab, blend);
        at.joints =
            sample < 0 ? blend_joints(options.earlier, from.joints, 1 + blend) : blend_joints(from.joints, to.joints, blend);
        append_drivers(scene, layout.origin, at, plan.drivers);
        if (sample >= 0) settings.still_plane_count = append_planes(scene, layout.origin, at.time, plan.planes);
    }
    settings.driver_count = static_cast<int>(plan.drivers.size()) / (settings.past_intervals + settings.intervals + 1);
    settings.plane_count = static_cast<int>(plan.planes.size()) / (settings.intervals + 1);
    align_signs(plan.drivers, settings.driver_count);

    const auto same_driver = [](const kernels::Driver<float>& a, const kernels::Driver<float>& b) {
        return length(a.shift - b.shift) + length(a.turn.imaginary - b.turn.imaginary) == 0;
    };
    const auto same_plane = [](const kernels::Plane<float>& a, const kernels::Plane<float>& b) {
        return length(a.shift - b.shift) == 0;
    };
    plan.is_driven =
        !std::equal(plan.drivers.begin() + settings.driver_count, plan.drivers.end(), plan.drivers.begin(), same_driver) ||
        !std::equal(plan.planes.begin() + settings.plane_count, plan.planes.end(), plan.planes.begin(), same_plane);
    settings.obstacles_move = plan.is_driven && std::ranges::any_of(scene.bodies, [](const Body& body) {
                                  return body.is_obstacle && (body.joint || moves(body));
                              });
}

} // namespace viper
