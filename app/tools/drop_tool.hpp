// Drops a copy of the selected body, or of the scene's first.
#pragma once

#include "tools/common.hpp"

namespace viper {

class DropTool : public Tool {
public:
    DropTool()
        : Tool({.name = "Drop",
                .tip = "Click to drop another body (4, or D at the pointer).",
                .key = '4',
                .pointer_key = 'd',
                .pointer_help = "Drop another body",
                .at_rest = false}) {}

    void click(Studio& studio, const Pointer& pointer) override {
        const Scene& scene = studio.session.scene();
        const int selected = studio.look.selected;
        const bool copies_selected = selected >= 0 && !scene.bodies[selected].is_bone && !scene.bodies[selected].is_rigid &&
                                     !scene.bodies[selected].is_muscle();
        const std::optional<int> model = copies_selected ? selected : first_droppable(scene);
        if (!model) return studio.notices.tell("This scene has no loose body to copy");
        const std::optional<Hit> hit = aimed_at(studio, pointer);
        Vector aimed = hit ? hit->point : pointer.at_depth_of(pointer.camera.target);
        aimed.y = std::max(aimed.y, scene.world.floor.value_or(aimed.y));
        studio.session.edit(with_copy_dropped(studio.session.simulation(), *model, aimed, [&](const Vector& point) {
            const glm::dvec2 place = (pointer.pixel_of(point) - pointer.pane.corner) / pointer.pane.size;
            return std::min(place.x, place.y) > 0.03 && std::max(place.x, place.y) < 0.97;
        }));
    }
};

} // namespace viper
