#include "geometry/voxels.hpp"

#include <Eigen/IterativeLinearSolvers>

#include <algorithm>
#include <bit>
#include <queue>

namespace viper {
namespace {

constexpr int kSelf = 13;
constexpr std::array<int, 3> kStride{1, 3, 9};

} // namespace

double Voxels::Cell::fill() const { return std::popcount(inside) / 27.0; }

Vector Voxels::offset(int index) { return glm::ivec3(index % 3, index / 3 % 3, index / 9) - 1; }

std::int64_t Voxels::key_of(const Vector& point) const {
    const glm::vec<3, std::int64_t> place(glm::round((point - corner_) / size_));
    return place.x + (place.y << 20) + (place.z << 40);
}

Voxels::Voxels(const Mesh& mesh, const Solid& solid, double size) : corner_(bounds_of(mesh).low - 2.3 * size), size_(size) {
    const auto add = [&](const Vector& point) {
        if (index_.emplace(key_of(point), count()).second)
            cells_.push_back({corner_ + glm::round((point - corner_) / size) * size, 0, {}});
    };
    for (const SurfacePoint& point :
         sample_surface(mesh, static_cast<int>(std::min(6 * surface_area(mesh) / (size * size), 2e6)) + 1))
        add(point.position);
    // The inside is reached by spreading from the surface.
    for (int cell = 0; cell < count(); ++cell) {
        const Vector centre = cells_[cell].centre;
        for (int i = 0; i < 27; ++i)
            cells_[cell].inside |= static_cast<std::uint32_t>(solid.contains(centre + offset(i) * (size / 3))) << i;
        for (const int stride : kStride) {
            for (const int side : {kSelf - stride, kSelf + stride}) {
                if ((cells_[cell].inside >> side & 1U) != 0) add(centre + offset(side) * size);
            }
        }
    }
    link();
    keep_largest_piece();
}

void Voxels::link() {
    for (Cell& cell : cells_) {
        for (int i = 0; i < 27; ++i) {
            const auto found = index_.find(key_of(cell.centre + offset(i) * size_));
            cell.around[i] = found == index_.end() ? -1 : found->second;
        }
    }
}

void Voxels::keep_largest_piece() {
    std::vector<bool> seen(cells_.size());
    Cells largest;
    double most = -1;
    for (int seed = 0; seed < count(); ++seed) {
        if (seen[seed]) continue;
        seen[seed] = true;
        Cells piece{seed};
        double fill = 0;
        for (std::size_t next = 0; next < piece.size(); ++next) {
            fill += cells_[piece[next]].fill();
            for (const int other : cells_[piece[next]].around) {
                if (other < 0 || seen[other]) continue;
                seen[other] = true;
                piece.push_back(other);
            }
        }
        if (fill > most) std::tie(most, largest) = std::pair(fill, std::move(piece));
    }

    // In the order that they were reached, neighbours lie near each other in memory.
    std::vector<int> renumbered(cells_.size(), -1);
    std::vector<Cell> kept;
    index_.clear();
    for (const int cell : largest) {
        renumbered[cell] = index_[key_of(cells_[cell].centre)] = static_cast<int>(kept.size());
        kept.push_back(cells_[cell]);
    }
    for (Cell& cell : kept) {
        for (int& other : cell.around) other = other < 0 ? -1 : renumbered[other];
    }
    cells_ = std::move(kept);
}

int Voxels::nearest(const Vector& point) const {
    if (const auto found = index_.find(key_of(point)); found != index_.end()) return found->second;
    const auto nearer = [&](const Cell& a, const Cell& b) {
        return glm::distance(a.centre, point) < glm::distance(b.centre, point);
    };
    return static_cast<int>(std::min_element(cells_.begin(), cells_.end(), nearer) - cells_.begin());
}

CellField Voxels::distances_from(const Cells& start) const {
    std::array<double, 27> steps{};
    for (int i = 0; i < 27; ++i) steps[i] = glm::length(offset(i)) * size_;
    CellField distances(cells_.size(), HUGE_VAL);
    std::priority_queue<std::pair<double, int>, std::vector<std::pair<double, int>>, std::greater<>> front;
    for (const int cell : start) front.emplace(distances[cell] = 0, cell);
    while (!front.empty()) {
        const auto [distance, cell] = front.top();
        front.pop();
        for (int i = 0; i < 27 && distance == distances[cell]; ++i) {
            const int other = cells_[cell].around[i];
            if (other >= 0 && distance + steps[i] < distances[other])
                front.emplace(distances[other] = distance + steps[i], other);
        }
    }
    return distances;
}

CellField Voxels::harmonic(const Cells& sources, const Cells& sinks) const {
    const CellField from_sources = distances_from(sources);
    const CellField from_sinks = distances_from(sinks);
    const auto is_fixed = [&](int cell) { return from_sources[cell] == 0 || from_sinks[cell] == 0; };
    Eigen::VectorXd guess(count());
    for (int cell = 0; cell < count(); ++cell)
        guess[cell] = from_sources[cell] / (from_sources[cell] + from_sinks[cell] + 1e-300);

    std::vector<Eigen::Triplet<double>> entries;
    Eigen::VectorXd known = Eigen::VectorXd::Zero(count());
    const auto faces_of = [&](const Cell& cell) {
        return std::count_if(kStride.begin(), kStride.end(),
                             [&](int stride) { return cell.around[kSelf - stride] >= 0 && cell.around[kSelf + stride] >= 0; });
    };
    for (int cell = 0; cell < count(); ++cell) {
        double diagonal = 0;
        for (int i = 0; i < 27 && !is_fixed(cell); ++i) {
            const int other = cells_[cell].around[i];
            if (other < 0 || i == kSelf) continue;
            // Cells that share only an edge conduct a little, and only where the solid is a single cell thick.
            const bool shares_face = std::find(kStride.begin(), kStride.end(), std::abs(i - kSelf)) != kStride.end();
            if (!shares_face && std::min(faces_of(cells_[cell]), faces_of(cells_[other])) > 0) continue;
            const double conductance = shares_face ? 0.03 + std::min(cells_[cell].fill(), cells_[other].fill()) : 0.003;
            diagonal += conductance;
            if (is_fixed(other)) {
                known[cell] += conductance * guess[other];
            } else {
                entries.emplace_back(cell, other, -conductance);
            }
        }
        const double tether = is_fixed(cell) ? 1 : 1e-9;
        known[cell] += tether * guess[cell];
        entries.emplace_back(cell, cell, diagonal + tether);
    }
    Eigen::SparseMatrix<double, Eigen::RowMajor> laplacian(count(), count());
    laplacian.setFromTriplets(entries.begin(), entries.end());
    Eigen::ConjugateGradient<decltype(laplacian), Eigen::Lower | Eigen::Upper> solver(laplacian);
    solver.setTolerance(1e-7).setMaxIterations(2500);
    const Eigen::VectorXd field = solver.solveWithGuess(known, guess).cwiseMax(0).cwiseMin(1);
    return {field.begin(), field.end()};
}

Vector Voxels::gradient(const CellField& field, int cell) const {
    Vector result(0);
    for (int axis = 0; axis < 3; ++axis) {
        const int before = cells_[cell].around[kSelf - kStride[axis]];
        const int after = cells_[cell].around[kSelf + kStride[axis]];
        result[axis] =
            (field[after < 0 ? cell : after] - field[before < 0 ? cell : before]) / (before < 0 || after < 0 ? size_ : 2 * size_);
    }
    return result;
}

} // namespace viper
