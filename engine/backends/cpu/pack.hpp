// The wide float that the CPU runs the kernels on. VIPER_LANES (4, 8 or 16) is set per translation unit.
#pragma once

#include "kernels/scalar.hpp"

#include <utility>

#if defined(__SSE2__)
#include <immintrin.h>
#endif

namespace viper::kernels {
// Each translation unit has a Pack of its own, so code for two instruction sets never shares a symbol.
namespace {

constexpr int kWidth = VIPER_LANES;
using Floats = float __attribute__((vector_size(4 * kWidth), may_alias));
using Ints = int __attribute__((vector_size(4 * kWidth)));
using Quad = float __attribute__((vector_size(16)));
using Octet = float __attribute__((vector_size(32)));

/// Clang ignores a lower alignment on an alias.
struct [[gnu::packed]] UnalignedFloats {
    Floats lanes;
};

struct PackMask {
    Ints lanes;
};

using Doubles = double __attribute__((vector_size(8 * kWidth)));

struct Pack {
    Floats lanes;

    Pack() = default;
    VIPER_KERNEL Pack(Floats value) : lanes(value) {}
    template <class Number>
    requires std::is_arithmetic_v<Number> VIPER_KERNEL Pack(Number value) : lanes(static_cast<float>(value) - Floats{}) {}
};

VIPER_KERNEL Pack operator+(Pack a, Pack b) { return a.lanes + b.lanes; }
VIPER_KERNEL Pack operator-(Pack a, Pack b) { return a.lanes - b.lanes; }
VIPER_KERNEL Pack operator*(Pack a, Pack b) { return a.lanes * b.lanes; }
VIPER_KERNEL Pack operator/(Pack a, Pack b) { return a.lanes / b.lanes; }
VIPER_KERNEL Pack operator-(Pack a) { return -a.lanes; }
VIPER_KERNEL void operator+=(Pack& a, Pack b) { a.lanes += b.lanes; }
VIPER_KERNEL void operator-=(Pack& a, Pack b) { a.lanes -= b.lanes; }
VIPER_KERNEL PackMask operator<(Pack a, Pack b) { return {a.lanes < b.lanes}; }
VIPER_KERNEL PackMask operator>(Pack a, Pack b) { return {a.lanes > b.lanes}; }
VIPER_KERNEL PackMask operator<=(Pack a, Pack b) { return {a.lanes <= b.lanes}; }
VIPER_KERNEL PackMask operator>=(Pack a, Pack b) { return {a.lanes >= b.lanes}; }
VIPER_KERNEL PackMask operator&&(PackMask a, PackMask b) { return {a.lanes & b.lanes}; }
VIPER_KERNEL PackMask operator||(PackMask a, PackMask b) { return {a.lanes | b.lanes}; }
VIPER_KERNEL PackMask operator!(PackMask a) { return {~a.lanes}; }
VIPER_KERNEL Pack select(PackMask condition, Pack yes, Pack no) { return condition.lanes ? yes.lanes : no.lanes; }
VIPER_KERNEL float lane_of(Pack a, int lane) { return a.lanes[lane]; }

#if VIPER_LANES == 16 && defined(__AVX512DQ__)
VIPER_KERNEL Pack sqrt(Pack a) { return Floats(_mm512_maskz_sqrt_ps(0xffff, a.lanes)); }
VIPER_KERNEL Pack min(Pack a, Pack b) { return Floats(_mm512_maskz_min_ps(0xffff, a.lanes, b.lanes)); }
VIPER_KERNEL Pack max(Pack a, Pack b) { return Floats(_mm512_maskz_max_ps(0xffff, a.lanes, b.lanes)); }
VIPER_KERNEL unsigned bits(PackMask a) { return _mm512_movepi32_mask(__m512i(a.lanes)); }
#elif VIPER_LANES == 8 && defined(__AVX2__)
VIPER_KERNEL Pack sqrt(Pack a) { return Floats(_mm256_sqrt_ps(a.lanes)); }
VIPER_KERNEL Pack min(Pack a, Pack b) { return Floats(_mm256_min_ps(a.lanes, b.lanes)); }
VIPER_KERNEL Pack max(Pack a, Pack b) { return Floats(_mm256_max_ps(a.lanes, b.lanes)); }
VIPER_KERNEL unsigned bits(PackMask a) { return static_cast<unsigned>(_mm256_movemask_ps(__m256(a.lanes))); }
#elif VIPER_LANES == 4 && defined(__SSE2__)
VIPER_KERNEL Pack sqrt(Pack a) { return Floats(_mm_sqrt_ps(a.lanes)); }
VIPER_KERNEL Pack min(Pack a, Pack b) { return Floats(_mm_min_ps(a.lanes, b.lanes)); }
VIPER_KERNEL Pack max(Pack a, Pack b) { return Floats(_mm_max_ps(a.lanes, b.lanes)); }
VIPER_KERNEL unsigned bits(PackMask a) { return static_cast<unsigned>(_mm_movemask_ps(__m128(a.lanes))); }
#else
VIPER_KERNEL Pack min(Pack a, Pack b) { return select(a < b, a, b); }
VIPER_KERNEL Pack max(Pack a, Pack b) { return select(a > b, a, b); }
VIPER_KERNEL Pack sqrt(Pack a) {
    for (int i = 0; i < kWidth; ++i) a.lanes[i] = __builtin_sqrtf(a.lanes[i]);
    return a;
}
VIPER_KERNEL unsigned bits(PackMask a) {
    unsigned result = 0;
    for (int i = 0; i < kWidth; ++i) result |= (a.lanes[i] != 0 ? 1U : 0U) << i;
    return result;
}
#endif

VIPER_KERNEL Pack abs(Pack a) { return max(a, -a); }
VIPER_KERNEL bool any(PackMask a) { return bits(a) != 0; }

/// Just enough arithmetic for the elimination, which compares only roughly and selects only 0 or 1.
struct DoublePack {
    Doubles lanes;

