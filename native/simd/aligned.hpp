#pragma once

#include <array>
#include <cstddef>
#include <new>
#include <vector>

namespace rarepath::simd {

/// The most floats in a vector of any instruction set. Arrays are padded to a multiple of it.
constexpr std::size_t maxWidth = 16;
constexpr std::size_t cacheLine = 64;

constexpr std::size_t roundUp(std::size_t count, std::size_t multiple = maxWidth) {
  return (count + multiple - 1) / multiple * multiple;
}

template <class T>
struct CacheLineAllocator {
  using value_type = T;

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}

  /// Whole lines, so that no two arrays share one.
  T* allocate(std::size_t count) {
    const std::size_t bytes = roundUp(count * sizeof(T), cacheLine);
    return static_cast<T*>(::operator new (bytes, std::align_val_t{cacheLine}));
  }
  void deallocate(T* data, std::size_t /*count*/) {
    ::operator delete (data, std::align_val_t{cacheLine});
  }
  bool operator==(const CacheLineAllocator& /*other*/) const { return true; }
};

template <class T>
using Aligned = std::vector<T, CacheLineAllocator<T>>;

/// Four floats that are loaded as one: x, y, z and the charge of an atom, or the force on it.
using Record = std::array<float, 4>;

}  // namespace rarepath::simd
