// viper doctor --backend cuda: every built-in scene, each solver and each way of launching, on the card against the CPU.
#include "cli/commands.hpp"
#include "io/resources.hpp"
#include "render/gl.hpp"
#include "render/headless_context.hpp"
#include "viper/card_comparison.hpp"
#include "viper/simulation.hpp"
#include "viper/surfaces.hpp"

#include <fmt/core.h>

#include <chrono>

namespace viper {
namespace {

/// In radii, and for a skin in radians.
constexpr double kMostCardDifference = 0.01;

class Stopwatch {
public:
    [[nodiscard]] double seconds() const {
        return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    }

private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

struct CardFinding {
    bool is_right;
    std::string text;
};

CardFinding compare_with_cpu(const Scene& scene, std::optional<CudaLaunch> way) {
    const CardComparison found = compare_card_with_cpu(scene, way);
    return {found.spheres < kMostCardDifference && found.skin < kMostCardDifference,
            fmt::format("spheres {:<8.2g} skin {:<8.2g} {:5} contacts {:7.2f} ms at frame {:.0f}", found.spheres, found.skin,
                        found.contacts, found.frame_ms, found.time * scene.solver.rate)};
}

/// A driver that will not share a buffer is no fault, since the viewer then skins in a shader.
CardFinding skin_into_buffer(const Scene& scene) {
    std::optional<HeadlessContext> context;
    try {
        context.emplace();
    } catch (const std::exception& error) {
        return {true, fmt::format("not tried, as there is no OpenGL: {}", error.what())};
    }
    const BoundVertex vertex{.position = {0.1F, 0.2F, 0.3F}, .normal = {0, 1, 0}, .weights = {1, 0, 0, 0}};
    const int first_pill = 0;
    std::array<PosedVertex, 2> posed{};
    bool was_copied = false;
    for (const bool on_card : {false, true}) {
        const gl::Buffer buffer;
        glBindBuffer(GL_ARRAY_BUFFER, buffer);
        const Simulation simulation(scene, {.backend = on_card ? BackendKind::cuda : BackendKind::cpu});
        Skinner skinner(simulation);
        const SkinBatch batch{skinner.add_mesh({&vertex, 1}), {&first_pill, 1}};
        skinner.skin(
            {&batch, 1}, 1,
            {buffer, [](std::size_t bytes) { glBufferData(GL_ARRAY_BUFFER, bytes, nullptr, GL_DYNAMIC_DRAW); },
             [](std::span<const PosedVertex> own) { glBufferSubData(GL_ARRAY_BUFFER, 0, own.size_bytes(), own.data()); }});
        glGetBufferSubData(GL_ARRAY_BUFFER, 0, sizeof(PosedVertex), &posed[on_card ? 1 : 0]);
        was_copied = skinner.copies_skins();
    }
    return {glm::distance(posed[0].position, posed[1].position) < 1e-4F,
            was_copied ? "the driver does not share buffers, so skins go by way of the host"
                       : "a kernel writes straight into it"};
}

} // namespace

void check_card() {
    if (const CudaStatus status = cuda_status(); !status.usable)
        throw std::runtime_error("CUDA cannot be used: " + status.detail);
    fmt::print(
        "\nTwo frames on the card and on the CPU. A difference under {} is right; it is in radii, and for skins in radians.\n",
        kMostCardDifference);
    const Stopwatch watch;
    int checks = 0;
    int failures = 0;
    const auto check = [&](const std::string& subject, auto work) {
        CardFinding finding{};
        try {
            finding = work();
        } catch (const std::exception& error) {
            finding = {false, error.what()};
        }
        ++checks;
        failures += finding.is_right ? 0 : 1;
        fmt::print("{:<6} {:<20} {}\n", finding.is_right ? "ok" : "FAILED", subject, finding.text);
        std::fflush(stdout);
    };
    for (std::size_t way = 0; way < kCudaLaunchNames.size(); ++way) {
        check(fmt::format("{} launches", kCudaLaunchNames[way]),
              [&] { return compare_with_cpu(load_scene(default_scene()), static_cast<CudaLaunch>(way)); });
    }
    for (const std::string method : {"direct", "jacobi", "small_steps"})
        check(method + " solver", [&] { return compare_with_cpu(load_scene(default_scene(), {"solver.method=" + method}), {}); });
    for (const std::filesystem::path& file : built_in_scenes())
        check(file.stem().string(), [&] { return compare_with_cpu(load_scene(file), {}); });
    check("OpenGL buffer", [&] { return skin_into_buffer(load_scene(default_scene())); });
    fmt::print("{} of {} checks passed, in {:.0f} s.\n", checks - failures, checks, watch.seconds());
    if (failures > 0)
        throw std::runtime_error("the card differs from the CPU. Put all of the above in a bug report, and use --backend cpu");
}

} // namespace viper
