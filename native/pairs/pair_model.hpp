#pragma once

#include "pairs/coulomb_fit.hpp"
#include "pairs/list_buffer.hpp"
#include "propagation/atom_store.hpp"

namespace rarepath {

/// A nonbonded term as the pair kernels take it: in single precision, by place, and in units of
/// its own, which keep every number near 1 whatever the units of the system are.
struct PairModel {
  PairModel(const NonbondedTerm& term, const AtomStore& store);

  double lengthUnit = 1;  // the longest cutoff, if there is one
  double energyUnit = 1;
  bool hasCutoff = true;
  float cutoffSquared = 1;
  bool charged = false;

  std::size_t typeCount = 0;
  std::vector<simd::Record> lennardJones;
  FittedCoulomb coulomb{{}, simd::Coulomb::None};
  CutoffForces atCutoff;

  simd::Aligned<float> charges;
  std::vector<std::uint32_t> types;
  Exclusions exclusions;

  /// The places of the sites of the waters that the water kernels can take, and of all other atoms.
  std::vector<std::uint32_t> waterSites;
  std::vector<std::uint32_t> otherAtoms;
};

}  // namespace rarepath
