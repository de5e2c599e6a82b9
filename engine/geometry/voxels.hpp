// A solid as a graph of cubic cells, and the fields over it that a muscle's fibres follow.
#pragma once

#include "geometry/solid.hpp"

#include <unordered_map>

namespace viper {

using CellField = std::vector<double>;
using Cells = std::vector<int>;

/// The largest connected piece of a solid. Cells that only its surface passes through keep thin tendons in one piece.
class Voxels {
public:
    struct Cell {
        Vector centre;
        std::uint32_t inside;       ///< Which of its 3×3×3 points are in the solid.
        std::array<int, 27> around; ///< The cells at those same offsets, or −1.

        [[nodiscard]] double fill() const;
    };

    Voxels(const Mesh& mesh, const Solid& solid, double size);

    [[nodiscard]] const std::vector<Cell>& cells() const { return cells_; }
    [[nodiscard]] int count() const { return static_cast<int>(cells_.size()); }
    [[nodiscard]] double size() const { return size_; }
    /// From −1 to 1 on each axis.
    static Vector offset(int index);
    [[nodiscard]] int nearest(const Vector& point) const;

    /// Along the shortest path through the solid.
    [[nodiscard]] CellField distances_from(const Cells& start) const;
    /// The solution of Laplace's equation that is 0 on the sources and 1 on the sinks, with no flux through the surface.
    [[nodiscard]] CellField harmonic(const Cells& sources, const Cells& sinks) const;
    [[nodiscard]] Vector gradient(const CellField& field, int cell) const;

private:
    void link();
    void keep_largest_piece();
    [[nodiscard]] std::int64_t key_of(const Vector& point) const;

    Vector corner_;
    double size_;
    std::vector<Cell> cells_;
    std::unordered_map<std::int64_t, int> index_;
};

} // namespace viper
