#include "studio/viewpoint.hpp"

#include "editing/building.hpp"

namespace viper {

std::string camera_key(const std::filesystem::path& scene) {
    return std::filesystem::absolute(scene).lexically_normal().string();
}

void Viewpoint::take_scenes_own() {
    is_free_ = false;
    turntable = session_.file().staging.camera.turntable;
    camera_ = opening_camera(session_.file().scene, session_.file().staging.camera);
}

void Viewpoint::recall() {
    take_scenes_own();
    if (const auto known = settings_.cameras.find(camera_key(session_.file().path));
        known != settings_.cameras.end() && session_.file().staging.camera.eye_track.keys.empty())
        camera_ = {known->second.eye, known->second.target, camera_.fov};
}

void Viewpoint::reset() {
    take_scenes_own();
    settings_.cameras.erase(camera_key(session_.file().path));
}

void Viewpoint::place(const Camera& moved) {
    is_free_ = true;
    turntable = 0;
    settings_.cameras[camera_key(session_.file().path)] = camera_ =
        shifted(moved, -followed_shift(session_.simulation(), session_.staging().camera));
}

void Viewpoint::look_along(int axis) {
    Camera moved = shown();
    const Vector back = glm::dmat3(1)[axis] * (moved.forward()[axis] < -0.9999 ? -1.0 : 1.0);
    moved.eye = moved.target + back * moved.distance();
    place(moved);
}

void Viewpoint::set_keyframe() {
    place(shown());
    session_.edit(with_camera_key(session_.staging(), session_.simulation().time(), camera_));
    is_free_ = false;
}

Camera Viewpoint::shown() const {
    CameraSettings view = session_.staging().camera;
    if (is_free_) view.eye_track.keys.clear();
    view.turntable = turntable;
    return shifted(staged_camera(camera_, view, session_.simulation().time()), followed_shift(session_.simulation(), view));
}

CameraSettings Viewpoint::saved(const Look& look) const {
    CameraSettings view = session_.staging().camera;
    const Camera opening = opening_camera(session_.file().scene, session_.file().staging.camera);
    if (view.eye_track.keys.empty() && camera_ != opening)
        std::tie(view.eye, view.target) = std::pair(camera_.eye, camera_.target);
    view.turntable = turntable;
    std::tie(view.view, view.peel, view.colour_by) = std::tie(look.view, look.peel, look.colour_by);
    return view;
}

} // namespace viper
