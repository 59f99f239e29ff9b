#pragma once

#include <cstdint>

#include "simd/aligned.hpp"

namespace rarepath::simd {

/// Forward has the minus sign in the exponent. Neither divides by the number of points.
enum class Direction : std::uint8_t { Forward, Backward };

constexpr std::size_t maxRadix = 8;

/// A complex transform of one length.
struct LinePlan {
  std::size_t length = 0;
  std::vector<std::size_t> radices;
  std::vector<std::array<float, 2>> roots;  // exp(-2 pi i k / length)
};

/// A real mesh [a][b][c] and its spectrum [ka][kc][kb], which has ka up to half the points along a.
/// Every stride is a multiple of `maxWidth`.
struct FftLayout {
  std::array<std::size_t, 3> points;  // the first is even
  float* mesh;
  std::size_t meshRowStride;
  std::size_t meshPlaneStride;
  float* real;
  float* imaginary;

  [[nodiscard]] std::size_t planes() const { return points[0] / 2 + 1; }
  [[nodiscard]] std::size_t rowStride() const { return roundUp(points[1]); }
  [[nodiscard]] std::size_t planeStride() const { return rowStride() * roundUp(points[2]); }
};

struct FftJob {
  const FftLayout& layout;
  const std::array<LinePlan, 3>& lines;  // the first has half the points along a
  const LinePlan& realLine;              // for the roots of all of them
  float* lineWork;   // room for 6 `maxWidth` for each point of the longest line, rounded up
  float* planeWork;  // room for two planes of the spectrum
};

}  // namespace rarepath::simd
