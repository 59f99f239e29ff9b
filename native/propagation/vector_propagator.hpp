#pragma once

#include <optional>

#include "propagation/propagator.hpp"

namespace rarepath {

/// The propagator for molecules with constraints, and for large systems: vector kernels on a team
/// of threads. `tuned` is the term that goes to the pair kernels, in single precision.
std::unique_ptr<Propagator> createVectorPropagator(const System& system, const Dynamics& dynamics,
                                                   const CvDescription& cvs,
                                                   std::optional<std::size_t> tuned);

}  // namespace rarepath
