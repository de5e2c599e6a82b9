// Runs the pipeline on SIMD packs and threads.
#include "backends/cpu/kernel_table.hpp"
#include "backends/cpu/thread_pool.hpp"
#include "backends/pipeline.hpp"
#include "platform/processor.hpp"
#include "viper/error.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <functional>
#include <numeric>

namespace viper {
namespace {

using kernels::Domain;

template <class List> KernelTable kernels_for([[maybe_unused]] InstructionSet set) {
#if defined(VIPER_AVX512_KERNELS)
    if (set == InstructionSet::avx512) return avx512_kernels<List>();
#endif
#if defined(VIPER_AVX2_KERNELS)
    if (set == InstructionSet::avx2) return avx2_kernels<List>();
#endif
    return baseline_kernels<List>();
}

class CpuExecutor {
public:
    static constexpr bool kDeferred = false;

    class Block {
    public:
        bool is_sparse = false;

        /// A large block takes memory only where it is written.
        void* grow(std::size_t bytes) {
            if (bytes <= size_) return bytes_.get();
            const std::size_t size = (bytes + kLine - 1) / kLine * kLine;
            Bytes grown(static_cast<std::byte*>(size < kLeastPages ? ::operator new (size, std::align_val_t{kLine})
                                                                   : platform::map_pages(size, !is_sparse)),
                        Free{size});
            if (size < kLeastPages) std::fill_n(grown.get(), size, std::byte{});
            std::copy_n(bytes_.get(), size_, grown.get());
            bytes_ = std::move(grown);
            size_ = size;
            return bytes_.get();
        }

        void zero() { std::fill_n(bytes_.get(), size_, std::byte{}); }

    private:
        static constexpr std::size_t kLine = 64;
        static constexpr std::size_t kLeastPages = std::size_t{1} << 18U;

        struct Free {
            std::size_t size;
            void operator()(std::byte* bytes) const {
                if (size < kLeastPages) return ::operator delete (bytes, std::align_val_t{kLine});
                platform::unmap_pages(bytes, size);
            }
        };
        using Bytes = std::unique_ptr<std::byte, Free>;

        Bytes bytes_;
        std::size_t size_ = 0;
    };

    CpuExecutor(int threads, InstructionSet set) : set_(set), pool_(threads > 0 ? threads : platform::core_count()) {
        for (const KernelTable& table :
             {kernels_for<kernels::ImplicitKernels>(set), kernels_for<kernels::SmallStepKernels>(set)}) {
            width_ = table.width;
            kernels_.insert(kernels_.end(), table.kernels.begin(), table.kernels.end());
        }
    }

    static std::string name() { return "cpu"; }
    [[nodiscard]] std::string description() const {
        return fmt::format("cpu ({}, {} thread{})", kInstructionSetNames[static_cast<int>(set_)], pool_.size(),
                           pool_.size() == 1 ? "" : "s");
    }
    [[nodiscard]] int width() const { return width_; }

    static void copy(void* to, const void* from, std::size_t bytes) {
        if (bytes > 0) std::memcpy(to, from, bytes);
    }
    static void upload(void* to, const void* from, std::size_t bytes) { copy(to, from, bytes); }
    static void download(void* to, const void* from, std::size_t bytes) { copy(to, from, bytes); }
    static void fetch(std::span<const Download> downloads) {
        for (const auto& [to, from, bytes] : downloads) copy(to, from, bytes);
    }
    static void wait() {}

    void schedule(const Layout& layout) {
        groups_ = layout.groups;
        rows_ = layout.row_count();
        longest_group_ = 0;
        for (const kernels::Group& group : groups_) longest_group_ = std::max(longest_group_, group.end_row - group.first_row);
    }

    /// Each thread uses the same scratch rows for group after group, so they never leave its cache.
    [[nodiscard]] int scratch_rows() const { return std::min(rows_, longest_group_ * pool_.size()); }

    template <class Body> void sequence(Sequence /*sequence*/, const SequenceKey& /*key*/, Body body) {
        const platform::FlushDenormals flush;
        body();
    }

    /// Since the last call.
    int take_launches() { return std::exchange(launches_, 0); }

    template <class Body> void when(const int* counter, int least, Body body) {
        if (*counter >= least) body();
    }

    template <class Body> void rounds(kernels::View& view, const int* counter, int first, int end, Body body) {
        for (view.round = first; view.round < end && (counter == nullptr || *counter >= view.round); ++view.round) body();
    }

    template <class Kernel> void run(const kernels::View& view, Extent extent) {
        int chunk = Kernel::kDomain == Domain::items || Kernel::kDomain == Domain::blocks ? 1024 : 128;
        if constexpr (requires { Kernel::kChunk; }) chunk = Kernel::kChunk;
        const RangeKernel kernel = kernels_[kernels::index_of<Kernel>()];
        in_chunks(size_of(extent), chunk, [&](int begin, int end) { kernel(view, begin, end); });
    }

