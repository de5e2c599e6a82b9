// The kernels as compiled for each instruction set.
#pragma once

#include "kernels/view.hpp"

#include <span>

namespace viper {

/// Runs a kernel over a range of items, or over one group.
using RangeKernel = void (*)(const kernels::View& view, int begin, int end);

struct KernelTable {
    int width;
    std::span<const RangeKernel> kernels;
};

/// For ImplicitKernels or SmallStepKernels. They are compiled apart, so that a build shares them among its cores.
template <class List> KernelTable baseline_kernels();
template <class List> KernelTable avx2_kernels();
template <class List> KernelTable avx512_kernels();

} // namespace viper
