// The pair forces of coarse-grained models, between the first sites of units.
#pragma once

#include <span>

#include "integrators/pair_bath.hpp"
#include "simd/cluster_lanes.hpp"

namespace rarepath::simd::RAREPATH_SET {

/// The interactions of one cluster with its list. As for `ClusterPairs`, a stretch of it is taken
/// in passes.
template <Softness Kind, bool WithBath, bool WithSums>
class SoftCluster {
 public:
  SoftCluster(const SoftJob& job, const ClusterList& list)
      : job_(job), list_(list), stride_(list.pairing == Pairing::Coarse ? waterSites : 1) {
    const std::array<Floats, 4> fields =
        fieldsOfCluster(job.atoms + list.firstSlot, stride_, list.units);
    position_ = {fields[0], fields[1], fields[2]};
    if constexpr (hasExtras)
      extras_ = fieldsOfCluster(job.extras + list.firstSlot, stride_, list.units);
    for (std::size_t type = 0; job.typeCount > 1 && type < job.typeCount; ++type) {
      for (std::size_t unit = 0; unit < list.units; ++unit)
        job.rows[type][unit] =
            job.formula.strengths[job.types[list.firstSlot + unit] * job.typeCount + type];
    }
  }

  void run(PairSums* sums) {
    std::array<Meeting, stretch> meetings;
    for (std::size_t first = 0; first < list_.size; first += stretch * quads) {
      const std::size_t count = std::min(stretch, (list_.size - first) / quads);
      const std::uint32_t* entries = list_.entries + first;
      for (std::size_t i = 0; i < count; ++i)
        measure(entries + i * quads, first + i * quads < list_.masked, meetings[i]);
      for (std::size_t i = 0; i < count && Kind != Softness::Blobs; ++i) invert(meetings[i]);
      for (std::size_t i = 0; i < count && Kind == Softness::Table; ++i)
        locate(entries + i * quads, meetings[i]);
      for (std::size_t i = 0; i < count; ++i) weigh(entries + i * quads, meetings[i]);
      for (std::size_t i = 0; i < count; ++i) push(entries + i * quads, meetings[i]);
    }
    addToCluster({force_[0], force_[1], force_[2], byRadii_}, job_.forces + list_.firstSlot,
                 stride_, list_.units);
    if constexpr (WithSums) sums_.addTo(*sums);
  }

 private:
  static constexpr bool hasExtras = WithBath || Kind == Softness::Blobs;
  static constexpr std::size_t stretch = 32;

  struct Meeting {
    Vec<3, Floats> apart;
    Floats squared;
    Floats inverse;
    std::array<std::uint32_t, width> offsets;  // of the pieces of a table, in floats
    Floats share;                              // of its piece
    Floats forceOverDistance;
    Floats byRadii;
  };

  [[nodiscard]] Floats strengthsOf(const std::uint32_t* entries) const {
    if (job_.typeCount == 1) return splat(job_.formula.strengths[0]);
    return loadQuads(
        [&](std::size_t g) { return job_.rows[job_.types[Entry::slotOf(entries[g])]].data(); });
  }

  void measure(const std::uint32_t* entries, bool isMasked, Meeting& meeting) const {
    meeting.apart =
        position_ - vectorOf(shiftsOf(job_.shifts, entries) + recordsOf(job_.atoms, entries));
    Floats squared = dot(meeting.apart, meeting.apart);
    if (isMasked) squared += exclusionsOf(entries);
    meeting.squared = squared;
  }

  static void invert(Meeting& meeting) {
    meeting.inverse = inverseRoot(meeting.squared + leastSoftDistance * leastSoftDistance);
  }

  void locate(const std::uint32_t* entries, Meeting& meeting) const {
    const Floats place = meeting.squared * meeting.inverse * piecesPerLength_;
    const Ints whole = __builtin_convertvector(lesser(place, splat(lastPiece_)), Ints);
    meeting.share = place - VectorLanes::toFloats(whole);
    const Ints piece = whole + __builtin_convertvector(strengthsOf(entries), Ints);
    store(meeting.offsets.data(), std::bit_cast<Words>(piece) * 4);
  }

