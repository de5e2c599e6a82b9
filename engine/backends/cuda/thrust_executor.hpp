// Runs the pipeline on a device, with all state resident there. Thrust does the scans.
//
// Nothing here waits for a result: counts and conditions are read on the device. A scene's kernels are gathered into
// programs, unless it can fill the card, where each has a launch over its list's whole capacity. The same source
// builds for a card and, for tests, for Thrust's host system; Device holds the little that differs.
#pragma once

#include "backends/cuda/program.hpp"
#include "backends/pipeline.hpp"

#include <thrust/device_ptr.h>
#include <thrust/iterator/counting_iterator.h>
#include <thrust/iterator/transform_iterator.h>
#include <thrust/scan.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace viper::gpu {

/// One kernel, or one of the chores, in a launch of its own.
template <class Kernel> struct Single {
    Workbench bench;
    Active active;
    int first; ///< Of its indices.
    int chore;

    VIPER_KERNEL void operator()(int index) const {
        if (index >= active.size()) return;
        if constexpr (std::is_void_v<Kernel>) {
            run_chore(bench, chore, index);
        } else {
            run_kernel<Kernel>(bench.view, bench.limbs, first + index);
        }
    }
};

/// Memory on the device. Letting it go never throws: after a fault every call fails, and the way out must stay open.
template <class Device> class DeviceBlock {
public:
    void* grow(std::size_t bytes) {
        if (bytes <= size_) return bytes_.get();
        Bytes grown(Device::allocate(bytes));
        Device::zero(grown.get(), bytes);
        if (size_ > 0) Device::copy(grown.get(), bytes_.get(), size_);
        bytes_ = std::move(grown);
        size_ = bytes;
        return bytes_.get();
    }

    void zero() {
        if (size_ > 0) Device::zero(bytes_.get(), size_);
    }

    [[nodiscard]] std::size_t size() const { return size_; }

private:
    struct Release {
        void operator()(void* bytes) const noexcept { Device::release(bytes); }
    };
    using Bytes = std::unique_ptr<void, Release>;

    Bytes bytes_;
    std::size_t size_ = 0;
};

