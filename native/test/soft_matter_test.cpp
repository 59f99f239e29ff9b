// The terms of coarse-grained models: the reference against theory, and every back end against
// that.
#include <numeric>

#include "molecules.hpp"

using namespace rarepath;
using namespace rarepath::test;

namespace {

/// Beads of unit mass, scattered at random.
Solution scatter(std::size_t count, const Lattice& cell) {
  Solution beads{{3, std::vector<double>(count, 1), cell, {}}, std::vector<double>(3 * count)};
  Uniform uniform(4);
  for (std::size_t i = 0; i < 3 * count; ++i)
    addTo(beads.positions.data(), i / 3, uniform(0, 1) * cell[i % 3]);
  return beads;
}

std::vector<std::uint32_t> alternating(std::size_t count) {
  std::vector<std::uint32_t> types(count);
  for (std::size_t i = 0; i < count; ++i) types[i] = i % 3 % 2;
  return types;
}

/// At a density of about 3, with a cutoff that is not the unit of length.
Solution dpdMixture(std::size_t count) {
  Solution fluid = scatter(count, triclinic(0.8 * std::cbrt(static_cast<double>(count) / 4)));
  fluid.system.terms = {
      NonbondedTerm::of({Softness::Repulsion, 0.8, {25, 40, 40, 20}}, 2, alternating(count))};
  return fluid;
}

Solution chargedDpdMixture(std::size_t count, double tolerance) {
  Solution fluid = dpdMixture(count);
  std::vector<double> charges(count);
  for (std::size_t i = 0; i < count; i += 5) charges[i] = i % 2 == 0 ? 1.1 : -1;
  fluid.nonbonded().smear(charges, 0.4, tolerance);
  return fluid;
}

/// V = height (1 - r^2 / range^2)^2
std::vector<Vec<4>> bump(double height, double range) {
  std::vector<double> energies;
  std::vector<double> forces;
  for (int i = 0; i <= 50; ++i) {
    const double x = i / 50.0;
    energies.push_back(height * std::pow(1 - x * x, 2));
    forces.push_back(4 * height * x * (1 - x * x) / range);
  }
  return piecesThrough(range, energies, forces);
}

/// In chains, in a radial field, and held in groups.
Solution tabulatedChains(std::size_t count) {
  Solution melt = scatter(count, cubic(std::cbrt(static_cast<double>(count))));
  SoftPairs pairs{Softness::Table, 1.4, {0, 50, 50, 0}, bump(30, 1.4), 50};
  for (const Vec<4>& piece : bump(-20, 1.4)) pairs.pieces.push_back(piece);
  melt.system.terms = {
      ListedTerm<FeneBond>{{{0, 1}, {3, 9}}, {{1, 2}, {2, 8}}},
      ListedTerm<CosineAngle>{{{0, 1, 2}, {1.5}}},
      RadialFieldTerm{{{{1, 1, 1}, {1, 0, 1}}, 2}, bump(4, 2), {0, 1, 2, 3, 4, 5, 6, 7}},
      std::vector<GroupRestraint>{{0, 3, {1, 2, 1}, 2, 1.2, 0.3}},
      NonbondedTerm::of(pairs, 2, alternating(count))};
  return melt;
}

Solution blobMelt(std::size_t count) {
  Solution melt = scatter(2 * count, triclinic(3 * std::cbrt(static_cast<double>(count))));
  Uniform uniform(6);
  for (std::size_t blob = 0; blob < count; ++blob)
    melt.positions[3 * (count + blob)] = uniform(0.7, 1);
  melt.system.terms = {
      NonbondedTerm::of({Softness::Blobs, 4.5, {60}}, 1, std::vector<std::uint32_t>(count))};
  return melt;
}

Solution adaptiveWater(double radius, double maxForce) {
  Solution solution = makeSolution(cubic(1.9), 6, Electrostatics::ReactionField);
  NonbondedTerm& term = solution.nonbonded();
  term.dielectric = 1e6;
  term.dispersionCorrection = false;
  std::vector<std::uint32_t> oxygenOf(term.charges.size(), AdaptiveResolution::notWater);
  for (std::uint32_t atom = 0; atom < oxygenOf.size(); ++atom) {
    if (term.lennardJones.types[atom] == 0) std::fill_n(&oxygenOf[atom], 3, atom);
  }
  term.adaptive = {{{{0.1, 0, 0}, {1, 0, 0}}, radius, 0.2, maxForce},
                   oxygenOf,
                   {Softness::Table, 0.6, {0}, bump(20, 0.6), 50}};
  return solution;
}

void expectBackEndsToAgree(const Solution& solution, double tolerance) {
  const Evaluation wanted = evaluate(solution.system, solution.positions, inDouble());
  for (Dynamics dynamics : onEveryBackEnd()) {
    dynamics.threads = 2;
    const Evaluation got = evaluate(solution.system, solution.positions, dynamics);
    EXPECT(got.forces != wanted.forces);
    EXPECT_NEAR(relativeError(got.forces, wanted.forces), 0, tolerance);
    EXPECT_NEAR(got.total() / wanted.total(), 1, 10 * tolerance);
    EXPECT_NEAR(relativeError(got.energies.virial[1], wanted.energies.virial[1]), 0,
                10 * tolerance);
  }
}

std::vector<double> trajectoryOf(const Solution& solution, const Dynamics& dynamics,
                                 std::size_t length, double warmth) {
  std::vector<double> frames = startingFrames(solution, warmth, length);
  Cursor cursor{{5, 6, 7, 8}};
  EXPECT(propagatorOf(solution.system, dynamics)->propagate(frames, {}, cursor, never).ending ==
         Ending::Full);
  return frames;
}

}  // namespace

