#pragma once

#include "pairs/list_buffer.hpp"
#include "pairs/pair_parameters.hpp"
#include "propagation/atom_store.hpp"

namespace rarepath {

/// A nonbonded term as the vector kernels take it, by place.
struct PairModel : PairParameters {
  PairModel(const NonbondedTerm& term, const AtomStore& store);

  CutoffForces atCutoff;
  CutoffForces coarseAtCutoff;  // with adaptive resolution

  simd::Aligned<float> charges;
  std::vector<std::uint32_t> types;
  Exclusions exclusions;

  /// The places of the sites of the waters that the water kernels can take, and of all other atoms.
  std::vector<std::uint32_t> waterSites;
  std::vector<std::uint32_t> otherAtoms;
};

}  // namespace rarepath
