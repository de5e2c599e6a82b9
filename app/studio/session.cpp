#include "studio/session.hpp"

#include "anatomy/joints.hpp"
#include "io/files.hpp"
#include "io/scene_writer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <utility>

namespace viper {
namespace {

constexpr double kSecondsKept = 10;
constexpr std::size_t kMostPastBytes = std::size_t{64} << 20U;
/// Each undo holds a copy of the scene's list of bodies, so a large scene has fewer.
constexpr std::size_t kMostUndos = 1000;
constexpr std::size_t kFewestUndos = 50;
constexpr std::size_t kMostUndoneBodies = 200'000;

int new_edition() {
    static std::atomic<int> last = 0;
    return ++last;
}

} // namespace

Session::Session(SceneFile file, const Options& options)
    : file_(std::move(file)), options_(options), staging_(file_.staging), edition_(new_edition()), saved_edition_(edition_),
      stamps_(stamps()) {
    start(file_.scene);
}

void Session::start(Scene scene) {
    simulation_ = std::make_unique<Simulation>(std::move(scene), options_);
    simulation_->prefer_sleep();
    forget_past();
    ++revision_;
}

void Session::rescue() {
    // The frame that failed is not one to go back to.
    go_back_to(past_.back());
    scrub(std::max(simulation_->time() - 0.5, earliest()));
    simulation_->halt();
    const Snapshot still = simulation_->snapshot();
    const Scene chosen = scene();
    Scene cautious = chosen;
    cautious.solver = {Method::direct, Integrator::euler, chosen.solver.rate, 24, 3, 4};
    cautious.world.damping = 2000;
    simulation_->update(cautious);
    simulation_->restore(still);
    try {
        for (int frame = 0; frame < 10; ++frame) simulation_->step();
    } catch (const BlowUpError&) {
        simulation_->update(chosen);
        simulation_->restore(still);
        throw;
    }
    simulation_->update(chosen);
}

bool Session::step() {
    while (past_.size() > 1 && past_.back().snapshot.time() > simulation_->time()) past_.pop_back();
    ++revision_;
    try {
        simulation_->step();
    } catch (const BlowUpError&) {
        rescue();
        return false;
    }

    // A large scene is sampled more sparsely, and so is one whose state must be fetched from a card.
    const std::size_t bytes = past_.back().snapshot.bytes();
    const double frames_kept = kSecondsKept * scene().solver.rate;
    const double stride =
        std::max(simulation_->backend().is_device ? 30 : 1.0, frames_kept * static_cast<double>(bytes) / kMostPastBytes);
    if (++frames_since_snapshot_ < stride) return true;
    frames_since_snapshot_ = 0;
    past_.push_back({simulation_->snapshot()});
    while (past_.size() > 2 && earliest() < simulation_->time() - kSecondsKept) past_.pop_front();
    return true;
}

void Session::seek(double time) {
    simulation_->seek(time);
    forget_past();
    ++revision_;
}

void Session::take_pose() {
    if (all_muscles_guided(scene())) seek(simulation_->time());
}

void Session::change_clip(SceneFile file) {
    const auto give_clip = [&](Scene& own) {
        own.motion.clip = file.scene.motion.clip;
        own.motion.loop = file.scene.motion.loop;
        own.world.floor = file.scene.world.floor;
    };
    Scene tweaked = scene();
    give_clip(tweaked);
    start(std::move(tweaked));
    for (std::deque<Edition>* editions : {&done_, &undone_}) {
        for (Edition& edition : *editions) give_clip(edition.scene);
    }
    file_ = std::move(file);
    stamps_ = stamps();
}

void Session::forget_past() { past_.assign(1, {simulation_->snapshot()}); }

void Session::go_back_to(const Past& past) {
    if (!past.scene) return simulation_->restore(past.snapshot);
    // The bodies that came later wait where they start.
    const Scene edited = scene();
    simulation_->update(*past.scene);
    try {
        simulation_->restore(past.snapshot);
    } catch (const InputError&) {
        // The first body of a scene that was empty has moved its origin.
        simulation_->seek(past.snapshot.time());
    }
    simulation_->update(edited);
}

void Session::scrub(double time) {
    if (scene().motion.clip && (time < earliest() || time > latest())) return seek(std::max(time, 0.0));
    if (simulation_->time() > past_.back().snapshot.time()) past_.push_back({simulation_->snapshot()});
    go_back_to(*std::ranges::min_element(past_, {}, [&](const Past& past) { return std::abs(past.snapshot.time() - time); }));
    ++revision_;
}

void Session::reset() { start(scene()); }

void Session::switch_backend(const Options& options) {
    simulation_->move_to(options);
    options_ = options;
    forget_past();
    ++revision_;
}

void Session::grab(const std::optional<Grab>& grab) { simulation_->grab(grab); }

void Session::apply(Scene scene) {
    const int version = simulation_->layout_version();
    auto before = std::make_shared<const Scene>(simulation_->scene());
    simulation_->update(std::move(scene));
    ++revision_;
    if (version == simulation_->layout_version() && before->joints.size() == simulation_->scene().joints.size()) return;
    while (!past_.empty() && past_.back().snapshot.time() >= simulation_->time()) past_.pop_back();
    for (Past& past : past_) past.scene = past.scene ? past.scene : before;
    past_.push_back({simulation_->snapshot()});
}

void Session::edit(Scene scene, bool continues_gesture) {
    std::optional<Edition> before = continues_gesture && !done_.empty() ? std::nullopt : std::optional(present());
    apply(std::move(scene));
    remember(std::move(before));
}

void Session::edit(Staging staging, bool continues_gesture) {
    remember(continues_gesture && !done_.empty() ? std::nullopt : std::optional(present()));
    staging_ = std::move(staging);
    ++revision_;
}

void Session::set(const Parameter& parameter, double value, bool continues_gesture) {
    std::optional<Edition> before = continues_gesture && !done_.empty() ? std::nullopt : std::optional(present());
    simulation_->set(parameter, value);
    const auto drives_it = [&](const Animation& animation) { return find_parameter(scene(), animation.parameter) == parameter; };
    if (before && std::ranges::any_of(scene().animations, drives_it)) {
        Scene by_hand = scene();
        stopped_ = std::exchange(by_hand.animations, {});
        apply(std::move(by_hand));
    }
    remember(std::move(before));
    ++revision_;
}

void Session::resume_animations(bool continues_gesture) {
    Scene animated = scene();
    const std::vector<std::string> names = parameter_names(animated);
    std::ranges::copy_if(stopped_, std::back_inserter(animated.animations), [&](const Animation& animation) {
        return std::ranges::count(names, animation.parameter) > 0 &&
               std::ranges::count(scene().animations, animation.parameter, &Animation::parameter) == 0;
    });
    edit(std::move(animated), continues_gesture);
    stopped_.clear();
}

void Session::remember(std::optional<Edition> before) {
    edition_ = new_edition();
    undone_.clear();
    if (before) done_.push_back(std::move(*before));
    if (done_.size() > std::clamp(kMostUndoneBodies / (scene().bodies.size() + 1), kFewestUndos, kMostUndos)) done_.pop_front();
}

bool Session::travel(std::deque<Edition>& to, std::deque<Edition>& from) {
    if (from.empty()) return false;
    to.push_back(present());
    apply(std::move(from.back().scene));
    staging_ = std::move(from.back().staging);
    stopped_ = std::move(from.back().stopped);
    edition_ = from.back().number;
    from.pop_back();
    return true;
}

void Session::adopt(const std::filesystem::path& file) {
    file_.path = file_.sources.front() = file;
    saved_edition_ = -1;
    stamps_ = stamps();
}

std::string Session::text(const std::filesystem::path& file, const CameraSettings& camera) const {
    Staging staging = staging_;
    staging.camera = camera;
    return tweaked_scene_text(file_, scene(), staging, file);
}

void Session::save(const std::filesystem::path& file, const CameraSettings& camera) {
    write_file(file, text(file, camera));
    adopt(file);
    saved_edition_ = edition_;
}

std::vector<std::filesystem::file_time_type> Session::stamps() const {
    std::vector<std::filesystem::file_time_type> times;
    times.reserve(file_.sources.size());
    std::error_code ignored;
    for (const std::filesystem::path& source : file_.sources) times.push_back(std::filesystem::last_write_time(source, ignored));
    return times;
}

bool Session::changed_on_disk() {
    const auto before = std::exchange(stamps_, stamps());
    return before != stamps_;
}

std::filesystem::path Session::unused_file(const std::string& ending) const {
    for (int number = 1;; ++number) {
        const std::filesystem::path file = fmt::format("{}-{:03}{}", file_.path.stem().string(), number, ending);
        if (!std::filesystem::exists(std::filesystem::symlink_status(file))) return std::filesystem::absolute(file);
    }
}

} // namespace viper
