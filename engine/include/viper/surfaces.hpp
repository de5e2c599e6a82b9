// The surfaces that bodies carry, posed on the host or where the simulation runs.
#pragma once

#include "viper/figure.hpp"
#include "viper/simulation.hpp"

#include <glm/vec4.hpp>

#include <functional>

namespace viper {

/// A body's skin as it now stands, in the world; or, where it has none, tubes around its pills.
struct PosedSurface {
    std::vector<Vector> positions, normals;
    std::vector<std::array<int, 3>> faces;
};

/// A vertex at rest in its shape's space, with the four pills of that shape that move it.
struct BoundVertex {
    glm::vec3 position{0}, normal{0};
    glm::vec4 pills{0}, weights{0};
};

struct PosedVertex {
    glm::vec3 position{0}, normal{0};
};

/// Takes a point of a shape at rest to where one pill now carries it: three rows of a 4 × 4 matrix.
using SkinMap = std::array<glm::vec4, 3>;

struct BodyBox {
    glm::vec3 low{0}, high{0};
};

/// Some bodies that share one mesh, to be posed one after another.
struct SkinBatch {
    int mesh = 0;                     ///< From Skinner::add_mesh.
    std::span<const int> first_pills; ///< Of each body.
    std::size_t first_vertex = 0;     ///< In the output.
};

/// An OpenGL buffer of PosedVertex.
struct GraphicsBuffer {
    unsigned name = 0;
    std::function<void(std::size_t bytes)> resize;
    std::function<void(std::span<const PosedVertex>)> upload; ///< For when it cannot be mapped.
};

/// Poses the surfaces of one simulation. It stands while that lives and keeps its layout_version().
///
/// Single-precision places are measured from origin_of(simulation), so that they keep their digits far from the world's.
class Skinner {
public:
    explicit Skinner(const Simulation& simulation);
    Skinner(Skinner&&) noexcept;
    Skinner& operator=(Skinner&&) noexcept;
    ~Skinner();

    /// The first call for a shape binds its mesh to its pills, which is slow.
    [[nodiscard]] PosedSurface surface(int body);

    /// A figure's flesh, or its plain copy. Throws InputError if it has none.
    [[nodiscard]] PosedSurface flesh(bool plain_copy = false, FigureId figure = std::nullopt);

    /// Brings what follows up to date, and returns a box around each body's pills.
    const std::vector<BodyBox>& pose();
    /// One for each pill of the scene, body after body, for a vertex shader to blend. Those of the flesh's nodes follow, and
    /// take points that are measured from the origin.
    [[nodiscard]] const std::vector<SkinMap>& maps();
    [[nodiscard]] int first_pill(int body) const;
    [[nodiscard]] int first_flesh_map(bool plain_copy = false, FigureId figure = std::nullopt) const;

    /// Hands a mesh to the back end, and returns its number.
    int add_mesh(std::span<const BoundVertex> vertices);
    /// On a card a kernel writes straight into the buffer, where the drivers allow it. Always pass the same buffer.
    void skin(std::span<const SkinBatch> batches, std::size_t vertex_count, const GraphicsBuffer& buffer);
    /// Whether skin() has had to copy through the host. maps() and a vertex shader are then cheaper.
    [[nodiscard]] bool copies_skins() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

Vector origin_of(const Simulation& simulation);

} // namespace viper
