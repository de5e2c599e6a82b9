// Paints where a muscle's fibres start and end, and turns its mesh into rods.
#pragma once

#include "editing/painting.hpp"
#include "scene/maths.hpp"
#include "tools/common.hpp"
#include "viper/rigging.hpp"

namespace viper {

class PaintTool : public Tool {
public:
    PaintTool()
        : Tool({.name = kPaintTool,
                .tip = "Paint the ends of a muscle mesh, and turn it into rods (6).",
                .key = '6',
                .hides_inspector = true}) {}

    bool choose(Studio& studio) override {
        if (painted(studio) == nullptr) {
            studio.dialog = Dialog::open_muscle;
            return false;
        }
        studio.look.view = ViewMode::skin;
        return true;
    }

    void leave(Studio& studio) override { studio.look.stain.reset(); }

    void draw_panel(Studio& studio) override {
        const Body* body = painted(studio);
        if (body == nullptr) return;
        Session& session = studio.session;
        ui::note("Paint where the fibres start and end; Shift erases. An end left unpainted is found for you.");
        if (ui::button("Sources", "Paint where the fibres start.", !brush_.sinks)) brush_.sinks = false;
        ImGui::SameLine();
        if (ui::button("Sinks", "Paint where they end.", brush_.sinks)) brush_.sinks = true;
        ImGui::SameLine();
        if (ui::button("Clear", "Wipe off all the paint.")) session.edit(with_paint(session.staging(), {body->name}));
        if (const double side = draw_mirrors(); side != 0)
            session.edit(with_paint(session.staging(), mirrored(paint_on(session.staging(), *body), *body, side)));
        ui::slider("Brush", brush_.size, 0.01, 0.15, "", "The brush's radius, as a share of the mesh's size.");
        brush_.size = std::clamp(brush_.size, 0.002, 1.0);
        ui::count_slider("Rods", brush_.rods, 1, 24, "Rods in the bundle.");
        ui::count_slider("Slices", brush_.slices, 2, 32, "Spheres along each rod.");
        if (ui::button("Viperize", "Turn the mesh into rods. Edit then lets you give it its two bones.", true))
            make_rods(studio, *body);
        ImGui::SameLine();
        if (ui::button("Another mesh", "Open a muscle's mesh.")) studio.dialog = Dialog::open_muscle;
        ImGui::Separator();
    }

    /// Shows the paint, while the scene is at rest.
    bool update(Studio& studio, const Pointer& /*pointer*/) override {
        const Body* body = studio.session.simulation().time() == 0 ? painted(studio) : nullptr;
        if (body == nullptr) {
            studio.look.stain.reset();
        } else if (std::exchange(stained_, {studio.session.edition(), body->name}) != stained_ || !studio.look.stain) {
            studio.look.stain = std::make_shared<Stain>(stain_of(*body, paint_on(studio.session.staging(), *body)));
        }
        return false;
    }

    bool press(Studio& studio, const Pointer& pointer) override {
        has_edited_ = false;
        const Body* body = painted(studio);
        return body != nullptr && skin_under(*body, pointer.ray);
    }

    void drag(Studio& studio, const Pointer& pointer) override {
        const Body* body = painted(studio);
        const std::optional<Vector> point = body != nullptr ? skin_under(*body, pointer.ray) : std::nullopt;
        if (!point) return;
        if (const auto dabbed = with_dab(studio.session.staging(), *body, *point, brush_, ImGui::GetIO().KeyShift))
            studio.session.edit(*dabbed, std::exchange(has_edited_, true));
    }

private:
    /// The body that the brush works on, if any: the selected one, or the first that has paint.
    static const Body* painted(const Studio& studio) {
        const std::vector<Body>& bodies = studio.session.scene().bodies;
        const Selection chosen = studio.selection.current();
        if (chosen.kind == Selection::Kind::body && can_paint(bodies[chosen.index])) return &bodies[chosen.index];
        const auto found = std::ranges::find_if(bodies, [&](const Body& body) {
            return can_paint(body) &&
                   (bodies.size() == 1 || std::ranges::count(studio.session.staging().paints, body.name, &Paint::body) > 0);
        });
        return found == bodies.end() ? nullptr : &*found;
    }

    void make_rods(Studio& studio, const Body& body) const {
        const Paint paint = paint_on(studio.session.staging(), body);
        studio.task = std::make_unique<Task>([&studio, name = body.name, skin = body.shape->skin,
                                              wanted = ViperizeOptions{brush_.rods, brush_.slices, paint.sources, paint.sinks}](
                                                 const ReportProgress& progress) -> Task::Finish {
            return [&studio, name, made = viperize(skin->mesh, wanted, progress)] {
                Session& session = studio.session;
                session.edit(with_muscle(session.scene(), session.simulation().find_body(name), made.shape));
                studio.look.view = ViewMode::both;
                studio.notices.tell(fmt::format("Rods hold {:.1f} cm³ of the mesh's {:.1f} cm³",
                                                1e6 * pill_volume(made.shape, made.shape.spheres), 1e6 * made.mesh_volume));
            };
        });
    }

    Brush brush_;
    std::pair<int, std::string> stained_; ///< The edition and the body that the look's stain is of.
    bool has_edited_ = false;
};

} // namespace viper
