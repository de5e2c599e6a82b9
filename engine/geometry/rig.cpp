// Grows the tree a pill at a time where the surface is worst served, and settles all the spheres after each.
#include "geometry/mesh.hpp"
#include "viper/rigging.hpp"

#include "geometry/solid.hpp"
#include "scene/convert.hpp"
#include "viper/error.hpp"

#include <Eigen/Cholesky>

#include <algorithm>
#include <deque>
#include <numeric>

namespace viper {
namespace {

/// The fit works on the mesh scaled to a diagonal of 1.
constexpr double kLeastRadius = 0.007;
constexpr double kSmallError = 0.004;
constexpr int kSamples = 3000;
constexpr int kTriedSpheres = 10;
constexpr std::size_t kTriedParents = 4;
/// What a length of pill costs, against the samples' summed distances: inside the mesh, and through the air.
constexpr double kPriceInside = 1e-3 * kSamples;
constexpr double kPriceOutside = 1e-2 * kSamples;

/// Like the absolute value, but smooth at zero.
double cost_of(double distance) { return std::sqrt(distance * distance + kSmallError * kSmallError); }

/// A pill, with what projecting onto it needs worked out once.
struct Probe {
    kernels::Pill<double> pill;
    kernels::Cone<double> cone;

    Probe(const Sphere& start, const Sphere& end) : pill(exact(start, end)), cone(pill) {}
    [[nodiscard]] double place(const Vector& point) const { return std::clamp(cone.project(exact(point)), 0.0, 1.0); }
    [[nodiscard]] double distance(const Vector& point) const {
        const kernels::Ball<double> ball = pill.at(place(point));
        return length(exact(point) - ball.centre) - ball.radius;
    }
};

/// So that pill i ends at sphere i + 1, and starts at an earlier one.
void renumber_from_root(Shape& shape) {
    std::vector<int> order{0};
    std::vector<std::array<int, 2>> pills;
    for (int next = 0; next < std::ssize(order); ++next) {
        for (const auto [a, b] : shape.pills) {
            const int other = a + b - order[next];
            if ((a != order[next] && b != order[next]) || (next > 0 && other == order[pills[next - 1][0]])) continue;
            pills.push_back({next, static_cast<int>(order.size())});
            order.push_back(other);
        }
    }
    const std::vector<Sphere> spheres = shape.spheres;
    for (std::size_t i = 0; i < order.size(); ++i) shape.spheres[i] = spheres[order[i]];
    shape.pills = std::move(pills);
}

class Fit {
public:
    Fit(const Mesh& mesh, const Solid& solid) : solid_(solid) {
        // Faces buried inside another part are not surface, and some faces point the wrong way.
        const std::vector<SurfacePoint> all = sample_surface(mesh, kSamples);
        for (SurfacePoint point : all) {
            const bool solid_behind = solid_.contains(point.position - point.normal * kSmallError);
            const bool solid_ahead = solid_.contains(point.position + point.normal * kSmallError);
            if (solid_ahead && !solid_behind) point.normal = -point.normal;
            if (!solid_ahead || !solid_behind) points_.push_back(point);
        }
        if (points_.size() < all.size() / 20) points_ = all;
        for (const SurfacePoint& point : points_) inscribed_.push_back(inscribed_at(point));
        shape_.spheres.push_back(*std::max_element(inscribed_.begin(), inscribed_.end(),
                                                   [](const Sphere& a, const Sphere& b) { return a.radius < b.radius; }));
        for (const SurfacePoint& point : points_)
            nearest_.push_back({0, glm::distance(point.position, shape_.spheres[0].centre) - shape_.spheres[0].radius});
    }

    [[nodiscard]] const Shape& shape() const { return shape_; }

