// The loop: input, steps at a fixed rate, a picture, and perhaps a frame of film.
#include "viewer/viewer.hpp"

#include "panels/panels.hpp"
#include "render/renderer.hpp"
#include "scene/maths.hpp"
#include "studio/stopwatch.hpp"
#include "tools/all_tools.hpp"
#include "viewer/mouse.hpp"
#include "viewer/shortcuts.hpp"
#include "widgets/widgets.hpp"

#include <utility>

namespace viper {
namespace {

/// What a frame may take: in software with a heavy scene and with a light one, and on a card.
constexpr double kHeavyFrameMs = 60;
constexpr double kLightFrameMs = 37;
constexpr int kPillsOfHeavyScene = 1500;
constexpr double kHardwareFrameMs = 24;

class Viewer {
public:
    Viewer(SceneFile file, const std::vector<std::string>& overrides, const Options& options)
        : studio_(std::move(file), overrides, options, Settings::load(), all_tools()), window_(studio_.settings),
          in_software_(gl::is_software()), quality_(in_software_ ? 2 : static_cast<int>(kQualities.size()) - 1) {}

    void run() {
        platform::catch_interrupts();
        platform::keep_freed_memory();
        if (Recovery::left_behind()) studio_.dialog = Dialog::recover;
        while (!studio_.quits && !platform::interrupted()) frame();
        // A signal cannot be asked whether to save.
        studio_.attempt([&] { studio_.files.close(studio_.quits); });
        if (studio_.filming.is_on()) studio_.filming.toggle();
        window_.remember_placement(studio_.settings);
        studio_.attempt([&] { studio_.settings.save(); });
    }

private:
    /// All that the picture depends on.
    struct Shown {
        int layout = 0, revision = 0, quality = 0;
        Camera camera;
        Look look;
        glm::ivec2 size{0};

        bool operator==(const Shown&) const = default;
    };

    void frame() {
        const Events events = window_.begin_frame(still_seconds_ > 0.5 && !studio_.filming.is_on());
        const double elapsed = std::exchange(since_frame_, {}).ms() / 1000;
        smooth(frame_seconds_, elapsed);
        studio_.drawing.frames_per_second = 1 / frame_seconds_;
        if (studio_.notices.shown) studio_.notices.shown->age += elapsed;

        if (window_.take_close_request()) studio_.quit();
        studio_.finish_task();
        studio_.files.watch(elapsed, ImGui::IsAnyMouseDown());
        if (!events.dropped.empty()) studio_.attempt([&] { studio_.files.open(events.dropped.front()); });
        studio_.attempt([&] { mouse_.update(studio_); });
        for (const KeyPress& key : events.keys) studio_.attempt([&] { run_shortcut(studio_, key, mouse_.pointer()); });
        panels_.draw(studio_);
        ui::write_places();
        ImGui::Render();

        const Stopwatch stepping;
        const std::optional<int> film_fps = studio_.filming.is_on() ? std::optional(studio_.settings.film_fps) : std::nullopt;
        studio_.attempt([&] { studio_.playback.advance(elapsed, film_fps); });
        const double stepping_ms = stepping.ms();
        const gl::Target* filmed = studio_.filming.wants_picture() ? &capture() : nullptr;
        show(filmed, elapsed, stepping_ms);
        window_.set_title(
            fmt::format("{}{} - VIPER", studio_.session.has_unsaved_edits() ? "* " : "", studio_.session.file().staging.title));
    }

    const gl::Target& draw(glm::ivec2 size, int quality, bool with_panels = true) {
        Look look = studio_.look;
        if (!with_panels) look.free = Look().free;
        return renderer_.draw(studio_.session.simulation(), studio_.camera.shown(), look, studio_.session.file().staging.labels,
                              size, kQualities[quality]);
    }

    /// Draws at the film's size and full quality. Returns that picture without the panels.
    const gl::Target& capture() {
        const glm::ivec2 size = studio_.settings.film_size;
        const gl::Target& picture = draw(size, kQualities.size() - 1, studio_.settings.film_panels);
        if (studio_.settings.film_panels) {
            with_panels_.shape(size, GL_RGBA8, false);
            picture.copy_to(with_panels_.framebuffer(), size);
            Window::draw_panels(size);
        }
        studio_.filming.take((studio_.settings.film_panels ? with_panels_ : picture).read());
        shown_ = {};
        return picture;
    }

    void show(const gl::Target* filmed, double elapsed, double stepping_ms) {
        const Stopwatch watch;
        const glm::ivec2 size = window_.pixels();
        Shown wanted{studio_.session.simulation().layout_version(),
                     studio_.session.revision(),
                     shown_.quality,
                     studio_.camera.shown(),
                     studio_.look,
                     size};
        still_seconds_ = wanted == shown_ ? still_seconds_ + elapsed : 0;
        // Once nothing moves there is time for one good picture.
        const bool resting = still_seconds_ > 0.4 && !studio_.playback.playing;
        wanted.quality = studio_.drawing.fixed_quality >= 0 ? studio_.drawing.fixed_quality
                         : resting                          ? static_cast<int>(kQualities.size()) - 1
                                                            : quality_.level();
        const bool redraws = wanted != shown_;
        if (redraws)
            picture_ =
                filmed != nullptr && filmed->size() == size && (studio_.settings.film_panels || !studio_.settings.show_panels)
                    ? filmed
                    : &draw(size, filmed != nullptr ? quality_.level() : wanted.quality);
        shown_ = wanted;
        picture_->copy_to(0, size);
        Window::draw_panels(size);
        if (!in_software_) glFinish();
        const double before_swap_ms = watch.ms();
        window_.present();

        if (!redraws || resting || filmed != nullptr) return;
        // On a card the swap only waits for the display.
        const double draw_ms = in_software_ ? watch.ms() : before_swap_ms;
        smooth(studio_.drawing.ms, draw_ms);
        studio_.drawing.quality = wanted.quality;
        const double frame_ms =
            pill_count(studio_.session.simulation().scene()) < kPillsOfHeavyScene ? kLightFrameMs : kHeavyFrameMs;
        if (studio_.drawing.fixed_quality < 0)
            quality_.observe(draw_ms, in_software_ ? std::max(frame_ms - stepping_ms, frame_ms / 2) : kHardwareFrameMs);
    }

    Studio studio_;
    Window window_;
    bool in_software_;
    AdaptiveQuality quality_;
    Renderer renderer_;
    Panels panels_;
    Mouse mouse_;
    gl::Target with_panels_;
    const gl::Target* picture_ = nullptr;
    Shown shown_;
    Stopwatch since_frame_;
    double frame_seconds_ = 0;
    double still_seconds_ = 0;
};

} // namespace

void run_viewer(SceneFile file, const std::vector<std::string>& overrides, const Options& options) {
    Viewer(std::move(file), overrides, options).run();
}

} // namespace viper
