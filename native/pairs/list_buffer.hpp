#pragma once

#include "simd/motion_data.hpp"

namespace rarepath {

/// The magnitudes of the first two derivatives of a pair potential at its cutoff.
struct Steepness {
  double slope = 0;
  double curvature = 0;
};

struct CutoffForces {
  /// No missed pair may come deeper than this within the list's cutoff, so a pair whose own cutoff
  /// is shorter by more does not count for `greatest`.
  static constexpr double maxDepth = 0.25;

  Steepness mean;  // over pairs
  Steepness greatest;
};

/// How far beyond the cutoff a pair list reaches, and how long it lasts. Lengths are in cutoffs.
///
/// A pair that the list lacks and that comes within the cutoff makes an error in the energy. For
/// Gaussian displacements its mean is known (Pall and Hess, Comput. Phys. Commun. 184, 2641). Here
/// the displacements are measured in every step, not predicted, so that it serves any
/// temperature, integrator and constraints. Errors of opposite sign are not counted on to cancel.
///
/// A mean over atoms hides a single fast one, which would be heated by running into neighbours that
/// it does not see, and which may be the very one that reacts. So the error of any one pair has a
/// limit too.
class ListBuffer {
 public:
  /// `missing` is the share of the pairs just out of reach that a list does not hold anyway.
  ListBuffer(const CutoffForces& forces, double missing) : forces_(forces), missing_(missing) {}

  /// For a new trajectory. The tolerance is an energy for each atom and step; 0 is for lists that
  /// serve one evaluation.
  void start(double tolerance, double density);

  [[nodiscard]] double width() const { return width_; }

  /// Is told each step how far the atoms are from where they were listed. Returns whether the list
  /// is due, and then has the width for the next.
  bool advance(const simd::Displacements& displacements);

  /// The list is made anew before it was due, so the next one tries a little less width.
  void endEarly();

 private:
  /// For each atom, if the distance of a pair has changed by a Gaussian of this deviation.
  [[nodiscard]] double energyError(double width, double deviation) const;

  CutoffForces forces_;
  double missing_;
  double tolerance_ = 0;
  double density_ = 0;
  double width_ = 0;
  double safeDepth_ = 0;  // within the cutoff, down to which a missed pair does no harm
  double age_ = 0;        // in steps
};

}  // namespace rarepath
