#pragma once

#include "forces/force_field.hpp"
#include "propagation/atom_store.hpp"
#include "threads/team.hpp"

namespace rarepath {

/// Terms that `ForceField` evaluates in double precision, for atoms in a store. Threads share out
/// the listed ones, and each copies only the atoms that its terms act on.
class PlainTerms {
 public:
  PlainTerms(const System& system, AtomStore& store, std::size_t threads);

  /// Once all positions are there.
  void compute(const Team::Member& me);
  /// Once all have computed: adds to the forces of the member's share of the store.
  void collect(const Team::Member& me);

 private:
  struct Part {
    ForceField<3> field;
    std::vector<ParticlePair> atoms;  // a place and its atom, in ascending order
    std::vector<double> positions;
    std::vector<double> forces;
  };

  AtomStore& store_;
  std::vector<Part> parts_;
};

}  // namespace rarepath
