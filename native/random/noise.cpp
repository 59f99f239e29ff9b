#include "random/noise.hpp"

#include <numbers>

namespace rarepath {
namespace {

double density(double x) { return std::exp(-0.5 * x * x); }

/// Stacks layers on a base whose tail begins at `tailStart`. Returns how high the top one reaches.
double stackLayers(double tailStart, Ziggurat& result) {
  const double tail = std::sqrt(std::numbers::pi / 2) * std::erfc(tailStart / std::numbers::sqrt2);
  const double area = tailStart * density(tailStart) + tail;
  result.edge[0] = area / density(tailStart);
  result.edge[1] = tailStart;
  result.height[1] = density(tailStart);
  for (std::size_t i = 2; i <= Ziggurat::layers; ++i) {
    result.height[i] = result.height[i - 1] + area / result.edge[i - 1];
    if (result.height[i] > 1) return result.height[i];
    result.edge[i] = i < Ziggurat::layers ? std::sqrt(-2 * std::log(result.height[i])) : 0;
  }
  return result.height.back();
}

/// Bisects for the base on which the layers end exactly at the mode.
Ziggurat buildZiggurat() {
  Ziggurat result{};
  double low = 3;
  double high = 5;
  for (int halvings = 0; halvings < 52; ++halvings) {
    const double middle = (low + high) / 2;
    (stackLayers(middle, result) > 1 ? low : high) = middle;
  }
  stackLayers(high, result);
  return result;
}

}  // namespace

const Ziggurat& Ziggurat::instance() {
  static const Ziggurat table = buildZiggurat();
  return table;
}

/// In (0, 1].
double Noise::uniform() { return static_cast<double>((bits() >> 11U) + 1) * 0x1p-53; }

double Noise::finishSlowly(Draw draw) {
  for (; !insideCore(draw); draw = drawPoint()) {
    if (draw.layer == 0) {
      const double tailStart = ziggurat_->edge[1];
      double beyond = 0;
      do {
        beyond = -std::log(uniform()) / tailStart;
      } while (-2 * std::log(uniform()) < beyond * beyond);
      return std::copysign(tailStart + beyond, draw.x);
    }
    const double low = ziggurat_->height[draw.layer];
    const double high = ziggurat_->height[draw.layer + 1];
    if (low + uniform() * (high - low) < density(draw.x)) break;
  }
  return draw.x;
}

}  // namespace rarepath
