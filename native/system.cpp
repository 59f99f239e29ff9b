#include "system.hpp"

#include "require.hpp"

namespace rarepath {
namespace {

void validateTerm(const FieldTerm& term, const System& system) {
  for (const std::uint32_t particle : term.particles) {
    require(particle < system.masses.size(), "a field acts on a particle that does not exist");
  }
  if (const auto* well = std::get_if<DoubleWell>(&term.field)) {
    require(well->axis < system.dimensions, "a double well lies along an axis that does not exist");
  }
  if (const auto* expression = std::get_if<ExpressionField>(&term.field)) {
    require(!expression->tape().empty(), "a formula is empty");
    validateTape(expression->tape(), system.dimensions, 0);
  }
}

void validateTerm(const LennardJonesTerm& term, const System& system) {
  require(term.types.size() == system.masses.size(), "every particle needs a type");
  require(term.table.size() == term.typeCount * term.typeCount,
          "every pair of types needs Lennard-Jones parameters");
  for (const std::uint32_t type : term.types) {
    require(type < term.typeCount, "a type has no Lennard-Jones parameters");
  }
}

void validateTerm(const DoubleWellWcaTerm& term, const System& system) {
  for (const auto& [i, j] : term.pairs) {
    require(i < system.masses.size() && j < system.masses.size(),
            "a pair holds a particle that does not exist");
  }
}

}  // namespace

void validateSystem(const System& system) {
  require(system.dimensions >= 1 && system.dimensions <= 3, "dimensions must be 1, 2 or 3");
  require(!system.masses.empty(), "a system needs a particle");
  for (const double mass : system.masses) require(mass > 0, "masses must be positive");
  for (const Term& term : system.terms) {
    std::visit([&](const auto& known) { validateTerm(known, system); }, term);
  }
}

}  // namespace rarepath
