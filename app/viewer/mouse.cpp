#include "viewer/mouse.hpp"

#include "tools/common.hpp"
#include "viewer/marks.hpp"

namespace viper {

void Mouse::aim(const Studio& studio) {
    const ImGuiIO& io = ImGui::GetIO();
    const std::vector<Pane> panes =
        panes_in(glm::max(glm::dvec2(io.DisplaySize.x, io.DisplaySize.y), 1.0), studio.look.free, studio.look.view);
    pointer_.pixel = ImGui::IsMousePosValid() ? glm::dvec2(io.MousePos.x, io.MousePos.y) : panes[0].corner + panes[0].size / 2.0;
    pointer_.pane = (ImGui::IsMouseDown(0) ? io.MouseClickedPos[0].x : pointer_.pixel.x) >= panes.back().corner.x ? panes.back()
                                                                                                                  : panes.front();
    pointer_.camera = studio.camera.shown();
    pointer_.ray = pointer_.pane.ray_through(pointer_.camera, pointer_.pixel);
    if (ui::notes_places()) note_body_places(studio, pointer_.camera, panes[0]);
}

void Mouse::update(Studio& studio) {
    const ImGuiIO& io = ImGui::GetIO();
    aim(studio);
    if (studio.settings.show_panels) draw_holders(studio, pointer_);
    if (studio.tools.current().update(studio, pointer_)) return;

    // What was held may be gone with a new scene, an undo or a reset.
    if (std::exchange(layout_version_, studio.session.simulation().layout_version()) != layout_version_) give_drag_to(nullptr);
    studio.selection.select(studio.selection.current());

    if (!io.WantCaptureMouse && io.MouseWheel != 0 && !studio.tools.current().scroll(studio, io.MouseWheel)) {
        pointer_.camera.zoom(std::pow(0.88, io.MouseWheel));
        studio.camera.place(pointer_.camera);
    }
    if (!io.WantCaptureMouse && ImGui::IsMouseClicked(0)) press(studio);
    if (!io.WantCaptureMouse && (ImGui::IsMouseClicked(1) || ImGui::IsMouseClicked(2)) && dragging_ == nullptr)
        drags_camera_ = true;
    if (!ImGui::IsAnyMouseDown()) release(studio);
    if (dragging_ != nullptr) dragging_->drag(studio, pointer_);
    if (drags_camera_) drag_camera(studio);
    const bool hovers = dragging_ == nullptr && !drags_camera_ && !io.WantCaptureMouse && ImGui::IsMousePosValid();
    if (hovers && studio.settings.show_panels) name_hovered(studio, pointer_);

    studio.look.markers.clear();
    mark_pins(studio, pointer_, own_pin_count(studio.session), studio.session.scene().pins.size());
    studio.tools.current().mark(studio, pointer_);
}

void Mouse::give_drag_to(Tool* tool) {
    dragging_ = tool;
    pointer_.drags_tool = tool != nullptr;
    pointer_.carried = tool != nullptr ? tool->carried() : std::nullopt;
}

void Mouse::press(Studio& studio) {
    Tool& tool = studio.tools.current();
    give_drag_to(nullptr);
    drags_camera_ = false;
    // The scene is shown at rest before a click means anything.
    if (tool.info().at_rest && studio.session.simulation().time() > 0) return studio.playback.rewind();
    drags_camera_ = !tool.press(studio, pointer_);
    if (!drags_camera_) give_drag_to(&tool);
}

void Mouse::drag_camera(Studio& studio) {
    const ImGuiIO& io = ImGui::GetIO();
    const bool just_pressed = ImGui::IsMouseClicked(0) || ImGui::IsMouseClicked(1) || ImGui::IsMouseClicked(2);
    const glm::dvec2 moved = glm::dvec2(io.MouseDelta.x, io.MouseDelta.y) / std::max<double>(io.DisplaySize.y, 1);
    if (just_pressed || moved == glm::dvec2(0)) return;
    if (ImGui::IsMouseDown(0) && !io.KeyShift) {
        pointer_.camera.orbit(-4 * moved.x, 3 * moved.y);
    } else {
        pointer_.camera.pan(moved);
    }
    studio.camera.place(pointer_.camera);
}

void Mouse::release(Studio& studio) {
    const ImGuiIO& io = ImGui::GetIO();
    const bool clicked =
        ImGui::IsMouseReleased(0) && io.MouseDragMaxDistanceSqr[0] < io.MouseDragThreshold * io.MouseDragThreshold;
    Tool* const dragged = dragging_;
    give_drag_to(nullptr);
    if (dragged != nullptr) dragged->release(studio, pointer_, !clicked);
    if (std::exchange(drags_camera_, false) && clicked) studio.tools.current().click(studio, pointer_);
}

} // namespace viper
