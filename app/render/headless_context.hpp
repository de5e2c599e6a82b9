// OpenGL with no display, through EGL.
#pragma once

namespace viper {

class HeadlessContext {
public:
    /// Makes an OpenGL 3.3 context current, on a graphics card if there is one. Throws if there is no driver.
    HeadlessContext();
    HeadlessContext(const HeadlessContext&) = delete;
    HeadlessContext& operator=(const HeadlessContext&) = delete;
    ~HeadlessContext();

private:
    bool open(void* display);

    void* display_ = nullptr;
    void* context_ = nullptr;
};

} // namespace viper
