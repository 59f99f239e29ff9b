#include "cuda/pair_forces.hpp"
#include "pairs/pair_formulas.hpp"

namespace rarepath::cuda {
namespace {

/// They read a list side by side. Each pair is computed for both its atoms, which spares the atomic
/// sums of a half list.
constexpr unsigned lanesPerAtom = 8;

std::vector<PairTypes> pairTypesOf(const PairParameters& parameters) {
  std::vector<PairTypes> table;
  for (const auto& [c6, c12, cutoffSquared, shift] : parameters.lennardJones)
    table.push_back({c6, c12, cutoffSquared, shift});
  return table;
}

/// An interaction makes a functor for a slot. That takes another slot within the cutoff, its site
/// and their separation.
template <class Electrostatics>
struct AtomisticInteraction {
  simd::CoulombFit fit;  // among the arguments, its coefficients need no load
  const PairTypes* lennardJones;
  std::uint32_t typeCount;
  SoftFormula<float> coarse;

  [[nodiscard]] __device__ auto of(const Neighbours& list, std::uint32_t slot) const {
    const PairTypes* row = lennardJones + std::size_t{list.types[slot]} * typeCount;
    const float charge = list.sites[slot].charge;
    const Resolution own = list.resolutions != nullptr ? list.resolutions[slot] : Resolution{};
    return [=, this, &list](std::uint32_t other, const Site& site, const Vec<3, float>& apart) {
      const float squared = dot(apart, apart);
      if (own.isWater && own.isCoarseWith(list.resolutions[other]))
        return squared < coarse.cutoff * coarse.cutoff ? coarse(0, squared) : SoftResult<float>{};
      const auto [c6, c12, cutoffSquared, shift] = row[typeCount == 1 ? 0 : list.types[other]];
      const float inverse = OneLane::inverseRoot(squared);
      PairResult<float> pair{0, 0};
      if (squared < cutoffSquared)
        pair = twelveSix(c6, c12, inverse * inverse) + PairResult<float>{-shift, 0};
      if constexpr (Electrostatics::charged) {
        const Electrostatics coulomb(fit);
        pair = pair + charge * site.charge *
                          PairResult<float>{coulomb.energy(squared), coulomb.force(squared)};
      }
      return SoftResult<float>{pair, 0};
    };
  }
};

struct SoftInteraction {
  SoftFormula<float> formula;
  std::uint32_t typeCount;
  const Extras* extras;  // or null
  bool hasBath;
  float spread;

  [[nodiscard]] __device__ auto of(const Neighbours& list, std::uint32_t slot) const {
    const std::size_t row = std::size_t{list.types[slot]} * typeCount;
    const simd::Record own = extrasAt(slot);
    return [this, &list, row, own](std::uint32_t other, const Site& /*site*/,
                                   const Vec<3, float>& apart) {
      const float squared = dot(apart, apart);
      const simd::Record its = extrasAt(other);
      SoftResult<float> pair = formula(row + list.types[other], squared, own[0] + its[0]);
      if (!hasBath) return pair;
      const float drag =
          dot(Vec<3, float>{own[0] - its[0], own[1] - its[1], own[2] - its[2]}, apart);
      const float noise = pairNoise<OneLane>(std::bit_cast<std::uint32_t>(own[3]),
                                             std::bit_cast<std::uint32_t>(its[3]));
      pair.forceOverDistance +=
          bathForce(formula.weightAt(squared), formula.inverseOf(squared), drag, spread * noise);
      return pair;
    };
  }

  [[nodiscard]] __device__ simd::Record extrasAt(std::uint32_t slot) const {
    return (extras != nullptr ? extras[slot] : Extras{}).values;
  }
};

struct PackExtras {
  Neighbours list;
  const double* frame;
  std::optional<PairBath> bath;  // or else they are blobs
  double lengthUnit;
  double forceUnit;
  Extras* extras;

  __device__ void operator()(std::size_t slot) const {
    const std::uint32_t atom = list.atomAt[slot];
    const Vec<3> later =
        load<3>(frame, std::size_t{list.atoms} + atom);  // its velocity, or its carrier
    extras[slot] = {bath ? extrasInBath(*bath, forceUnit, atom, later)
                         : extrasOfBlob(later[0], lengthUnit)};
  }
};

__device__ std::uint32_t slotOfThread() {
  return static_cast<std::uint32_t>(threadInGrid() / lanesPerAtom);
}

/// Calls `take` with this thread's part of the pairs of its slot, and with their separations.
template <class Interaction, class Take>
__device__ void forEachPair(const Neighbours& list, const Interaction& interaction, Take take) {
  const std::uint32_t slot = slotOfThread();
  if (slot >= list.atoms) return;
  const Site own = list.sites[slot];
  const auto interact = interaction.of(list, slot);
  list.forEach<lanesPerAtom>(slot, threadIdx.x % lanesPerAtom, [&](std::uint32_t other) {
    const Site site = list.sites[other];
    const Vec<3, float> apart = list.separation(own, site);
    if (dot(apart, apart) < 1) take(interact(other, site, apart), apart);
  });
}

/// From the sums of a slot to the forces of the system.
struct Delivery {
  FixedForces forces;
  double forceUnit;
  double lengthUnit;
  const double* carriers;  // of the radii of blobs, or null
  AtomisticRegion region;

