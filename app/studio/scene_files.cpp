#include "studio/scene_files.hpp"

#include "editing/posing.hpp"
#include "io/character_file.hpp"
#include "io/document.hpp"
#include "io/take_file.hpp"
#include "scene/clip.hpp"
#include "studio/stopwatch.hpp"
#include "studio/studio.hpp"

#include <utility>

namespace viper {
namespace {

namespace fs = std::filesystem;

constexpr const char* kNewScene =
    "format = 1\n\n[world]\nfloor = 0\ndamping = 1\n\n[camera]\neye = [0, 1.3, 3.6]\ntarget = [0, 0.7, 0]\n";

} // namespace

void SceneFiles::guard(std::function<void()> action) {
    guarded_ = std::move(action);
    if (!studio_.session.has_unsaved_edits()) return go_ahead();
    studio_.dialog = Dialog::unsaved;
}

void SceneFiles::go_ahead() {
    studio_.dialog = Dialog::none;
    if (const std::function<void()> action = std::exchange(guarded_, nullptr)) action();
}

void SceneFiles::show(SceneFile file, bool keep_view) {
    studio_.session = Session(std::move(file), studio_.session.options());
    recovery_.discard();
    if (!keep_view) saved_as.reset();
    studio_.meet_scene(keep_view);
}

void SceneFiles::show_new(SceneFile file) {
    overrides_.clear();
    show(std::move(file), false);
}

void SceneFiles::start_afresh() {
    guard([this] {
        show_new(parse_scene_file(kNewScene, fs::absolute("untitled.toml")));
        studio_.camera.reset();
        studio_.editing = studio_.look.grid = studio_.settings.show_panels = true;
        studio_.playback.playing = false;
    });
}

void SceneFiles::recover(const fs::path& copy) {
    show(read_scene_file(copy), false);
    std::erase(studio_.settings.recent, copy.string());
    studio_.session.adopt(fs::absolute("recovered.toml"));
    keep_copy();
    fs::remove(copy);
}

void SceneFiles::read_beside_loop(const fs::path& file, bool is_reload) {
    studio_.task = std::make_unique<Task>([this, file, is_reload, with = is_reload ? overrides_ : std::vector<std::string>{}](
                                              const ReportProgress& progress) -> Task::Finish {
        return [this, is_reload, with, read = open_scene_or_mesh(file, with, progress)] {
            const CameraSettings before = studio_.session.file().staging.camera;
            show(read, is_reload);
            overrides_ = with;
            if (is_reload && (before.eye != read.staging.camera.eye || before.target != read.staging.camera.target))
                studio_.camera.reset();
            if (is_reload) studio_.notices.tell("Reloaded " + read.path.filename().string());
        };
    });
}

void SceneFiles::open(const fs::path& file) {
    if (takes_clips(studio_.session.scene()) && fs::is_regular_file(file) && is_clip_file(file) && !holds_character(file))
        return play(file, false);
    guard([this, file] {
        is_plain_mesh(file) ? studio_.importer.read(file, Import::Role::soft, false) : read_beside_loop(file, false);
    });
}

void SceneFiles::reload() { read_beside_loop(studio_.session.file().path, true); }

void SceneFiles::play(const fs::path& clip, bool loop) {
    std::vector<std::string> with = overrides_;
    // A map is for one clip's joints.
    const Clip* playing_now = studio_.session.scene().motion.clip.get();
    if (playing_now != nullptr && playing_now->file != clip) with.emplace_back("motion.map={}");
    with.insert(with.end(), {"motion.file=" + toml_string(clip.string()), fmt::format("motion.loop={}", loop)});
    replace_clip(with);
}

void SceneFiles::play(int own_clip) {
    std::vector<std::string> with = overrides_;
    with.push_back(fmt::format("character.clip={}", own_clip));
    replace_clip(with);
}

void SceneFiles::replace_clip(const std::vector<std::string>& with) {
    studio_.task =
        std::make_unique<Task>([this, with, file = studio_.session.file().path](const ReportProgress& progress) -> Task::Finish {
            return [this, with, read = open_scene_or_mesh(file, with, progress)] {
                studio_.session.change_clip(read);
                overrides_ = with;
                studio_.playback.playing = true;
                studio_.notices.shown.reset();
            };
        });
}

void SceneFiles::save(const fs::path& file) {
    studio_.session.save(file, studio_.camera.saved(studio_.look));
    recovery_.discard();
    overrides_.clear();
    saved_as = file;
    studio_.settings.remember(file);
    studio_.settings.cameras.erase(camera_key(file));
    studio_.notices.tell("Saved " + file.string());
}

void SceneFiles::keep_copy() { recovery_.keep_up(studio_.session, studio_.camera.saved(studio_.look)); }

void SceneFiles::close(bool by_choice) { by_choice ? recovery_.discard() : keep_copy(); }

void SceneFiles::watch(double elapsed, bool is_mid_gesture) {
    constexpr double kSecondsBetweenChecks = 0.3;
    // Of the time, so that a scene which is slow to write is kept less often.
    constexpr double kShareForRecovery = 0.03;
    until_check_ -= elapsed;
    until_copy_ -= elapsed;
    if (until_copy_ <= 0 && !is_mid_gesture) {
        const Stopwatch writing;
        studio_.attempt([&] { keep_copy(); });
        until_copy_ = std::max(kSecondsBetweenChecks, writing.ms() / 1000 / kShareForRecovery);
    }
    if (until_check_ > 0 || studio_.task || studio_.dialog != Dialog::none) return;
    until_check_ = kSecondsBetweenChecks;
    if (!studio_.session.changed_on_disk()) return;
    if (!studio_.session.has_unsaved_edits()) return reload();
    studio_.dialog = Dialog::changed_on_disk;
}

} // namespace viper
