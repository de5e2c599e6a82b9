#include "stand_in.hpp"

#include "platform/processor.hpp"

#include <cuda_runtime_api.h>

#include <algorithm>
#include <cstring>
#include <optional>
#include <utility>

namespace {

namespace ptx = viper::ptx;
using viper::test::stand_in;

/// The PTX that is interpreted is that for this architecture.
constexpr int kArchitecture = 75;
constexpr int kBlocksPerMultiprocessor = 4;

using Graph = std::vector<std::function<void()>>;

struct Stream {
    bool is_blocking; ///< It keeps order with the legacy stream.
    std::optional<Graph> capture;
    bool is_invalidated = false;
};

/// Work is done as soon as it is handed over, which is one of the orders that a card may take.
struct Runtime {
    ptx::Machine machine;
    std::string_view binary;
    std::map<const void*, std::string> kernel_names;
    std::map<const void*, std::unique_ptr<Stream>> streams;
    std::map<const void*, std::unique_ptr<Graph>> graphs;
    std::map<const void*, std::vector<char>> pinned;
    cudaError_t last_error = cudaSuccess;
    dim3 pushed_grid, pushed_block;
    void* pushed_stream = nullptr;
};

/// The CUDA object registers itself before main() starts.
Runtime& runtime() {
    static Runtime state;
    return state;
}

/// The work returns an error, or nothing.
template <class Work> cudaError_t call(Work work) {
    const int number = stand_in().calls++;
    cudaError_t error = cudaSuccess;
    try {
        if (!stand_in().fault.empty() || (stand_in().failing_call >= 0 && number >= stand_in().failing_call)) {
            error = cudaErrorLaunchFailure;
        } else if constexpr (std::is_void_v<decltype(work())>) {
            work();
        } else {
            error = work();
        }
    } catch (const ptx::Fault& fault) {
        stand_in().fault = fault.what();
        error = cudaErrorLaunchFailure;
    }
    return error == cudaSuccess ? error : runtime().last_error = error;
}

template <class Handle, class Item> void keep(std::map<const void*, std::unique_ptr<Item>>& items, Item item, Handle* handle) {
    auto owned = std::make_unique<Item>(std::move(item));
    *handle = reinterpret_cast<Handle>(owned.get());
    items[*handle] = std::move(owned);
}

/// Uses a stream for work that cannot be recorded. The legacy stream stands for every blocking one.
template <class Work> cudaError_t at_once(cudaStream_t handle, Work work) {
    return call([&] {
        for (const auto& [key, stream] : runtime().streams) {
            if (!stream->capture || !(key == handle || (handle == nullptr && stream->is_blocking))) continue;
            stream->is_invalidated = true;
            return handle == nullptr ? cudaErrorStreamCaptureImplicit : cudaErrorStreamCaptureUnsupported;
        }
        work();
        return cudaSuccess;
    });
}

cudaError_t enqueue(cudaStream_t handle, std::function<void()> work) {
    if (handle == nullptr || !runtime().streams.at(handle)->capture) return at_once(handle, work);
    if (stand_in().during_capture) std::exchange(stand_in().during_capture, {})();
    return call([&] {
        Stream& stream = *runtime().streams.at(handle);
        stream.capture->push_back(std::move(work));
        return stream.is_invalidated ? cudaErrorStreamCaptureInvalidated : cudaSuccess;
    });
}

/// Where the bytes of the card really are. Any other address is its own.
void* backing(const void* pointer, std::size_t count) {
    const auto address = reinterpret_cast<ptx::Address>(pointer);
    return ptx::Memory::is_device(address) ? runtime().machine.memory.bytes_at(address, count) : const_cast<void*>(pointer);
}

/// The build leaves it uncompressed, as text that ends in a zero.
std::string_view ptx_in(std::string_view binary) {
    const std::size_t target = binary.find(".target sm_" + std::to_string(kArchitecture));
    if (target == std::string_view::npos) throw ptx::Fault("the build has no PTX for sm_" + std::to_string(kArchitecture));
    const std::size_t start = binary.rfind(".version", target);
    return binary.substr(start, binary.find('\0', target) - start);
}

cudaError_t launch(const void* function, dim3 grid, dim3 block, void** arguments, cudaStream_t stream, bool cooperative) {
    const ptx::Shape shape{static_cast<int>(grid.x), static_cast<int>(block.x), cooperative};
    if (shape.blocks < 1 || shape.threads < 1 || shape.threads > 1024 || grid.y * grid.z * block.y * block.z != 1)
        return call([] { return cudaErrorInvalidConfiguration; });
    if (cooperative && (stand_in().refuses_cooperation || shape.blocks > kBlocksPerMultiprocessor * stand_in().multiprocessors))
        return call([] { return cudaErrorCooperativeLaunchTooLarge; });
    ++stand_in().launches;
    const bool is_own = runtime().kernel_names.at(function).find("cub") == std::string::npos;
    if (is_own && shape.blocks > 1 && shape.blocks < 64)
        stand_in().most_threads_in_few_blocks = std::max(stand_in().most_threads_in_few_blocks, shape.blocks * shape.threads);
    if (!stand_in().runs_kernels) return enqueue(stream, [] {});

    ptx::Machine& machine = runtime().machine;
    const ptx::Function* kernel = nullptr;
    const cudaError_t error = call([&] {
        if (!machine.is_loaded()) machine.load(ptx_in(runtime().binary));
        kernel = &machine.kernel(runtime().kernel_names.at(function));
    });
    if (error != cudaSuccess) return error;
    return enqueue(stream, [&machine, kernel, shape, bytes = ptx::Machine::pack(*kernel, arguments)] {
        // The kernels are built to flush them.
        const viper::platform::FlushDenormals flush;
        machine.run(*kernel, shape, bytes);
    });
}

} // namespace

