// Runs CUDA kernels on the host, for tests. cuda_runtime.h and cufft.h beside this file take the
// place of NVIDIA's, so the kernels and the code that launches them are compiled unchanged.
//
// It is as unkind as CUDA allows. Blocks and threads run in a shuffled order. New memory, shared or
// not, holds NaNs. Nothing in a stream happens until the host waits for it. A barrier or a warp
// operation that some thread does not reach fails the launch. Under AddressSanitizer the host may
// not touch the memory of the device. A copy reads and writes pageable memory as late as any other,
// and since the executor cannot see that memory freed, the host must wait before it asks for more.
#pragma once

#include <array>
#include <cstdint>
#include <functional>

namespace rarepath::executor {

/// Each but the first is a value of EXECUTOR_FAULT: `launch`, `ptx` or `image`. With the last two,
/// the driver is too old for our PTX, or finds no code at all.
enum class Fault { None, Launch, Ptx, Image };

struct Settings {
  int devices = 1;  // EXECUTOR_DEVICES
  Fault fault = Fault::None;
  int majorCapability = 7;
  bool plansCufft = false;
  std::uint64_t seed = 1;  // of the order of blocks and threads
};

/// They start as the environment says.
Settings& settings();

constexpr unsigned warpSize = 32;

struct Grid {
  unsigned blocks;
  unsigned threads;
  std::function<void()> beforeBlock;
  std::function<void()> thread;
};

/// Returns false if threads were left waiting for others.
bool run(const Grid& grid);

struct Index {
  unsigned x;
};

/// The rest is for the thread of a kernel.
struct Place {
  Index block;
  Index thread;
};
const Place& place();

/// A barrier for the block. Returns whether any thread gave true.
bool meetBlock(bool vote);

/// A barrier for the warp. Returns what each lane gave.
const std::array<std::uint64_t, warpSize>& meetWarp(std::uint64_t value);

}  // namespace rarepath::executor
