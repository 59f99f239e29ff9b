#include "forces/ewald_sum.hpp"

#include <algorithm>
#include <numeric>

#include "require.hpp"

namespace rarepath {
namespace {

constexpr double twoPi = 2 * std::numbers::pi;
constexpr double maxReach = 1000;

}  // namespace

EwaldSum::EwaldSum(const Box<3>& box, double alpha, double tolerance)
    : box_(box),
      waves_(box, alpha),
      limitSquared_(-std::log(tolerance / 10) * std::pow(alpha / std::numbers::pi, 2)) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const double reach = std::sqrt(limitSquared_ * dot(box.vector(axis), box.vector(axis)));
    require(reach < maxReach,
            "system.nonbonded: the box is too large for an Ewald sum with this cutoff");
    harmonics_[axis].reach = static_cast<int>(reach);
  }
}

void EwaldSum::tabulate(const double* positions, std::size_t atoms) {
  for (std::size_t axis = 0; axis < 3; ++axis) {
    auto& [reach, cosines, sines] = harmonics_[axis];
    cosines.assign(atoms * static_cast<std::size_t>(reach + 1), 1);
    sines.assign(cosines.size(), 0);
    for (std::size_t i = 0; i < atoms; ++i) {
      const double phase = twoPi * dot(box_.reciprocal(axis), load<3>(positions, i));
      const double cosine = std::cos(phase);
      const double sine = std::sin(phase);
      for (std::size_t at = i; at + atoms < cosines.size(); at += atoms) {
        cosines[at + atoms] = cosines[at] * cosine - sines[at] * sine;
        sines[at + atoms] = sines[at] * cosine + cosines[at] * sine;
      }
    }
  }
}

/// Multiplies by exp(2 pi i index s). Both arrays hold the real parts and then the imaginary ones.
void EwaldSum::turn(std::size_t axis, int index, const std::vector<double>& from,
                    std::vector<double>& to) {
  const std::size_t atoms = from.size() / 2;
  const std::size_t row = atoms * static_cast<std::size_t>(std::abs(index));
  const double* cosines = &harmonics_[axis].cosines[row];
  const double* sines = &harmonics_[axis].sines[row];
  const double sign = index < 0 ? -1 : 1;
  for (std::size_t i = 0; i < atoms; ++i) {
    to[i] = from[i] * cosines[i] - from[atoms + i] * (sign * sines[i]);
    to[atoms + i] = from[atoms + i] * cosines[i] + from[i] * (sign * sines[i]);
  }
}

void EwaldSum::addForces(const std::vector<double>& charges, const double* positions,
                         double* forces, EnergySums* sums) {
  const std::size_t atoms = charges.size();
  tabulate(positions, atoms);
  std::vector<double> start = charges;
  start.resize(2 * atoms);
  std::array<std::vector<double>, 3> terms{start, start, start};

  // Waves come in opposite pairs, of which this takes one.
  const auto addWave = [&](const std::array<int, 3>& indices) {
    const Vec<3> m = waves_.wave(indices);
    if (indices <= std::array{0, 0, 0} || dot(m, m) > limitSquared_) return;
    turn(2, indices[2], terms[1], terms[2]);
    const double* real = terms[2].data();
    const double* imaginary = real + atoms;
    const double realSum = std::reduce(real, imaginary);
    const double imaginarySum = std::reduce(imaginary, imaginary + atoms);
    const double weight = waves_.weight(dot(m, m));
    const Vec<3> direction = (2 * twoPi * weight) * m;
    for (std::size_t i = 0; i < atoms; ++i) {
      addTo(forces, i, (imaginary[i] * realSum - real[i] * imaginarySum) * direction);
    }
    if (sums != nullptr) {
      waves_.add(m, weight * (realSum * realSum + imaginarySum * imaginarySum), *sums);
    }
  };
  for (int a = 0; a <= harmonics_[0].reach; ++a) {
    turn(0, a, start, terms[0]);
    for (int b = -harmonics_[1].reach; b <= harmonics_[1].reach; ++b) {
      turn(1, b, terms[0], terms[1]);
      for (int c = -harmonics_[2].reach; c <= harmonics_[2].reach; ++c) addWave({a, b, c});
    }
  }
}

}  // namespace rarepath