viper::test::StandIn& viper::test::stand_in() {
    static StandIn state;
    return state;
}

ptx::Profile& viper::test::card_profile() { return runtime().machine.profile; }

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {

// What nvcc's own code calls.

void** __cudaRegisterFatBinary(void* wrapper) {
    struct Header {
        std::uint32_t magic;
        std::uint16_t version, own_size;
        std::uint64_t size;
    };
    struct Wrapper {
        int magic, version;
        const Header* header;
    };
    const Header* header = static_cast<const Wrapper*>(wrapper)->header;
    runtime().binary = {reinterpret_cast<const char*>(header) + header->own_size, header->size};
    static void* handle = nullptr;
    return &handle;
}

void __cudaRegisterFatBinaryEnd() {}
void __cudaUnregisterFatBinary() {}
void __cudaRegisterVar() {}
void __cudaRegisterFunction(void**, const void* function, char*, const char* name) { runtime().kernel_names[function] = name; }

unsigned __cudaPushCallConfiguration(dim3 grid, dim3 block, std::size_t /*shared*/, void* stream) {
    runtime().pushed_grid = grid;
    runtime().pushed_block = block;
    runtime().pushed_stream = stream;
    return 0;
}

cudaError_t __cudaPopCallConfiguration(dim3* grid, dim3* block, std::size_t* shared, void** stream) {
    *grid = runtime().pushed_grid;
    *block = runtime().pushed_block;
    *shared = 0;
    *stream = runtime().pushed_stream;
    return cudaSuccess;
}

cudaError_t __cudaGetKernel(void** kernel, const void* function) {
    *kernel = const_cast<void*>(function);
    return cudaSuccess;
}

// Launches.

cudaError_t __cudaLaunchKernel(void* kernel, dim3 grid, dim3 block, void** arguments, std::size_t, cudaStream_t stream) {
    return launch(kernel, grid, block, arguments, stream, false);
}
cudaError_t cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments, std::size_t, cudaStream_t stream) {
    return launch(kernel, grid, block, arguments, stream, false);
}
cudaError_t cudaLaunchCooperativeKernel(const void* kernel, dim3 grid, dim3 block, void** arguments, std::size_t,
                                        cudaStream_t stream) {
    return launch(kernel, grid, block, arguments, stream, true);
}
cudaError_t cudaLaunchKernelExC(const cudaLaunchConfig_t* shape, const void* kernel, void** arguments) {
    return launch(kernel, shape->gridDim, shape->blockDim, arguments, shape->stream, false);
}

// Errors.

cudaError_t cudaGetLastError() { return std::exchange(runtime().last_error, cudaSuccess); }
cudaError_t cudaPeekAtLastError() { return runtime().last_error; }
const char* cudaGetErrorName(cudaError_t) { return "cudaErrorStandIn"; }
const char* cudaGetErrorString(cudaError_t) {
    return stand_in().fault.empty() ? "the stand-in failed" : stand_in().fault.c_str();
}

// The card.

cudaError_t cudaDriverGetVersion(int* version) {
    *version = CUDART_VERSION;
    return cudaSuccess;
}

cudaError_t cudaGetDeviceCount(int* count) {
    *count = 1;
    return cudaSuccess;
}

cudaError_t cudaGetDevice(int* device) {
    *device = 0;
    return cudaSuccess;
}

cudaError_t cudaSetDevice(int) { return cudaSuccess; }

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* card, int) {
    *card = {.name = "stand-in"};
    card->major = kArchitecture / 10;
    card->minor = kArchitecture % 10;
    return cudaSuccess;
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int) {
    const std::map<cudaDeviceAttr, int> known{{cudaDevAttrComputeCapabilityMajor, kArchitecture / 10},
                                              {cudaDevAttrComputeCapabilityMinor, kArchitecture % 10},
                                              {cudaDevAttrMultiProcessorCount, stand_in().multiprocessors},
                                              {cudaDevAttrCooperativeLaunch, stand_in().cooperates}};
    *value = known.contains(attribute) ? known.at(attribute) : 65535;
    return cudaSuccess;
}

cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* attributes, const void*) {
    *attributes = {};
    attributes->ptxVersion = attributes->binaryVersion = kArchitecture;
    return cudaSuccess;
}

