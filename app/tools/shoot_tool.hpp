// Fires a cannonball.
#pragma once

#include "tools/common.hpp"

namespace viper {

class ShootTool : public Tool {
public:
    ShootTool()
        : Tool({.name = "Shoot",
                .tip = "Click to fire a cannonball (3, or C at the pointer).",
                .key = '3',
                .pointer_key = 'c',
                .pointer_help = "Fire a cannonball",
                .at_rest = false}) {}

    void click(Studio& studio, const Pointer& pointer) override {
        studio.session.edit(with_cannonball(studio.session.scene(), pointer.ray, pointer.camera.distance()));
    }
};

} // namespace viper
