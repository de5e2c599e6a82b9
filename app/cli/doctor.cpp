// The commands that only report: scenes and doctor.
#include "cli/commands.hpp"
#include "io/resources.hpp"
#include "platform/processor.hpp"
#include "platform/system.hpp"
#include "render/gl.hpp"
#include "render/headless_context.hpp"
#include "viper/simulation.hpp"

#include <fmt/core.h>

namespace viper {
namespace {

/// Prints what a check finds, or how it fails.
template <class Check> void report(const char* subject, Check check) {
    std::string finding;
    try {
        finding = check();
    } catch (const std::exception& error) {
        finding = std::string("not working: ") + error.what();
    }
    fmt::print("{:<10} {}\n", subject, finding);
}

std::string describe_cpu() {
    std::string sets;
    for (const InstructionSet set : instruction_sets())
        sets += std::string(sets.empty() ? "" : ", ") + kInstructionSetNames[static_cast<int>(set)];
    return fmt::format("{}, {} cores; runs {}; using {}", platform::processor_name(), platform::core_count(), sets,
                       kInstructionSetNames[static_cast<int>(preferred_instruction_set())]);
}

std::string describe_cuda() {
    const CudaStatus status = cuda_status();
    if (!status.usable) return fmt::format("not available: {}. The CPU back end does the same work", status.detail);
    return fmt::format(
        "{}; differs from the CPU by {:.2g} radii on a test scene. `viper doctor --backend cuda` compares them further",
        status.detail, disagreement_with_cpu({.backend = BackendKind::cuda}));
}

} // namespace

void scenes_command() {
    for (const std::filesystem::path& scene : built_in_scenes())
        fmt::print("{:<18} {}\n", scene.stem().string(), read_scene_heading(scene).description);
}

void doctor_command(bool checks_card) {
    report("VIPER", [] {
        return fmt::format("{}, with {} scenes in {}", VIPER_VERSION, built_in_scenes().size(), resource_folder().string());
    });
    report("CPU", describe_cpu);
    report("CUDA", describe_cuda);
    report("OpenGL", [] {
        const HeadlessContext context;
        const std::string name = gl::renderer_name();
        return !gl::is_software() ? name : name + "; this draws in software, so the viewer lowers its quality to keep up";
    });
    report("Display",
           [] { return platform::has_display() ? "found" : "none, so the viewer cannot open; `viper record` needs none"; });
    report("ffmpeg", [] {
        return platform::find_program("ffmpeg").value_or("not found; install it to record video. PNG works without it").string();
    });
    report("Font", [] {
        const auto fonts = find_fonts();
        return fonts.empty() ? "none found, so text is blocky; install Inter or DejaVu Sans" : fonts.front().string();
    });
    if (checks_card) check_card();
}

} // namespace viper