cudaError_t cudaOccupancyMaxActiveBlocksPerMultiprocessorWithFlags(int* blocks, const void*, int, std::size_t, unsigned) {
    *blocks = kBlocksPerMultiprocessor;
    return cudaSuccess;
}

// Memory. Letting it go works even after a fault, so that the tests can see what leaks.

cudaError_t cudaMalloc(void** pointer, std::size_t bytes) {
    return call([&] {
        *pointer = std::bit_cast<void*>(runtime().machine.memory.allocate(bytes));
        ++stand_in().allocations;
    });
}

cudaError_t cudaFree(void* pointer) {
    if (runtime().machine.memory.release(reinterpret_cast<ptx::Address>(pointer))) --stand_in().allocations;
    return call([] { ++stand_in().waits; });
}

cudaError_t cudaMallocHost(void** pointer, std::size_t bytes) {
    return call([&] {
        std::vector<char> block(bytes);
        *pointer = block.data();
        runtime().pinned[*pointer] = std::move(block);
        ++stand_in().allocations;
    });
}

cudaError_t cudaFreeHost(void* pointer) {
    stand_in().allocations -= static_cast<int>(runtime().pinned.erase(pointer));
    return call([] { ++stand_in().waits; });
}

cudaError_t cudaMemsetAsync(void* pointer, int value, std::size_t bytes, cudaStream_t stream) {
    return enqueue(stream, [=] { std::memset(backing(pointer, bytes), value, bytes); });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind, cudaStream_t stream) {
    // A download into memory that is not pinned returns only when it is done.
    const auto block = runtime().pinned.upper_bound(to);
    const bool is_pinned = block != runtime().pinned.begin() && to <= &std::prev(block)->second.back();
    if (!is_pinned && !ptx::Memory::is_device(reinterpret_cast<ptx::Address>(to))) ++stand_in().waits;
    return enqueue(stream, [=] { std::memcpy(backing(to, bytes), backing(from, bytes), bytes); });
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind) {
    return at_once(nullptr, [&] {
        ++stand_in().waits;
        std::memcpy(backing(to, bytes), backing(from, bytes), bytes);
    });
}

// Streams and graphs.

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
    return call([&] { keep(runtime().streams, Stream{(flags & cudaStreamNonBlocking) == 0}, stream); });
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) { return cudaStreamCreateWithFlags(stream, cudaStreamDefault); }

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
    runtime().streams.erase(stream);
    return call([] {});
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
    return at_once(stream, [] { ++stand_in().waits; });
}

cudaError_t cudaStreamBeginCapture(cudaStream_t stream, cudaStreamCaptureMode) {
    return at_once(stream, [&] { runtime().streams.at(stream)->capture.emplace(); });
}

cudaError_t cudaStreamEndCapture(cudaStream_t handle, cudaGraph_t* graph) {
    Stream& stream = *runtime().streams.at(handle);
    Graph recorded = std::exchange(stream.capture, std::nullopt).value();
    return call([&] {
        if (std::exchange(stream.is_invalidated, false)) return cudaErrorStreamCaptureInvalidated;
        keep(runtime().graphs, std::move(recorded), graph);
        return cudaSuccess;
    });
}

cudaError_t cudaGraphInstantiateWithFlags(cudaGraphExec_t* ready, cudaGraph_t graph, unsigned long long) {
    return call([&] {
        if (stand_in().refuses_graphs) return cudaErrorMemoryAllocation;
        keep(runtime().graphs, *runtime().graphs.at(graph), ready);
        return cudaSuccess;
    });
}

cudaError_t cudaGraphLaunch(cudaGraphExec_t graph, cudaStream_t stream) {
    if (!runtime().graphs.contains(graph)) return call([] { return cudaErrorInvalidValue; });
    return at_once(stream, [&] {
        ++stand_in().replays;
        for (const std::function<void()>& work : *runtime().graphs.at(graph)) work();
    });
}

cudaError_t cudaGraphDestroy(cudaGraph_t graph) {
    runtime().graphs.erase(graph);
    return call([] {});
}

cudaError_t cudaGraphExecDestroy(cudaGraphExec_t graph) { return cudaGraphDestroy(reinterpret_cast<cudaGraph_t>(graph)); }

// No buffer can be shared, as on a hybrid laptop.

cudaError_t cudaGraphicsGLRegisterBuffer() { return cudaErrorNotSupported; }
cudaError_t cudaGraphicsUnregisterResource(cudaGraphicsResource_t) { return cudaErrorNotSupported; }
cudaError_t cudaGraphicsMapResources(int, cudaGraphicsResource_t*, cudaStream_t) { return cudaErrorNotSupported; }
cudaError_t cudaGraphicsUnmapResources(int, cudaGraphicsResource_t*, cudaStream_t) { return cudaErrorNotSupported; }
cudaError_t cudaGraphicsResourceGetMappedPointer(void**, std::size_t*, cudaGraphicsResource_t) { return cudaErrorNotSupported; }

} // extern "C"
// NOLINTEND(readability-identifier-naming)
