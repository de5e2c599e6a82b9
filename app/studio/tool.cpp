#include "studio/tool.hpp"

#include "studio/studio.hpp"

#include <cassert>
#include <utility>

namespace viper {

Tool& Toolbox::named(std::string_view name) const {
    const auto found = std::ranges::find_if(tools_, [&](const auto& tool) { return tool->info().name == name; });
    assert(found != tools_.end());
    return **found;
}

void Toolbox::choose(std::string_view name) {
    if (!named(name).choose(studio_)) return;
    if (named(name).info().at_rest) studio_.playback.rewind();
    switch_to(name);
}

void Toolbox::switch_to(std::string_view name) {
    if (Tool* left = std::exchange(current_, &named(name)); left != current_) left->leave(studio_);
}

} // namespace viper
