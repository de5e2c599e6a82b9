#include "platform/processor.hpp"

#include <algorithm>
#include <array>
#include <thread>

#if defined(__x86_64__)
#include <cpuid.h>
#include <immintrin.h>
#endif
#if defined(__linux__)
#include <sched.h>
#include <sys/mman.h>
#endif

namespace viper::platform {

void prefer_large_pages([[maybe_unused]] void* start, [[maybe_unused]] std::size_t bytes) {
#if defined(__linux__)
    madvise(start, bytes, MADV_HUGEPAGE);
#endif
}

int core_count() {
#if defined(__linux__)
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return std::max(CPU_COUNT(&allowed), 1);
#endif
    return std::max(static_cast<int>(std::thread::hardware_concurrency()), 1);
}

#if defined(__x86_64__)

std::string processor_name() {
    std::array<unsigned, 13> words{};
    for (std::size_t part = 0; part < 3; ++part) {
        __get_cpuid(0x80000002U + static_cast<unsigned>(part), &words[4 * part], &words[4 * part + 1], &words[4 * part + 2],
                    &words[4 * part + 3]);
    }
    const std::string name(reinterpret_cast<const char*>(words.data()));
    return name.substr(0, name.find_last_not_of(' ') + 1);
}

bool has_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") && __builtin_cpu_supports("bmi2"); }

bool has_avx512() {
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
           __builtin_cpu_supports("avx512vl");
}

void pause() { _mm_pause(); }

FlushDenormals::FlushDenormals() : saved_(_mm_getcsr()) { _mm_setcsr(saved_ | _MM_FLUSH_ZERO_ON | _MM_DENORMALS_ZERO_ON); }
FlushDenormals::~FlushDenormals() { _mm_setcsr(saved_); }

#else

std::string processor_name() { return "unknown processor"; }
bool has_avx2() { return false; }
bool has_avx512() { return false; }
void pause() {}
FlushDenormals::FlushDenormals() = default;
FlushDenormals::~FlushDenormals() = default;

#endif

} // namespace viper::platform