  void weigh(const std::uint32_t* entries, Meeting& meeting) {
    const float cutoff = job_.formula.cutoff;
    const Mask inRange = isLess(meeting.squared, splat(cutoff * cutoff));
    const SoftResult<Floats> pair = interact(entries, meeting, inRange);
    if constexpr (WithSums) sums_.energy += keep(inRange, pair.energy);
    meeting.forceOverDistance = keep(inRange, pair.forceOverDistance);
    if constexpr (Kind == Softness::Blobs) meeting.byRadii = keep(inRange, pair.byRadii);
  }

  [[nodiscard]] SoftResult<Floats> interact(const std::uint32_t* entries, const Meeting& meeting,
                                            Mask inRange) const {
    if constexpr (Kind == Softness::Blobs) {
      const Floats s = extras_[0] + spread<0>(recordsOf(job_.extras, entries));
      return blobOverlap<VectorLanes, float>(strengthsOf(entries), keep(inRange, meeting.squared),
                                             s);
    } else if constexpr (Kind == Softness::Table) {
      std::array<Floats, 4> rows{};
      unrolled<4>([&](auto lane) {
        rows[lane] = loadQuads([&](std::size_t g) {
          return job_.formula.pieces->data() + meeting.offsets[4 * g + lane];
        });
      });
      return tabulatedPair(cubicAt(transposeQuads(rows), meeting.share), splat(piecesPerLength_),
                           meeting.inverse);
    } else {
      const Floats weight =
          1 - meeting.squared * meeting.inverse;  // the cutoff is the unit of length
      SoftResult<Floats> pair =
          softRepulsion(strengthsOf(entries), splat(1.F), weight, meeting.inverse);
      if constexpr (WithBath) {
        const Floats others = recordsOf(job_.extras, entries);
        const Vec<3, Floats> relative =
            Vec<3, Floats>{extras_[0], extras_[1], extras_[2]} - vectorOf(others);
        const Floats noise = pairNoise<VectorLanes>(std::bit_cast<Words>(extras_[3]),
                                                    std::bit_cast<Words>(spread<3>(others)));
        pair.forceOverDistance +=
            bathForce(weight, meeting.inverse, dot(relative, meeting.apart), job_.spread * noise);
      }
      return pair;
    }
  }

  void push(const std::uint32_t* entries, const Meeting& meeting) {
    const Vec<3, Floats> force = meeting.forceOverDistance * meeting.apart;
    force_ = force_ + force;
    if constexpr (WithSums) sums_.addVirial(force, meeting.apart);
    Floats totals = sumWithinQuads(force);
    if constexpr (Kind == Softness::Blobs) {
      byRadii_ += meeting.byRadii;
      const std::array<Floats, 4> rows =
          transposeQuads({force[0], force[1], force[2], -meeting.byRadii});
      totals = (rows[0] + rows[1]) + (rows[2] + rows[3]);
    }
    subtractFromQuads([&](std::size_t g) { return job_.forces[Entry::slotOf(entries[g])].data(); },
                      totals);
  }

  const SoftJob job_;  // copies, which no store of a force can change
  const ClusterList list_;
  std::size_t stride_;
  float piecesPerLength_ = static_cast<float>(job_.formula.piecesPerTable) / job_.formula.cutoff;
  float lastPiece_ = static_cast<float>(job_.formula.piecesPerTable) - 1;
  Vec<3, Floats> position_{};
  std::array<Floats, 4> extras_{};
  Vec<3, Floats> force_{};
  Floats byRadii_{};
  LaneSums sums_;
};

template <Softness Kind, bool WithBath, bool WithSums>
RAREPATH_FLATTEN [[gnu::noinline]] void addSoftClusters(const SoftJob& job,
                                                        std::span<const ClusterList> lists,
                                                        PairSums* sums) {
  for (const ClusterList& list : lists) {
    if (list.pairing == job.pairing) SoftCluster<Kind, WithBath, WithSums>(job, list).run(sums);
  }
}

inline void addSoftForces(const SoftJob& job, std::span<const ClusterList> lists, PairSums* sums) {
  if (job.hasBath) return addSoftClusters<Softness::Repulsion, true, false>(job, lists, sums);
  unrolled<3>([&](auto number) {
    constexpr auto kind = static_cast<Softness>(decltype(number)::value);
    if (kind != job.formula.kind) return;
    (sums != nullptr ? addSoftClusters<kind, false, true>
                     : addSoftClusters<kind, false, false>)(job, lists, sums);
  });
}

}  // namespace rarepath::simd::RAREPATH_SET
