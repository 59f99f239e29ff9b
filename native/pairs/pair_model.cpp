#include "pairs/pair_model.hpp"

#include <algorithm>

#include "require.hpp"

namespace rarepath {
namespace {

/// A water must be small beside the cutoff, or it could reach beyond the next image of the box.
constexpr double maxWaterRadius = 0.25;

ListedTerm<PairException> byPlace(ListedTerm<PairException> exceptions,
                                  const std::vector<std::uint32_t>& placeOf) {
  for (auto& exception : exceptions)
    exception.atoms = {placeOf[exception.atoms[0]], placeOf[exception.atoms[1]]};
  return exceptions;
}

/// Whether a water is like the `typical` one, has Lennard-Jones terms on its oxygen alone, and is
/// excluded from itself and nothing else.
bool suitsWaterKernels(const AtomStore::Water& water, const AtomStore::Water& typical,
                       const PairModel& model, const std::vector<std::uint32_t>& placeOf) {
  const auto isOwn = [&](std::uint32_t place) {
    return std::any_of(water.begin(), water.end(),
                       [&](std::uint32_t atom) { return placeOf[atom] == place; });
  };
  for (std::size_t site = 0; site < simd::waterSites; ++site) {
    const std::uint32_t place = placeOf[water[site]];
    const std::uint32_t like = placeOf[typical[site]];
    const auto excluded = model.exclusions.of(place);
    const simd::Record* row = &model.lennardJones[model.types[place] * model.typeCount];
    const bool isPlain = std::all_of(row, row + model.typeCount,
                                     [](const simd::Record& pair) { return pair[2] == 0; });
    if (model.charges[place] != model.charges[like] ||
        (site == 0 ? model.types[place] != model.types[like] : !isPlain) || excluded.size() != 2 ||
        excluded[0] == excluded[1] || !isOwn(excluded[0]) || !isOwn(excluded[1])) {
      return false;
    }
  }
  return true;
}

/// `force(r)` is -dV/dr. The result is in the units of the model.
template <class Force>
Steepness steepnessAt(double cutoff, Force force, const PairModel& model) {
  constexpr double step = 1e-4;
  const double perForce = model.lengthUnit / model.energyUnit;
  const double change = force(cutoff * (1 - step)) - force(cutoff);
  return {perForce * std::abs(force(cutoff)),
          perForce * model.lengthUnit * std::abs(change) / (step * cutoff)};
}

void addTo(Steepness& sum, double weight, const Steepness& part) {
  sum = {sum.slope + weight * part.slope, sum.curvature + weight * part.curvature};
}

void raiseTo(Steepness& bound, const Steepness& part) {
  bound = {std::max(bound.slope, part.slope), std::max(bound.curvature, part.curvature)};
}

/// Every pair is taken to be as steep as the steepest.
CutoffForces softForcesAtCutoff(const SoftPairs& pairs, const PairModel& model) {
  Tables tables;
  const SoftFormula<double> formula = pairs.keptIn<double>(tables);
  const double widestBlobs = pairs.cutoff * pairs.cutoff / 6;
  const Steepness least{0, 0.01};  // even with no potential, a pair bath should miss few pairs
  CutoffForces forces{least, least};
  for (std::size_t i = 0; i < pairs.strengths.size(); ++i) {
    const auto force = [&](double r) {
      return r * formula(i, r * r, widestBlobs).forceOverDistance;
    };
    const double edge = pairs.cutoff * (1 - 1e-6);
    const Steepness own = steepnessAt(edge, force, model);
    raiseTo(forces.mean, own);
    raiseTo(forces.greatest, own);
    // A table may be flat at its end and steep just within it.
    for (int percent = 1; pairs.kind == Softness::Table && percent <= 100 * CutoffForces::maxDepth;
         ++percent) {
      const double depth = percent / 100.0;
      const Steepness within{
          0, std::abs(force(edge * (1 - depth)) - force(edge)) / model.forceUnit() / depth};
      raiseTo(forces.greatest, within);
      if (percent <= 5) raiseTo(forces.mean, within);
    }
  }
  return forces;
}

void requireTheWatersOf(const AdaptiveResolution& adaptive, const PairModel& model,
                        const std::vector<std::uint32_t>& placeOf) {
  std::vector<std::uint32_t> oxygenAt(model.types.size(), AdaptiveResolution::notWater);
  for (std::size_t i = 0; i < model.waterSites.size(); ++i)
    oxygenAt[model.waterSites[i]] = model.waterSites[i - i % simd::waterSites];
  for (std::size_t atom = 0; atom < placeOf.size(); ++atom) {
    const std::uint32_t oxygen = adaptive.oxygenOf[atom];
    require(oxygenAt[placeOf[atom]] ==
                (oxygen == AdaptiveResolution::notWater ? oxygen : placeOf[oxygen]),
            "adaptive resolution needs rigid three-site waters of one kind, with Lennard-Jones "
            "terms only on their oxygens");
  }
}

CutoffForces forcesAtCutoff(const NonbondedTerm& term, const PairModel& model) {
  const LennardJonesTerm& lennardJones = term.lennardJones;
  const auto atoms = static_cast<double>(lennardJones.types.size());
  std::vector<double> shares(model.typeCount);
  for (const std::uint32_t type : lennardJones.types) shares[type] += 1 / atoms;
  CutoffForces forces;
  for (std::size_t i = 0; i < lennardJones.table.size(); ++i) {
    const LennardJones& pair = lennardJones.table[i];
    const double share = shares[i / model.typeCount] * shares[i % model.typeCount];
    const double cutoff = std::sqrt(pair.cutoffSquared());
    if (cutoff == 0 || share == 0) continue;
    const Steepness own = steepnessAt(
        cutoff, [&](double r) { return r * pair(r * r).forceOverDistance; }, model);
    addTo(forces.mean, share, own);
    if (cutoff < (1 - CutoffForces::maxDepth) * term.cutoff) continue;
    raiseTo(forces.greatest, own);
  }
  double meanCharge = 0;
  double greatestCharge = 0;
  for (const double charge : term.charges) {
    meanCharge += std::abs(charge) / atoms;
    greatestCharge = std::max(greatestCharge, std::abs(charge));
  }
  const auto force = [&](double r) {
    return r * (coulomb(1 / r).forceOverDistance - term.smoothPart(r * r).forceOverDistance);
  };
  const Steepness ofCharges = steepnessAt(term.cutoff, force, model);
  addTo(forces.mean, meanCharge * meanCharge, ofCharges);
  addTo(forces.greatest, greatestCharge * greatestCharge, ofCharges);
  return forces;
}

}  // namespace

PairModel::PairModel(const NonbondedTerm& term, const AtomStore& store)
    : PairParameters(term),
      charges(store.places()),
      types(store.places()),
      exclusions(store.places(), byPlace(term.exceptions, store.placeOf())) {
  if (hasCutoff)
    atCutoff = term.soft ? softForcesAtCutoff(*term.soft, *this) : forcesAtCutoff(term, *this);

  const std::vector<std::uint32_t>& placeOf = store.placeOf();
  for (std::size_t atom = 0; atom < term.charges.size(); ++atom) {
    charges[placeOf[atom]] = scaledCharge(term.charges[atom]);
    types[placeOf[atom]] = term.lennardJones.types[atom];
  }

  std::vector<bool> isTaken(placeOf.size());
  for (const AtomStore::Water& water : store.waters()) {
    if (!charged || term.soft || store.waterShape().bond > maxWaterRadius * lengthUnit) break;
    if (!suitsWaterKernels(water, store.waters().back(), *this, placeOf)) continue;
    for (const std::uint32_t atom : water) {
      waterSites.push_back(placeOf[atom]);
      isTaken[atom] = true;
    }
  }
  for (std::size_t atom = 0; atom < term.charges.size(); ++atom) {
    if (!isTaken[atom]) otherAtoms.push_back(placeOf[atom]);
  }
  if (!term.adaptive) return;
  requireTheWatersOf(*term.adaptive, *this, placeOf);
  coarseAtCutoff = softForcesAtCutoff(term.adaptive->coarse, *this);
}

}  // namespace rarepath
