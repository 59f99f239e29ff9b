// The pair potentials of coarse-grained models. `inverse` is 1 / r.
#pragma once

#include <numbers>

#include "forces/pair_potentials.hpp"
#include "forces/spline.hpp"
#include "lanes.hpp"
#include "tables.hpp"

namespace rarepath {

enum class Softness : std::uint8_t { Repulsion, Table, Blobs };

template <class Real>
struct SoftResult : PairResult<Real> {
  Real byRadii;  // of blobs: -dV/ds
};

/// V = a cutoff w^2 / 2, with w = 1 - r / cutoff (Groot and Warren, J. Chem. Phys. 107, 4423).
template <class Real>
RAREPATH_HD SoftResult<Real> softRepulsion(Real a, Real cutoff, Real weight, Real inverse) {
  return {{a * cutoff * weight * weight / 2, a * weight * inverse}, Real{}};
}

template <class Real>
RAREPATH_HD SoftResult<Real> tabulatedPair(const Sloped<Real>& spline, Real piecesPerLength,
                                           Real inverse) {
  return {{spline.value, spline.slope * (-piecesPerLength * inverse)}, Real{}};
}

/// The overlap of two Gaussian clouds whose squared radii of gyration add up to s:
/// V = epsilon (2 pi s / 3)^(-3/2) exp(-3 r^2 / 2 s) (Vettorel, Besold and Kremer, Soft Matter 6,
/// 2282).
template <class Lanes, class Number, class Real>
RAREPATH_HD SoftResult<Real> blobOverlap(Real epsilon, Real squared, Real s) {
  constexpr Number twoPi = 2 * std::numbers::pi_v<Number>;
  const Real root = Lanes::inverseRoot(s * (twoPi / 3));
  const Real threeOverS = twoPi * root * root;
  const Real energy = epsilon * root * root * root * Lanes::exp(-squared * threeOverS / 2);
  return {{energy, energy * threeOverS}, energy * threeOverS * (1 - squared * threeOverS / 3) / 2};
}

template <class Real>
RAREPATH_HD Real forceOnRadius(Real byRadii, Real radius) {
  return 2 * radius * byRadii;
}

/// In cutoffs. It keeps 1 / r finite, since soft particles may coincide.
constexpr float leastSoftDistance = 1e-9F;

/// `SoftPairs` in some precision and units, for any back end.
template <class Real>
struct SoftFormula {
  Softness kind;
  Real cutoff;
  std::span<const Real> strengths;
  const Vec<4, Real>* pieces;
  std::uint32_t piecesPerTable;

  [[nodiscard]] RAREPATH_HD Real inverseOf(Real squared) const {
    const Real least = leastSoftDistance * cutoff;
    return OneLane::inverseRoot(squared + least * least);
  }

  [[nodiscard]] RAREPATH_HD Real weightAt(Real squared) const {
    return 1 - squared * inverseOf(squared) / cutoff;
  }

  /// Within the cutoff. Only blobs use `s`.
  [[nodiscard]] RAREPATH_HD SoftResult<Real> operator()(std::size_t typePair, Real squared,
                                                        Real s = 0) const {
    const Real strength = strengths[typePair];
    if (kind == Softness::Blobs) return blobOverlap<OneLane, Real>(strength, squared, s);
    const Real inverse = inverseOf(squared);
    if (kind == Softness::Repulsion)
      return softRepulsion(strength, cutoff, weightAt(squared), inverse);
    const Real perLength = static_cast<Real>(piecesPerTable) / cutoff;
    const std::span table(pieces + static_cast<std::uint32_t>(strength), piecesPerTable);
    return tabulatedPair(splineAt(table, squared * inverse * perLength), perLength, inverse);
  }
};

struct SoftPairs {
  Softness kind;
  double cutoff;
  /// By pair of types: a, epsilon, or the first piece of its table.
  std::vector<double> strengths;
  std::vector<Vec<4>> pieces{};  // NOLINT(readability-redundant-member-init)
  std::uint32_t piecesPerTable = 0;

  template <class Real>
  SoftFormula<Real> keptIn(Tables& tables, double lengthUnit = 1, double energyUnit = 1) const;

  /// Of an interaction that particles feel. It may be 0.
  [[nodiscard]] double typicalEnergy() const;

  /// Throws unless it is complete.
  void validate(std::size_t typeCount) const;
};

}  // namespace rarepath
