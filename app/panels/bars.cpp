// The toolbar, the timeline and the notices.
#include "panels/panels.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

namespace viper {
namespace {

bool next_button(const char* label, const char* tip, bool highlighted = false, float gap = -1) {
    ImGui::SameLine(0, gap);
    return ui::button(label, tip, highlighted);
}

/// It spans the clip if there is one, and otherwise the recent past.
void draw_time(Studio& studio) {
    Session& session = studio.session;
    const Motion& motion = session.scene().motion;
    const double duration = motion.clip ? duration_of(*motion.clip) : 0;
    const double now = session.simulation().time();
    const double lap_start = motion.loop && duration > 0 ? std::floor(now / duration) * duration : 0;
    double time = motion.clip ? std::min(now - lap_start, duration) : now;
    const double least = motion.clip ? 0 : session.earliest();
    // The very end of a loop is the start of the next lap.
    const double most =
        std::max(motion.clip ? duration - (motion.loop ? 1 / session.scene().solver.rate : 0) : session.latest(), least + 1e-3);
    if (!ui::slider("##time", time, least, most, "s",
                    motion.clip ? "Scrub through the clip; Play resumes from there."
                                : "Scrub back through the last ten seconds; Play resumes from there."))
        return;
    studio.playback.playing = false;
    studio.attempt([&] { session.scrub(lap_start + time); });
}

} // namespace

void draw_toolbar(Studio& studio) {
    ui::begin_anchored("toolbar", {0, 0}, {ui::em(0.6F), ui::em(0.6F)});
    if (ui::button("Scenes", "The gallery (G).")) studio.dialog = Dialog::gallery;
    if (next_button("Open", "A scene, or a mesh to rig (Ctrl-O). You can also drop a file here.")) studio.dialog = Dialog::open;
    const bool is_unsaved = studio.session.has_unsaved_edits();
    if (next_button("Save", is_unsaved ? "There are edits that are not saved (Ctrl-S)." : "The scene with your edits (Ctrl-S)."))
        studio.dialog = Dialog::save;
    if (is_unsaved)
        ImGui::GetWindowDrawList()->AddCircleFilled(
            {ImGui::GetItemRectMax().x - ui::em(0.1F), ImGui::GetItemRectMin().y + ui::em(0.1F)}, ui::em(0.25F),
            ImGui::GetColorU32(ui::kAccent));
    ImGui::BeginDisabled(!studio.session.can_undo());
    if (next_button("Undo", "Ctrl-Z", false, ui::em(1))) studio.attempt([&] { studio.session.undo(); });
    ImGui::EndDisabled();
    ImGui::BeginDisabled(!studio.session.can_redo());
    if (next_button("Redo", "Ctrl-Y")) studio.attempt([&] { studio.session.redo(); });
    ImGui::EndDisabled();
    for (float gap = ui::em(1); const auto& tool : studio.tools.all()) {
        const ToolInfo& info = tool->info();
        if (info.key != 0 && next_button(info.name, info.tip, studio.tools.is_chosen(*tool), std::exchange(gap, -1.0F)))
            studio.attempt([&] { studio.tools.choose(info.name); });
    }
    if (next_button("Edit", "The tools for building a scene, and a list of all that it holds (E).", studio.editing, ui::em(1)))
        studio.editing = !studio.editing;
    if (next_button("?", "The keys.")) studio.dialog = Dialog::help;
    ImGui::End();
}

void draw_timeline(Studio& studio) {
    ui::begin_anchored("timeline", {0.5F, 1}, {0, -ui::em(0.6F)});
    if (ui::button(studio.playback.playing ? "Pause###play" : "Play###play", "Space", !studio.playback.playing, ui::em(3.6F)))
        studio.playback.playing = !studio.playback.playing;
    if (next_button("Step", "One frame (Right).")) studio.playback.single_step = true;
    if (next_button("Reset", "Start again, with your tweaks (R).")) studio.attempt([&] { studio.playback.reset(); });
    ImGui::SameLine();
    ImGui::SetNextItemWidth(std::clamp(ImGui::GetIO().DisplaySize.x - ui::em(34), ui::em(5), ui::em(20)));
    draw_time(studio);
    ImGui::SameLine();
    ImGui::SetNextItemWidth(ui::em(6));
    ui::slider("##speed", studio.playback.speed, 0.05, 1, "× speed", "Slow motion.", true);
    studio.playback.speed = std::clamp(studio.playback.speed, 1e-3, 10.0);
    const std::string record =
        studio.filming.is_on() ? fmt::format("Stop {:.1f} s###record", studio.filming.seconds()) : "Record###record";
    ImGui::SameLine();
    if (ui::button(record.c_str(), "Film what happens, at full quality (M).", studio.filming.is_on(), ui::em(5.4F)))
        studio.attempt([&] { studio.filming.toggle(); });
    if (next_button("Photo", "Save a PNG (S).")) studio.filming.ask_for_screenshot();
    ImGui::End();
}

void draw_notices(Studio& studio) {
    constexpr double kSecondsShown = 5;
    if (studio.notices.shown && !studio.notices.shown->is_error && studio.notices.shown->age > kSecondsShown)
        studio.notices.shown.reset();
    if (!studio.notices.shown && !studio.task) return;
    ui::begin_anchored("notice", {0.5F, 1}, {0, -ui::em(3.7F)}, {0, 0}, ImGuiWindowFlags_NoFocusOnAppearing);
    if (studio.task) {
        const auto [stage, share] = studio.task->progress();
        ImGui::ProgressBar(static_cast<float>(share), {ui::em(16), 0}, stage.c_str());
        if (next_button("Cancel", "Stop, and keep the scene that is running.")) studio.task->cancel();
    }
    if (studio.notices.shown) {
        ImGui::PushTextWrapPos(ui::em(38));
        ImGui::TextColored(studio.notices.shown->is_error ? ImVec4(0.75F, 0.1F, 0.08F, 1)
                                                          : ImGui::GetStyleColorVec4(ImGuiCol_Text),
                           "%s", studio.notices.shown->text.c_str());
        ImGui::PopTextWrapPos();
        ui::describe(studio.notices.shown->text, "");
        if (studio.notices.shown->is_error && ui::button("Dismiss", "Esc")) studio.notices.shown.reset();
    }
    ImGui::End();
}

} // namespace viper
