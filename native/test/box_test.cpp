#include "geometry/box.hpp"

#include "geometry/wrap.hpp"
#include "harness.hpp"

using namespace rarepath;

namespace {

double shortestByEnumeration(const Vec<3>& separation, const std::vector<Vec<3>>& lattice) {
  if (lattice.empty()) return dot(separation, separation);
  const std::vector<Vec<3>> rest(lattice.begin() + 1, lattice.end());
  double shortest = INFINITY;
  for (int n = -12; n <= 12; ++n) {
    shortest = std::min(shortest, shortestByEnumeration(separation + (1.0 * n) * lattice[0], rest));
  }
  return shortest;
}

}  // namespace

TEST(minimumImageIsTheShortestOfAllImages) {
  const std::vector<std::vector<Vec<3>>> lattices{{},
                                                  {{0, 3, 0}},
                                                  {{2, 0, 0}, {0, 0, 4}},
                                                  {{2, 1, 0.5}},
                                                  {{3, 0, 1}, {2.6, 2, 0}},
                                                  {{3, 0, 0}, {4.4, 2.5, 0}, {-1.4, 1.2, 2}}};
  test::Uniform uniform(1);
  for (const auto& lattice : lattices) {
    const Box<3> box(lattice);
    for (int i = 0; i < 100; ++i) {
      const Vec<3> separation{uniform(-5, 5), uniform(-5, 5), uniform(-5, 5)};
      const double shortest = shortestByEnumeration(separation, lattice);
      const Vec<3> image = box.minimumImage(separation);
      EXPECT_NEAR(dot(image, image), shortest, 1e-11);
      const Vec<3> near = box.nearImage(separation);
      if (std::sqrt(shortest) < box.safeRadius()) EXPECT_NEAR(dot(near, near), shortest, 1e-11);
    }
  }
}

TEST(safeRadiusIsHalfTheSmallestWidth) {
  EXPECT_NEAR(Box<2>({{4, 0, 0}, {2, 3, 0}}).safeRadius(), 0.5 * 3, 1e-14);
  EXPECT_NEAR(Box<2>({{4, 0, 0}, {4, 3, 0}}).safeRadius(), 0.5 * 12 / 5, 1e-14);
  EXPECT(std::isinf(Box<1>({}).safeRadius()));
}

TEST(aBoxWithoutVolumeIsRefused) {
  EXPECT(test::throws([] { return Box<2>({{1, 1, 0}, {2, 2, 0}}); }));
  EXPECT(test::throws([] { return Box<1>({{NAN, 0, 0}}); }));
}

TEST(wrapIsHalfOpenAndCentred) {
  EXPECT(wrap(180, 360) == -180 && wrap(-180, 360) == -180 && wrap(725, 360) == 5);
  const double justBelow = std::nextafter(0.5, 0.0);
  EXPECT(wrap(justBelow, 1) == justBelow);
}
