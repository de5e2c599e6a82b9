// The window, its OpenGL context and Dear ImGui.
#pragma once

#include "studio/settings.hpp"

struct GLFWwindow;

namespace viper {

/// A key by the character that it types, in lower case, or by one of the codes below.
struct KeyPress {
    int key;
    bool control, shift;
};

enum SpecialKey { kEscape = 256, kEnter = 257, kTab = 258, kDelete = 261, kRight = 262, kLeft = 263, kF12 = 301 };

/// What a pressed key stands for, from GLFW's code and name for it; nothing if it arrives as a typed character.
/// A shortcut goes by the letter on the key, or on a layout with no Latin letters by where the key is.
std::optional<int> shortcut_key(int key, const char* name, bool control);

struct Events {
    std::vector<KeyPress> keys;
    std::vector<std::filesystem::path> dropped;
};

class Window {
public:
    /// Throws if it cannot be opened.
    explicit Window(const Settings& settings);
    Window(const Window&) = delete;
    Window& operator=(const Window&) = delete;
    ~Window();

    /// Starts a frame of the panels. When idle, it first waits a moment for something to happen.
    Events begin_frame(bool idle);
    /// Draws the panels over whatever framebuffer is bound, fitted to its size.
    static void draw_panels(glm::ivec2 size);
    void present();

    bool take_close_request();
    [[nodiscard]] glm::ivec2 pixels() const;
    void set_title(const std::string& title);
    void remember_placement(Settings& settings) const;

private:
    void keep_brief_presses();
    void match_display_scale();

    GLFWwindow* window_ = nullptr;
    Events events_;
    glm::vec2 scale_{0};
    std::string title_;
};

} // namespace viper
