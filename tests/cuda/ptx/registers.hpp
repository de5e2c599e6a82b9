// A warp's registers, eight lanes to a vector, and the sets of lanes that work on them.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <stdexcept>
#include <type_traits>

namespace viper::ptx {

/// PTX that cannot be read, or a kernel that a card would stop or hang on.
struct Fault : std::runtime_error {
    using std::runtime_error::runtime_error;
};

inline constexpr int kWarpSize = 32;
inline constexpr int kOctetSize = 8;
inline constexpr int kOctets = kWarpSize / kOctetSize;

/// A bit for each lane of a warp, or of an octet.
using Lanes = std::uint32_t;
using Words = std::uint32_t __attribute__((vector_size(4 * kOctetSize)));
template <class T> using Values = std::array<T, kOctetSize>;

inline Words later(Words a, Words b) { return a > b ? a : b; }

inline void assign(Words& to, Words from, Lanes lanes) { to = (Words{1, 2, 4, 8, 16, 32, 64, 128} & lanes) == 0 ? to : from; }

template <class Visitor> void for_each_lane(Lanes lanes, Visitor visit) {
    for (; lanes != 0; lanes &= lanes - 1) visit(std::countr_zero(lanes));
}

/// Calls visit(octet, its lanes) for each that has any.
template <class Visitor> void for_each_octet(Lanes lanes, Visitor visit) {
    for (int octet = 0; lanes != 0; ++octet, lanes >>= kOctetSize) {
        if ((lanes & 0xffU) != 0) visit(octet, lanes & 0xffU);
    }
}

/// The bits of a number. A signed one is extended.
template <class T> auto bits_of(T value) {
    using Bits = std::conditional_t<sizeof(T) == 8, std::uint64_t, std::uint32_t>;
    if constexpr (std::is_floating_point_v<T>) {
        return std::bit_cast<Bits>(value);
    } else {
        return static_cast<Bits>(value); // NOLINT(bugprone-signed-char-misuse)
    }
}

/// One register in eight lanes. A number of 32 bits or fewer is in the low words alone, and a predicate is 0 or 1.
struct alignas(4 * kOctetSize) Octet {
    Words low, high;
    Words ready; ///< The cycle from which the value can be used.

    template <class T> [[nodiscard]] T get(int lane) const {
        if constexpr (sizeof(T) == 8) {
            return std::bit_cast<T>(std::uint64_t{high[lane]} << 32U | low[lane]);
        } else if constexpr (sizeof(T) == 4) {
            return std::bit_cast<T>(std::uint32_t{low[lane]});
        } else {
            return static_cast<T>(low[lane]);
        }
    }

    template <class T> void set(const Values<T>& values, Words when, Lanes lanes) {
        Values<std::uint32_t> words;
        for (int lane = 0; lane < kOctetSize; ++lane) words[lane] = static_cast<std::uint32_t>(bits_of(values[lane]));
        assign(low, std::bit_cast<Words>(words), lanes);
        if constexpr (sizeof(T) == 8) {
            for (int lane = 0; lane < kOctetSize; ++lane) words[lane] = static_cast<std::uint32_t>(bits_of(values[lane]) >> 32U);
            assign(high, std::bit_cast<Words>(words), lanes);
        }
        assign(ready, when, lanes);
    }

    /// The lanes whose low word is not zero.
    [[nodiscard]] static Lanes nonzero(Words words) {
#if defined(__AVX__)
        return __builtin_ia32_movmskps256(reinterpret_cast<float __attribute__((vector_size(sizeof words)))>(words != 0));
#else
        Lanes lanes = 0;
        for (int lane = 0; lane < kOctetSize; ++lane) lanes |= words[lane] != 0 ? 1U << lane : 0;
        return lanes;
#endif
    }
};

struct Register {
    std::array<Octet, kOctets> octets{};

    template <class T> [[nodiscard]] T get(int lane) const { return octets[lane / kOctetSize].get<T>(lane % kOctetSize); }

    void set(int lane, std::uint64_t value) {
        octets[lane / kOctetSize].low[lane % kOctetSize] = static_cast<std::uint32_t>(value);
        octets[lane / kOctetSize].high[lane % kOctetSize] = static_cast<std::uint32_t>(value >> 32U);
    }

    void fill(std::uint64_t value) {
        for (Octet& octet : octets)
            octet = {Words{} + static_cast<std::uint32_t>(value), Words{} + static_cast<std::uint32_t>(value >> 32U), Words{}};
    }
};

} // namespace viper::ptx
