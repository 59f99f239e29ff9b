#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>

namespace rarepath {

/// The whole state of a stream of noise. The caller draws it from its keyed generator.
using NoiseState = std::array<std::uint64_t, 4>;

/// Layers of equal area under exp(-x^2 / 2) (Marsaglia and Tsang, J. Stat. Softw. 5(8), 2000).
struct Ziggurat {
  static constexpr std::size_t layers = 1024;  // 99.6% of draws then need no exponential
  std::array<double, layers + 1> edge;         // falling to 0; edge[1] is where the tail begins
  std::array<double, layers + 1> height;       // the density at each edge

  static const Ziggurat& instance();
};

/// Standard normal numbers from xoshiro256++ (Blackman and Vigna, ACM Trans. Math. Softw. 47, 36).
class Noise {
 public:
  explicit Noise(const NoiseState& state) : state_(state), ziggurat_(&Ziggurat::instance()) {
    if (state_ == NoiseState{}) state_[0] = 1;  // zero is the generator's fixed point
  }

  [[nodiscard]] const NoiseState& state() const { return state_; }

  double normal() {
    const Draw draw = drawPoint();
    if (insideCore(draw)) [[likely]] {
      return draw.x;
    }
    // Working on a copy keeps this object's address from escaping, so that it stays in registers.
    Noise copy = *this;
    const double x = copy.finishSlowly(draw);
    state_ = copy.state_;
    return x;
  }

 private:
  struct Draw {
    std::size_t layer;
    double x;
  };

  std::uint64_t bits() {
    auto& s = state_;
    const std::uint64_t result = std::rotl(s[0] + s[3], 23) + s[0];
    const std::uint64_t shifted = s[1] << 17U;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = std::rotl(s[3], 45);
    return result;
  }

  /// The layer and the abscissa come from different bits, or they would be correlated.
  Draw drawPoint() {
    const std::uint64_t word = bits();
    const std::size_t layer = word % Ziggurat::layers;
    const double unit = static_cast<double>(static_cast<std::int64_t>(word) >> 11U) * 0x1p-52;
    return {layer, unit * ziggurat_->edge[layer]};
  }

  [[nodiscard]] bool insideCore(const Draw& draw) const {
    return std::abs(draw.x) < ziggurat_->edge[draw.layer + 1];
  }

  double uniform();
  [[gnu::cold]] double finishSlowly(Draw draw);

  NoiseState state_;
  const Ziggurat* ziggurat_;
};

}  // namespace rarepath
