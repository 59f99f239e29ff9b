// As much of CUDA as rarepath uses, on the host executor. The names are NVIDIA's.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <tuple>
#include <utility>

#include "executor.hpp"

// NOLINTBEGIN(bugprone-reserved-identifier, modernize-avoid-c-arrays, modernize-macro-to-enum)
#define CUDART_VERSION 13000
#define __CUDA_ARCH_LIST__ 750
#define __device__
#define __global__
#define __grid_constant__
#define __launch_bounds__(threads, blocks)
#define __shared__ static thread_local
#define blockIdx (rarepath::executor::place().block)
#define threadIdx (rarepath::executor::place().thread)

inline int __syncthreads_or(int vote) { return rarepath::executor::meetBlock(vote != 0) ? 1 : 0; }
inline void __syncthreads() { __syncthreads_or(0); }
inline int __popc(unsigned bits) { return std::popcount(bits); }

/// Warp operations take the whole warp, whatever their mask.
inline unsigned __ballot_sync(unsigned /*mask*/, int vote) {
  const auto& votes = rarepath::executor::meetWarp(vote != 0 ? 1 : 0);
  unsigned bits = 0;
  for (unsigned lane = 0; lane < votes.size(); ++lane)
    bits |= static_cast<unsigned>(votes[lane]) << lane;
  return bits;
}

template <class T>
T __shfl_down_sync(unsigned /*mask*/, T value, unsigned gap, unsigned width) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &value, sizeof value);
  const auto& given = rarepath::executor::meetWarp(bits);
  const unsigned lane = threadIdx.x % rarepath::executor::warpSize;
  if (lane % width + gap < width) std::memcpy(&value, &given[lane + gap], sizeof value);
  return value;
}

template <class T>
T atomicAdd(T* at, T value) {
  return std::exchange(*at, *at + value);
}

template <class T>
T atomicSub(T* at, T value) {
  return std::exchange(*at, *at - value);
}

template <class T>
T atomicMax(T* at, T value) {
  return std::exchange(*at, std::max(*at, value));
}

enum cudaError_t {
  cudaSuccess,
  cudaErrorInvalidValue,
  cudaErrorMemoryAllocation,
  cudaErrorCudartUnloading,
  cudaErrorInsufficientDriver,
  cudaErrorNoDevice,
  cudaErrorInvalidDevice,
  cudaErrorLaunchFailure,
  cudaErrorNoKernelImageForDevice,
  cudaErrorInvalidKernelImage,
  cudaErrorInvalidDeviceFunction,
  cudaErrorInvalidPtx,
  cudaErrorUnsupportedPtxVersion,
  cudaErrorJitCompilerNotFound,
  cudaErrorJitCompilationDisabled
};
enum cudaMemcpyKind { cudaMemcpyHostToDevice, cudaMemcpyDeviceToHost };
constexpr unsigned cudaStreamNonBlocking = 1;
constexpr unsigned cudaEventDisableTiming = 2;

struct CUstream_st;
struct CUevent_st;
using cudaStream_t = CUstream_st*;
using cudaEvent_t = CUevent_st*;

struct dim3 {
  explicit dim3(unsigned size) : x(size) {}
  unsigned x;
};

struct cudaDeviceProp {
  const char* name;
  int major;
  int minor;
  std::size_t totalGlobalMem;
};

struct cudaFuncAttributes {};

const char* cudaGetErrorString(cudaError_t error);
cudaError_t cudaGetDeviceCount(int* count);
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int device);
cudaError_t cudaSetDevice(int device);
cudaError_t cudaMalloc(void** memory, std::size_t bytes);
cudaError_t cudaFree(void* memory);
cudaError_t cudaMallocHost(void** memory, std::size_t bytes);
cudaError_t cudaFreeHost(void* memory);
cudaError_t cudaMemsetAsync(void* to, int value, std::size_t bytes, cudaStream_t stream);
cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t stream);
cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags);
cudaError_t cudaStreamSynchronize(cudaStream_t stream);
cudaError_t cudaStreamDestroy(cudaStream_t stream);
cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags);
cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t stream);
cudaError_t cudaEventSynchronize(cudaEvent_t event);
cudaError_t cudaEventDestroy(cudaEvent_t event);
// NOLINTEND(bugprone-reserved-identifier, modernize-avoid-c-arrays, modernize-macro-to-enum)

namespace rarepath::executor {

cudaError_t enqueue(cudaStream_t stream, Grid grid);

/// What the driver says when it first needs a kernel.
cudaError_t loadModule();

}  // namespace rarepath::executor

template <class Entry>
cudaError_t cudaFuncGetAttributes(cudaFuncAttributes* /*attributes*/, Entry* /*entry*/) {
  return rarepath::executor::loadModule();
}

/// A kernel with shared memory names it by a static function `shared`.
template <class Kernel, class... Others>
cudaError_t cudaLaunchKernel(void (*entry)(Kernel, Others...), dim3 blocks, dim3 threads,
                             void** addresses, std::size_t /*sharedBytes*/, cudaStream_t stream) {
  static_assert(sizeof(Kernel) + (sizeof(Others) + ... + 0) <= 4096,
                "CUDA has no room for these arguments");
  const auto next = [&] { return *addresses++; };
  std::tuple<Kernel, Others...> arguments{*static_cast<Kernel*>(next()),
                                          *static_cast<Others*>(next())...};
  const auto spoilSharedMemory = [] {
    if constexpr (requires { Kernel::shared(); })
      std::memset(static_cast<void*>(&Kernel::shared()), 0xFF, sizeof Kernel::shared());
  };
  return rarepath::executor::enqueue(
      stream, {blocks.x, threads.x, spoilSharedMemory, [=] { std::apply(entry, arguments); }});
}
