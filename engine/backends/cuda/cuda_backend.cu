// The GPU pipeline on a card: a stream, scratch memory for Thrust's scans, and the frame as a CUDA graph.
#include "backends/cuda/thrust_executor.hpp"
#include "viper/error.hpp"

#include <cooperative_groups.h>
#include <cuda_runtime.h>
#include <thrust/system/cuda/execution_policy.h>

#include <cstdio>
#include <cstdlib>

namespace viper {
namespace {

void check(cudaError_t error) {
    if (error == cudaSuccess) return;
    // Left standing, the error would be blamed on the next launch.
    cudaGetLastError();
    throw std::runtime_error(std::string("CUDA: ") + cudaGetErrorString(error) +
                             "; --backend cpu does the same work without the card");
}

/// Copies go by the default stream, which keeps order with a blocking one and holds the host up only to download.
struct CudaMemory {
    static void* allocate(std::size_t bytes) {
        void* pointer = nullptr;
        check(cudaMalloc(&pointer, bytes));
        return pointer;
    }
    static void release(void* pointer) noexcept { cudaFree(pointer); }
    static void zero(void* pointer, std::size_t bytes) { check(cudaMemsetAsync(pointer, 0, bytes)); }
    static void copy(void* to, const void* from, std::size_t bytes) {
        check(cudaMemcpyAsync(to, from, bytes, cudaMemcpyDefault));
    }
    static void download(void* to, const void* from, std::size_t bytes) {
        check(cudaMemcpy(to, from, bytes, cudaMemcpyDeviceToHost));
    }
};

/// Hands Thrust the same memory for every scan. They run one after another on one stream, so they can share it.
class Scratch {
public:
    using value_type = char;

    char* allocate(std::ptrdiff_t wanted) {
        const auto bytes = static_cast<std::size_t>(wanted);
        // A recorded graph may still point at an outgrown block, so those are kept.
        if (blocks_.empty() || bytes > blocks_.back().size()) blocks_.emplace_back().grow(2 * bytes);
        return static_cast<char*>(blocks_.back().grow(bytes));
    }

    void deallocate(char* /*pointer*/, std::size_t /*bytes*/) {}

private:
    std::deque<gpu::DeviceBlock<CudaMemory>> blocks_;
};

// From Volta on, a kernel can take the address of its arguments. Before, each block copies them.
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ >= 700
#define VIPER_IN_PLACE __grid_constant__
constexpr bool kArgumentsHaveAddresses = true;
#else
#define VIPER_IN_PLACE
constexpr bool kArgumentsHaveAddresses = false;
#endif

template <class Item> __device__ Item& shared_copy(const Item& item) {
    __shared__ alignas(Item) int words[sizeof(Item) / sizeof(int)];
    if constexpr (kArgumentsHaveAddresses) {
        for (unsigned i = threadIdx.x; i < sizeof words / sizeof(int); i += blockDim.x)
            words[i] = reinterpret_cast<const int*>(&item)[i];
    } else if (threadIdx.x == 0) {
        *reinterpret_cast<Item*>(words) = item;
    }
    __syncthreads();
    return *reinterpret_cast<Item*>(words);
}

template <class Work> __global__ void run_work(const Work work, int count) {
    const auto index = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
    if (index < count) work(index);
}

template <class Kernel> __global__ void run_single(const VIPER_IN_PLACE gpu::Single<Kernel> single) {
    const auto index = static_cast<int>(blockIdx.x * blockDim.x + threadIdx.x);
    if constexpr (kArgumentsHaveAddresses) {
        single(index);
    } else {
        shared_copy(single)(index);
    }
}

/// All the threads of a cooperative launch.
struct GridTeam {
    /// Eight floats side by side are still one sector of memory, so a few items are dealt to the blocks eight at a time.
    template <class Work> __host__ __device__ void each([[maybe_unused]] int count, [[maybe_unused]] const Work& work) const {
#if defined(__CUDA_ARCH__)
        const int threads = static_cast<int>(gridDim.x * blockDim.x);
        const auto own = static_cast<int>((threadIdx.x / 8 * gridDim.x + blockIdx.x) * 8 + threadIdx.x % 8);
        for (int index = own; index < count; index += threads) work(index);
        cooperative_groups::this_grid().sync();
#endif
    }

    /// No thread goes on to change the counter until all have read it.
    __host__ __device__ bool agree(gpu::Gate gate) const {
        const bool is_open = gate.is_open();
#if defined(__CUDA_ARCH__)
        if (gate.counter != nullptr) cooperative_groups::this_grid().sync();
#endif
        return is_open;
    }

