#include "widgets/widgets.hpp"

#include "io/files.hpp"
#include "scene/quantity.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

namespace viper::ui {
namespace {

struct WidgetState {
    std::string window; ///< The one that is being drawn.
    std::string places;
    std::optional<std::string> complaint;
    std::pair<ImGuiID, std::string> typed;
    ImGuiID typing_slider = 0;
    int frames_typing = 0;
};

WidgetState& widget_state() {
    static WidgetState state;
    return state;
}

/// A slider is a bar that fills, as a handle would cover its digits.
template <class Slide> bool bar(double share, Slide slide) {
    const ImVec2 low = ImGui::GetCursorScreenPos();
    const ImVec2 high(low.x + ImGui::CalcItemWidth(), low.y + ImGui::GetFrameHeight());
    ImDrawList& list = *ImGui::GetWindowDrawList();
    const float rounding = ImGui::GetStyle().FrameRounding;
    const bool is_hovered = ImGui::IsWindowHovered() && ImGui::IsMouseHoveringRect(low, high);
    list.AddRectFilled(low, high, ImGui::GetColorU32(is_hovered ? ImGuiCol_FrameBgHovered : ImGuiCol_FrameBg), rounding);
    list.PushClipRect(
        low, {low.x + static_cast<float>(std::isfinite(share) ? std::clamp(share, 0.0, 1.0) : 0) * (high.x - low.x), high.y},
        true);
    list.AddRectFilled(low, high, ImGui::GetColorU32({kAccent.x, kAccent.y, kAccent.z, 0.3F}), rounding);
    list.PopClipRect();
    for (const ImGuiCol part :
         {ImGuiCol_FrameBg, ImGuiCol_FrameBgHovered, ImGuiCol_FrameBgActive, ImGuiCol_SliderGrab, ImGuiCol_SliderGrabActive})
        ImGui::PushStyleColor(part, 0U);
    ImGui::PushStyleVar(ImGuiStyleVar_GrabMinSize, 1);
    const bool changed = slide();
    ImGui::PopStyleVar();
    ImGui::PopStyleColor(5);
    return changed;
}

/// Whether the slider that is about to be drawn is being typed into.
bool is_typed_into(const char* label) {
    WidgetState& state = widget_state();
    const ImVec2 low = ImGui::GetCursorScreenPos();
    const bool is_asked = ImGui::IsMouseReleased(1) || (ImGui::IsMouseClicked(0) && ImGui::GetIO().KeyCtrl);
    if (is_asked && ImGui::IsWindowHovered() &&
        ImGui::IsMouseHoveringRect(low, {low.x + ImGui::CalcItemWidth(), low.y + ImGui::GetFrameHeight()})) {
        state.typing_slider = ImGui::GetID(label);
        state.frames_typing = 0;
        // A right click does not focus its window, and ImGui 1.90 needs that.
        ImGui::SetWindowFocus();
        ImGui::SetKeyboardFocusHere();
    }
    return state.typing_slider == ImGui::GetID(label);
}

} // namespace

bool notes_places() {
    static const bool kNotes = std::getenv("VIPER_LAYOUT_FILE") != nullptr;
    return kNotes;
}

void note_place(const std::string& name, ImVec2 place) {
    if (notes_places()) widget_state().places += fmt::format("{}\t{:.0f} {:.0f}\n", name, place.x, place.y);
}

void write_places() {
    if (notes_places())
        write_file(std::getenv("VIPER_LAYOUT_FILE"),
                   fmt::format("frame\t{}\n{}", ImGui::GetFrameCount(), std::exchange(widget_state().places, {})));
}

void describe(std::string_view label, const char* tip) {
    if (notes_places() && ImGui::IsItemVisible()) {
        const ImVec2 low = ImGui::GetItemRectMin();
        const std::size_t hidden = label.rfind('#');
        note_place(
            fmt::format("{}/{}", widget_state().window, hidden == std::string_view::npos ? label : label.substr(hidden + 1)),
            {low.x + std::min(em(1), ImGui::GetItemRectSize().x / 2), low.y + ImGui::GetItemRectSize().y / 2});
    }
    tooltip(tip);
}

void complain(std::string text) { widget_state().complaint = std::move(text); }
std::optional<std::string> take_complaint() { return std::exchange(widget_state().complaint, std::nullopt); }

bool text_field(const char* label, std::string& text, const char* tip) {
    std::array<char, 256> letters{};
    text.copy(letters.data(), letters.size() - 1);
    std::pair<ImGuiID, std::string>& typed = widget_state().typed;
    ImGui::InputText(label, letters.data(), letters.size(), ImGuiInputTextFlags_AutoSelectAll);
    if (ImGui::IsItemEdited()) typed = {ImGui::GetID(label), letters.data()};
    describe(label, tip);
    if (ImGui::IsItemActive() || typed.first != ImGui::GetID(label)) return false;
    typed.first = 0;
    return std::exchange(text, typed.second) != text;
}

bool number_field(const char* label, double& value, const char* unit, const char* tip, bool shows_unit) {
    std::string text = std::isnan(value) ? "" : quantity_text(value, shows_unit ? unit : "");
    if (!text_field(label, text, tip)) return false;
    try {
        value = text.empty() ? NAN : parse_quantity(text, unit);
        return true;
    } catch (const InputError& error) {
        complain(error.what());
        return false;
    }
}

bool matches(const std::string& name, std::string_view search) {
    const auto same = [](unsigned char a, unsigned char b) { return std::tolower(a) == std::tolower(b); };
    const std::string_view word = search.substr(0, search.find(' '));
    return (word.empty() || std::search(name.begin(), name.end(), word.begin(), word.end(), same) != name.end()) &&
           (word == search || matches(name, search.substr(word.size() + 1)));
}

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
    if (*text == '\0' || !ImGui::IsItemHovered() || ImGui::IsItemActive()) return;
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
    describe(label, tip);
    return pressed;
}

