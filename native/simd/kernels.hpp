// The kernels of one instruction set, as the rest of the core sees them.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "simd/fft_data.hpp"
#include "simd/motion_data.hpp"
#include "simd/pair_data.hpp"
#include "simd/pme_data.hpp"

namespace rarepath::simd {

struct Kernels {
  std::string_view name;
  /// What PME costs beside pairs, relative to AVX-512. It only balances the work of threads.
  double pmeCost;

  /// Adds the forces of some clusters, and their energy and virial unless `sums` is null. With
  /// `Coulomb::Table` it returns false, and has added nonsense, if a pair is below the table.
  bool (*addPairForces)(const PairJob& job, std::span<const ClusterList> lists, PairSums* sums);
  bool hasCoulombTable;
  void (*addSoftForces)(const SoftJob& job, std::span<const ClusterList> lists, PairSums* sums);

  /// Lists the units of a grid that are near a cluster, and returns how many. It may write a vector
  /// beyond them.
  std::size_t (*findNeighbours)(const SearchJob& job, std::uint32_t* entries);

  /// Adds charges to the planes from `first` up to `last` along the first axis.
  void (*spreadCharges)(const PmeMesh& mesh, std::span<const Record> atoms, int first, int last);
  /// The number of atoms is a multiple of 4.
  void (*gatherForces)(const PmeMesh& mesh, std::span<const Record> atoms, Record* forces);
  void (*multiplySpectrum)(const float* factors, std::size_t count, float* real, float* imaginary);

  /// Between the mesh and the spectrum along the first axis, for one value of the second index.
  void (*transformColumns)(const FftJob& job, std::size_t row, Direction direction);
  /// Along the other two axes, within one plane of the spectrum.
  void (*transformPlane)(const FftJob& job, std::size_t plane, Direction direction);

  /// Standard normal numbers. `count` is a multiple of 4 `maxWidth`.
  void (*drawNormals)(const NoiseKey& key, std::size_t count, float* normals);
  /// `normals` holds three for each atom of the share, unless the update has no spread.
  void (*updateVelocities)(const State& state, const Share& share, const VelocityUpdate& update,
                           const float* normals);
  /// Moves the atoms, with the impulses that keep the constraints. NaNs tell of failure.
  void (*drift)(const State& state, Share& share, double time);
  void (*constrainVelocities)(const State& state, Share& share);

  Displacements (*packPositions)(const State& state, std::size_t begin, std::size_t end,
                                 const Packing& packing);
  void (*collectForces)(const State& state, const Share& share, const Collection& collection);
};

/// Those that this processor can run, the fastest first. The last is the portable one.
std::vector<const Kernels*> usableKernels();

/// The fastest, if `name` is empty. Throws if the processor cannot run them.
const Kernels& kernelsNamed(std::string_view name);

}  // namespace rarepath::simd
