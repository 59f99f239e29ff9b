#pragma once

#include <optional>

#include "forces/soft_particles.hpp"
#include "pme/pme.hpp"

namespace rarepath {

/// A nonbonded term by cluster-pair lists and PME, in single precision. Its listed pairs and its
/// uniform part are left to the caller. Each thread adds to forces of its own, so a result depends
/// on the number of threads but not on their timing.
///
/// In one evaluation every member calls `pack`, meets the others, calls `compute`, meets them
/// again, and calls `collect`.
class TunedNonbonded {
 public:
  TunedNonbonded(const NonbondedTerm& term, const Box<3>& box, AtomStore& store,
                 const simd::Kernels& kernels, std::size_t threads);

  /// Forgets all earlier positions. The tolerance is as for `ListBuffer`, in the system's units.
  /// With `withSums`, evaluations also find the energy and the virial.
  void restart(double tolerance, bool withSums);

  /// `bath` may be null.
  void pack(const Team::Member& me, const PairBath* bath);
  /// Returns false, to all members alike, if the positions are not usable.
  bool compute(const Team::Member& me);
  /// Sets the forces of the member's share of the store.
  void collect(const Team::Member& me);

  [[nodiscard]] EnergySums sums() const;
  /// The energy of the strongest interaction.
  [[nodiscard]] double energyUnit() const { return model_.energyUnit; }

 private:
  struct Moved {
    simd::Displacements all;
    simd::Displacements oxygens;
  };

  // NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): it keeps threads off one cache line
  struct alignas(simd::cacheLine) Worker {
    Moved moved;                                 // the only field that others read in every step
    alignas(simd::cacheLine) ListBuffer buffer;  // all copies agree
    ListBuffer coarseBuffer;  // oxygens are slower than hydrogens, and so need less
    bool hasLists = false;
    simd::Coulomb coulomb = simd::Coulomb::None;
    std::size_t pmeThreads = 0;
    std::vector<std::span<const simd::ClusterList>> lists{};
    simd::Aligned<simd::Record> atoms{};  // by slot, as are the forces
    simd::Aligned<simd::Record> forces{};
    simd::Aligned<simd::Record> extras{};
    simd::Aligned<simd::Record> rows{};
    std::optional<PairBath> bath{};
    EnergySums sums{};
  };

  Moved packShare(std::size_t rank, bool isListed);
  bool areListsDue(Worker& worker, const Moved& moved) const;
  void copySorted(Worker& worker) const;
  bool makeLists(const Team::Member& me);
  void shareOut(const Team::Member& me);
  void addPairs(Worker& worker) const;
  void addSoftPairs(Worker& worker) const;

  AtomStore& store_;
  const simd::Kernels& kernels_;
  PairModel model_;
  PairLists lists_;
  std::optional<Pme> pme_;
  std::optional<SoftParticles> soft_;
  Tables tables_;
  SoftFormula<float> softFormula_{};
  simd::Aligned<simd::Record> packed_;  // by place
  simd::Aligned<float> listedAt_;
  std::vector<Worker> workers_;
  std::vector<const simd::Record*> allForces_;
  double tolerance_ = 0;
  bool withSums_ = false;
  bool isSorted_ = false;
};

}  // namespace rarepath
