#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "geometry/box.hpp"
#include "system.hpp"

namespace rarepath {

/// Some atoms, and the way along bonds that joins them. lib/cv/groups.ts plans it.
struct GroupDescription {
  std::vector<std::uint32_t> route;    // the members and the atoms between them, by molecule
  std::vector<std::uint32_t> anchors;  // by step: an earlier step, or itself to start a molecule
  std::vector<std::uint32_t> members;  // steps of the route
};

/// Gathers atoms in one piece, wherever the box has put their images. Each atom goes next to the
/// one that it is bonded to, and each molecule next to the centroid of those before it.
template <std::size_t D>
class Group {
 public:
  Group(const System& system, const GroupDescription& description);

  [[nodiscard]] std::size_t size() const { return members_.size(); }

  /// The positions of the members, valid until the next call.
  std::span<const Vec<D>> gather(const Box<D>& box, const double* positions);

  /// By member: its share of the mass of the group.
  [[nodiscard]] std::span<const double> massShares() const { return massShares_; }

  [[nodiscard]] Vec<D> centerOfMass(std::span<const Vec<D>> gathered) const;

 private:
  void joinMolecules(const Box<D>& box);

  std::vector<std::uint32_t> route_;
  std::vector<std::uint32_t> anchors_;
  std::vector<std::uint32_t> members_;
  std::vector<double> massShares_;
  std::vector<bool> isMember_;  // by step
  std::vector<Vec<D>> placed_;  // by step
  std::vector<Vec<D>> gathered_;
};

}  // namespace rarepath