    /// False if no new pill would help.
    bool grow() {
        Growth best;
        std::vector<double> urgency;
        urgency.reserve(nearest_.size());
        for (const Nearest& near : nearest_) urgency.push_back(near.distance);
        for (int attempt = 0; attempt < kTriedSpheres; ++attempt) {
            const auto worst = std::max_element(urgency.begin(), urgency.end()) - urgency.begin();
            try_sphere(inscribed_[worst], best);
            const double covered = std::max(1.5 * nearest_[worst].distance, 0.04);
            for (std::size_t i = 0; i < points_.size(); ++i) {
                if (glm::distance(points_[i].position, points_[worst].position) < covered)
                    urgency[i] = std::min(urgency[i], 0.0) - 1e-3;
            }
        }
        // A ball needs no pill. It gets two inside it, which balance, or it would topple like a loaded die.
        is_ball_ = is_ball_ || (best.parent < 0 && shape_.pills.empty());
        if (is_ball_ && shape_.pills.size() < 2) {
            const Sphere& ball = shape_.spheres[0];
            best = {0, 0, {ball.centre + Vector(shape_.pills.empty() ? 0.35 : -0.35, 0, 0) * ball.radius, 0.6 * ball.radius}};
        }
        if (best.parent < 0) return false;
        shape_.pills.push_back({best.parent, static_cast<int>(shape_.spheres.size())});
        shape_.spheres.push_back(best.sphere);
        measure();
        return true;
    }

    /// Damped Gauss-Newton on each sphere's centre and radius, from the points that its pills are nearest to.
    void settle(int rounds) {
        double damping = 0.7;
        for (int round = 0; round < rounds; ++round) {
            std::vector<Eigen::Matrix4d> hessians(shape_.spheres.size(), Eigen::Matrix4d::Identity() * (1.5 / kSmallError));
            std::vector<Eigen::Vector4d> gradients(shape_.spheres.size(), Eigen::Vector4d::Zero());
            const std::vector<Probe> probes = make_probes();
            for (std::size_t i = 0; i < points_.size(); ++i) {
                const Probe& probe = probes[nearest_[i].pill];
                const double place = probe.place(points_[i].position);
                const Vector outward = glm::normalize(points_[i].position - widen(probe.pill.at(place).centre) + 1e-12);
                const Eigen::Vector4d row(outward.x, outward.y, outward.z, 1);
                for (int end = 0; end < 2; ++end) {
                    const double weight = (end == 0 ? 1 - place : place) / cost_of(nearest_[i].distance);
                    hessians[shape_.pills[nearest_[i].pill][end]] += weight * row * row.transpose();
                    gradients[shape_.pills[nearest_[i].pill][end]] += weight * nearest_[i].distance * row;
                }
            }
            const auto before = std::tuple(shape_.spheres, nearest_);
            const double cost = total_cost();
            for (std::size_t i = 0; i < shape_.spheres.size(); ++i) {
                const Eigen::Vector4d step = 2 * damping * hessians[i].llt().solve(gradients[i]);
                move(static_cast<int>(i), {shape_.spheres[i].centre + Vector(step[0], step[1], step[2]),
                                           std::max(shape_.spheres[i].radius + step[3], kLeastRadius)});
            }
            measure();
            if (total_cost() < cost) continue;
            std::tie(shape_.spheres, nearest_) = before;
            damping /= 2;
        }
    }

    /// Swaps pills for shorter ones, and for ones that stay inside, where the fit allows. An early pill reaches far, and
    /// later ones grow up beside it: left so, a limb would be two branches, and would split when it bent.
    void rewire() {
        for (int child = 1; child < std::ssize(shape_.spheres); ++child) {
            const std::optional<std::array<int, 2>> better = better_pill(child);
            if (!better) continue;
            shape_.pills[child - 1] = *better;
            renumber_from_root(shape_);
            measure();
        }
    }

