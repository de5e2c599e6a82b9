// Owns the memory behind a view's pointers.
#pragma once

#include "kernels/table.hpp"

#include <map>
#include <span>
#include <vector>

namespace viper {

template <class Executor> class Store {
public:
    /// Makes room for count items, keeping those there are. New room is zeroed.
    template <class Item> void reserve(Item*& pointer, std::size_t count) {
        // A pack may read or write a full width past the last item.
        constexpr std::size_t kSlack = 1024;
        Item* const grown = static_cast<Item*>(blocks_[&pointer].grow(count * sizeof(Item) + kSlack));
        if (grown != pointer) ++moves_;
        pointer = grown;
    }

    /// For an array of which most is never touched.
    template <class Item> void reserve_sparse(kernels::Array<Item>& array, std::size_t count) {
        if constexpr (requires { blocks_[&array.data].is_sparse; }) blocks_[&array.data].is_sparse = true;
        reserve(array.data, count);
    }

    template <class Item> void reserve(kernels::Array<Item>& array, std::size_t count) { reserve(array.data, count); }

    template <template <class> class Fields> void reserve(kernels::Table<Fields>& table, std::size_t slots) {
        reserve(table.data, slots * kernels::Table<Fields>::kFields);
    }

    template <template <class> class Fields> void reserve(kernels::Records<Fields>& records, std::size_t count) {
        reserve(records.data, count);
    }

    template <class Item, class Source> void assign(Item*& pointer, const Source& source) {
        static_assert(sizeof(Item) == sizeof(*source.data()));
        reserve(pointer, source.size());
        Executor::upload(pointer, source.data(), source.size() * sizeof(Item));
    }

    /// Lets go of what is there, so that the next reserve() need not hold two copies at once.
    template <class Item> void release(Item*& pointer) {
        blocks_.erase(&pointer);
        pointer = nullptr;
    }

    template <class Item> void zero(Item* const& pointer) { blocks_[&pointer].zero(); }
    /// All the room that a pointer has.
    template <class Item> std::span<kernels::Record> records(Item* const& pointer) {
        if (pointer == nullptr) return {};
        return {reinterpret_cast<kernels::Record*>(pointer), blocks_[&pointer].size() / sizeof(kernels::Record)};
    }

    void clear() { blocks_.clear(); }
    /// How often a pointer has changed.
    [[nodiscard]] int moves() const { return moves_; }

private:
    std::map<const void*, typename Executor::Block> blocks_;
    int moves_ = 0;
};

struct Download {
    void* to;
    const void* from;
    std::size_t bytes;
};

/// How many items a kernel runs over: a number that the host knows, or a count on the device and its bound.
struct Extent {
    int most;
    const int* count = nullptr;
    int factor = 1; ///< On the count.
};

} // namespace viper
