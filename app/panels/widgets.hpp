// The panels' look, and controls that each carry a unit and a tooltip.
#pragma once

#include <imgui.h>

#include <string>
#include <vector>

namespace viper::ui {

inline const ImVec4 kAccent{0.87F, 0.33F, 0.25F, 1};

void apply_style(float scale);

/// So many font heights.
inline float em(float count) { return count * ImGui::GetFontSize(); }

/// For the control just drawn.
void tooltip(const char* text);

bool button(const char* label, const char* tip, bool highlighted = false, float width = 0);
bool checkbox(const char* label, bool& value, const char* tip);
/// The format holds the unit.
bool slider(const char* label, double& value, double least, double most, const char* format, const char* tip,
            bool logarithmic = false);
/// Zero shows as "auto".
bool count_slider(const char* label, int& value, int least, int most, const char* tip);
bool choice(const char* label, int& index, const std::vector<std::string>& names, const char* tip);

template <class Enum> bool choice(const char* label, Enum& value, const std::vector<std::string>& names, const char* tip) {
    int index = static_cast<int>(value);
    const bool changed = choice(label, index, names, tip);
    value = static_cast<Enum>(index);
    return changed;
}

void note(const std::string& text);

/// A window with no title, placed by a point of the screen and the same point of itself. A size of zero fits its contents.
bool begin_anchored(const char* name, ImVec2 anchor, ImVec2 offset, ImVec2 size = {0, 0}, ImGuiWindowFlags flags = 0);

} // namespace viper::ui
