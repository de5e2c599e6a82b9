#include "studio/playback.hpp"

#include "studio/stopwatch.hpp"

#include <utility>

namespace viper {

void Playback::advance(double elapsed, std::optional<int> film_fps) {
    // A machine that cannot keep up runs in slow motion, rather than freezing to catch up.
    constexpr double kMostStepMs = 14;
    const double frame = 1 / session_.scene().solver.rate;
    if (std::exchange(single_step, false)) {
        playing = false;
        step();
    }
    // A film is paced by simulated time, so that it plays evenly however slowly it is made.
    if (playing) owed_ += speed * (film_fps ? 1.0 / *film_fps : std::min(elapsed, 0.12));
    const Stopwatch watch;
    while (playing && owed_ > frame / 2) {
        owed_ -= frame;
        step();
        if (!film_fps && watch.ms() > kMostStepMs) owed_ = 0;
    }
}

void Playback::step() {
    const Stopwatch watch;
    // A step that throws leaves the scene paused.
    const bool was_playing = std::exchange(playing, false);
    if (!session_.step()) notices_.tell("The simulation blew up, and was steadied from a moment earlier. More substeps help");
    playing = was_playing;
    plots_.sample(session_.simulation());
    smooth(step_ms_, watch.ms());
}

void Playback::reset() {
    session_.reset();
    plots_.sample(session_.simulation());
}

void Playback::rewind() {
    if (session_.simulation().time() > 0) reset();
    playing = false;
}

} // namespace viper
