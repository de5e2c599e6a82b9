// Keeps a simulation on whichever of the CPU and a card is the quicker for it.
#pragma once

#include "step/engine.hpp"

namespace viper {

/// Says, from the time that frames take, when to try the other back end.
class Pace {
public:
    /// Takes a frame's time. When a trial is due, it returns the time to beat.
    std::optional<double> note(double seconds);
    /// Takes what the trial cost, and the time of a frame on the back end that won it.
    void settle(double cost, double frame_seconds);

private:
    int frames_ = 0;      ///< In the present window,
    double seconds_ = 0;  ///< and their time.
    double compared_ = 0; ///< A frame's time at the last trial.
    double debt_ = 0;     ///< The time that is to pass before the next.
};

class BackendChooser {
public:
    /// Nothing unless the options leave the choice open, and there is a card.
    static std::unique_ptr<BackendChooser> make(const Options& options);
    explicit BackendChooser(const Options& options) : options_(options) {}

    /// Steps the engine, after moving it to the other back end if a trial is due and that wins.
    void step(Engine& engine);
    /// Steps a copy of the engine on the other back end, and hands over to it if it clearly beats a frame's time. A card that
    /// fails, or that differs from the CPU, is turned down for good, with a message on standard error.
    void hold_trial(Engine& engine, double seconds_to_beat);
    /// Forgets what the trials of this process have found.
    static void forget();

private:
    Options options_;
    Pace pace_;
    std::optional<double> due_;
    bool has_given_up_ = false;
};

} // namespace viper
