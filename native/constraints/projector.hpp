#pragma once

#include <span>

#include "constraints/constraints.hpp"
#include "geometry/box.hpp"

namespace rarepath {

/// Projects onto the constraints in the mass-weighted metric, outside of dynamics: for starting
/// structures, drawn velocities and the pressure. Arrays hold x0 y0 z0 x1 ... for all atoms.
class ConstraintProjector {
 public:
  ConstraintProjector(const std::vector<Constraint>& constraints, const std::vector<double>& masses,
                      const Box<3>& box);

  /// Returns an atom of a group for which that failed, or else -1.
  std::int64_t projectPositions(double* positions);

  void projectVelocities(const double* positions, double* velocities);

  /// The virial of the forces that keep the constraints, given all other forces.
  Matrix<3> virial(const double* positions, const double* velocities, const double* forces);

 private:
  void measure(const ConstraintGroup& group, const double* positions);
  void spread(const ConstraintGroup& group, const std::vector<double>& multipliers);
  void solve(const ConstraintGroup& group);
  void apply(const ConstraintGroup& group, double* target);
  bool projectGroup(const ConstraintGroup& group, double* positions);

  std::vector<ConstraintGroup> groups_;
  std::vector<double> inverseMasses_;
  Box<3> box_;

  // For the group at hand. All but the last are by constraint.
  std::vector<Vec<3>> bonds_;
  std::vector<double> residual_;
  std::vector<double> multipliers_;
  std::vector<double> direction_;
  std::vector<double> image_;
  std::vector<Vec<3>> moves_;
};

}  // namespace rarepath
