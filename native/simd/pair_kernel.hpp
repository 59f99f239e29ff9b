// Lennard-Jones and Coulomb forces. The four lanes of a quad are the units of the cluster, and each
// quad meets another unit of the list.
#pragma once

#include <span>

#include "forces/coulomb.hpp"
#include "simd/pair_data.hpp"
#include "simd/vectors.hpp"

namespace rarepath::simd::RAREPATH_SET {

/// Pair forces with no charges, where each pair of types may have its own cutoff.
struct NoCoulomb {
  static constexpr bool charged = false;
  explicit NoCoulomb(const CoulombFit& /*fit*/) {}
  [[nodiscard]] static bool wasInRange() { return true; }
};

/// 1 / r less a polynomial in r^2.
template <std::size_t ForceTerms>
class SeriesCoulomb {
 public:
  static constexpr bool charged = true;
  explicit SeriesCoulomb(const CoulombFit& fit) : fit_(fit) {}

  Floats force(Floats squared, Mask /*among*/) {
    const float* series =
        ForceTerms == CoulombFit::shortTerms ? fit_.shortForce.data() : fit_.longForce.data();
    return coulomb(inverseRoot(squared)).forceOverDistance -
           polynomial<ForceTerms>(series, 2 * squared - 1);
  }

  [[nodiscard]] Floats energy(Floats squared) const {
    constexpr std::size_t terms = ForceTerms == 1 ? 2 : CoulombFit::longTerms;
    return coulomb(inverseRoot(squared)).energy - polynomial<terms>(fit_.energy, 2 * squared - 1);
  }

  static Floats inverseSquare(Floats squared) {
    return inverseRoot(squared) * inverseRoot(squared);
  }
  [[nodiscard]] static bool wasInRange() { return true; }

 private:
  const CoulombFit& fit_;
};

#if defined(RAREPATH_AVX512)
constexpr bool hasCoulombTable = true;

/// The whole force from quartic pieces that stay in registers: no root, and half the arithmetic.
class TableCoulomb : public SeriesCoulomb<CoulombFit::longTerms> {
 public:
  explicit TableCoulomb(const CoulombFit& fit) : SeriesCoulomb(fit) {
    unrolled<terms>([&](auto k) {
      table_[k] = {loadVector(fit.table[k].data()), loadVector(&fit.table[k][width])};
    });
  }

  Floats force(Floats squared, Mask among) {
    nearest_ = lesserAmong(among, nearest_, squared);
    const Words piece = std::bit_cast<Words>(squared) >> CoulombFit::pieceShift;
    Floats sum = lookUp(table_[terms - 1], piece);
    unrolled<terms - 1>(
        [&](auto k) { sum = sum * squared + lookUp(table_[terms - 2 - k], piece); });
    return sum;
  }

  static Floats inverseSquare(Floats squared) { return inverse(squared); }

  [[nodiscard]] bool wasInRange() const {
    return bitsOf(isLess(maskOf(~0U), nearest_, splat(CoulombFit::tableStart))) == 0;
  }

 private:
  static constexpr std::size_t terms = CoulombFit::tableTerms;
  std::array<std::array<Floats, 2>, terms> table_{};
  Floats nearest_ = splat(1.F);
};
#else
constexpr bool hasCoulombTable = false;
using TableCoulomb = SeriesCoulomb<CoulombFit::longTerms>;
#endif

/// Of the four units of a cluster with one of the list, in each quad.
struct LennardJonesLanes {
  Floats c6;
  Floats c12;
  Floats cutoffSquared;
  Floats shift;
};

/// The interactions of one cluster with its list. A water has Lennard-Jones terms on site 0 only.
template <std::size_t ISites, std::size_t JSites, class Electrostatics, bool WithSums>
class ClusterPairs {
 public:
  ClusterPairs(const PairJob& job, const ClusterList& list)
      : job_(job), list_(list), coulomb_(*job.fit) {
    static constexpr Record empty{nowhere, nowhere, nowhere, 0};
    unrolled<ISites>([&](auto site) {
      const auto [x, y, z, charge] = acrossUnits([&](std::size_t unit) {
        return unit < list.units ? &job.atoms[list.firstSlot + unit * ISites + site] : &empty;
      });
      positions_[site] = {x, y, z};
      unrolled<JSites>([&](auto other) {
        products_[site][other] = JSites == 1 ? charge : charge * job.waterCharges[other];
      });
    });
    if constexpr (JSites == 1) {
      if (job.typeCount > 1) {
        for (std::size_t type = 0; type < job.typeCount; ++type) tabulate(type);
        return;
      }
    }
    const auto [c6, c12, cutoffSquared, shift] = lennardJonesWith(job.oxygenType);
    uniform_ = {c6, c12, cutoffSquared, shift};
  }

