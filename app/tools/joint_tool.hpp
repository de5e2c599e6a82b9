// Adds a hinge, whose axis faces the camera.
#pragma once

#include "tools/common.hpp"

namespace viper {

class JointTool : public Tool {
public:
    JointTool() : Tool({"Joint", "Click its pivot. It carries the bone that is selected."}) {}

    void click(Studio& studio, const Pointer& pointer) override {
        const Scene& scene = studio.session.scene();
        const Selection chosen = studio.selection.current();
        const bool has_bone = chosen.kind == Selection::Kind::body && scene.bodies[chosen.index].is_bone;
        add_and_move(studio,
                     with_joint(scene, place_of(pointer), glm::dmat3(1)[facing_axis(pointer.camera)],
                                has_bone ? std::optional(chosen.index) : std::nullopt),
                     Selection::Kind::joint);
    }
};

} // namespace viper