    /// Joins spheres that the mesh joins but the pills only reach the long way round a hole. It is the last thing done.
    void close_loops() {
        constexpr double kLeastDetour = 3;
        const auto count = static_cast<int>(shape_.spheres.size());
        const auto chord = [&](int a, int b) { return glm::distance(shape_.spheres[a].centre, shape_.spheres[b].centre); };
        for (;;) {
            // Floyd and Warshall's shortest paths.
            std::vector paths(count, std::vector(count, HUGE_VAL));
            std::vector next(count, std::vector(count, 0));
            for (const auto [a, b] : shape_.pills)
                std::tie(paths[a][b], paths[b][a], next[a][b], next[b][a]) = std::tuple(chord(a, b), chord(a, b), b, a);
            for (int via = 0; via < count; ++via) {
                for (int a = 0; a < count; ++a) {
                    for (int b = 0; b < count; ++b) {
                        if (paths[a][via] + paths[via][b] < paths[a][b])
                            std::tie(paths[a][b], next[a][b]) = std::tuple(paths[a][via] + paths[via][b], next[a][via]);
                    }
                }
            }
            const std::vector<Probe> probes = make_probes();
            std::optional<std::array<int, 2>> best;
            double most = kLeastDetour;
            for (int a = 0; a < count; ++a) {
                for (int b = a + 1; b < count; ++b) {
                    if (paths[a][b] <= most * chord(a, b) || !is_sound(shape_.spheres[a], shape_.spheres[b]) ||
                        share_inside(shape_.spheres[a], shape_.spheres[b]) < 1)
                        continue;
                    Vector middle = (shape_.spheres[a].centre + shape_.spheres[b].centre) * chord(a, b);
                    for (int on = a; on != b; on = next[on][b])
                        middle += (shape_.spheres[on].centre + shape_.spheres[next[on][b]].centre) * chord(on, next[on][b]);
                    middle /= 2 * (paths[a][b] + chord(a, b));
                    if (solid_.contains(middle) ||
                        std::ranges::any_of(probes, [&](const Probe& probe) { return probe.distance(middle) < kLeastRadius; }))
                        continue;
                    most = paths[a][b] / chord(a, b);
                    best = {a, b};
                }
            }
            if (!best) return;
            shape_.pills.push_back(*best);
        }
    }

private:
    struct Nearest {
        int pill;
        double distance;
    };

    struct Growth {
        double gain = 0;
        int parent = -1;
        Sphere sphere;
    };

    /// The largest sphere that touches the surface at a point and holds no other.
    [[nodiscard]] Sphere inscribed_at(const SurfacePoint& point) const {
        double radius = 0.5;
        for (const SurfacePoint& other : points_) {
            const Vector chord = point.position - other.position;
            const double depth = glm::dot(chord, point.normal);
            if (depth > 0.35 * glm::length(chord)) radius = std::min(radius, glm::dot(chord, chord) / (2 * depth));
        }
        // Behind a lone sheet there is nothing.
        while (radius > kLeastRadius && !solid_.contains(point.position - point.normal * radius)) radius /= 2;
        return {point.position - point.normal * radius, std::max(radius, kLeastRadius)};
    }

    static bool is_sound(const Sphere& a, const Sphere& b) {
        return glm::distance(a.centre, b.centre) > 0.2 * std::max(a.radius, b.radius);
    }

    /// Moves a sphere, unless that would make a pill too short, or take more of one out of the mesh.
    void move(int index, const Sphere& to) {
        for (const auto [a, b] : shape_.pills) {
            if (a != index && b != index) continue;
            const Sphere& other = shape_.spheres[a + b - index];
            if (!is_sound(to, other) || share_inside(to, other) < share_inside(shape_.spheres[index], other)) return;
        }
        // A stout part must not come to hang from a thin one, or it would take steel to hold it up.
        if (to.radius < shape_.spheres[index].radius && to.radius < 0.7 * stoutest_below(index)) return;
        const bool outgrows_parent = index > 0 && to.radius > std::max(shape_.spheres[index].radius,
                                                                       1.6 * shape_.spheres[shape_.pills[index - 1][0]].radius);
        if (outgrows_parent) return;
        if (to.radius < 3 * kLeastRadius || solid_.contains(to.centre)) shape_.spheres[index] = to;
    }

    /// Whether each sphere is this one, or hangs from it.
    [[nodiscard]] std::vector<bool> branch_of(int index) const {
        std::vector<bool> below(shape_.spheres.size());
        below[index] = true;
        for (const auto [parent, child] : shape_.pills) below[child] = below[child] || below[parent];
        return below;
    }

    [[nodiscard]] double stoutest_below(int index) const {
        const std::vector<bool> below = branch_of(index);
        double radius = 0;
        for (const auto [parent, child] : shape_.pills) {
            if (below[parent]) radius = std::max(radius, shape_.spheres[child].radius);
        }
        return radius;
    }

