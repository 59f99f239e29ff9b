#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/box.hpp"

namespace rarepath {

/// A half Verlet list that never misses a pair within the cutoff.
///
/// Neighbours are in ascending order. A sum over those within the cutoff therefore does not depend
/// on when the list was built, which is what lets a trajectory restart from any frame bit for bit.
template <std::size_t D>
class NeighbourList {
 public:
  NeighbourList(const Box<D>& box, std::size_t particles, double cutoff);

  /// Rebuilds the list if a particle has moved by more than half the skin. With no cutoff, none
  /// can.
  void update(const double* positions) {
    if (isStale(positions)) rebuild(positions);
  }

  /// The neighbours of `particle` that have a higher index.
  [[nodiscard]] std::span<const std::uint32_t> of(std::size_t particle) const {
    return {neighbours_.data() + starts_[particle], starts_[particle + 1] - starts_[particle]};
  }

 private:
  [[nodiscard]] bool isStale(const double* positions) const;
  void rebuild(const double* positions);
  template <class Candidates>
  void listPairs(const double* positions, Candidates forEachCandidate);

  Box<D> box_;
  std::size_t particles_;
  double cutoff_;
  double skin_;
  std::vector<double> builtAt_;
  std::vector<std::size_t> starts_{0};
  std::vector<std::uint32_t> neighbours_;
};

}  // namespace rarepath
