#include "geometry/mesh.hpp"
#include "viper/rigging.hpp"

#include "geometry/assignment.hpp"
#include "geometry/muscle_ends.hpp"
#include "scene/convert.hpp"
#include "viper/error.hpp"

#include <algorithm>
#include <numeric>

namespace viper {
namespace {

constexpr double kCellsInside = 12'000;
constexpr double kMostSurfaceCells = 18'000;
constexpr int kRounds = 24;
/// The pull of a sphere's neighbours along its rod, against that of its Voronoi cell.
constexpr double kLengthPenalty = 0.15;
constexpr std::size_t kMostSlicePoints = 1500;

using Points = std::vector<Vector>;

struct InnerPoint {
    double place; ///< 0 to 1 along the muscle.
    Vector position;
};

/// Maps the field's value to the mean distance travelled along its gradient, from 0 to 1.
class LengthScale {
public:
    LengthScale(const Voxels& voxels, const CellField& field) {
        Cells order;
        for (int cell = 0; cell < voxels.count(); ++cell) {
            if (field[cell] > 0 && field[cell] < 1) order.push_back(cell);
        }
        std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return field[a] < field[b]; });
        const std::size_t band = std::max<std::size_t>(order.size() / 300, 1);
        for (std::size_t first = 0; first < order.size(); first += band) {
            const std::size_t end = std::min(first + band, order.size());
            double volume = 0;
            double area = 1e-300;
            for (std::size_t i = first; i < end; ++i) {
                const double weight = 0.03 + voxels.cells()[order[i]].fill();
                volume += weight;
                area += weight * glm::length(voxels.gradient(field, order[i]));
            }
            // A band of so many cells cannot be longer than all of them in a row.
            const double value = end == order.size() ? 1 : field[order[end]];
            lengths_.push_back(lengths_.back() +
                               std::min((value - values_.back()) * volume / area, static_cast<double>(band) * voxels.size()));
            values_.push_back(value);
        }
    }

    double operator()(double value) const {
        if (value <= 0 || value >= 1 || !(lengths_.back() > 0)) return std::clamp(value, 0.0, 1.0);
        const auto after = std::upper_bound(values_.begin(), values_.end(), value) - values_.begin();
        return glm::mix(lengths_[after - 1], lengths_[after],
                        (value - values_[after - 1]) / (values_[after] - values_[after - 1])) /
               lengths_.back();
    }

private:
    std::vector<double> values_{0}, lengths_{0};
};

std::vector<InnerPoint> inner_points(const Voxels& voxels, const CellField& places) {
    std::vector<InnerPoint> points;
    for (int cell = 0; cell < voxels.count(); ++cell) {
        const Vector slope = places[cell] > 0 && places[cell] < 1 ? voxels.gradient(places, cell) : Vector(0);
        for (int i = 0; i < 27; ++i) {
            const Vector offset = Voxels::offset(i) * (voxels.size() / 3);
            if ((voxels.cells()[cell].inside >> i & 1U) != 0)
                points.push_back(
                    {std::clamp(places[cell] + glm::dot(slope, offset), 0.0, 1.0), voxels.cells()[cell].centre + offset});
        }
    }
    std::stable_sort(points.begin(), points.end(), [](const InnerPoint& a, const InnerPoint& b) { return a.place < b.place; });
    return points;
}

/// The points on a level, in a slab thickened until it holds enough of them.
Points slice_at(const std::vector<InnerPoint>& points, double level, double thickness, std::size_t least) {
    const auto at = [&](double place) {
        return std::partition_point(points.begin(), points.end(), [&](const InnerPoint& point) { return point.place < place; });
    };
    while (static_cast<std::size_t>(at(level + thickness) - at(level - thickness)) < std::min(least, points.size()))
        thickness *= 1.3;
    const auto first = at(level - thickness);
    const auto count = static_cast<std::size_t>(at(level + thickness) - first);
    Points slice;
    const std::size_t kept = std::min(count, kMostSlicePoints);
    for (std::size_t i = 0; i < kept; ++i) slice.push_back(first[static_cast<std::ptrdiff_t>(i * count / kept)].position);
    return slice;
}

double squared(const Vector& vector) { return glm::dot(vector, vector); }

std::size_t nearest_of(const Points& points, const Vector& to) {
    return std::min_element(points.begin(), points.end(),
                            [&](const Vector& a, const Vector& b) { return squared(a - to) < squared(b - to); }) -
           points.begin();
}

Points farthest_points(const Points& slice, int count) {
    const Vector middle = std::accumulate(slice.begin(), slice.end(), Vector(0)) / static_cast<double>(slice.size());
    Points chosen{slice[nearest_of(slice, middle)]};
    std::vector<double> gaps(slice.size(), HUGE_VAL);
    while (static_cast<int>(chosen.size()) < count) {
        for (std::size_t i = 0; i < slice.size(); ++i) gaps[i] = std::min(gaps[i], squared(slice[i] - chosen.back()));
        chosen.push_back(slice[std::max_element(gaps.begin(), gaps.end()) - gaps.begin()]);
    }
    return chosen;
}

