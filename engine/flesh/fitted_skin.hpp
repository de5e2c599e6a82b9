// A skin as a graph of nodes over a figure's bones and muscles, at rest and in the world.
#pragma once

#include "flesh/shares.hpp"

#include <span>

namespace viper {

struct FittedSkin {
    /// Pills are numbered through the figure, body after body, and so are its joints.
    struct Run {
        int pill, first, last;
    };

    struct Node {
        Vector place{0}, normal{0};
        Vector area{0};    ///< Of its cell.
        Influences joints; ///< −1 is the world.
        std::vector<int> links;
        std::vector<Run> beds, far_beds;
        double thickness = 0; ///< Of its fat.
        int patch = 0;        ///< A patch's nodes follow each other.
    };

    BoundMesh surface; ///< Its influences are nodes.
    std::vector<Node> nodes;
    double spacing = 0;
    int middle_node = 0;
    bool blends_linearly = false;
    std::vector<std::size_t> pill_counts; ///< Of the bodies that it was fitted to.
    std::size_t joint_count = 0;

    [[nodiscard]] bool fits(const Scene& scene, FigureId figure) const;
};

/// A pill of a bone or a muscle, at rest in the world.
struct AnatomyPill {
    Sphere start, end;
    int body;
    FittedSkin::Run run; ///< Here the pills are numbered through the whole scene.

    [[nodiscard]] Sphere nearest_to(const Vector& point) const;
};

/// Those that a skin lies on. A bone that does not collide, such as a thing in the hand, is left out.
std::vector<AnatomyPill> anatomy_of(const Scene& scene, FigureId figure = std::nullopt);

/// For a scene that has only the figure with no name.
/// Each vertex's shares of the joints are worked out from the anatomy, unless they are given.
FittedSkin fit_skin(Mesh mesh, const Scene& scene, std::span<const Shares> given_joints = {});

} // namespace viper
