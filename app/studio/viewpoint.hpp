// The viewer's camera: the scene's own, until the user moves it.
#pragma once

#include "render/look.hpp"
#include "studio/session.hpp"
#include "studio/settings.hpp"

namespace viper {

class Viewpoint {
public:
    Viewpoint(Session& session, Settings& settings) : session_(session), settings_(settings) {}

    /// For a scene that has just been opened: where the user last left it, or else the scene's own.
    void recall();
    /// Back to the scene's own, and to its keyframes.
    void reset();
    void place(const Camera& moved);
    /// Brings a box into view, from the same side.
    void frame(const Bounds& bounds) { place(framed(shown(), bounds)); }
    /// From the positive end of an axis, or from the other if it is there already.
    void look_along(int axis);
    void set_keyframe();

    /// After its keyframes, its turntable and what it follows.
    [[nodiscard]] Camera shown() const;
    /// As a file should hold it.
    [[nodiscard]] CameraSettings saved(const Look& look) const;

    double turntable = 0; ///< °/s.

private:
    void take_scenes_own();

    Session& session_;
    Settings& settings_;
    Camera camera_;
    bool is_free_ = false; ///< The user has taken it from its keyframes.
};

/// The name under which the settings remember a scene's camera.
std::string camera_key(const std::filesystem::path& scene);

} // namespace viper
