#include "panels/draft.hpp"

#include "editing/building.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

#include <utility>

namespace viper {
namespace {

/// The key table's help is Markdown.
std::string plain_help(const KeyInfo& key) {
    std::string text = key.help;
    for (std::size_t at = text.find("]("); at != std::string::npos; at = text.find("]("))
        text.erase(at, text.find(')', at) + 1 - at).erase(text.rfind('[', at), 1);
    std::erase(text, '`');
    return text;
}

} // namespace

void Draft::slider(const Parameter& parameter, const std::string& label, double value, double least, double most) {
    const KeyInfo& key = *parameter.key;
    if (least == most) std::tie(least, most) = std::pair(key.control.least, key.control.most);
    const float width = ImGui::CalcItemWidth();
    if (with_keyframes_) {
        ImGui::PushID(label.c_str());
        key_button({parameter}, label);
        ImGui::PopID();
        ImGui::SameLine(0, 0);
        ImGui::SetNextItemWidth(width - ImGui::GetItemRectSize().x);
    }
    if (ui::slider(label.c_str(), value, least, most, key.unit, plain_help(key).c_str(), key.control.logarithmic))
        values_.emplace_back(parameter, value);
}

void Draft::key_button(const std::vector<Parameter>& parameters, const std::string& label) {
    if (ImGui::InvisibleButton("key", {ui::em(1), ImGui::GetFrameHeight()}))
        keyed_.insert(keyed_.end(), parameters.begin(), parameters.end());
    ui::describe("key " + label, "Set a keyframe at this time. From then on, changing the value sets one too.");
    const ImVec2 middle(ImGui::GetItemRectMin().x + ui::em(0.4F), (ImGui::GetItemRectMin().y + ImGui::GetItemRectMax().y) / 2);
    if (ImGui::IsItemVisible() && is_animated(shown_, parameters.front())) {
        ImGui::GetWindowDrawList()->AddNgonFilled(middle, ui::em(0.35F), ImGui::GetColorU32(ui::kAccent), 4);
    } else {
        ImGui::GetWindowDrawList()->AddNgon(middle, ui::em(0.33F), ImGui::GetColorU32(ImGuiCol_TextDisabled), 4);
    }
}

std::string field_row(const std::string& name) {
    ImGui::AlignTextToFramePadding();
    std::string shown = name;
    std::ranges::replace(shown, '_', ' ');
    ImGui::TextDisabled("%s", shown.c_str());
    ImGui::SameLine(ui::em(6.6F));
    ImGui::SetNextItemWidth(-1);
    return "##" + name;
}

bool vector_field(const std::string& name, Vector& value, const char* unit, const char* tip) {
    field_row(name);
    const float gap = ui::em(0.15F);
    const float width = (ImGui::GetContentRegionAvail().x - 2 * gap - 1) / 3;
    ImGui::PushStyleVar(ImGuiStyleVar_FramePadding, {ui::em(0.2F), ImGui::GetStyle().FramePadding.y});
    bool changed = false;
    for (int axis = 0; axis < 3; ++axis) {
        if (axis > 0) ImGui::SameLine(0, gap);
        ImGui::SetNextItemWidth(width);
        // Rounding leaves specks where there should be zeros.
        double number = std::abs(value[axis]) < 1e-12 * glm::length(value) ? 0 : value[axis];
        const std::string help = fmt::format("{}{}{}. {}", "XYZ"[axis], *unit != '\0' ? ", in " : "", unit, tip);
        if (!ui::number_field(fmt::format("##{} {}", name, "xyz"[axis]).c_str(), number, unit, help.c_str(), false) ||
            std::isnan(number))
            continue;
        value[axis] = number;
        changed = true;
    }
    ImGui::PopStyleVar();
    return changed;
}

bool Draft::field(const KeyInfo& key, const ValueRef& value, int index) {
    const std::string help = plain_help(key);
    const bool is_vector = std::holds_alternative<Vector*>(value);
    const bool is_live = key.live != Live::no;
    const auto number_field = [&](double& number) {
        return ui::number_field(field_row(key.name).c_str(), number, key.unit, help.c_str());
    };
    ImGui::PushID(key.name);
    if (with_keyframes_ && is_live) {
        const ImVec2 start = ImGui::GetCursorPos();
        ImGui::SetCursorPosX(ui::em(5.7F));
        key_button(is_vector ? std::vector<Parameter>{{&key, index, 0}, {&key, index, 1}, {&key, index, 2}}
                             : std::vector<Parameter>{{&key, index}},
                   key.name);
        ImGui::SetCursorPos(start);
    }
    const bool changed =
        std::visit(Overloaded{[&](double* number) {
                                  const bool is_typed = number_field(*number) && !std::isnan(*number);
                                  if (is_typed && is_live) values_.emplace_back(Parameter{&key, index}, *number);
                                  return is_typed && !is_live;
                              },
                              [&](std::optional<double>* number) {
                                  double shown = number->value_or(NAN);
                                  const bool is_typed = number_field(shown);
                                  *number = std::isnan(shown) ? std::nullopt : std::optional(shown);
                                  return is_typed;
                              },
                              [&](Vector* vector) {
                                  const Vector before = *vector;
                                  const bool is_typed = vector_field(key.name, *vector, key.unit, help.c_str());
                                  for (int axis = 0; is_live && axis < 3; ++axis) {
                                      if ((*vector)[axis] != before[axis])
                                          values_.emplace_back(Parameter{&key, index, axis}, (*vector)[axis]);
                                  }
                                  return is_typed && !is_live;
                              },
                              [&](bool* flag) { return ui::checkbox(field_row(key.name).c_str(), *flag, help.c_str()); },
                              [&](const ChoiceRef& choice) {
                                  int chosen = choice.get(choice.value);
                                  const bool is_chosen =
                                      ui::choice(field_row(key.name).c_str(), chosen, key.choices, help.c_str());
                                  choice.set(choice.value, chosen);
                                  return is_chosen;
                              },
                              [](auto* /*other*/) { return false; }},
                   value);
    ImGui::PopID();
    return changed;
}

bool Draft::control(const KeyInfo& key, const ValueRef& value, int index) {
    const char* label = key.control.label;
    const std::string help = plain_help(key);
    const auto live = [&](double number, int axis) {
        slider({&key, index, axis}, label, number);
        return false;
    };
    return std::visit(Overloaded{[&](double* number) { return live(*number, 0); },
                                 // A vector's slider is for its upward part.
                                 [&](Vector* vector) { return live(vector->y, 1); },
                                 [&](int* count) {
                                     return ui::count_slider(label, *count, static_cast<int>(key.control.least),
                                                             static_cast<int>(key.control.most), help.c_str());
                                 },
                                 [&](bool* flag) { return ui::checkbox(label, *flag, help.c_str()); },
                                 [&](std::optional<bool>* flag) {
                                     return ui::checkbox(label, flag->emplace(flag->value_or(true)), help.c_str());
                                 },
                                 [&](const ChoiceRef& choice) {
                                     int chosen = choice.get(choice.value);
                                     const bool changed = ui::choice(label, chosen, key.choices, help.c_str());
                                     choice.set(choice.value, chosen);
                                     return changed;
                                 },
                                 [](auto* /*other*/) { return false; }},
                      value);
}

bool Draft::apply(Session& session, bool continues_gesture) {
    const bool changed = edited_ || resumes_ || !values_.empty() || !keyed_.empty();
    const auto set_key = [&](const Parameter& parameter, double value) {
        if (session.has_stopped_animations()) session.resume_animations(std::exchange(continues_gesture, true));
        session.edit(with_keyframe(session.scene(), parameter, session.simulation().time(), value),
                     std::exchange(continues_gesture, true));
    };
    if (edited_) session.edit(std::move(*edited_), std::exchange(continues_gesture, true));
    if (resumes_) session.resume_animations(std::exchange(continues_gesture, true));
    for (const Parameter& parameter : keyed_) set_key(parameter, session.simulation().get(parameter));
    for (const auto& [parameter, value] : values_) {
        if (with_keyframes_ && is_animated(session.scene(), parameter)) {
            set_key(parameter, value);
        } else {
            session.set(parameter, value, std::exchange(continues_gesture, true));
        }
    }
    return changed;
}

} // namespace viper
