// How a scene file asks to be shown. None of it reaches the simulation.
#pragma once

#include "viper/scene.hpp"

namespace viper {

enum class ViewMode { skin, rods, split, both };

enum class Peel { skin, half, translucent, muscles, bones };

enum class ColourBy { body, stretch, volume, activation, radius, tension, solver };

struct CameraSettings {
    std::optional<Vector> eye, target; ///< Framed on the bodies when absent.
    double fov = 30;                   ///< Vertical, degrees.
    double turntable = 0;              ///< Degrees per second.
    Track<Vector> eye_track, target_track;
    std::string follow; ///< A joint or a body.
    ViewMode view = ViewMode::skin;
    Peel peel = Peel::skin;
    ColourBy colour_by = ColourBy::body;
};

struct Label {
    std::string text;
    Vector at{0}; ///< In the world, m.
};

/// Where a muscle's fibres start and end, as dabs on a body's skin, in its shape's space.
struct Paint {
    std::string body;
    std::vector<Sphere> sources = {}, sinks = {};
};

struct Staging {
    std::string title;
    std::string description = {};
    CameraSettings camera = {};
    std::vector<Label> labels = {};
    std::vector<Paint> paints = {};
};

} // namespace viper
