// The operations a kernel may use on its number type, for float and double. pack.hpp has the same for SIMD packs.
#pragma once

#include <cassert>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

// Kernels are always inlined: an out-of-line copy built for AVX-512 could be linked into the baseline path.
#if defined(__CUDACC__)
#define VIPER_KERNEL __host__ __device__ __forceinline__
#elif defined(__SANITIZE_ADDRESS__)
// Inlined, the instrumented kernels take minutes to compile. A sanitized build has one instruction set.
#define VIPER_KERNEL inline
#else
#define VIPER_KERNEL [[gnu::always_inline]] inline
#endif

// For a large function with many callers. It must be a template on the number type, whose symbol no two instruction sets share.
#if defined(__CUDACC__)
#define VIPER_APART __host__ __device__ __noinline__
#elif defined(__SANITIZE_ADDRESS__)
#define VIPER_APART
#else
#define VIPER_APART [[gnu::noinline, gnu::flatten]]
#endif

#if defined(__CUDA_ARCH__)
#define VIPER_UNROLL _Pragma("unroll")
#define VIPER_UNROLL_ON_GPU _Pragma("unroll")
#elif defined(__CUDACC__)
#define VIPER_UNROLL
#define VIPER_UNROLL_ON_GPU
#else
#define VIPER_UNROLL _Pragma("GCC unroll 128")
#define VIPER_UNROLL_ON_GPU _Pragma("GCC unroll 1")
#endif

/// Checks an invariant in debug and sanitized builds.
#define VIPER_ASSERT(condition) assert(condition)

