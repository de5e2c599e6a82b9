// The interop calls themselves.
#include "backends/interop.hpp"

#include <cuda_runtime_api.h>

// cuda_gl_interop.h declares this too, but needs OpenGL's headers, which the engine does without.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" cudaError_t cudaGraphicsGLRegisterBuffer(cudaGraphicsResource** resource, unsigned buffer, unsigned flags);

namespace viper {
namespace {

class CudaInterop final : public Interop {
public:
    void register_buffer(unsigned buffer) override {
        check(cudaGraphicsGLRegisterBuffer(&resource_, buffer, cudaGraphicsRegisterFlagsWriteDiscard));
    }
    void unregister_buffer() override { check(cudaGraphicsUnregisterResource(resource_)); }
    void map() override { check(cudaGraphicsMapResources(1, &resource_)); }
    void unmap() override { check(cudaGraphicsUnmapResources(1, &resource_)); }

    void* mapped_pointer() override {
        void* pointer = nullptr;
        std::size_t bytes = 0;
        check(cudaGraphicsResourceGetMappedPointer(&pointer, &bytes, resource_));
        return pointer;
    }

private:
    static void check(cudaError_t error) {
        if (error == cudaSuccess) return;
        // Left standing, the error would be blamed on the next kernel.
        cudaGetLastError();
        throw std::runtime_error(cudaGetErrorString(error));
    }

    cudaGraphicsResource* resource_ = nullptr;
};

} // namespace

std::unique_ptr<Interop> make_cuda_interop() { return std::make_unique<CudaInterop>(); }

} // namespace viper
