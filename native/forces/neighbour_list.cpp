#include "forces/neighbour_list.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "require.hpp"

namespace rarepath {
namespace {

constexpr double skinPerCutoff = 0.15;
/// Up to this many particles, trying every pair is faster than sorting them into cells.
constexpr std::size_t maxParticlesWithoutGrid = 48;
constexpr std::size_t maxPairs = 500'000'000;  // 2 GB

/// Cells at least `reach` wide: over the box along periodic axes, over the particles along others.
template <std::size_t D>
class CellGrid {
 public:
  CellGrid(const Box<D>& box, const double* positions, std::size_t particles, double reach)
      : periodicAxes_(box.periodicAxes()), cellOf_(particles), members_(particles) {
    // More cells than particles would cost memory and save nothing.
    const double mostCells = 2 * std::pow(static_cast<double>(particles), 1.0 / D);
    for (std::size_t axis = 0; axis < D; ++axis) {
      divideAxis(axis, box.reciprocal(axis), positions, reach, mostCells);
    }
    starts_.assign(static_cast<std::size_t>(counts_[0]) * counts_[1] * counts_[2] + 1, 0);
    for (const Cell& cell : cellOf_) ++starts_[index(cell)];
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::size_t i = particles; i-- > 0;) {
      members_[--starts_[index(cellOf_[i])]] = static_cast<std::uint32_t>(i);
    }
  }

  /// Visits each particle in the cell of `particle` and in the cells around it, once.
  template <class Visit>
  void forEachNear(std::size_t particle, Visit visit) const {
    Cell low{};
    Cell high{};
    for (std::size_t axis = 0; axis < D; ++axis) {
      const int home = cellOf_[particle][axis];
      const bool wraps = axis < periodicAxes_ && counts_[axis] > 2;
      low[axis] = wraps ? home - 1 + counts_[axis] : std::max(home - 1, 0);
      high[axis] = wraps ? low[axis] + 2 : std::min(home + 1, counts_[axis] - 1);
    }
    for (int a = low[0]; a <= high[0]; ++a) {
      for (int b = low[1]; b <= high[1]; ++b) {
        for (int c = low[2]; c <= high[2]; ++c) {
          const std::size_t cell = index({a % counts_[0], b % counts_[1], c % counts_[2]});
          for (std::size_t m = starts_[cell]; m < starts_[cell + 1]; ++m) visit(members_[m]);
        }
      }
    }
  }

 private:
  using Cell = std::array<int, 3>;

  void divideAxis(std::size_t axis, const Vec<D>& reciprocal, const double* positions, double reach,
                  double mostCells) {
    const bool periodic = axis < periodicAxes_;
    std::vector<double> along(cellOf_.size());
    for (std::size_t i = 0; i < along.size(); ++i) {
      along[i] = dot(reciprocal, load<D>(positions, i));
      if (periodic) along[i] -= std::floor(along[i]);
      if (!std::isfinite(along[i])) along[i] = 0;
    }
    const auto [lowest, highest] = std::minmax_element(along.begin(), along.end());
    const double origin = periodic ? 0 : *lowest;
    const double extent = periodic ? 1 : *highest - *lowest;
    const double fitting = extent / (reach * std::sqrt(dot(reciprocal, reciprocal)));
    if (!(fitting >= 2 && std::isfinite(fitting))) return;
    counts_[axis] = static_cast<int>(std::min(fitting, mostCells));
    for (std::size_t i = 0; i < along.size(); ++i) {
      const auto cell = static_cast<int>((along[i] - origin) / extent * counts_[axis]);
      cellOf_[i][axis] = std::min(cell, counts_[axis] - 1);
    }
  }

  [[nodiscard]] std::size_t index(const Cell& cell) const {
    return (static_cast<std::size_t>(cell[0]) * counts_[1] + cell[1]) * counts_[2] + cell[2];
  }

  std::size_t periodicAxes_;
  Cell counts_{1, 1, 1};
  std::vector<Cell> cellOf_;
  std::vector<std::size_t> starts_;
  std::vector<std::uint32_t> members_;
};

}  // namespace

template <std::size_t D>
NeighbourList<D>::NeighbourList(const Box<D>& box, std::size_t particles, double cutoff)
    : box_(box), particles_(particles), cutoff_(cutoff), skin_(skinPerCutoff * cutoff) {}

template <std::size_t D>
bool NeighbourList<D>::isStale(const double* positions) const {
  if (builtAt_.empty()) return true;
  for (std::size_t i = 0; i < particles_; ++i) {
    const Vec<D> moved = load<D>(positions, i) - load<D>(builtAt_.data(), i);
    if (!(4 * dot(moved, moved) <= skin_ * skin_)) return true;
  }
  return false;
}

template <std::size_t D>
void NeighbourList<D>::rebuild(const double* positions) {
  builtAt_.clear();
  starts_.resize(1);
  neighbours_.clear();
  // After a blow-up all particles could share one cell. The caller is about to drop this frame.
  if (!std::isfinite(std::accumulate(positions, positions + particles_ * D, 0.0))) {
    starts_.resize(particles_ + 1, 0);
    return;
  }
  if (particles_ <= maxParticlesWithoutGrid) {
    listPairs(positions, [&](std::size_t i, auto visit) {
      for (std::size_t j = i + 1; j < particles_; ++j) visit(static_cast<std::uint32_t>(j));
    });
  } else {
    const CellGrid<D> grid(box_, positions, particles_, cutoff_ + skin_);
    listPairs(positions, [&](std::size_t i, auto visit) { grid.forEachNear(i, visit); });
  }
  builtAt_.assign(positions, positions + particles_ * D);
}

template <std::size_t D>
template <class Candidates>
void NeighbourList<D>::listPairs(const double* positions, Candidates forEachCandidate) {
  const double reach = cutoff_ + skin_;
  const bool nearImageSuffices = reach < box_.safeRadius();
  for (std::size_t i = 0; i < particles_; ++i) {
    const Vec<D> position = load<D>(positions, i);
    forEachCandidate(i, [&](std::uint32_t j) {
      if (j <= i) return;
      const Vec<D> plain = position - load<D>(positions, j);
      const Vec<D> separation =
          nearImageSuffices ? box_.nearImage(plain) : box_.minimumImage(plain);
      if (dot(separation, separation) < reach * reach) neighbours_.push_back(j);
    });
    std::sort(neighbours_.begin() + static_cast<std::ptrdiff_t>(starts_.back()), neighbours_.end());
    require(neighbours_.size() <= maxPairs,
            "over 500 million pairs interact: use a shorter cutoff");
    starts_.push_back(neighbours_.size());
  }
}

template class NeighbourList<1>;
template class NeighbourList<2>;
template class NeighbourList<3>;

}  // namespace rarepath