    [[nodiscard]] double price_of(const Sphere& from, const Sphere& to) const {
        // A sheet has no inside to stay in.
        const bool is_solid = solid_.contains(from.centre) || solid_.contains(to.centre);
        return glm::distance(from.centre, to.centre) *
               glm::mix(kPriceOutside, kPriceInside, is_solid ? share_inside(from, to) : 1);
    }

    /// Another pill by which the branch of a sphere could hang from the rest, if one costs less.
    [[nodiscard]] std::optional<std::array<int, 2>> better_pill(int child) const {
        const std::vector<Sphere>& spheres = shape_.spheres;
        const std::vector<bool> below = branch_of(child);
        const auto [parent, top] = std::pair(spheres[shape_.pills[child - 1][0]], spheres[child]);
        const double price = price_of(parent, top);
        const double thinnest = std::min({0.7 * std::max(stoutest_below(child), top.radius), parent.radius, top.radius});
        std::vector<std::pair<double, std::array<int, 2>>> offers;
        for (int a = 0; a < std::ssize(spheres); ++a) {
            for (int b = child; b < std::ssize(spheres) && !below[a]; ++b) {
                if (below[b] && kPriceInside * glm::distance(spheres[a].centre, spheres[b].centre) < price &&
                    is_sound(spheres[a], spheres[b]) && std::min(spheres[a].radius, spheres[b].radius) >= thinnest)
                    offers.push_back({price_of(spheres[a], spheres[b]), {a, b}});
            }
        }
        std::ranges::sort(offers);
        while (!offers.empty() && (offers.size() > kTriedParents || offers.back().first >= price)) offers.pop_back();
        if (offers.empty()) return std::nullopt;

        std::vector<Probe> others = make_probes();
        others.erase(others.begin() + child - 1);
        std::vector<double> without(points_.size(), HUGE_VAL);
        for (std::size_t i = 0; i < points_.size(); ++i) {
            if (nearest_[i].pill != child - 1) {
                without[i] = nearest_[i].distance;
            } else {
                for (const Probe& other : others) without[i] = std::min(without[i], other.distance(points_[i].position));
            }
        }
        std::optional<std::array<int, 2>> best;
        double least = total_cost() + price;
        for (auto [cost, pill] : offers) {
            const Probe probe(spheres[pill[0]], spheres[pill[1]]);
            for (std::size_t i = 0; i < points_.size(); ++i)
                cost += cost_of(std::min(without[i], probe.distance(points_[i].position)));
            if (cost < least) std::tie(least, best) = std::pair(cost, pill);
        }
        return best;
    }

    void try_sphere(const Sphere& sphere, Growth& best) const {
        std::vector<int> parents(shape_.spheres.size());
        std::iota(parents.begin(), parents.end(), 0);
        const auto gap = [&](int parent) {
            return glm::distance(shape_.spheres[parent].centre, sphere.centre) - 0.5 * shape_.spheres[parent].radius;
        };
        std::stable_sort(parents.begin(), parents.end(), [&](int a, int b) { return gap(a) < gap(b); });
        parents.resize(std::min(parents.size(), kTriedParents));
        for (const int parent : parents) {
            const Sphere& from = shape_.spheres[parent];
            // A pill stops where it would leave the mesh, so that a limb is followed round its bends.
            for (const Sphere& end : {sphere, last_inside(from, sphere)}) {
                if (!is_sound(from, end)) continue;
                const Probe probe(from, end);
                double gain = 0;
                for (std::size_t i = 0; i < points_.size(); ++i) {
                    gain += cost_of(nearest_[i].distance) -
                            cost_of(std::min(nearest_[i].distance, probe.distance(points_[i].position)));
                }
                const double sound_gain = gain * std::pow(0.1 + 0.9 * share_inside(from, end), 4) *
                                          std::pow(std::min(1.0, 1.3 * from.radius / end.radius), 3);
                // A sheet has no inside, and must be covered all the same.
                const bool helps = sound_gain > 1e-3 || gain > 0.25;
                if (helps && sound_gain > best.gain) best = {sound_gain, parent, end};
            }
        }
    }

    [[nodiscard]] double share_inside(const Sphere& from, const Sphere& to) const {
        constexpr int kSteps = 16;
        int inside = 0;
        for (int i = 0; i < kSteps; ++i) inside += solid_.contains(glm::mix(from.centre, to.centre, (i + 0.5) / kSteps)) ? 1 : 0;
        return static_cast<double>(inside) / kSteps;
    }

