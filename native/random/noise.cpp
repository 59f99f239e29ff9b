#include "random/noise.hpp"

#include <numbers>

namespace rarepath {
namespace {

/// The start of the tail for which 256 layers of equal area end exactly at the mode.
constexpr double tailStart = 3.6541528853610088;

double density(double x) { return std::exp(-0.5 * x * x); }

Ziggurat buildZiggurat() {
  const double tail = std::sqrt(std::numbers::pi / 2) * std::erfc(tailStart / std::numbers::sqrt2);
  const double area = tailStart * density(tailStart) + tail;
  Ziggurat result{};
  result.edge[0] = area / density(tailStart);
  result.edge[1] = tailStart;
  for (std::size_t i = 2; i < Ziggurat::layers; ++i) {
    const double below = result.edge[i - 1];
    result.edge[i] = std::sqrt(-2 * std::log(area / below + density(below)));
  }
  for (std::size_t i = 0; i <= Ziggurat::layers; ++i) result.height[i] = density(result.edge[i]);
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
