#include "anatomy/recruitment.hpp"

#include "scene/clip.hpp"
#include "scene/figures.hpp"

#include <algorithm>

namespace viper {
namespace {

struct Wrench {
    Vector force{0};
    Vector moment{0}; ///< About the skeleton's centre of mass.

    void add(const Vector& more, const Vector& at) {
        force += more;
        moment += glm::cross(at, more);
    }
};

struct Sole {
    int joint;
    Vector place;
    double nearness, speed, share = 0;
};

/// The most even shares that put the centre of pressure at a point, or as near to it as the soles allow.
void share_among(std::vector<Sole>& soles, const Vector& pressure) {
    constexpr int kSteps = 30;
    double spread = 1e-300;
    for (const Sole& sole : soles) spread = std::max(spread, glm::distance(sole.place, soles.front().place));
    Vector lean(0);
    for (int step = 0; step < kSteps; ++step) {
        double total = 0;
        for (Sole& sole : soles)
            total += sole.share = sole.nearness * std::exp(glm::dot(lean, sole.place - soles.front().place) / spread);
        Vector miss = pressure;
        for (Sole& sole : soles) miss -= sole.place * (sole.share /= total);
        miss.y = 0;
        lean += miss * (2 / std::max(spread, glm::length(miss)));
    }
}

Vector centre_of_mass(const Scene& scene, std::span<const int> joints, std::span<const Placement> placements) {
    Vector moment(0);
    double mass = 1e-300;
    for (const int index : joints) {
        const Joint& joint = scene.joints[index];
        const Placement& placement = placements[index];
        moment += joint.mass * placement(joint.mass_centre) + joint.weight * placement(joint.weight_centre);
        mass += joint.mass + joint.weight;
    }
    return moment / mass;
}

/// The places of all joints at three times, and which of them are one figure's.
struct Passage {
    std::span<const Placement> before, now, after;
    std::vector<int> joints;
    double spacing;
};

/// A foot in swing clears the floor by a centimetre or two, so its speed tells it from one that bears weight.
std::vector<Sole> planted_soles(const Scene& scene, const Passage& passage, double floor, double height, const Vector& origin) {
    // A sole bears weight up to this share of the root's height above the floor,
    constexpr double kNear = 0.03;
    // and up to this Froude number faster than the slowest, which on a treadmill is not still.
    constexpr double kSwing = 0.35;
    std::vector<Sole> soles;
    double slowest = INFINITY;
    for (const int joint : passage.joints) {
        for (const Vector& point : scene.joints[joint].soles) {
            const Vector place = passage.now[joint](point);
            const double nearness = 1 - (place.y - floor) / (kNear * height);
            if (!(nearness > 0)) continue;
            const Vector stride = passage.after[joint](point) - passage.before[joint](point);
            soles.push_back({joint, place - origin, std::min(nearness * nearness, 1.0),
                             std::hypot(stride.x, stride.z) / (2 * passage.spacing)});
            slowest = std::min(slowest, soles.back().speed);
        }
    }
    const double swing = kSwing * std::sqrt(glm::length(scene.world.gravity) * height) + 1e-300;
    for (Sole& sole : soles) sole.nearness *= 1 - (sole.speed - slowest) / swing;
    std::erase_if(soles, [](const Sole& sole) { return sole.nearness <= 0; });
    return soles;
}

void stand(const Scene& scene, const Passage& passage, double floor, const Vector& origin, std::vector<Wrench>& limbs) {
    // The floor's friction.
    constexpr double kMostLean = 1;
    const auto root = std::ranges::find(passage.joints, JointKind::root, [&](int joint) { return scene.joints[joint].kind; });
    if (root == passage.joints.end()) return;
    Wrench whole;
    for (const int joint : passage.joints) whole = {whole.force + limbs[joint].force, whole.moment + limbs[joint].moment};
    std::vector<Sole> soles = planted_soles(scene, passage, floor, std::abs(scene.joints[*root].pivot.y - floor), origin);
    if (soles.empty() || whole.force.y <= 0) return;
    // The point of the floor about which the whole wrench has no tipping moment.
    const double height = floor - origin.y;
    share_among(soles, {(whole.moment.z + height * whole.force.x) / whole.force.y, height,
                        (height * whole.force.z - whole.moment.x) / whole.force.y});

    // Where the soles cannot reach that point, the force leans so as to keep the moment about the centre of mass, which a
    // capture gives far better than it does the sideways force.
    Vector lever(0);
    for (const Sole& sole : soles) lever += sole.share * sole.place;
    Vector force = whole.force;
    if (lever.y < 0)
        force = {(lever.x * force.y - whole.moment.z) / lever.y, force.y, (whole.moment.x + lever.z * force.y) / lever.y};
    const double lean = std::hypot(force.x, force.z) / force.y;
    if (lean > kMostLean) force *= Vector(kMostLean / lean, 1, kMostLean / lean);
    for (const Sole& sole : soles) limbs[sole.joint].add(-sole.share * force, sole.place);
}

/// The recursive Newton-Euler algorithm, for one figure.
void add_demands(const Scene& scene, const Passage& passage, std::optional<double> floor, std::vector<Wrench>& limbs,
                 std::vector<Vector>& demands) {
    const auto& [before, now, after, joints, spacing] = passage;
    const Vector origin = centre_of_mass(scene, joints, now);
    for (const int index : joints) {
        const Joint& joint = scene.joints[index];
        for (const auto& [mass, centre] :
             {std::pair(joint.mass, joint.mass_centre), std::pair(joint.weight, joint.weight_centre)}) {
            const Vector acceleration =
                (after[index](centre) - 2.0 * now[index](centre) + before[index](centre)) / (spacing * spacing);
            limbs[index].add(mass * (acceleration - scene.world.gravity), now[index](centre) - origin);
        }
    }
    if (floor) stand(scene, passage, *floor, origin, limbs);

    for (std::size_t back = joints.size(); back-- > 0;) {
        const int index = joints[back];
        const Joint& joint = scene.joints[index];
        const Wrench& limb = limbs[index];
        demands[index] = limb.moment - glm::cross(now[index](joint.pivot) - origin, limb.force);
        if (joint.parent && scene.joints[*joint.parent].figure == joint.figure)
            limbs[*joint.parent] = {limbs[*joint.parent].force + limb.force, limbs[*joint.parent].moment + limb.moment};
    }
}

} // namespace

Stencil stencil_at(const Scene& scene, const Joints& earlier, const Joints& last, const Joints& next, double time) {
    constexpr double kClipSpacing = 0.06; // s.
    const std::vector<FigureId> figures = figures_of(scene);
    Stencil stencil{earlier, last, next, std::vector(figures.size(), 1 / scene.solver.rate)};
    std::vector<double> middles(figures.size());
    std::vector<FigureId> playing;
    for (const FigureId figure : figures) {
        const Motion& motion = motion_of(scene, figure);
        if (!motion.clip) continue;
        const double end = duration_of(*motion.clip);
        const double latest = motion.loop || time > end + kClipSpacing ? HUGE_VAL : end - kClipSpacing;
        middles[slot_of(figure)] = std::max(std::min(time, latest), kClipSpacing);
        stencil.spacings[slot_of(figure)] = kClipSpacing;
        playing.push_back(figure);
    }
    if (playing.empty()) return stencil;
    for (const auto& [pose, offset] :
         {std::pair(&stencil.before, -kClipSpacing), std::pair(&stencil.now, 0.0), std::pair(&stencil.after, kClipSpacing)}) {
        std::vector<double> times = middles;
        for (double& each : times) each += offset;
        const Joints played = clip_pose(scene, next, times);
        for (const FigureId figure : playing) copy_pose(scene, figure, played, *pose);
    }
    return stencil;
}

std::vector<Vector> joint_demands(const Scene& scene, const Stencil& stencil) {
    const std::vector<Placement> before = place_joints(scene, stencil.before);
    const std::vector<Placement> now = place_joints(scene, stencil.now);
    const std::vector<Placement> after = place_joints(scene, stencil.after);
    std::vector<Wrench> limbs(now.size());
    std::vector<Vector> demands(now.size());
    for (const FigureId figure : figures_of(scene)) {
        const Passage passage{before, now, after, parts_of(scene.joints, figure), stencil.spacings[slot_of(figure)]};
        add_demands(scene, passage, floor_of(scene, figure), limbs, demands);
    }
    return demands;
}

void share_out(std::span<const Vector> demands, std::span<const Capacity> muscles, std::span<double> efforts) {
    // A joint's torque may be missed, at the price of one muscle's full effort for this share of what its muscles could give.
    constexpr double kReserve = 0.12;
    constexpr int kSweeps = 16;
    std::vector<Vector> misses(demands.begin(), demands.end());
    std::vector<double> prices(demands.size(), 1e-300);
    for (std::size_t i = 0; i < muscles.size(); ++i) {
        for (const auto& [joint, arm] : muscles[i].arms) {
            const Vector torque = arm * muscles[i].force;
            misses[joint] -= torque * efforts[i];
            prices[joint] += glm::dot(torque, torque);
        }
    }
    for (double& price : prices) price = 1 / (kReserve * kReserve * price);

    // Projected Gauss-Seidel on Σ effort² + Σ price · miss².
    for (int sweep = 0; sweep < kSweeps; ++sweep) {
        for (std::size_t i = 0; i < muscles.size(); ++i) {
            const double force = muscles[i].force;
            double slope = -efforts[i];
            double curvature = 1;
            for (const auto& [joint, arm] : muscles[i].arms) {
                slope += prices[joint] * force * glm::dot(arm, misses[joint]);
                curvature += prices[joint] * force * force * glm::dot(arm, arm);
            }
            const double change = std::clamp(efforts[i] + slope / curvature, 0.0, 1.0) - efforts[i];
            if (change == 0) continue;
            efforts[i] += change;
            for (const auto& [joint, arm] : muscles[i].arms) misses[joint] -= arm * (force * change);
        }
    }
}

double active_force(double length) {
    constexpr double kWidth = 0.45;
    return std::exp(-(length - 1) * (length - 1) / (kWidth * kWidth));
}

double passive_force(double length) {
    // It grows as the square of the stretch, to half the strength at this one, and goes on straight from there.
    constexpr double kTaut = 0.8;
    const double stretch = std::max(length - 1, 0.0) / kTaut;
    return stretch < 1 ? stretch * stretch / 2 : stretch - 0.5;
}

} // namespace viper