    __host__ __device__ void set([[maybe_unused]] int& place, [[maybe_unused]] int value) const {
#if defined(__CUDA_ARCH__)
        if (place == value) return;
        __syncthreads();
        if (threadIdx.x == 0) place = value;
        __syncthreads();
#endif
    }
};

constexpr int kProgramThreads = 64;

__global__ void run_program(const VIPER_IN_PLACE gpu::Program program) {
    GridTeam team;
    shared_copy(program).run(team);
}

class CudaDevice : public CudaMemory {
public:
    explicit CudaDevice(CudaLaunch way) : graphs_work_(way != CudaLaunch::plain) {
        // An error that other code has left standing would be blamed on the first launch.
        cudaGetLastError();
        if (way == CudaLaunch::cooperative) program_blocks_ = resident_program_blocks();
        if (program_blocks_ > 0) try_program();
    }
    CudaDevice(const CudaDevice&) = delete;
    CudaDevice& operator=(const CudaDevice&) = delete;

    ~CudaDevice() {
        for (cudaGraphExec_t& graph : graphs_) forget(graph);
        if (pinned_ != nullptr) cudaFreeHost(pinned_);
    }

    static std::string name() { return "cuda"; }
    static std::string description() { return "cuda (" + cuda_status().detail + ")"; }
    auto policy() { return thrust::cuda::par_nosync(scratch_).on(stream_); }
    void wait() { check(cudaStreamSynchronize(stream_)); }
    void replay(Sequence sequence) { check(cudaGraphLaunch(graphs_[static_cast<int>(sequence)], stream_)); }

    template <class Work> void launch(const Work& work, int count) {
        const int threads = threads_for(count);
        run_work<<<(count + threads - 1) / threads, threads, 0, stream_>>>(work, count);
        check(cudaGetLastError());
    }

    template <class Kernel> void launch(const gpu::Single<Kernel>& single, int count) {
        const int threads = threads_for(count);
        run_single<<<(count + threads - 1) / threads, threads, 0, stream_>>>(single);
        check(cudaGetLastError());
    }

    /// 0 if it runs none.
    [[nodiscard]] int program_threads() const { return program_blocks_ * kProgramThreads; }
    void run(gpu::Program& program) { check(launch_program(program)); }

    /// A copy into memory that is not pinned would wait by itself.
    void fetch(std::span<const Download> downloads) {
        std::size_t total = 0;
        for (const Download& download : downloads) total += download.bytes;
        if (total > pinned_bytes_) {
            pinned_bytes_ = 0;
            if (pinned_ != nullptr) check(cudaFreeHost(std::exchange(pinned_, nullptr)));
            check(cudaMallocHost(&pinned_, total));
            pinned_bytes_ = total;
        }
        const auto for_each_place = [&](auto visit) {
            for (char* place = static_cast<char*>(pinned_); const Download& download : downloads) {
                if (download.bytes > 0) visit(download, place);
                place += download.bytes;
            }
        };
        for_each_place([&](const Download& own, char* place) {
            check(cudaMemcpyAsync(place, own.from, own.bytes, cudaMemcpyDeviceToHost, stream_));
        });
        wait();
        for_each_place([](const Download& own, const char* place) { std::memcpy(own.to, place, own.bytes); });
    }

    /// If recording fails, the frames are launched kernel by kernel from then on.
    template <class Body> bool record(Sequence sequence, Body body) {
        if (!graphs_work_) return false;
        cudaGraphExec_t& recorded = graphs_[static_cast<int>(sequence)];
        forget(recorded);
        cudaError_t error = cudaStreamBeginCapture(recorder_.get(), cudaStreamCaptureModeRelaxed);
        if (error == cudaSuccess) {
            stream_ = recorder_.get();
            try {
                body();
            } catch (const std::exception&) {
                graphs_work_ = false;
            }
            stream_ = worker_.get();
            cudaGraph_t graph = nullptr;
            error = cudaStreamEndCapture(recorder_.get(), &graph);
            if (error == cudaSuccess && graphs_work_) error = cudaGraphInstantiateWithFlags(&recorded, graph, 0);
            if (graph != nullptr) cudaGraphDestroy(graph);
        }
        graphs_work_ = graphs_work_ && error == cudaSuccess;
        if (!graphs_work_) {
            cudaGetLastError();
            std::fprintf(stderr, "viper: the step could not be recorded as a CUDA graph (%s); launching it directly\n",
                         cudaGetErrorString(error));
        }
        return graphs_work_;
    }

private:
    struct Destroy {
        void operator()(cudaStream_t stream) const { cudaStreamDestroy(stream); }
    };
    using Stream = std::unique_ptr<CUstream_st, Destroy>;

    static Stream make_stream(unsigned flags) {
        cudaStream_t stream = nullptr;
        check(cudaStreamCreateWithFlags(&stream, flags));
        return Stream(stream);
    }

    cudaError_t launch_program(gpu::Program& program) const {
        void* arguments[] = {&program};
        return cudaLaunchCooperativeKernel(run_program, program_blocks_, kProgramThreads, arguments, 0, stream_);
    }

