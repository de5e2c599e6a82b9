// A copy of all that a frame takes over from the last. A card learns only afterwards that a list was too short, and then takes
// the frame again from this, to the same bits as if the list had been long enough.
#pragma once

#include "backends/store.hpp"
#include "kernels/sums.hpp"

namespace viper {
namespace kernels {

/// Copies some arrays into one, a record to a thread.
struct CopyJob {
    struct Source {
        const Record* records;
        int first; ///< In the copy.

        bool operator==(const Source&) const = default;
    };

    const Source* sources;
    int source_count;
    Record* copy;

    VIPER_KERNEL void operator()(int index) const {
        const int found = list_at(index, source_count, [&](int source) { return sources[source].first; });
        copy[index] = sources[found].records[index - sources[found].first];
    }
};

} // namespace kernels

template <class Executor> class Checkpoint {
public:
    using Arrays = std::vector<std::span<kernels::Record>>;

    /// Makes room for them. That may wait for the card, so it is best done in the frame in which they grow.
    void fit(const Arrays& arrays) {
        std::vector<Source> sources{{nullptr, 0}};
        for (const std::span<kernels::Record> array : arrays) {
            sources.back().records = array.data();
            sources.push_back({nullptr, sources.back().first + static_cast<int>(array.size())});
        }
        if (sources != sources_) {
            store_.release(copy_);
            store_.reserve(copy_, sources.back().first);
            store_.assign(sources_on_device_, sources);
            sources_ = sources;
        }
    }

    void save(Executor& executor, const Arrays& arrays) {
        fit(arrays);
        executor.for_each(kernels::CopyJob{sources_on_device_, static_cast<int>(arrays.size()), copy_}, sources_.back().first, 1);
    }

    /// Into the same arrays, which may have grown and moved since.
    void restore(const Arrays& arrays) const {
        for (std::size_t i = 0; i < arrays.size(); ++i)
            Executor::upload(arrays[i].data(), copy_ + sources_[i].first,
                             (sources_[i + 1].first - sources_[i].first) * sizeof(kernels::Record));
    }

private:
    using Source = kernels::CopyJob::Source;

    Store<Executor> store_;
    std::vector<Source> sources_; ///< One more than the arrays.
    Source* sources_on_device_ = nullptr;
    kernels::Record* copy_ = nullptr;
};

} // namespace viper
