// Adds a box, as an obstacle.
#pragma once

#include "tools/common.hpp"

namespace viper {

class BoxTool : public Tool {
public:
    BoxTool() : Tool({"Box", "Click to place an obstacle."}) {}

    void click(Studio& studio, const Pointer& pointer) override {
        add_and_move(studio, with_box(studio.session.scene(), place_of(pointer), handy_size(pointer)), Selection::Kind::body);
    }
};

} // namespace viper
