// Counts the transitions of one BAOAB particle between three wells in a row, as wells-in-a-row.yaml
// has them. It shares no code with rarepath.
//   g++ -O2 -std=c++20 -o count wells_in_a_row.cpp && ./count 3e9
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <random>

namespace {

constexpr double kT = 0.12, friction = 2.5, timestep = 0.05, stateRadius = 0.2;
constexpr std::array<double, 3> centres = {-1, 0, 1};

using Point = std::array<double, 2>;

// V = -0.7 sum of exp(-12 ((x - centre)^2 + y^2)) + (x / 1.4)^6 + 2 y^2
Point forceAt(const Point& r) {
  const double scaled = r[0] * r[0] / (1.4 * 1.4);
  Point force = {-6 * scaled * scaled * r[0] / (1.4 * 1.4), -4 * r[1]};
  for (const double centre : centres) {
    const double dx = r[0] - centre;
    const double pull = -0.7 * 24 * std::exp(-12 * (dx * dx + r[1] * r[1]));
    force[0] += pull * dx;
    force[1] += pull * r[1];
  }
  return force;
}

}  // namespace

int main(int count, char** words) {
  const auto steps = static_cast<std::int64_t>(count > 1 ? std::strtod(words[1], nullptr) : 1e8);
  std::mt19937_64 generator(std::random_device{}());
  std::normal_distribution<double> normal;
  const double damping = std::exp(-friction * timestep);
  const double noise = std::sqrt(kT * (1 - damping * damping));
  Point r = {-1, 0}, v = {0, 0}, force = forceAt(r);
  std::array<std::array<double, 3>, 3> transitions{};
  std::array<double, 3> times{};
  std::size_t last = 0;
  for (std::int64_t step = 0; step < steps; step++) {
    for (std::size_t k = 0; k < 2; k++) {
      v[k] += timestep / 2 * force[k];
      r[k] += timestep / 2 * v[k];
      v[k] = damping * v[k] + noise * normal(generator);
      r[k] += timestep / 2 * v[k];
    }
    force = forceAt(r);
    for (std::size_t k = 0; k < 2; k++) v[k] += timestep / 2 * force[k];
    times[last] += timestep;
    for (std::size_t state = 0; state < 3; state++) {
      const double dx = r[0] - centres[state];
      if (state == last || dx * dx + r[1] * r[1] >= stateRadius * stateRadius) continue;
      transitions[last][state]++;
      last = state;
    }
  }
  for (std::size_t from = 0; from < 3; from++) {
    for (std::size_t to = 0; to < 3; to++) {
      if (from == to) continue;
      std::cout << "ABC"[from] << "->"
                << "ABC"[to] << ' ' << transitions[from][to] / times[from] << " from "
                << transitions[from][to] << " transitions\n";
    }
  }
}
