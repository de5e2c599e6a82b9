// What an instruction sees of the warp that runs it, and the model of time.
//
// Each thread has a clock of its own. It issues instructions in order, but each starts only when its operands are ready, so
// independent ones overlap. A conditional branch, a call and a barrier wait until all before them have started.
#pragma once

#include "module.hpp"

#include <set>

namespace viper::ptx {

/// Cycles, in eight lanes.
struct alignas(4 * kOctetSize) Clock {
    Words issue;      ///< When the next instruction is issued.
    Words last_start; ///< The latest that any has started.
    Words last_store; ///< The same for stores to a generic address, which any later load may depend on.
};

/// What all the warps of a launch share.
struct Launch {
    Memory& memory;
    bool finds_races = true;
    std::set<int> racing_lines;
    std::uint32_t epoch = 0; ///< As in Shadow.
    Address barrier = 0;     ///< The region in which a cooperative launch counts the blocks that have arrived.
    int fruitless_polls = 0; ///< Since memory was last written.
    std::uint64_t missed_sectors = 0;
};

struct Threads {
    Launch* launch = nullptr;
    std::array<Register*, 3> banks{};
    std::array<Clock, kOctets> clocks{};
    Access first_lane{};
    std::uint32_t cache = 0; ///< As Sector::owner.

    Register& operator[](const Operand& operand) const { return banks[static_cast<int>(operand.bank)][operand.index]; }

    /// Issues an instruction whose operands are ready at some time, and returns when it starts.
    Words start(const Instruction& instruction, int octet, Lanes lanes, Words ready) {
        Clock& clock = clocks[octet];
        const Words when = later(clock.issue, ready);
        assign(clock.issue, clock.issue + instruction.issue, lanes);
        assign(clock.last_start, later(clock.last_start, when), lanes);
        return when;
    }

    /// Waits for all that has been issued and for a register, and then for some cycles.
    void stall(Lanes lanes, const Operand& operand, std::uint32_t cycles) {
        for_each_octet(lanes, [&](int octet, Lanes own) {
            Clock& clock = clocks[octet];
            const Words ready = (*this)[operand].octets[octet].ready;
            assign(clock.issue, later(later(clock.issue + 1, clock.last_start), ready) + cycles, own);
        });
    }
};

} // namespace viper::ptx
