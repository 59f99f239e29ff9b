#pragma once

#include <algorithm>
#include <memory>

#include "pairs/pair_model.hpp"
#include "pairs/unit_grid.hpp"
#include "simd/kernels.hpp"
#include "threads/team.hpp"

namespace rarepath {

/// The order of the atoms in space, and the list of each cluster.
///
/// Slots hold the waters, the other atoms, uncharged records up to a multiple of 4, and at last a
/// water that is nowhere, which pads the lists.
class PairLists {
 public:
  PairLists(const PairModel& model, const AtomStore& store, const Box<3>& box,
            const simd::Kernels& kernels, std::size_t threads);

  /// For one thread. Returns false if the positions are not usable.
  bool sort(bool remeasure);

  /// For every thread, each with its own copy of the sorted `atoms`.
  void search(const Team::Member& me, const simd::Record* atoms, float reach, float coarseReach);

  /// Roughly, in the time that one pair of atoms takes.
  [[nodiscard]] double cost() const;

  /// The lists between two values of their running cost.
  void select(double from, double to,
              std::vector<std::span<const simd::ClusterList>>& chosen) const;

  [[nodiscard]] std::size_t emptySlot() const { return simd::roundUp(placeAt_.size(), 4); }
  [[nodiscard]] const std::vector<std::uint32_t>& placeAt() const { return placeAt_; }
  [[nodiscard]] const std::uint32_t* slotOf() const { return slotOf_.data(); }
  [[nodiscard]] const std::uint32_t* types() const { return types_.data(); }
  [[nodiscard]] const double* offsets() const { return offsets_.data(); }
  [[nodiscard]] const simd::Record* shifts() const { return shifts_.data(); }
  /// The places whose forces adaptive resolution caps.
  [[nodiscard]] const std::vector<std::uint32_t>& capped() const { return capped_; }
  [[nodiscard]] double density() const { return std::max(waters_.density(), atoms_.density()); }

 private:
  /// What one thread has found.
  struct alignas(simd::cacheLine) Shelf {
    std::vector<simd::ClusterList> lists;
    std::vector<std::uint32_t> entries;
    double cost = 0;
    std::vector<std::uint8_t> blocked;       // by slot: the units of the cluster to leave out
    std::unique_ptr<std::uint32_t[]> found;  // NOLINT(modernize-avoid-c-arrays): never zeroed
  };

  [[nodiscard]] Region region() const;
  void resolveWaters(const AtomisticRegion& atomistic);
  std::size_t findUnits(const simd::ClusterList& list, std::uint32_t firstUnit,
                        const simd::Record* atoms, float reach, std::uint32_t* found) const;
  [[nodiscard]] std::uint32_t atomisticUnitsOf(const simd::ClusterList& list) const;
  void addList(Shelf& shelf, simd::Pairing pairing, const UnitGrid::Cluster& cluster,
               const simd::Record* atoms, float reach) const;
  template <class Visit>
  void forEachBlocked(const simd::ClusterList& list, Visit visit) const;

  const PairModel& model_;
  const AtomStore& store_;
  Box<3> box_;
  const simd::Kernels& kernels_;
  UnitGrid waters_;
  UnitGrid atoms_;
  simd::Aligned<simd::Record> shifts_;
  simd::Aligned<double> offsets_;
  std::vector<std::uint32_t> placeAt_;  // by slot
  std::vector<std::uint32_t> types_;    // by slot
  std::vector<std::uint32_t> slotOf_;   // by place
  std::vector<std::uint8_t> isCoarse_;  // by the slot of an oxygen; empty with one resolution
  std::vector<std::uint32_t> capped_;
  std::vector<Shelf> shelves_;
};

}  // namespace rarepath
