// The thermostat of dissipative particle dynamics (Espanol and Warren, Europhys. Lett. 30, 191).
#pragma once

#include "random/keyed_noise.hpp"

namespace rarepath {

/// A bijection in which each bit changes every other half of the time: the finaliser of
/// MurmurHash3.
template <class Words>
RAREPATH_HD Words scrambled(Words x) {
  x = (x ^ x >> 16) * 0x85EBCA6BU;
  x = (x ^ x >> 13) * 0xC2B2AE35U;
  return x ^ x >> 16;
}

/// Friction and noise between pairs, for one evaluation of the forces.
struct PairBath {
  double friction;  // mass per time
  double spread;    // of the random force at contact
  std::array<std::uint32_t, 2> key{};

  /// For an evaluation within a frame. The kick of a step that ends a frame is made in two halves,
  /// each with forces of its own, so that a trajectory can start from the frame alone. The first
  /// half has a quarter of the variance, which gives the exact temperature if the pairs stand
  /// still. The second, evaluation 0 of the next frame, must then have the other three.
  [[nodiscard]] PairBath at(const std::array<std::uint64_t, 4>& noise,
                            std::uint64_t evaluation) const {
    const auto [name, counter] = NoiseKey::of(noise, noise[2] + evaluation, UINT32_MAX);
    const auto bits = threefry<std::uint32_t>({0, counter[0], counter[1], counter[2]}, name);
    return {friction, (evaluation == 0 ? std::numbers::sqrt3 : 1) * spread, {bits[0], bits[1]}};
  }

  /// The noise of a pair comes from the sum of these, so both its particles see the same.
  [[nodiscard]] RAREPATH_HD std::uint32_t wordOf(std::uint32_t particle) const {
    return scrambled(scrambled(particle ^ key[0]) + key[1]);
  }
};

/// Uniform, with unit variance.
template <class Lanes>
RAREPATH_HD typename Lanes::Floats pairNoise(typename Lanes::Words a, typename Lanes::Words b) {
  return Lanes::toFloats(std::bit_cast<typename Lanes::Ints>(scrambled(a + b))) *
         (std::numbers::sqrt3_v<float> * 0x1p-31F);
}

/// The force over the distance. `drag` is the friction times the dot product of the relative
/// velocity and the separation, and `push` is the spread times the noise.
template <class Real>
RAREPATH_HD Real bathForce(Real weight, Real inverse, Real drag, Real push) {
  return weight * inverse * (push - weight * inverse * drag);
}

}  // namespace rarepath
