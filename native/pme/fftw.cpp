// FFTW behind the same interface, for builds with RAREPATH_FFTW. One thread does the transform.
#include "pme/fft.hpp"
#include "require.hpp"

#if defined(RAREPATH_FFTW)
#include <fftw3.h>

#include <mutex>

namespace rarepath {
namespace {

/// Of FFTW's functions, only those that execute a plan are safe in several threads.
std::mutex planning;

struct PlanDeleter {
  void operator()(fftwf_plan plan) const {
    const std::scoped_lock lock(planning);
    fftwf_destroy_plan(plan);
  }
};

using Plan = std::unique_ptr<std::remove_pointer_t<fftwf_plan>, PlanDeleter>;

/// The plan is estimated, not timed, so that every run adds in the same order.
Plan plan(const simd::FftLayout& layout, simd::Direction direction) {
  const bool forward = direction == simd::Direction::Forward;
  const auto axis = [&](std::size_t index, std::size_t inMesh, std::size_t inSpectrum) {
    return fftwf_iodim64{static_cast<std::ptrdiff_t>(layout.points[index]),
                         static_cast<std::ptrdiff_t>(forward ? inMesh : inSpectrum),
                         static_cast<std::ptrdiff_t>(forward ? inSpectrum : inMesh)};
  };
  // FFTW halves the axis that comes last.
  const std::array axes{axis(1, layout.meshRowStride, 1), axis(2, 1, layout.rowStride()),
                        axis(0, layout.meshPlaneStride, layout.planeStride())};
  const std::scoped_lock lock(planning);
  return Plan(forward
                  ? fftwf_plan_guru64_split_dft_r2c(3, axes.data(), 0, nullptr, layout.mesh,
                                                    layout.real, layout.imaginary, FFTW_ESTIMATE)
                  : fftwf_plan_guru64_split_dft_c2r(3, axes.data(), 0, nullptr, layout.real,
                                                    layout.imaginary, layout.mesh, FFTW_ESTIMATE));
}

class Fftw final : public Fft {
 public:
  explicit Fftw(const simd::FftLayout& layout)
      : forward_(plan(layout, simd::Direction::Forward)),
        backward_(plan(layout, simd::Direction::Backward)) {
    require(forward_ && backward_, "FFTW has no plan for this mesh");
  }

  void transform(const Team::Member& me, simd::Direction direction) override {
    if (me.rank() == 0)
      fftwf_execute((direction == simd::Direction::Forward ? forward_ : backward_).get());
    me.meet();
  }

 private:
  Plan forward_;
  Plan backward_;
};

}  // namespace

bool hasFftw() { return true; }

std::unique_ptr<Fft> createFftw(const simd::FftLayout& layout) {
  return std::make_unique<Fftw>(layout);
}

}  // namespace rarepath

#else

namespace rarepath {

bool hasFftw() { return false; }

std::unique_ptr<Fft> createFftw(const simd::FftLayout& /*layout*/) {
  throw std::invalid_argument("this build has no FFTW");
}

}  // namespace rarepath

#endif
