// Hands the mouse to the chosen tool, and moves the camera with what the tool does not take.
#pragma once

#include "studio/studio.hpp"

namespace viper {

class Mouse {
public:
    /// Call once in every frame of the panels.
    void update(Studio& studio);
    [[nodiscard]] const Pointer& pointer() const { return pointer_; }

private:
    void aim(const Studio& studio);
    void press(Studio& studio);
    void drag_camera(Studio& studio);
    void release(Studio& studio);
    void give_drag_to(Tool* tool);

    Pointer pointer_;
    Tool* dragging_ = nullptr; ///< The one that has taken the drag, though another may have been chosen since.
    bool drags_camera_ = false;
    int layout_version_ = 0;
};

} // namespace viper
