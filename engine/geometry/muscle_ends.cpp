#include "geometry/muscle_ends.hpp"

#include "viper/error.hpp"

#include <algorithm>

namespace viper {
namespace {

/// How far ahead a cell looks for more muscle, as a share of the muscle's length.
constexpr double kLookAhead = 0.08;
/// An end lies at least this share of the way from the other one, in a straight line.
constexpr double kFarEnough = 0.62;

Vector centre_of_mass(const Voxels& voxels, const Cells& cells) {
    Vector sum(0);
    double weight = 0;
    for (const int cell : cells) {
        sum += voxels.cells()[cell].centre * (voxels.cells()[cell].fill() + 1e-6);
        weight += voxels.cells()[cell].fill() + 1e-6;
    }
    return sum / weight;
}

double spread_of(const Voxels& voxels, const Cells& cells) {
    Bounds bounds;
    for (const int cell : cells) bounds.add(voxels.cells()[cell].centre);
    return bounds.diagonal();
}

/// The cell furthest from the bulk: the point of a fan, or the tip of the longer tendon.
int apex_of(const Voxels& voxels) {
    Cells all(voxels.count());
    for (int cell = 0; cell < voxels.count(); ++cell) all[cell] = cell;
    const Vector middle = centre_of_mass(voxels, all);
    const auto reach = [&](int cell) {
        return voxels.cells()[cell].inside == 0 ? 0 : glm::distance(voxels.cells()[cell].centre, middle);
    };
    return *std::max_element(all.begin(), all.end(), [&](int a, int b) { return reach(a) < reach(b); });
}

/// The cells where paths from one end run out of muscle: a tip, both heads, or the whole far edge of a fan.
Cells far_end(const Voxels& voxels, const Cells& start) {
    const CellField distances = voxels.distances_from(start);
    const int steps =
        std::max(2, static_cast<int>(kLookAhead * *std::max_element(distances.begin(), distances.end()) / voxels.size()));
    CellField furthest = distances;
    for (int step = 0; step < steps; ++step) {
        // Steps across faces and across corners in turn spread as an octagon, which is round enough.
        const CellField before = furthest;
        for (int cell = 0; cell < voxels.count(); ++cell) {
            for (int i = 0; i < 27; ++i) {
                const int other = voxels.cells()[cell].around[i];
                const int apart = std::abs(i - 13);
                if (other >= 0 && (step % 3 == 0 || apart == 1 || apart == 3 || apart == 9))
                    furthest[cell] = std::max(furthest[cell], before[other]);
            }
        }
    }

    const Vector from = centre_of_mass(voxels, start);
    double longest = 0;
    for (const Voxels::Cell& cell : voxels.cells()) longest = std::max(longest, glm::distance(cell.centre, from));
    const double deepest = *std::max_element(distances.begin(), distances.end());
    Cells end;
    for (int cell = 0; cell < voxels.count(); ++cell) {
        const bool runs_out =
            furthest[cell] - distances[cell] < 0.5 * steps * voxels.size() && distances[cell] > kFarEnough * deepest;
        if (runs_out && glm::distance(voxels.cells()[cell].centre, from) > kFarEnough * longest) end.push_back(cell);
    }
    // A muscle bent like a horseshoe ends near where it starts.
    if (end.empty()) end.push_back(static_cast<int>(std::max_element(distances.begin(), distances.end()) - distances.begin()));
    return end;
}

Cells cells_within(const Voxels& voxels, std::span<const Sphere> balls, const std::string& what) {
    Cells found;
    for (const Sphere& ball : balls) {
        const std::size_t before = found.size();
        for (int cell = 0; cell < voxels.count(); ++cell) {
            if (glm::distance(voxels.cells()[cell].centre, ball.centre) < ball.radius + voxels.size()) found.push_back(cell);
        }
        if (found.size() == before)
            throw InputError("a " + what + " does not touch the muscle; give it in the mesh's own units and axes");
    }
    std::sort(found.begin(), found.end());
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
}

} // namespace

MuscleEnds find_ends(const Voxels& voxels, std::span<const Sphere> sources, std::span<const Sphere> sinks) {
    MuscleEnds ends{cells_within(voxels, sources, "source"), cells_within(voxels, sinks, "sink")};
    if (sources.empty() && sinks.empty()) {
        // Going there and back finds a second head beside the first.
        ends.sources = far_end(voxels, {apex_of(voxels)});
        ends.sinks = far_end(voxels, ends.sources);
        if (spread_of(voxels, ends.sinks) > spread_of(voxels, ends.sources)) std::swap(ends.sources, ends.sinks);
    }
    if (ends.sources.empty()) ends.sources = far_end(voxels, ends.sinks);
    if (ends.sinks.empty()) ends.sinks = far_end(voxels, ends.sources);

    const CellField distances = voxels.distances_from(ends.sources);
    if (std::any_of(ends.sinks.begin(), ends.sinks.end(), [&](int cell) { return distances[cell] < 2 * voxels.size(); })) {
        throw InputError("the sources and the sinks touch, so there is no muscle between them");
    }
    return ends;
}

} // namespace viper