template <class Device> class ThrustExecutor {
public:
    static constexpr bool kDeferred = true;

    using Block = DeviceBlock<Device>;

    template <class... Arguments> explicit ThrustExecutor(Arguments... arguments) : device_(arguments...) {}

    [[nodiscard]] std::string name() const { return device_.name(); }
    [[nodiscard]] std::string description() const { return device_.description(); }
    static int width() { return kWarp; }
    [[nodiscard]] int scratch_rows() const { return rows_; }

    static void upload(void* to, const void* from, std::size_t bytes) {
        if (bytes > 0) Device::copy(to, from, bytes);
    }
    static void download(void* to, const void* from, std::size_t bytes) {
        if (bytes > 0) Device::download(to, from, bytes);
    }
    /// Several downloads for one wait.
    void fetch(std::span<const Download> downloads) {
        flush();
        device_.fetch(downloads);
    }
    void wait() {
        flush();
        device_.wait();
    }

    void schedule(const Layout& layout) {
        rows_ = layout.row_count();
        std::vector<int> limbs(layout.limbs.size());
        std::iota(limbs.begin(), limbs.end(), 0);
        std::stable_sort(limbs.begin(), limbs.end(), [&](int a, int b) { return layout.limb_levels[a] < layout.limb_levels[b]; });
        level_starts_.assign(1, 0);
        for (std::size_t i = 1; i <= limbs.size(); ++i) {
            if (i == limbs.size() || layout.limb_levels[limbs[i]] != layout.limb_levels[limbs[i - 1]])
                level_starts_.push_back(static_cast<int>(i));
        }
        store_.clear();
        counts_.clear();
        tickets_.clear();
        store_.assign(limbs_by_level_, limbs);
        store_.assign(level_starts_on_device_, level_starts_);
        is_small_ = layout.ground_node() <= device_.program_threads();
        // The memory that a recording points at is gone.
        recordings_ = {};
    }

    /// Runs a sequence of the frame. One that repeats the last is recorded as a graph, and replayed from then on.
    template <class Body> void sequence(Sequence sequence, const SequenceKey& key, Body enqueue) {
        flush();
        const auto body = [&] {
            // A recording that failed may have left tasks behind.
            program_.size = 0;
            gates_ = {};
            gathering_ = Gathering::by_size;
            flush();
            enqueue();
            flush();
        };
        Recording& recording = recordings_[static_cast<int>(sequence)];
        const int before = launches_;
        if (key.may_replay && recording.last == key && recording.recorded != key) {
            // The old graph is gone even if no new one can be made.
            recording.recorded = device_.record(sequence, body) ? std::optional(key) : std::nullopt;
            recording.launches = launches_ - before;
        }
        launches_ = before;
        if (recording.recorded == key) {
            device_.replay(sequence);
            launches_ += recording.launches;
        } else {
            body();
        }
        recording.last = key;
    }

    /// Since the last call.
    int take_launches() {
        flush();
        return std::exchange(launches_, 0);
    }

    template <class Body> void when(const int* counter, int least, Body body) {
        if (counter == nullptr) return body();
        if (gates_.depth == Gates::kMost) throw std::logic_error("too many conditions lie within each other");
        gate_tasks_[gates_.depth] = -1;
        gates_.gates[gates_.depth++] = {counter, least};
        body();
        gates_.gates[--gates_.depth] = {};
    }

    /// Runs the body for each round from the first up to the end, as long as the counter, if any, has reached it.
    template <class Body> void rounds(kernels::View& view, const int* counter, int first, int end, Body body) {
        // In a large scene only the rounds that all islands take fill the card. The rest are seldom wanted, and share a launch.
        constexpr int kCommonRounds = 3;
        const int first_gathered = is_small_ ? first : counter != nullptr ? first + kCommonRounds : end;
        if (gathering_ >= Gathering::rounds) gathering_ = Gathering::spilled;
        for (view.round = first; end > view.round; ++view.round) {
            if (view.round == first_gathered && gather_rounds(view, counter, end, body)) return;
            when(counter, view.round, body);
        }
    }

    template <class Kernel> void run(const kernels::View& view, Extent extent) {
        if (extent.most == 0) return;
        if (gathers()) return append(view, {.kind = kernels::index_of<Kernel>(), .domain = Kernel::kDomain, .extent = extent});
        if constexpr (Domain::limbs < Kernel::kDomain) {
            const int levels = static_cast<int>(level_starts_.size()) - 1;
            for (int step = 0; step < levels; ++step)
                launch_stage<Kernel>(view, level_starts_, level_at(Kernel::kDomain, step, levels), kWarp);
        } else {
            launch(Single<Kernel>{{.view = view, .limbs = limbs_by_level_}, {extent, gates_}}, extent.most);
        }
    }

    /// Runs a kernel over the items of one stage after another, with some threads for each item.
    template <class Kernel>
    void run_stages(const kernels::View& view, std::span<const int> starts, const int* starts_on_device, int threads) {
        const int stages = static_cast<int>(starts.size()) - 1;
        if (runs_programs())
            return append(
                view, {.kind = kernels::index_of<Kernel>(), .is_staged = true, .extent = {stages, starts_on_device, threads}});
        for (int stage = 0; stage < stages; ++stage) launch_stage<Kernel>(view, starts, stage, threads);
    }

    void run_bodies(const kernels::View& view, const Chain& chain) {
        for (const int kernel : chain) run_one_of(kernels::AllKernels{}, kernel, view);
    }

    template <class Job> void for_each(const Job& job, int count, int /*chunk*/) { launch(job, count); }

    void scan(const int* values, Extent extent, int* before, kernels::Tally* tally, int capacity) {
        const ValueOrZero input{values, {extent, gates_}};
        prefix_sum(input, extent.most, before);
        program_.bench.total = {input, before, tally, capacity};
        chore(kStoreTotal, {1});
    }

    void group(const int* keys, Extent extent, int key_count, int* starts, int* order) {
        // Each list keeps its own counts, so a scan behind a closed gate only repeats its last result.
        store_.reserve(counts_[starts], key_count + 2);
        store_.reserve(tickets_[starts], std::size_t{2} * extent.most);
        program_.bench.upcoming = {keys,   key_count, counts_[starts], tickets_[starts], tickets_[starts] + extent.most,
                                   starts, order};
        chore(kClearCounts, {key_count + 2});
        chore(kDrawTickets, extent);
        prefix_sum(ValueOrZero{counts_[starts], {{key_count}, {}}}, key_count + 2, starts);
        program_.bench.before = program_.bench.upcoming;
        chore(kPlaceItems, extent);
        chore(kSortItems, extent);
        // Few lists are so long, and their passes share a launch.
        const Gathering before = std::exchange(gathering_, std::max(gathering_, Gathering::all));
        when(counts_[starts] + key_count, 1, [&] {
            for (int pass = 1; pass < Grouping::passes_for(extent.most); ++pass) chore(kSortItems + pass, extent);
        });
        if (before < Gathering::all) gathering_ = before;
    }

private:
    /// Which kernels join the program. Rounds must be in one whole, and have spilled once something could not join it.
    enum class Gathering { by_size, all, rounds, spilled };

    struct Recording {
        std::optional<SequenceKey> last, recorded;
        int launches = 0;
    };

    [[nodiscard]] bool runs_programs() const { return device_.program_threads() > 0; }

    /// A program has the registers of its heaviest kernel, and so too few threads for a large scene.
    [[nodiscard]] bool gathers() const { return runs_programs() && (is_small_ || gathering_ != Gathering::by_size); }

    /// Says whether the rounds from the view's on could be put in the program. If not, nothing of them is left in it.
    template <class Body> bool gather_rounds(const kernels::View& view, const int* counter, int end, Body body) {
        if (!runs_programs() || gathering_ != Gathering::by_size) return false;
        for (;;) {
            const Program program = program_;
            const auto gate_tasks = gate_tasks_;
            const bool had_view = has_view_;
            gathering_ = Gathering::rounds;
            append(view, {.kind = kRounds, .extent = {end, counter}});
            const int head = program_.size - 1;
            body();
            if (std::exchange(gathering_, Gathering::by_size) == Gathering::rounds) {
                program_.tasks[head].end = static_cast<std::int16_t>(program_.size);
                return true;
            }
            program_ = program;
            gate_tasks_ = gate_tasks;
            has_view_ = had_view;
            // They may yet fit in a program of their own.
            if (program_.size == 0) return false;
            flush();
        }
    }

    template <class Work> void launch(const Work& work, int count) {
        if (count == 0 || !flush()) return;
        ++launches_;
        device_.launch(work, count);
    }

    template <class Kernel> void launch_stage(const kernels::View& view, std::span<const int> starts, int stage, int threads) {
        const int count = threads * (starts[stage + 1] - starts[stage]);
        launch(Single<Kernel>{{.view = view, .limbs = limbs_by_level_}, {{count}, gates_}, threads * starts[stage]}, count);
    }

    void chore(int kind, Extent extent) {
        if (gathers()) return append({.kind = static_cast<std::int16_t>(kind), .extent = extent});
        launch(Single<void>{program_.bench, {extent, gates_}, 0, kind}, extent.most);
    }

    void append(const Task& task) {
        if (program_.size + gates_.depth >= Program::kMostTasks && !flush()) return;
        for (int depth = 0; depth < gates_.depth; ++depth) {
            const Gate& gate = gates_.gates[depth];
            if (gate_tasks_[depth] < 0)
                program_.tasks[gate_tasks_[depth] = program_.size++] = {.kind = kGate, .extent = {gate.least, gate.counter}};
        }
        program_.tasks[program_.size++] = task;
        for (int depth = 0; depth < gates_.depth; ++depth)
            program_.tasks[gate_tasks_[depth]].end = static_cast<std::int16_t>(program_.size);
    }

    /// A program has one view, of which only the round and the first task change.
    void append(const kernels::View& view, Task task) {
        kernels::View& own = program_.bench.view;
        task.round = own.round = view.round;
        task.first_task = own.first_task = view.first_task;
        // Padding that differs would cost a launch, and no more.
        if (has_view_ && std::memcmp(&own, &view, sizeof view) != 0) flush(); // NOLINT(bugprone-suspicious-memory-comparison)
        append(task);
        std::memcpy(&own, &view, sizeof view);
        has_view_ = true;
    }

    /// Launches the program, and says whether anything else may now be launched. Within rounds that are being gathered, it may
    /// not.
    bool flush() {
        if (gathering_ >= Gathering::rounds) {
            gathering_ = Gathering::spilled;
            return false;
        }
        gate_tasks_.fill(-1);
        has_view_ = false;
        if (program_.size == 0) return true;
        program_.bench.limbs = limbs_by_level_;
        program_.bench.level_starts = level_starts_on_device_;
        program_.bench.levels = static_cast<int>(level_starts_.size()) - 1;
        Program program = program_;
        program_.size = 0;
        ++launches_;
        device_.run(program);
        return true;
    }

    void prefix_sum(const ValueOrZero& input, int size, int* before) {
        if (!flush()) return;
        ++launches_;
        const auto first = thrust::make_transform_iterator(thrust::counting_iterator<int>(0), input);
        thrust::exclusive_scan(device_.policy(), first, first + size, thrust::device_ptr<int>(before));
    }

    template <class... Kernels> void run_one_of(kernels::KernelList<Kernels...> /*list*/, int index, const kernels::View& view) {
        static constexpr void (ThrustExecutor::*kRuns[])(const kernels::View&) = {&ThrustExecutor::run_over_bodies<Kernels>...};
        const auto chosen = kRuns[index];
        (this->*chosen)(view);
    }

    template <class Kernel> void run_over_bodies([[maybe_unused]] const kernels::View& view) {
        if constexpr (Kernel::kDomain == Domain::seats) {
            run<Kernel>(view, {view.seat_count});
        } else if constexpr (Kernel::kDomain == Domain::rows) {
            run<Kernel>(view, {view.ground_node});
        } else if constexpr (Kernel::kDomain >= Domain::limbs) {
            run<Kernel>(view, {kWarp * level_starts_.back()});
        }
    }

    Device device_;
    Store<ThrustExecutor> store_;
    int* limbs_by_level_ = nullptr;
    std::vector<int> level_starts_;
    std::map<const int*, int*> counts_, tickets_;
    int* level_starts_on_device_ = nullptr;
    Gates gates_;
    bool is_small_ = false; ///< A program has a thread for each node.
    Gathering gathering_ = Gathering::by_size;
    Program program_{};
    std::array<int, Gates::kMost> gate_tasks_{}; ///< Where each of the gates is in the program, or −1.
    bool has_view_ = false;
    int rows_ = 0;
    int launches_ = 0;
    std::array<Recording, kSequenceCount> recordings_;
};

} // namespace viper::gpu
