#include "constraints/projector.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "forces/sums.hpp"

namespace rarepath {
namespace {

constexpr double lengthTolerance = 1e-11;  // relative
constexpr int maxNewtonSteps = 200;

double inner(const std::vector<double>& a, const std::vector<double>& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

/// From the second atom of a constraint to its first.
Vec<3> difference(const double* values, const ConstraintGroup& group, std::size_t constraint) {
  const auto [a, b] = group.constraints[constraint].atoms;
  return load<3>(values, group.atoms[a]) - load<3>(values, group.atoms[b]);
}

}  // namespace

ConstraintProjector::ConstraintProjector(const std::vector<Constraint>& constraints,
                                         const std::vector<double>& masses, const Box<3>& box)
    : groups_(groupConstraints(constraints, masses)), box_(box) {
  for (const double mass : masses) inverseMasses_.push_back(1 / mass);
}

void ConstraintProjector::measure(const ConstraintGroup& group, const double* positions) {
  bonds_.resize(group.constraints.size());
  residual_.resize(bonds_.size());
  for (std::size_t c = 0; c < bonds_.size(); ++c) {
    bonds_[c] = box_.nearImage(difference(positions, group, c));
  }
}

/// moves = M^-1 G^T multipliers, where G holds the bond vectors.
void ConstraintProjector::spread(const ConstraintGroup& group,
                                 const std::vector<double>& multipliers) {
  moves_.assign(group.atoms.size(), Vec<3>{});
  for (std::size_t c = 0; c < bonds_.size(); ++c) {
    const auto [a, b] = group.constraints[c].atoms;
    moves_[a] = moves_[a] + (multipliers[c] * inverseMasses_[group.atoms[a]]) * bonds_[c];
    moves_[b] = moves_[b] - (multipliers[c] * inverseMasses_[group.atoms[b]]) * bonds_[c];
  }
}

/// Solves G M^-1 G^T multipliers = residual by conjugate gradients, which need as many steps as a
/// small group has constraints.
void ConstraintProjector::solve(const ConstraintGroup& group) {
  const std::size_t size = bonds_.size();
  multipliers_.assign(size, 0);
  image_.resize(size);
  direction_ = residual_;
  double squared = inner(residual_, residual_);
  const double enough = 1e-26 * squared;
  for (std::size_t step = 0; step < 2 * size + 50 && squared > enough; ++step) {
    spread(group, direction_);
    for (std::size_t c = 0; c < size; ++c) {
      const auto [a, b] = group.constraints[c].atoms;
      image_[c] = dot(bonds_[c], moves_[a] - moves_[b]);
    }
    const double length = squared / inner(direction_, image_);
    for (std::size_t c = 0; c < size; ++c) {
      multipliers_[c] += length * direction_[c];
      residual_[c] -= length * image_[c];
    }
    const double previous = squared;
    squared = inner(residual_, residual_);
    for (std::size_t c = 0; c < size; ++c) {
      direction_[c] = residual_[c] + (squared / previous) * direction_[c];
    }
  }
}

void ConstraintProjector::apply(const ConstraintGroup& group, double* target) {
  solve(group);
  spread(group, multipliers_);
  for (std::size_t i = 0; i < moves_.size(); ++i) addTo(target, group.atoms[i], moves_[i]);
}

/// Newton's method. No step asks a bond to change by over a fifth, which keeps it from
/// overshooting.
bool ConstraintProjector::projectGroup(const ConstraintGroup& group, double* positions) {
  for (int step = 0; step < maxNewtonSteps; ++step) {
    measure(group, positions);
    // Far from the origin, rounding alone leaves more than the tolerance.
    const Vec<3> where = load<3>(positions, group.atoms[0]);
    const double rounding = 1e-15 * std::sqrt(dot(where, where));
    bool satisfied = true;
    for (std::size_t c = 0; c < bonds_.size(); ++c) {
      const double wanted = group.constraints[c].length;
      const double length = std::sqrt(dot(bonds_[c], bonds_[c]));
      satisfied = satisfied && std::abs(wanted - length) <= lengthTolerance * wanted + rounding;
      residual_[c] = length * std::clamp(wanted - length, -length / 5, length / 5);
    }
    if (satisfied) return true;
    apply(group, positions);
  }
  return false;
}

std::int64_t ConstraintProjector::projectPositions(double* positions) {
  for (const ConstraintGroup& group : groups_) {
    if (!projectGroup(group, positions)) return group.atoms[0];
  }
  return -1;
}

void ConstraintProjector::projectVelocities(const double* positions, double* velocities) {
  for (const ConstraintGroup& group : groups_) {
    measure(group, positions);
    for (std::size_t c = 0; c < bonds_.size(); ++c) {
      residual_[c] = -dot(bonds_[c], difference(velocities, group, c));
    }
    apply(group, velocities);
  }
}

/// The multipliers are those that make the second time derivative of each squared length 0.
Matrix<3> ConstraintProjector::virial(const double* positions, const double* velocities,
                                      const double* forces) {
  EnergySums sums;
  for (const ConstraintGroup& group : groups_) {
    measure(group, positions);
    const auto acceleration = [&](std::uint32_t member) {
      return inverseMasses_[group.atoms[member]] * load<3>(forces, group.atoms[member]);
    };
    for (std::size_t c = 0; c < bonds_.size(); ++c) {
      const auto [a, b] = group.constraints[c].atoms;
      const Vec<3> relative = difference(velocities, group, c);
      residual_[c] = -dot(bonds_[c], acceleration(a) - acceleration(b)) - dot(relative, relative);
    }
    solve(group);
    for (std::size_t c = 0; c < bonds_.size(); ++c) {
      sums.addVirial(multipliers_[c] * bonds_[c], bonds_[c]);
    }
  }
  return sums.virial();
}

}  // namespace rarepath