/// One Lloyd step on a slice, drawn towards short rods, and restricted to the slice's own points.
void relax(const Points& slice, std::vector<Points>& centres, std::size_t index, double penalty) {
    Points& own = centres[index];
    Points sums = own;
    std::vector<double> counts(own.size(), 1);
    for (const Vector& point : slice) {
        const std::size_t rod = nearest_of(own, point);
        sums[rod] += point;
        ++counts[rod];
    }

    // Rods cannot all shorten by moving the slice, so only each one's pull beyond the mean counts.
    const Points& before = centres[index == 0 ? 1 : index - 1];
    const Points& after = centres[index + 1 == centres.size() ? index - 1 : index + 1];
    Points pulls(own.size());
    for (std::size_t rod = 0; rod < own.size(); ++rod) pulls[rod] = (before[rod] + after[rod]) / 2.0 - own[rod];
    const Vector mean_pull = std::accumulate(pulls.begin(), pulls.end(), Vector(0)) / static_cast<double>(own.size());

    Points free = slice;
    for (std::size_t rod = 0; rod < own.size(); ++rod) {
        const Vector centroid = sums[rod] / counts[rod];
        const std::size_t taken =
            nearest_of(free, glm::mix(centroid, own[rod] + pulls[rod] - mean_pull, penalty / (1 + penalty)));
        own[rod] = free[taken];
        if (free.size() > 1) free.erase(free.begin() + static_cast<std::ptrdiff_t>(taken));
    }
}

/// Joins each slice to the last by the shortest rods.
void comb(std::vector<Points>& centres) {
    for (std::size_t index = 1; index < centres.size(); ++index) {
        std::vector<std::vector<double>> costs;
        for (const Vector& from : centres[index - 1]) {
            std::vector<double>& row = costs.emplace_back();
            for (const Vector& to : centres[index]) row.push_back(glm::distance(from, to));
        }
        Points combed;
        for (const int column : cheapest_assignment(costs)) combed.push_back(centres[index][column]);
        centres[index] = std::move(combed);
    }
}

/// Radii that give each slice the volume around it, and the whole the volume of the mesh.
std::vector<double> fit_radii(const std::vector<Points>& centres, const std::vector<InnerPoint>& points, double volume) {
    const std::size_t gaps = centres.size() - 1;
    std::vector<double> lengths(gaps, 0);
    for (std::size_t gap = 0; gap < gaps; ++gap) {
        for (std::size_t rod = 0; rod < centres[gap].size(); ++rod)
            lengths[gap] += glm::distance(centres[gap][rod], centres[gap + 1][rod]);
    }
    // Only the half of each gap nearest to a slice counts, or the belly would fatten the tendon beside it.
    std::vector<double> radii(centres.size(), 1);
    for (const InnerPoint& point : points) ++radii[std::lround(point.place * static_cast<double>(gaps))];
    for (std::size_t slice = 0; slice <= gaps; ++slice)
        radii[slice] = std::sqrt(radii[slice] / ((slice > 0 ? lengths[slice - 1] : 0) + (slice < gaps ? lengths[slice] : 0)));
    double fitted = 0;
    for (std::size_t gap = 0; gap < gaps; ++gap) fitted += frustum_volume(radii[gap], radii[gap + 1], lengths[gap]);
    for (double& radius : radii) radius *= std::sqrt(volume / fitted);
    return radii;
}

Shape bundle_of(const std::vector<Points>& centres, const std::vector<double>& radii) {
    Shape shape;
    shape.rods = static_cast<int>(centres.front().size());
    for (int rod = 0; rod < shape.rods; ++rod) {
        for (std::size_t slice = 0; slice < centres.size(); ++slice) {
            const auto index = static_cast<int>(shape.spheres.size());
            if (slice > 0) shape.pills.push_back({index - 1, index});
            shape.spheres.push_back({centres[slice][rod], radii[slice]});
        }
    }
    // What is much thinner than the belly is tendon.
    const double thickest = *std::max_element(radii.begin(), radii.end());
    for (std::size_t gap = 0; gap + 1 < radii.size(); ++gap)
        shape.belly.push_back(glm::smoothstep(0.3, 0.62, (radii[gap] + radii[gap + 1]) / (2 * thickest)));
    return shape;
}

} // namespace

Viperized viperize(const Mesh& mesh, const ViperizeOptions& options, const ReportProgress& progress) {
    progress("filling the volume", 0);
    const double area = surface_area(mesh);
    const double diagonal = bounds_of(mesh).diagonal();
    const Solid solid(mesh, std::max(std::sqrt(area / 2e5), diagonal / 1500));
    Viperized result;
    result.mesh_volume = solid.volume();
    const std::string hollow = "the mesh encloses no volume: it is flat, or too open to have an inside";
    if (!(result.mesh_volume > 2e-4 * area * std::sqrt(area))) throw InputError(hollow);
    const Voxels voxels(mesh, solid, std::max(std::cbrt(result.mesh_volume / kCellsInside), std::sqrt(area / kMostSurfaceCells)));

    progress("solving the field", 0.25);
    const MuscleEnds ends = find_ends(voxels, options.sources, options.sinks);
    CellField places = voxels.harmonic(ends.sources, ends.sinks);
    std::transform(places.begin(), places.end(), places.begin(), LengthScale(voxels, places));
    for (const Vector& position : mesh.positions) result.vertex_field.push_back(places[voxels.nearest(position)]);

    progress("cutting slices", 0.6);
    const std::vector<InnerPoint> points = inner_points(voxels, places);
    if (points.size() < std::size_t{4} * options.rods * options.slices) throw InputError(hollow);
    std::vector<Points> centres;
    for (int slice = 0; slice < options.slices; ++slice) {
        result.slices.push_back(
            slice_at(points, slice / (options.slices - 1.0), 0.25 * voxels.size() / diagonal, std::size_t{6} * options.rods));
        centres.push_back(farthest_points(result.slices.back(), options.rods));
    }
    for (int round = 0; round < kRounds; ++round) {
        progress("placing and combing rods", 0.7 + 0.3 * round / kRounds);
        for (std::size_t slice = 0; slice < centres.size(); ++slice)
            relax(result.slices[slice], centres, slice, round < 3 ? 0 : kLengthPenalty);
        comb(centres);
    }
    result.shape = bundle_of(centres, fit_radii(centres, points, result.mesh_volume));
    return result;
}

} // namespace viper
