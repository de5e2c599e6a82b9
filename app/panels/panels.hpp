// The panels around the picture.
#pragma once

#include "render/gl.hpp"
#include "studio/studio.hpp"

namespace viper {

class Draft;

/// The panels' sizes, in font heights.
inline constexpr float kMargin = 0.6F;
inline constexpr float kBarHeight = 3.6F; ///< Of the toolbar or the timeline, with its margins.
inline constexpr float kLeftWidth = 17.5F;
inline constexpr float kRightWidth = 18;
inline constexpr float kPlotsHeight = 13;

/// A heading that folds, and remembers it. Says whether it is open.
bool section(Studio& studio, const char* name, bool open_at_first);

/// The sections for the clip, the muscles and the joints.
class AnatomyControls {
public:
    void draw(Studio& studio, Draft& draft);
    /// Whether the last draw moved a joint.
    [[nodiscard]] bool has_posed() const { return has_posed_; }

private:
    void draw_muscles(Studio& studio, Draft& draft);

    std::array<char, 64> search_{};
    bool has_posed_ = false;
};

/// Materials, muscles, joints, world, solver, view and recording.
class ControlPanel {
public:
    void draw(Studio& studio);

private:
    AnatomyControls anatomy_;
    bool in_gesture_ = false;
    int material_ = 0;
    Selection selection_;
};

/// Some series of one unit against time, with axes.
void draw_chart(const std::vector<const Recorder::Series*>& series, double now, const glm::vec2& size, bool with_legend);
/// Between two places along the window.
void draw_plots(Studio& studio, float left, float right);
void draw_timings(const Studio& studio, float right);

/// The tools for building, and under them a list of all that the scene holds.
class Outliner {
public:
    /// Returns where it ends, from the top of the window.
    float draw(Studio& studio);

private:
    struct Row {
        Selection selection; ///< For a heading, none, with the group as its index.
        std::string label;
    };

    void list(const Scene& scene);
    void draw_row(Studio& studio, const Row& row);

    std::array<char, 64> search_{};
    std::set<int> folded_;
    std::vector<Row> rows_;
    std::tuple<int, std::string, std::set<int>> listed_;
    int layout_ = 0;
    Selection shown_;
};

/// The selection's values, to read and to type.
class Inspector {
public:
    void draw(Studio& studio, float top);

private:
    std::pair<Selection, std::string> followed_;
    bool in_gesture_ = false;
};

/// The gallery, the file dialogs, the questions and the list of keys.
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
    void draw_question(Studio& studio);
    void list_folder(const std::filesystem::path& folder);
    void accept(Studio& studio, const std::filesystem::path& file);

    Dialog shown_ = Dialog::none;
    std::vector<Card> cards_;
    std::filesystem::path folder_;
    std::vector<std::filesystem::path> entries_; ///< Folders end in a slash.
    std::array<char, 1024> name_{};
    std::filesystem::path confirmed_;
    bool saves_first_ = false; ///< The save that is asked for comes before a guarded action.
    std::optional<std::filesystem::path> copy_;
};

void draw_toolbar(Studio& studio);
void draw_timeline(Studio& studio);
void draw_notices(Studio& studio);

class Panels {
public:
    /// Also tells the picture what they leave free.
    void draw(Studio& studio);

private:
    ControlPanel controls_;
    Outliner outliner_;
    Inspector inspector_;
    Dialogs dialogs_;
};

} // namespace viper
