// The commands that play a scene through: run, record and export.
#include "cli/commands.hpp"
#include "record/film.hpp"
#include "render/headless_context.hpp"
#include "render/renderer.hpp"
#include "viper/export.hpp"

#include <fmt/core.h>

#include <charconv>
#include <chrono>

namespace viper {
namespace {

glm::ivec2 parse_size(const std::string& text) {
    glm::ivec2 size(0);
    const char* end = text.data() + text.size();
    const char* cross = std::from_chars(text.data(), end, size.x).ptr;
    if (cross == end || (*cross != 'x' && *cross != 'X') || std::from_chars(cross + 1, end, size.y).ptr != end) {
        throw InputError(fmt::format("--size is '{}', and must be like 1280x720", text));
    }
    return size;
}

} // namespace

Progress::~Progress() {
    if (percent_ >= 0 && platform::error_stream_is_terminal()) std::fputs("\r\33[K", stderr);
}

void Progress::show(std::string_view task, double share, std::string_view detail) {
    const bool live = platform::error_stream_is_terminal();
    const int percent = live             ? static_cast<int>(100 * share)
                        : detail.empty() ? static_cast<int>(4 * share) * 25
                                         : static_cast<int>(10 * share) * 10;
    if (task == task_ && percent == percent_ && (!live || detail.empty())) return;
    task_ = task;
    percent_ = percent;
    fmt::print(stderr, "{}{}: {}%{}{}", live ? "\r\33[K" : "", task, percent, detail, live ? "" : "\n");
}

void Progress::show_frames(std::string_view task, int done, int frames) {
    // The first frame also compiles the shaders.
    const auto now = std::chrono::steady_clock::now();
    if (done == 1) first_frame_ = now;
    const long left =
        std::lround(std::chrono::duration<double>(now - first_frame_).count() * (frames - done) / std::max(done - 1, 1));
    show(task, static_cast<double>(done) / frames,
         fmt::format(", frame {} of {}{}", done, frames, done == 1 ? "" : fmt::format(", {}:{:02} left", left / 60, left % 60)));
}

void run_command(const SceneArguments& scene, const RunArguments& arguments) {
    // Only the new state may take the place of the one that the run goes on from.
    check_outputs({arguments.trace, arguments.history}, {arguments.resume});
    Scene described = open_scene(scene, {arguments.state, arguments.trace, arguments.history}).scene;
    Simulation simulation(std::move(described), scene.options);
    platform::catch_interrupts();
    if (!arguments.resume.empty()) simulation.resume(arguments.resume);
    // That may have brought in the scene's earlier version.
    check_outputs({arguments.state, arguments.trace, arguments.history}, simulation.scene().sources);
    if (!arguments.state.empty()) check_writable(arguments.state);
    std::optional<OutputFile> trace;
    if (!arguments.trace.empty()) write_trace_header(trace.emplace(arguments.trace).stream(), simulation.scene());
    std::optional<OutputFile> history;
    if (!arguments.history.empty()) write_state(history.emplace(arguments.history).stream(), simulation, {});

    std::vector<float> step_ms;
    try {
        for (int frame = 1; frame <= arguments.frames; ++frame) {
            if (platform::interrupted()) throw std::runtime_error(fmt::format("interrupted at frame {}", frame));
            const auto start = std::chrono::steady_clock::now();
            simulation.step();
            step_ms.push_back(std::chrono::duration<float, std::milli>(std::chrono::steady_clock::now() - start).count());
            if (trace) write_trace_row(trace->stream(), simulation, frame);
            if (history) write_state(history->stream(), simulation, {step_ms.back()});
        }
    } catch (const BlowUpError&) {
        // The frames before it are what explain a blow-up.
        if (trace) trace->commit();
        throw;
    }
    if (trace) trace->commit();
    if (history) history->commit();
    if (arguments.state.empty())
        return fmt::print(stderr, "stepped {} frames, to {:.3f} s; --state FILE writes the result\n", arguments.frames,
                          simulation.time());
    OutputFile state(arguments.state);
    write_state(state.stream(), simulation, std::move(step_ms), true);
    state.commit();
}

void record_command(const SceneArguments& scene, const RecordArguments& arguments) {
    const glm::ivec2 size = parse_size(arguments.size);
    check_film(arguments.output, size.x, size.y);
    const bool still = is_still(arguments.output);
    const int frames = still ? 1 : std::max(1, static_cast<int>(std::lround(arguments.seconds * arguments.fps)));
    const SceneFile file =
        open_scene(scene, is_sequence(arguments.output) ? replaced_by_frames(arguments.output, frames) : Paths{arguments.output});
    Simulation simulation(file.scene, scene.options);
    platform::catch_interrupts();
    Film film(arguments.output, size.x, size.y, arguments.fps);
    const HeadlessContext context;
    Renderer renderer;
    const CameraSettings& settings = file.staging.camera;
    const Camera opening = opening_camera(file.scene, settings);
    const Look look = staged_look(settings);
    const Quality& quality = arguments.quality == "draft" ? kDraftQuality : kQualities.back();
    platform::keep_freed_memory();

    try {
        Progress progress;
        for (int frame = 1; frame <= frames && (frame == 1 || !platform::interrupted()); ++frame) {
            const double time = still ? arguments.seconds : std::min(frame / arguments.fps, arguments.seconds);
            while (simulation.is_before(time) && !platform::interrupted()) simulation.step();
            film.add(renderer
                         .draw(simulation, shifted(staged_camera(opening, settings, time), followed_shift(simulation, settings)),
                               look, file.staging.labels, size, quality)
                         .read());
            if (!still) progress.show_frames("recording", frame, frames);
        }
    } catch (const BlowUpError&) {
        film.finish();
        throw;
    }
    film.finish();
    if (platform::interrupted())
        throw std::runtime_error(fmt::format("interrupted; {} holds the first {} frames", arguments.output, film.frames()));
    fmt::print(stderr, "wrote {} ({} frame{})\n", arguments.output, frames, frames == 1 ? "" : "s");
}

void export_command(const SceneArguments& scene, const RecordArguments& arguments) {
    Scene described = open_scene(scene, bake_outputs(arguments.output)).scene;
    Simulation simulation(std::move(described), scene.options);
    platform::catch_interrupts();
    {
        Progress progress;
        const auto report = [&](std::string_view stage, double share) {
            if (platform::interrupted()) throw std::runtime_error("interrupted; nothing was written");
            progress.show(stage, share);
        };
        bake(simulation, arguments.output, {arguments.seconds, arguments.fps, arguments.only, report});
    }
    fmt::print(stderr, "wrote {}\n", arguments.output);
}

} // namespace viper
