// Where a muscle lies when its bones have moved: its path, which goes round the joints. docs/muscles.md describes it.
#pragma once

#include "anatomy/joints.hpp"
#include "model/node_tree.hpp"

#include <map>

namespace viper {

/// The skeleton at one instant.
struct SkeletonPose {
    SkeletonPose(const Scene& scene, std::span<const JointState> states);

    /// A joint's turn against its parent.
    struct Bend {
        Vector quarter; ///< tan(angle/4) · axis, of which any share is a rotation again.
        Vector shift;
        Vector pivot, axis; ///< In the world. A ball has no axis.
    };

    std::vector<Placement> placements;
    std::vector<Bend> bends;
};

struct MomentArm {
    int joint;
    Vector arm; ///< The torque on the joint's limb, per unit of tension.
};

class MusclePath {
public:
    /// A slice at rest.
    struct Slice {
        Vector centre{0}, tangent{0};
        double length = 0; ///< Of the gap before it, as are the next two.
        double belly = 0;
        double area = 0;
        double breadth = 0; ///< The distance of its farthest rod from its centre.
        Vector bed{0};      ///< Away from the bone that it lies on, and as long as it is thick in that direction.
        bool attached = false;
    };

    /// Where a slice should be.
    struct Station {
        Vector centre{0}, tangent{0};
        glm::dquat turn{1, 0, 0, 0};
        double stretch = 1; ///< Of the gap before it.
        double bend = 0;    ///< The angle through which the path turns here.
    };

    MusclePath(const Scene& scene, const Body& body, const NodeTree& tree);

    /// Carries the path with the bones, and pulls it taut round each joint.
    void lay(const Scene& scene, const SkeletonPose& pose);
    /// Slides the slices along it, so that tendons keep their length. The thick of the belly shortens by about `bunching` more.
    void place(double bunching, std::vector<Station>& stations) const;

    [[nodiscard]] const std::vector<Slice>& slices() const { return slices_; }
    /// For each slice, the share that each joint has in carrying it. −1 is the world.
    [[nodiscard]] std::vector<std::map<int, double>> carriers(const Scene& scene) const;
    /// These two are as it was last laid.
    [[nodiscard]] const std::vector<MomentArm>& arms() const { return arms_; }
    [[nodiscard]] double belly_stretch() const { return belly_stretch_; }

private:
    /// A joint that the muscle passes over.
    struct Crossing {
        int joint = 0;
        double way = 1;          ///< −1 from the joint's limb to its parent's.
        int first = 0, last = 0; ///< The slices between these may lift off the bones.
        int cut = 0;             ///< The slice just past the joint.
        double radius = 0;       ///< No nearer than this to the pivot.
        bool wraps = false;
    };

    /// A slice rides a bone, and takes a share of the turn of the joints that follow.
    struct Carriage {
        std::optional<int> joint;
        std::vector<std::pair<int, double>> shares;
    };

    void add_run(const Scene& scene, const Muscle& muscle, int first, int last, std::optional<int> from, std::optional<int> to);
    void find_beds(const Scene& scene, const Body& body);
    void tighten(const Crossing& crossing, const SkeletonPose::Bend& bend);
    void slide(int first, int last, double bunching, std::vector<Station>& stations) const;

    std::vector<Slice> slices_;
    std::vector<double> arcs_;
    std::vector<Carriage> carriages_;
    std::vector<Crossing> crossings_;
    double belly_length_ = 0;

    std::vector<Vector> points_;
    std::vector<glm::dquat> turns_;
    std::vector<Vector> bows_; ///< From the chord between a point's neighbours to the point.
    std::vector<double> gaps_;
    std::vector<MomentArm> arms_;
    double belly_stretch_ = 1;
};

} // namespace viper
