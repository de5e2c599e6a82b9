// A motion as the joints of one figure play it.
#pragma once

#include "viper/scene.hpp"

#include <glm/vec4.hpp>

namespace viper {

struct Clip {
    std::filesystem::path file;
    double frame_time = 0;
    std::size_t joints = 0;
    std::vector<glm::vec4> turns;     ///< By frame and then by joint: a quaternion's x, y, z and w, or a hinge's angle in x.
    std::vector<Vector> shifts;       ///< By frame and then by root.
    Vector travel{0};                 ///< Of a root with no parent, in each lap of a loop.
    double size = 1;                  ///< Of the figure, m.
    std::vector<std::string> choices; ///< A character's animations,
    int chosen = 0;                   ///< and which of them this is.

    [[nodiscard]] std::size_t frames() const { return turns.size() / joints; }
};

} // namespace viper
