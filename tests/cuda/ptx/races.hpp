// Finds two threads that touch one word, at least one of them writing, with no barrier between them.
//
// Every stretch of a block between two of its barriers has a number, its interval, and these only rise. Each word remembers
// who last wrote and read it, and when. So a race is found whichever of the two threads happens to run first.
#pragma once

#include <cstdint>

namespace viper::ptx {

struct Access {
    static constexpr std::uint32_t kPerBlock = 2048;
    /// In place of a thread's index in its block, and of the whole number.
    static constexpr std::uint32_t kSeveralThreads = kPerBlock - 1;
    static constexpr std::uint32_t kSeveralBlocks = ~0U;

    std::uint32_t interval;
    std::uint32_t thread; ///< block · kPerBlock + the index in it.

    [[nodiscard]] bool shares_block(const Access& other) const { return (thread ^ other.thread) < kPerBlock; }
    [[nodiscard]] Access as_several() const { return {interval, thread | kSeveralThreads}; }
};

/// The history of one word. `epoch` is the first interval since the last barrier of all who can reach the word.
class Shadow {
public:
    /// Each says whether it races.
    [[nodiscard]] bool read(const Access& now, std::uint32_t epoch) {
        if (read_.interval >= epoch && !read_.shares_block(now)) {
            read_.thread = Access::kSeveralBlocks;
        } else {
            read_ = read_.interval == now.interval && read_.thread != now.thread ? now.as_several() : now;
        }
        return is_unordered(written_, now, epoch);
    }

    [[nodiscard]] bool write(const Access& now, std::uint32_t epoch) {
        const bool races = is_unordered(written_, now, epoch) || is_unordered(read_, now, epoch);
        written_ = now;
        return races;
    }

private:
    static bool is_unordered(const Access& before, const Access& now, std::uint32_t epoch) {
        return before.interval >= epoch && before.thread != now.thread &&
               (before.interval == now.interval || !before.shares_block(now));
    }

    Access written_, read_;
};

} // namespace viper::ptx
