// The CUDA runtime, with owners for its resources. Every call to it is in runtime.cu, launch.hpp or
// mesh_fft.cu, and is checked.
#pragma once

#include <cuda_runtime.h>

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "require.hpp"
#include "tables.hpp"

namespace rarepath::cuda {

/// Throws, with a message that starts with "CUDA: ", unless the call has succeeded.
void check(cudaError_t result, const char* action);

/// Why the kernels of a stream do nothing. The host launches them ahead of what it knows.
enum class Halt : std::uint32_t { None, Stopped, BlewUp };

std::shared_ptr<void> allocateOnDevice(std::size_t bytes);
/// Host memory that a device can copy to while the host does other work.
std::shared_ptr<void> allocatePinned(std::size_t bytes);

/// An array whose contents start undefined. It frees its memory only when the device is idle.
template <class T, auto Allocate>
class Array {
 public:
  explicit Array(std::size_t size = 0) : size_(size), memory_(Allocate(size * sizeof(T))) {}

  [[nodiscard]] T* data() const { return static_cast<T*>(memory_.get()); }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::span<T> span() const { return {data(), size_}; }

  /// The first `size` elements. If it has to grow, its contents are lost.
  std::span<T> atLeast(std::size_t size) {
    if (size > size_) {
      *this = Array();
      *this = Array(size);
    }
    return span().first(size);
  }

 private:
  std::size_t size_;
  std::shared_ptr<void> memory_;
};

template <class T>
using Buffer = Array<T, allocateOnDevice>;
template <class T>
using Pinned = Array<T, allocatePinned>;

/// The work of one propagator on one device, in order. The host waits only where that is said.
class Stream {
 public:
  /// It selects the device.
  explicit Stream(int device);

  /// Makes it the device of this thread, as allocations and launches need.
  void select() const;

  [[nodiscard]] cudaStream_t handle() const { return stream_.get(); }
  [[nodiscard]] std::uint32_t* halt() const { return halt_.data(); }

  /// Lets kernels run again.
  void resume() { clear(halt_.span()); }
  /// It waits.
  [[nodiscard]] Halt whyHalted() { return static_cast<Halt>(fetch(halt_.span())[0]); }

  void wait();

  /// Ones that keep their arrays on the device.
  Tables tables();

  template <class T>
  void clear(std::span<T> onDevice) {
    clearBytes(std::as_writable_bytes(onDevice));
  }

  /// It waits, so `from` may change or be freed as soon as this returns.
  template <class T>
  void upload(const T* from, std::span<T> onDevice) {
    copyAndWait(onDevice.data(), from, onDevice.size_bytes(), cudaMemcpyHostToDevice);
  }

  /// It waits.
  template <class T>
  void download(std::span<T> onDevice, T* to) {
    copyAndWait(to, onDevice.data(), onDevice.size_bytes(), cudaMemcpyDeviceToHost);
  }

  /// `to` has the values after the next wait. Only pinned memory is sure to outlive such a copy.
  template <class T>
  void startDownload(std::span<T> onDevice, const Pinned<T>& to) {
    require(onDevice.size() <= to.size(), "a copy does not fit into its pinned memory");
    startCopy(to.data(), onDevice.data(), onDevice.size_bytes(), cudaMemcpyDeviceToHost);
  }

  /// It waits.
  template <class T>
  std::vector<T> fetch(std::span<T> onDevice) {
    std::vector<T> values(onDevice.size());
    download(onDevice, values.data());
    return values;
  }

 private:
  void clearBytes(std::span<std::byte> onDevice);
  void startCopy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind);
  /// For pageable memory. CUDA may take its copy at once, but does not promise to.
  void copyAndWait(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind);

  int device_;
  std::shared_ptr<CUstream_st> stream_;
  Buffer<std::uint32_t> halt_;
};

/// A point in the work of a stream.
class Event {
 public:
  Event();
  void record(const Stream& stream);
  void wait();

 private:
  std::shared_ptr<CUevent_st> event_;
};

}  // namespace rarepath::cuda
