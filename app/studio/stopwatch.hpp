// Wall time, as the viewer measures and shows it.
#pragma once

#include <chrono>

namespace viper {

class Stopwatch {
public:
    [[nodiscard]] double ms() const {
        return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start_).count();
    }

private:
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Adds a sample to a running mean, which is zero before the first.
inline void smooth(double& mean, double sample) { mean += (mean == 0 ? 1 : 0.1) * (sample - mean); }

} // namespace viper
