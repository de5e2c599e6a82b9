// What the viewer remembers between runs, in the user's config folder.
#pragma once

#include "render/camera.hpp"

#include <map>

namespace viper {

struct Settings {
    glm::ivec2 window_size{1280, 720};
    std::optional<glm::ivec2> window_position;
    bool show_panels = true;
    bool show_plots = false;
    bool show_timings = false;
    std::map<std::string, bool> open_sections;
    std::vector<std::string> recent;       ///< The latest first.
    std::map<std::string, Camera> cameras; ///< By scene file, where the user has moved it.
    int film_format = 0;
    glm::ivec2 film_size{1280, 720};
    int film_fps = 30;
    bool film_panels = false;

    /// A missing or damaged file gives the defaults.
    static Settings load();
    void save() const;
    void remember(const std::filesystem::path& file);
};

} // namespace viper
