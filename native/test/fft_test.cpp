#include "pme/fft.hpp"

#include <complex>
#include <numbers>

#include "harness.hpp"

using namespace rarepath;
using simd::Direction;

namespace {

using Points = std::array<std::size_t, 3>;

template <class Visit>
void forEachPoint(const Points& points, Visit visit) {
  for (std::size_t i = 0; i < points[0] * points[1] * points[2]; ++i) {
    visit(Points{i / points[2] / points[1], i / points[2] % points[1], i % points[2]});
  }
}

/// Compares some waves with the definition, and the way back with the mesh.
template <class Create>
void expectTransforms(const Points& points, std::size_t threads, Create create) {
  simd::FftLayout layout{
      points,  nullptr, simd::roundUp(points[2]), simd::roundUp(points[2]) * points[1],
      nullptr, nullptr};
  simd::Aligned<float> mesh(points[0] * layout.meshPlaneStride);
  simd::Aligned<float> real(layout.planes() * layout.planeStride());
  simd::Aligned<float> imaginary(real.size());
  layout.mesh = mesh.data();
  layout.real = real.data();
  layout.imaginary = imaginary.data();
  Team team(threads);
  const std::unique_ptr<Fft> fft = create(layout, team.size());

  test::Uniform uniform(1);
  for (float& value : mesh) value = static_cast<float>(uniform(-1, 1));
  const simd::Aligned<float> original = mesh;
  const auto indexOf = [&](const Points& at) {
    return at[0] * layout.meshPlaneStride + at[1] * layout.meshRowStride + at[2];
  };
  const auto count = static_cast<double>(points[0] * points[1] * points[2]);

  team.run([&](const Team::Member& me) { fft->transform(me, Direction::Forward); });
  for (std::size_t trial = 0; trial < 12; ++trial) {
    const Points wave{(trial + points[0] / 2) % layout.planes(), trial * 11 % points[1],
                      trial * 13 % points[2]};
    std::complex<double> wanted;
    forEachPoint(points, [&](const Points& at) {
      double turns = 0;
      for (std::size_t k = 0; k < 3; ++k)
        turns += static_cast<double>(wave[k] * at[k]) / static_cast<double>(points[k]);
      wanted += double{original[indexOf(at)]} * std::polar(1.0, -2 * std::numbers::pi * turns);
    });
    const std::size_t index =
        wave[0] * layout.planeStride() + wave[2] * layout.rowStride() + wave[1];
    EXPECT_NEAR(std::abs(std::complex<double>(real[index], imaginary[index]) - wanted), 0,
                1e-6 * std::sqrt(count));
  }

  team.run([&](const Team::Member& me) { fft->transform(me, Direction::Backward); });
  double squares = 0;
  forEachPoint(points, [&](const Points& at) {
    squares += std::pow(mesh[indexOf(at)] / count - original[indexOf(at)], 2);
  });
  EXPECT_NEAR(std::sqrt(squares / count), 0, 3e-7);
}

}  // namespace

TEST(fftsOfEveryRadixFollowTheDefinition) {
  std::size_t threads = 0;
  for (const Points& points : {Points{24, 24, 24}, Points{4, 2, 3}, Points{14, 35, 8},
                               Points{10, 6, 98}, Points{108, 16, 5}}) {
    threads = threads % 3 + 1;
    for (const simd::Kernels* kernels : simd::usableKernels()) {
      expectTransforms(points, threads, [&](const simd::FftLayout& layout, std::size_t size) {
        return createOwnFft(layout, *kernels, size);
      });
    }
    if (!hasFftw()) continue;
    expectTransforms(points, threads, [](const simd::FftLayout& layout, std::size_t /*size*/) {
      return createFftw(layout);
    });
  }
}

TEST(fftSizesHaveOnlySmallFactors) {
  EXPECT(fftSizeFrom(21) == 21 && fftSizeFrom(22) == 24 && fftSizeFrom(101) == 105);
}
