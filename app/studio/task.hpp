// Long work that runs beside the loop.
#pragma once

#include "viper/progress.hpp"

#include <atomic>
#include <future>
#include <mutex>
#include <string>

namespace viper {

class Task {
public:
    /// The work returns what the loop's own thread should do with its result.
    using Finish = std::function<void()>;

    explicit Task(std::function<Finish(const ReportProgress&)> work)
        : result_(std::async(std::launch::async, [this, job = std::move(work)]() -> Finish {
              try {
                  return job([this](std::string_view stage, double share) { report(stage, share); });
              } catch (const Cancelled&) {
                  return [] {};
              }
          })) {}

    Task(const Task&) = delete;
    Task& operator=(const Task&) = delete;
    ~Task() { cancel(); }

    void cancel() { cancelled_ = true; }
    [[nodiscard]] bool is_done() const { return result_.wait_for(std::chrono::seconds(0)) == std::future_status::ready; }
    /// Throws whatever the work threw.
    Finish take() {
        Finish finish = result_.get();
        return cancelled_ ? Finish([] {}) : finish;
    }

    [[nodiscard]] std::pair<std::string, double> progress() const {
        const std::scoped_lock lock(mutex_);
        return progress_;
    }

private:
    struct Cancelled : std::exception {};

    void report(std::string_view stage, double share) {
        if (cancelled_) throw Cancelled();
        const std::scoped_lock lock(mutex_);
        progress_ = {std::string(stage), share};
    }

    mutable std::mutex mutex_;
    std::pair<std::string, double> progress_{"reading", 0};
    std::atomic<bool> cancelled_ = false;
    std::future<Finish> result_; ///< Last, so that it is joined before the rest goes.
};

} // namespace viper
