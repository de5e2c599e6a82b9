// Puts a force on a sphere.
#pragma once

#include "tools/common.hpp"

namespace viper {

class LoadTool : public Tool {
public:
    LoadTool() : Tool({"Load", "Click a body to pull on it there."}) {}

    void click(Studio& studio, const Pointer& pointer) override {
        if (const std::optional<Hit> hit = require_body(studio, pointer))
            add_and_move(studio, with_load(studio.session.simulation(), *hit), Selection::Kind::load);
    }
};

} // namespace viper
