#include "cv/group_cvs.hpp"

#include <algorithm>
#include <cmath>

#include "cv/superposition.hpp"
#include "require.hpp"

namespace rarepath {
namespace {

template <std::size_t D>
Vec<D> centroidOf(std::span<const Vec<D>> points) {
  Vec<D> sum{};
  for (const Vec<D>& point : points) sum = sum + point;
  return (1 / static_cast<double>(points.size())) * sum;
}

template <std::size_t D>
double squared(const Vec<D>& a) {
  return dot(a, a);
}

/// Makes the CV that a description stands for.
template <std::size_t D, class Cv>
struct Builder {
  const System& system;

  Cv operator()(const RmsdDescription& cv) const { return Rmsd<D>(system, cv); }
  Cv operator()(const ComDistanceDescription& cv) const { return ComDistance<D>(system, cv); }
  Cv operator()(const GyrationRadiusDescription& cv) const { return GyrationRadius<D>(system, cv); }
  Cv operator()(const CoordinationDescription& cv) const { return Coordination<D>(system, cv); }
};

}  // namespace

template <std::size_t D>
Rmsd<D>::Rmsd(const System& system, const RmsdDescription& description)
    : group_(system, description.group) {
  require(description.reference.size() == D * group_.size(),
          "a reference needs one position for each atom of its group");
  for (std::size_t i = 0; i < group_.size(); ++i) {
    reference_.push_back(load<D>(description.reference.data(), i));
  }
  const Vec<D> centroid = centroidOf<D>(reference_);
  for (Vec<D>& point : reference_) point = point - centroid;
}

template <std::size_t D>
double Rmsd<D>::operator()(const Box<D>& box, const double* positions) {
  const std::span<const Vec<D>> points = group_.gather(box, positions);
  const Vec<D> centroid = centroidOf(points);
  Matrix<D> correlation{};
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t k = 0; k < D; ++k) {
      correlation[k] = correlation[k] + (points[i][k] - centroid[k]) * reference_[i];
    }
  }
  // The eigenvalue would give the same sum as a difference, with half the digits lost near 0.
  const Matrix<D> rotation = bestRotation(correlation);
  double sum = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    for (std::size_t k = 0; k < D; ++k) {
      const double deviation = dot(rotation[k], points[i] - centroid) - reference_[i][k];
      sum += deviation * deviation;
    }
  }
  return std::sqrt(sum / static_cast<double>(points.size()));
}

template <std::size_t D>
ComDistance<D>::ComDistance(const System& system, const ComDistanceDescription& description)
    : first_(system, description.first), second_(system, description.second) {}

template <std::size_t D>
double ComDistance<D>::operator()(const Box<D>& box, const double* positions) {
  const Vec<D> from = first_.centerOfMass(first_.gather(box, positions));
  const Vec<D> to = second_.centerOfMass(second_.gather(box, positions));
  return std::sqrt(squared(box.minimumImage(to - from)));
}

template <std::size_t D>
GyrationRadius<D>::GyrationRadius(const System& system,
                                  const GyrationRadiusDescription& description)
    : group_(system, description.group) {}

template <std::size_t D>
double GyrationRadius<D>::operator()(const Box<D>& box, const double* positions) {
  const std::span<const Vec<D>> points = group_.gather(box, positions);
  const Vec<D> center = group_.centerOfMass(points);
  double sum = 0;
  for (std::size_t i = 0; i < points.size(); ++i) {
    sum += group_.massShares()[i] * squared(points[i] - center);
  }
  return std::sqrt(sum);
}

template <std::size_t D>
Coordination<D>::Coordination(const System& system, const CoordinationDescription& description)
    : atoms_(description.onlyFirst),
      secondBegin_(description.onlyFirst.size()),
      firstEnd_(secondBegin_ + description.both.size()),
      contact_(description.contact) {
  atoms_.insert(atoms_.end(), description.both.begin(), description.both.end());
  atoms_.insert(atoms_.end(), description.onlySecond.begin(), description.onlySecond.end());
  for (const std::uint32_t atom : atoms_) {
    require(atom < system.masses.size(), "an atom of a coordination number is out of range");
  }
  gathered_.resize(atoms_.size());
  inReach_.resize(atoms_.size());
}

template <std::size_t D>
double Coordination<D>::operator()(const Box<D>& box, const double* positions) {
  const std::size_t size = atoms_.size();
  for (std::size_t i = 0; i < size; ++i) gathered_[i] = load<D>(positions, atoms_[i]);

  const auto sumOverPairs = [&](auto imageOf) {
    const RationalSwitch contact = contact_;  // a copy, which no store can alias
    double sum = 0;
    for (std::size_t i = 0; i < firstEnd_; ++i) {
      // Distances are sifted without a branch, which at the cutoff could not be predicted.
      const Vec<D> from = gathered_[i];
      std::size_t count = 0;
      for (std::size_t j = std::max(i + 1, secondBegin_); j < size; ++j) {
        const double distanceSquared = squared(imageOf(gathered_[j] - from));
        inReach_[count] = distanceSquared;
        count += distanceSquared >= contact.cutoffSquared() ? 0 : 1;
      }
      for (std::size_t k = 0; k < count; ++k) sum += contact(inReach_[k]);
    }
    return sum;
  };
  if (contact_.cutoffSquared() <= box.safeRadius() * box.safeRadius()) {
    return sumOverPairs([box](const Vec<D>& apart) { return box.nearImage(apart); });
  }
  return sumOverPairs([&box](const Vec<D>& apart) { return box.minimumImage(apart); });
}

template <std::size_t D>
GroupCv<D>::GroupCv(const System& system, const GroupCvDescription& description)
    : cv_(std::visit(Builder<D, decltype(cv_)>{system}, description)) {}

template <std::size_t D>
double GroupCv<D>::operator()(const Box<D>& box, const double* positions) {
  return std::visit([&](auto& cv) { return cv(box, positions); }, cv_);
}

template class GroupCv<1>;
template class GroupCv<2>;
template class GroupCv<3>;

}  // namespace rarepath
