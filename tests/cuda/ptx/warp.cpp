#include "warp.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <climits>
#include <cstring>
#include <utility>

namespace viper::ptx {
namespace {

constexpr std::uint32_t kBranchCycles = 4;
constexpr std::uint32_t kJumpCycles = 10;

/// A fault whose message says where it happened.
struct LocatedFault : Fault {
    using Fault::Fault;
};

/// A register may be read before it is written, and must not then hold a time from another thread.
void forget_times(std::vector<Register>& frame, const Function& function, Lanes lanes) {
    for_each_octet(lanes, [&](int octet, Lanes /*own*/) {
        for (int i = 0; i < function.lasting_registers; ++i) frame[i].octets[octet].ready = Words{};
    });
}

} // namespace

void Warp::start(Module& module, const Function& kernel, Launch& launch, const Place& place) {
    kernel_ = &kernel;
    const int size = std::min(kWarpSize, place.block_size - place.first_thread);
    paths_.assign(1, {0, ~0U >> (kWarpSize - size)});
    frame_.resize(std::max<std::size_t>(frame_.size(), kernel.register_count));
    forget_times(frame_, kernel, paths_[0].lanes);
    locals_.resize(kWarpSize * launch.memory.region_at(kernel.locals).size);
    threads_.launch = &launch;
    threads_.banks = {frame_.data(), module.constants.data(), specials_.data()};
    threads_.first_lane.thread = place.block * Access::kPerBlock + place.first_thread;
    specials_[kBlock].fill(place.block);
    specials_[kBlockSize].fill(place.block_size);
    specials_[kGridSize].fill(place.grid_size);
    specials_[kGridHigh].fill(launch.barrier >> 32U);
    specials_[kGridLow].fill(static_cast<std::uint32_t>(launch.barrier));
    for (int lane = 0; lane < size; ++lane) {
        const Lanes from = ~0U << lane;
        specials_[kThread].set(lane, place.first_thread + lane);
        specials_[kLane].set(lane, lane);
        specials_[kFrom].set(lane, from);
        specials_[kBelow].set(lane, ~from);
        specials_[kAbove].set(lane, from << 1U);
        specials_[kUpTo].set(lane, ~(from << 1U));
    }
}

bool Warp::any_waits_for(Wait wait) const { return std::ranges::count(paths_, wait, &Path::wait) > 0; }
bool Warp::all_wait_for(Wait wait) const { return std::ranges::count(paths_, wait, &Path::wait) == std::ssize(paths_); }

void Warp::release(Wait wait) {
    for (Path& path : paths_) path.wait = path.wait == wait ? Wait::none : path.wait;
}

std::uint32_t Warp::time() const {
    Words latest{};
    for (const Clock& clock : threads_.clocks) latest = later(latest, clock.issue);
    return std::ranges::max(std::bit_cast<Values<std::uint32_t>>(latest));
}

void Warp::begin_stretch(std::uint32_t time, std::uint32_t cache) {
    for (Clock& clock : threads_.clocks) clock = {Words{} + time, Words{}, Words{}};
    threads_.cache = cache;
    first_callee = nullptr;
    instructions = 0;
}

bool Warp::run(std::uint32_t interval) {
    threads_.first_lane.interval = interval;
    threads_.launch->memory.region_at(kernel_->locals).bytes = locals_.data();
    release(Wait::turn);
    return run_paths(*kernel_, paths_);
}

/// The lanes that are farthest behind go first, so that those that have parted meet again.
bool Warp::run_paths(const Function& function, Paths& paths) {
    for (bool has_run = false;; has_run = true) {
        Path first{INT_MAX, 0};
        int limit = INT_MAX;
        for (const Path& path : paths) {
            if (path.wait == Wait::none) first.next = std::min(first.next, path.next);
        }
        if (first.next == INT_MAX) return has_run;
        std::size_t kept = 0;
        for (const Path& path : paths) {
            if (path.wait == Wait::none && path.next == first.next) {
                first.lanes |= path.lanes;
                continue;
            }
            if (path.wait == Wait::none) limit = std::min(limit, path.next);
            paths[kept++] = path;
        }
        paths.resize(kept);
        follow(function, first, limit, paths);
    }
}

Lanes Warp::guarded(const Instruction& instruction, Lanes lanes) const {
    Lanes holds = 0;
    for_each_octet(lanes, [&](int octet, Lanes /*own*/) {
        holds |= Octet::nonzero(threads_[instruction.guard].octets[octet].low) << octet * kOctetSize;
    });
    return lanes & (instruction.guard_is_negated ? ~holds : holds);
}

void Warp::spend_issue(Lanes lanes) {
    for_each_octet(lanes,
                   [&](int octet, Lanes own) { assign(threads_.clocks[octet].issue, threads_.clocks[octet].issue + 1, own); });
}

/// Lanes that keep reading while nothing is written may be waiting for another thread, or for ever.
bool Warp::must_give_way() {
    constexpr int kPollsPerTurn = 64;
    constexpr int kMostPolls = 1'000'000;
    const int polls = ++threads_.launch->fruitless_polls;
    if (polls > kMostPolls) throw Fault("deadlock: threads wait for a write that never comes");
    return polls % kPollsPerTurn == 0;
}

/// Joins the lanes that wait at the same exchange, and says whether all that it names are there.
bool Warp::gather(const Instruction& instruction, Path& path, Paths& paths) const {
    Lanes elsewhere = 0;
    std::erase_if(paths, [&](const Path& other) {
        const bool is_here = other.wait == Wait::warp && other.next == path.next - 1;
        (is_here ? path.lanes : elsewhere) |= other.lanes;
        return is_here;
    });
    return (threads_[instruction.operands[instruction.count - 1]].get<Lanes>(std::countr_zero(path.lanes)) & elsewhere) == 0;
}

/// Runs one path until it reaches the limit, parts or must wait. What is left of it goes back among the paths.
void Warp::follow(const Function& function, Path path, int limit, Paths& paths) {
    const bool may_wait = &function == kernel_;
    const Instruction* const code = function.code.data();
    const Instruction* instruction = nullptr;
    try {
        while (path.next < limit) {
            instruction = code + path.next++;
            instructions += instruction->issue > 0 ? 1 : 0;
            const Lanes lanes = instruction->is_guarded ? guarded(*instruction, path.lanes) : path.lanes;
            if (instruction->flow == Flow::plain && lanes == path.lanes) {
                instruction->handler(*instruction, threads_, lanes);
                continue;
            }
            // Sends the lanes that pass the guard elsewhere, while the rest go on.
            const auto divert = [&](int next, Wait wait) {
                if (lanes != 0) paths.push_back({next, lanes, wait});
                path.lanes &= ~lanes;
                limit = 0;
            };
            if (instruction->flow == Flow::branch && instruction->is_guarded) {
                threads_.stall(path.lanes, instruction->guard, kBranchCycles);
            } else {
                spend_issue(instruction->flow == Flow::branch ? path.lanes : path.lanes & ~lanes);
            }
            if (lanes == 0) continue;
            switch (instruction->flow) {
            case Flow::plain: instruction->handler(*instruction, threads_, lanes); break;
            case Flow::atomic:
            case Flow::poll: {
                const bool arrives =
                    instruction->flow == Flow::atomic && instruction->space != Space::shared &&
                    threads_[instruction->operands[instruction->results]].get<Address>(std::countr_zero(lanes)) >> 32U ==
                        threads_.launch->barrier >> 32U;
                instruction->handler(*instruction, threads_, lanes);
                if (arrives || (must_give_way() && may_wait)) divert(path.next, arrives ? Wait::grid : Wait::turn);
                break;
            }
            case Flow::collective:
                if (instruction->is_guarded) throw Fault("an exchange within a warp cannot be guarded here");
                if (!gather(*instruction, path, paths)) return paths.push_back({path.next - 1, path.lanes, Wait::warp});
                instruction->handler(*instruction, threads_, path.lanes);
                break;
            case Flow::branch:
                if (lanes == path.lanes) {
                    path.next = instruction->target;
                } else {
                    divert(instruction->target, Wait::none);
                }
                break;
            case Flow::table_branch:
                threads_.stall(lanes, instruction->operands[0], kJumpCycles);
                for_each_lane(lanes, [&](int lane) {
                    const auto entry = threads_[instruction->operands[0]].get<std::uint32_t>(lane);
                    if (entry >= function.tables[instruction->target].size()) throw Fault("a branch goes past its table");
                    paths.push_back({function.tables[instruction->target][entry], 1U << lane});
                });
                path.lanes &= ~lanes;
                limit = 0;
                break;
            case Flow::call: call(function.calls[instruction->target], lanes); break;
            case Flow::barrier:
                if (instruction->count > 1) throw Fault("a barrier for part of a block is not supported");
                threads_.stall(lanes, {}, 0);
                divert(path.next, Wait::block);
                break;
            case Flow::leave:
                threads_.stall(lanes, {}, 0);
                path.lanes &= ~lanes;
                limit = 0;
                // An exchange does not wait for lanes that have ended.
                for (Path& other : paths) other.wait = other.wait == Wait::warp ? Wait::none : other.wait;
                break;
            }
        }
    } catch (const LocatedFault&) {
        throw;
    } catch (const Fault& fault) {
        throw LocatedFault(fmt::format("{}, at PTX line {} in {}", fault.what(), instruction->line, function.name));
    }
    if (path.lanes != 0) paths.push_back(path);
}

void Warp::copy(const std::vector<Variable>& to, const std::vector<Variable>& from, Lanes lanes) const {
    Memory& memory = threads_.launch->memory;
    if (to.size() != from.size()) throw Fault("a call does not match its function");
    for (std::size_t i = 0; i < to.size(); ++i) {
        const std::uint32_t size = to[i].size;
        for_each_lane(lanes, [&](int lane) {
            std::memcpy(memory.bytes_at(to[i].address, size, lane), memory.bytes_at(from[i].address, size, lane), size);
        });
    }
}

void Warp::call(const Call& call, Lanes lanes) {
    Function& callee = *call.callee;
    if (callee.code.empty()) throw Fault(fmt::format("{} is called, which is not in the module", callee.name));
    if (callee.is_running) throw Fault("recursion is not supported");
    if (first_callee == nullptr) first_callee = &callee;
    callee.frame.resize(callee.register_count);
    forget_times(callee.frame, callee, lanes);
    threads_.stall(lanes, {}, kJumpCycles);
    copy(callee.parameters, call.arguments, lanes);
    Register* const callers = std::exchange(threads_.banks[0], callee.frame.data());
    Paths paths{{0, lanes}};
    callee.is_running = true;
    try {
        run_paths(callee, paths);
    } catch (const Fault&) {
        callee.is_running = false;
        throw;
    }
    callee.is_running = false;
    if (!paths.empty()) throw Fault("a barrier within a called function is not supported");
    threads_.banks[0] = callers;
    copy(call.results, callee.results, lanes);
}

} // namespace viper::ptx
