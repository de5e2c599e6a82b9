// What a table of readings needs, besides the trace that viper/export.hpp writes.
#pragma once

#include "viper/export.hpp"

namespace viper {

/// In quotes if it needs them.
std::string csv_field(const std::string& text);

} // namespace viper
