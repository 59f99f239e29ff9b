#pragma once

#include "cuda/pair_list.hpp"
#include "pairs/soft_extras.hpp"

namespace rarepath::cuda {

/// The Lennard-Jones parameters of two types, aligned to take one load.
struct alignas(16) PairTypes {
  float c6;
  float c12;
  float cutoffSquared;
  float shift;
};

/// As in pairs/soft_extras.hpp.
struct alignas(16) Extras {
  simd::Record values;
};

/// Lennard-Jones and real-space Coulomb forces, or soft ones, over a pair list, in single
/// precision.
class PairForces {
 public:
  PairForces(const PairParameters& parameters, const PairList& list, Stream& stream);

  /// `frame` has the positions and, for a `bath`, the velocities. The bath may be null.
  void addForces(const double* frame, const PairBath* bath, const FixedForces& forces);
  /// After `addForces`, in the units of the parameters. It waits.
  EnergySums sums();

 private:
  template <class Action>
  auto withInteraction(const PairBath* bath, Action action) const;

  const PairParameters& parameters_;
  const PairList& list_;
  Stream& stream_;
  Tables tables_;
  std::span<const PairTypes> lennardJones_;
  SoftFormula<float> soft_{};
  Buffer<Extras> extras_;  // by slot
  WarpSums sums_;
};

/// The kernels for pairs and the mesh are an object file of their own, as cuda.cmake explains.
cudaError_t loadSinglePrecisionKernels();

}  // namespace rarepath::cuda
