// Loads, stores and atomics. Each checks its address, and tells the detector of races.
#include "opcode.hpp"

#include <cstring>

namespace viper::ptx {
namespace {

// Cycles: from memory on the multiprocessor, from a sector that the thread has read since the last barrier, and from any other.
constexpr std::uint32_t kNearLatency = 30;
constexpr std::uint32_t kHitLatency = 33;
constexpr std::uint32_t kMissLatency = 220;
constexpr std::uint8_t kAtomicLatency = 250;

/// The bytes that one lane asks for, which must be in one region and aligned to their size.
template <std::uint32_t Size> class Target {
public:
    Target(const Instruction& instruction, Threads& threads, Address base, int lane)
        : instruction_(instruction), threads_(threads), launch_(*threads.launch), lane_(lane),
          address_(instruction.space == Space::shared ? Memory::kShared | static_cast<std::uint32_t>(base + instruction.offset)
                                                      : base + instruction.offset),
          region_(launch_.memory.region_at(address_)) {
        if (std::uint64_t{offset()} + Size > region_.size || offset() % Size != 0) launch_.memory.refuse(address_, Size);
    }

    [[nodiscard]] std::byte* bytes() const { return region_.bytes + offset() + lane_ * region_.lane_stride; }
    [[nodiscard]] bool is_private() const { return region_.lane_stride > 0; }

    /// Notes that some lanes, this one among them, read it.
    void note_read(Lanes lanes) const {
        if (!is_watched()) return;
        const Access now = std::has_single_bit(lanes) ? own() : own().as_several();
        for (std::uint32_t word = 0; word < Size / 4; ++word) report(region_.shadows[offset() / 4 + word].read(now, epoch()));
    }

    /// A write that changes nothing cannot race.
    void write(const void* from) const {
        for (std::uint32_t word = 0; is_watched() && word < Size / 4; ++word) {
            if (std::memcmp(bytes() + 4 * word, static_cast<const std::byte*>(from) + 4 * word, 4) != 0)
                report(region_.shadows[offset() / 4 + word].write(own(), epoch()));
        }
        std::memcpy(bytes(), from, Size);
    }

    [[nodiscard]] bool is_global() const { return region_.sectors != nullptr; }

    /// Brings global memory into some lanes' caches, and returns the lanes that had it already.
    [[nodiscard]] Lanes fetch(Lanes lanes) const {
        Sector& sector = region_.sectors[offset() / 32];
        const Lanes before = sector.owner == threads_.cache ? sector.lanes : 0;
        launch_.missed_sectors += before == 0 ? 1 : 0;
        sector = {threads_.cache, before | lanes};
        return instruction_.flow == Flow::poll ? 0 : before & lanes;
    }

private:
    [[nodiscard]] std::uint32_t offset() const { return static_cast<std::uint32_t>(address_); }
    [[nodiscard]] bool is_watched() const { return region_.shadows != nullptr && launch_.finds_races; }
    [[nodiscard]] Access own() const { return {threads_.first_lane.interval, threads_.first_lane.thread + lane_}; }
    [[nodiscard]] std::uint32_t epoch() const { return is_global() ? launch_.epoch : threads_.first_lane.interval; }

    void report(bool races) const {
        if (races) launch_.racing_lines.insert(instruction_.line);
    }

    const Instruction& instruction_;
    Threads& threads_;
    Launch& launch_;
    int lane_;
    Address address_;
    const Region& region_;
};

/// Whether some lanes all hold one address.
bool is_uniform(const Octet& addresses, Lanes lanes) {
    const int first = std::countr_zero(lanes);
    return (Octet::nonzero((addresses.low ^ addresses.low[first]) | (addresses.high ^ addresses.high[first])) & lanes) == 0;
}

template <class T, int Count> [[gnu::flatten]] void load(const Instruction& instruction, Threads& threads, Lanes lanes) {
    for_each_octet(lanes, [&](int octet, Lanes own) {
        const Octet& addresses = threads[instruction.operands[Count]].octets[octet];
        const int shift = octet * kOctetSize;
        const bool uniform = is_uniform(addresses, own);
        std::array<Values<Extended<T>>, Count> values{};
        Lanes global = 0;
        Lanes cached = 0;
        for (Lanes left = own; left != 0;) {
            const int lane = std::countr_zero(left);
            const Target<Count * sizeof(T)> target(instruction, threads, addresses.get<Address>(lane), shift + lane);
            // One look serves all the lanes, if they ask for the same.
            const Lanes served = uniform && !target.is_private() ? own : 1U << lane;
            T items[Count];
            std::memcpy(items, target.bytes(), sizeof items);
            for (int i = 0; i < Count; ++i) {
                values[i][lane] = items[i]; // NOLINT(bugprone-signed-char-misuse)
                if (served == own) values[i].fill(items[i]);
            }
            target.note_read(served);
            if (target.is_global()) {
                global |= served;
                cached |= target.fetch(served << shift) >> shift;
            }
            left &= ~served;
        }
        const bool is_free = instruction.space == Space::parameter;
        Words latency = Words{} + (is_free ? 0 : kNearLatency);
        assign(latency, Words{} + kMissLatency, global);
        assign(latency, Words{} + kHitLatency, cached);
        const Words ready = is_free ? addresses.ready : later(addresses.ready, threads.clocks[octet].last_store);
        const Words done = threads.start(instruction, octet, own, ready) + latency;
        for (int i = 0; i < Count; ++i) threads[instruction.operands[i]].octets[octet].set(values[i], done, own);
    });
}

/// When the operands that an instruction reads are all ready.
Words operands_ready(const Instruction& instruction, const Threads& threads, int octet) {
    Words ready{};
    for (int i = instruction.results; i < instruction.count; ++i)
        ready = later(ready, threads[instruction.operands[i]].octets[octet].ready);
    return ready;
}

template <class T, int Count> [[gnu::flatten]] void store(const Instruction& instruction, Threads& threads, Lanes lanes) {
    threads.launch->fruitless_polls = 0;
    for_each_octet(lanes, [&](int octet, Lanes own) {
        const auto operand = [&](int index) -> const Octet& { return threads[instruction.operands[index]].octets[octet]; };
        for_each_lane(own, [&](int lane) {
            T items[Count];
            for (int i = 0; i < Count; ++i) items[i] = operand(1 + i).template get<T>(lane);
            Target<sizeof items>(instruction, threads, operand(0).template get<Address>(lane), octet * kOctetSize + lane)
                .write(items);
        });
        const Words when = threads.start(instruction, octet, own, operands_ready(instruction, threads, octet));
        Words& last_store = threads.clocks[octet].last_store;
        if (instruction.space == Space::generic) assign(last_store, later(last_store, when), own);
    });
}

/// To the detector an atomic is a read: it races with a plain write, and not with another atomic.
template <class T, class Update> Handler atomic(Update /*update*/) {
    return [](const Instruction& instruction, Threads& threads, Lanes lanes) {
        for_each_octet(lanes, [&](int octet, Lanes own) {
            const auto source = [&](int index) -> const Octet& {
                return threads[instruction.operands[instruction.results + index]].octets[octet];
            };
            Values<T> found{};
            for_each_lane(own, [&](int lane) {
                const Target<sizeof(T)> target(instruction, threads, source(0).template get<Address>(lane),
                                               octet * kOctetSize + lane);
                target.note_read(1);
                std::memcpy(&found[lane], target.bytes(), sizeof(T));
                const T updated = Update{}(found[lane], source(1).template get<T>(lane), source(2).template get<T>(lane));
                std::memcpy(target.bytes(), &updated, sizeof(T));
                if (updated != found[lane]) threads.launch->fruitless_polls = 0;
            });
            const Words when = threads.start(instruction, octet, own, operands_ready(instruction, threads, octet));
            if (instruction.results > 0) threads[instruction.operands[0]].octets[octet].set(found, when + kAtomicLatency, own);
        });
    };
}

/// There is none for floats, whose sum would depend on the order of the threads.
template <class T> Handler atomic_handler(Opcode& opcode) {
    if constexpr (std::is_integral_v<T> && sizeof(T) >= 4) {
        if (opcode.take("add")) return atomic<T>([](T old, T b, T) { return static_cast<T>(bits_of(old) + bits_of(b)); });
        if (opcode.take("min")) return atomic<T>([](T old, T b, T) { return std::min(old, b); });
        if (opcode.take("max")) return atomic<T>([](T old, T b, T) { return std::max(old, b); });
        if (opcode.take("and")) return atomic<T>([](T old, T b, T) { return old & b; });
        if (opcode.take("or")) return atomic<T>([](T old, T b, T) { return old | b; });
        if (opcode.take("exch")) return atomic<T>([](T, T b, T) { return b; });
        if (opcode.take("cas")) return atomic<T>([](T old, T expected, T c) { return old == expected ? c : old; });
    }
    return nullptr;
}

Space take_space(Opcode& opcode) {
    if (opcode.take_any({"global", "const"})) return Space::global;
    if (opcode.take("shared")) return Space::shared;
    if (opcode.take("local")) return Space::local;
    return opcode.take("param") ? Space::parameter : Space::generic;
}

} // namespace

Operation decode_access(Opcode& opcode) {
    Operation operation{.space = take_space(opcode)};
    operation.issue = operation.space == Space::parameter ? 0 : 1;
    const bool is_strong = opcode.take_any({"volatile", "relaxed", "acquire", "release", "acq_rel", "cg"});
    opcode.take_any({"cta", "gpu", "sys", "nc"});
    const int count = opcode.take("v4") ? 4 : opcode.take("v2") ? 2 : 1;
    if (opcode.name == "ld") {
        operation.flow = is_strong ? Flow::poll : Flow::plain;
        operation.results = count;
        operation.handler = for_stored_type(opcode.type, [&]<class T>(T) -> Handler {
            return count == 4 ? load<T, 4> : count == 2 ? load<T, 2> : load<T, 1>;
        });
    } else if (opcode.name == "st") {
        operation.results = 0;
        operation.handler = for_stored_type(opcode.type, [&]<class T>(T) -> Handler {
            using Bits = std::make_unsigned_t<std::conditional_t<std::is_integral_v<T>, T, decltype(bits_of(T{}))>>;
            return count == 4 ? store<Bits, 4> : count == 2 ? store<Bits, 2> : store<Bits, 1>;
        });
    } else if (opcode.name == "atom" || opcode.name == "red") {
        operation.flow = Flow::atomic;
        operation.results = opcode.name == "atom" ? 1 : 0;
        operation.handler = for_type(opcode.type, [&]<class T>(T) { return atomic_handler<T>(opcode); });
    }
    return operation;
}

} // namespace viper::ptx
