// Selects, and moves or turns the selected body or joint by a gizmo.
#pragma once

#include "scene/maths.hpp"
#include "scene/quantity.hpp"
#include "tools/common.hpp"
#include "tools/gizmo.hpp"

namespace viper {

class MoveTool : public Tool {
public:
    MoveTool()
        : Tool({kMoveTool, "Click to select. Drag an arrow to move, or a ring to turn; Ctrl takes whole squares and 15°."}) {}

    bool update(Studio& studio, const Pointer& pointer) override {
        const Selection selection = studio.selection.current();
        const bool is_movable = selection.kind == Selection::Kind::body || selection.kind == Selection::Kind::joint;
        if (!is_movable || studio.session.simulation().time() > 0) {
            drag_.reset();
            return false;
        }
        const Vector middle =
            drag_ && drag_->handle.turns ? drag_->middle : bounds_of(studio.session.simulation(), selection).middle();
        const std::optional<Handle> lit = draw_gizmo(middle, pointer, drag_ ? std::optional(drag_->handle) : std::nullopt);
        if (!drag_ && lit && ImGui::IsMouseClicked(0))
            drag_ = {*lit, middle, reading(*lit, middle, pointer), studio.session.scene()};
        if (!drag_) return false;
        studio.attempt([&, &held = *drag_] { follow(studio, pointer, held); });
        if (!ImGui::IsMouseDown(0)) drag_.reset();
        return true;
    }

    void click(Studio& studio, const Pointer& pointer) override { select_under(studio, pointer); }
    void leave(Studio& /*studio*/) override { drag_.reset(); }

private:
    struct Drag {
        Handle handle;
        Vector middle;
        double start; ///< Along the arrow, or round the ring.
        Scene before;
        double applied = 0;
        bool has_edited = false;
    };

    static void follow(Studio& studio, const Pointer& pointer, Drag& held) {
        // With more pills than this, building the scene anew would stall the drag, so it is done when that ends.
        constexpr std::size_t kMostLivePills = 20'000;
        const bool turns = held.handle.turns;
        const double moved = reading(held.handle, held.middle, pointer) - held.start;
        const bool is_coarse = ImGui::GetIO().KeyCtrl;
        const double by = turns ? snapped(std::remainder(moved, 360), is_coarse ? 15 : 1)
                                : snapped(moved, grid_step(pointer.camera) / (is_coarse ? 1 : 100));
        if (!std::isfinite(by)) return;
        ImGui::SetTooltip("%s", quantity_text(by, turns ? "°" : "m").c_str());
        if (by == held.applied || (ImGui::IsMouseDown(0) && pill_count(held.before) > kMostLivePills)) return;
        held.applied = by;
        const glm::dquat turn = rotation_by(held.handle.direction() * glm::radians(turns ? by : 0));
        const Placement placement{turn, turns ? held.middle - turn * held.middle : held.handle.direction() * by};
        studio.session.edit(with_placement(held.before, studio.selection.current(), placement),
                            std::exchange(held.has_edited, true));
    }

    std::optional<Drag> drag_;
};

} // namespace viper
