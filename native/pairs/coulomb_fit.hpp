#pragma once

#include "forces/nonbonded_term.hpp"
#include "simd/pair_data.hpp"

namespace rarepath {

struct FittedCoulomb {
  simd::CoulombFit fit;
  simd::Coulomb series;  // the cheapest that is good enough
};

/// Polynomials for the Coulomb formulas of a term, in lengths of `lengthUnit`: its cutoff, if it
/// has one.
FittedCoulomb fitCoulomb(const NonbondedTerm& term, double lengthUnit);

}  // namespace rarepath
