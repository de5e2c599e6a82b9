// Pins a sphere where it is, or frees it.
#pragma once

#include "tools/common.hpp"

namespace viper {

class PinTool : public Tool {
public:
    PinTool()
        : Tool({.name = "Pin",
                .tip = "Click a body to pin it there, and again to free it (2, or P at the pointer).",
                .key = '2',
                .pointer_key = 'p',
                .pointer_help = "Pin or free what is under the pointer, or held",
                .at_rest = false}) {}

    void click(Studio& studio, const Pointer& pointer) override {
        if (const std::optional<Hit> hit = aimed_at(studio, pointer))
            studio.session.edit(with_pin_toggled(studio.session.simulation(), *hit));
    }

    /// The scene's own pins show only while pins are being placed.
    void mark(Studio& studio, const Pointer& pointer) const override {
        mark_pins(studio, pointer, 0, own_pin_count(studio.session));
    }
};

} // namespace viper
