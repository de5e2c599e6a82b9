#include "platform/processor.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <memory>
#include <thread>

#if defined(__x86_64__)
#include <cpuid.h>
#include <immintrin.h>
#endif
#if defined(__linux__)
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>
#endif

namespace viper::platform {

#if defined(__linux__)

void* map_pages(std::size_t bytes, bool prefers_large) {
    constexpr std::size_t kLargePage = std::size_t{2} << 20U;
    const std::size_t spare = prefers_large && bytes >= kLargePage ? kLargePage : 0;
    void* const mapped = mmap(nullptr, bytes + spare, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();
    void* start = mapped;
    if (spare > 0) {
        std::size_t room = bytes + spare;
        std::align(kLargePage, bytes, start, room);
        const std::size_t before = bytes + spare - room;
        const auto page = static_cast<std::size_t>(sysconf(_SC_PAGESIZE));
        if (before > 0) munmap(mapped, before);
        munmap(static_cast<std::byte*>(start) + (bytes + page - 1) / page * page, spare - before);
    }
    madvise(start, bytes, prefers_large ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
    return start;
}

void unmap_pages(void* start, std::size_t bytes) { munmap(start, bytes); }

#else

constexpr std::align_val_t kPage{4096};

void* map_pages(std::size_t bytes, bool /*prefers_large*/) { return std::memset(::operator new(bytes, kPage), 0, bytes); }
void unmap_pages(void* start, std::size_t /*bytes*/) { ::operator delete(start, kPage); }

#endif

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
