// Every key that a scene file may hold. A test holds docs/scenes.md to this list.
#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace viper {

/// By section. The top level is "".
const std::map<std::string, std::vector<std::string>, std::less<>>& scene_keys();

/// Whether a section is written [[like this]].
bool is_list_section(std::string_view section);

/// "; did you mean 'x'?" for the nearest of the names, or nothing if none is near.
std::string suggestion(std::string_view wrong, const std::vector<std::string>& names);

} // namespace viper
