#include "backends/cpu/thread_pool.hpp"

#include "platform/processor.hpp"

#include <chrono>

namespace viper {
namespace {

/// Longer than any gap within a step, and short enough to leave the cores to the renderer between steps.
constexpr std::chrono::microseconds kSpinTime{400};
constexpr int kSpinsPerCheck = 256;

} // namespace

ThreadPool::ThreadPool(int threads) : shares_(threads), spinning_threads_(platform::core_count()) {
    for (int thread = 1; thread < threads; ++thread) workers_.emplace_back([this, thread] { serve(thread); });
}

ThreadPool::~ThreadPool() {
    stopping_ = true;
    ++job_;
    job_.notify_all();
    for (std::thread& worker : workers_) worker.join();
}

void ThreadPool::share_out(int chunks, const void* context, Call call) {
    context_ = context;
    call_ = call;
    unfinished_.store(chunks, std::memory_order_relaxed);
    const auto boundary = [&](int thread) { return static_cast<std::uint64_t>(chunks) * thread / size(); };
    for (int thread = 0; thread < size(); ++thread) {
        shares_[thread].range.store(boundary(thread) << 32U | boundary(thread + 1), std::memory_order_release);
    }
    ++job_;
    if (sleepers_ > 0) job_.notify_all();
    drain(0);
    for (int spins = 1; unfinished_.load(std::memory_order_acquire) != 0; ++spins) {
        platform::pause();
        if (spins % (16 * kSpinsPerCheck) == 0 || size() > spinning_threads_) std::this_thread::yield();
    }
}

void ThreadPool::drain(int thread) {
    int done = 0;
    for (int offset = 0; offset < size(); ++offset) {
        std::atomic<std::uint64_t>& share = shares_[(thread + offset) % size()].range;
        std::uint64_t range = share.load(std::memory_order_relaxed);
        while (range >> 32U != (range & 0xffffffffU)) {
            // The owner takes from the front and a thief from the back.
            const std::uint64_t rest = offset == 0 ? range + (std::uint64_t{1} << 32U) : range - 1;
            if (!share.compare_exchange_weak(range, rest, std::memory_order_acquire, std::memory_order_relaxed)) continue;
            call_(context_, static_cast<int>(offset == 0 ? range >> 32U : rest & 0xffffffffU), thread);
            ++done;
            range = rest;
        }
    }
    if (done > 0) unfinished_.fetch_sub(done, std::memory_order_release);
}

void ThreadPool::serve(int thread) {
    const platform::FlushDenormals flush;
    for (int seen = 0; !stopping_;) {
        const auto give_up = std::chrono::steady_clock::now() + kSpinTime;
        for (int spins = 1; job_.load(std::memory_order_acquire) == seen; ++spins) {
            platform::pause();
            if (size() > spinning_threads_) std::this_thread::yield();
            if (spins % kSpinsPerCheck == 0 && std::chrono::steady_clock::now() > give_up) {
                ++sleepers_;
                job_.wait(seen);
                --sleepers_;
            }
        }
        seen = job_;
        drain(thread);
    }
}

} // namespace viper
