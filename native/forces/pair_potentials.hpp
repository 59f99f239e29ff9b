// Pair potentials, as functors of the squared distance.
#pragma once

#include <cmath>

namespace rarepath {

template <class Real>
struct PairResult {
  Real energy;
  /// -(dV/dr) / r: times the separation r_i - r_j it is the force on i.
  Real forceOverDistance;
};

/// V = 4 epsilon ((sigma / r)^12 - (sigma / r)^6) - shift, for r < cutoff. The caller tests the
/// cutoff.
class LennardJones {
 public:
  LennardJones(double epsilon, double sigma, double cutoff, bool shifted)
      : c6_(4 * epsilon * std::pow(sigma, 6)),
        c12_(c6_ * std::pow(sigma, 6)),
        cutoffSquared_(c6_ == 0 ? 0 : cutoff * cutoff) {
    if (shifted && cutoffSquared_ > 0) shift_ = (*this)(cutoffSquared_).energy;
  }

  /// 0 for a pair that does not interact.
  [[nodiscard]] double cutoffSquared() const { return cutoffSquared_; }

  template <class Real>
  PairResult<Real> operator()(Real distanceSquared) const {
    const Real inverse2 = 1 / distanceSquared;
    const Real inverse6 = inverse2 * inverse2 * inverse2;
    return {inverse6 * (c12_ * inverse6 - c6_) - shift_,
            inverse2 * inverse6 * (12 * c12_ * inverse6 - 6 * c6_)};
  }

 private:
  double c6_;
  double c12_;
  double cutoffSquared_;
  double shift_ = 0;
};

/// V = height (1 - (r - rzero - width)^2 / width^2)^2, with minima at rzero and rzero + 2 width.
struct DoubleWellWca {
  double height = 0;
  double rzero = 0;
  double width = 1;

  template <class Real>
  PairResult<Real> operator()(Real distanceSquared) const {
    using std::sqrt;
    const Real distance = sqrt(distanceSquared);
    const Real scaled = (distance - rzero - width) / width;
    const Real well = 1 - scaled * scaled;
    return {height * well * well, 4 * height * well * scaled / (width * distance)};
  }
};

}  // namespace rarepath
