#include "panels/widgets.hpp"

namespace viper::ui {

void apply_style(float scale) {
    ImGuiStyle& style = ImGui::GetStyle() = ImGuiStyle();
    ImGui::StyleColorsLight();
    style.WindowRounding = style.PopupRounding = 8;
    style.FrameRounding = style.GrabRounding = 4;
    style.WindowPadding = {10, 8};
    style.FramePadding = {7, 3};
    style.ItemSpacing = {6, 5};
    style.ScrollbarSize = 10;
    style.ScaleAllSizes(scale);

    const auto paint = [&](std::initializer_list<ImGuiCol> parts, const ImVec4& colour) {
        for (const ImGuiCol part : parts) style.Colors[part] = colour;
    };
    paint({ImGuiCol_Text}, {0.13F, 0.14F, 0.18F, 1});
    paint({ImGuiCol_TextDisabled}, {0.43F, 0.45F, 0.5F, 1});
    paint({ImGuiCol_WindowBg, ImGuiCol_PopupBg}, {0.99F, 0.99F, 0.995F, 1});
    paint({ImGuiCol_Border, ImGuiCol_Separator}, {0.1F, 0.12F, 0.2F, 0.13F});
    paint({ImGuiCol_ScrollbarBg}, {0, 0, 0, 0});
    paint({ImGuiCol_FrameBg, ImGuiCol_Button, ImGuiCol_Header}, {0.915F, 0.925F, 0.945F, 1});
    paint({ImGuiCol_FrameBgHovered, ImGuiCol_ButtonHovered, ImGuiCol_HeaderHovered}, {0.86F, 0.875F, 0.905F, 1});
    paint({ImGuiCol_FrameBgActive, ImGuiCol_ButtonActive, ImGuiCol_HeaderActive}, {0.82F, 0.84F, 0.88F, 1});
    paint({ImGuiCol_CheckMark, ImGuiCol_PlotLines, ImGuiCol_PlotHistogram, ImGuiCol_SliderGrabActive}, kAccent);
    paint({ImGuiCol_SliderGrab}, {kAccent.x, kAccent.y, kAccent.z, 0.6F});
}

void tooltip(const char* text) {
    if (!ImGui::IsItemHovered() || ImGui::IsItemActive()) return;
    ImGui::BeginTooltip();
    ImGui::PushTextWrapPos(em(20));
    ImGui::TextUnformatted(text);
    ImGui::PopTextWrapPos();
    ImGui::EndTooltip();
}

bool button(const char* label, const char* tip, bool highlighted, float width) {
    if (highlighted) {
        for (const ImGuiCol part : {ImGuiCol_Button, ImGuiCol_ButtonHovered, ImGuiCol_ButtonActive})
            ImGui::PushStyleColor(part, kAccent);
        ImGui::PushStyleColor(ImGuiCol_Text, ImVec4(1, 1, 1, 1));
    }
    const bool pressed = ImGui::Button(label, {width, 0});
    ImGui::PopStyleColor(highlighted ? 4 : 0);
    tooltip(tip);
    return pressed;
}

bool checkbox(const char* label, bool& value, const char* tip) {
    const bool changed = ImGui::Checkbox(label, &value);
    tooltip(tip);
    return changed;
}

bool slider(const char* label, double& value, double least, double most, const char* format, const char* tip, bool logarithmic) {
    const ImGuiSliderFlags flags =
        ImGuiSliderFlags_AlwaysClamp | ImGuiSliderFlags_NoRoundToFormat | (logarithmic ? ImGuiSliderFlags_Logarithmic : 0);
    const bool changed = ImGui::SliderScalar(label, ImGuiDataType_Double, &value, &least, &most, format, flags);
    tooltip(tip);
    return changed;
}

bool count_slider(const char* label, int& value, int least, int most, const char* tip) {
    const bool changed = ImGui::SliderInt(label, &value, least, most, value == 0 ? "auto" : "%d", ImGuiSliderFlags_AlwaysClamp);
    tooltip(tip);
    return changed;
}

bool choice(const char* label, int& index, const std::vector<std::string>& names, const char* tip) {
    const int before = index;
    if (!ImGui::BeginCombo(label, index >= 0 ? names[index].c_str() : "choose")) {
        tooltip(tip);
        return false;
    }
    for (int i = 0; i < static_cast<int>(names.size()); ++i) {
        if (ImGui::Selectable(names[i].c_str(), i == before)) index = i;
    }
    ImGui::EndCombo();
    return index != before;
}

void note(const std::string& text) {
    ImGui::PushStyleColor(ImGuiCol_Text, ImGui::GetStyleColorVec4(ImGuiCol_TextDisabled));
    ImGui::TextWrapped("%s", text.c_str());
    ImGui::PopStyleColor();
}

bool begin_anchored(const char* name, ImVec2 anchor, ImVec2 offset, ImVec2 size, ImGuiWindowFlags flags) {
    const ImVec2 screen = ImGui::GetIO().DisplaySize;
    ImGui::SetNextWindowPos({anchor.x * screen.x + offset.x, anchor.y * screen.y + offset.y}, ImGuiCond_Always, anchor);
    ImGui::SetNextWindowSize(size);
    return ImGui::Begin(name, nullptr,
                        flags | ImGuiWindowFlags_NoTitleBar | ImGuiWindowFlags_NoResize | ImGuiWindowFlags_NoMove |
                            ImGuiWindowFlags_NoSavedSettings);
}

} // namespace viper::ui