    /// Of the inscribed spheres, the one nearest to the target that can be reached in a straight line inside.
    [[nodiscard]] Sphere last_inside(const Sphere& from, const Sphere& target) const {
        Sphere best = from;
        for (std::size_t i = 0; i < inscribed_.size(); i += 3) {
            const bool nearer = glm::distance(inscribed_[i].centre, target.centre) < glm::distance(best.centre, target.centre);
            if (nearer && nearest_[i].distance > kSmallError && share_inside(from, inscribed_[i]) == 1) best = inscribed_[i];
        }
        return best;
    }

    [[nodiscard]] std::vector<Probe> make_probes() const {
        std::vector<Probe> probes;
        probes.reserve(shape_.pills.size());
        for (const auto [a, b] : shape_.pills) probes.emplace_back(shape_.spheres[a], shape_.spheres[b]);
        return probes;
    }

    void measure() {
        const std::vector<Probe> probes = make_probes();
        std::vector<Sphere> bounds;
        bounds.reserve(probes.size());
        for (const Probe& probe : probes) {
            bounds.push_back({widen(probe.pill.at(0.5).centre),
                              0.5 / probe.cone.inverse_length + std::max(probe.pill.start.radius, probe.pill.end.radius)});
        }
        for (std::size_t i = 0; i < points_.size(); ++i) {
            const Vector& point = points_[i].position;
            Nearest& near = nearest_[i];
            near.distance = probes[near.pill].distance(point);
            for (int pill = 0; pill < static_cast<int>(probes.size()); ++pill) {
                const Vector offset = point - bounds[pill].centre;
                if (glm::dot(offset, offset) > kernels::square(near.distance + bounds[pill].radius)) continue;
                if (const double distance = probes[pill].distance(point); distance < near.distance) near = {pill, distance};
            }
        }
    }

    [[nodiscard]] double total_cost() const {
        return std::accumulate(nearest_.begin(), nearest_.end(), 0.0,
                               [](double sum, const Nearest& near) { return sum + cost_of(near.distance); });
    }

    const Solid& solid_;
    std::vector<SurfacePoint> points_;
    std::vector<Sphere> inscribed_;
    std::vector<Nearest> nearest_;
    Shape shape_;
    bool is_ball_ = false;
};

} // namespace

Shape fit_pills(const Mesh& mesh, int most_pills, const ReportProgress& progress) {
    const Bounds bounds = bounds_of(mesh);
    Mesh unit{mesh.positions, mesh.faces, {}, {}};
    for (Vector& position : unit.positions) position = (position - bounds.middle()) / bounds.diagonal();
    if (!(surface_area(unit) > 1e-9)) throw InputError("the mesh has no area: its faces all lie on a line");

    progress("fitting pills", 0);
    const Solid solid(unit, 1.0 / 400);
    Fit fit(unit, solid);
    // The pills that close loops count too, so the last few trees are kept to go back to.
    constexpr std::size_t kMostLoops = 16;
    std::deque<Fit> stages;
    for (int pill = 1; pill <= most_pills && fit.grow(); ++pill) {
        fit.settle(5);
        if (pill >= 8 && pill % std::max(pill / 12, 2) == 0) fit.rewire();
        if (stages.size() > kMostLoops) stages.pop_front();
        stages.push_back(fit);
        progress("fitting pills", static_cast<double>(pill) / (most_pills + 1));
    }
    Shape shape;
    for (; !stages.empty(); stages.pop_back()) {
        for (int restart = 0; restart < 4; ++restart) {
            stages.back().rewire();
            stages.back().settle(10);
        }
        stages.back().close_loops();
        shape = stages.back().shape();
        if (static_cast<int>(shape.pills.size()) <= most_pills) break;
    }
    shape.pills.resize(std::min<std::size_t>(shape.pills.size(), most_pills));
    shape.end_caps = true;
    for (Sphere& sphere : shape.spheres)
        sphere = {bounds.middle() + sphere.centre * bounds.diagonal(), sphere.radius * bounds.diagonal()};
    return shape;
}

} // namespace viper
