#include "viewer/marks.hpp"

#include "editing/visibility.hpp"
#include "scene/maths.hpp"
#include "widgets/widgets.hpp"

namespace viper {

void draw_holders(const Studio& studio, const Pointer& pointer) {
    // More would hide what they hold.
    constexpr int kMostMarks = 60;
    const Simulation& simulation = studio.session.simulation();
    ImDrawList& list = *ImGui::GetBackgroundDrawList();
    for (const Selection::Kind kind :
         {Selection::Kind::joint, Selection::Kind::pin, Selection::Kind::tie, Selection::Kind::load}) {
        const int count = count_of(simulation.scene(), kind);
        for (int index = 0; index < count; ++index) {
            const bool is_chosen = studio.selection.current() == Selection{kind, index};
            if (!is_chosen && (!studio.editing || count > (kind == Selection::Kind::joint ? kMostMarks / 5 : kMostMarks)))
                continue;
            const Vector middle = bounds_of(simulation, {kind, index}).middle();
            const glm::dvec2 at = pointer.pixel_of(middle);
            const ImU32 colour = is_chosen ? ImGui::GetColorU32(ui::kAccent) : IM_COL32(40, 46, 60, 220);
            const double size = ui::em(0.35F);
            const float stroke = ui::em(0.12F);
            const auto towards = [&](const Vector& direction) {
                return ui::point(pointer.pixel_of(middle + direction_of(direction) * (0.05 * pointer.camera.distance())));
            };
            if (kind == Selection::Kind::pin)
                list.AddRectFilled(ui::point(at - size), ui::point(at + size), colour,
                                   simulation.scene().pins[index].clamp ? 0 : ui::em(1));
            if (kind == Selection::Kind::tie || kind == Selection::Kind::joint)
                list.AddCircle(ui::point(at), ui::em(0.45F), colour, 0, stroke);
            if (kind == Selection::Kind::joint)
                list.AddLine(towards(-simulation.scene().joints[index].axis), towards(simulation.scene().joints[index].axis),
                             colour, stroke);
            if (kind != Selection::Kind::load) continue;
            const ImVec2 tip = towards(simulation.scene().loads[index].force);
            const glm::dvec2 along = glm::normalize(glm::dvec2(tip.x, tip.y) - at + 1e-9) * size;
            const glm::dvec2 end(tip.x, tip.y);
            list.AddLine(ui::point(at), tip, colour, stroke);
            list.AddTriangleFilled(ui::point(end + 2.0 * along), ui::point(end + glm::dvec2(along.y, -along.x)),
                                   ui::point(end - glm::dvec2(along.y, -along.x)), colour);
        }
    }
}

void name_hovered(const Studio& studio, const Pointer& pointer) {
    const Scene& scene = studio.session.scene();
    if (std::ranges::none_of(scene.bodies, &Body::is_muscle)) return;
    if (const std::optional<Hit> hit = pick(studio.session.simulation(), pointer.ray, studio.look))
        ImGui::SetTooltip("%s", scene.bodies[whole_of(scene, hit->body)].name.c_str());
}

void note_body_places(const Studio& studio, const Camera& camera, const Pane& pane) {
    constexpr int kMostBodies = 8;
    const Scene& scene = studio.session.scene();
    for (int index = 0; index < std::min(count_of(scene, Selection::Kind::body), kMostBodies); ++index) {
        if (studio.look.hides(scene.bodies[index])) continue;
        const std::vector<Sphere> spheres = studio.session.simulation().body(index).spheres;
        for (const auto& [end, at] :
             {std::pair(" start", std::size_t{0}), {" middle", spheres.size() / 2}, {" end", spheres.size() - 1}})
            ui::note_place("picture/" + scene.bodies[index].name + end,
                           ui::point(pane.pixel_of(camera, spheres[at].centre).value_or(glm::dvec2(0))));
    }
    ui::note_place("picture/target", ui::point(pane.corner + pane.size / 2.0));
}

} // namespace viper
