// What the integration kernels work on. It is in double precision and in the units of the system.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "constraints/constraints.hpp"
#include "geometry/vec.hpp"
#include "integrators/schedule.hpp"
#include "random/keyed_noise.hpp"
#include "simd/aligned.hpp"

namespace rarepath::simd {

/// Vectors are held by axis: [axis * size + place]. A place with no atom has an inverse mass of 0.
struct State {
  std::size_t size;
  double* positions;
  double* velocities;
  double* forces;
  const double* inverseMasses;
  const double* inverseRootMasses;
};

/// Groups of constraints that have the same graph, one to a lane.
struct ConstraintBatch {
  static constexpr std::size_t lanes = maxWidth / 2;

  std::size_t groups = 0;
  std::vector<std::array<std::uint32_t, 2>> pairs;       // of members
  std::vector<std::array<double, lanes>> lengths;        // by pair
  std::vector<std::array<std::uint32_t, lanes>> places;  // by member; spare lanes repeat the first

  /// The doubles of work space that it needs.
  [[nodiscard]] std::size_t work() const { return lanes * 4 * (places.size() + pairs.size()); }
};

/// The places that one thread moves: rows of oxygens, first and second hydrogens, and other atoms.
/// Each row is a multiple of `maxWidth` long.
struct Share {
  std::size_t begin = 0;
  std::size_t waterRow = 0;
  std::size_t end = 0;
  WaterShape water;
  std::vector<ConstraintBatch> batches;
  Aligned<double> work;
};

/// From the state to records for the force kernels, place by place.
struct Packing {
  const double* offsets;  // as positions: what puts an atom in the box, centred on 0
  double scale;
  const float* charges;
  float* listedAt;  // as positions: the packed ones for which the lists were made
  bool isListed;    // whether to set those
  Record* records;
};

/// Of the distances of atoms from `listedAt`: sums of their powers, and the largest.
struct Displacements {
  double squares = 0;
  double fourthPowers = 0;
  double largestSquare = 0;

  void merge(const Displacements& other) {
    squares += other.squares;
    fourthPowers += other.fourthPowers;
    largestSquare = std::max(largestSquare, other.largestSquare);
  }
};

/// From the forces of each thread, by slot, to the state.
struct Collection {
  std::span<const Record* const> sources;
  const std::uint32_t* slots;  // by place
  double scale;
};

}  // namespace rarepath::simd
