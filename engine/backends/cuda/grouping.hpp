// A stable counting sort, for a card.
//
// Each item draws a ticket for its key, in any order, and so takes a place among that key's items. Those are then sorted: runs of
// up to 64 by counting, and longer lists by merging eight runs at a time.
#pragma once

#include "kernels/scalar.hpp"

namespace viper::gpu {

struct Grouping {
    static constexpr int kFirstRun = 64;
    static constexpr int kWays = 8;

    const int* keys;
    int key_count;
    int* counts; ///< By key. The next after them holds the largest, if that is past the first run.
    int *tickets, *spare, *starts, *order;

    /// The length of the sorted runs before a pass.
    VIPER_KERNEL static int run_at(int pass) { return pass == 0 ? 1 : kFirstRun << 3 * (pass - 1); }

    VIPER_KERNEL static int passes_for(int length) {
        int passes = 0;
        while (run_at(passes) < length) ++passes;
        return passes;
    }

    VIPER_KERNEL void draw(int item) const {
        if (keys[item] >= key_count) return;
        const int ticket = tickets[item] = kernels::atomic_add(counts + keys[item], 1);
        if (ticket >= kFirstRun) kernels::atomic_raise(counts + key_count, ticket + 1);
    }

    VIPER_KERNEL void place(int item) const {
        if (keys[item] < key_count) items_before(keys[item], 0)[tickets[item]] = item;
    }

    /// An item's thread moves whichever item is at its ticket's place.
    VIPER_KERNEL void sort(int item, int pass) const {
        const int key = keys[item];
        if (key >= key_count) return;
        const int length = starts[key + 1] - starts[key];
        if (run_at(pass) >= length) return;
        const int* from = items_before(key, pass);
        const int moved = from[tickets[item]];
        const int first = tickets[item] & -run_at(pass + 1);
        const int size = kernels::min(run_at(pass + 1), length - first);
        items_before(key, pass + 1)[first + count_below(moved, from + first, size, run_at(pass))] = moved;
    }

private:
    /// Each pass moves a key's items to the other array, and the last leaves them in `order`.
    VIPER_KERNEL int* items_before(int key, int pass) const {
        return ((passes_for(starts[key + 1] - starts[key]) - pass) % 2 == 0 ? order : spare) + starts[key];
    }

    VIPER_KERNEL static int count_below(int value, const int* items, int size, int run) {
        int count = 0;
        if (run == 1) {
            for (int i = 0; i < size; ++i) count += items[i] < value ? 1 : 0;
            return count;
        }
        // The runs are searched side by side, so that their reads overlap.
        int below[kWays] = {};
        for (int step = run; step > 0; step /= 2) {
            VIPER_UNROLL_ON_GPU
            for (int way = 0; way < kWays; ++way) {
                const int last = way * run + below[way] + step - 1;
                const int found = items[kernels::min(last, size - 1)];
                below[way] += last < kernels::min(size, (way + 1) * run) && found < value ? step : 0;
            }
        }
        VIPER_UNROLL_ON_GPU
        for (const int own : below) count += own;
        return count;
    }
};

} // namespace viper::gpu
