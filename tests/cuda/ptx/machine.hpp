// A card in software: it runs the launches of a module's kernels, block by block, and keeps their accounts.
#pragma once

#include "warp.hpp"

#include <span>

namespace viper::ptx {

struct Shape {
    int blocks = 1, threads = 1;
    bool is_cooperative = false; ///< Its blocks all run at once, and may wait for each other.
};

/// Of the stretches of work between one launch or barrier of the grid and the next.
struct Cost {
    std::uint64_t stretches = 0;
    std::uint64_t cycles = 0; ///< The sum of their longest threads'.
    std::uint64_t warp_instructions = 0;
    std::uint64_t bytes_read = 0; ///< From global memory, past each warp's own cache.

    void operator+=(const Cost& other);
};

struct Profile {
    int launches = 0, barriers = 0;
    std::map<std::string, Cost> costs; ///< By the function that a stretch calls first, or else by its kernel.
    std::set<std::string> races;       ///< Each instruction that was the second of a race.

    [[nodiscard]] Cost total() const;
};

class Machine {
public:
    Memory memory;
    Profile profile;

    /// Throws Fault.
    void load(std::string_view text);
    [[nodiscard]] bool is_loaded() const { return !module_.functions.empty(); }
    /// By its mangled name.
    [[nodiscard]] const Function& kernel(std::string_view name) const;

    /// Lays out a launch's arguments as the kernel takes them.
    [[nodiscard]] static std::vector<std::byte> pack(const Function& kernel, const void* const* arguments);
    /// Throws Fault for a bad address, a trap or a deadlock. A race is only noted.
    void run(const Function& kernel, const Shape& shape, std::span<const std::byte> arguments);

private:
    struct Block {
        std::vector<Warp> warps;
        Pages<std::byte> shared;
        Pages<Shadow> shadows;
        std::uint32_t interval = 0;
        bool has_arrived = false; ///< At a barrier of the grid, so that its time does not count until it is through.
    };

    void start(Block& block, int index, const Function& kernel, const Shape& shape, Launch& launch);
    bool advance(Block& block);
    void run_together(std::span<Block> blocks, const Function& kernel, Launch& launch);
    void account(const Block& block);
    void end_stretch(const Function& kernel, Launch& launch);

    Module module_;
    std::vector<Block> blocks_;
    Address barrier_ = 0;
    std::uint32_t intervals_ = 0, caches_ = 0;
    // The stretch that is under way.
    std::uint32_t start_time_ = 0;
    Cost cost_;
    const Function* callee_ = nullptr;
};

} // namespace viper::ptx
