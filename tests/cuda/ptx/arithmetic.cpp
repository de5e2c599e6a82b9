// The instructions that work on registers alone, and what each costs.
#include "opcode.hpp"

#include <cmath>
#include <limits>

namespace viper::ptx {
namespace {

using Word = std::uint32_t;

template <class Formula, class Result, class... Sources, std::size_t... Index>
[[gnu::flatten]] void run_lanewise(const Instruction& instruction, Threads& threads, Lanes lanes,
                                   std::index_sequence<Index...> /*indices*/) {
    Register& result = threads[instruction.operands[0]];
    const Register* sources[] = {&threads[instruction.operands[Index + 1]]...};
    for_each_octet(lanes, [&](int octet, Lanes own) {
        Words ready{};
        ((ready = later(ready, sources[Index]->octets[octet].ready)), ...);
        Values<Result> values;
#pragma GCC unroll 1
        for (int lane = 0; lane < kOctetSize; ++lane)
            // NOLINTNEXTLINE(bugprone-signed-char-misuse)
            values[lane] = static_cast<Result>(Formula{}(sources[Index]->octets[octet].template get<Sources>(lane)...));
        result.octets[octet].set(values, threads.start(instruction, octet, own, ready) + instruction.latency, own);
    });
}

/// The handler that applies a formula in each lane. Idle lanes hold anything, so it must be safe on any values.
template <class Result, class... Sources, class Formula> Handler lanewise(Formula /*formula*/) {
    return [](const Instruction& instruction, Threads& threads, Lanes lanes) {
        run_lanewise<Formula, Result, Sources...>(instruction, threads, lanes, std::index_sequence_for<Sources...>{});
    };
}

/// Functions that a card approximates are exact here.
template <class T> Handler float_handler(Opcode& opcode) {
    opcode.take_any({"rn", "ftz"});
    const std::string_view name = opcode.name;
    if (name == "add") return lanewise<T, T, T>([](T a, T b) { return a + b; });
    if (name == "sub") return lanewise<T, T, T>([](T a, T b) { return a - b; });
    if (name == "mul") return lanewise<T, T, T>([](T a, T b) { return a * b; });
    if (name == "div") return lanewise<T, T, T>([](T a, T b) { return a / b; });
    if (name == "fma" && sizeof(T) == 4 && opcode.take("rm")) {
        return lanewise<T, T, T, T>([](T a, T b, T c) {
            const double exact = std::fma(double{a}, double{b}, double{c});
            const auto nearest = static_cast<T>(exact);
            return nearest > exact ? std::nextafter(nearest, -std::numeric_limits<T>::infinity()) : nearest;
        });
    }
    if (name == "fma") return lanewise<T, T, T, T>([](T a, T b, T c) { return std::fma(a, b, c); });
    if (name == "min") return lanewise<T, T, T>([](T a, T b) { return a < b || std::isnan(b) ? a : b; });
    if (name == "max") return lanewise<T, T, T>([](T a, T b) { return a > b || std::isnan(b) ? a : b; });
    if (name == "copysign") return lanewise<T, T, T>([](T a, T b) { return std::copysign(b, a); });
    if (name == "abs") return lanewise<T, T>([](T a) { return std::abs(a); });
    if (name == "neg") return lanewise<T, T>([](T a) { return -a; });
    if (name == "rcp") return lanewise<T, T>([](T a) { return 1 / a; });
    if (name == "sqrt") return lanewise<T, T>([](T a) { return std::sqrt(a); });
    if (name == "rsqrt") return lanewise<T, T>([](T a) { return 1 / std::sqrt(a); });
    if (name == "ex2") return lanewise<T, T>([](T a) { return std::exp2(a); });
    if (name == "lg2") return lanewise<T, T>([](T a) { return std::log2(a); });
    if (name == "sin") return lanewise<T, T>([](T a) { return std::sin(a); });
    if (name == "cos") return lanewise<T, T>([](T a) { return std::cos(a); });
    return nullptr;
}

/// Sums and products are taken unsigned, where they wrap as a card's do.
template <class T> Handler product_handler(Opcode& opcode) {
    using Bits = decltype(bits_of(T{}));
    using Long = Extended<T>;
    const bool adds = opcode.name == "mad";
    if (opcode.take("lo")) {
        return adds ? lanewise<Bits, Bits, Bits, Bits>([](Bits a, Bits b, Bits c) { return a * b + c; })
                    : lanewise<Bits, Bits, Bits>([](Bits a, Bits b) { return a * b; });
    }
    if (sizeof(T) < 8 && opcode.take("wide")) {
        return adds ? lanewise<Long, T, T, std::uint64_t>([](Long a, Long b, std::uint64_t c) { return a * b + c; })
                    : lanewise<Long, T, T>([](Long a, Long b) { return a * b; });
    }
    using Product = std::conditional_t<sizeof(T) < 8, Long, std::conditional_t<std::is_signed_v<T>, __int128_t, __uint128_t>>;
    if (!adds && opcode.take("hi")) return lanewise<T, T, T>([](Product a, Product b) { return a * b >> 8 * sizeof(T); });
    return nullptr;
}

template <class T> bool divides(T a, T b) {
    return b != 0 && !(std::is_signed_v<T> && a == std::numeric_limits<T>::min() && b == T(-1));
}

template <class T> Handler integer_handler(Opcode& opcode) {
    using Bits = decltype(bits_of(T{}));
    using Unsigned = std::make_unsigned_t<T>;
    static constexpr Word kWidth = 8 * sizeof(T);
    const std::string_view name = opcode.name;
    if (name == "add") return lanewise<Bits, Bits, Bits>([](Bits a, Bits b) { return a + b; });
    if (name == "sub") return lanewise<Bits, Bits, Bits>([](Bits a, Bits b) { return a - b; });
    if (name == "mul" || name == "mad") return product_handler<T>(opcode);
    if (name == "div") return lanewise<T, T, T>([](T a, T b) { return divides(a, b) ? a / b : T(-1); });
    if (name == "rem") return lanewise<T, T, T>([](T a, T b) { return divides(a, b) ? a % b : T(0); });
    if (name == "min") return lanewise<T, T, T>([](T a, T b) { return a < b ? a : b; });
    if (name == "max") return lanewise<T, T, T>([](T a, T b) { return a > b ? a : b; });
    if (name == "abs") return lanewise<Bits, T>([](T a) { return a > 0 ? bits_of(a) : -bits_of(a); });
    if (name == "neg") return lanewise<Bits, Bits>([](Bits a) { return -a; });
    if (name == "shl") return lanewise<Bits, Bits, Word>([](Bits a, Word by) { return by < kWidth ? a << by : 0; });
    if (name == "shr") {
        return lanewise<T, T, Word>(
            [](T a, Word by) { return by < kWidth || std::is_signed_v<T> ? a >> std::min(by, kWidth - 1) : 0; });
    }
    if (name == "bfe") {
        return lanewise<T, T, std::uint8_t, std::uint8_t>([](T a, Word first, Word length) {
            const Word spare = kWidth - std::min(length, kWidth);
            return length == 0 ? 0 : static_cast<T>(static_cast<Unsigned>(a >> std::min(first, kWidth - 1)) << spare) >> spare;
        });
    }
    return nullptr;
}

Word permuted(Word a, Word b, Word selectors) {
    Word result = 0;
    for (Word place = 0; place < 4; ++place, selectors >>= 4U) {
        const Word byte = (std::uint64_t{b} << 32U | a) >> 8 * (selectors & 7U) & 0xffU;
        result |= ((selectors & 8U) == 0 ? byte : (byte >> 7U) * 0xffU) << 8 * place;
    }
    return result;
}

template <class T> Handler bit_handler(Opcode& opcode) {
    static constexpr Word kWidth = 8 * sizeof(T);
    const std::string_view name = opcode.name;
    if (name == "and") return lanewise<T, T, T>([](T a, T b) { return a & b; });
    if (name == "or") return lanewise<T, T, T>([](T a, T b) { return a | b; });
    if (name == "xor") return lanewise<T, T, T>([](T a, T b) { return a ^ b; });
    if (name == "not" && opcode.type == "pred") return lanewise<Word, Word>([](Word a) { return a ^ 1U; });
    if (name == "not") return lanewise<T, T>([](T a) { return ~a; });
    if (name == "popc") return lanewise<Word, T>([](T a) { return std::popcount(a); });
    if (name == "clz") return lanewise<Word, T>([](T a) { return std::countl_zero(a); });
    if (name == "bfind" && opcode.take("shiftamt"))
        return lanewise<Word, T>([](T a) { return a == 0 ? -1 : std::countl_zero(a); });
    if (name == "bfind") return lanewise<Word, T>([](T a) { return kWidth - 1 - std::countl_zero(a); });
    if (name == "brev") {
        return lanewise<T, T>([](T a) {
            std::uint64_t reversed = 0;
            for (Word bit = 0; bit < kWidth; ++bit) reversed = reversed << 1U | (a >> bit & 1U);
            return reversed;
        });
    }
    if (name == "bfi") {
        return lanewise<T, T, T, std::uint8_t, std::uint8_t>([](std::uint64_t field, T into, Word first, Word length) {
            if (first >= kWidth) return std::uint64_t{into};
            const std::uint64_t mask = (length < 64 ? (std::uint64_t{1} << length) - 1 : UINT64_MAX) << first;
            return (into & ~mask) | (field << first & mask);
        });
    }
    if (name == "prmt") return lanewise<Word, Word, Word, Word>([](Word a, Word b, Word c) { return permuted(a, b, c); });
    if (name == "shf" && opcode.take("wrap")) {
        if (opcode.take("l"))
            return lanewise<Word, Word, Word, Word>(
                [](Word a, std::uint64_t b, Word by) { return (b << 32U | a) << by % 32 >> 32U; });
        if (opcode.take("r"))
            return lanewise<Word, Word, Word, Word>([](Word a, std::uint64_t b, Word by) { return (b << 32U | a) >> by % 32; });
    }
    return nullptr;
}

template <class T> Handler comparison_handler(Opcode& opcode) {
    opcode.take("ftz");
    if (opcode.take("eq")) return lanewise<Word, T, T>([](T a, T b) { return a == b; });
    if (opcode.take("ne")) return lanewise<Word, T, T>([](T a, T b) { return a < b || a > b; });
    if (opcode.take_any({"lt", "lo"})) return lanewise<Word, T, T>([](T a, T b) { return a < b; });
    if (opcode.take_any({"le", "ls"})) return lanewise<Word, T, T>([](T a, T b) { return a <= b; });
    if (opcode.take_any({"gt", "hi"})) return lanewise<Word, T, T>([](T a, T b) { return a > b; });
    if (opcode.take_any({"ge", "hs"})) return lanewise<Word, T, T>([](T a, T b) { return a >= b; });
    if constexpr (std::is_floating_point_v<T>) {
        // These also hold if either is not a number.
        if (opcode.take("equ")) return lanewise<Word, T, T>([](T a, T b) { return !(a < b || a > b); });
        if (opcode.take("neu")) return lanewise<Word, T, T>([](T a, T b) { return a != b; });
        if (opcode.take("ltu")) return lanewise<Word, T, T>([](T a, T b) { return !(a >= b); });
        if (opcode.take("leu")) return lanewise<Word, T, T>([](T a, T b) { return !(a > b); });
        if (opcode.take("gtu")) return lanewise<Word, T, T>([](T a, T b) { return !(a <= b); });
        if (opcode.take("geu")) return lanewise<Word, T, T>([](T a, T b) { return !(a < b); });
        if (opcode.take("nan")) return lanewise<Word, T, T>([](T a, T b) { return std::isunordered(a, b); });
        if (opcode.take("num")) return lanewise<Word, T, T>([](T a, T b) { return !std::isunordered(a, b); });
    }
    return nullptr;
}

/// A whole number as another type. An integer saturates.
template <class To, class From> To saturated(From whole) {
    using Limits = std::numeric_limits<To>;
    if constexpr (std::is_integral_v<To>) {
        if (std::isnan(whole)) return 0;
        if (whole <= static_cast<From>(Limits::min())) return Limits::min();
        if (whole >= static_cast<From>(Limits::max())) return Limits::max();
    }
    return static_cast<To>(whole);
}

template <class To, class From> Handler conversion_handler(Opcode& opcode) {
    using Result = Extended<To>;
    opcode.take_any({"rn", "ftz"});
    if constexpr (std::is_floating_point_v<From> && sizeof(To) >= 4) {
        if (opcode.take("rzi")) return lanewise<Result, From>([](From a) { return saturated<To>(std::trunc(a)); });
        if (opcode.take("rmi")) return lanewise<Result, From>([](From a) { return saturated<To>(std::floor(a)); });
        if (opcode.take("rpi")) return lanewise<Result, From>([](From a) { return saturated<To>(std::ceil(a)); });
        if (opcode.take("rni")) return lanewise<Result, From>([](From a) { return saturated<To>(std::nearbyint(a)); });
    }
    if constexpr (std::is_floating_point_v<From> && std::is_floating_point_v<To>) {
        if (opcode.take("sat")) return lanewise<To, From>([](From a) { return a > 0 ? std::min(a, From{1}) : 0; });
    }
    if constexpr (std::is_integral_v<From> || std::is_floating_point_v<To>) {
        return lanewise<Result, From>([](From a) { return static_cast<To>(a); });
    } else {
        return nullptr;
    }
}

/// Only shared memory has addresses of its own, which are offsets.
Handler address_handler(Opcode& opcode) {
    const bool from_generic = opcode.take("to");
    if (opcode.take_any({"global", "local", "param", "const"})) return lanewise<Address, Address>([](Address a) { return a; });
    if (!opcode.take("shared")) return nullptr;
    return from_generic ? lanewise<Address, Word>([](Word a) { return a; })
                        : lanewise<Address, Word>([](Word a) { return Memory::kShared | a; });
}

template <bool Wide> void unpack(const Instruction& instruction, Threads& threads, Lanes lanes) {
    for_each_octet(lanes, [&](int octet, Lanes own) {
        const Octet whole = threads[instruction.operands[2]].octets[octet];
        const Words halves[] = {whole.low, Wide ? whole.high : whole.low >> 16U};
        for (int half = 0; half < 2; ++half)
            threads[instruction.operands[half]].octets[octet].set(std::bit_cast<Values<Word>>(halves[half]), whole.ready, own);
    });
}

Handler arithmetic_handler(Opcode& opcode) {
    const std::string_view name = opcode.name;
    const bool is_wide = opcode.type.ends_with("64");
    if (name == "cvta") return address_handler(opcode);
    if (name == "unpack") return is_wide ? unpack<true> : unpack<false>;
    if (name == "pack") {
        return is_wide ? lanewise<std::uint64_t, Word, Word>([](Word a, std::uint64_t b) { return b << 32U | a; })
                       : lanewise<Word, std::uint16_t, Word>([](Word a, Word b) { return b << 16U | a; });
    }
    if (name == "cvt") {
        return for_stored_type(opcode.type, [&]<class To>(To) {
            return for_stored_type(opcode.source_type, [&]<class From>(From) { return conversion_handler<To, From>(opcode); });
        });
    }
    if (name == "mov" && opcode.type == "pred") return lanewise<Word, Word>([](Word a) { return a != 0; });
    return for_type(opcode.type, [&]<class T>(T) {
        using Bits = decltype(bits_of(T{}));
        if (name == "mov") return lanewise<Bits, Bits>([](Bits a) { return a; });
        if (name == "selp")
            return lanewise<Bits, Bits, Bits, Word>([](Bits a, Bits b, Word first) { return first != 0 ? a : b; });
        if (name == "setp") return comparison_handler<T>(opcode);
        if constexpr (std::is_floating_point_v<T>) {
            return float_handler<T>(opcode);
        } else {
            if constexpr (std::is_unsigned_v<T>) {
                if (const Handler handler = bit_handler<T>(opcode)) return handler;
            }
            return integer_handler<T>(opcode);
        }
    });
}

} // namespace

/// The costs are those of a consumer card, which does one double operation for 64 single ones.
Operation decode_arithmetic(Opcode& opcode) {
    const std::string_view name = opcode.name;
    const bool is_approximate = opcode.take_any({"approx", "full"});
    const bool is_float = opcode.type.starts_with('f') || opcode.source_type.starts_with('f');
    const bool is_double = opcode.type == "f64" || opcode.source_type == "f64";
    const bool is_slow = name == "div" || name == "rem" || name == "sqrt" || name == "rcp";
    const auto costing = [&](std::uint8_t issue, std::uint8_t latency) {
        return Operation{.handler = arithmetic_handler(opcode),
                         .results = static_cast<std::uint8_t>(name == "unpack" ? 2 : 1),
                         .issue = issue,
                         .latency = latency};
    };
    // The assembler does away with these.
    if (name == "mov" || name == "cvta" || name.ends_with("pack") || (name == "cvt" && !is_float)) return costing(0, 0);
    if (is_double && name != "selp" && name != "neg" && name != "abs") return is_slow ? costing(128, 250) : costing(16, 40);
    if (is_slow && !is_approximate) return is_float ? costing(8, 45) : costing(20, 100);
    return costing(1, is_approximate || name == "cvt" ? 18 : 4);
}

} // namespace viper::ptx
