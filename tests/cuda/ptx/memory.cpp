#include "memory.hpp"

#include <fmt/core.h>

#include <cstring>

namespace viper::ptx {

Address Memory::reserve() {
    regions_.emplace_back();
    owned_.emplace_back();
    return Address{kFirst + regions_.size() - 1} << 32U;
}

void Memory::fill(Address address, Owned owned, std::uint32_t size, std::uint32_t lane_stride) {
    Region& own = region_at(address);
    own = {owned.bytes.get(), size, lane_stride, owned.shadows.get(), owned.sectors.get()};
    owned_[&own - regions_.data()] = std::move(owned);
}

Address Memory::allocate(std::size_t bytes) {
    if (bytes > UINT32_MAX) throw std::bad_alloc();
    const Address address = reserve();
    fill(address, {Pages<std::byte>(bytes), Pages<Shadow>(bytes / 4), Pages<Sector>(bytes / 32)}, bytes, 0);
    std::memset(bytes_at(address, bytes), 0xff, bytes);
    return address;
}

void Memory::make_private(Address address, std::uint32_t bytes, bool for_each_lane) {
    fill(address, {.bytes = Pages<std::byte>(for_each_lane ? kWarpSize * bytes : bytes)}, bytes, for_each_lane ? bytes : 0);
}

bool Memory::release(Address address) {
    Region& own = region_at(address);
    if (own.sectors == nullptr || static_cast<std::uint32_t>(address) != 0) return false;
    owned_[&own - regions_.data()] = {};
    own = {};
    return true;
}

std::byte* Memory::bytes_at(Address address, std::size_t count, int lane) {
    const Region& own = region_at(address);
    const auto offset = static_cast<std::uint32_t>(address);
    if (offset + count > own.size) refuse(address, count);
    return own.bytes + offset + lane * own.lane_stride;
}

void Memory::refuse(Address address, std::size_t count) {
    const Region& own = region_at(address);
    const auto offset = static_cast<std::uint32_t>(address);
    if (&own == &none_) throw Fault(fmt::format("bad address: {:#x} is not on the card", address));
    if (own.bytes == nullptr) throw Fault(fmt::format("bad address: {:#x} is in no live allocation", address));
    if (offset + count > own.size)
        throw Fault(fmt::format("bad address: {} bytes at {} of an allocation of {}", count, offset, own.size));
    throw Fault(fmt::format("bad address: {} bytes at {} are misaligned", count, offset));
}

} // namespace viper::ptx
