// Numbers with units, such as "10 MPa" or "3 mm".
#pragma once

#include "viper/scene_file.hpp"

namespace viper {

/// To four digits, with the prefix that suits it, in a form that parse_quantity reads.
std::string quantity_text(double value, std::string_view unit);

} // namespace viper
