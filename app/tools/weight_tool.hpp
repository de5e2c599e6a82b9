// Adds a steel ball, loose or hung from a body.
#pragma once

#include "tools/common.hpp"

namespace viper {

class WeightTool : public Tool {
public:
    WeightTool() : Tool({"Weight", "Click a body to tie a weight on there, or anywhere else for a loose one."}) {}

    void click(Studio& studio, const Pointer& pointer) override {
        const Scene& scene = studio.session.scene();
        const std::optional<Hit> hit = aimed_at(studio, pointer);
        const double radius = handy_size(pointer) / 7;
        const bool hangs = hit && !scene.bodies[hit->body].is_bone;
        add_and_move(studio, hangs ? with_weight_hung(scene, *hit, radius) : with_weight(scene, place_of(pointer), radius),
                     Selection::Kind::body);
    }
};

} // namespace viper
