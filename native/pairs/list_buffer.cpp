#include "pairs/list_buffer.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace rarepath {
namespace {

/// A search costs about as much as a step. This balances that against the pairs in the buffer.
constexpr double wantedAge = 16;
constexpr double firstWidth = 0.05;
constexpr double minWidth = 0.01;
constexpr double maxWidth = 0.25;
constexpr double narrowing = 0.98;
/// The most energy of one missed pair, over the tolerance: by default, 0.01 kT.
constexpr double worstPair = 1e4;

}  // namespace

void ListBuffer::start(double tolerance, double density) {
  tolerance_ = tolerance;
  density_ = density;
  width_ = tolerance > 0 ? firstWidth : 1e-4;
  age_ = 0;
  // The root of slope x + curvature x^2 / 2 = energy.
  const auto [slope, curvature] = forces_.greatest;
  const double energy = worstPair * tolerance;
  const double meanSlope = (slope + std::sqrt(slope * slope + 2 * curvature * energy)) / 2;
  safeDepth_ =
      energy < meanSlope * CutoffForces::maxDepth ? energy / meanSlope : CutoffForces::maxDepth;
}

double ListBuffer::energyError(double width, double deviation) const {
  const double u = width / deviation;
  const double density = std::exp(-u * u / 2) * std::numbers::inv_sqrtpi / std::numbers::sqrt2;
  const double tail = std::erfc(u / std::numbers::sqrt2) / 2;
  // The mean square and cube of the part of a standard normal number that exceeds u.
  const double second = (1 + u * u) * tail - u * density;
  const double third = (2 + u * u) * density - u * (3 + u * u) * tail;
  const double pairsPerLength =
      missing_ * density_ * 2 * std::numbers::pi * (1 + width) * (1 + width);
  return pairsPerLength * deviation * deviation *
         (forces_.mean.slope * second / 2 + forces_.mean.curvature * deviation * third / 6);
}

bool ListBuffer::advance(const simd::Displacements& displacements) {
  ++age_;
  if (displacements.squares == 0) return false;
  // A Gaussian has <d^4> / <d^2> = 5 variances an axis. In a mixture this leans to the fast atoms.
  const double deviation = std::sqrt(2 * displacements.fourthPowers / displacements.squares / 5);
  // The fastest atom, head on with a typical one.
  const double approach = std::sqrt(displacements.largestSquare) + deviation / std::numbers::sqrt2;
  if (deviation < width_ && approach < width_ + safeDepth_ &&
      energyError(width_, deviation) <= age_ * tolerance_) {
    return false;
  }

  // Displacements grow at least as the root of time, so this never overshoots the width that is
  // due.
  width_ = std::clamp(width_ * std::sqrt(wantedAge / age_), minWidth, maxWidth);
  age_ = 0;
  return true;
}

void ListBuffer::endEarly() {
  width_ = std::max(minWidth, narrowing * width_);
  age_ = 0;
}

}  // namespace rarepath
