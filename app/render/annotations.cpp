#include "render/annotations.hpp"

#include "render/pill_values.hpp"
#include "scene/maths.hpp"
#include "scene/quantity.hpp"
#include "viper/track.hpp"

namespace viper {
namespace {

constexpr glm::vec4 kInk{0.16F, 0.18F, 0.23F, 1};
constexpr glm::vec4 kDeepColour{0.9F, 0.05F, 0.05F, 1};
/// Those of shaders/colour_map.glsl.
constexpr std::array<glm::vec4, 3> kStops{{{0.16F, 0.38F, 0.8F, 1}, {0.9F, 0.89F, 0.86F, 1}, {0.84F, 0.16F, 0.12F, 1}}};

float text_height(const glm::vec2& size) { return std::max(11.0F, std::min(size.y, size.x * 9 / 16) / 29); }

void add_swatch(Overlay& overlay, const glm::vec2& place, const glm::vec4& colour, const std::string& meaning, float height) {
    const float side = 0.3F * height;
    overlay.quad({{{place.x - side, place.y - side, 0},
                   {place.x - side, place.y + side, 0},
                   {place.x + side, place.y + side, 0},
                   {place.x + side, place.y - side, 0}}},
                 colour, colour);
    overlay.text(meaning, place + glm::vec2(0.7F * height, 0), 0.85F * height, 0, kInk);
}

void add_swatches(Overlay& overlay, const Legend& legend, const glm::vec2& top_right, float height) {
    glm::vec2 place = top_right + glm::vec2(-9.5F * height, 1.5F * height);
    overlay.text(legend.title, place - glm::vec2(0.3F * height, 0), height, 0, kInk);
    for (const auto& [value, label] : legend.swatches) {
        place.y += 1.25F * height;
        add_swatch(overlay, place, glm::mix(kStops[1], kStops[value < 0.5F ? 0 : 2], std::abs(2 * value - 1)), label, height);
    }
}

void add_colour_bar(Overlay& overlay, const Legend& legend, const glm::vec2& top_right, float height) {
    const float half = 5 * height;
    const glm::vec2 middle = top_right + glm::vec2(-half - 2.5F * height, 2.6F * height);
    for (int side = 0; side < 2; ++side) {
        const float left = middle.x + half * static_cast<float>(side - 1);
        const float top = middle.y - 0.3F * height;
        const float bottom = middle.y + 0.3F * height;
        overlay.quad({{{left, top, 0}, {left, bottom, 0}, {left + half, bottom, 0}, {left + half, top, 0}}}, kStops[side],
                     kStops[side + 1]);
    }
    overlay.text(legend.title, middle - glm::vec2(0, 1.1F * height), height, 0.5F, kInk);
    float offset = -half;
    for (const std::string& tick : {legend.low, legend.middle, legend.high}) {
        overlay.text(tick, middle + glm::vec2(offset, height), 0.85F * height, 0.5F, kInk);
        offset += half;
    }
}

} // namespace

void add_plates(Overlay& overlay, const Simulation& simulation) {
    for (const Plane& plane : simulation.scene().planes) {
        if (plane.size == 0) continue;
        const Vector middle = plane.point + value_at(plane.move, simulation.time()) - origin_of(simulation);
        const glm::dquat frame = rotation_between({0, 1, 0}, glm::normalize(plane.normal));
        std::array<glm::vec3, 4> corners{};
        for (int i = 0; i < 4; ++i)
            corners[i] = middle + frame * Vector(i < 2 ? -1 : 1, 0, i % 3 == 0 ? -0.5 : 0.5) * (plane.size / 2);
        const glm::vec4 glass(0.45F, 0.6F, 0.75F, 0.22F);
        overlay.quad(corners, glass, glass);
        for (int i = 0; i < 4; ++i) overlay.line(corners[i], corners[(i + 1) % 4], {0.3F, 0.42F, 0.56F, 0.9F});
    }
}

void add_frames(Overlay& overlay, const Simulation& simulation) {
    for (int index = 0; index < static_cast<int>(simulation.scene().bodies.size()); ++index) {
        const BodyState state = simulation.body(index);
        for (std::size_t pill = 0; pill < state.frames.size(); ++pill) {
            const auto [a, b] = simulation.scene().bodies[index].shape->pills[pill];
            const Vector middle = (state.spheres[a].centre + state.spheres[b].centre) / 2.0 - origin_of(simulation);
            const glm::dmat3 axes =
                glm::mat3_cast(state.frames[pill]) * (0.9 * (state.spheres[a].radius + state.spheres[b].radius));
            for (int axis = 0; axis < 3; ++axis) overlay.line(middle, middle + axes[axis], kAxisColours[axis]);
        }
    }
}

void add_contacts(Overlay& overlay, const Simulation& simulation, double length) {
    for (const Overlap& touch : simulation.contacts(0.03)) {
        const Vector point = touch.point - origin_of(simulation);
        const Vector across = perpendicular_to(touch.normal) * (0.3 * length);
        const glm::vec4 colour = touch.depth > 0.1 ? kDeepColour : kInk;
        for (const Vector& arm : {touch.normal * length, across, glm::cross(touch.normal, across)})
            overlay.line(point - arm, point + arm, colour);
    }
}

void add_grid(Overlay& overlay, const Simulation& simulation, const Camera& camera) {
    const double step = grid_step(camera);
    // It lies on the floor, unless that is seen edge-on.
    const int normal = std::abs(camera.forward().y) < 0.05 ? facing_axis(camera) : 1;
    Vector middle = glm::round(camera.target / step) * step;
    if (normal == 1) middle.y = simulation.scene().world.floor.value_or(middle.y) + 1e-3 * camera.distance();
    const int count = static_cast<int>(0.6 * camera.distance() / step);
    for (const auto& [along, beside] :
         {std::pair((normal + 1) % 3, (normal + 2) % 3), std::pair((normal + 2) % 3, (normal + 1) % 3)}) {
        for (int line = -count; line <= count; ++line) {
            Vector centre = middle;
            Vector reach(0);
            centre[beside] += line * step;
            reach[along] = std::sqrt(count * count - line * line) * step;
            const long number = std::lround(centre[beside] / step);
            const glm::vec4 colour = number == 0 ? glm::vec4(glm::vec3(kAxisColours[along]), 0.8F)
                                                 : glm::vec4(glm::vec3(kInk), number % 10 == 0 ? 0.45F : 0.2F);
            centre -= origin_of(simulation);
            for (const Vector& end : {centre - reach, centre + reach})
                overlay.line(centre, end, colour * glm::vec4(1, 1, 1, glm::length(reach) / (count * step)),
                             {glm::vec3(colour), 0});
        }
    }
}

void add_stain(Overlay& overlay, const Stain& stain, const Vector& origin) {
    for (std::size_t i = 0; i < stain.corners.size(); ++i) overlay.corner(stain.corners[i] - origin, stain.colours[i]);
}

void add_labels(Overlay& overlay, std::span<const Label> labels, const Camera& camera, const Pane& pane) {
    for (const Label& label : labels) {
        if (const auto place = pane.pixel_of(camera, label.at))
            overlay.text(label.text, *place, text_height(pane.size), 0.5F, kInk);
    }
}

void add_legends(Overlay& overlay, const Look& look, const Legend& legend, const Camera& camera, const Pane& pane,
                 const glm::vec2& picture) {
    const float height = std::max(0.75F * text_height(picture), 11.0F);
    const glm::vec2 top_right = pane.corner + glm::dvec2(pane.size.x, 0);
    if (!legend.swatches.empty()) add_swatches(overlay, legend, top_right, height);
    if (!legend.low.empty()) add_colour_bar(overlay, legend, top_right, height);
    glm::vec2 place = glm::vec2(pane.corner.x + height, pane.corner.y + pane.size.y);
    const auto explain = [&](bool shown, const glm::vec4& colour, const std::string& meaning) {
        if (!shown) return;
        place.y -= 1.25F * height;
        add_swatch(overlay, place, colour, meaning, height);
    };
    explain(look.grid, {glm::vec3(kInk), 0.25F}, "squares of " + quantity_text(grid_step(camera), "m"));
    for (int axis = 2; axis >= 0; --axis)
        explain(look.grid || look.frames, kAxisColours[axis],
                look.frames && axis == 2 ? "Z, along each pill" : std::string(1, "XYZ"[axis]));
    explain(look.contacts, kDeepColour, "deeper than a tenth of a radius");
    explain(look.contacts, kInk, "touching");
    explain(look.stain != nullptr, {kSinkColour, 1}, "sinks: where fibres end");
    explain(look.stain != nullptr, {kSourceColour, 1}, "sources: where fibres start");
}

} // namespace viper
