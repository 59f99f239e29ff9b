import { expect, test } from '@jest/globals';

import {
  degreesOfFreedom,
  displaceParticle,
  kineticEnergy,
  kineticEnergyTensor,
  kineticTemperature,
  maxwellVelocities,
  momentum,
  pressure,
  pressureTensor,
  Random,
  resetMomentum,
} from '../../lib/index.js';
import { expectClose } from '../support/helpers.js';
import { blockMean, expectAgreement, expectDistribution } from '../support/statistics.js';

const pair = { dimensions: 2, masses: [1, 3] };
const velocities = [1, 2, -1, 4];

test('kinetic energy, temperature, momentum and pressure', () => {
  expect(kineticEnergy(pair, velocities)).toBe(28);
  expect(kineticEnergy({ ...pair, atoms: [0] }, velocities)).toBe(2.5);
  expect(kineticEnergyTensor(pair, velocities)).toEqual([
    [2, -5],
    [-5, 26],
  ]);
  expect(kineticTemperature(pair, velocities, { boltzmann: 2 })).toBe(7);
  expect(
    kineticTemperature(pair, velocities, { degreesOfFreedom: degreesOfFreedom(pair, true) }),
  ).toBe(28);
  expect(momentum(pair, velocities)).toEqual([-2, 14]);
  const inputs = {
    virial: [
      [6, 0],
      [0, 8],
    ],
    volume: 10,
  };
  expect(pressureTensor(pair, velocities, inputs)).toEqual([
    [1, -1],
    [-1, 6],
  ]);
  expect(pressure(pair, velocities, inputs)).toBe(3.5);
});

test('momentum is reset along the chosen axes', () => {
  const changed = Float64Array.from(velocities);
  resetMomentum(pair, changed, [false, true]);
  expectClose(changed, [1, -1.5, -1, 0.5]);
});

test('Maxwell velocities have the canonical distribution of kinetic energy', () => {
  const random = new Random(1);
  const energies = (options) =>
    Array.from(
      { length: 20_000 },
      () => kineticEnergy(pair, maxwellVelocities(pair, { kT: 2, ...options }, random)) / 2,
    );
  expectDistribution(energies({}), (e) => 1 - (1 + e) * Math.exp(-e));
  expectDistribution(energies({ zeroMomentum: true }), (e) => 1 - Math.exp(-e));
  expectClose(energies({ zeroMomentum: true, exactTemperature: true }).slice(0, 3), [1, 1, 1]);
});

test('displacement moves sample the Boltzmann distribution', () => {
  const random = new Random(2);
  const options = {
    kT: 0.5,
    maxDisplacement: 1,
    energyOf: (x) => x.reduce((sum, v) => sum + v ** 4, 0),
  };
  let current = { positions: new Float64Array(4), energy: 0 };
  const energies = Array.from(
    { length: 200_000 },
    () => (current = displaceParticle(pair, current, options, random)).energy,
  );
  // Equipartition gives kT / 4 to each quartic coordinate.
  expectAgreement(blockMean(energies), 0.5, 0.015);
});