TEST(softPairsHaveTheirEnergies) {
  const auto energyOf = [](const NonbondedTerm& term, const std::vector<double>& positions) {
    return evaluate({3, std::vector<double>(positions.size() / 3, 1), {}, {term}}, positions, {})
        .total();
  };
  const std::vector<double> pair{0, 0, 0, 0.3, 0.4, 0};
  EXPECT_NEAR(energyOf(NonbondedTerm::of({Softness::Repulsion, 2, {25}}, 1, {0, 0}), pair),
              25 * 0.75 * 0.75, 1e-12);
  EXPECT_NEAR(
      energyOf(NonbondedTerm::of({Softness::Table, 1.1, {0}, bump(3, 1.1), 50}, 1, {0, 0}), pair),
      3 * std::pow(1 - 0.25 / 1.21, 2), 1e-7);
  // The overlap of two normalised clouds is a normal density, whose variance is the sum of theirs.
  const double variance = (0.6 * 0.6 + 0.8 * 0.8) / 3;
  EXPECT_NEAR(energyOf(NonbondedTerm::of({Softness::Blobs, 3, {7}}, 1, {0, 0}),
                       {0, 0, 0, 0.3, 0.4, 0, 0.6, 0, 0, 0.8, 0, 0}),
              7 * std::exp(-0.125 / variance) / std::pow(2 * std::numbers::pi * variance, 1.5),
              1e-12);
}

TEST(softForcesAreTheGradientOfTheEnergy) {
  for (const Solution& solution :
       {chargedDpdMixture(60, 1e-9), tabulatedChains(30), blobMelt(70)}) {
    const std::vector<double> forces = evaluate(solution.system, solution.positions, {}).forces;
    for (std::size_t i = 0; i < forces.size(); i += i < 12 ? 1 : 7) {
      const auto moved = [&](double by) {
        std::vector<double> positions = solution.positions;
        positions[i] += by;
        return evaluate(solution.system, positions, {}).total();
      };
      EXPECT_NEAR(forces[i], (moved(-1e-6) - moved(1e-6)) / 2e-6, 1e-5);
    }
  }
}

TEST(softKernelsAgreeWithTheReference) {
  Solution coinciding = dpdMixture(600);
  std::copy_n(coinciding.positions.data(), 3, &coinciding.positions[3]);
  for (const Solution& solution :
       {coinciding, tabulatedChains(600), blobMelt(300), adaptiveWater(0.5, 300)})
    expectBackEndsToAgree(solution, 2e-5);
}

TEST(theErrorOfPmeForSmearedChargesFollowsItsTolerance) {
  for (const double tolerance : {1e-3, 1e-4}) {
    Solution fluid = chargedDpdMixture(600, tolerance);
    fluid.nonbonded().soft.value().strengths.assign(4, 0);
    expectBackEndsToAgree(fluid, tolerance);
  }
}

TEST(adaptiveResolutionIsAtomisticInsideAndCoarseOutside) {
  Solution solution = adaptiveWater(5, 1);
  const std::vector<double> inside =
      evaluate(solution.system, solution.positions, inDouble()).forces;
  solution.nonbonded().adaptive.reset();
  EXPECT_NEAR(
      relativeError(inside, evaluate(solution.system, solution.positions, inDouble()).forces), 0,
      1e-14);

  // With no charge or Lennard-Jones term on anything else, all that is left is the table.
  solution = adaptiveWater(-1, 1);
  NonbondedTerm term = solution.nonbonded();
  const AdaptiveResolution adaptive = term.adaptive.value();
  std::vector<double> oxygens;
  for (std::size_t atom = 0; atom < term.charges.size(); ++atom) {
    if (adaptive.oxygenOf[atom] == atom)
      oxygens.insert(oxygens.end(), &solution.positions[3 * atom],
                     &solution.positions[3 * atom] + 3);
    if (adaptive.oxygenOf[atom] != AdaptiveResolution::notWater) continue;
    term.charges[atom] = 0;
    term.lennardJones.types[atom] = 1;
  }
  for (auto& exception : term.exceptions) exception.potential = {};
  solution.system.terms = {term};
  const std::size_t count = oxygens.size() / 3;
  const System beads{3,
                     std::vector<double>(count, 1),
                     cubic(1.9),
                     {NonbondedTerm::of(adaptive.coarse, 1, std::vector<std::uint32_t>(count))}};
  EXPECT_NEAR(evaluate(solution.system, solution.positions, inDouble()).total(),
              evaluate(beads, oxygens, {}).total(), 1e-9);
}

