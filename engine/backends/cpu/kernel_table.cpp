// Built once per instruction set, with VIPER_LANES and VIPER_KERNEL_TABLE set to match.
#include "backends/cpu/kernel_table.hpp"

#include "backends/cpu/pack.hpp"
#include "backends/kernel_list.hpp"

#if defined(__SANITIZE_ADDRESS__)
#define VIPER_FLATTEN
#else
#define VIPER_FLATTEN [[gnu::flatten]]
#endif

namespace viper {
namespace {

using namespace kernels;

template <class Kernel> VIPER_FLATTEN void run_range(const View& shared, int begin, int end) {
    // A copy of its own tells the compiler that no store can change the pointers.
    const View view = shared;
    if constexpr (Kernel::kDomain == Domain::items) {
        for (int i = begin; i < end; ++i) Kernel::template run<float>(view, i);
    } else if constexpr (Kernel::kDomain == Domain::searches) {
        for (int i = begin; i < end; ++i) Kernel::template run<Pack>(view, i);
    } else if constexpr (Kernel::kDomain == Domain::packs) {
        for (int i = begin; i < end; i += kWidth) Kernel::template run<Pack>(view, i);
    } else if constexpr (Kernel::kDomain == Domain::blocks) {
        for (int i = begin; i < end; i += kBlock<Pack>) Kernel::template run<Pack>(view, i);
    } else if constexpr (Kernel::kDomain == Domain::rows) {
        for (int row = view.limbs[begin].first_row; row < view.limbs[end - 1].end_row; ++row)
            Kernel::template run<Pack>(view, At{row, 0, kWidth});
    } else if constexpr (Kernel::kDomain == Domain::limbs_up) {
        for (int limb = end - 1; limb >= begin; --limb) Kernel::template run<Pack>(view, At{limb, 0, kWidth});
    } else {
        for (int limb = begin; limb < end; ++limb) Kernel::template run<Pack>(view, At{limb, 0, kWidth});
    }
}

template <class... Kernels> KernelTable table_of(KernelList<Kernels...> /*list*/) {
    static constexpr RangeKernel kRanges[] = {&run_range<Kernels>...};
    return {kWidth, kRanges};
}

} // namespace

KernelTable VIPER_KERNEL_TABLE() { return table_of(AllKernels{}); }

} // namespace viper
