// All that the loop, the tools and the panels share. Each part has one job, and none of them needs a window.
#pragma once

#include "studio/filming.hpp"
#include "studio/importer.hpp"
#include "studio/playback.hpp"
#include "studio/scene_files.hpp"
#include "studio/selector.hpp"
#include "studio/task.hpp"
#include "studio/tool.hpp"

namespace viper {

/// From `import` on, they are questions, and the shortcuts wait for the answer.
enum class Dialog {
    none,
    gallery,
    open,
    open_muscle,
    open_clip,
    add_mesh,
    save,
    help,
    import,
    unsaved,
    changed_on_disk,
    recover
};

/// How long the picture takes, and how good it is.
struct Drawing {
    double ms = 0, frames_per_second = 0;
    int quality = 0;
    int fixed_quality = -1; ///< The user's choice, in place of one that adapts.
};

struct Studio {
    Studio(SceneFile file, std::vector<std::string> overrides, const Options& options, Settings remembered, Tools offered);
    /// Its parts refer to each other.
    Studio(const Studio&) = delete;
    Studio& operator=(const Studio&) = delete;

    /// Brings the parts up to a scene that has just been opened, or with keep_view, reloaded.
    void meet_scene(bool keep_view);
    /// Takes the result of the task, if it is done.
    void finish_task();
    void attempt(const std::function<void()>& action) { notices.attempt(action); }
    void quit() {
        files.guard([this] { quits = true; });
    }

    Settings settings;
    Session session;
    Look look;
    Notices notices;
    Plots plots;
    Drawing drawing;
    Viewpoint camera{session, settings};
    Selector selection{session, look};
    Playback playback{session, plots, notices};
    Filming filming{session, settings, notices};
    Importer importer{*this};
    SceneFiles files;
    Toolbox tools;

    Dialog dialog = Dialog::none;
    bool editing = false; ///< The tools for building, and the outliner, are shown.
    bool quits = false;
    std::unique_ptr<Task> task;
};

} // namespace viper
