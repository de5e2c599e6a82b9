// An opcode taken apart, and the three families of instructions that decode() asks in turn.
#pragma once

#include "threads.hpp"

#include <algorithm>
#include <initializer_list>

namespace viper::ptx {

/// A family takes the modifiers that it understands. One that is left over makes the instruction unknown.
class Opcode {
public:
    explicit Opcode(std::string_view text);

    std::string_view name;
    std::string_view type, source_type; ///< Such as "f32". Only a conversion has the second.

    bool take(std::string_view modifier) { return std::erase(modifiers_, modifier) > 0; }

    /// Says whether it had any of them.
    bool take_any(std::initializer_list<std::string_view> modifiers) {
        return std::ranges::count_if(modifiers, [&](std::string_view modifier) { return take(modifier); }) > 0;
    }

    [[nodiscard]] bool is_understood() const { return modifiers_.empty(); }

private:
    std::vector<std::string_view> modifiers_;
};

/// Calls choose(T{}) with the C++ type for one of PTX. Bits and predicates are unsigned.
template <class Chooser> Handler for_type(std::string_view type, Chooser choose) {
    if (type == "f32") return choose(float{});
    if (type == "f64") return choose(double{});
    if (type == "s16") return choose(std::int16_t{});
    if (type == "s32") return choose(std::int32_t{});
    if (type == "s64") return choose(std::int64_t{});
    if (type == "u16" || type == "b16") return choose(std::uint16_t{});
    if (type == "u32" || type == "b32" || type == "pred") return choose(std::uint32_t{});
    if (type == "u64" || type == "b64") return choose(std::uint64_t{});
    return nullptr;
}

/// The same for the instructions that also take bytes.
template <class Chooser> Handler for_stored_type(std::string_view type, Chooser choose) {
    if (type == "s8") return choose(std::int8_t{});
    if (type == "u8" || type == "b8") return choose(std::uint8_t{});
    return for_type(type, choose);
}

/// An integer is extended to fill whatever register it is loaded or converted into.
template <class T>
using Extended =
    std::conditional_t<std::is_floating_point_v<T>, T, std::conditional_t<std::is_signed_v<T>, std::int64_t, std::uint64_t>>;

// Each leaves the handler null for what is not its own.

Operation decode_arithmetic(Opcode& opcode);
Operation decode_access(Opcode& opcode);
Operation decode_collective(Opcode& opcode);

} // namespace viper::ptx
