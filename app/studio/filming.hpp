// Films and screenshots of the window.
#pragma once

#include "record/film.hpp"
#include "studio/notices.hpp"
#include "studio/session.hpp"
#include "studio/settings.hpp"

namespace viper {

inline const std::vector<std::string> kFilmFormats{"MP4", "WebM", "GIF", "PNG sequence"};

class Filming {
public:
    Filming(const Session& session, const Settings& settings, Notices& notices)
        : session_(session), settings_(settings), notices_(notices) {}

    /// Starts a film, or finishes the one that is being made.
    void toggle();
    void ask_for_screenshot() { screenshot_ = true; }
    [[nodiscard]] bool is_on() const { return film_.has_value(); }
    /// The length of the film so far.
    [[nodiscard]] double seconds() const { return film_ ? static_cast<double>(film_->frames()) / settings_.film_fps : 0; }
    /// Whether the loop should hand this frame's picture to take().
    [[nodiscard]] bool wants_picture() const { return film_ || screenshot_; }
    void take(const Image& picture);

private:
    const Session& session_;
    const Settings& settings_;
    Notices& notices_;
    std::optional<Film> film_;
    bool screenshot_ = false;
};

} // namespace viper
