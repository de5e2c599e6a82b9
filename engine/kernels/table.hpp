// The three ways that memory is laid out: arrays; tables, read in step across lanes; and records, read at scattered places.
//
// Each is a pointer that passes its constness on, so a kernel cannot write to what it was handed for reading.
#pragma once

#include "kernels/block.hpp"

#include <cstddef>

namespace viper::kernels {

template <class Item> struct Array {
    Item* data = nullptr;

    VIPER_KERNEL Item& operator[](std::ptrdiff_t index) { return data[index]; }
    VIPER_KERNEL const Item& operator[](std::ptrdiff_t index) const { return data[index]; }
};

/// The width of a row on a card, which one warp reads.
inline constexpr int kWarp = 32;

/// A place in a table. A pack covers a whole row, so its lane is 0.
struct At {
    int row;
    int lane;
    int width;

    VIPER_KERNEL int slot() const { return row * width + lane; }
    VIPER_KERNEL At on_row(int other) const { return {other, lane, width}; }
    VIPER_KERNEL static At of_slot(int slot, int width) {
#if defined(__CUDA_ARCH__)
        // A card has no instruction that divides.
        width = kWarp;
#endif
        return {slot / width, slot % width, width};
    }
};

/// Structs of numbers, stored as [row][field][lane]: one load per field on SIMD, and coalesced on a GPU.
template <template <class> class Fields> struct Table {
    static constexpr int kFields = sizeof(Fields<float>) / sizeof(float);
    float* data = nullptr;

    VIPER_KERNEL std::ptrdiff_t offset(At at) const {
        VIPER_ASSERT(at.lane >= 0 && at.lane < at.width);
        return static_cast<std::ptrdiff_t>(at.row) * kFields * at.width + at.lane;
    }

    template <class T> VIPER_KERNEL Fields<T> get(At at) const {
        Fields<T> result;
        T* fields = reinterpret_cast<T*>(&result);
        const float* from = data + offset(at);
        VIPER_UNROLL
        for (std::ptrdiff_t i = 0; i < kFields; ++i) fields[i] = Lanes<T>::load(from + i * at.width);
        return result;
    }

    /// The same without a copy where T covers a row, so it shows any later change to the table.
    template <class T> VIPER_KERNEL decltype(auto) peek(At at) const {
        if constexpr (kLanes<T> == 1) {
            return get<T>(at);
        } else {
            return *reinterpret_cast<const Fields<T>*>(data + offset(at));
        }
    }

    /// Each lane reads the one that many lanes on. The lanes at the edge of the row stand in for those past it.
    template <class T> VIPER_KERNEL Fields<T> shifted(At at, int by) const {
        return from_lanes<T>(at, [&](int lane) { return min(max(at.lane + lane + by, 0), at.width - 1); });
    }

    /// Every lane reads the first.
    template <class T> VIPER_KERNEL Fields<T> first_lane(At at) const {
        return from_lanes<T>(at, [](int /*lane*/) { return 0; });
    }

    /// Each lane reads a place of its own.
    template <class T, class Function> VIPER_KERNEL Fields<T> gather(Function place_at) const {
        const float* from[kLanes<T>];
        for (int lane = 0; lane < kLanes<T>; ++lane) from[lane] = data + offset(place_at(lane));
        const std::ptrdiff_t width = place_at(0).width;
        Fields<T> result;
        VIPER_UNROLL_ON_GPU
        for (std::ptrdiff_t i = 0; i < kFields; ++i)
            reinterpret_cast<T*>(&result)[i] = Lanes<T>::make([&](int lane) { return from[lane][i * width]; });
        return result;
    }

    template <class T> VIPER_KERNEL void prefetch_row(At at) const { prefetch<T>(data + offset(at), sizeof(Fields<T>)); }

    /// Has write(fields) fill a place, without a copy where T covers a row.
    template <class T, class Writer> VIPER_KERNEL void fill(At at, Writer write) {
        if constexpr (kLanes<T> == 1) {
            Fields<T> value;
            write(value);
            set(at, value);
        } else {
            write(*reinterpret_cast<Fields<T>*>(data + offset(at)));
        }
    }

    /// The same for change(fields), which also reads them.
    template <class T, class Changer> VIPER_KERNEL void update(At at, Changer change) {
        fill<T>(at, [&](Fields<T>& value) {
            if constexpr (kLanes<T> == 1) value = get<T>(at);
            change(value);
        });
    }

    template <class T> VIPER_KERNEL void set(At at, const Fields<T>& value) { store<T>(at, 0, value); }

    /// Writes one member of the struct.
    template <class T, class Part> VIPER_KERNEL void set(At at, Part Fields<T>::*member, const Part& value) {
        Fields<T> whole;
        store<T>(at, reinterpret_cast<T*>(&(whole.*member)) - reinterpret_cast<T*>(&whole), value);
    }

    /// Writes only the lanes in which the condition holds.
    template <class T> VIPER_KERNEL void set_where(Mask<T> condition, At at, const Fields<T>& value) {
        if (!any(!condition)) return set(at, value);
        const T* fields = reinterpret_cast<const T*>(&value);
        float* to = data + offset(at);
        VIPER_UNROLL
        for (std::ptrdiff_t i = 0; i < kFields; ++i)
            Lanes<T>::store(to + i * at.width, select(condition, fields[i], Lanes<T>::load(to + i * at.width)));
    }

private:
    template <class T, class Function> VIPER_KERNEL Fields<T> from_lanes(At at, Function lane_at) const {
        Fields<T> result;
        const float* from = data + offset({at.row, 0, at.width});
        VIPER_UNROLL
        for (std::ptrdiff_t i = 0; i < kFields; ++i)
            reinterpret_cast<T*>(&result)[i] = Lanes<T>::make([&](int lane) { return from[i * at.width + lane_at(lane)]; });
        return result;
    }

    template <class T, class Part> VIPER_KERNEL void store(At at, std::ptrdiff_t first, const Part& value) {
        constexpr int kCount = sizeof(Part) / (sizeof(Fields<T>) / kFields);
        const T* fields = reinterpret_cast<const T*>(&value);
        float* to = data + offset(at);
        VIPER_UNROLL
        for (std::ptrdiff_t i = 0; i < kCount; ++i) Lanes<T>::store(to + (first + i) * at.width, fields[i]);
    }
};

/// A struct of numbers in another precision. In the same precision it is the struct itself.
template <class To, template <class> class Fields, class From> VIPER_KERNEL decltype(auto) converted(const Fields<From>& from) {
    if constexpr (std::is_same_v<To, From>) {
        return from;
    } else {
        constexpr int kFields = Table<Fields>::kFields;
        Fields<To> result;
        VIPER_UNROLL_ON_GPU
        for (int i = 0; i < kFields; ++i)
            reinterpret_cast<To*>(&result)[i] = static_cast<To>(reinterpret_cast<const From*>(&from)[i]);
        return result;
    }
}

/// One of two structs of numbers, lane by lane.
template <class T, template <class> class Fields>
VIPER_KERNEL Fields<T> choose(Mask<T> condition, const Fields<T>& yes, const Fields<T>& no) {
    Fields<T> result;
    VIPER_UNROLL
    for (int i = 0; i < Table<Fields>::kFields; ++i)
        reinterpret_cast<T*>(&result)[i] =
            select(condition, reinterpret_cast<const T*>(&yes)[i], reinterpret_cast<const T*>(&no)[i]);
    return result;
}

template <class T> struct Number { T value; };

/// Structs of eight numbers, one after another.
template <template <class> class Fields> struct Records {
    static_assert(sizeof(Fields<float>) == sizeof(Record));
    Record* data = nullptr;

    /// Reads record index_at(lane) into each lane.
    template <class T, class Function> VIPER_KERNEL Fields<T> gather(Function index_at) const {
        Fields<T> result;
        Lanes<T>::gather([&](int lane) { return data + index_at(lane); }, reinterpret_cast<T*>(&result));
        return result;
    }

    template <class T, class Function> VIPER_KERNEL void scatter(Function index_at, const Fields<T>& value) {
        Lanes<T>::scatter([&](int lane) { return data + index_at(lane); }, reinterpret_cast<const T*>(&value));
    }

    /// Reads consecutive records, one per lane.
    template <class T> VIPER_KERNEL Fields<T> get(int first) const {
        return gather<T>([=](int lane) { return first + lane; });
    }

    template <class T> VIPER_KERNEL void set(int first, const Fields<T>& value) {
        scatter<T>([=](int lane) { return first + lane; }, value);
    }
};

} // namespace viper::kernels
