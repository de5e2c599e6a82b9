#include "panels/panels.hpp"

#include "widgets/widgets.hpp"

namespace viper {

void Panels::draw(Studio& studio) {
    const ImVec2 screen = ImGui::GetIO().DisplaySize;
    glm::dvec4 free(0, 0, 1, 1);
    if (studio.settings.show_panels) {
        const bool inspects = studio.editing || (studio.selection.current().kind != Selection::Kind::none &&
                                                 !studio.tools.current().info().hides_inspector);
        const float left = ui::em(kLeftWidth + 2 * kMargin);
        const float right = screen.x - ui::em(inspects ? kRightWidth + 2 * kMargin : 0);
        const float bottom = screen.y - ui::em(kBarHeight + (studio.settings.show_plots ? kPlotsHeight + kMargin : 0));
        controls_.draw(studio);
        draw_toolbar(studio);
        draw_timeline(studio);
        const float top = studio.editing ? outliner_.draw(studio) : ui::em(kBarHeight);
        if (inspects) inspector_.draw(studio, top);
        if (studio.settings.show_plots) draw_plots(studio, left, std::min(right, screen.x - ui::em(kMargin)));
        if (studio.settings.show_timings) draw_timings(studio, right);
        free = glm::dvec4(left, ui::em(kBarHeight - kMargin), right, bottom + ui::em(kMargin)) /
               glm::dvec4(screen.x, screen.y, screen.x, screen.y);
        if (free.z - free.x < 0.2 || free.w - free.y < 0.2) free = {0, 0, 1, 1};
    }
    // Nothing slides from under a drag.
    if (!ImGui::IsAnyMouseDown()) studio.look.free = free;
    dialogs_.draw(studio);
    if (const std::optional<std::string> complaint = ui::take_complaint()) studio.notices.shown = {*complaint, true};
    draw_notices(studio);
}

} // namespace viper
