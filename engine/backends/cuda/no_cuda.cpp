// Stands in for the CUDA back end in a build without the toolkit.
#include "backends/interop.hpp"

namespace viper {

CudaStatus cuda_status() {
    return {false, "this build has no CUDA; with an NVIDIA card, run scripts/get_cuda.py && scripts/run"};
}

std::unique_ptr<Backend> make_cuda_backend(std::optional<CudaLaunch> /*way*/) {
    throw std::runtime_error("CUDA cannot be used: " + cuda_status().detail + ". Use --backend cpu");
}

std::unique_ptr<Interop> make_cuda_interop() { return nullptr; }

} // namespace viper
