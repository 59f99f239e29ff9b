#include "geometry/box.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "require.hpp"

namespace rarepath {
namespace {

/// The most that a vector may be longer than a width of a triclinic box: it bounds the image
/// search.
constexpr double maxAspect = 1000;

template <std::size_t D>
double length(const Vec<D>& a) {
  return std::sqrt(dot(a, a));
}

/// What is left of `a` normal to the first `count` rows of `basis`, which are orthonormal.
template <std::size_t D>
Vec<D> normalPart(Vec<D> a, const Matrix<D>& basis, std::size_t count) {
  for (std::size_t k = 0; k < count; ++k) a = a - dot(a, basis[k]) * basis[k];
  return a;
}

/// Fills the rows from `given` on with unit vectors normal to all earlier rows (Gram-Schmidt).
template <std::size_t D>
void completeBasis(Matrix<D>& vectors, std::size_t given) {
  Matrix<D> orthonormal{};
  for (std::size_t row = 0; row < D; ++row) {
    Vec<D> best = normalPart(vectors[row], orthonormal, row);
    for (std::size_t k = 0; k < D && row >= given; ++k) {
      Vec<D> axis{};
      axis[k] = 1;
      axis = normalPart(axis, orthonormal, row);
      if (length(axis) > length(best)) best = axis;
    }
    require(length(best) > 0 && std::isfinite(length(best)), "the box has no volume");
    orthonormal[row] = (1 / length(best)) * best;
    if (row >= given) vectors[row] = orthonormal[row];
  }
}

/// With unit vectors for the dimensions that are missing.
template <std::size_t D>
Matrix<3> padded(const Matrix<D>& vectors) {
  Matrix<3> full{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  for (std::size_t row = 0; row < D; ++row) full[row] = embed(vectors[row]);
  return full;
}

template <std::size_t D>
Matrix<D> reciprocalOf(const Matrix<D>& vectors) {
  const Matrix<3> full = padded(vectors);
  Matrix<D> result{};
  for (std::size_t row = 0; row < D; ++row) {
    const Vec<3> normal = cross(full[(row + 1) % 3], full[(row + 2) % 3]);
    for (std::size_t k = 0; k < D; ++k) result[row][k] = normal[k] / dot(normal, full[row]);
  }
  return result;
}

}  // namespace

template <std::size_t D>
Box<D>::Box(const std::vector<Vec<3>>& lattice)
    : periodicAxes_(lattice.size()), safeRadius_(std::numeric_limits<double>::infinity()) {
  require(periodicAxes_ <= D, "more box vectors than dimensions");
  for (std::size_t row = 0; row < periodicAxes_; ++row) {
    vectors_[row] = load<D>(lattice[row].data(), 0);
  }
  completeBasis(vectors_, periodicAxes_);
  reciprocal_ = reciprocalOf(vectors_);

  double longest = 0;
  for (std::size_t row = 0; row < periodicAxes_; ++row) {
    safeRadius_ = std::min(safeRadius_, 0.5 / length(reciprocal_[row]));
    longest = std::max(longest, length(vectors_[row]));
    int components = 0;
    for (std::size_t k = 0; k < D; ++k) {
      if (vectors_[row][k] == 0) continue;
      ++components;
      side_[k] = vectors_[row][k];
      inverseSide_[k] = 1 / side_[k];
    }
    rectangular_ = rectangular_ && components == 1;
  }
  require(rectangular_ || longest <= maxAspect * 2 * safeRadius_, "the triclinic box is too flat");
}

template <std::size_t D>
double Box<D>::volume() const {
  const Matrix<3> full = padded(vectors_);
  return std::abs(dot(full[0], cross(full[1], full[2])));
}

template <std::size_t D>
Vec<D> Box<D>::searchImages(const Vec<D>& image) const {
  // A shorter image is shorter within the span of the lattice, which bounds its lattice
  // coordinates.
  Vec<D> inSpan{};
  for (std::size_t k = 0; k < periodicAxes_; ++k) {
    inSpan = inSpan + dot(reciprocal_[k], image) * vectors_[k];
  }
  std::array<int, 3> reach{};
  for (std::size_t k = 0; k < periodicAxes_; ++k) {
    const double bound = length(inSpan) * length(reciprocal_[k]) + 0.5;
    if (!(bound < 2 * maxAspect)) return image;  // the dynamics has blown up
    reach[k] = static_cast<int>(bound);
  }

  Vec<D> best = image;
  for (int second = -reach[1]; second <= reach[1]; ++second) {
    for (int third = -reach[2]; third <= reach[2]; ++third) {
      Vec<D> candidate = image;
      if constexpr (D > 1) candidate = candidate + static_cast<double>(second) * vectors_[1];
      if constexpr (D > 2) candidate = candidate + static_cast<double>(third) * vectors_[2];
      const Vec<D>& first = vectors_[0];
      candidate = candidate - nearestInteger(dot(candidate, first) / dot(first, first)) * first;
      if (dot(candidate, candidate) < dot(best, best)) best = candidate;
    }
  }
  return best;
}

template class Box<1>;
template class Box<2>;
template class Box<3>;

}  // namespace rarepath
