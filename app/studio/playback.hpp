// Plays the scene at the pace of the clock or of a film, and keeps the plots up with it.
#pragma once

#include "studio/notices.hpp"
#include "studio/probes.hpp"
#include "studio/session.hpp"

namespace viper {

class Playback {
public:
    Playback(Session& session, Plots& plots, Notices& notices) : session_(session), plots_(plots), notices_(notices) {}

    /// Takes the steps that are due after so many seconds. While a film is made, one of its frames is due instead.
    void advance(double elapsed, std::optional<int> film_fps);
    void reset();
    /// Back to the start, paused, where the scene is as it is built.
    void rewind();
    /// The wall time of a step, smoothed.
    [[nodiscard]] double step_ms() const { return step_ms_; }

    bool playing = true;
    bool single_step = false; ///< One is asked for.
    double speed = 1;

private:
    void step();

    Session& session_;
    Plots& plots_;
    Notices& notices_;
    double owed_ = 0; ///< Simulated time, s.
    double step_ms_ = 0;
};

} // namespace viper
