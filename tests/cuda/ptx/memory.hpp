// The card's memory. An address holds a region's number and an offset, so that one step past the end of any allocation is
// caught, and the host faults if it follows one.
#pragma once

#include "races.hpp"
#include "registers.hpp"

#include <cstdlib>
#include <memory>
#include <vector>

namespace viper::ptx {

using Address = std::uint64_t;

/// Which lanes have 32 bytes in their cache.
struct Sector {
    std::uint32_t owner; ///< A warp, between two barriers of the grid.
    Lanes lanes;
};

struct Region {
    std::byte* bytes = nullptr;
    std::uint32_t size = 0;
    std::uint32_t lane_stride = 0; ///< Above 0 where each thread has a copy of its own.
    Shadow* shadows = nullptr;     ///< By word, where threads may race.
    Sector* sectors = nullptr;     ///< In global memory.
};

/// Zeroed, and no page is touched until it is used.
template <class Item> class Pages {
public:
    Pages() = default;
    explicit Pages(std::size_t count) : items_(static_cast<Item*>(std::calloc(count + 1, sizeof(Item)))) {
        if (!items_) throw std::bad_alloc();
    }

    [[nodiscard]] Item* get() const { return items_.get(); }

private:
    struct Free {
        void operator()(Item* items) const { std::free(items); }
    };

    std::unique_ptr<Item, Free> items_;
};

class Memory {
public:
    /// The high word of the first region's addresses, which no host maps.
    static constexpr std::uint32_t kFirst = 1U << 22U;
    /// Stands for the shared memory of the block that is running.
    static constexpr Address kShared = Address{kFirst} << 32U;

    Memory() : regions_(1), owned_(1) {}

    /// Global memory. It is filled with ones, which as floats are not numbers.
    Address allocate(std::size_t bytes);
    /// An address for a region whose size is not known yet.
    Address reserve();
    /// Gives such a region memory that no other thread writes: a copy for each lane, or one for all.
    void make_private(Address address, std::uint32_t bytes, bool for_each_lane);
    /// Says whether it was allocated.
    bool release(Address address);

    [[nodiscard]] static bool is_device(Address address) { return address >= kShared; }

    /// One of no size, if there is none.
    Region& region(std::uint32_t high_word) {
        return high_word - kFirst < regions_.size() ? regions_[high_word - kFirst] : none_;
    }
    Region& region_at(Address address) { return region(static_cast<std::uint32_t>(address >> 32U)); }

    /// Throws Fault unless they are all in one allocation.
    std::byte* bytes_at(Address address, std::size_t count, int lane = 0);
    [[noreturn]] void refuse(Address address, std::size_t count);

private:
    struct Owned {
        Pages<std::byte> bytes;
        Pages<Shadow> shadows;
        Pages<Sector> sectors;
    };

    void fill(Address address, Owned owned, std::uint32_t size, std::uint32_t lane_stride);

    std::vector<Region> regions_;
    std::vector<Owned> owned_;
    Region none_;
};

} // namespace viper::ptx