    DoublePack() = default;
    VIPER_KERNEL DoublePack(const Doubles& value) : lanes(value) {}
    VIPER_KERNEL explicit DoublePack(double value) : lanes(value - Doubles{}) {}
    VIPER_KERNEL explicit DoublePack(Pack value) : lanes(__builtin_convertvector(value.lanes, Doubles)) {}
    VIPER_KERNEL explicit operator Pack() const { return __builtin_convertvector(lanes, Floats); }
};

VIPER_KERNEL DoublePack operator+(const DoublePack& a, const DoublePack& b) { return a.lanes + b.lanes; }
VIPER_KERNEL DoublePack operator-(const DoublePack& a, const DoublePack& b) { return a.lanes - b.lanes; }
VIPER_KERNEL DoublePack operator*(const DoublePack& a, const DoublePack& b) { return a.lanes * b.lanes; }
VIPER_KERNEL DoublePack operator/(const DoublePack& a, const DoublePack& b) { return a.lanes / b.lanes; }
VIPER_KERNEL DoublePack operator-(const DoublePack& a) { return -a.lanes; }
VIPER_KERNEL void operator+=(DoublePack& a, const DoublePack& b) { a.lanes += b.lanes; }
VIPER_KERNEL void operator-=(DoublePack& a, const DoublePack& b) { a.lanes -= b.lanes; }
VIPER_KERNEL DoublePack max(const DoublePack& a, const DoublePack& b) { return a.lanes > b.lanes ? a.lanes : b.lanes; }
VIPER_KERNEL PackMask operator>(const DoublePack& a, const DoublePack& b) { return Pack(a) > Pack(b); }
VIPER_KERNEL DoublePack select(PackMask condition, const DoublePack& yes, const DoublePack& no) {
    return no + (yes - no) * DoublePack(select(condition, Pack(1), Pack(0)));
}
VIPER_KERNEL DoublePack abs(const DoublePack& a) { return max(a, -a); }

/// Applies one four-lane shuffle to every quad. Picks 0 to 3 take from a, 4 to 7 from b.
template <int... Pick, int... Lane> VIPER_KERNEL Floats shuffle(Floats a, Floats b, std::integer_sequence<int, Lane...>) {
    constexpr int kPick[] = {Pick...};
#if defined(__clang__)
    return __builtin_shufflevector(a, b, (Lane / 4 * 4 + kPick[Lane % 4] % 4 + kPick[Lane % 4] / 4 * kWidth)...);
#else
    return __builtin_shuffle(a, b, Ints{(Lane / 4 * 4 + kPick[Lane % 4] % 4 + kPick[Lane % 4] / 4 * kWidth)...});
#endif
}

VIPER_KERNEL void transpose_quads(const Pack* in, Pack* out) {
    constexpr std::make_integer_sequence<int, kWidth> kAll;
    const Floats low01 = shuffle<0, 4, 1, 5>(in[0].lanes, in[1].lanes, kAll);
    const Floats high01 = shuffle<2, 6, 3, 7>(in[0].lanes, in[1].lanes, kAll);
    const Floats low23 = shuffle<0, 4, 1, 5>(in[2].lanes, in[3].lanes, kAll);
    const Floats high23 = shuffle<2, 6, 3, 7>(in[2].lanes, in[3].lanes, kAll);
    out[0] = shuffle<0, 1, 4, 5>(low01, low23, kAll);
    out[1] = shuffle<2, 3, 6, 7>(low01, low23, kAll);
    out[2] = shuffle<0, 1, 4, 5>(high01, high23, kAll);
    out[3] = shuffle<2, 3, 6, 7>(high01, high23, kAll);
}

VIPER_KERNEL Floats join(const Quad* quads) {
#if VIPER_LANES == 16 && defined(__AVX512DQ__)
    __m512 all = _mm512_zextps128_ps512(quads[0]);
    all = _mm512_insertf32x4(all, quads[1], 1);
    all = _mm512_insertf32x4(all, quads[2], 2);
    return _mm512_insertf32x4(all, quads[3], 3);
#elif VIPER_LANES == 8 && defined(__AVX2__)
    return _mm256_set_m128(quads[1], quads[0]);
#else
    Floats all;
    std::memcpy(&all, quads, sizeof all);
    return all;
#endif
}

/// Writes one quad of each of two packs as a record.
VIPER_KERNEL void store_record(Record* to, Floats low, Floats high, int quad) {
#if VIPER_LANES == 8 && defined(__AVX2__)
    _mm256_store_ps(to->value, quad == 0 ? _mm256_permute2f128_ps(low, high, 0x20) : _mm256_permute2f128_ps(low, high, 0x31));
#else
    reinterpret_cast<Quad*>(to)[0] = reinterpret_cast<const Quad*>(&low)[quad];
    reinterpret_cast<Quad*>(to)[1] = reinterpret_cast<const Quad*>(&high)[quad];
#endif
}

} // namespace

template <> inline constexpr int kLanes<Pack> = kWidth;

template <> struct Doubled<Pack> { using Type = DoublePack; };

template <> struct RecordSum<Pack> {
    template <int Count> VIPER_KERNEL static void add(Record* total, const Record* records, float weight) {
        using Part = std::conditional_t<(kWidth < 8), Quad, Octet>;
        VIPER_UNROLL
        for (std::size_t i = 0; i < Count * sizeof(Record) / sizeof(Part); ++i)
            reinterpret_cast<Part*>(total)[i] += reinterpret_cast<const Part*>(records)[i] * weight;
    }

    VIPER_KERNEL static void respond(const Record& base, const Record& factors, const Record& load, Record& out) {
        *reinterpret_cast<Octet*>(&out) = *reinterpret_cast<const Octet*>(&base) +
                                          *reinterpret_cast<const Octet*>(&factors) * *reinterpret_cast<const Octet*>(&load);
    }

    struct Running {
        Octet lanes;
    };
    VIPER_KERNEL static void go_on(Running& sum, float kept, const Record& record, float weight, Record& out) {
        const Octet term = *reinterpret_cast<const Octet*>(&record) * weight;
        sum.lanes = sum.lanes * kept + term;
        *reinterpret_cast<Octet*>(&out) = sum.lanes;
    }
};

template <> struct Lanes<Pack> {
    VIPER_KERNEL static Pack load(const float* from) { return Floats(reinterpret_cast<const UnalignedFloats*>(from)->lanes); }
    VIPER_KERNEL static void store(float* to, Pack value) { reinterpret_cast<UnalignedFloats*>(to)->lanes = value.lanes; }

    template <class Function> VIPER_KERNEL static Pack make(Function value_at) {
        return make(value_at, std::make_integer_sequence<int, kWidth>{});
    }

    template <class Function> VIPER_KERNEL static void gather(Function record_at, Pack* fields) {
        Pack low[4];
        Pack high[4];
        VIPER_UNROLL
        for (int i = 0; i < 4; ++i) {
            Quad first[kWidth / 4];
            Quad second[kWidth / 4];
            VIPER_UNROLL
            for (int quad = 0; quad < kWidth / 4; ++quad) {
                const auto* halves = reinterpret_cast<const Quad*>(record_at(4 * quad + i));
                first[quad] = halves[0];
                second[quad] = halves[1];
            }
            low[i] = join(first);
            high[i] = join(second);
        }
        transpose_quads(low, fields);
        transpose_quads(high, fields + 4);
    }

    template <class Function> VIPER_KERNEL static void scatter(Function record_at, const Pack* fields) {
        Pack low[4];
        Pack high[4];
        transpose_quads(fields, low);
        transpose_quads(fields + 4, high);
        VIPER_UNROLL
        for (int lane = 0; lane < kWidth; ++lane)
            store_record(record_at(lane), low[lane % 4].lanes, high[lane % 4].lanes, lane / 4);
    }

    template <class Function> VIPER_KERNEL static void gather_quads(Function quad_at, Pack* fields) {
        Pack rows[4];
        VIPER_UNROLL
        for (int i = 0; i < 4; ++i) {
            Quad quads[kWidth / 4];
            VIPER_UNROLL
            for (int quad = 0; quad < kWidth / 4; ++quad) quads[quad] = *reinterpret_cast<const Quad*>(quad_at(4 * quad + i));
            rows[i] = join(quads);
        }
        transpose_quads(rows, fields);
    }

    template <class Item> VIPER_KERNEL static void store_quads(Item* to, const Pack* fields) {
        Pack rows[4];
        transpose_quads(fields, rows);
        VIPER_UNROLL
        for (int i = 0; i < 4; ++i) {
            Floats row = rows[i].lanes;
            if constexpr (std::is_integral_v<Item>) row = Floats(__builtin_convertvector(row, Ints));
            VIPER_UNROLL
            for (std::ptrdiff_t quad = 0; quad < kWidth / 4; ++quad)
                reinterpret_cast<Quad*>(to)[4 * quad + i] = reinterpret_cast<const Quad*>(&row)[quad];
        }
    }

private:
    template <class Function, int... Lane> VIPER_KERNEL static Pack make(Function value_at, std::integer_sequence<int, Lane...>) {
        return Floats{value_at(Lane)...};
    }
};

} // namespace viper::kernels
