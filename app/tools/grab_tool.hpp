// Carries a body, or poses a limb.
#pragma once

#include "editing/posing.hpp"
#include "tools/common.hpp"

namespace viper {

class GrabTool : public Tool {
public:
    GrabTool()
        : Tool({.name = kGrabTool,
                .tip = "Drag a body to throw it, or a bone to turn its joint. Click one to inspect it (1).",
                .key = '1',
                .at_rest = false}) {}

    bool press(Studio& studio, const Pointer& pointer) override {
        const Simulation& simulation = studio.session.simulation();
        const std::optional<Hit> hit = pick(simulation, pointer.ray, studio.look);
        if (!hit || ImGui::GetIO().KeyShift) return false;
        const bool is_bone = simulation.scene().bodies[hit->body].is_bone;
        held_ = *hit;
        offset_ = sphere_of(studio, held_).centre - hit->point;
        limb_ = is_bone || !ImGui::GetIO().KeyCtrl ? handhold_at(simulation, *hit) : std::nullopt;
        has_edited_ = false;
        return limb_ || !is_bone;
    }

    void drag(Studio& studio, const Pointer& pointer) override {
        if (limb_ && ImGui::IsMouseDragging(0)) pose(studio, *limb_, pointer.at_depth_of(held_.point));
        if (limb_) return;
        Vector target = pointer.at_depth_of(held_.point) + offset_;
        target.y = std::max(target.y, studio.session.scene().world.floor.value_or(target.y));
        studio.session.grab(Grab{held_.body, held_.sphere, target});
    }

    void release(Studio& studio, const Pointer& /*pointer*/, bool has_moved) override {
        if (!limb_) studio.session.grab(std::nullopt);
        if (!has_moved) select_hit(studio, held_);
    }

    void click(Studio& studio, const Pointer& pointer) override { select_under(studio, pointer); }
    [[nodiscard]] std::optional<Hit> carried() const override { return limb_ ? std::nullopt : std::optional(held_); }

private:
    void pose(Studio& studio, const Handhold& limb, const Vector& target) {
        Session& session = studio.session;
        // A limb cannot be held while its clip moves it.
        if (session.scene().motion.clip) studio.playback.playing = false;
        const auto settings = reach_towards(session.simulation(), limb, target);
        if (settings.empty()) return studio.notices.tell("This joint is free: only its muscles and its weight move it");
        for (const auto& [parameter, value] : settings) session.set(parameter, value, std::exchange(has_edited_, true));
        if (!studio.playback.playing) session.take_pose();
    }

    Hit held_;
    Vector offset_{0};             ///< From the pointer to the held sphere.
    std::optional<Handhold> limb_; ///< If the drag poses one.
    bool has_edited_ = false;
};

} // namespace viper
