// The vector layer, and the only file with intrinsics. It is compiled once for each instruction
// set, into the namespace that the build names. Without x86 intrinsics it falls back on the vector
// extensions of GCC and Clang, which map to SSE2, NEON or plain loops.
//
// A vector of floats is a row of quads, groups of four lanes, between which few operations cross.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <numbers>
#include <utility>

#if defined(__SSE2__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wuninitialized"  // GCC 12 misreads its own "undefined" operands
#if !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#endif

#include "flatten.hpp"
#include "geometry/vec.hpp"
#include "lanes.hpp"
#include "simd/aligned.hpp"

#if defined(RAREPATH_AVX512)
#define RAREPATH_SET avx512
#define RAREPATH_WIDTH 16
#elif defined(RAREPATH_AVX2)
#define RAREPATH_SET avx2
#define RAREPATH_WIDTH 8
#else
#define RAREPATH_SET portable
#define RAREPATH_WIDTH 4
#endif

namespace rarepath::simd::RAREPATH_SET {

constexpr std::size_t width = RAREPATH_WIDTH;
constexpr std::size_t quads = width / 4;
constexpr std::size_t doubleWidth = width / 2;

using Floats [[gnu::vector_size(4 * width)]] = float;
using Ints [[gnu::vector_size(4 * width)]] = std::int32_t;
using Words [[gnu::vector_size(4 * width)]] = std::uint32_t;
using Doubles [[gnu::vector_size(4 * width)]] = double;
using HalfFloats [[gnu::vector_size(2 * width)]] = float;
using Quad [[gnu::vector_size(16)]] = float;

template <class Vector, class Element>
Vector loadAs(const Element* from) {
  Vector value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

inline Floats loadVector(const float* from) { return loadAs<Floats>(from); }
inline Doubles loadVector(const double* from) { return loadAs<Doubles>(from); }

/// Unlike a copy of bytes, this tells the compiler that only numbers of this type change.
template <class Vector, class Element>
void store(Element* to, Vector value) {
  using Unaligned [[gnu::vector_size(sizeof(Vector)), gnu::aligned(alignof(Element))]] = Element;
  *reinterpret_cast<Unaligned*>(to) = value;
}

inline Floats splat(float value) { return value - Floats{}; }
inline Doubles splat(double value) { return value - Doubles{}; }

inline Words laneNumbers() {
  Words numbers{};
  unrolled<width>([&](auto lane) { numbers[lane()] = lane; });
  return numbers;
}

inline double sumOf(Floats value) {
  double sum = 0;
  for (std::size_t lane = 0; lane < width; ++lane) sum += value[lane];
  return sum;
}

template <class Vector>
Vector lesser(Vector a, Vector b) {
  return a < b ? a : b;
}

/// Lane i of the result is lane `source(i)` of `a`, or of `b` if that is `width` or more.
template <class Source>
Floats permute(Floats a, Floats b, Source /*source*/) {
  return [&]<std::size_t... Lane>(std::index_sequence<Lane...>) {
#if defined(__clang__)
    return __builtin_shufflevector(a, b, Source{}(Lane)...);
#else
    constexpr Words sources{static_cast<std::uint32_t>(Source{}(Lane))...};
    return __builtin_shuffle(a, b, sources);
#endif
  }
  (std::make_index_sequence<width>{});
}

/// Within each quad: 0 to 3 name the lanes of `a`, and 4 to 7 those of `b`.
template <std::size_t... Lanes>
Floats shuffle(Floats a, Floats b) {
  return permute(a, b, [](std::size_t lane) {
    const std::size_t source = std::array{Lanes...}[lane % 4];
    return lane / 4 * 4 + source % 4 + source / 4 * width;
  });
}

/// Fills each quad with one of its lanes.
template <std::size_t Lane>
Floats spread(Floats a) {
  return shuffle<Lane, Lane, Lane, Lane>(a, a);
}

/// Transposes the 4 by 4 block that each quad of the four vectors makes.
inline std::array<Floats, 4> transposeQuads(const std::array<Floats, 4>& rows) {
  const Floats low01 = shuffle<0, 4, 1, 5>(rows[0], rows[1]);
  const Floats high01 = shuffle<2, 6, 3, 7>(rows[0], rows[1]);
  const Floats low23 = shuffle<0, 4, 1, 5>(rows[2], rows[3]);
  const Floats high23 = shuffle<2, 6, 3, 7>(rows[2], rows[3]);
  return {shuffle<0, 1, 4, 5>(low01, low23), shuffle<2, 3, 6, 7>(low01, low23),
          shuffle<0, 1, 4, 5>(high01, high23), shuffle<2, 3, 6, 7>(high01, high23)};
}

/// Each quad of the result holds the sums over that quad of x, y, z and z.
inline Floats sumWithinQuads(const Vec<3, Floats>& a) {
  const Floats xy = shuffle<0, 1, 4, 5>(a[0], a[1]) + shuffle<2, 3, 6, 7>(a[0], a[1]);
  const Floats z = a[2] + shuffle<2, 3, 0, 1>(a[2], a[2]);
  return shuffle<0, 2, 4, 4>(xy, z) + shuffle<1, 3, 5, 5>(xy, z);
}

/// Transposes a square, by exchanging ever smaller blocks across the diagonal.
template <std::size_t Block = width / 2>
void transpose(std::array<Floats, width>& rows) {
  unrolled<width>([&](auto row) {
    if constexpr ((row & Block) == 0) {
      const Floats a = rows[row];
      const Floats b = rows[row + Block];
      rows[row] =
          permute(a, b, [](std::size_t i) { return (i & Block) == 0 ? i : width + i - Block; });
      rows[row + Block] =
          permute(a, b, [](std::size_t i) { return (i & Block) == 0 ? i + Block : width + i; });
    }
  });
  if constexpr (Block > 1) transpose<Block / 2>(rows);
}

inline Floats narrow(Doubles low, Doubles high) {
  Floats joined{};
  const std::array halves{__builtin_convertvector(low, HalfFloats),
                          __builtin_convertvector(high, HalfFloats)};
  unrolled<width>(
      [&](auto lane) { joined[lane()] = halves[lane / doubleWidth][lane % doubleWidth]; });
  return joined;
}

inline Doubles loadWidened(const float* from) {
  return __builtin_convertvector(loadAs<HalfFloats>(from), Doubles);
}

// NOLINTBEGIN(portability-simd-intrinsics)
#if defined(RAREPATH_AVX512)

using Mask = __mmask16;
inline Mask maskOf(unsigned bits) { return static_cast<Mask>(bits); }
inline unsigned bitsOf(Mask mask) { return mask; }
inline Mask isLess(Floats a, Floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ); }
inline Floats keep(Mask mask, Floats a) { return _mm512_maskz_mov_ps(mask, a); }
inline Floats estimateInverseRoot(Floats a) { return _mm512_rsqrt14_ps(a); }
inline Floats estimateInverse(Floats a) { return _mm512_rcp14_ps(a); }
inline Floats root(Floats a) { return _mm512_sqrt_ps(a); }
inline Doubles root(Doubles a) { return _mm512_sqrt_pd(a); }
inline Floats repeatQuad(const float* from) { return _mm512_broadcast_f32x4(_mm_loadu_ps(from)); }

template <std::size_t Index>
Floats withQuad(Floats a, Quad quad) {
  return _mm512_insertf32x4(a, quad, Index);
}

template <std::size_t Index>
Quad quadOf(Floats a) {
  if constexpr (Index == 0) return _mm512_castps512_ps128(a);
  return _mm512_extractf32x4_ps(a, Index);
}

/// Writes the chosen lanes side by side. It may write a whole vector.
inline void storeChosen(std::uint32_t* to, Mask mask, Words a) {
  _mm512_storeu_si512(to, _mm512_maskz_compress_epi32(mask, std::bit_cast<__m512i>(a)));
}

/// Entry `index % 32` of a table, which stays in two registers.
inline Floats lookUp(const std::array<Floats, 2>& table, Words index) {
  return _mm512_permutex2var_ps(table[0], std::bit_cast<__m512i>(index), table[1]);
}

#else

using Mask = Ints;
inline Mask maskOf(unsigned bits) { return (bits & (1U << laneNumbers())) != 0; }
inline Mask isLess(Floats a, Floats b) { return a < b; }
inline Floats keep(Mask mask, Floats a) {
  return std::bit_cast<Floats>(mask & std::bit_cast<Ints>(a));
}

#if defined(RAREPATH_AVX2)

inline unsigned bitsOf(Mask mask) {
  return static_cast<unsigned>(_mm256_movemask_ps(std::bit_cast<Floats>(mask)));
}
inline Floats estimateInverseRoot(Floats a) { return _mm256_rsqrt_ps(a); }
inline Floats estimateInverse(Floats a) { return _mm256_rcp_ps(a); }
inline Floats root(Floats a) { return _mm256_sqrt_ps(a); }
inline Doubles root(Doubles a) { return _mm256_sqrt_pd(a); }
inline Floats repeatQuad(const float* from) {
  return _mm256_set_m128(_mm_loadu_ps(from), _mm_loadu_ps(from));
}

template <std::size_t Index>
Floats withQuad(Floats a, Quad quad) {
  return _mm256_insertf128_ps(a, quad, Index);
}

template <std::size_t Index>
Quad quadOf(Floats a) {
  if constexpr (Index == 0) return _mm256_castps256_ps128(a);
  return _mm256_extractf128_ps(a, Index);
}

inline void storeChosen(std::uint32_t* to, Mask mask, Words a) {
  // For each mask, the numbers of its chosen lanes in four bits each.
  static constexpr auto orders = [] {
    std::array<std::uint32_t, 1U << width> all{};
    for (std::uint32_t bits = 0; bits < all.size(); ++bits) {
      for (std::uint32_t lane = width; lane-- > 0;)
        all[bits] = (bits >> lane & 1U) != 0 ? all[bits] << 4 | lane : all[bits];
    }
    return all;
  }();
  const auto order = std::bit_cast<__m256i>(orders[bitsOf(mask)] >> 4 * laneNumbers());
  store(to, std::bit_cast<Words>(_mm256_permutevar8x32_epi32(std::bit_cast<__m256i>(a), order)));
}

#else

inline unsigned bitsOf(Mask mask) {
  const Ints bits = mask & Ints{1, 2, 4, 8};
  return static_cast<unsigned>(bits[0] | bits[1] | bits[2] | bits[3]);
}

inline Floats root(Floats a) {
  return Floats{std::sqrt(a[0]), std::sqrt(a[1]), std::sqrt(a[2]), std::sqrt(a[3])};
}
inline Doubles root(Doubles a) { return Doubles{std::sqrt(a[0]), std::sqrt(a[1])}; }
inline Floats repeatQuad(const float* from) { return loadVector(from); }

template <std::size_t Index>
Floats withQuad(Floats /*a*/, Quad quad) {
  return quad;
}

template <std::size_t Index>
Quad quadOf(Floats a) {
  return a;
}

inline void storeChosen(std::uint32_t* to, Mask mask, Words a) {
  unrolled<width>([&](auto lane) {
    *to = a[lane()];
    to -= mask[lane()];
  });
}

#endif

#endif
// NOLINTEND(portability-simd-intrinsics)

#if RAREPATH_WIDTH > 4
// One step of Newton's method brings an estimate to the last bit or two.
inline Floats inverseRoot(Floats a) {
  const Floats estimate = estimateInverseRoot(a);
  return (-0.5F * estimate) * (a * estimate * estimate - 3);
}

inline Floats inverse(Floats a) {
  const Floats estimate = estimateInverse(a);
  return estimate * (2 - a * estimate);
}
#else
inline Floats inverseRoot(Floats a) { return 1 / root(a); }
inline Floats inverse(Floats a) { return 1 / a; }
#endif

/// Quad g comes from `address(g)`.
template <class Address>
Floats loadQuads(Address address) {
  Floats value = repeatQuad(address(0));
  unrolled<quads - 1>(
      [&](auto g) { value = withQuad<g + 1>(value, loadAs<Quad>(address(g + 1))); });
  return value;
}

/// One quad after the other, so that addresses may repeat.
template <class Address>
void subtractFromQuads(Address address, Floats value) {
  unrolled<quads>([&](auto g) { store(address(g), loadAs<Quad>(address(g)) - quadOf<g>(value)); });
}

inline Quad sumOfQuads(Floats value) {
  Quad sum = quadOf<0>(value);
  unrolled<quads - 1>([&](auto g) { sum += quadOf<g + 1>(value); });
  return sum;
}

/// As `OneLane`.
struct VectorLanes {
  using Floats = RAREPATH_SET::Floats;
  using Doubles = RAREPATH_SET::Doubles;
  using Ints = RAREPATH_SET::Ints;
  using Words = RAREPATH_SET::Words;

  static Floats root(Floats a) { return RAREPATH_SET::root(a); }
  static Doubles root(Doubles a) { return RAREPATH_SET::root(a); }
  static Floats toFloats(Ints a) { return __builtin_convertvector(a, Floats); }
  static Floats inverseRoot(Floats a) { return RAREPATH_SET::inverseRoot(a); }

  /// For 0 or less. It is 2^n e^r, with the series for a rest r of at most half of ln 2.
  static Floats exp(Floats a) {
    const Floats x = -lesser(-a, splat(40.F));  // so that no later product is subnormal
    const Ints n = __builtin_convertvector(x * std::numbers::log2e_v<float> - 0.5F, Ints);
    constexpr std::array<float, 7> series{1, 1, 1.F / 2, 1.F / 6, 1.F / 24, 1.F / 120, 1.F / 720};
    return polynomial<7>(series, x - std::numbers::ln2_v<float> * toFloats(n)) *
           std::bit_cast<Floats>((n + 127) << 23);
  }
};

}  // namespace rarepath::simd::RAREPATH_SET
