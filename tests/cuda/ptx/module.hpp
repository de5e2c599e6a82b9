// PTX, read and ready to run.
#pragma once

#include "memory.hpp"

#include <map>
#include <string>
#include <string_view>

namespace viper::ptx {

struct Instruction;
struct Threads;

/// Carries an instruction out in some lanes.
using Handler = void (*)(const Instruction&, Threads&, Lanes);

enum class Space : std::uint8_t { generic, global, shared, local, parameter };

/// What an instruction does besides calling its handler.
enum class Flow : std::uint8_t { plain, poll, atomic, collective, branch, table_branch, call, leave, barrier };

/// All that follows from an opcode with its modifiers, such as `ld.global.v2.f32`.
struct Operation {
    Handler handler = nullptr;
    Flow flow = Flow::plain;
    Space space = Space::generic;
    std::uint8_t results = 1; ///< The operands that it writes, which come first.
    std::uint8_t issue = 1;   ///< Cycles until the thread's next instruction,
    std::uint8_t latency = 4; ///< and until the result can be used.
};

/// Throws Fault for one that it does not know.
Operation decode(std::string_view opcode);

enum class Bank : std::uint8_t { frame, constants, specials };

/// The registers of Bank::specials.
enum Special { kThread, kBlock, kBlockSize, kGridSize, kLane, kGridHigh, kGridLow, kBelow, kUpTo, kFrom, kAbove, kSpecials };

struct Operand {
    Bank bank = Bank::constants;
    std::uint32_t index = 0;
};

struct Instruction : Operation {
    bool is_guarded = false;
    bool guard_is_negated = false;
    std::uint8_t count = 0;
    Operand guard;
    std::array<Operand, 6> operands;
    std::int32_t offset = 0; ///< On its address.
    int target = 0;          ///< An instruction, a table or a call, by its flow.
    int line = 0;
};

struct Variable {
    Address address;
    std::uint32_t size;
};

struct Function;

struct Call {
    Function* callee = nullptr;
    std::vector<Variable> results, arguments;
};

struct Function {
    std::string name;              ///< Demangled.
    std::vector<Instruction> code; ///< Empty if it is only declared.
    std::vector<std::vector<int>> tables;
    std::vector<Call> calls;
    std::vector<Variable> results, parameters;
    Address locals = 0;
    int register_count = 0;
    int lasting_registers = 0; ///< The first so many hold values from one run of straight code to another.

    std::vector<Register> frame; ///< For calls to it, each of which ends before the next starts.
    bool is_running = false;
};

struct Module {
    std::map<std::string, Function, std::less<>> functions; ///< By their mangled names.
    std::vector<Register> constants;
    std::uint32_t shared_size = 0;
};

/// Puts its variables in the memory. Throws Fault, with the line.
Module parse(std::string_view text, Memory& memory);

/// Lets registers whose lives do not overlap share a place, so that a frame stays in the host's cache.
void pack_registers(Function& function);

} // namespace viper::ptx
