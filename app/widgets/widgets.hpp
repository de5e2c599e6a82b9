// The panels' look, and controls that each carry a unit and a tooltip.
#pragma once

#include <glm/vec2.hpp>
#include <imgui.h>

#include <optional>
#include <string>
#include <vector>

namespace viper::ui {

inline const ImVec4 kAccent{0.87F, 0.33F, 0.25F, 1};

void apply_style(float scale);

/// So many font heights.
inline float em(float count) { return count * ImGui::GetFontSize(); }

inline ImVec2 point(const glm::dvec2& at) { return {static_cast<float>(at.x), static_cast<float>(at.y)}; }

/// For the control just drawn.
void tooltip(const char* text);
/// The same, and it notes the control's place under its label.
void describe(std::string_view label, const char* tip);

/// A script that drives the window finds its controls in the file that VIPER_LAYOUT_FILE names: on each line a name, a tab, and a
/// point.
bool notes_places();
void note_place(const std::string& name, ImVec2 place);
void write_places();

/// What was wrong with the last thing that was typed, once.
std::optional<std::string> take_complaint();
void complain(std::string text);
/// These act when typing ends. The number may be typed with any unit of its kind.
bool text_field(const char* label, std::string& text, const char* tip);
bool number_field(const char* label, double& value, const char* unit, const char* tip, bool shows_unit = true);

bool button(const char* label, const char* tip, bool highlighted = false, float width = 0);
bool checkbox(const char* label, bool& value, const char* tip);
/// With Ctrl or the right button, a click lets a number be typed, which may lie past the ends.
bool slider(const char* label, double& value, double least, double most, const char* unit, const char* tip,
            bool logarithmic = false);
/// Without a format, zero shows as "auto".
bool count_slider(const char* label, int& value, int least, int most, const char* tip, const char* format = nullptr);
bool choice(const char* label, int& index, const std::vector<std::string>& names, const char* tip);

template <class Enum> bool choice(const char* label, Enum& value, const std::vector<std::string>& names, const char* tip) {
    int index = static_cast<int>(value);
    const bool changed = choice(label, index, names, tip);
    value = static_cast<Enum>(index);
    return changed;
}

/// Whether every word of a search is in a name, whatever its case.
bool matches(const std::string& name, std::string_view search);

void note(const std::string& text);

/// A window with no title, placed by a point of the screen and the same point of itself. A size of zero fits its contents.
bool begin_anchored(const char* name, ImVec2 anchor, ImVec2 offset, ImVec2 size = {0, 0}, ImGuiWindowFlags flags = 0);

} // namespace viper::ui
