#include "viewer/window.hpp"

#include "panels/widgets.hpp"
#include "render/overlay.hpp"

#include <GLFW/glfw3.h>
#include <backends/imgui_impl_glfw.h>
#include <backends/imgui_impl_opengl3.h>
#include <fmt/core.h>

namespace viper {
namespace {

constexpr float kFontHeight = 16;

Events& events_of(GLFWwindow* window) { return *static_cast<Events*>(glfwGetWindowUserPointer(window)); }

void on_key(GLFWwindow* window, int key, int scancode, int action, int modifiers) {
    const bool control = (modifiers & GLFW_MOD_CONTROL) != 0;
    if (action == GLFW_RELEASE || (key < GLFW_KEY_ESCAPE && !control)) return;
    // A shortcut goes by the letter on the key, whatever the layout.
    const char* name = key < GLFW_KEY_ESCAPE ? glfwGetKeyName(key, scancode) : nullptr;
    events_of(window).keys.push_back({name != nullptr ? name[0] : key, control, (modifiers & GLFW_MOD_SHIFT) != 0});
}

void on_character(GLFWwindow* window, unsigned character) {
    if (character < 128) events_of(window).keys.push_back({std::tolower(static_cast<int>(character)), false, false});
}

void on_drop(GLFWwindow* window, int count, const char** paths) { events_of(window).dropped.assign(paths, paths + count); }

[[noreturn]] void fail_to_open() {
    const char* reason = nullptr;
    glfwGetError(&reason);
    const std::string message = fmt::format("the window cannot be opened ({}). `viper doctor` says what this machine offers, and "
                                            "`viper record SCENE -o film.mp4` needs no display",
                                            reason != nullptr ? reason : "no OpenGL 3.3");
    glfwTerminate();
    throw std::runtime_error(message);
}

} // namespace

Window::Window(const Settings& settings) {
    if (glfwInit() == GLFW_FALSE) fail_to_open();
    glfwWindowHint(GLFW_CONTEXT_VERSION_MAJOR, 3);
    glfwWindowHint(GLFW_CONTEXT_VERSION_MINOR, 3);
    glfwWindowHint(GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE);
    glfwWindowHint(GLFW_DEPTH_BITS, 0);
    glfwWindowHint(GLFW_STENCIL_BITS, 0);
    glfwWindowHint(GLFW_SCALE_TO_MONITOR, settings.window_position ? GLFW_FALSE : GLFW_TRUE);
    glfwWindowHintString(GLFW_X11_CLASS_NAME, "viper");
    window_ = glfwCreateWindow(settings.window_size.x, settings.window_size.y, "VIPER", nullptr, nullptr);
    if (window_ == nullptr) fail_to_open();
    // The monitor that it was on may be gone.
    const GLFWvidmode* screen = glfwGetPrimaryMonitor() != nullptr ? glfwGetVideoMode(glfwGetPrimaryMonitor()) : nullptr;
    if (const auto& at = settings.window_position;
        at && screen != nullptr && at->x >= 0 && at->y >= 0 && at->x < screen->width - 100 && at->y < screen->height - 100) {
        glfwSetWindowPos(window_, at->x, at->y);
    }
    glfwMakeContextCurrent(window_);
    if (gladLoadGL(glfwGetProcAddress) == 0) fail_to_open();
    glfwSwapInterval(1);
    glfwSetWindowUserPointer(window_, &events_);
    glfwSetKeyCallback(window_, on_key);
    glfwSetCharCallback(window_, on_character);
    glfwSetDropCallback(window_, on_drop);

    ImGui::CreateContext();
    ImGui::GetIO().IniFilename = nullptr;
    ImGui_ImplGlfw_InitForOpenGL(window_, true);
    ImGui_ImplOpenGL3_Init("#version 330 core");
}

Window::~Window() {
    ImGui_ImplOpenGL3_Shutdown();
    ImGui_ImplGlfw_Shutdown();
    ImGui::DestroyContext();
    glfwTerminate();
}

void Window::match_display_scale() {
    glm::ivec2 size(0);
    glm::vec2 scale(1);
    glfwGetWindowSize(window_, &size.x, &size.y);
    glfwGetWindowContentScale(window_, &scale.x, nullptr);
    // On Wayland the window is measured in points, and on X11 in pixels; the font is baked in pixels either way.
    scale.y = size.x > 0 ? std::round(4.0F * static_cast<float>(pixels().x) / static_cast<float>(size.x)) / 4 : 1;
    if (scale == scale_ || scale.y <= 0) return;
    const bool first = scale_.x == 0;
    scale_ = scale;
    ImGuiIO& io = ImGui::GetIO();
    io.Fonts->Clear();
    add_font(*io.Fonts, std::round(kFontHeight * scale.x));
    io.FontGlobalScale = 1 / scale.y;
    ui::apply_style(scale.x / scale.y);
    if (first) return;
    ImGui_ImplOpenGL3_DestroyFontsTexture();
    ImGui_ImplOpenGL3_CreateFontsTexture();
}

void Window::keep_brief_presses() {
#if IMGUI_VERSION_NUM < 18700
    // Before 1.87, ImGui loses a key that goes down and up within one slow frame.
    bool* down = ImGui::GetIO().KeysDown;
    for (int key = GLFW_KEY_ESCAPE; key <= GLFW_KEY_KP_ENTER; ++key) down[key] = glfwGetKey(window_, key) == GLFW_PRESS;
    for (const KeyPress& press : events_.keys) {
        if (press.key >= GLFW_KEY_ESCAPE && press.key <= GLFW_KEY_KP_ENTER) down[press.key] = true;
    }
#endif
}

Events Window::begin_frame(bool idle) {
    if (idle) {
        glfwWaitEventsTimeout(0.05);
    } else {
        glfwPollEvents();
    }
    keep_brief_presses();
    match_display_scale();
    ImGui_ImplOpenGL3_NewFrame();
    ImGui_ImplGlfw_NewFrame();
    ImGui::NewFrame();
    return std::exchange(events_, {});
}

void Window::draw_panels(glm::ivec2 size) {
    ImDrawData data = *ImGui::GetDrawData();
    const float scale =
        std::min(static_cast<float>(size.x) / data.DisplaySize.x, static_cast<float>(size.y) / data.DisplaySize.y);
    data.FramebufferScale = {scale, scale};
    data.DisplaySize = {(static_cast<float>(size.x) + 0.01F) / scale, (static_cast<float>(size.y) + 0.01F) / scale};
    ImGui_ImplOpenGL3_RenderDrawData(&data);
}

void Window::present() { glfwSwapBuffers(window_); }
bool Window::should_close() const { return glfwWindowShouldClose(window_) != 0; }

glm::ivec2 Window::pixels() const {
    glm::ivec2 size(0);
    glfwGetFramebufferSize(window_, &size.x, &size.y);
    return glm::max(size, 1);
}

void Window::set_title(const std::string& title) {
    if (std::exchange(title_, title) != title) glfwSetWindowTitle(window_, title.c_str());
}

void Window::remember_placement(Settings& settings) const {
    glm::ivec2 position(0);
    glfwGetWindowSize(window_, &settings.window_size.x, &settings.window_size.y);
    glfwGetWindowPos(window_, &position.x, &position.y);
    settings.window_position = position;
}

} // namespace viper
