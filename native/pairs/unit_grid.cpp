#include "pairs/unit_grid.hpp"

#include <algorithm>
#include <numeric>

namespace rarepath {
namespace {

/// Beyond this many boxes from the origin, a double no longer resolves a place within the box.
constexpr double maxImages = 1e9;
/// Units that are farther apart than this many cutoffs would share few of their neighbours.
constexpr double maxClusterHeight = 0.8;
constexpr double binsPerUnit = 2;

int cellCount(double wanted, double most) {
  return static_cast<int>(std::max(1.0, std::min(most, std::round(wanted))));
}

std::size_t product(const std::array<int, 3>& cells) {
  return std::accumulate(cells.begin(), cells.end(), std::size_t{1}, std::multiplies<>());
}

double volumeOf(const Region& region) {
  return region.box.volume() * region.extent[0] * region.extent[1] * region.extent[2] /
         std::pow(region.lengthUnit, 3);
}

}  // namespace

Vec<3> Region::centre() const {
  Vec<3> sum{};
  for (std::size_t k = 0; k < 3; ++k) sum = sum + middle[k] * box.vector(k);
  return sum;
}

double Region::width(std::size_t axis) const {
  return extent[axis] / std::sqrt(dot(box.reciprocal(axis), box.reciprocal(axis))) / lengthUnit;
}

UnitGrid::UnitGrid(std::vector<std::uint32_t> sites, std::uint32_t sitesPerUnit,
                   std::uint32_t firstSlot)
    : sites_(std::move(sites)),
      fractions_(sites_.size() / sitesPerUnit),
      keys_(fractions_.size()),
      cells_(units()),
      sorted_(sites_.size()) {
  view_.firstSlot = firstSlot;
  view_.sites = sitesPerUnit;
  view_.stride = simd::roundUp(units()) + simd::maxWidth;
  coordinates_.resize(view_.stride * 3 * sitesPerUnit);
}

bool UnitGrid::sort(const AtomStore& store, const Region& region, bool remeasure, double* offsets) {
  if (units() == 0) return true;
  if (!locate(store, region, offsets)) return false;
  if (remeasure) measureDensity(region);
  chooseCells(region);
  order();
  cutClusters(region);
  copyCoordinates(store, region.lengthUnit, offsets);
  return true;
}

bool UnitGrid::locate(const AtomStore& store, const Region& region, double* offsets) {
  const Box<3> box = region.box;
  const Vec<3> centre = region.centre();
  const Vec<3> perExtent{1 / region.extent[0], 1 / region.extent[1], 1 / region.extent[2]};
  const std::size_t places = store.places();
  for (std::size_t unit = 0; unit < units(); ++unit) {
    const std::uint32_t* sites = &sites_[unit * view_.sites];
    const Vec<3> position = store.position(sites[0]);
    Vec<3> offset = centre;
    for (std::size_t k = 0; k < 3; ++k) {
      double fraction = (dot(box.reciprocal(k), position) - region.low[k]) * perExtent[k];
      if (!(std::abs(fraction) < maxImages)) return false;
      if (k < box.periodicAxes()) {
        const double image = nearestInteger(fraction - 0.5);
        fraction -= image;
        offset = offset + image * box.vector(k);
      }
      fractions_[unit][k] = static_cast<float>(fraction);
    }
    for (std::size_t site = 0; site < view_.sites; ++site) {
      for (std::size_t k = 0; k < 3; ++k) offsets[k * places + sites[site]] = offset[k];
    }
  }
  return true;
}

std::uint32_t UnitGrid::cellOf(std::size_t unit, const std::array<int, 3>& cells) const {
  int cell = 0;
  for (std::size_t k = 0; k < 3; ++k) {
    const auto index = static_cast<int>(fractions_[unit][k] * static_cast<float>(cells[k]));
    cell = cell * cells[k] + std::clamp(index, 0, cells[k] - 1);
  }
  return static_cast<std::uint32_t>(cell);
}

/// From how many others share a coarse cell with a unit.
void UnitGrid::measureDensity(const Region& region) {
  const auto count = static_cast<double>(units());
  std::array<int, 3> cells{};
  for (std::size_t k = 0; k < 3; ++k)
    cells[k] = cellCount(region.width(k) / 0.6, 2 * std::cbrt(count) + 8);
  starts_.assign(product(cells), 0);
  double pairs = 0;
  for (std::size_t unit = 0; unit < units(); ++unit) pairs += starts_[cellOf(unit, cells)]++;
  density_ =
      std::max(count, 2 * pairs / count * static_cast<double>(starts_.size())) / volumeOf(region);
}

void UnitGrid::chooseCells(const Region& region) {
  const auto count = static_cast<double>(units());
  const double side = std::cbrt(simd::clusterSize / density_);
  std::array<int, 3>& cells = view_.cells;
  for (std::size_t k = 0; k < 2; ++k)
    cells[k] = cellCount(region.width(k) / side, std::sqrt(count) + 8);
  cells[2] = cellCount(region.width(2) / side * simd::clusterSize * binsPerUnit,
                       8 * count / cells[0] / cells[1] + 8);
  for (std::size_t k = 0; k < 3; ++k) {
    const Vec<3> gradient =
        (cells[k] * region.lengthUnit / region.extent[k]) * region.box.reciprocal(k);
    for (std::size_t i = 0; i < 3; ++i) view_.toCell[k][i] = static_cast<float>(gradient[i]);
    view_.toCell[k][3] =
        static_cast<float>(cells[k] * (region.middle[k] - region.low[k]) / region.extent[k]);
    view_.cellsPerLength[k] = static_cast<float>(cells[k] / region.width(k));
    view_.periodic[k] = k < region.box.periodicAxes();
  }
}

/// A counting sort by cell, and then by height within each.
void UnitGrid::order() {
  starts_.assign(product(view_.cells) + 2, 0);
  for (std::size_t unit = 0; unit < units(); ++unit) {
    cells_[unit] = cellOf(unit, view_.cells);
    ++starts_[cells_[unit] + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  for (std::uint32_t unit = 0; unit < units(); ++unit) {
    keys_[starts_[cells_[unit] + 1]++] = {cells_[unit], fractions_[unit][2], unit};
  }
  for (std::size_t i = 1; i < units(); ++i) {
    for (std::size_t k = i;
         k > 0 && keys_[k].cell == keys_[k - 1].cell && keys_[k].height < keys_[k - 1].height;
         --k) {
      std::swap(keys_[k], keys_[k - 1]);
    }
  }
  view_.starts = starts_.data();
}

void UnitGrid::cutClusters(const Region& region) {
  const auto bins = static_cast<std::size_t>(view_.cells[2]);
  const double maxHeight = maxClusterHeight / region.width(2);
  clusters_.clear();
  for (std::size_t column = 0; column < product(view_.cells); column += bins) {
    const std::uint32_t end = starts_[column + bins];
    for (std::uint32_t first = starts_[column]; first < end; first += clusters_.back().units) {
      std::uint32_t size = std::min(simd::clusterSize, end - first);
      while (keys_[first + size - 1].height - keys_[first].height > maxHeight) --size;
      clusters_.push_back({first, size});
    }
  }
}

void UnitGrid::copyCoordinates(const AtomStore& store, double lengthUnit, const double* offsets) {
  const double scale = 1 / lengthUnit;
  const std::size_t places = store.places();
  double farthest = 0;
  for (std::size_t rank = 0; rank < units(); ++rank) {
    const std::uint32_t* sites = &sites_[std::size_t{keys_[rank].unit} * view_.sites];
    const Vec<3> first = store.position(sites[0]);
    for (std::size_t site = 0; site < view_.sites; ++site) {
      const Vec<3> position = store.position(sites[site]);
      farthest = std::max(farthest, dot(position - first, position - first));
      sorted_[rank * view_.sites + site] = sites[site];
      for (std::size_t k = 0; k < 3; ++k) {
        coordinates_[(3 * site + k) * view_.stride + rank] =
            static_cast<float>((position[k] - offsets[k * places + sites[0]]) * scale);
      }
    }
  }
  view_.radius = static_cast<float>(std::sqrt(farthest) * scale);
  view_.coordinates = coordinates_.data();
}

}  // namespace rarepath
