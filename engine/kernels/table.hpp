// The two memory layouts: tables, read in step across lanes, and records, read at scattered places.
#pragma once

#include "kernels/block.hpp"

#include <cstddef>

namespace viper::kernels {

/// A place in a table. A pack covers a whole row, so its lane is 0.
struct At {
    int row;
    int lane;
    int width;

    VIPER_KERNEL int slot() const { return row * width + lane; }
    VIPER_KERNEL At on_row(int other) const { return {other, lane, width}; }
    VIPER_KERNEL static At of_slot(int slot, int width) { return {slot / width, slot % width, width}; }
};

/// Structs of numbers, stored as [row][field][lane]: one load per field on SIMD, and coalesced on a GPU.
template <template <class> class Fields> struct Table {
    static constexpr int kFields = sizeof(Fields<float>) / sizeof(float);
    float* data = nullptr;

    VIPER_KERNEL float* first_field(At at) const {
        return data + static_cast<std::ptrdiff_t>(at.row) * kFields * at.width + at.lane;
    }

    template <class T> VIPER_KERNEL Fields<T> get(At at) const {
        Fields<T> result;
        T* fields = reinterpret_cast<T*>(&result);
        const float* from = first_field(at);
        VIPER_UNROLL
        for (std::ptrdiff_t i = 0; i < kFields; ++i) fields[i] = Lanes<T>::load(from + i * at.width);
        return result;
    }

    /// The same without a copy where T covers a row, so it shows any later change to the table.
    template <class T> VIPER_KERNEL decltype(auto) peek(At at) const {
        if constexpr (kLanes<T> == 1) {
            return get<T>(at);
        } else {
            return *reinterpret_cast<const Fields<T>*>(first_field(at));
        }
    }

    template <class T> VIPER_KERNEL void expect(At at) const { prefetch<T>(first_field(at), sizeof(Fields<T>)); }

    /// Has write(fields) fill a place, without a copy where T covers a row.
    template <class T, class Writer> VIPER_KERNEL void fill(At at, Writer write) const {
        if constexpr (kLanes<T> == 1) {
            Fields<T> value;
            write(value);
            set(at, value);
        } else {
            write(*reinterpret_cast<Fields<T>*>(first_field(at)));
        }
    }

    template <class T> VIPER_KERNEL void set(At at, const Fields<T>& value) const {
        const T* fields = reinterpret_cast<const T*>(&value);
        float* to = first_field(at);
        VIPER_UNROLL
        for (std::ptrdiff_t i = 0; i < kFields; ++i) Lanes<T>::store(to + i * at.width, fields[i]);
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

    template <class T, class Function> VIPER_KERNEL void scatter(Function index_at, const Fields<T>& value) const {
        Lanes<T>::scatter([&](int lane) { return data + index_at(lane); }, reinterpret_cast<const T*>(&value));
    }

    /// Reads consecutive records, one per lane.
    template <class T> VIPER_KERNEL Fields<T> get(int first) const {
        return gather<T>([=](int lane) { return first + lane; });
    }

    template <class T> VIPER_KERNEL void set(int first, const Fields<T>& value) const {
        scatter<T>([=](int lane) { return first + lane; }, value);
    }
};

} // namespace viper::kernels
