// A run of kernels as a list, which one launch works through with a barrier after each.
//
// A small scene's kernels last microseconds, and launching them would cost more than they do. In a list, a round of
// contact or a search that is not wanted costs one barrier, and the host need not know how many rounds there will be.
#pragma once

#include "backends/cuda/grouping.hpp"
#include "backends/kernel_list.hpp"
#include "backends/store.hpp"

#include <tuple>

// Each kernel is compiled once, for its own launch and for the lists alike.
#if defined(__CUDACC__)
#define VIPER_CALLED __host__ __device__ __noinline__
#else
#define VIPER_CALLED [[gnu::noinline]]
#endif

namespace viper::gpu {

using kernels::Domain;
using kernels::kWarp;

/// Nothing runs while the counter is below the least.
struct Gate {
    const int* counter = nullptr;
    int least = 0;

    VIPER_KERNEL bool is_open() const { return counter == nullptr || kernels::atomic_read(counter) >= least; }
};

/// Gates within gates.
struct Gates {
    static constexpr int kMost = 4;

    Gate gates[kMost];
    int depth = 0;

    VIPER_KERNEL bool are_open() const {
        bool open = true;
        VIPER_UNROLL_ON_GPU
        for (const Gate& gate : gates) open &= gate.is_open();
        return open;
    }
};

VIPER_KERNEL int size_of(const Extent& extent) { return extent.count != nullptr ? *extent.count * extent.factor : extent.most; }

/// Which indices of a launch have work.
struct Active {
    Extent extent;
    Gates gates;

    VIPER_KERNEL int size() const { return gates.are_open() ? size_of(extent) : 0; }
};

struct ValueOrZero {
    const int* values;
    Active active;

    VIPER_KERNEL int operator()(int index) const { return index < active.size() ? values[index] : 0; }
};

/// The end of a scan.
struct Total {
    ValueOrZero input;
    const int* before;
    kernels::Tally* tally;
    int capacity;

    VIPER_KERNEL void store() const {
        const int size = input.active.size();
        const int total = size == 0 ? 0 : before[size - 1] + input.values[size - 1];
        *tally = {kernels::min(total, capacity), kernels::max(total, tally->wanted)};
    }
};

/// What a list holds besides the kernels, which go by their indices.
enum Chore : int {
    kGate = kernels::AllKernels::kSize,
    kRounds,
    kStoreTotal,
    kClearCounts,
    kDrawTickets,
    kPlaceItems,
    kSortItems, ///< Plus the number of the pass.
};

/// For a gate, `extent` holds its least and its counter. For rounds, it holds their end and the counter, if there is one. For a
/// kernel in stages, it holds their number, where each starts, and the threads of each item.
struct Task {
    std::int16_t kind;
    std::int16_t end = 0; ///< For a gate or rounds, of the tasks that it governs.
    bool is_staged = false;
    Domain domain = Domain::items;
    int round = 0;      ///< Of the view. Within rounds it is not used.
    int first_task = 0; ///< Likewise, as in Sparsity.
    Extent extent;
};

/// All that the tasks work on.
struct Workbench {
    kernels::View view;
    const int* limbs;        ///< By level.
    const int* level_starts; ///< In those.
    int levels;
    Total total;       ///< Of the scan before.
    Grouping before;   ///< Whose scan came before,
    Grouping upcoming; ///< and whose comes after.
};

template <class Kernel> VIPER_CALLED void run_kernel(const kernels::View& __restrict__ view, const int* limbs, int index) {
    // A kernel writes through the view's pointers, and never to the view.
    const Kernel kernel = kernels::bind_kernel<Kernel>(const_cast<kernels::View&>(view));
    if constexpr (Kernel::kDomain == Domain::rows) {
        kernel.template run<float>(kernels::At::of_slot(index, kWarp));
    } else if constexpr (Kernel::kDomain > Domain::rows) {
        kernel.template run<float>(kernels::At{limbs[index / kWarp], index % kWarp, kWarp});
    } else {
        kernel.template run<float>(index);
    }
}

VIPER_CALLED inline void run_chore(const Workbench& bench, int kind, int index) {
    switch (kind) {
    case kStoreTotal: return bench.total.store();
    case kClearCounts: bench.upcoming.counts[index] = 0; return;
    case kDrawTickets: return bench.upcoming.draw(index);
    case kPlaceItems: return bench.before.place(index);
    default: return bench.before.sort(index, kind - kSortItems);
    }
}

/// Finds a kind among those from First up to End by halving. The last stands for every chore.
template <int First, int End, class... Kernels>
VIPER_KERNEL void run_among(kernels::KernelList<Kernels...> list, const Workbench& bench, int kind, int index) {
    constexpr int kMiddle = (First + End) / 2;
    if constexpr (End - First > 1) {
        kind < kMiddle ? run_among<First, kMiddle>(list, bench, kind, index) : run_among<kMiddle, End>(list, bench, kind, index);
    } else if constexpr (First == kGate) {
        run_chore(bench, kind, index);
    } else {
        run_kernel<std::tuple_element_t<First, std::tuple<Kernels...>>>(bench.view, bench.limbs, index);
    }
}

/// The level of limbs that a kernel takes at one step of its way, or −1 for all at once.
VIPER_KERNEL int level_at(Domain domain, int step, int levels) {
    return domain == Domain::limbs_up ? levels - 1 - step : domain == Domain::limbs_down ? step : -1;
}

struct Program {
    /// With the workbench, they fit in the 4 kB that any card takes as a launch's arguments.
    static constexpr int kMostTasks = (4096 - sizeof(Workbench) - sizeof(Task)) / sizeof(Task);