namespace viper::kernels {

template <class T>
concept Scalar = std::is_floating_point_v<T>;

template <class T> inline constexpr int kLanes = 1;

template <class T> using Mask = decltype(T{} < T{});

template <class T>
requires std::is_arithmetic_v<T> VIPER_KERNEL T min(T a, T b) { return a < b ? a : b; }

template <class T>
requires std::is_arithmetic_v<T> VIPER_KERNEL T max(T a, T b) { return a > b ? a : b; }

template <Scalar T> VIPER_KERNEL T select(bool condition, T yes, T no) { return condition ? yes : no; }
template <Scalar T> VIPER_KERNEL T abs(T value) { return value < 0 ? -value : value; }
template <Scalar T> VIPER_KERNEL T lane_of(T value, int /*lane*/) { return value; }
VIPER_KERNEL float sqrt(float value) { return ::sqrtf(value); }
VIPER_KERNEL double sqrt(double value) { return ::sqrt(value); }
VIPER_KERNEL bool any(bool condition) { return condition; }
VIPER_KERNEL unsigned bits(bool condition) { return condition ? 1U : 0U; }

/// The same lanes in double precision.
template <class T> struct Doubled { using Type = double; };

/// Eight floats that are read or written together at scattered places.
struct alignas(32) Record {
    float value[8];
};

/// Moves numbers between memory and the lanes of T.
template <class T> struct Lanes {
    VIPER_KERNEL static T load(const float* from) { return *from; }
    VIPER_KERNEL static void store(float* to, T value) { *to = static_cast<float>(value); }
    template <class Function> VIPER_KERNEL static T make(Function value_at) { return value_at(0); }

    template <class Function> VIPER_KERNEL static void gather(Function record_at, T* fields) {
        const Record record = *record_at(0);
        VIPER_UNROLL
        for (int i = 0; i < 8; ++i) fields[i] = record.value[i];
    }

    template <class Function> VIPER_KERNEL static void scatter(Function record_at, const T* fields) {
        Record record;
        VIPER_UNROLL
        for (int i = 0; i < 8; ++i) record.value[i] = static_cast<float>(fields[i]);
        *record_at(0) = record;
    }

    /// The same for four floats, which are aligned as one.
    template <class Function> VIPER_KERNEL static void gather_quads(Function quad_at, T* fields) {
        const float* quad = quad_at(0);
        VIPER_UNROLL
        for (int i = 0; i < 4; ++i) fields[i] = quad[i];
    }

    /// Writes four fields of each lane in turn, as floats or as integers.
    template <class Item> VIPER_KERNEL static void store_quads(Item* to, const T* fields) {
        VIPER_UNROLL
        for (int i = 0; i < 4; ++i) to[i] = static_cast<Item>(fields[i]);
    }
};

/// Adds weighted records to a sum of them, with the widest instructions that T has.
template <class T> struct RecordSum {
    template <int Count> VIPER_KERNEL static void add(Record* total, const Record* records, float weight) {
        VIPER_UNROLL
        for (int i = 0; i < 8 * Count; ++i) total[i / 8].value[i % 8] += weight * records[i / 8].value[i % 8];
    }

    /// base + factors · load, entry by entry.
    VIPER_KERNEL static void respond(const Record& base, const Record& factors, const Record& load, Record& out) {
        VIPER_UNROLL
        for (int i = 0; i < 8; ++i) out.value[i] = base.value[i] + factors.value[i] * load.value[i];
    }

    /// A sum that is kept, by a factor of 1, or started anew, by 0, and is written out each time.
    using Running = Record;
    VIPER_KERNEL static void go_on(Running& sum, float kept, const Record& record, float weight, Record& out) {
        VIPER_UNROLL
        for (int i = 0; i < 8; ++i) out.value[i] = sum.value[i] = sum.value[i] * kept + record.value[i] * weight;
    }
};

/// Calls use(read(i)) for each index of a range, in order. A card waits long for every read, so there a few are made at once.
template <class Read, class Use> VIPER_KERNEL void for_each_read(int first, int end, Read read, Use use) {
#if defined(__CUDA_ARCH__)
    constexpr int kAtOnce = 8;
    for (; first < end; first += kAtOnce) {
        decltype(read(0)) items[kAtOnce];
        VIPER_UNROLL
        for (int i = 0; i < kAtOnce; ++i) items[i] = read(min(first + i, end - 1));
        VIPER_UNROLL
        for (int i = 0; i < kAtOnce; ++i) {
            if (first + i < end) use(items[i]);
        }
    }
#else
    for (int i = first; i < end; ++i) use(read(i));
#endif
}

/// Asks a CPU for memory that will be wanted soon, where the order of access would not let it guess.
template <class T> VIPER_KERNEL void prefetch([[maybe_unused]] const void* address, [[maybe_unused]] std::size_t bytes) {
#if !defined(__CUDACC__)
    if constexpr (kLanes<T> != 1) {
        VIPER_UNROLL
        for (std::size_t offset = 0; offset < bytes; offset += 64) __builtin_prefetch(static_cast<const char*>(address) + offset);
    }
#endif
}

VIPER_KERNEL int lowest_bit(unsigned mask) {
#if defined(__CUDA_ARCH__)
    return __ffs(static_cast<int>(mask)) - 1;
#else
    return __builtin_ctz(mask);
#endif
}

VIPER_KERNEL int lowest_bit(std::uint64_t mask) {
#if defined(__CUDA_ARCH__)
    return __ffsll(static_cast<long long>(mask)) - 1;
#else
    return __builtin_ctzll(mask);
#endif
}

VIPER_KERNEL int bit_count(std::uint64_t mask) {
#if defined(__CUDA_ARCH__)
    return __popcll(mask);
#else
    return __builtin_popcountll(mask);
#endif
}

VIPER_KERNEL int bit_count(unsigned mask) {
#if defined(__CUDA_ARCH__)
    return __popc(mask);
#else
    return __builtin_popcount(mask);
#endif
}

/// Returns the value before.
VIPER_KERNEL int atomic_add(int* target, int value) {
#if defined(__CUDA_ARCH__)
    return atomicAdd(target, value);
#else
    return __atomic_fetch_add(target, value, __ATOMIC_RELAXED);
#endif
}

/// Raises a shared integer. The result does not depend on the order of the calls.
VIPER_KERNEL void atomic_raise(int* target, int value) {
#if defined(__CUDA_ARCH__)
    if (*target < value) atomicMax(target, value);
#else
    int seen = __atomic_load_n(target, __ATOMIC_RELAXED);
    while (seen < value && !__atomic_compare_exchange_n(target, &seen, value, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {}
#endif
}

/// Sets a shared integer if it still holds what is expected, and says whether it did.
VIPER_KERNEL bool atomic_replace(int* target, int expected, int value) {
#if defined(__CUDA_ARCH__)
    return atomicCAS(target, expected, value) == expected;
#else
    return __atomic_compare_exchange_n(target, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
#endif
}

/// Reads an integer that other threads may be changing.
VIPER_KERNEL int atomic_read(const int* source) {
#if defined(__CUDA_ARCH__)
    return *static_cast<const volatile int*>(source);
#else
    return __atomic_load_n(source, __ATOMIC_RELAXED);
#endif
}

/// The largest of some numbers that are not negative. Their bits are in the same order as they are.
struct SharedMaximum {
    int pattern;

    VIPER_KERNEL void raise(float value) {
        int raised = 0;
        memcpy(&raised, &value, sizeof raised);
        atomic_raise(&pattern, raised);
    }

    VIPER_KERNEL float value() const {
        float result = 0;
        memcpy(&result, &pattern, sizeof result);
        return result;
    }
};

/// Calls visit(lane) for each lane in which the condition holds.
template <class Condition, class Visitor> VIPER_KERNEL void for_each_lane(Condition condition, Visitor visit) {
    for (unsigned lanes = bits(condition); lanes != 0; lanes &= lanes - 1) visit(lowest_bit(lanes));
}

/// Bit k says whether test(k) holds, for up to 64 of them. A list is picked from through such a mask, because a processor that
/// does not speculate past stores, as in many virtual machines, stalls on every store whose place hangs on a test.
template <class Test> VIPER_KERNEL std::uint64_t mask_where(int count, Test test) {
    std::uint64_t mask = 0;
    for (int k = count - 1; k >= 0; --k) mask = 2 * mask + static_cast<std::uint64_t>(test(k));
    return mask;
}

template <class Visitor> VIPER_KERNEL void for_each_bit(std::uint64_t mask, Visitor visit) {
    for (; mask != 0; mask &= mask - 1) visit(lowest_bit(mask));
}

/// The index that one lane holds.
template <class T> VIPER_KERNEL int index_in(T value, int lane) { return static_cast<int>(lane_of(value, lane)); }

} // namespace viper::kernels
