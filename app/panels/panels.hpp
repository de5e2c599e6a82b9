// The panels around the picture.
#pragma once

#include "viewer/studio.hpp"

#include <deque>

namespace viper {

/// Materials, muscles, joints, world, solver, view and recording.
class ControlPanel {
public:
    void draw(Studio& studio);

private:
    bool in_gesture_ = false;
    int material_ = 0;
};

/// Energy, volume error and time per stage, as they go.
class Plots {
public:
    void draw(const Studio& studio);

private:
    std::array<std::deque<float>, 7> series_;
    double time_ = -1;
};

/// The gallery, the file dialogs and the list of keys.
class Dialogs {
public:
    void draw(Studio& studio);

private:
    struct Card {
        std::filesystem::path file;
        Staging heading;
        std::optional<gl::Texture> thumbnail;
    };

    void draw_gallery(Studio& studio);
    void draw_files(Studio& studio);
    void list_folder(const std::filesystem::path& folder);
    void accept(Studio& studio, const std::filesystem::path& file);

    Dialog shown_ = Dialog::none;
    std::vector<Card> cards_;
    std::filesystem::path folder_;
    std::vector<std::filesystem::path> entries_; ///< Folders end in a slash.
    std::array<char, 1024> name_{};
    std::filesystem::path confirmed_;
    int unit_ = 0;
};

void draw_toolbar(Studio& studio);
void draw_timeline(Studio& studio);
void draw_inspector(const Studio& studio);
void draw_notices(Studio& studio);

class Panels {
public:
    void draw(Studio& studio) {
        if (studio.settings.show_panels) {
            controls_.draw(studio);
            draw_toolbar(studio);
            draw_timeline(studio);
            draw_inspector(studio);
            if (studio.settings.show_plots) plots_.draw(studio);
        }
        dialogs_.draw(studio);
        draw_notices(studio);
    }

private:
    ControlPanel controls_;
    Plots plots_;
    Dialogs dialogs_;
};

} // namespace viper
