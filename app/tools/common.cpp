#include "tools/common.hpp"

#include "editing/visibility.hpp"
#include "scene/quantity.hpp"

namespace viper {

bool exists(const Scene& scene, const Hit& hit) {
    return hit.body < std::ssize(scene.bodies) && hit.sphere < std::ssize(scene.bodies[hit.body].shape->spheres);
}

std::optional<Hit> aimed_at(const Studio& studio, const Pointer& pointer) {
    return pointer.carried ? pointer.carried : pick(studio.session.simulation(), pointer.ray, studio.look);
}

std::optional<Hit> require_body(Studio& studio, const Pointer& pointer, bool with_obstacles) {
    const std::optional<Hit> hit = pick(studio.session.simulation(), pointer.ray, studio.look, with_obstacles);
    if (!hit) studio.notices.tell("Click on a body");
    return hit;
}

void select_hit(Studio& studio, const std::optional<Hit>& hit) {
    studio.selection.select(hit ? Selection{Selection::Kind::body, whole_of(studio.session.scene(), hit->body)} : Selection{});
}

void select_under(Studio& studio, const Pointer& pointer) {
    select_hit(studio, pick(studio.session.simulation(), pointer.ray, studio.look, studio.editing));
}

Vector place_of(const Pointer& pointer, const std::vector<Vector>& earlier) {
    Vector point =
        pointer.on_plane(earlier.empty() ? pointer.camera.target : earlier.back(), glm::dmat3(1)[facing_axis(pointer.camera)]);
    for (int axis = 0; axis < 3; ++axis)
        point[axis] = snapped(point[axis], grid_step(pointer.camera) / (ImGui::GetIO().KeyCtrl ? 1 : 10));
    return point;
}

void add_and_move(Studio& studio, Scene scene, Selection::Kind kind) {
    studio.selection.add(std::move(scene), kind);
    studio.tools.switch_to(kMoveTool);
}

bool extend_line(std::vector<Vector>& points, const Pointer& pointer) {
    const Vector point = place_of(pointer, points);
    const bool repeats = !points.empty() && glm::distance(pointer.pixel_of(points.back()), pointer.pixel) < ui::em(0.5F);
    if (!repeats && (points.empty() || points.back() != point)) points.push_back(point);
    return repeats;
}

void draw_line(const std::vector<Vector>& points, const Pointer& pointer) {
    const ImU32 colour = ImGui::GetColorU32(ui::kAccent);
    for (std::size_t i = 1; i < points.size(); ++i) {
        const ImVec2 start = ui::point(pointer.pixel_of(points[i - 1]));
        ImGui::GetBackgroundDrawList()->AddLine(start, ui::point(pointer.pixel_of(points[i])), colour, ui::em(0.2F));
        ImGui::GetBackgroundDrawList()->AddCircleFilled(start, ui::em(0.3F), colour);
    }
}

void draw_unfinished(std::vector<Vector> points, const Pointer& pointer) {
    if (points.empty() || ImGui::GetIO().WantCaptureMouse) return;
    points.push_back(place_of(pointer, points));
    draw_line(points, pointer);
    double length = 0;
    for (std::size_t i = 1; i < points.size(); ++i) length += glm::distance(points[i - 1], points[i]);
    ImGui::SetTooltip("%s", quantity_text(length, "m").c_str());
}

void mark_pins(Studio& studio, const Pointer& pointer, std::size_t first, std::size_t end) {
    constexpr glm::vec3 kPinColour{0.12F, 0.13F, 0.16F};
    if (studio.editing) return;
    for (const Pin& pin : std::span(studio.session.scene().pins).subspan(first, end - first)) {
        const Sphere sphere = sphere_of(studio, {pin.body, pin.sphere});
        const Vector in_front = sphere.centre + glm::normalize(pointer.camera.eye - sphere.centre) * sphere.radius;
        studio.look.markers.push_back({{in_front, 0.007 * pointer.camera.distance()}, kPinColour});
    }
}

std::size_t own_pin_count(const Session& session) {
    return std::min(session.file().scene.pins.size(), session.scene().pins.size());
}

double draw_mirrors() {
    const bool keeps_left = ui::button("Left to right", "Mirror what lies on the left, as seen from the front, onto the right.");
    ImGui::SameLine();
    return ui::button("Right to left", "Mirror the right onto the left.") ? 1 : keeps_left ? -1 : 0;
}

} // namespace viper
