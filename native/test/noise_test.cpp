#include "random/noise.hpp"

#include <algorithm>
#include <numbers>
#include <vector>

#include "harness.hpp"

using namespace rarepath;

TEST(noiseIsNormalOutToTheTails) {
  // Bins of 0.05 out to 4.6, beyond the base of the ziggurat; the outermost are open.
  constexpr int bins = 184;
  constexpr double draws = 1e8;
  std::vector<double> counts(bins);
  Noise noise({1, 2, 3, 4});
  for (int i = 0; i < static_cast<int>(draws); ++i) {
    ++counts[std::clamp(static_cast<int>(std::floor(20 * noise.normal())) + bins / 2, 0, bins - 1)];
  }
  const auto below = [](int edge) {
    if (edge == 0 || edge == bins) return edge == 0 ? 0.0 : 1.0;
    return 0.5 * std::erfc(-(edge - 0.5 * bins) / 20 / std::numbers::sqrt2);
  };
  double chiSquared = 0;
  for (int bin = 0; bin < bins; ++bin) {
    const double expected = draws * (below(bin + 1) - below(bin));
    chiSquared += (counts[bin] - expected) * (counts[bin] - expected) / expected;
  }
  EXPECT_NEAR(chiSquared, bins - 1, 4 * std::sqrt(2.0 * bins));
}

TEST(noiseIsUncorrelated) {
  constexpr int draws = 4'000'000;
  Noise noise({5, 6, 7, 8});
  double product = 0;
  double previous = 0;
  for (int i = 0; i < draws; ++i) {
    const double next = noise.normal();
    product += previous * next;
    previous = next;
  }
  EXPECT_NEAR(product / draws, 0, 4 / std::sqrt(draws));
}
