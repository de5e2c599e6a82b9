#include "machine.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace viper::ptx {

using Wait = Warp::Wait;

void Cost::operator+=(const Cost& other) {
    stretches += other.stretches;
    cycles += other.cycles;
    warp_instructions += other.warp_instructions;
    bytes_read += other.bytes_read;
}

Cost Profile::total() const {
    Cost sum;
    for (const auto& [name, cost] : costs) sum += cost;
    return sum;
}

void Machine::load(std::string_view text) {
    module_ = parse(text, memory);
    blocks_.clear();
    // As cooperative groups lay it out: its size, and then the count of arrivals.
    barrier_ = memory.allocate(2 * sizeof(std::uint32_t));
}

const Function& Machine::kernel(std::string_view name) const {
    const auto found = module_.functions.find(name);
    if (found == module_.functions.end()) throw Fault(fmt::format("there is no kernel named {}", name));
    return found->second;
}

std::vector<std::byte> Machine::pack(const Function& kernel, const void* const* arguments) {
    std::vector<std::byte> bytes;
    for (const Variable& parameter : kernel.parameters) {
        const auto offset = static_cast<std::uint32_t>(parameter.address);
        bytes.resize(offset + parameter.size);
        std::memcpy(&bytes[offset], *arguments++, parameter.size);
    }
    return bytes;
}

void Machine::run(const Function& kernel, const Shape& shape, std::span<const std::byte> arguments) {
    if (!arguments.empty()) std::ranges::copy(arguments, memory.bytes_at(kernel.parameters[0].address, arguments.size()));
    std::memset(memory.bytes_at(barrier_, 8), 0, 8);
    // CUB's scans order their blocks by fences, which the detector does not follow.
    Launch launch{.memory = memory,
                  .finds_races = kernel.name.find("cub::") == std::string::npos,
                  .epoch = ++intervals_,
                  .barrier = shape.is_cooperative ? barrier_ : 0};
    start_time_ = 0;
    cost_ = {};
    callee_ = nullptr;
    const int resident = shape.is_cooperative ? shape.blocks : 1;
    while (std::ssize(blocks_) < resident)
        blocks_.push_back({.shared = Pages<std::byte>(module_.shared_size), .shadows = Pages<Shadow>(module_.shared_size / 4)});
    for (int first = 0; first < shape.blocks; first += resident) {
        for (int i = 0; i < resident; ++i) start(blocks_[i], first + i, kernel, shape, launch);
        run_together(std::span(blocks_).first(resident), kernel, launch);
    }
    end_stretch(kernel, launch);
    ++profile.launches;
}

void Machine::start(Block& block, int index, const Function& kernel, const Shape& shape, Launch& launch) {
    block.warps.resize((shape.threads + kWarpSize - 1) / kWarpSize);
    block.interval = ++intervals_;
    block.has_arrived = false;
    launch.fruitless_polls = 0;
    for (int first = 0; Warp & warp : block.warps) {
        warp.start(module_, kernel, launch, {index, shape.blocks, first, shape.threads});
        warp.begin_stretch(0, ++caches_);
        first += kWarpSize;
    }
}

/// Takes a block through its own barriers for as long as it can go on alone, and says whether anything ran.
bool Machine::advance(Block& block) {
    memory.region_at(Memory::kShared) = {
        .bytes = block.shared.get(), .size = module_.shared_size, .shadows = block.shadows.get()};
    for (bool has_run = false;;) {
        for (Warp& warp : block.warps) has_run |= warp.run(block.interval);
        if (std::ranges::all_of(block.warps, &Warp::is_done)) return has_run;
        if (!std::ranges::all_of(block.warps, [](const Warp& warp) { return warp.all_wait_for(Wait::block); })) return has_run;
        block.interval = ++intervals_;
        for (Warp& warp : block.warps) {
            warp.release(Wait::block);
            if (block.has_arrived) warp.begin_stretch(start_time_, ++caches_);
        }
        block.has_arrived = false;
    }
}

/// A block reaches a barrier of the grid by an atomic on its count. It is held there, and so never spins.
void Machine::run_together(std::span<Block> blocks, const Function& kernel, Launch& launch) {
    const auto is_done = [](const Block& block) { return std::ranges::all_of(block.warps, &Warp::is_done); };
    const auto has_arrived = [](const Block& block) {
        return std::ranges::any_of(block.warps, [](const Warp& warp) { return warp.any_waits_for(Wait::grid); });
    };
    while (!std::ranges::all_of(blocks, is_done)) {
        bool has_run = false;
        for (Block& block : blocks) has_run |= advance(block);
        if (std::ranges::all_of(blocks, has_arrived)) {
            for (Block& block : blocks) {
                account(block);
                block.has_arrived = true;
                for (Warp& warp : block.warps) warp.release(Wait::grid);
            }
            end_stretch(kernel, launch);
            ++profile.barriers;
        } else if (!has_run) {
            const Block& stuck = *std::ranges::find_if_not(blocks, is_done);
            throw Fault(fmt::format("deadlock: threads wait for others that never come, at PTX line {} in {}",
                                    std::ranges::find_if_not(stuck.warps, &Warp::is_done)->waiting_line(), kernel.name));
        }
    }
    for (const Block& block : blocks) account(block);
}

void Machine::account(const Block& block) {
    for (const Warp& warp : block.warps) {
        if (block.has_arrived) break;
        cost_.cycles = std::max<std::uint64_t>(cost_.cycles, warp.time() - start_time_);
        cost_.warp_instructions += warp.instructions;
        if (callee_ == nullptr) callee_ = warp.first_callee;
    }
}

void Machine::end_stretch(const Function& kernel, Launch& launch) {
    // Past every result that is still on its way, so that the registers' times need not be reset.
    constexpr std::uint32_t kSettled = 1024;
    const std::string& name = (callee_ != nullptr ? *std::exchange(callee_, nullptr) : kernel).name;
    start_time_ += cost_.cycles + kSettled;
    cost_.stretches = 1;
    cost_.bytes_read = 32 * std::exchange(launch.missed_sectors, 0);
    profile.costs[name] += std::exchange(cost_, {});
    for (const int line : std::exchange(launch.racing_lines, {}))
        profile.races.insert(fmt::format("PTX line {} in {}", line, name));
    launch.epoch = ++intervals_;
}

} // namespace viper::ptx
