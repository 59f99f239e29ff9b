#include <cstdio>
#include <stdexcept>
#include <string>

#include "cuda/launch.hpp"
#include "cuda/pair_forces.hpp"
#include "cuda/platform.hpp"
#include "cuda/runtime.hpp"

namespace rarepath::cuda {
namespace {

/// Whether this thread has reported a failure. Most leave a device unusable.
thread_local bool hasFailed = false;

/// For destructors, which cannot throw. At the end of a process the runtime may be gone first.
void checkRelease(cudaError_t result, const char* action) noexcept {
  if (result == cudaSuccess || result == cudaErrorCudartUnloading || hasFailed) return;
  hasFailed = true;
  std::fprintf(stderr, "rarepath: CUDA: cannot %s: %s\n", action, cudaGetErrorString(result));
}

/// Whether the driver has no machine code of ours for a device, and cannot make any from our PTX.
bool meansNoKernels(cudaError_t result) {
  return result == cudaErrorNoKernelImageForDevice || result == cudaErrorInvalidKernelImage ||
         result == cudaErrorInvalidDeviceFunction || result == cudaErrorInvalidPtx ||
         result == cudaErrorUnsupportedPtxVersion || result == cudaErrorJitCompilerNotFound ||
         result == cudaErrorJitCompilationDisabled;
}

struct DoublePrecisionProbe {
  __device__ void operator()() const {}
};

}  // namespace

void check(cudaError_t result, const char* action) {
  if (result == cudaSuccess) return;
  hasFailed = true;
  throw std::runtime_error(std::string("CUDA: cannot ") + action + ": " +
                           cudaGetErrorString(result));
}

std::vector<Device> devices() {
  int count = 0;
  const cudaError_t result = cudaGetDeviceCount(&count);
  if (result == cudaErrorInsufficientDriver) {
    throw std::runtime_error("there is no NVIDIA driver, or it is too old for CUDA " +
                             toolkitVersion());
  }
  if (result == cudaErrorNoDevice) throw std::runtime_error("no NVIDIA GPU is visible");
  check(result, "count the devices");
  std::vector<Device> all;
  for (int device = 0; device < count; ++device) {
    cudaDeviceProp properties{};
    check(cudaGetDeviceProperties(&properties, device), "describe a device");
    all.push_back({properties.name,
                   std::to_string(properties.major) + "." + std::to_string(properties.minor),
                   properties.totalGlobalMem});
    if (100 * properties.major + 10 * properties.minor < std::array{__CUDA_ARCH_LIST__}[0]) {
      throw std::runtime_error("the compute capability of " + all.back().name + ", " +
                               all.back().capability +
                               ", is below those of this build (CUDA_VISIBLE_DEVICES can hide it)");
    }
  }
  return all;
}

std::optional<std::string> loadKernels(int device) {
  cudaError_t result = cudaSetDevice(device);
  if (result == cudaSuccess) result = loadObjectOf<DoublePrecisionProbe>();
  if (result == cudaSuccess) result = loadSinglePrecisionKernels();
  // A device that is only busy or full may be one that this process never uses.
  if (!meansNoKernels(result)) return std::nullopt;
  return cudaGetErrorString(result);
}

std::string toolkitVersion() {
  return std::to_string(CUDART_VERSION / 1000) + "." + std::to_string(CUDART_VERSION % 1000 / 10);
}

std::shared_ptr<void> allocateOnDevice(std::size_t bytes) {
  if (bytes == 0) return {};
  void* memory = nullptr;
  check(cudaMalloc(&memory, bytes), "allocate memory on the device");
  return {memory, [](void* owned) { checkRelease(cudaFree(owned), "free memory"); }};
}

std::shared_ptr<void> allocatePinned(std::size_t bytes) {
  if (bytes == 0) return {};
  void* memory = nullptr;
  check(cudaMallocHost(&memory, bytes), "pin memory");
  return {memory, [](void* owned) { checkRelease(cudaFreeHost(owned), "free pinned memory"); }};
}

Stream::Stream(int device) : device_(device) {
  select();
  cudaStream_t stream = nullptr;
  check(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking), "create a stream");
  stream_ = {stream,
             [](cudaStream_t owned) { checkRelease(cudaStreamDestroy(owned), "end a stream"); }};
  clear(halt_.atLeast(1));
}

void Stream::select() const { check(cudaSetDevice(device_), "select the device"); }

// NOLINTBEGIN(readability-make-member-function-const): they change what the stream will do
void Stream::wait() { check(cudaStreamSynchronize(handle()), "finish the work on the device"); }

void Stream::clearBytes(std::span<std::byte> onDevice) {
  if (onDevice.empty()) return;
  check(cudaMemsetAsync(onDevice.data(), 0, onDevice.size(), handle()), "clear memory");
}

void Stream::startCopy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  if (bytes > 0) check(cudaMemcpyAsync(to, from, bytes, kind, handle()), "copy memory");
}
// NOLINTEND(readability-make-member-function-const)

void Stream::copyAndWait(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  startCopy(to, from, bytes, kind);
  wait();
}

Tables Stream::tables() {
  return Tables([this](std::span<const std::byte> bytes) {
    std::shared_ptr<void> memory = allocateOnDevice(bytes.size());
    copyAndWait(memory.get(), bytes.data(), bytes.size(), cudaMemcpyHostToDevice);
    return memory;
  });
}

Event::Event() {
  cudaEvent_t event = nullptr;
  check(cudaEventCreateWithFlags(&event, cudaEventDisableTiming), "create an event");
  event_ = {event,
            [](cudaEvent_t owned) { checkRelease(cudaEventDestroy(owned), "end an event"); }};
}

void Event::record(const Stream& stream) {
  check(cudaEventRecord(event_.get(), stream.handle()), "record an event");
}

void Event::wait() { check(cudaEventSynchronize(event_.get()), "finish the work on the device"); }

}  // namespace rarepath::cuda
