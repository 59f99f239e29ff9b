// What holds the particles of coarse-grained models in place. `forces` is anything that `addTo`
// takes.
#pragma once

#include "forces/spline.hpp"
#include "geometry/box.hpp"

namespace rarepath {

/// Measures from the nearest image of a centre, along the axes that are 1: one for a slab, and all
/// for a sphere.
struct Zone {
  Vec<3> center;
  Vec<3> axes;

  [[nodiscard]] RAREPATH_HD Vec<3> offsetOf(const Box<3>& box, const Vec<3>& position) const {
    const Vec<3> offset = box.nearImage(position - center);
    return {axes[0] * offset[0], axes[1] * offset[1], axes[2] * offset[2]};
  }
};

/// V = a table of the distance in a zone.
struct RadialField {
  Zone zone;
  double range;

  template <class Forces, class Sums>
  RAREPATH_HD void add(std::span<const Vec<4>> pieces, std::size_t particle, const Box<3>& box,
                       const double* positions, const Forces& forces, Sums& sums) const {
    const Vec<3> offset = zone.offsetOf(box, load<3>(positions, particle));
    if (dot(offset, offset) >= range * range)
      return sums.addEnergy(cubicAt(pieces.back(), 1.0).value);
    const double distance = norm(offset);
    const double perLength = static_cast<double>(pieces.size()) / range;
    const auto [energy, slope] = splineAt(pieces, distance * perLength);
    sums.addEnergy(energy);
    if (distance > 0 && slope != 0) addTo(forces, particle, -slope * perLength / distance * offset);
  }
};

struct RadialFieldTerm {
  RadialField field;
  std::vector<Vec<4>> pieces;
  std::vector<std::uint32_t> particles;
};

/// V = k |centroid - center|^2 / 2 + radiusK (Rg^2 - radius^2)^2 / 2, of consecutive particles as
/// they are, with no regard to the box.
struct GroupRestraint {
  std::size_t first;
  std::size_t size;
  Vec<3> center;
  double k;
  double radius;
  double radiusK;

  template <class Forces, class Sums>
  RAREPATH_HD void add(const double* positions, const Forces& forces, Sums& sums) const {
    const double share = 1 / static_cast<double>(size);
    Vec<3> centroid{};
    for (std::size_t i = first; i < first + size; ++i)
      centroid = centroid + share * load<3>(positions, i);
    double excess = -radius * radius;
    for (std::size_t i = first; i < first + size; ++i) {
      const Vec<3> arm = load<3>(positions, i) - centroid;
      excess += share * dot(arm, arm);
    }
    const Vec<3> offset = centroid - center;
    sums.addEnergy((k * dot(offset, offset) + radiusK * excess * excess) / 2);
    for (std::size_t i = first; i < first + size; ++i)
      addTo(forces, i,
            -share * (k * offset + 2 * radiusK * excess * (load<3>(positions, i) - centroid)));
  }
};

}  // namespace rarepath