  __device__ void operator()(const Neighbours& list, std::uint32_t slot, const Vec<3, float>& sum,
                             float byRadii) const {
    const std::size_t atom = list.atomAt[slot];
    const Vec<3> force = forceUnit * Vec<3>{sum[0], sum[1], sum[2]};
    const bool isCapped = list.resolutions != nullptr && list.resolutions[slot].isCapped;
    addTo(forces, atom, isCapped ? region.capped(force) : force);
    if (carriers == nullptr) return;
    addTo(forces, list.atoms + atom,
          {forceUnit * forceOnRadius<double>(byRadii, carriers[3 * atom] / lengthUnit), 0, 0});
  }
};

template <class Interaction>
struct AddPairForces {
  Neighbours list;
  Interaction interaction;
  Delivery deliver;

  __device__ void operator()() const {
    Vec<3, float> force{};
    float byRadii = 0;
    forEachPair(list, interaction, [&](const SoftResult<float>& pair, const Vec<3, float>& apart) {
      force = force + pair.forceOverDistance * apart;
      byRadii += pair.byRadii;
    });
    for (float& component : force) component = sumOfLanes<lanesPerAtom>(component);
    if (deliver.carriers != nullptr) byRadii = sumOfLanes<lanesPerAtom>(byRadii);
    if (slotOfThread() < list.atoms && threadIdx.x % lanesPerAtom == 0)
      deliver(list, slotOfThread(), force, byRadii);
  }
};

template <class Interaction>
struct SumPairs {
  Neighbours list;
  Interaction interaction;
  EnergySums* byWarp;

  __device__ void operator()() const {
    EnergySums sums;
    forEachPair(list, interaction, [&](const PairResult<float>& pair, const Vec<3, float>& apart) {
      const Vec<3> separation{apart[0], apart[1], apart[2]};
      sums.addEnergy(0.5 * pair.energy);
      sums.addVirial(0.5 * pair.forceOverDistance * separation, separation);
    });
    storeWarpSums(sums, byWarp);
  }
};

struct SinglePrecisionProbe {
  __device__ void operator()() const {}
};

}  // namespace

cudaError_t loadSinglePrecisionKernels() { return loadObjectOf<SinglePrecisionProbe>(); }

PairForces::PairForces(const PairParameters& parameters, const PairList& list, Stream& stream)
    : parameters_(parameters),
      list_(list),
      stream_(stream),
      tables_(stream.tables()),
      lennardJones_(tables_.keep(pairTypesOf(parameters))) {
  if (parameters.soft)
    soft_ = parameters.soft->keptIn<float>(tables_, parameters.lengthUnit, parameters.energyUnit);
}

template <class Action>
auto PairForces::withInteraction(const PairBath* bath, Action action) const {
  using simd::CoulombFit;
  const auto typeCount = static_cast<std::uint32_t>(parameters_.typeCount);
  if (parameters_.soft && !parameters_.region) {
    const bool hasBath = bath != nullptr;
    return action(SoftInteraction{
        soft_, typeCount, hasBath || soft_.kind == Softness::Blobs ? extras_.data() : nullptr,
        hasBath, hasBath ? static_cast<float>(bath->spread / parameters_.forceUnit()) : 0});
  }
  const auto with = [&]<class Electrostatics>(std::type_identity<Electrostatics> /*kind*/) {
    return action(AtomisticInteraction<Electrostatics>{parameters_.coulomb.fit,
                                                       lennardJones_.data(), typeCount, soft_});
  };
  switch (parameters_.coulomb.series) {
    case simd::Coulomb::None: return with(std::type_identity<NoCoulomb>{});
    case simd::Coulomb::Linear: return with(std::type_identity<SeriesCoulomb<OneLane, 1>>{});
    case simd::Coulomb::ShortSeries:
      return with(std::type_identity<SeriesCoulomb<OneLane, CoulombFit::shortTerms>>{});
    default: return with(std::type_identity<SeriesCoulomb<OneLane, CoulombFit::longTerms>>{});
  }
}

void PairForces::addForces(const double* frame, const PairBath* bath, const FixedForces& forces) {
  const Neighbours& list = list_.neighbours();
  const bool hasRadii = soft_.kind == Softness::Blobs;
  if (bath != nullptr || hasRadii) {
    launchEach(stream_, list.atoms,
               PackExtras{list, frame, bath != nullptr ? std::optional(*bath) : std::nullopt,
                          parameters_.lengthUnit, parameters_.forceUnit(),
                          extras_.atLeast(list.atoms).data()});
  }
  const Delivery delivery{forces, parameters_.forceUnit(), parameters_.lengthUnit,
                          hasRadii ? frame + 3 * std::size_t{list.atoms} : nullptr,
                          parameters_.region.value_or(AtomisticRegion{})};
  withInteraction(bath, [&]<class Interaction>(const Interaction& interaction) {
    launchBlocks(stream_, partsOf(list.atoms, blockThreads / lanesPerAtom),
                 AddPairForces<Interaction>{list, interaction, delivery});
  });
}

EnergySums PairForces::sums() {
  const Neighbours& list = list_.neighbours();
  return withInteraction(nullptr, [&]<class Interaction>(const Interaction& interaction) {
    return sums_.of(stream_, std::size_t{lanesPerAtom} * list.atoms, [&](EnergySums* byWarp) {
      return SumPairs<Interaction>{list, interaction, byWarp};
    });
  });
}

}  // namespace rarepath::cuda