    /// A group goes through the whole chain while it is in cache, and then through `pass` until it is done with the frame.
    void run_bodies(const kernels::View& view, const Chain& chain, const Chain& pass = {}) {
        ++launches_;
        pool_.run(static_cast<int>(groups_.size()), [&](int group, int thread) {
            kernels::View own = view;
            if (scratch_rows() < rows_) {
                const kernels::At shift{thread * longest_group_ - groups_[group].first_row, 0, view.width};
                const auto move = [&](auto& table) { table.data += table.data != nullptr ? table.offset(shift) : 0; };
                visit_scratch(own, view.alone, move);
                move(own.passages);
            }
            for (const int kernel : chain) kernels_[kernel](own, group, group + 1);
            const kernels::Clock* clocks = &view.clocks[group * view.width];
            while (!pass.empty() && std::any_of(clocks, clocks + view.width, std::mem_fn(&kernels::Clock::is_active))) {
                for (const int kernel : pass) kernels_[kernel](own, group, group + 1);
            }
        });
    }

    template <class Job> void for_each(const Job& job, int count, int chunk) {
        in_chunks(count, chunk, [&](int begin, int end) {
            for (int i = begin; i < end; ++i) job(i);
        });
    }

    /// An exclusive prefix sum. The lists grow before they are filled, so the total is never cut.
    static void scan(const int* values, Extent extent, int* before, kernels::Tally* tally, int /*capacity*/) {
        int total = 0;
        for (int i = 0, size = size_of(extent); i < size; ++i) {
            before[i] = total;
            total += values[i];
        }
        *tally = {total, total};
    }

    /// A stable counting sort. Items whose key is key_count are left out. Each of a few threads counts and places a run of them.
    void group(const int* keys, Extent extent, int key_count, int* starts, int* order) {
        constexpr int kLeastRun = 4096;
        constexpr int kMostRuns = 4;
        const int size = size_of(extent);
        if (size == 0 && starts[key_count] == 0) return;
        const int runs = std::clamp(size / kLeastRun, 1, std::min(pool_.size(), kMostRuns));
        const auto stride = static_cast<std::size_t>(key_count) + 1;
        counts_.resize(std::max(counts_.size(), runs * stride));
        const auto for_each_run = [&](auto visit) {
            pool_.run(runs, [&](int run, int /*thread*/) {
                visit(&counts_[run * stride], size / runs * run, run + 1 == runs ? size : size / runs * (run + 1));
            });
        };
        tickets_.resize(std::max<std::size_t>(tickets_.size(), size));
        for_each_run([&](int* counts, int first, int end) {
            std::fill_n(counts, stride, 0);
            in_batches(
                first, end, [&](int i) { return keys[i]; },
                [&, tickets = tickets_.data()](int i, int key) { tickets[i] = counts[key]++; });
        });
        for (int key = 0, total = 0; key <= key_count; ++key) {
            starts[key] = total;
            for (int run = 0; run < runs; ++run) total += std::exchange(counts_[run * stride + key], total);
        }
        for_each_run([&](const int* places, int first, int end) {
            in_batches(
                first, end, [&, tickets = tickets_.data()](int i) { return places[keys[i]] + tickets[i]; },
                [&](int i, int place) { order[place] = i; });
        });
        starts[key_count + 1] = starts[key_count];
    }

private:
    static int size_of(Extent extent) { return extent.count != nullptr ? *extent.count * extent.factor : extent.most; }

    /// Works out a batch of places before it stores to any. A processor that does not speculate past stores would wait for each.
    template <class Place, class Store> static void in_batches(int first, int end, Place place_of, Store store) {
        constexpr int kBatch = 8;
        for (; first + kBatch <= end; first += kBatch) {
            int places[kBatch];
            VIPER_UNROLL
            for (int k = 0; k < kBatch; ++k) places[k] = place_of(first + k);
            VIPER_UNROLL
            for (int k = 0; k < kBatch; ++k) store(first + k, places[k]);
        }
        for (; first < end; ++first) store(first, place_of(first));
    }

    template <class Work> void in_chunks(int size, int chunk_size, const Work& work) {
        ++launches_;
        pool_.run((size + chunk_size - 1) / chunk_size,
                  [&](int chunk, int /*thread*/) { work(chunk * chunk_size, std::min(size, (chunk + 1) * chunk_size)); });
    }

    InstructionSet set_;
    int width_ = 0;
    std::vector<RangeKernel> kernels_; ///< In the order of AllKernels.
    ThreadPool pool_;
    std::vector<kernels::Group> groups_;
    std::vector<int> counts_, tickets_; ///< Of a sort.
    int rows_ = 0;
    int longest_group_ = 0;
    int launches_ = 0;
};

} // namespace

std::vector<InstructionSet> instruction_sets() {
    std::vector<InstructionSet> sets{InstructionSet::baseline};
#if defined(VIPER_AVX2_KERNELS)
    if (platform::has_avx2()) sets.push_back(InstructionSet::avx2);
#endif
#if defined(VIPER_AVX512_KERNELS)
    if (platform::has_avx512()) sets.push_back(InstructionSet::avx512);
#endif
    return sets;
}

InstructionSet preferred_instruction_set() {
    const std::vector<InstructionSet> sets = instruction_sets();
    const char* wanted = std::getenv("VIPER_SIMD");
    if (wanted == nullptr || *wanted == '\0') return sets.back();
    for (const InstructionSet set : sets) {
        if (std::string_view(wanted) == kInstructionSetNames[static_cast<int>(set)]) return set;
    }
    throw InputError(
        fmt::format("VIPER_SIMD is '{}', which this processor does not run; `viper doctor` lists those it does", wanted));
}

std::unique_ptr<Backend> make_cpu_backend(int threads, InstructionSet set) {
    return std::make_unique<Pipeline<CpuExecutor>>(threads, set);
}

} // namespace viper
