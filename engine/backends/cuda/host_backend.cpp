// The GPU pipeline on Thrust's host system, so that all but the launches run where there is no card.
#include "backends/cuda/thrust_executor.hpp"

#include <thrust/execution_policy.h>

namespace viper {
namespace {

class HostDevice {
public:
    HostDevice(bool shuffled, bool gathers) : shuffled_(shuffled), gathers_(gathers) {}

    static std::string name() { return "cuda-host"; }
    [[nodiscard]] std::string description() const {
        return shuffled_ ? "cuda pipeline on the host, shuffled" : "cuda pipeline on the host";
    }
    static auto policy() { return thrust::device; }
    static void wait() {}
    template <class Body> static bool record(Sequence /*sequence*/, Body /*body*/) { return false; }
    static void replay(Sequence /*sequence*/) {}

    static void* allocate(std::size_t bytes) { return ::operator new(bytes, kAlignment); }
    static void release(void* bytes) noexcept { ::operator delete(bytes, kAlignment); }
    static void zero(void* bytes, std::size_t count) { std::memset(bytes, 0, count); }
    static void copy(void* to, const void* from, std::size_t bytes) { std::memcpy(to, from, bytes); }
    static void download(void* to, const void* from, std::size_t bytes) { copy(to, from, bytes); }
    static void fetch(std::span<const Download> downloads) {
        for (const auto& [to, from, bytes] : downloads) {
            if (bytes > 0) copy(to, from, bytes);
        }
    }

    template <class Work> void launch(const Work& work, int count) { each(count, work); }
    [[nodiscard]] int program_threads() const { return gathers_ ? 65'536 : 0; }
    void run(gpu::Program& program) { program.run(*this); }

    // As a program's team.

    static bool agree(gpu::Gate gate) { return gate.is_open(); }
    static void set(int& place, int value) { place = value; }

    /// A stride that shares no factor with the count visits every index, in a scattered order.
    template <class Work> void each(int count, const Work& work) {
        if (count == 0) return;
        ++launches_;
        std::int64_t index = shuffled_ ? launches_ * 7919 % count : 0;
        std::int64_t stride = shuffled_ ? 1 + launches_ * 104729 % count : 1;
        while (std::gcd(stride, count) != 1) ++stride;
        for (int done = 0; done < count; ++done, index = (index + stride) % count) work(static_cast<int>(index));
    }

private:
    static constexpr std::align_val_t kAlignment{alignof(kernels::Record)};

    bool shuffled_;
    bool gathers_;
    std::int64_t launches_ = 0;
};

} // namespace

std::unique_ptr<Backend> make_thrust_host_backend(bool shuffled, bool gathers) {
    return std::make_unique<Pipeline<gpu::ThrustExecutor<HostDevice>>>(shuffled, gathers);
}

} // namespace viper
