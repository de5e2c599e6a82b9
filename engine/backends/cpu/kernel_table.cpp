// Built once per instruction set and list of kernels, with VIPER_LANES, VIPER_KERNEL_TABLE and VIPER_KERNEL_LIST set to match.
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
    View view = shared;
    const Kernel kernel = bind_kernel<Kernel>(view);
    if constexpr (Kernel::kDomain == Domain::items) {
        for (int i = begin; i < end; ++i) kernel.template run<float>(i);
    } else if constexpr (Kernel::kDomain == Domain::searches) {
        for (int i = begin; i < end; ++i) kernel.template run<Pack>(i);
    } else if constexpr (Kernel::kDomain == Domain::packs) {
        for (int i = begin; i < end; i += kWidth) kernel.template run<Pack>(i);
    } else if constexpr (Kernel::kDomain == Domain::blocks) {
        for (int i = begin; i < end; i += kBlock<Pack>) kernel.template run<Pack>(i);
    } else if constexpr (Kernel::kDomain == Domain::seats) {
        for (int seat = begin * kWidth; seat < end * kWidth; ++seat) kernel.template run<float>(seat);
    } else {
        const Group group = view.groups[begin];
        if constexpr (Kernel::kDomain == Domain::rows) {
            for (int row = group.first_row; row < group.end_row; ++row) kernel.template run<Pack>(At{row, 0, kWidth});
        } else if constexpr (Kernel::kDomain == Domain::limbs_up) {
            for (int limb = group.end_limb - 1; limb >= group.first_limb; --limb) kernel.template run<Pack>(At{limb, 0, kWidth});
        } else {
            for (int limb = group.first_limb; limb < group.end_limb; ++limb) kernel.template run<Pack>(At{limb, 0, kWidth});
        }
    }
}

template <class... Kernels> KernelTable table_of(KernelList<Kernels...> /*list*/) {
    static constexpr RangeKernel kRanges[] = {&run_range<Kernels>...};
    return {kWidth, kRanges};
}

} // namespace

template <> KernelTable VIPER_KERNEL_TABLE<VIPER_KERNEL_LIST>() { return table_of(VIPER_KERNEL_LIST{}); }

} // namespace viper
