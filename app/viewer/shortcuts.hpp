// What each key does.
#pragma once

#include "studio/studio.hpp"
#include "viewer/window.hpp"

namespace viper {

void run_shortcut(Studio& studio, const KeyPress& press, const Pointer& pointer);

} // namespace viper
