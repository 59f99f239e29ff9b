#include "cuda_runtime.h"

#include <deque>
#include <list>
#include <map>
#include <memory>
#include <vector>

#if defined(RAREPATH_SANITIZE)
#include <sanitizer/asan_interface.h>
#endif

struct CUstream_st {
  int device = 0;
  std::deque<std::function<bool()>> queue{};
  std::size_t done = 0;
  std::size_t pageableUntil = 0;    // the position after the latest copy of pageable memory
  cudaError_t error = cudaSuccess;  // it stays, as in CUDA
};

struct CUevent_st {
  cudaStream_t stream = nullptr;
  std::size_t position = 0;
};

namespace rarepath::executor {
namespace {

constexpr std::size_t deviceMemory = std::size_t{2} << 30U;
/// Beyond this many launches that wait, the host does too.
constexpr std::size_t queueLength = 256;

using Allocations = std::map<const std::byte*, std::vector<std::byte>>;

/// Of one thread: a propagator never leaves the one that made it.
struct Context {
  int device = 0;
  Allocations onDevice;
  Allocations pinned;
  std::list<CUstream_st> streams;
  std::list<CUevent_st> events;
};

Context& context() {
  static thread_local Context own;
  return own;
}

bool holds(const Allocations& allocations, const void* memory, std::size_t bytes) {
  const auto* first = static_cast<const std::byte*>(memory);
  const auto after = allocations.upper_bound(first);
  if (after == allocations.begin()) return false;
  const std::vector<std::byte>& block = std::prev(after)->second;
  return first + bytes <= block.data() + block.size();
}

void letAtDeviceMemory([[maybe_unused]] bool isAllowed) {
#if defined(RAREPATH_SANITIZE)
  for (const auto& [first, block] : context().onDevice)
    (isAllowed ? __asan_unpoison_memory_region : __asan_poison_memory_region)(first, block.size());
#endif
}

cudaError_t runUntil(CUstream_st& stream, std::size_t position) {
  if (stream.done >= position) return stream.error;
  letAtDeviceMemory(true);
  for (; stream.done < position; ++stream.done, stream.queue.pop_front()) {
    if (stream.error == cudaSuccess && !stream.queue.front()())
      stream.error = cudaErrorLaunchFailure;
  }
  letAtDeviceMemory(false);
  return stream.error;
}

cudaError_t later(cudaStream_t stream, std::function<bool()> work) {
  if (stream->device != context().device) return cudaErrorInvalidDevice;
  if (stream->done < stream->pageableUntil) return cudaErrorInvalidValue;
  stream->queue.push_back(std::move(work));
  return runUntil(*stream,
                  stream->done + (stream->queue.size() > queueLength ? queueLength / 2 : 0));
}

cudaError_t allocate(Allocations& allocations, void** memory, std::size_t bytes) {
  if (bytes > deviceMemory) return cudaErrorMemoryAllocation;
  std::vector<std::byte> block(bytes, std::byte{0xFF});
  *memory = block.data();
  allocations.emplace(block.data(), std::move(block));
  letAtDeviceMemory(false);
  return cudaSuccess;
}

/// It waits for the device first, as CUDA does.
cudaError_t release(Allocations& allocations, void* memory) {
  for (CUstream_st& stream : context().streams) cudaStreamSynchronize(&stream);
  return allocations.erase(static_cast<std::byte*>(memory)) == 1 ? cudaSuccess
                                                                 : cudaErrorInvalidValue;
}

}  // namespace

cudaError_t loadModule() {
  if (settings().fault == Fault::Ptx) return cudaErrorUnsupportedPtxVersion;
  return settings().fault == Fault::Image ? cudaErrorNoKernelImageForDevice : cudaSuccess;
}

cudaError_t enqueue(cudaStream_t stream, Grid grid) {
  if (const cudaError_t result = loadModule(); result != cudaSuccess) return result;
  if (settings().fault == Fault::Launch) return cudaErrorLaunchFailure;
  if (grid.blocks == 0 || grid.threads == 0 || grid.threads > 1024) return cudaErrorInvalidValue;
  return later(stream, [grid = std::move(grid)] { return run(grid); });
}

}  // namespace rarepath::executor

using namespace rarepath::executor;

const char* cudaGetErrorString(cudaError_t error) {
  switch (error) {
    case cudaErrorMemoryAllocation: return "out of memory";
    case cudaErrorInvalidDevice: return "invalid device ordinal";
    case cudaErrorLaunchFailure: return "unspecified launch failure";
    case cudaErrorNoKernelImageForDevice:
      return "no kernel image is available for execution on the device";
    case cudaErrorUnsupportedPtxVersion:
      return "the provided PTX was compiled with an unsupported toolchain.";
    default: return "invalid argument";
  }
}

cudaError_t cudaGetDeviceCount(int* count) {
  *count = settings().devices;
  return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  *properties = {"host executor", settings().majorCapability, 5, deviceMemory};
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device < 0 || device >= settings().devices) return cudaErrorInvalidDevice;
  context().device = device;
  return cudaSuccess;
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  return allocate(context().onDevice, memory, bytes);
}
cudaError_t cudaFree(void* memory) { return release(context().onDevice, memory); }
cudaError_t cudaMallocHost(void** memory, std::size_t bytes) {
  return allocate(context().pinned, memory, bytes);
}
cudaError_t cudaFreeHost(void* memory) { return release(context().pinned, memory); }

cudaError_t cudaMemsetAsync(void* to, int value, std::size_t bytes, cudaStream_t stream) {
  if (!holds(context().onDevice, to, bytes)) return cudaErrorInvalidValue;
  return later(stream, [=] { return std::memset(to, value, bytes) != nullptr; });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream) {
  const bool isUpload = kind == cudaMemcpyHostToDevice;
  const Allocations& onDevice = context().onDevice;
  if (holds(onDevice, to, bytes) != isUpload || holds(onDevice, from, bytes) == isUpload)
    return cudaErrorInvalidValue;
  const cudaError_t result = later(stream, [=] { return std::memcpy(to, from, bytes) != nullptr; });
  if (!holds(context().pinned, isUpload ? from : to, bytes))
    stream->pageableUntil = stream->done + stream->queue.size();
  return result;
}

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned /*flags*/) {
  *stream = &context().streams.emplace_back(CUstream_st{context().device});
  return cudaSuccess;
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return runUntil(*stream, stream->done + stream->queue.size());
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  const cudaError_t result = cudaStreamSynchronize(stream);
  context().streams.remove_if([&](const CUstream_st& each) { return &each == stream; });
  return result;
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  *event = &context().events.emplace_back();
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream) {
  *event = {stream, stream->done + stream->queue.size()};
  return stream->error;
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return event->stream == nullptr ? cudaSuccess : runUntil(*event->stream, event->position);
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  context().events.remove_if([&](const CUevent_st& each) { return &each == event; });
  return cudaSuccess;
}
