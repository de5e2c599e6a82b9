// One open scene: its simulation, its edits and its recent past. It needs no window.
#pragma once

#include "io/scene_file.hpp"
#include "viper/simulation.hpp"

#include <deque>

namespace viper {

class Session {
public:
    Session(SceneFile file, const Options& options);

    [[nodiscard]] const SceneFile& file() const { return file_; }
    [[nodiscard]] const Simulation& simulation() const { return *simulation_; }
    [[nodiscard]] const Scene& scene() const { return simulation_->scene(); }
    /// The camera's keyframes and the paint, as they have been edited.
    [[nodiscard]] const Staging& staging() const { return staging_; }
    [[nodiscard]] const Options& options() const { return options_; }
    /// Names the edits so far. It is the same again after an undo and a redo, and no two sessions share one.
    [[nodiscard]] int edition() const { return edition_; }
    [[nodiscard]] bool has_unsaved_edits() const { return edition_ != saved_edition_; }
    /// Makes it an unsaved scene of another name.
    void adopt(const std::filesystem::path& file);
    /// Changes whenever the picture would.
    [[nodiscard]] int revision() const { return revision_; }

    /// If the step blows up, it goes back a moment, lets the scene settle on short damped steps, and returns false.
    /// If that blows up too, it stays at that moment and throws BlowUpError.
    bool step();
    /// Back to time zero with every edit kept.
    void reset();
    void switch_backend(const Options& options);
    void grab(const std::optional<Grab>& grab);

    /// Acts on the next frame. Edits that continue one gesture are undone together.
    void edit(Scene scene, bool continues_gesture = false);
    void edit(Staging staging, bool continues_gesture = false);
    /// The same for one number, which is cheaper. If the scene's keyframes drive it, they are stopped.
    void set(const Parameter& parameter, double value, bool continues_gesture = false);
    [[nodiscard]] bool has_stopped_animations() const { return !stopped_.empty(); }
    void resume_animations(bool continues_gesture = false);
    bool undo() { return travel(undone_, done_); }
    bool redo() { return travel(done_, undone_); }
    [[nodiscard]] bool can_undo() const { return !done_.empty(); }
    [[nodiscard]] bool can_redo() const { return !undone_.empty(); }

    /// The times that can be scrubbed to. Stepping from one forgets what came after.
    [[nodiscard]] double earliest() const { return past_.front().snapshot.time(); }
    [[nodiscard]] double latest() const { return std::max(past_.back().snapshot.time(), simulation_->time()); }
    /// With a clip, any other time can be reached too, and the muscles start afresh there.
    void scrub(double time);
    /// Shows the joints' settings at once, where no step is needed for the muscles to follow.
    void take_pose();
    /// Starts again with the tweaks kept, on the clip of the same scene read anew.
    void change_clip(SceneFile file);

    /// As a file at that place would hold it.
    [[nodiscard]] std::string text(const std::filesystem::path& file, const CameraSettings& camera) const;
    /// That file is then the one that is watched.
    void save(const std::filesystem::path& file, const CameraSettings& camera);
    /// True once for each change to a file that the scene was read from.
    bool changed_on_disk();
    /// A name in the working folder, after the scene's, that no file has yet.
    [[nodiscard]] std::filesystem::path unused_file(const std::string& ending) const;

private:
    struct Edition {
        Scene scene;
        Staging staging;
        std::vector<Animation> stopped;
        int number;
    };

    struct Past {
        Snapshot snapshot;
        std::shared_ptr<const Scene> scene = nullptr; ///< What it was taken of, if bodies have come or gone since.
    };

    [[nodiscard]] Edition present() const { return {scene(), staging_, stopped_, edition_}; }
    bool travel(std::deque<Edition>& to, std::deque<Edition>& from);
    void apply(Scene scene);
    void remember(std::optional<Edition> before);
    void go_back_to(const Past& past);
    void forget_past();
    void start(Scene scene);
    void rescue();
    void seek(double time);
    [[nodiscard]] std::vector<std::filesystem::file_time_type> stamps() const;

    SceneFile file_;
    Options options_;
    std::unique_ptr<Simulation> simulation_;
    Staging staging_;
    std::vector<Animation> stopped_;
    std::deque<Edition> done_, undone_;
    int edition_, saved_edition_;
    std::deque<Past> past_;
    std::vector<std::filesystem::file_time_type> stamps_;
    int frames_since_snapshot_ = 0;
    int revision_ = 0;
};

} // namespace viper
