// Charts against time, and the timings.
#include "io/files.hpp"
#include "panels/panels.hpp"
#include "scene/maths.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

#include <map>

namespace viper {
namespace {

constexpr std::array<ImU32, 6> kLineColours{IM_COL32(222, 84, 64, 255),  IM_COL32(41, 107, 217, 255), IM_COL32(26, 140, 77, 255),
                                            IM_COL32(214, 140, 13, 255), IM_COL32(140, 77, 191, 255), IM_COL32(60, 66, 80, 255)};

struct Axis {
    double least, most;
    float start, end; ///< On the screen.

    [[nodiscard]] float at(double value) const { return start + narrow((value - least) / (most - least)) * (end - start); }

    /// Multiples of 1, 2 or 5 times a power of ten, at least so far apart on the screen.
    [[nodiscard]] std::vector<std::pair<double, std::string>> ticks(float apart) const {
        const double wanted = (most - least) * std::min(apart / std::abs(end - start), 0.5F);
        const double decade = std::pow(10, std::floor(std::log10(wanted)));
        const double step = decade * (wanted <= decade ? 1 : wanted <= 2 * decade ? 2 : wanted <= 5 * decade ? 5 : 10);
        std::vector<std::pair<double, std::string>> marks;
        for (auto count = static_cast<long>(std::ceil(least / step)); static_cast<double>(count) * step <= most; ++count)
            marks.emplace_back(static_cast<double>(count) * step, fmt::format("{:.5g}", static_cast<double>(count) * step));
        // One mark gives no scale.
        return marks.size() < 2 && apart > 4 ? ticks(0.7F * apart) : marks;
    }
};

/// Each column of pixels keeps its highest and its lowest sample, so that no peak is lost.
void draw_line(const std::deque<glm::dvec2>& samples, const Axis& across, const Axis& up, ImU32 colour) {
    std::vector<ImVec2> points;
    for (const glm::dvec2& sample : samples) {
        const ImVec2 point(across.at(sample.x), up.at(sample.y));
        const std::size_t size = points.size();
        if (size < 2 || std::floor(points[size - 2].x) != std::floor(point.x)) {
            points.push_back(point);
        } else {
            points[size - 2].y = std::min({points[size - 2].y, points[size - 1].y, point.y});
            points[size - 1].y = std::max(points[size - 1].y, point.y);
        }
    }
    ImGui::GetWindowDrawList()->AddPolyline(points.data(), static_cast<int>(points.size()), colour, 0, ui::em(0.1F));
}

double value_near(const std::deque<glm::dvec2>& samples, double time) {
    const auto later = std::ranges::lower_bound(samples, time - 1e-9, {}, [](const glm::dvec2& sample) { return sample.x; });
    return samples.empty() ? 0 : later == samples.end() ? samples.back().y : later->y;
}

void save_plots(Studio& studio) {
    const std::filesystem::path file = studio.session.unused_file(".csv");
    write_file(file, studio.plots.chosen.table());
    studio.notices.tell("Saved " + file.string());
}

} // namespace

void draw_chart(const std::vector<const Recorder::Series*>& series, double now, const glm::vec2& size, bool with_legend) {
    Bounds bounds;
    for (const Recorder::Series* own : series) {
        for (const glm::dvec2& sample : own->samples) bounds.add(Vector(sample, 0));
    }
    if (bounds.empty() || !std::isfinite(bounds.diagonal())) return;
    const ImVec2 corner = ImGui::GetCursorScreenPos();
    ImGui::InvisibleButton(series.front()->title().c_str(), {std::max(size.x, 1.0F), size.y});
    const double spare = std::max({0.08 * (bounds.high.y - bounds.low.y), 2e-3 * std::abs(bounds.high.y), 1e-12});
    const float line = ImGui::GetTextLineHeight();
    const Axis up{bounds.low.y == 0 ? 0 : bounds.low.y - spare,
                  bounds.high.y == 0 && bounds.low.y == 0 ? 1 : bounds.high.y + spare, corner.y + size.y - 1.15F * line,
                  corner.y + line * (with_legend ? 1.3F : 0.4F)};
    const auto heights = up.ticks(1.3F * line);
    float margin = ui::em(1.5F);
    for (const auto& [value, text] : heights) margin = std::max(margin, ImGui::CalcTextSize(text.c_str()).x);
    const Axis across{bounds.low.x, std::max(bounds.high.x, bounds.low.x + 1), corner.x + margin + ui::em(0.4F),
                      corner.x + std::max(size.x - ui::em(0.8F), margin + ui::em(2))};

    ImDrawList& list = *ImGui::GetWindowDrawList();
    const ImU32 faint = ImGui::GetColorU32(ImGuiCol_Border);
    const ImU32 ink = ImGui::GetColorU32(ImGuiCol_TextDisabled);
    for (const auto& [value, text] : heights) {
        list.AddLine({across.start, up.at(value)}, {across.end, up.at(value)}, faint);
        list.AddText({across.start - ui::em(0.3F) - ImGui::CalcTextSize(text.c_str()).x, up.at(value) - line / 2}, ink,
                     text.c_str());
    }
    for (const auto& [value, text] : across.ticks(ui::em(3.5F))) {
        list.AddLine({across.at(value), up.start}, {across.at(value), up.end}, faint);
        list.AddText({across.at(value) - ImGui::CalcTextSize((text + " s").c_str()).x / 2, up.start + 0.1F * line}, ink,
                     (text + " s").c_str());
    }
    list.AddLine({across.start, up.end}, {across.start, up.start}, ink);
    list.AddLine({across.start, up.start}, {across.end, up.start}, ink);

    const bool is_read = ImGui::IsItemHovered();
    const double share = (ImGui::GetIO().MousePos.x - across.start) / (across.end - across.start);
    const double time = std::clamp(is_read ? glm::mix(across.least, across.most, share) : now, bounds.low.x, bounds.high.x);
    if (time < bounds.high.x) list.AddLine({across.at(time), up.start}, {across.at(time), up.end}, ink);
    const std::string unit = unit_of(series.front()->probe.quantity);
    if (with_legend)
        list.AddText({across.start - ui::em(0.3F) - ImGui::CalcTextSize(unit.c_str()).x, corner.y}, ink, unit.c_str());
    std::string readings = fmt::format("{:.3f} s", time);
    float pen = across.start + ui::em(0.3F);
    list.PushClipRect(corner, {corner.x + size.x, corner.y + size.y}, true);
    for (std::size_t i = 0; i < series.size(); ++i) {
        draw_line(series[i]->samples, across, up, kLineColours[i % kLineColours.size()]);
        const std::string reading = fmt::format("{} {:.4g} {}", series[i]->title(), value_near(series[i]->samples, time), unit);
        readings += '\n' + reading;
        if (with_legend) list.AddText({pen, corner.y}, kLineColours[i % kLineColours.size()], series[i]->title().c_str());
        pen += ImGui::CalcTextSize(series[i]->title().c_str()).x + ui::em(0.8F);
    }
    list.PopClipRect();
    ui::tooltip(readings.c_str());
}

void draw_plots(Studio& studio, float left, float right) {
    const Simulation& simulation = studio.session.simulation();
    ui::begin_anchored("plots", {0, 1}, {left, -ui::em(kBarHeight)}, {right - left, ui::em(kPlotsHeight)},
                       ImGuiWindowFlags_NoFocusOnAppearing | ImGuiWindowFlags_NoScrollbar);
    if (ui::button("Choose", "The scene's energies, and what is plotted now. Select something to plot more of it."))
        ImGui::OpenPopup("probes");
    if (ImGui::BeginPopup("probes")) {
        std::vector<Probe> probes = probes_of(simulation.scene(), {});
        for (const Recorder::Series& own : studio.plots.chosen.series()) {
            if (own.probe.subject.kind != Selection::Kind::none &&
                own.probe.subject.index < count_of(simulation.scene(), own.probe.subject.kind))
                probes.push_back(own.probe);
        }
        for (const Probe& probe : probes) {
            const std::string title = Recorder::Series{probe, label_of(simulation.scene(), probe.subject)}.title();
            if (bool follows = studio.plots.chosen.follows(probe); ui::checkbox(title.c_str(), follows, ""))
                studio.plots.chosen.toggle(simulation, probe);
        }
        ImGui::EndPopup();
    }
    ImGui::SameLine();
    ImGui::BeginDisabled(studio.plots.chosen.series().empty());
    if (ui::button("Save CSV", "Every sample, in the working folder.")) studio.attempt([&] { save_plots(studio); });
    ImGui::EndDisabled();
    ImGui::SameLine();
    if (ui::button("Close", "What is chosen is still followed.")) studio.settings.show_plots = false;

    std::map<std::string, std::vector<const Recorder::Series*>> by_unit;
    for (const Recorder::Series& own : studio.plots.chosen.series()) by_unit[unit_of(own.probe.quantity)].push_back(&own);
    if (by_unit.empty()) ui::note("Choose an energy, or select a body, a pin, a tie or a joint and press Plot beside a figure.");
    const ImVec2 room = ImGui::GetContentRegionAvail();
    for (const auto& [unit, series] : by_unit) {
        draw_chart(series, simulation.time(), {room.x / static_cast<float>(by_unit.size()), room.y}, true);
        ImGui::SameLine(0, 0);
    }
    ImGui::End();
}

void draw_timings(const Studio& studio, float right) {
    const Simulation& simulation = studio.session.simulation();
    const Statistics& statistics = simulation.statistics();
    ui::begin_anchored("timings", {0, 0}, {right - ui::em(12 + kMargin), ui::em(kBarHeight + 3)}, {ui::em(12), 0},
                       ImGuiWindowFlags_NoFocusOnAppearing);
    const auto row = [](const char* name, const std::string& value) {
        ImGui::TextDisabled("%s", name);
        ImGui::SameLine(ui::em(11.4F) - ImGui::CalcTextSize(value.c_str()).x);
        ImGui::TextUnformatted(value.c_str());
    };
    for (std::size_t stage = 0; stage < kStageNames.size(); ++stage)
        row(kStageNames[stage], fmt::format("{:.2f} ms", statistics.stage_ms[stage]));
    row("whole step", fmt::format("{:.2f} ms", studio.playback.step_ms()));
    row("drawing", fmt::format("{:.0f} ms", studio.drawing.ms));
    row("steps, passes", fmt::format("{}, {}", statistics.steps, statistics.passes));
    row("contacts", std::to_string(statistics.contacts));
    row("bodies awake", statistics.awake_bodies ? std::to_string(*statistics.awake_bodies) : "all");
    ImGui::End();
}

} // namespace viper
