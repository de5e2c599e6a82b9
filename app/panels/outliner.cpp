// The tools for building, and the list of all that a scene holds.
#include "editing/visibility.hpp"
#include "panels/panels.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

/// The first six are kinds of body.
constexpr std::array<const char*, 11> kGroups{"Rods",   "Soft bodies", "Muscles", "Bones", "Rigid bodies", "Obstacles",
                                              "Joints", "Pins",        "Ties",    "Loads", "Keyframes"};
constexpr int kBodyGroups = 6;

int group_of(const Scene& scene, Selection selection) {
    if (selection.kind != Selection::Kind::body)
        return kBodyGroups + static_cast<int>(selection.kind) - static_cast<int>(Selection::Kind::joint);
    const Body& body = scene.bodies[selection.index];
    return body.is_obstacle ? 5 : body.is_rigid ? 4 : body.is_bone ? 3 : body.is_muscle() ? 2 : is_rod(body) ? 0 : 1;
}

void draw_palette(Studio& studio) {
    constexpr int kColumns = 4;
    const float gap = ui::em(0.2F);
    const float width = (ImGui::GetContentRegionAvail().x - (kColumns - 1) * gap) / kColumns;
    int count = 0;
    const auto button = [&](const char* name, const char* tip, bool is_lit, const std::function<void()>& action) {
        if (count++ % kColumns != 0) ImGui::SameLine(0, gap);
        if (ui::button(name, tip, is_lit, width)) studio.attempt(action);
    };
    ImGui::PushStyleVar(ImGuiStyleVar_ItemSpacing, {gap, gap});
    ImGui::PushStyleVar(ImGuiStyleVar_FramePadding, {0, ImGui::GetStyle().FramePadding.y});
    button("New", "An empty scene (Ctrl-N).", false, [&] { studio.files.start_afresh(); });
    for (const auto& tool : studio.tools.all()) {
        const ToolInfo& info = tool->info();
        if (info.key == 0) button(info.name, info.tip, studio.tools.is_chosen(*tool), [&] { studio.tools.choose(info.name); });
    }
    button("Mesh", "Add a mesh as a soft body, a rigid one, an obstacle, a bone or a muscle.", false,
           [&] { studio.dialog = Dialog::add_mesh; });
    button("Key view", "Set a keyframe for the camera, as it stands, at this time.", false,
           [&] { studio.camera.set_keyframe(); });
    for (int axis : {2, 0, 1})
        button(std::array{"Side", "Top", "Front"}[axis],
               std::array{"Look along X (X).", "Look along Y (Y).", "Look along Z (Z)."}[axis], false,
               [&] { studio.camera.look_along(axis); });
    button("Grid", "With its scale (#).", studio.look.grid, [&] { studio.look.grid = !studio.look.grid; });
    ImGui::PopStyleVar(2);
}

} // namespace

void Outliner::list(const Scene& scene) {
    std::array<std::vector<Row>, kGroups.size()> groups;
    for (int kind = 1; kind <= static_cast<int>(Selection::Kind::animation); ++kind) {
        for (Selection own{static_cast<Selection::Kind>(kind)}; own.index < count_of(scene, own.kind); ++own.index) {
            if (own.kind == Selection::Kind::body && whole_of(scene, own.index) != own.index) continue;
            if (std::string label = label_of(scene, own); ui::matches(label, search_.data()))
                groups[group_of(scene, own)].push_back({own, std::move(label)});
        }
    }
    rows_.clear();
    for (int group = 0; group < std::ssize(groups); ++group) {
        if (groups[group].empty()) continue;
        rows_.push_back({{Selection::Kind::none, group}, fmt::format("{} ({})", kGroups[group], groups[group].size())});
        if (!folded_.contains(group) || search_[0] != '\0') rows_.insert(rows_.end(), groups[group].begin(), groups[group].end());
    }
}

void Outliner::draw_row(Studio& studio, const Row& row) {
    const Scene& scene = studio.session.scene();
    const int index = row.selection.index;
    if (row.selection.kind == Selection::Kind::none) {
        ImGui::SetNextItemOpen(!folded_.contains(index));
        const bool is_open = ImGui::TreeNodeEx("group", ImGuiTreeNodeFlags_NoTreePushOnOpen | ImGuiTreeNodeFlags_SpanAvailWidth,
                                               "%s", row.label.c_str());
        ui::describe(kGroups[index], "");
        if (is_open) folded_.erase(index);
        if (!is_open) folded_.insert(index);
        return;
    }
    ImGui::SetCursorPosX(ui::em(1));
    if (row.selection.kind == Selection::Kind::body) {
        bool shown = !studio.look.hidden.contains(row.label);
        if (ui::checkbox(("##show " + row.label).c_str(), shown, "Show or hide (H)."))
            set_shown(studio.look, scene, strips_of(scene, index), shown);
        ImGui::SameLine();
    }
    // Its name is drawn apart, as a label would be cut at any ## in it.
    const float start = ImGui::GetCursorPosX();
    if (ImGui::Selectable("##row", studio.selection.current() == row.selection, ImGuiSelectableFlags_AllowDoubleClick)) {
        studio.selection.select(shown_ = row.selection);
        if (ImGui::IsMouseDoubleClicked(0)) studio.selection.frame(studio.camera);
    }
    ui::describe(row.label, "");
    ImGui::SameLine(start);
    ImGui::TextUnformatted(row.label.c_str());
}

float Outliner::draw(Studio& studio) {
    const float height = ui::em(9) + 0.33F * (ImGui::GetIO().DisplaySize.y - ui::em(2 * kBarHeight + 9));
    ui::begin_anchored("outliner", {1, 0}, {-ui::em(kMargin), ui::em(kBarHeight)}, {ui::em(kRightWidth), height},
                       ImGuiWindowFlags_NoScrollbar);
    draw_palette(studio);
    ImGui::SetNextItemWidth(-1);
    ImGui::InputTextWithHint("##Find", "Find", search_.data(), search_.size());
    ui::describe("Find", "");
    if (std::exchange(listed_, {studio.session.edition(), search_.data(), folded_}) != listed_ ||
        std::exchange(layout_, studio.session.simulation().layout_version()) != layout_)
        list(studio.session.scene());

    ImGui::BeginChild("rows");
    ImGui::PushStyleVar(ImGuiStyleVar_FramePadding, {0, 0});
    ImGui::PushStyleVar(ImGuiStyleVar_ItemSpacing, {ui::em(0.3F), ui::em(0.2F)});
    if (std::exchange(shown_, studio.selection.current()) != shown_ && shown_.kind != Selection::Kind::none) {
        const float at = static_cast<float>(std::ranges::find(rows_, shown_, &Row::selection) - rows_.begin()) *
                         ImGui::GetTextLineHeightWithSpacing();
        ImGui::SetScrollY(std::clamp(ImGui::GetScrollY(), std::min(at, at + ui::em(1.3F) - ImGui::GetWindowHeight()), at));
    }
    ImGuiListClipper clipper;
    clipper.Begin(static_cast<int>(rows_.size()), ImGui::GetTextLineHeightWithSpacing());
    while (clipper.Step()) {
        for (int i = clipper.DisplayStart; i < clipper.DisplayEnd; ++i) {
            ImGui::PushID(i);
            draw_row(studio, rows_[i]);
            ImGui::PopID();
        }
    }
    ImGui::PopStyleVar(2);
    ImGui::EndChild();
    ImGui::End();
    return ui::em(kBarHeight + kMargin) + height;
}

} // namespace viper