  /// Returns whether every distance was in the range of the Coulomb functor.
  bool run(PairSums* sums) {
    const std::uint32_t* entries = list_.entries;
    const std::uint32_t* firstWhole = entries + list_.masked;
    for (const std::uint32_t* end = entries + list_.size; entries < end; entries += quads) {
      meet(entries, maskOf(entries < firstWhole ? lanesOf(entries) : ~0U));
    }
    unrolled<ISites>([&](auto site) {
      const auto records =
          transposeQuads({forces_[site][0], forces_[site][1], forces_[site][2], Floats{}});
      for (std::size_t unit = 0; unit < list_.units; ++unit) {
        float* total = job_.forces[list_.firstSlot + unit * ISites + site].data();
        store(total, loadAs<Quad>(total) + sumOfQuads(records[unit]));
      }
    });
    if constexpr (WithSums) {
      sums->energy += sumOf(energy_);
      for (std::size_t k = 0; k < 9; ++k)
        sums->virial[k / 3][k % 3] += sumOf(virial_[k / 3][k % 3]);
    }
    return coulomb_.wasInRange();
  }

 private:
  /// From a record for each unit of the cluster to a vector for each field of a record.
  template <class RecordOf>
  static std::array<Floats, 4> acrossUnits(RecordOf recordOf) {
    std::array<Floats, 4> records{};
    unrolled<clusterSize>([&](auto unit) { records[unit] = repeatQuad(recordOf(unit)->data()); });
    return transposeQuads(records);
  }

  [[nodiscard]] std::array<Floats, 4> lennardJonesWith(std::size_t type) const {
    return acrossUnits([&](std::size_t unit) {
      const std::size_t slot = list_.firstSlot + (unit < list_.units ? unit * ISites : 0);
      return &job_.lennardJones[job_.types[slot] * job_.typeCount + type];
    });
  }

  void tabulate(std::size_t type) {
    const std::array<Floats, 4> fields = lennardJonesWith(type);
    unrolled<4>(
        [&](auto field) { store(job_.rows[4 * type + field].data(), quadOf<0>(fields[field])); });
  }

  static unsigned lanesOf(const std::uint32_t* entries) {
    unsigned lanes = 0;
    unrolled<quads>([&](auto g) { lanes |= (entries[g] & Entry::wholeCluster) << (4 * g); });
    return lanes;
  }

  [[nodiscard]] LennardJonesLanes lennardJonesOf(
      const std::array<std::size_t, quads>& slots) const {
    if (JSites > 1 || job_.typeCount == 1) return uniform_;
    const auto field = [&](std::size_t index) {
      return loadQuads([&](std::size_t g) {
        return job_.rows[4 * std::size_t{job_.types[slots[g]]} + index].data();
      });
    };
    return {field(0), field(1), field(2), field(3)};
  }

  void meet(const std::uint32_t* entries, Mask among) {
    std::array<std::size_t, quads> slots{};
    unrolled<quads>([&](auto g) { slots[g] = Entry::slotOf(entries[g]); });
    const Floats shift =
        loadQuads([&](std::size_t g) { return job_.shifts[Entry::imageOf(entries[g])].data(); });
    const LennardJonesLanes lennardJones = lennardJonesOf(slots);

    unrolled<JSites>([&](auto j) {
      const Floats record =
          shift + loadQuads([&](std::size_t g) { return job_.atoms[slots[g] + j].data(); });
      const Vec<3, Floats> position{spread<0>(record), spread<1>(record), spread<2>(record)};
      Vec<3, Floats> total;
      unrolled<ISites>([&](auto i) {
        const Vec<3, Floats> separation = positions_[i] - position;
        const Floats product = JSites == 1 ? products_[i][0] * spread<3>(record) : products_[i][j];
        const Floats strength =
            interact < i == 0 && j == 0 > (separation, product, lennardJones, among);
        const Vec<3, Floats> force = strength * separation;
        forces_[i] = forces_[i] + force;
        total = i == 0 ? force : total + force;
      });
      subtractFromQuads([&](std::size_t g) { return job_.forces[slots[g] + j].data(); },
                        sumWithinQuads(total));
    });
  }

