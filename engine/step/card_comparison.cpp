#include "viper/card_comparison.hpp"

#include "step/side_by_side.hpp"

#include <chrono>

namespace viper {

CardComparison compare_card_with_cpu(const Scene& scene, std::optional<CudaLaunch> way) {
    constexpr double kLongest = 1;                                // Of the scene's time, s,
    constexpr auto kLongestWait = std::chrono::milliseconds(400); // and of the user's.
    constexpr int kTouchingFrames = 5;
    const auto now = [] { return std::chrono::steady_clock::now(); };
    Engine source(scene, make_cpu_backend(0));
    const auto deadline = now() + kLongestWait;
    for (int touching = 0; touching < kTouchingFrames && source.is_before(kLongest) && now() < deadline;) {
        source.step();
        touching += source.report().contacts > 0 ? 1 : 0;
    }

    SideBySide pair(source, make_cuda_backend(way));
    pair.step(2);
    CardComparison found{.spheres = pair.difference(), .skin = pair.skin_difference(), .time = source.time()};
    // By now the lists have their sizes, and the next frame records the graphs.
    pair.tried.step();
    const auto start = now();
    pair.tried.step();
    found.frame_ms = std::chrono::duration<double, std::milli>(now() - start).count();
    found.contacts = pair.tried.report().contacts;
    return found;
}

} // namespace viper
