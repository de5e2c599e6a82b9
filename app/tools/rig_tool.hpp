// Moves, resizes, adds and removes a body's spheres.
#pragma once

#include "tools/common.hpp"

namespace viper {

class RigTool : public Tool {
public:
    RigTool()
        : Tool(
              {.name = "Rig", .tip = "Move, resize, add and remove a body's spheres (5).", .key = '5', .hides_inspector = true}) {
    }

    bool choose(Studio& studio) override {
        if (!studio.tools.is_chosen(*this)) studio.look.view = ViewMode::both;
        return true;
    }

    void leave(Studio& studio) override {
        studio.look.view = ViewMode::skin;
        chosen_.reset();
    }

    void draw_panel(Studio& studio) override {
        ui::note(
            "Drag a sphere to move it. Shift-scroll resizes it, Shift-click grows a new one from it, and Delete removes it.");
        const Scene& scene = studio.session.scene();
        const Selection selection = studio.selection.current();
        const int body = selection.kind == Selection::Kind::body ? selection.index : scene.bodies.size() == 1 ? 0 : -1;
        ImGui::BeginDisabled(body < 0 || scene.bodies[body].is_muscle() || scene.bodies[body].is_obstacle ||
                             scene.bodies[body].shape->weighs_skin);
        if (const double side = draw_mirrors(); side != 0)
            studio.attempt([&] { studio.session.edit(with_shape_mirrored(scene, body, side)); });
        ImGui::EndDisabled();
        ImGui::Separator();
    }

    bool update(Studio& studio, const Pointer& /*pointer*/) override {
        if (chosen_ && !exists(studio.session.scene(), *chosen_)) chosen_.reset();
        return false;
    }

    void mark(Studio& studio, const Pointer& pointer) const override {
        constexpr glm::vec3 kChosenColour{1, 0.8F, 0.1F};
        if (!chosen_) return;
        const Sphere sphere = sphere_of(studio, *chosen_);
        const Vector centre = pointer.drags_tool ? pointer.at_depth_of(held_.point) + offset_ : sphere.centre;
        studio.look.markers.push_back({{centre, 1.03 * sphere.radius}, kChosenColour});
    }

    bool press(Studio& studio, const Pointer& pointer) override {
        Session& session = studio.session;
        if (chosen_ && ImGui::GetIO().KeyShift) {
            session.edit(with_sphere_added(session.scene(), *chosen_, pointer.at_depth_of(sphere_of(studio, *chosen_).centre)));
            chosen_->sphere = static_cast<int>(session.scene().bodies[chosen_->body].shape->spheres.size()) - 1;
            return false;
        }
        const std::optional<Hit> hit = pick_sphere(session.simulation(), pointer.ray, studio.look);
        if (!hit) return false;
        if (const Body& body = session.scene().bodies[hit->body]; body.is_muscle() || body.shape->weighs_skin) {
            studio.notices.tell(body.is_muscle() ? "A muscle is reshaped with Paint" : "This body's shape is that of its mesh");
            return false;
        }
        studio.selection.select({Selection::Kind::body, hit->body});
        chosen_ = held_ = *hit;
        offset_ = sphere_of(studio, held_).centre - hit->point;
        return true;
    }

    void release(Studio& studio, const Pointer& pointer, bool has_moved) override {
        if (has_moved) change(studio, held_, {pointer.at_depth_of(held_.point) + offset_, sphere_of(studio, held_).radius});
    }

    bool scroll(Studio& studio, double clicks) override {
        if (!chosen_ || !ImGui::GetIO().KeyShift) return false;
        const Sphere sphere = sphere_of(studio, *chosen_);
        change(studio, *chosen_, {sphere.centre, sphere.radius * std::pow(1.08, clicks)});
        return true;
    }

    bool remove(Studio& studio) override {
        if (const std::optional<Hit> sphere = std::exchange(chosen_, std::nullopt))
            studio.session.edit(with_sphere_removed(studio.session.scene(), *sphere));
        return true;
    }

private:
    static void change(Studio& studio, const Hit& sphere, const Sphere& to) {
        studio.session.edit(with_sphere_changed(studio.session.scene(), sphere, to));
    }

    std::optional<Hit> chosen_;
    Hit held_;
    Vector offset_{0}; ///< From the pointer to the held sphere.
};

} // namespace viper
