#include "forces/tuned_nonbonded.hpp"

#include <algorithm>
#include <limits>

namespace rarepath {
namespace {

/// A water is listed for the nearest of 36 pairs of sites. Of the pairs just out of reach, at most
/// this share is then missing from the lists.
constexpr double missingOfWater = 0.25;

/// In squared cutoffs, for the mean atom since the last search: far beyond any sound step.
constexpr double blownUp = 100;

}  // namespace

TunedNonbonded::TunedNonbonded(const NonbondedTerm& term, const Box<3>& box, AtomStore& store,
                               const simd::Kernels& kernels, std::size_t threads)
    : store_(store),
      kernels_(kernels),
      model_(term, store),
      lists_(model_, store, box, kernels, threads),
      packed_(store.places()),
      listedAt_(3 * store.places()) {
  if (model_.charged && term.method == Electrostatics::Ewald) {
    pme_.emplace(box.scaled(1 / model_.lengthUnit), term.alpha() * model_.lengthUnit,
                 chooseMesh(term, box), kernels, threads);
  }
  if (model_.soft) {
    soft_.emplace(model_, lists_, store);
    softFormula_ = model_.soft->keptIn<float>(tables_, model_.lengthUnit, model_.energyUnit);
  }
  const double water =
      static_cast<double>(model_.waterSites.size()) / static_cast<double>(term.charges.size());
  Worker worker{{},
                ListBuffer(model_.atCutoff, water * missingOfWater + (1 - water)),
                ListBuffer(model_.coarseAtCutoff, 1)};
  worker.atoms.resize(lists_.emptySlot());
  worker.atoms.insert(worker.atoms.end(), simd::waterSites,
                      {-simd::nowhere, -simd::nowhere, -simd::nowhere, 0});
  worker.forces.resize(worker.atoms.size());
  worker.rows.resize(4 * model_.typeCount);
  workers_.assign(threads, worker);
  for (const Worker& each : workers_) allForces_.push_back(each.forces.data());
}

void TunedNonbonded::restart(double tolerance, bool withSums) {
  tolerance_ = tolerance / model_.energyUnit;
  withSums_ = withSums;
  const bool useTable = kernels_.hasCoulombTable && model_.charged && model_.hasCutoff;
  for (Worker& worker : workers_) {
    worker.hasLists = false;
    worker.coulomb = useTable ? simd::Coulomb::Table : model_.coulomb.series;
  }
}

TunedNonbonded::Moved TunedNonbonded::packShare(std::size_t rank, bool isListed) {
  const auto pack = [&](std::size_t begin, std::size_t end) {
    return kernels_.packPositions(store_.state(), begin, end,
                                  {lists_.offsets(), 1 / model_.lengthUnit, model_.charges.data(),
                                   listedAt_.data(), isListed, packed_.data()});
  };
  const simd::Share& share = store_.share(rank);
  if (!model_.region) return {pack(share.begin, share.end), {}};
  const std::size_t hydrogens = share.begin + share.waterRow;
  Moved moved{pack(hydrogens, share.end), pack(share.begin, hydrogens)};
  moved.all.merge(moved.oxygens);
  return moved;
}

bool TunedNonbonded::areListsDue(Worker& worker, const Moved& moved) const {
  if (!model_.hasCutoff) return false;
  const bool isDue = worker.buffer.advance(moved.all);
  if (!model_.region) return isDue;
  const bool isCoarseDue = worker.coarseBuffer.advance(moved.oxygens);
  if (isDue != isCoarseDue) (isDue ? worker.coarseBuffer : worker.buffer).endEarly();
  return isDue || isCoarseDue;
}

void TunedNonbonded::pack(const Team::Member& me, const PairBath* bath) {
  Worker& worker = workers_[me.rank()];
  worker.bath = bath != nullptr ? std::optional(*bath) : std::nullopt;
  if (soft_) soft_->pack(store_.share(me.rank()), bath);
  if (worker.hasLists) worker.moved = packShare(me.rank(), false);
}

void TunedNonbonded::copySorted(Worker& worker) const {
  const simd::Record* packed = packed_.data();
  simd::Record* next = worker.atoms.data();
  for (const std::uint32_t place : lists_.placeAt()) *next++ = packed[place];
  if (soft_ && (worker.bath || softFormula_.kind == Softness::Blobs))
    soft_->copySorted(worker.extras);
}

bool TunedNonbonded::makeLists(const Team::Member& me) {
  Worker& worker = workers_[me.rank()];
  if (me.rank() == 0) isSorted_ = lists_.sort(!worker.hasLists);
  me.meet();
  if (!isSorted_) return false;
  if (!worker.hasLists) {
    worker.buffer.start(tolerance_, lists_.density());
    worker.coarseBuffer.start(tolerance_, lists_.density() / simd::waterSites);
  }
  worker.hasLists = true;
  packShare(me.rank(), true);
  me.meet();
  copySorted(worker);
  lists_.search(me, worker.atoms.data(),
                std::sqrt(model_.cutoffSquared) + static_cast<float>(worker.buffer.width()),
                softFormula_.cutoff + static_cast<float>(worker.coarseBuffer.width()));
  me.meet();
  shareOut(me);
  me.lap(Stage::Search);
  return true;
}

/// A mesh is costly to pass between cores, so as few threads as can do PME, and get fewer pairs.
void TunedNonbonded::shareOut(const Team::Member& me) {
  Worker& worker = workers_[me.rank()];
  const double pmeCost = pme_ ? kernels_.pmeCost * pme_->cost(lists_.emptySlot()) : 0;
  const double each = (lists_.cost() + pmeCost) / static_cast<double>(me.size());
  worker.pmeThreads = pme_ ? std::min(me.size(), static_cast<std::size_t>(pmeCost / each) + 1) : 0;
  const auto startOf = [&](std::size_t rank) {
    if (rank == me.size()) return std::numeric_limits<double>::infinity();
    const auto withPme = static_cast<double>(std::min(rank, worker.pmeThreads));
    return static_cast<double>(rank) * each -
           (withPme > 0 ? withPme * pmeCost / static_cast<double>(worker.pmeThreads) : 0);
  };
  lists_.select(startOf(me.rank()), startOf(me.rank() + 1), worker.lists);
}

void TunedNonbonded::addPairs(Worker& worker) const {
  simd::PairJob job{worker.atoms.data(),
                    worker.forces.data(),
                    lists_.types(),
                    lists_.shifts(),
                    model_.typeCount,
                    model_.lennardJones.data(),
                    worker.rows.data(),
                    0,
                    {},
                    worker.coulomb,
                    &model_.coulomb.fit,
                    model_.cutoffSquared};
  if (!model_.waterSites.empty()) {
    job.oxygenType = model_.types[model_.waterSites[0]];
    for (std::size_t site = 0; site < simd::waterSites; ++site)
      job.waterCharges[site] = model_.charges[model_.waterSites[site]];
  }
  std::fill(worker.forces.begin(), worker.forces.end(), simd::Record{});
  if (soft_ && !model_.region) return;
  simd::PairSums sums;
  for (const std::span<const simd::ClusterList> lists : worker.lists) {
    if (kernels_.addPairForces(job, lists, withSums_ ? &sums : nullptr)) continue;
    worker.coulomb = model_.coulomb.series;  // for the rest of the trajectory
    return addPairs(worker);
  }
  worker.sums.merge(sums.energy, sums.virial);
}

void TunedNonbonded::addSoftPairs(Worker& worker) const {
  const simd::SoftJob job{
      model_.region ? simd::Pairing::Coarse : simd::Pairing::AtomAtom,
      worker.atoms.data(),
      worker.extras.data(),
      worker.forces.data(),
      lists_.types(),
      lists_.shifts(),
      model_.region ? 1 : model_.typeCount,
      softFormula_,
      worker.rows.data(),
      worker.bath.has_value(),
      worker.bath ? static_cast<float>(worker.bath->spread / model_.forceUnit()) : 0};
  simd::PairSums sums;
  for (const std::span<const simd::ClusterList> lists : worker.lists)
    kernels_.addSoftForces(job, lists, withSums_ ? &sums : nullptr);
  worker.sums.merge(sums.energy, sums.virial);
}

bool TunedNonbonded::compute(const Team::Member& me) {
  Worker& worker = workers_[me.rank()];
  Moved moved;
  for (const Worker& each : workers_) {
    moved.all.merge(each.moved.all);
    moved.oxygens.merge(each.moved.oxygens);
  }
  if (worker.hasLists && model_.hasCutoff &&
      !(moved.all.squares < blownUp * static_cast<double>(store_.places())))
    return false;
  if (worker.hasLists && !areListsDue(worker, moved)) {
    copySorted(worker);
    me.lap(Stage::Exchange);
  } else if (!makeLists(me)) {
    return false;
  }

  worker.sums = {};
  const std::span<const simd::Record> atoms(worker.atoms.data(), lists_.emptySlot());
  const bool doesPme = me.rank() < worker.pmeThreads;
  addPairs(worker);
  if (soft_) addSoftPairs(worker);
  me.lap(Stage::Pairs);
  if (doesPme) {
    pme_->solve(me.among(worker.pmeThreads), atoms, withSums_ ? &worker.sums : nullptr);
    pme_->addForces(me.among(worker.pmeThreads), atoms, worker.forces.data());
  }
  return true;
}

void TunedNonbonded::collect(const Team::Member& me) {
  kernels_.collectForces(store_.state(), store_.share(me.rank()),
                         {allForces_, lists_.slotOf(), model_.forceUnit()});
  if (soft_) soft_->finish(store_.share(me.rank()), allForces_);
}

EnergySums TunedNonbonded::sums() const {
  EnergySums total;
  for (const Worker& worker : workers_) total.merge(worker.sums.times(model_.energyUnit));
  return total;
}

}  // namespace rarepath
