// The viewer's tools.
#pragma once

#include "studio/tool.hpp"

namespace viper {

/// In the order of their buttons.
Tools all_tools();

} // namespace viper
