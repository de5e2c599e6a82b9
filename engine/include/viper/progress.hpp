// How long work says where it is.
#pragma once

#include <functional>
#include <string_view>

namespace viper {

/// Called with the stage and the share that is done. To cancel the work, throw from it.
using ReportProgress = std::function<void(std::string_view stage, double share)>;

inline void ignore_progress(std::string_view /*stage*/, double /*share*/) {}

} // namespace viper
