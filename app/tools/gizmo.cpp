#include "tools/gizmo.hpp"

#include "render/annotations.hpp"
#include "scene/maths.hpp"
#include "widgets/widgets.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

constexpr int kRingPoints = 48;

std::vector<glm::dvec2> outline_of(Handle handle, const Vector& middle, const Pointer& pointer) {
    const double size = 0.2 * glm::distance(pointer.camera.eye, middle) * std::tan(glm::radians(pointer.camera.fov) / 2);
    const double facing = std::abs(glm::dot(handle.direction(), pointer.camera.forward()));
    // Seen end-on an arrow, and edge-on a ring, could not be dragged with any precision.
    if (handle.turns ? facing < 0.12 : facing > 0.97) return {};
    if (!handle.turns)
        return {pointer.pixel_of(middle + handle.direction() * (0.2 * size)),
                pointer.pixel_of(middle + handle.direction() * (1.5 * size))};
    std::vector<glm::dvec2> points;
    for (int i = 0; i <= kRingPoints; ++i)
        points.push_back(pointer.pixel_of(middle + rotation_by(handle.direction() * (2 * kPi * i / kRingPoints)) *
                                                       handle.direction(1) * size));
    return points;
}

double distance_to(const std::vector<glm::dvec2>& line, const glm::dvec2& point) {
    double least = HUGE_VAL;
    for (std::size_t i = 1; i < line.size(); ++i) {
        const glm::dvec2 along = line[i] - line[i - 1];
        const double share = std::clamp(glm::dot(point - line[i - 1], along) / (glm::dot(along, along) + 1e-9), 0.0, 1.0);
        least = std::min(least, glm::distance(point, line[i - 1] + along * share));
    }
    return least;
}

void draw_handle(Handle handle, const std::vector<glm::dvec2>& line, bool is_lit) {
    if (line.empty()) return;
    const glm::vec4 own = is_lit ? glm::vec4(1, 0.72F, 0.05F, 1) : kAxisColours[handle.axis];
    const ImU32 colour = ImGui::GetColorU32({own.r, own.g, own.b, handle.turns ? 0.8F : 1});
    std::vector<ImVec2> points;
    std::ranges::transform(line, std::back_inserter(points), ui::point);
    ImDrawList& list = *ImGui::GetBackgroundDrawList();
    list.AddPolyline(points.data(), static_cast<int>(points.size()), colour, 0, ui::em(handle.turns ? 0.12F : 0.18F));
    ui::note_place(fmt::format("gizmo/{} {}", handle.turns ? "turn" : "move", "xyz"[handle.axis]),
                   points[handle.turns ? kRingPoints / 8 : 1]);
    if (handle.turns) return;
    const glm::dvec2 along = glm::normalize(line[1] - line[0] + 1e-9) * double{ui::em(0.4F)};
    const glm::dvec2 side(-along.y, along.x);
    list.AddTriangleFilled(ui::point(line[1] + 1.5 * along), ui::point(line[1] - along + side), ui::point(line[1] - along - side),
                           colour);
}

} // namespace

std::optional<Handle> draw_gizmo(const Vector& middle, const Pointer& pointer, std::optional<Handle> held) {
    constexpr std::array<Handle, 6> kHandles{{{0, false}, {1, false}, {2, false}, {0, true}, {1, true}, {2, true}}};
    std::array<std::vector<glm::dvec2>, kHandles.size()> lines;
    std::optional<Handle> lit = held;
    double least = held || ImGui::GetIO().WantCaptureMouse ? -1 : ui::em(0.55F);
    for (std::size_t i = 0; i < kHandles.size(); ++i) {
        const double distance = distance_to(lines[i] = outline_of(kHandles[i], middle, pointer), pointer.pixel);
        if (distance < least) std::tie(lit, least) = std::pair(kHandles[i], distance);
    }
    // The arrows go on top.
    for (std::size_t i = kHandles.size(); i-- > 0;) draw_handle(kHandles[i], lines[i], kHandles[i] == lit);
    return lit;
}

double reading(Handle handle, const Vector& middle, const Pointer& pointer) {
    const Vector axis = handle.direction();
    const Vector offset = pointer.on_plane(middle, handle.turns ? axis : across(pointer.camera.forward(), axis)) - middle;
    return handle.turns ? glm::degrees(std::atan2(glm::dot(offset, handle.direction(2)), glm::dot(offset, handle.direction(1))))
                        : glm::dot(offset, axis);
}

} // namespace viper
