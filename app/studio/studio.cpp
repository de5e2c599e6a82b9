#include "studio/studio.hpp"

#include "io/resources.hpp"

namespace viper {

Studio::Studio(SceneFile file, std::vector<std::string> overrides, const Options& options, Settings remembered, Tools offered)
    : settings(std::move(remembered)), session(std::move(file), options), files(*this, std::move(overrides)),
      tools(*this, std::move(offered)) {
    meet_scene(false);
}

void Studio::meet_scene(bool keep_view) {
    const SceneFile& shown = session.file();
    notices.shown.reset();
    selection.select({});
    if (!shown.hints.empty()) notices.tell(shown.hints.front());
    if (keep_view) return plots.sample(session.simulation());
    plots.chosen = {};
    camera.recall();
    tools.switch_to(kGrabTool);
    look = staged_look(shown.staging.camera);
    playback.playing = true;
    if (shown.path.parent_path() != resource_folder() / "scenes" && std::filesystem::exists(shown.path))
        settings.remember(shown.path);
}

void Studio::finish_task() {
    if (!task || !task->is_done()) return;
    const std::unique_ptr<Task> done = std::move(task);
    attempt([&] { done->take()(); });
}

} // namespace viper