    /// A card that is shared, as under MPS, may refuse a launch that its own figures allow.
    void try_program() {
        gpu::Program empty{};
        const cudaError_t error = launch_program(empty);
        if (error == cudaSuccess) return;
        cudaGetLastError();
        // If the card itself has failed, this says so.
        wait();
        program_blocks_ = 0;
        std::fprintf(stderr, "viper: the card refused a cooperative launch (%s); each kernel gets a launch of its own\n",
                     cudaGetErrorString(error));
    }

    /// A scene has few limbs, and each is long work, so blocks shrink until there are enough for every multiprocessor.
    static int threads_for(int count) {
        constexpr int kWantedBlocks = 128;
        // Eight floats side by side are still one sector of memory.
        constexpr int kFewestThreads = 8;
        int threads = 128;
        while (threads > kFewestThreads && count < threads * kWantedBlocks) threads /= 2;
        return threads;
    }

    /// A barrier needs all its blocks on the card at once, and slows as they grow. 0 if the card has no such barrier.
    static int resident_program_blocks() {
        constexpr int kMostPerProcessor = 4;
        int card = 0;
        int cooperates = 0;
        int processors = 0;
        int each = 0;
        check(cudaGetDevice(&card));
        check(cudaDeviceGetAttribute(&cooperates, cudaDevAttrCooperativeLaunch, card));
        check(cudaDeviceGetAttribute(&processors, cudaDevAttrMultiProcessorCount, card));
        check(cudaOccupancyMaxActiveBlocksPerMultiprocessor(&each, run_program, kProgramThreads, 0));
        return cooperates == 0 ? 0 : processors * std::min(each, kMostPerProcessor);
    }

    static void forget(cudaGraphExec_t& graph) {
        if (graph != nullptr) cudaGraphExecDestroy(graph);
        graph = nullptr;
    }

    int program_blocks_ = 0;
    Stream worker_ = make_stream(cudaStreamDefault);
    /// While a blocking stream is recorded, no thread of the process may use the default one.
    Stream recorder_ = make_stream(cudaStreamNonBlocking);
    cudaStream_t stream_ = worker_.get(); ///< Whichever takes the launches.
    std::array<cudaGraphExec_t, kSequenceCount> graphs_{};
    bool graphs_work_;
    Scratch scratch_;
    void* pinned_ = nullptr;
    std::size_t pinned_bytes_ = 0;
};

__global__ void probe() {}

CudaStatus find_card() {
    int driver = 0;
    cudaDriverGetVersion(&driver);
    if (driver == 0) return {false, "no NVIDIA driver is installed; with an NVIDIA card, install one"};
    int count = 0;
    cudaDeviceProp card{};
    cudaError_t error = cudaGetDeviceCount(&count);
    if (error == cudaSuccess) error = cudaGetDeviceProperties(&card, 0);
    if (error == cudaErrorInsufficientDriver)
        return {
            false,
            "the driver is older than this build's CUDA; update it, or run rm -r build && scripts/get_cuda.py && scripts/run"};
    if (error != cudaSuccess)
        return {false, std::string(cudaGetErrorString(error)) + "; check the card with nvidia-smi, and update the driver"};
    const std::string name = std::string(card.name) + ", sm_" + std::to_string(10 * card.major + card.minor) + ", " +
                             std::to_string(card.totalGlobalMem >> 20U) + " MB, driver for CUDA " +
                             std::to_string(driver / 1000) + "." + std::to_string(driver % 1000 / 10);
    cudaFuncAttributes attributes{};
    if (cudaFuncGetAttributes(&attributes, probe) != cudaSuccess) {
        cudaGetLastError();
        return {false, "this build has no code for " + name + "; run rm -r build && scripts/get_cuda.py && scripts/run"};
    }
    return {true, name};
}

CudaLaunch preferred_launch() {
    const char* wanted = std::getenv("VIPER_CUDA_LAUNCH");
    if (wanted == nullptr || *wanted == '\0') return CudaLaunch::cooperative;
    for (std::size_t way = 0; way < kCudaLaunchNames.size(); ++way) {
        if (std::string_view(wanted) == kCudaLaunchNames[way]) return static_cast<CudaLaunch>(way);
    }
    throw InputError("VIPER_CUDA_LAUNCH is '" + std::string(wanted) + "', and must be cooperative, graphs or plain");
}

} // namespace

CudaStatus cuda_status() {
    static const CudaStatus kStatus = find_card();
    return kStatus;
}

std::unique_ptr<Backend> make_cuda_backend(std::optional<CudaLaunch> way) {
    if (!cuda_status().usable) throw std::runtime_error("CUDA cannot be used: " + cuda_status().detail + ". Use --backend cpu");
    return std::make_unique<Pipeline<gpu::ThrustExecutor<CudaDevice>>>(way ? *way : preferred_launch());
}

} // namespace viper
