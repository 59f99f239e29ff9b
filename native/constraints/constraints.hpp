#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace rarepath {

struct Constraint {
  std::array<std::uint32_t, 2> atoms;
  double length;
};

/// Atoms that constraints join, such as a methyl group or a rigid water.
struct ConstraintGroup {
  std::vector<std::uint32_t> atoms;  // each but the first is constrained to an earlier one
  /// They index `atoms`, the lower first. Each joins an atom that an earlier one reached.
  std::vector<Constraint> constraints;
};

/// The connected parts of the graph of constraints. Each starts at its heaviest atom.
std::vector<ConstraintGroup> groupConstraints(const std::vector<Constraint>& constraints,
                                              const std::vector<double>& masses);

}  // namespace rarepath
