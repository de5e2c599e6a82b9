// Where a simulation runs, and what this machine offers.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

namespace viper {

enum class BackendKind {
    automatic, ///< Whichever is quicker, tried again as the scene runs. A card must first give the CPU's answer on a small scene.
    cpu,
    cuda,
};

enum class InstructionSet { baseline, avx2, avx512 };
inline constexpr std::array<const char*, 3> kInstructionSetNames{"baseline", "avx2", "avx512"};

/// How a card is handed its kernels: gathered into cooperative launches and graphs, in graphs alone, or one by one.
enum class CudaLaunch { cooperative, graphs, plain };
inline constexpr std::array<const char*, 3> kCudaLaunchNames{"cooperative", "graphs", "plain"};

struct Options {
    BackendKind backend = BackendKind::automatic;
    int threads = 0;                                              ///< 0 takes one per core. The result does not depend on it.
    std::optional<InstructionSet> instruction_set = std::nullopt; ///< For the CPU. Unset, it is the preferred one.
    std::optional<CudaLaunch> cuda_launch = std::nullopt; ///< Unset, it is the one that VIPER_CUDA_LAUNCH names, or the first.
};

struct BackendInfo {
    std::string name; ///< "cpu" or "cuda".
    std::string description;
    bool is_device = false; ///< The state lives where reading it back is slow.
};

/// The sets that this processor runs, the best last.
std::vector<InstructionSet> instruction_sets();
/// The best set, or the one that VIPER_SIMD names.
InstructionSet preferred_instruction_set();

struct CudaStatus {
    bool usable = false;
    std::string detail; ///< The card, or what is missing and what to do about it.
};

CudaStatus cuda_status();

/// Steps a small scene with these options and on the CPU, and returns the largest distance between the two, in radii.
double disagreement_with_cpu(const Options& options);

} // namespace viper
