// The inside of a mesh, even one that is open, overlaps itself or has faces turned the wrong way.
#pragma once

#include "geometry/mesh.hpp"
#include "viper/rigging.hpp"

#include <span>

namespace viper {

/// Casts a lattice of lines through the mesh along each axis, and lets the three vote.
class Solid {
public:
    Solid(const Mesh& mesh, double spacing);

    [[nodiscard]] bool contains(const Vector& point) const;
    [[nodiscard]] double volume() const;

private:
    struct Crossing {
        float depth;
        int sign;
    };

    struct Lattice {
        int columns = 0, rows = 0;
        std::vector<int> starts;
        std::vector<Crossing> crossings;

        [[nodiscard]] std::span<const Crossing> line(std::size_t index) const {
            return std::span(crossings).subspan(starts[index], starts[index + 1] - starts[index]);
        }
    };

    void cast(const Mesh& mesh, int axis, const Vector& size);
    /// Positive for inside. A line that slipped through a hole has half a say.
    static int vote(std::span<const Crossing> line, float depth);

    Vector corner_;
    double spacing_;
    std::array<Lattice, 3> lattices_;
};

struct SurfacePoint {
    Vector position, normal;
};

/// Points spread by area, the same on every run.
std::vector<SurfacePoint> sample_surface(const Mesh& mesh, int count);

} // namespace viper
