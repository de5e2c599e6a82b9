// Threads for work that lasts microseconds.
//
// Each thread starts on the same share of every job, so its data stays in its cache, and then steals. The caller waits
// only for chunks that were claimed, never for a thread to wake, so more threads than cores costs little. OpenMP's
// barriers wait for every thread.
#pragma once

#include <atomic>
#include <cstdint>
#include <thread>
#include <vector>

namespace viper {

class ThreadPool {
public:
    /// The count includes the calling thread.
    explicit ThreadPool(int threads);
    ThreadPool(const ThreadPool&) = delete;
    ThreadPool& operator=(const ThreadPool&) = delete;
    ~ThreadPool();

    [[nodiscard]] int size() const { return static_cast<int>(shares_.size()); }

    /// Calls work(chunk, thread) for each chunk, and returns when all are done.
    template <class Work> void run(int chunks, const Work& work) {
        if (chunks <= 1 || size() == 1) {
            for (int chunk = 0; chunk < chunks; ++chunk) work(chunk, 0);
            return;
        }
        share_out(chunks, &work,
                  [](const void* context, int chunk, int thread) { (*static_cast<const Work*>(context))(chunk, thread); });
    }

private:
    using Call = void (*)(const void*, int, int);

    struct alignas(64) Share {
        std::atomic<std::uint64_t> range{0}; ///< The next chunk in the high half, the end in the low.
    };

    void share_out(int chunks, const void* context, Call call);
    void drain(int thread);
    void serve(int thread);

    std::vector<Share> shares_;
    std::vector<std::thread> workers_;
    int spinning_threads_;
    const void* context_ = nullptr;
    Call call_ = nullptr;
    alignas(64) std::atomic<int> job_{0};
    std::atomic<int> sleepers_{0};
    std::atomic<bool> stopping_{false};
    alignas(64) std::atomic<int> unfinished_{0};
};

} // namespace viper
