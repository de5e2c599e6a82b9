#include "viewer/window.hpp"

#include "io/resources.hpp"
#include "render/gl.hpp"
#include "widgets/widgets.hpp"

#include <GLFW/glfw3.h>
#include <backends/imgui_impl_glfw.h>
#include <backends/imgui_impl_opengl3.h>
#include <fmt/core.h>

#include <algorithm>

namespace viper {
namespace {

constexpr float kFontHeight = 16;
/// The panels shrink in a window of fewer points than this, as far as this share.
constexpr glm::vec2 kRoomyWindow{1100, 700};
constexpr float kLeastShrinking = 0.8F;

void add_font(ImFontAtlas& atlas, float height) {
    // Latin, Greek, Cyrillic, punctuation and superscripts, arrows and the minus sign.
    static constexpr std::array<ImWchar, 13> kRanges{0x20,   0x17f,  0x384,  0x3ce,  0x400,  0x45f, 0x2013,
                                                     0x207f, 0x2190, 0x2195, 0x2212, 0x2212, 0};
    ImFontConfig config;
    config.SizePixels = height;
    config.OversampleH = 2;
    if (const auto fonts = find_fonts(); fonts.empty()) {
        atlas.AddFontDefault(&config);
    } else {
        atlas.AddFontFromFileTTF(fonts.front().string().c_str(), height, &config, kRanges.data());
    }
}

Events& events_of(GLFWwindow* window) { return *static_cast<Events*>(glfwGetWindowUserPointer(window)); }

void on_key(GLFWwindow* window, int key, int scancode, int action, int modifiers) {
    const bool control = (modifiers & GLFW_MOD_CONTROL) != 0;
    if (action == GLFW_RELEASE) return;
    const char* name = key < GLFW_KEY_ESCAPE ? glfwGetKeyName(key, scancode) : nullptr;
    if (const std::optional<int> meant = shortcut_key(key, name, control))
        events_of(window).keys.push_back({*meant, control, (modifiers & GLFW_MOD_SHIFT) != 0});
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

std::optional<int> shortcut_key(int key, const char* name, bool control) {
    if (key >= GLFW_KEY_ESCAPE) return key;
    if (name != nullptr && static_cast<unsigned char>(name[0]) >= 128)
        return key >= 'A' && key <= 'Z' ? std::optional(key - 'A' + 'a') : std::nullopt;
    return control ? std::optional(name != nullptr ? name[0] : key) : std::nullopt;
}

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
    const glm::vec2 room = glm::vec2(pixels()) / (scale.x * kRoomyWindow);
    scale.x *= std::round(kFontHeight * std::clamp(std::min(room.x, room.y), kLeastShrinking, 1.0F)) / kFontHeight;
    if (scale == scale_ || scale.y <= 0) return;
    [[maybe_unused]] const bool first = scale_.x == 0;
    scale_ = scale;
    ImGuiIO& io = ImGui::GetIO();
    io.Fonts->Clear();
    add_font(*io.Fonts, std::round(kFontHeight * scale.x));
    io.FontGlobalScale = 1 / scale.y;
    ui::apply_style(scale.x / scale.y);
#if IMGUI_VERSION_NUM < 19200
    // From 1.92 on, the back end follows the fonts by itself.
    if (first) return;
    ImGui_ImplOpenGL3_DestroyFontsTexture();
    ImGui_ImplOpenGL3_CreateFontsTexture();
#endif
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
bool Window::take_close_request() {
    const bool asked = glfwWindowShouldClose(window_) != 0;
    glfwSetWindowShouldClose(window_, GLFW_FALSE);
    return asked;
}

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
