// Ties the places of two clicks together.
#pragma once

#include "tools/common.hpp"

namespace viper {

class TieTool : public Tool {
public:
    TieTool() : Tool({"Tie", "Click two bodies, or two places on one."}) {}

    bool update(Studio& studio, const Pointer& pointer) override {
        if (first_ && !exists(studio.session.scene(), *first_)) first_.reset();
        if (first_ && !ImGui::GetIO().WantCaptureMouse) draw_line({first_->point, pointer.at_depth_of(first_->point)}, pointer);
        return false;
    }

    void click(Studio& studio, const Pointer& pointer) override {
        const std::optional<Hit> hit = require_body(studio, pointer, true);
        if (!hit) return;
        if (const std::optional<Hit> first = std::exchange(first_, first_ ? std::nullopt : hit))
            add_and_move(studio, with_tie(studio.session.scene(), *first, *hit), Selection::Kind::tie);
    }

    void cancel() override { first_.reset(); }

private:
    std::optional<Hit> first_;
};

} // namespace viper
