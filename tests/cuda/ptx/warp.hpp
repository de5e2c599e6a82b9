// 32 threads that run together while they are at the same instruction, and part at branches.
#pragma once

#include "threads.hpp"

namespace viper::ptx {

class Warp {
public:
    /// Why some lanes are not running.
    enum class Wait { none, turn, warp, block, grid };

    struct Place {
        int block, grid_size;
        int first_thread, block_size;
    };

    void start(Module& module, const Function& kernel, Launch& launch, const Place& place);

    /// Runs until each lane has ended or must wait, and says whether any ran. Throws Fault.
    bool run(std::uint32_t interval);

    [[nodiscard]] bool is_done() const { return paths_.empty(); }
    [[nodiscard]] bool any_waits_for(Wait wait) const;
    [[nodiscard]] bool all_wait_for(Wait wait) const;
    void release(Wait wait);
    /// The line of some instruction that it waits at.
    [[nodiscard]] int waiting_line() const {
        return kernel_->code[paths_.front().next - (paths_.front().wait == Wait::warp ? 0 : 1)].line;
    }

    /// The latest of its threads' clocks.
    [[nodiscard]] std::uint32_t time() const;
    /// Sets the clocks, and empties the caches.
    void begin_stretch(std::uint32_t time, std::uint32_t cache);

    /// Since the stretch began: the first function that it has called, and how many instructions it has run.
    const Function* first_callee = nullptr;
    std::uint64_t instructions = 0;

private:
    /// Lanes that are at one instruction.
    struct Path {
        int next;
        Lanes lanes;
        Wait wait = Wait::none;
    };
    using Paths = std::vector<Path>;

    bool run_paths(const Function& function, Paths& paths);
    void follow(const Function& function, Path path, int limit, Paths& paths);
    [[nodiscard]] Lanes guarded(const Instruction& instruction, Lanes lanes) const;
    void spend_issue(Lanes lanes);
    bool must_give_way();
    bool gather(const Instruction& instruction, Path& path, Paths& paths) const;
    void call(const Call& call, Lanes lanes);
    void copy(const std::vector<Variable>& to, const std::vector<Variable>& from, Lanes lanes) const;

    Threads threads_;
    const Function* kernel_ = nullptr;
    Paths paths_;
    std::vector<Register> frame_;
    std::array<Register, kSpecials> specials_;
    std::vector<std::byte> locals_;
};

} // namespace viper::ptx
