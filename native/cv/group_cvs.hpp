// The CVs that are functions of whole groups of atoms.
#pragma once

#include <variant>

#include "cv/group.hpp"
#include "cv/rational_switch.hpp"

namespace rarepath {

/// The root mean square deviation from a reference, after the best translation and rotation.
struct RmsdDescription {
  GroupDescription group;
  std::vector<double> reference;  // of the members, in one piece: x0 y0 z0 x1 y1 z1 ...
};

/// Between the nearest images of two centres of mass.
struct ComDistanceDescription {
  GroupDescription first;
  GroupDescription second;
};

/// Weighted by mass.
struct GyrationRadiusDescription {
  GroupDescription group;
};

/// The sum of a switching function over the pairs with one atom in each of two groups. An atom of
/// both is listed once, so that no pair counts twice.
struct CoordinationDescription {
  std::vector<std::uint32_t> onlyFirst;
  std::vector<std::uint32_t> both;
  std::vector<std::uint32_t> onlySecond;
  RationalSwitch contact;
};

using GroupCvDescription = std::variant<RmsdDescription, ComDistanceDescription,
                                        GyrationRadiusDescription, CoordinationDescription>;

template <std::size_t D>
class Rmsd {
 public:
  Rmsd(const System& system, const RmsdDescription& description);
  double operator()(const Box<D>& box, const double* positions);

 private:
  Group<D> group_;
  std::vector<Vec<D>> reference_;  // centred
};

template <std::size_t D>
class ComDistance {
 public:
  ComDistance(const System& system, const ComDistanceDescription& description);
  double operator()(const Box<D>& box, const double* positions);

 private:
  Group<D> first_;
  Group<D> second_;
};

template <std::size_t D>
class GyrationRadius {
 public:
  GyrationRadius(const System& system, const GyrationRadiusDescription& description);
  double operator()(const Box<D>& box, const double* positions);

 private:
  Group<D> group_;
};

template <std::size_t D>
class Coordination {
 public:
  Coordination(const System& system, const CoordinationDescription& description);
  double operator()(const Box<D>& box, const double* positions);

 private:
  std::vector<std::uint32_t> atoms_;  // only in the first group, in both, only in the second
  std::size_t secondBegin_;
  std::size_t firstEnd_;
  RationalSwitch contact_;
  std::vector<Vec<D>> gathered_;
  std::vector<double> inReach_;  // squared distances from one atom
};

template <std::size_t D>
class GroupCv {
 public:
  /// Throws unless every index is in range.
  GroupCv(const System& system, const GroupCvDescription& description);
  double operator()(const Box<D>& box, const double* positions);

 private:
  std::variant<Rmsd<D>, ComDistance<D>, GyrationRadius<D>, Coordination<D>> cv_;
};

}  // namespace rarepath
