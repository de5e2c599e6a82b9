#include "step/choose_backend.hpp"

#include "io/files.hpp"
#include "platform/system.hpp"
#include "step/side_by_side.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <map>
#include <mutex>
#include <utility>

namespace viper {
namespace {

constexpr double kProbeRadius = 0.02;
constexpr double kMostDisagreement = 0.05;

/// Two rods that bend, touch each other and touch the floor; a muscle that pulls; and a rigid weight that is tied to it.
Scene probe_scene() {
    Scene scene;
    scene.world.floor = 0;
    scene.world.damping = 2;
    scene.materials.emplace_back();
    for (const Vector& along : {Vector(1, 0, 0), Vector(0, 0, 1)}) {
        const Vector middle(0, kProbeRadius * (scene.bodies.empty() ? 1.1 : 3.3), 0);
        std::vector<Sphere> spheres;
        for (int i = -4; i <= 4; ++i) spheres.push_back({middle + along * (0.04 * i + 0.01), kProbeRadius});
        Body& body = scene.bodies.emplace_back();
        body.shape = make_rod(spheres);
    }
    scene.pins.push_back({1, 0, true, {}, {}});

    std::vector<Sphere> spheres;
    for (int i = 0; i <= 4; ++i) spheres.push_back({{0.5, 0.5 - 0.04 * i, 0}, kProbeRadius});
    const std::shared_ptr<Shape> bundle = make_rod(spheres);
    bundle->rods = 1;
    Body& muscle = scene.bodies.emplace_back();
    muscle.shape = bundle;
    muscle.muscle.activation = 0.2;
    scene.pins.push_back({2, 0, false, {}, {}});
    Body& weight = scene.bodies.emplace_back();
    weight.shape = make_rod({{{0.5, 0.29, 0}, kProbeRadius}, {{0.54, 0.29, 0}, kProbeRadius}});
    weight.is_rigid = true;
    scene.ties.push_back({.body = 2, .sphere = 4, .to = 3});
    return scene;
}

/// Names the driver, the card and this build.
std::string probe_key() {
    std::error_code ignored;
    return fmt::format("{}; built at {}\n", cuda_status().detail,
                       std::filesystem::last_write_time(platform::executable_path(), ignored).time_since_epoch().count());
}

/// A card that has passed is remembered from run to run.
bool probe_card() {
    const std::filesystem::path file = platform::config_folder() / "cuda_probe.txt";
    std::ifstream input(file);
    if (std::string remembered; std::getline(input, remembered) && remembered + "\n" == probe_key()) return true;
    try {
        if (const double disagreement = disagreement_with_cpu(make_cuda_backend()); !(disagreement < kMostDisagreement)) {
            fmt::print(stderr, "viper: using the CPU, because CUDA differs from it by {:.2g} radii on a test scene\n",
                       disagreement);
            return false;
        }
    } catch (const std::exception& error) {
        fmt::print(stderr, "viper: using the CPU, because CUDA failed on a test scene: {}\n", error.what());
        return false;
    }
    try {
        std::filesystem::create_directories(file.parent_path());
        OutputFile output(file);
        output.stream() << probe_key();
        output.commit();
    } catch (const std::exception& error) {
        fmt::print(stderr, "viper: the card will be tested again next time, because {}\n", error.what());
    }
    return true;
}

std::unique_ptr<Backend> cpu_for(const Options& options) {
    if (options.instruction_set && std::ranges::count(instruction_sets(), *options.instruction_set) == 0)
        throw InputError("this processor does not run that instruction set");
    return make_cpu_backend(options.threads, options.instruction_set.value_or(preferred_instruction_set()));
}

/// Whether the card is trusted, and which back end last won on scenes of each size, so that a reset keeps it.
class Verdicts {
public:
    bool trusts_card() {
        const std::lock_guard lock(mutex_);
        if (!is_trusted_) is_trusted_ = probe_card();
        return *is_trusted_;
    }

    void clear() {
        const std::lock_guard lock(mutex_);
        is_trusted_.reset();
        on_card_.clear();
    }

    bool prefers_card(const Scene& scene, const Options& options) {
        const std::lock_guard lock(mutex_);
        return on_card_[key_of(scene, options)];
    }

    void note(const Scene& scene, const Options& options, bool on_card) {
        const std::lock_guard lock(mutex_);
        on_card_[key_of(scene, options)] = on_card;
    }

private:
    using Key = std::array<std::size_t, 5>;

    static Key key_of(const Scene& scene, const Options& options) {
        return {pill_count(scene), scene.bodies.size(), scene.ties.size(), static_cast<std::size_t>(scene.solver.method),
                static_cast<std::size_t>(options.threads)};
    }

