// A kernel is a functor whose fields are its arguments. They point only to memory of the device.
#pragma once

#include <array>

#include "cuda/runtime.hpp"
#include "require.hpp"

namespace rarepath::cuda {

constexpr unsigned warpLanes = 32;
constexpr unsigned wholeWarp = 0xFFFFFFFFU;
constexpr unsigned blockThreads = 128;

constexpr std::size_t partsOf(std::size_t count, std::size_t each) {
  return (count + each - 1) / each;
}

__device__ inline std::size_t threadInGrid() {
  return std::size_t{blockIdx.x} * blockThreads + threadIdx.x;
}

/// The rest of this kernel may or may not run. Later ones do not.
__device__ inline void haltWith(std::uint32_t* halt, Halt why) {
  atomicMax(halt, static_cast<std::uint32_t>(why));
}

/// For a whole warp. The first of each `Lanes` lanes gets their sum, added in a fixed order.
template <unsigned Lanes, class Number>
__device__ Number sumOfLanes(Number value) {
  for (unsigned gap = Lanes / 2; gap > 0; gap /= 2)
    value += __shfl_down_sync(wholeWarp, value, gap, Lanes);
  return value;
}

// Asking for only one block on a multiprocessor lets the compiler take the registers that it needs.
template <class Kernel>
__global__ void __launch_bounds__(blockThreads, 1)
    inBlocks(const __grid_constant__ Kernel kernel, const std::uint32_t* halt) {
  if (__syncthreads_or(static_cast<int>(*halt)) == 0) kernel();
}

template <class Kernel>
__global__ void __launch_bounds__(blockThreads, 1)
    eachAlone(const __grid_constant__ Kernel kernel, const std::uint32_t* halt, std::size_t count) {
  if (threadInGrid() < count && *halt == 0) kernel(threadInGrid());
}

template <class... Arguments>
void launchGrid(const Stream& stream, std::size_t blocks, void (*entry)(Arguments...),
                std::type_identity_t<Arguments>... arguments) {
  static_assert((std::is_trivially_copyable_v<Arguments> && ...));
  if (blocks == 0) return;
  require(blocks <= INT32_MAX, "the system is too large for the CUDA kernels");
  std::array<void*, sizeof...(Arguments)> addresses{static_cast<void*>(&arguments)...};
  check(cudaLaunchKernel(entry, dim3(static_cast<unsigned>(blocks)), dim3(blockThreads),
                         addresses.data(), 0, stream.handle()),
        "launch a kernel");
}

/// Loads the object file that holds `Kernel` on the device of this thread, and launches nothing.
template <class Kernel>
cudaError_t loadObjectOf() {
  cudaFuncAttributes attributes{};
  return cudaFuncGetAttributes(&attributes, inBlocks<Kernel>);
}

/// Calls `kernel()` in every thread of whole blocks, which may use barriers and warp operations.
template <class Kernel>
void launchBlocks(const Stream& stream, std::size_t blocks, const Kernel& kernel) {
  launchGrid(stream, blocks, inBlocks<Kernel>, kernel, stream.halt());
}

/// Calls `kernel(i)` for each i below `count`, in threads that do not cooperate.
template <class Kernel>
void launchEach(const Stream& stream, std::size_t count, const Kernel& kernel) {
  launchGrid(stream, partsOf(count, blockThreads), eachAlone<Kernel>, kernel, stream.halt(), count);
}

}  // namespace rarepath::cuda
