#pragma once

#include "propagation/atom_store.hpp"
#include "simd/pair_data.hpp"

namespace rarepath {

/// The box or, along an axis that is not periodic, the stretch that holds the atoms.
struct Region {
  const Box<3>& box;
  double lengthUnit;
  Vec<3> low;  // along the axes of the box
  Vec<3> extent;
  Vec<3> middle;  // along the same axes: where single precision is finest

  [[nodiscard]] Vec<3> centre() const;
  /// Between opposite faces, in `lengthUnit`.
  [[nodiscard]] double width(std::size_t axis) const;
};

/// Sorts units of one kind into columns of about a cluster's width, and cuts them into clusters.
class UnitGrid {
 public:
  struct Cluster {
    std::uint32_t firstUnit;
    std::uint32_t units;
  };

  /// `sites` holds the places of one unit after those of another.
  UnitGrid(std::vector<std::uint32_t> sites, std::uint32_t sitesPerUnit, std::uint32_t firstSlot);

  /// Sets the `offsets` of its places, which put them in the region, centred on 0. With
  /// `remeasure` it adapts the cells to the density. Returns false if a position is not usable.
  bool sort(const AtomStore& store, const Region& region, bool remeasure, double* offsets);

  [[nodiscard]] const simd::GridView& view() const { return view_; }
  [[nodiscard]] std::size_t units() const { return keys_.size(); }
  [[nodiscard]] const std::vector<Cluster>& clusters() const { return clusters_; }
  /// The place in each of its slots.
  [[nodiscard]] const std::vector<std::uint32_t>& sorted() const { return sorted_; }
  /// Of the sites, where they are: for a solute, that is far above the mean over the box.
  [[nodiscard]] double density() const { return density_ * view_.sites; }

 private:
  struct Key {
    std::uint32_t cell;
    float height;  // as a share of the column
    std::uint32_t unit;
  };

  bool locate(const AtomStore& store, const Region& region, double* offsets);
  void measureDensity(const Region& region);
  void chooseCells(const Region& region);
  [[nodiscard]] std::uint32_t cellOf(std::size_t unit, const std::array<int, 3>& cells) const;
  void order();
  void cutClusters(const Region& region);
  void copyCoordinates(const AtomStore& store, double lengthUnit, const double* offsets);

  std::vector<std::uint32_t> sites_;
  simd::GridView view_{};
  double density_ = 0;
  std::vector<Vec<3, float>> fractions_;  // of the region, by unit
  std::vector<Key> keys_;                 // sorted
  std::vector<std::uint32_t> cells_;      // by unit
  std::vector<std::uint32_t> starts_;
  std::vector<std::uint32_t> sorted_;
  std::vector<Cluster> clusters_;
  simd::Aligned<float> coordinates_;
};

}  // namespace rarepath
