// Opens the viewer.
#include "cli/commands.hpp"
#include "io/resources.hpp"
#include "platform/system.hpp"
#include "viewer/viewer.hpp"

#include <fmt/core.h>

namespace viper {

void view_command(const SceneArguments& scene) {
    SceneArguments arguments = scene;
    if (arguments.scene.empty()) arguments.scene = default_scene().string();
    SceneFile file = open_scene(arguments);
    if (!platform::has_display()) {
        throw std::runtime_error(fmt::format(
            "there is no display to open a window on. Record a video instead:\n    viper record {} -o film.mp4 --seconds 8",
            scene.scene.empty() ? default_scene().stem().string() : scene.scene));
    }
    run_viewer(std::move(file), arguments.settings, arguments.options);
}

} // namespace viper