/// Hard spheres, to the pair list: the force is 0 in the last percent of the table, and steep
/// before.
TEST(aTableWithAFlatEndMissesNoCollision) {
  Solution fluid = makeMixture(cubic(10), 1, 1, 1);
  std::vector<double> energies;
  std::vector<double> forces;
  for (int i = 0; i <= 1130; ++i) {
    const double depth = std::max(0.0, 1.12 - i / 1000.0);
    energies.push_back(100 * depth * depth);
    forces.push_back(200 * depth);
  }
  fluid.system.terms = {
      NonbondedTerm::of({Softness::Table, 1.13, {0}, piecesThrough(1.13, energies, forces), 1130},
                        1, std::vector<std::uint32_t>(810))};
  const std::vector<double> frames = trajectoryOf(fluid, {VelocityVerlet(0.002), 2000}, 2, 2);
  const auto energyAt = [&](const double* frame) {
    const double* velocities = frame + 2430;
    return evaluate(fluid.system, {frame, velocities}, inDouble()).total() +
           std::inner_product(velocities, velocities + 2430, velocities, 0.0) / 2;
  };
  // The default tolerance is 1e-6 kT for each atom and step.
  EXPECT_NEAR(energyAt(&frames[4860]), energyAt(frames.data()), 1e-6 * 2 * 810 * 2000);
}

/// Their lists have a buffer of their own. These oxygens cross it several times.
TEST(coarseWatersMissNoPair) {
  Solution solution = adaptiveWater(-1, 1);
  solution.nonbonded().adaptive.value().coarse.pieces = bump(200, 0.6);
  Dynamics verlet{VelocityVerlet(0.001), 60};
  verlet.driftTolerance = 1e-7;
  const std::vector<double> wanted = trajectoryOf(solution, inDouble(verlet), 2, 4 * roomKT);
  for (const std::size_t threads : {1, 2}) {
    verlet.threads = threads;
    EXPECT_NEAR(relativeError(trajectoryOf(solution, verlet, 2, 4 * roomKT), wanted), 0, 1e-5);
  }
}

/// Its noise is keyed by pair, so even a stochastic trajectory is the same on all of them.
TEST(everyBackEndFollowsTheReferenceInDpdAndConservesMomentum) {
  const Solution fluid = dpdMixture(600);
  const std::size_t size = fluid.positions.size();
  Dynamics dpd{Dpd(0.01, 1, 4.5), 5, 2};
  dpd.driftTolerance = 1e-9;
  const std::vector<double> wanted = trajectoryOf(fluid, inDouble(dpd), 4, 1);
  for (const Dynamics& dynamics : onEveryBackEnd(dpd)) {
    const std::vector<double> frames = trajectoryOf(fluid, dynamics, 4, 1);
    EXPECT_NEAR(relativeError(frames, wanted), 0, 1e-5);
    Vec<3> change{};
    for (std::size_t i = 0; i < size / 3; ++i)
      change = change + load<3>(&frames[7 * size], i) - load<3>(&frames[size], i);
    EXPECT_NEAR(norm(change), 0, 1e-4);
  }
}

/// The gas is cold, so that the pairs all but stand still. Only then is the step exact.
TEST(thePairBathGivesItsTemperatureAtAnyLengthOfFrame) {
  Solution gas = dpdMixture(600);
  gas.nonbonded().soft.value().strengths.assign(4, 0);
  const std::size_t size = gas.positions.size();
  constexpr std::size_t length = 600;
  constexpr double cold = 0.02;
  for (const std::size_t steps : {1, 3}) {
    const std::vector<double> frames =
        trajectoryOf(gas, {Dpd(0.01, cold, 10), steps}, length, cold);
    double squares = 0;
    for (std::size_t frame = 100; frame < length; ++frame) {
      const double* velocities = &frames[(2 * frame + 1) * size];
      squares += std::inner_product(velocities, velocities + size, velocities, 0.0);
    }
    // The kinetic energy forgets in 1 / (2 friction 4 pi density / 90), some 12 steps.
    const double samples = static_cast<double>((length - 100) * size * steps) / 24;
    EXPECT_NEAR(squares / static_cast<double>((length - 100) * size), cold,
                4 * cold * std::sqrt(2 / samples));
  }
}
