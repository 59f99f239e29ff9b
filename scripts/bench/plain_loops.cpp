// The yardsticks of the benchmark: the dynamics of two examples as one would write it by hand, with
// no CV, no frames and no sampling. Usage: plain_loops double-well|wca-dimer STEPS
#include <array>
#include <cmath>
#include <iostream>
#include <random>
#include <string>

namespace {

constexpr double timestep = 0.002;
constexpr double half = timestep / 2;

double doubleWell(long steps) {
  std::mt19937_64 bits(1);
  std::normal_distribution<double> normal;
  const double damping = std::exp(-0.3 * timestep);
  const double spread = std::sqrt(0.07 * (1 - damping * damping));
  double position = -1;
  double velocity = 0;
  double force = 0;
  for (long step = 0; step < steps; ++step) {
    velocity += half * force;
    position += half * velocity;
    velocity = damping * velocity + spread * normal(bits);
    position += half * velocity;
    force = 4 * position * (1 - position * position);
    velocity += half * force;
  }
  return position;
}

using Coordinates = std::array<double, 18>;

Coordinates dimerForces(const Coordinates& x) {
  constexpr double side = 3.872983346;
  constexpr double cutoff = 1.122462048;
  Coordinates forces{};
  for (std::size_t i = 2; i < x.size(); i += 2) {
    for (std::size_t j = 0; j < i; j += 2) {
      const double dx = x[i] - x[j] - side * std::rint((x[i] - x[j]) * (1 / side));
      const double dy = x[i + 1] - x[j + 1] - side * std::rint((x[i + 1] - x[j + 1]) * (1 / side));
      const double square = dx * dx + dy * dy;
      if (i > 2 && square >= cutoff * cutoff) continue;
      double scale = 0;
      if (i == 2) {
        const double stretch = 4 * (std::sqrt(square) - cutoff) - 1;
        scale = 96 * stretch * (1 - stretch * stretch) / std::sqrt(square);
      } else {
        const double inverse6 = 1 / (square * square * square);
        scale = inverse6 * (48 * inverse6 - 24) / square;
      }
      forces[i] += scale * dx;
      forces[j] -= scale * dx;
      forces[i + 1] += scale * dy;
      forces[j + 1] -= scale * dy;
    }
  }
  return forces;
}

double dimer(long steps) {
  Coordinates x{0,    0,    1.12, 0, 2.58, 0,    0,    1.29, 1.29,
                1.29, 2.58, 1.29, 0, 2.58, 1.29, 2.58, 2.58, 2.58};
  Coordinates v{};
  for (std::size_t k = 0; k < v.size(); ++k)
    v[k] = std::sqrt(2.0) * std::sin(2.4 * static_cast<double>(k));
  Coordinates forces = dimerForces(x);
  for (long step = 0; step < steps; ++step) {
    for (std::size_t k = 0; k < x.size(); ++k) {
      v[k] += half * forces[k];
      x[k] += timestep * v[k];
    }
    forces = dimerForces(x);
    for (std::size_t k = 0; k < x.size(); ++k) v[k] += half * forces[k];
  }
  return x[0];
}

}  // namespace

int main(int count, char** words) {
  if (count != 3) return 1;
  const long steps = std::atol(words[2]);
  std::cout << (std::string(words[1]) == "double-well" ? doubleWell(steps) : dimer(steps)) << "\n";
}
