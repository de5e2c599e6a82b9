// What is drawn over the picture, whichever tool is chosen.
#pragma once

#include "studio/studio.hpp"

namespace viper {

/// Where the joints, pins, ties and loads are: all of them while building, and otherwise the selected one.
void draw_holders(const Studio& studio, const Pointer& pointer);
/// In a scene with muscles, names the body under the pointer.
void name_hovered(const Studio& studio, const Pointer& pointer);
/// Tells a script that drives the window where the first few bodies are.
void note_body_places(const Studio& studio, const Camera& camera, const Pane& pane);

} // namespace viper