    Workbench bench;
    Task tasks[kMostTasks];
    int size;

    /// Every thread of a team calls this on a copy that its block shares. The team's each(count, work) shares out the
    /// indices and then waits for all; agree(gate) gives all the same answer; and set(place, value) writes to the copy.
    template <class Team> VIPER_KERNEL void run(Team& team) {
        int head = -1; // Of the rounds that are under way.
        int round = 0;
        for (int next = 0; next < size || head >= 0;) {
            if (head >= 0 && next == tasks[head].end) {
                const bool repeats = ++round < tasks[head].extent.most && team.agree({tasks[head].extent.count, round});
                next = repeats ? head + 1 : next;
                head = repeats ? head : -1;
                continue;
            }
            const Task& task = tasks[next++];
            if (task.kind == kGate) {
                if (!team.agree({task.extent.count, task.extent.most})) next = task.end;
            } else if (task.kind == kRounds) {
                head = next - 1;
                round = task.round - 1;
                next = task.end;
            } else {
                team.set(bench.view.round, head >= 0 ? round : task.round);
                team.set(bench.view.first_task, task.first_task);
                run(team, task);
            }
        }
    }

private:
    template <class Team> VIPER_KERNEL void run(Team& team, const Task& task) {
        const Extent extent = task.extent;
        const int steps = task.is_staged ? extent.most : task.domain > Domain::limbs ? bench.levels : 1;
        for (int step = 0; step < steps; ++step) {
            const int level = task.is_staged ? step : level_at(task.domain, step, bench.levels);
            const int* starts = task.is_staged ? extent.count : bench.level_starts;
            const int threads = task.is_staged ? extent.factor : kWarp;
            const int first = level < 0 ? 0 : threads * starts[level];
            team.each(level < 0 ? size_of(extent) : threads * starts[level + 1] - first,
                      [&](int index) { run_among<0, kGate + 1>(kernels::AllKernels{}, bench, task.kind, first + index); });
        }
    }
};

static_assert(sizeof(Program) <= 4096 && Program::kMostTasks >= 24);

} // namespace viper::gpu
