// Opens and saves the scene, and sees that no edit is lost on the way.
#pragma once

#include "studio/recovery.hpp"

#include <functional>

namespace viper {

struct Studio;

class SceneFiles {
public:
    SceneFiles(Studio& studio, std::vector<std::string> overrides) : studio_(studio), overrides_(std::move(overrides)) {}

    /// Runs an action that would lose unsaved edits, at once if there are none, and otherwise after asking.
    void guard(std::function<void()> action);
    /// Goes on with that action.
    void go_ahead();

    /// Puts a scene that was made here, and not read, in place of the open one.
    void show_new(SceneFile file);
    void start_afresh();
    void recover(const std::filesystem::path& copy);
    /// These read beside the loop. Until they succeed, the running scene stays.
    void open(const std::filesystem::path& file);
    void reload();
    /// Gives the running scene another clip.
    void play(const std::filesystem::path& clip, bool loop);
    void play(int own_clip);

    void save(const std::filesystem::path& file);
    /// Keeps the copy for recovery fresh, and reloads a file that has changed. Call it in every frame.
    void watch(double elapsed, bool is_mid_gesture);
    /// Unless the user has chosen to quit, unsaved edits are left for recovery.
    void close(bool by_choice);

    std::optional<std::filesystem::path> saved_as; ///< The file that Ctrl-S replaces without asking.

private:
    void show(SceneFile file, bool keep_view);
    void read_beside_loop(const std::filesystem::path& file, bool is_reload);
    void replace_clip(const std::vector<std::string>& with);
    void keep_copy();

    Studio& studio_;
    std::vector<std::string> overrides_; ///< From --set, which holds for the first scene alone.
    std::function<void()> guarded_;
    Recovery recovery_;
    double until_check_ = 0, until_copy_ = 0; ///< Seconds.
};

} // namespace viper