bool checkbox(const char* label, bool& value, const char* tip) {
    const bool changed = ImGui::Checkbox(label, &value);
    describe(label, tip);
    return changed;
}

bool slider(const char* label, double& value, double least, double most, const char* unit, const char* tip, bool logarithmic) {
    if (is_typed_into(label)) {
        // The focus takes a frame to arrive.
        constexpr int kFramesToFocus = 2;
        double typed = value;
        const bool changed = number_field(label, typed, unit, tip) && !std::isnan(typed);
        if (!ImGui::IsItemActive() && ++widget_state().frames_typing > kFramesToFocus) widget_state().typing_slider = 0;
        if (changed) value = typed;
        return changed;
    }
    const double share = logarithmic ? std::log(value / least) / std::log(most / least) : (value - least) / (most - least);
    double moved = std::clamp(share, 0.0, 1.0);
    const bool changed = bar(share, [&] {
        constexpr std::array kEnds{0.0, 1.0};
        return ImGui::SliderScalar(label, ImGuiDataType_Double, &moved, kEnds.data(), &kEnds[1],
                                   quantity_text(value, unit).c_str(),
                                   ImGuiSliderFlags_NoInput | ImGuiSliderFlags_NoRoundToFormat);
    });
    describe(label, tip);
    if (!changed) return false;
    // Three digits are finer than a pixel, and are what is then saved.
    const double grain = std::pow(10, std::floor(std::log10(most - least)) - 2);
    const double exact =
        logarithmic ? least * std::pow(most / least, moved) : std::round((least + moved * (most - least)) / grain) * grain;
    value = moved == 0   ? least
            : moved == 1 ? most
                         : std::clamp(parse_quantity(fmt::format("{:.{}g}", exact, logarithmic ? 3 : 12), ""), least, most);
    return true;
}

bool count_slider(const char* label, int& value, int least, int most, const char* tip, const char* format) {
    const bool changed = bar(static_cast<double>(value - least) / (most - least), [&] {
        return ImGui::SliderInt(label, &value, least, most,
                                format != nullptr ? format
                                : value == 0      ? "auto"
                                                  : "%d",
                                format != nullptr ? ImGuiSliderFlags_NoInput : ImGuiSliderFlags_AlwaysClamp);
    });
    describe(label, tip);
    return changed;
}

bool choice(const char* label, int& index, const std::vector<std::string>& names, const char* tip) {
    const int before = index;
    if (!ImGui::BeginCombo(label, index >= 0 ? names[index].c_str() : "choose")) {
        describe(label, tip);
        return false;
    }
    for (int i = 0; i < static_cast<int>(names.size()); ++i) {
        if (ImGui::Selectable(names[i].c_str(), i == before)) index = i;
        describe(names[i], "");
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
    widget_state().window = name;
    const ImVec2 screen = ImGui::GetIO().DisplaySize;
    ImGui::SetNextWindowPos({anchor.x * screen.x + offset.x, anchor.y * screen.y + offset.y}, ImGuiCond_Always, anchor);
    ImGui::SetNextWindowSize(size);
    return ImGui::Begin(name, nullptr,
                        flags | ImGuiWindowFlags_NoTitleBar | ImGuiWindowFlags_NoResize | ImGuiWindowFlags_NoMove |
                            ImGuiWindowFlags_NoSavedSettings);
}

} // namespace viper::ui
