// The plain description of a system. All numbers are in one consistent system of units.
#pragma once

#include <cstdint>
#include <variant>
#include <vector>

#include "forces/fields.hpp"
#include "forces/pair_potentials.hpp"

namespace rarepath {

using ParticlePair = std::array<std::uint32_t, 2>;
using Field = std::variant<DoubleWell, Harmonic, OuterWalls, Gaussian, ExpressionField>;

struct FieldTerm {
  Field field;
  std::vector<std::uint32_t> particles;
};

struct LennardJonesTerm {
  std::size_t typeCount = 0;
  std::vector<std::uint32_t> types;  // by particle
  std::vector<LennardJones> table;   // [type * typeCount + other type]
};

struct DoubleWellWcaTerm {
  DoubleWellWca potential;
  std::vector<ParticlePair> pairs;
};

using Term = std::variant<FieldTerm, LennardJonesTerm, DoubleWellWcaTerm>;

struct System {
  std::size_t dimensions = 3;
  std::vector<double> masses;
  std::vector<Vec<3>> lattice;  // the box vectors that are periodic
  std::vector<Term> terms;
};

/// Throws unless every index in the system is in range.
void validateSystem(const System& system);

}  // namespace rarepath
