// Reads a skinned and animated model.
#pragma once

#include "flesh/character.hpp"

namespace viper {

/// The clip is a name or a number; if empty, the longest. Throws InputError with the file and the cause.
Character load_character(const std::filesystem::path& file, const std::string& clip);

} // namespace viper
