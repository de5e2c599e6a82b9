// The instructions in which a warp's lanes exchange values. The warp has gathered the lanes that take part.
#include "opcode.hpp"

namespace viper::ptx {
namespace {

constexpr std::uint32_t kExchangeCycles = 24;

void deliver(Threads& threads, const Operand& to, const std::array<std::uint32_t, kWarpSize>& values, Lanes lanes) {
    for_each_octet(lanes, [&](int octet, Lanes own) {
        Values<std::uint32_t> part;
        std::copy_n(values.begin() + octet * kOctetSize, kOctetSize, part.begin());
        threads[to].octets[octet].set(part, threads.clocks[octet].issue, own);
    });
}

void take_time(Threads& threads, Lanes lanes) {
    for_each_octet(lanes, [&](int octet, Lanes own) {
        Words& issue = threads.clocks[octet].issue;
        assign(issue, issue + 1 + kExchangeCycles, own);
    });
}

enum class Shuffle { up, down, butterfly, index };

template <Shuffle Mode> void shuffle(const Instruction& instruction, Threads& threads, Lanes lanes) {
    const auto source = [&](int index, int lane) {
        return threads[instruction.operands[instruction.results + index]].get<int>(lane);
    };
    std::array<std::uint32_t, kWarpSize> values{}, found{};
    for_each_lane(lanes, [&](int lane) {
        const int step = source(1, lane) & 31;
        const int segment = source(2, lane) >> 8 & 31;
        const int bound = (lane & segment) | (source(2, lane) & 31 & ~segment);
        const int other = Mode == Shuffle::up          ? lane - step
                          : Mode == Shuffle::down      ? lane + step
                          : Mode == Shuffle::butterfly ? lane ^ step
                                                       : (lane & segment) | (step & ~segment);
        found[lane] = Mode == Shuffle::up ? other >= bound : other <= bound;
        values[lane] = source(0, found[lane] != 0 ? other : lane);
    });
    take_time(threads, lanes);
    deliver(threads, instruction.operands[0], values, lanes);
    if (instruction.results == 2) deliver(threads, instruction.operands[1], found, lanes);
}

/// The handler that gives every lane tally(the lanes that say yes, all the lanes).
template <class Tally> Handler vote(Tally /*tally*/) {
    return [](const Instruction& instruction, Threads& threads, Lanes lanes) {
        Lanes ayes = 0;
        for_each_lane(lanes, [&](int lane) { ayes |= threads[instruction.operands[1]].get<Lanes>(lane) << lane; });
        std::array<std::uint32_t, kWarpSize> values{};
        values.fill(Tally{}(ayes, lanes));
        take_time(threads, lanes);
        deliver(threads, instruction.operands[0], values, lanes);
    };
}

Handler collective_handler(Opcode& opcode) {
    if (opcode.name == "shfl") {
        if (opcode.take("up")) return shuffle<Shuffle::up>;
        if (opcode.take("down")) return shuffle<Shuffle::down>;
        if (opcode.take("bfly")) return shuffle<Shuffle::butterfly>;
        if (opcode.take("idx")) return shuffle<Shuffle::index>;
    } else if (opcode.name == "vote") {
        if (opcode.take("ballot")) return vote([](Lanes ayes, Lanes /*all*/) { return ayes; });
        if (opcode.take("any")) return vote([](Lanes ayes, Lanes /*all*/) { return ayes != 0; });
        if (opcode.take("all")) return vote([](Lanes ayes, Lanes all) { return ayes == all; });
    }
    return nullptr;
}

} // namespace

Operation decode_collective(Opcode& opcode) {
    return {.handler = opcode.take("sync") ? collective_handler(opcode) : nullptr, .flow = Flow::collective};
}

} // namespace viper::ptx