  /// The force over the distance.
  template <bool WithLennardJones>
  Floats interact(const Vec<3, Floats>& separation, Floats product,
                  const LennardJonesLanes& lennardJones, Mask among) {
    const Floats squared = dot(separation, separation);
    PairResult<Floats> pair;
    Mask inRange;
    if constexpr (Electrostatics::charged) {
      inRange = isLess(among, squared, splat(job_.cutoffSquared));
      pair = product * PairResult<Floats>{coulomb_.energy(squared), coulomb_.force(squared, among)};
      if constexpr (WithLennardJones) {
        pair = pair + twelveSix(lennardJones.c6, lennardJones.c12, coulomb_.inverseSquare(squared));
      }
    } else {
      inRange = isLess(among, squared, lennardJones.cutoffSquared);
      pair = twelveSix(lennardJones.c6, lennardJones.c12, inverse(squared));
      pair.energy -= lennardJones.shift;
    }
    const Floats strength = keep(inRange, pair.forceOverDistance);
    if constexpr (WithSums) {
      energy_ += keep(inRange, pair.energy);
      unrolled<3>(
          [&](auto k) { virial_[k] = virial_[k] + (strength * separation[k]) * separation; });
    }
    return strength;
  }

  const PairJob job_;  // copies, which no store of a force can change
  const ClusterList list_;
  Electrostatics coulomb_;
  std::array<Vec<3, Floats>, ISites> positions_{};
  std::array<Vec<3, Floats>, ISites> forces_{};
  std::array<std::array<Floats, JSites>, ISites> products_{};  // of charges
  LennardJonesLanes uniform_{};                                // where the list holds one type
  Floats energy_{};
  std::array<Vec<3, Floats>, 3> virial_{};
};

template <std::size_t ISites, std::size_t JSites, class Electrostatics, bool WithSums>
[[gnu::flatten, gnu::noinline]] bool addCluster(const PairJob& job, const ClusterList& list,
                                                PairSums* sums) {
  return ClusterPairs<ISites, JSites, Electrostatics, WithSums>(job, list).run(sums);
}

template <class Electrostatics, bool WithSums>
bool addClusters(const PairJob& job, std::span<const ClusterList> lists, PairSums* sums) {
  bool inRange = true;
  for (const ClusterList& list : lists) {
    if (list.pairing == Pairing::AtomAtom) {
      inRange &= addCluster<1, 1, Electrostatics, WithSums>(job, list, sums);
    } else if constexpr (Electrostatics::charged) {
      inRange &=
          list.pairing == Pairing::AtomWater
              ? addCluster<1, waterSites, Electrostatics, WithSums>(job, list, sums)
              : addCluster<waterSites, waterSites, Electrostatics, WithSums>(job, list, sums);
    }
  }
  return inRange;
}

inline bool addPairForces(const PairJob& job, std::span<const ClusterList> lists, PairSums* sums) {
  const auto add = [&]<class Electrostatics>(std::type_identity<Electrostatics> /*kind*/) {
    return sums != nullptr ? addClusters<Electrostatics, true>(job, lists, sums)
                           : addClusters<Electrostatics, false>(job, lists, sums);
  };
  // Where there is a table, a series is the rare fallback, and one of them is enough.
  constexpr std::size_t fewTerms = hasCoulombTable ? CoulombFit::longTerms : CoulombFit::shortTerms;
  switch (job.coulomb) {
    case Coulomb::None: return add(std::type_identity<NoCoulomb>{});
    case Coulomb::Linear: return add(std::type_identity<SeriesCoulomb<1>>{});
    case Coulomb::ShortSeries: return add(std::type_identity<SeriesCoulomb<fewTerms>>{});
    case Coulomb::LongSeries:
      return add(std::type_identity<SeriesCoulomb<CoulombFit::longTerms>>{});
    default: return add(std::type_identity<TableCoulomb>{});
  }
}

}  // namespace rarepath::simd::RAREPATH_SET
