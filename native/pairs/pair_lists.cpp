#include "pairs/pair_lists.hpp"

#include <cmath>

#include "require.hpp"

namespace rarepath {
namespace {

using simd::ClusterList;
using simd::Entry;
using simd::Pairing;

/// Threads search runs of this many clusters in turn, since early ones have the longest lists.
constexpr std::size_t clustersPerTurn = 8;

bool isOfWaters(Pairing pairing) {
  return pairing == Pairing::WaterWater || pairing == Pairing::Coarse;
}

double costOf(const ClusterList& list) {
  constexpr std::array<double, 4> perEntry{36, 15, 8, 10};  // by pairing
  return perEntry[static_cast<std::size_t>(list.pairing)] * (list.size + 8);
}

}  // namespace

PairLists::PairLists(const PairModel& model, const AtomStore& store, const Box<3>& box,
                     const simd::Kernels& kernels, std::size_t threads)
    : model_(model),
      store_(store),
      box_(box),
      kernels_(kernels),
      waters_(model.waterSites, simd::waterSites, 0),
      atoms_(model.otherAtoms, 1, static_cast<std::uint32_t>(model.waterSites.size())),
      shifts_(Entry::images),
      offsets_(3 * store.places()),
      placeAt_(model.waterSites.size() + model.otherAtoms.size()),
      types_(emptySlot() + simd::waterSites),
      slotOf_(store.places(), static_cast<std::uint32_t>(emptySlot())),
      shelves_(threads) {
  require(types_.size() <= Entry::maxSlots, "the pair lists hold at most 8 million atoms");
  for (std::uint32_t image = 0; image < Entry::images; ++image) {
    const std::array digits{image / 9, image / 3 % 3, image % 3};
    Vec<3> shift{};
    for (std::size_t k = 0; k < 3; ++k) shift = shift + (digits[k] - 1.0) * box.vector(k);
    for (std::size_t k = 0; k < 3; ++k)
      shifts_[image][k] = static_cast<float>(shift[k] / model.lengthUnit);
  }
  const std::size_t most =
      Entry::images * std::max(waters_.units(), atoms_.units()) + simd::maxWidth;
  for (Shelf& shelf : shelves_) {
    shelf.blocked.resize(types_.size());
    shelf.found =
        std::make_unique_for_overwrite<std::uint32_t[]>(most);  // NOLINT(modernize-avoid-c-arrays)
  }
}

Region PairLists::region() const {
  Region region{box_, model_.lengthUnit, {0, 0, 0}, {1, 1, 1}, {0.5, 0.5, 0.5}};
  for (std::size_t k = box_.periodicAxes(); k < 3; ++k) {
    std::vector<double> along;
    along.reserve(store_.placeOf().size());
    for (const std::uint32_t place : store_.placeOf()) {
      const double value = dot(box_.reciprocal(k), store_.position(place));
      along.push_back(std::isnan(value) ? 0 : value);  // to keep an order; the grid refuses it
    }
    // Unlike the midpoint, the median stays with a droplet that an atom has left.
    const auto median = along.begin() + std::ssize(along) / 2;
    std::nth_element(along.begin(), median, along.end());
    const auto [low, high] = std::minmax_element(along.begin(), along.end());
    const double margin = 0.1 * model_.lengthUnit;
    region.low[k] = *low - margin;
    region.extent[k] = *high - *low + 2 * margin;
    region.middle[k] = *median;
  }
  return region;
}

bool PairLists::sort(bool remeasure) {
  const Region whole = region();
  for (UnitGrid* grid : {&waters_, &atoms_}) {
    if (!grid->sort(store_, whole, remeasure, offsets_.data())) return false;
    std::uint32_t slot = grid->view().firstSlot;
    for (const std::uint32_t place : grid->sorted()) {
      placeAt_[slot] = place;
      types_[slot] = model_.types[place];
      slotOf_[place] = slot++;
    }
  }
  if (model_.region) resolveWaters(*model_.region);
  return true;
}

void PairLists::resolveWaters(const AtomisticRegion& atomistic) {
  isCoarse_.resize(model_.waterSites.size());
  capped_.clear();
  for (std::size_t slot = 0; slot < isCoarse_.size(); slot += simd::waterSites) {
    const Resolution resolution = atomistic.at(box_, store_.position(placeAt_[slot]), true);
    isCoarse_[slot] = resolution.isCoarse ? 1 : 0;
    if (resolution.isCapped)
      capped_.insert(capped_.end(), &placeAt_[slot], &placeAt_[slot] + simd::waterSites);
  }
}

void PairLists::search(const Team::Member& me, const simd::Record* atoms, float reach,
                       float coarseReach) {
  Shelf& shelf = shelves_[me.rank()];
  shelf.lists.clear();
  shelf.entries.clear();
  const auto searchAll = [&](const UnitGrid& own, const UnitGrid& other, Pairing pairing) {
    for (std::size_t i = 0; i < own.clusters().size() && other.units() > 0; ++i) {
      if (i / clustersPerTurn % me.size() == me.rank())
        addList(shelf, pairing, own.clusters()[i], atoms,
                pairing == Pairing::Coarse ? coarseReach : reach);
    }
  };
  searchAll(waters_, waters_, Pairing::WaterWater);
  if (model_.region) searchAll(waters_, waters_, Pairing::Coarse);
  searchAll(atoms_, waters_, Pairing::AtomWater);
  searchAll(atoms_, atoms_, Pairing::AtomAtom);

  const std::uint32_t* next = shelf.entries.data();
  shelf.cost = 0;
  for (ClusterList& list : shelf.lists) {
    list.entries = next;
    next += list.size;
    shelf.cost += costOf(list);
  }
}

/// Visits slots with the units of the cluster that must not meet them. Within the cluster itself,
/// each pair is taken once.
template <class Visit>
void PairLists::forEachBlocked(const ClusterList& list, Visit visit) const {
  const bool isWater = isOfWaters(list.pairing);
  for (std::uint32_t unit = 0; unit < list.units; ++unit) {
    const std::uint32_t slot = list.firstSlot + unit * (isWater ? simd::waterSites : 1);
    visit(slot, Entry::wholeCluster << unit & Entry::wholeCluster);
    if (isWater) continue;
    for (const std::uint32_t partner : model_.exclusions.of(placeAt_[slot]))
      visit(slotOf_[partner], 1U << unit);
  }
}

/// A bit for each unit of a cluster of waters.
std::uint32_t PairLists::atomisticUnitsOf(const ClusterList& list) const {
  std::uint32_t units = 0;
  for (std::uint32_t unit = 0; unit < list.units; ++unit)
    units |= (isCoarse_[list.firstSlot + unit * simd::waterSites] ^ 1U) << unit;
  return units;
}

std::size_t PairLists::findUnits(const ClusterList& list, std::uint32_t firstUnit,
                                 const simd::Record* atoms, float reach,
                                 std::uint32_t* found) const {
  const simd::GridView& grid = (list.pairing == Pairing::AtomAtom ? atoms_ : waters_).view();
  const simd::Record* cluster = atoms + list.firstSlot;
  if (list.pairing != Pairing::Coarse) {
    const std::uint32_t sites = list.units * (isOfWaters(list.pairing) ? simd::waterSites : 1);
    return kernels_.findNeighbours(
        {grid, shifts(), cluster, sites, list.pairing == Pairing::AtomWater ? 0 : firstUnit, reach},
        found);
  }
  std::array<simd::Record, simd::clusterSize> oxygens{};
  for (std::size_t unit = 0; unit < list.units; ++unit)
    oxygens[unit] = cluster[unit * simd::waterSites];
  return kernels_.findNeighbours(
      {grid, shifts(), oxygens.data(), list.units, firstUnit, reach, true}, found);
}

void PairLists::addList(Shelf& shelf, Pairing pairing, const UnitGrid::Cluster& cluster,
                        const simd::Record* atoms, float reach) const {
  const simd::GridView& own = (isOfWaters(pairing) ? waters_ : atoms_).view();
  ClusterList list{pairing, own.firstSlot + cluster.firstUnit * own.sites, cluster.units, 0, 0,
                   nullptr};
  // The units of the cluster that leave an atomistic water, and a coarse one, to their other list.
  std::array<std::uint32_t, 2> elsewhere{};
  const bool isAdaptive = model_.region && isOfWaters(pairing);
  if (isAdaptive) {
    const std::uint32_t atomistic = atomisticUnitsOf(list);
    if (pairing == Pairing::WaterWater && atomistic == 0) return;
    elsewhere = pairing == Pairing::Coarse
                    ? std::array{atomistic, 0U}
                    : std::array{Entry::wholeCluster & ~atomistic, Entry::wholeCluster};
  }
  std::uint32_t* found = shelf.found.get();
  std::size_t count = findUnits(list, cluster.firstUnit, atoms, reach, found);

  if (pairing != Pairing::AtomWater) {
    std::uint8_t* blocked = shelf.blocked.data();
    forEachBlocked(list, [&](std::size_t slot, unsigned units) { blocked[slot] |= units; });
    for (std::size_t i = 0; i < count; ++i) {
      const std::size_t slot = Entry::slotOf(found[i]);
      const std::uint32_t units = blocked[slot] | (isAdaptive ? elsewhere[isCoarse_[slot]] : 0);
      if (units == 0) continue;
      found[i] &= ~units;
      if ((found[i] & Entry::wholeCluster) == 0) {
        found[i--] = found[--count];
      } else {
        std::swap(found[i], found[list.masked++]);
      }
    }
    forEachBlocked(list, [&](std::size_t slot, unsigned /*units*/) { blocked[slot] = 0; });
  }
  if (count == 0) return;
  while (count % 4 != 0)
    found[count++] = Entry::of(static_cast<std::uint32_t>(emptySlot()), Entry::images / 2);
  list.size = static_cast<std::uint32_t>(count);
  shelf.entries.insert(shelf.entries.end(), found, found + count);
  shelf.lists.push_back(list);
}

double PairLists::cost() const {
  double total = 0;
  for (const Shelf& shelf : shelves_) total += shelf.cost;
  return total;
}

void PairLists::select(double from, double to,
                       std::vector<std::span<const ClusterList>>& chosen) const {
  chosen.clear();
  double running = 0;
  for (const Shelf& shelf : shelves_) {
    auto next = shelf.lists.begin();
    const auto skipTo = [&](double limit) {
      for (; next != shelf.lists.end() && running < limit; ++next) running += costOf(*next);
      return next;
    };
    const auto first = skipTo(from);
    const auto last = skipTo(to);
    if (first != last) chosen.emplace_back(&*first, static_cast<std::size_t>(last - first));
  }
}

}  // namespace rarepath
