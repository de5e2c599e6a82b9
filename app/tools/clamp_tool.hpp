// Clamps a sphere at its place at rest.
#pragma once

#include "tools/common.hpp"

namespace viper {

class ClampTool : public Tool {
public:
    ClampTool() : Tool({"Clamp", "Click a body to hold it there, frame and all. Clear `clamp` below for a plain pin."}) {}

    void click(Studio& studio, const Pointer& pointer) override {
        if (const std::optional<Hit> hit = require_body(studio, pointer))
            add_and_move(studio, with_clamp(studio.session.scene(), *hit), Selection::Kind::pin);
    }
};

} // namespace viper