    std::mutex mutex_;
    std::optional<bool> is_trusted_;
    std::map<Key, bool> on_card_;
};

Verdicts& verdicts() {
    static Verdicts all;
    return all;
}

template <class Work> double seconds_for(Work work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

/// The mean of a few, once the first have sized the lists and recorded the graphs.
double seconds_per_frame(Engine& engine) {
    constexpr int kFrames = 3;
    const auto take_frames = [&] {
        for (int frame = 0; frame < kFrames; ++frame) engine.step();
    };
    take_frames();
    return seconds_for(take_frames) / kFrames;
}

} // namespace

std::optional<double> Pace::note(double seconds) {
    // A window has so many frames, or lasts so long.
    constexpr int kFrames = 8;
    constexpr double kSeconds = 0.5;
    // No card launches a frame's kernels in less, and no frame so short is worth moving.
    constexpr double kLeastOnCard = 3e-4;
    // The work of a frame must have changed by this factor.
    constexpr double kChange = 2;
    debt_ -= seconds;
    seconds_ += seconds;
    if (++frames_ < kFrames && seconds_ < kSeconds) return std::nullopt;
    const double mean = std::exchange(seconds_, 0) / std::exchange(frames_, 0);
    const bool has_changed = mean > kChange * compared_ || mean < compared_ / kChange;
    return has_changed && mean > kLeastOnCard && debt_ <= 0 ? std::optional(mean) : std::nullopt;
}

void Pace::settle(double cost, double frame_seconds) {
    // Trials take at most about a fifth of the time.
    constexpr double kStepsPerTrial = 4;
    compared_ = frame_seconds;
    debt_ = kStepsPerTrial * cost;
}

std::unique_ptr<BackendChooser> BackendChooser::make(const Options& options) {
    return options.backend == BackendKind::automatic && cuda_status().usable ? std::make_unique<BackendChooser>(options)
                                                                             : nullptr;
}

void BackendChooser::forget() { verdicts().clear(); }

void BackendChooser::step(Engine& engine) {
    // Not after the step, whose results the caller is yet to read.
    if (due_ && !has_given_up_) hold_trial(engine, *std::exchange(due_, std::nullopt));
    due_ = pace_.note(seconds_for([&] { engine.step(); }));
}

void BackendChooser::hold_trial(Engine& engine, double seconds_to_beat) {
    // A move loses the contact forces, so it must be worth something.
    constexpr double kLeastGain = 1.2;
    has_given_up_ = !verdicts().trusts_card();
    if (has_given_up_) return;
    const bool on_card = engine.backend().is_device();
    const auto try_twin = [&] {
        Engine twin(engine, on_card ? cpu_for(options_) : make_cuda_backend(options_.cuda_launch));
        // The probe has no flesh, so that is checked here.
        if (!on_card && engine.scene().flesh.skin && !(skin_difference(twin, engine) < kMostDisagreement))
            throw std::runtime_error("its skin differs from the CPU's");
        const double seconds = seconds_per_frame(twin);
        if (kLeastGain * seconds >= seconds_to_beat) return;
        engine.hand_over_to(std::move(twin));
        seconds_to_beat = seconds;
    };
    const double cost = seconds_for([&] {
        try {
            try_twin();
        } catch (const BlowUpError&) { // NOLINT(bugprone-empty-catch): the engine itself will say so when it gets there.
        } catch (const std::exception& error) {
            if (on_card) throw;
            fmt::print(stderr, "viper: using the CPU, because CUDA failed on this scene: {}\n", error.what());
            has_given_up_ = true;
        }
    });
    pace_.settle(cost, seconds_to_beat);
    verdicts().note(engine.scene(), options_, engine.backend().is_device());
}

double disagreement_with_cpu(std::unique_ptr<Backend> backend) {
    SideBySide pair(Engine(probe_scene(), make_cpu_backend(1)), std::move(backend));
    pair.step(10);
    const double spheres = pair.difference();
    const double skins = pair.skin_difference();
    return std::isnan(skins) ? skins : std::max(spheres, skins);
}

std::unique_ptr<Backend> make_backend(const Options& options, const Scene& scene) {
    const bool chooses = options.backend == BackendKind::automatic && cuda_status().usable;
    if (chooses) check_scene(scene);
    const bool on_card = chooses ? verdicts().prefers_card(scene, options) : options.backend == BackendKind::cuda;
    return on_card ? make_cuda_backend(options.cuda_launch) : cpu_for(options);
}

double disagreement_with_cpu(const Options& options) { return disagreement_with_cpu(make_backend(options, probe_scene())); }

} // namespace viper
