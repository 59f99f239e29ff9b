// Whole runs against theory, and against independent C++ programs that share no code with rarepath.
import { test } from '@jest/globals';

import { run } from '../../lib/index.js';
import { doubleWell, fresh, LANGEVIN } from '../support/helpers.js';
import { expectAgreement, quickOrLong } from '../support/statistics.js';

const ERROR = quickOrLong(0.05, 0.035);

/** The error of a run is relative to its own rate, which may be four errors too high. */
async function expectRate(setup, wanted, untilError = ERROR, options = {}) {
  const { rates } = await run(setup, {
    output: fresh(),
    untilError,
    seed: 1,
    workers: 1,
    ...options,
  });
  expectAgreement(rates[0], wanted, untilError / (1 - 4 * untilError));
}

function integral(f, from, to, points = 2000) {
  const width = (to - from) / points;
  return (
    width *
    Array.from({ length: points }, (_, i) => f(from + (i + 0.5) * width)).reduce((a, b) => a + b)
  );
}

const boltzmannFactor = (x) => Math.exp(-(x ** 4 - 2 * x ** 2) / 0.25);
const interfaces = (...values) => ({ A: { cv: 'x', values } });
const automatic = (from) => ({
  method: 'infinite-retis',
  interfaces: { [from]: { cv: 'x', values: 'auto' } },
});
const twoSided = { A: { cv: 'x', min: -1.1, max: -0.9 }, B: { cv: 'x', min: 0.9 } };
const velocityCvs = {
  ...doubleWell().cvs,
  v: { type: 'velocity', atom: 0, axis: 'x' },
  q: { type: 'expression', formula: 'x + 0.2 * v' },
};

test('the Langevin rate', async () => {
  await expectRate(doubleWell(), LANGEVIN, quickOrLong(0.025, 0.018));
});

test.each([
  [
    'VVVR, and 5 steps a frame',
    { engine: { integrator: 'vvvr', timestep: 0.01, stepsPerFrame: 5 } },
  ],
  ['a gap before the first interface', { sampling: { interfaces: interfaces(-0.7, -0.3) } }],
  [
    'a last interface beyond the other state',
    { sampling: { interfaces: interfaces(-0.9, -0.5, 1.2) } },
  ],
  [
    'falling interfaces',
    {
      system: { ...doubleWell().system, particles: [{ position: [1] }] },
      sampling: { interfaces: { B: { cv: 'x', values: [0.9, 0.6, 0.3] } } },
    },
  ],
  ['a state with exits on both sides', { states: twoSided }],
  [
    'interfaces on a CV that depends on velocity',
    { cvs: velocityCvs, sampling: { interfaces: { A: { cv: 'q', values: [-0.6, -0.2] } } } },
  ],
  [
    'single swaps and unequal shooting',
    {
      sampling: {
        simultaneousSwaps: false,
        nullMoves: false,
        relativeShootingFrequencies: [1, 0.5, 2, 6],
      },
    },
  ],
  ['infinite swapping and automatic interfaces', { sampling: automatic('A') }],
  ['stone skipping', { sampling: { shooting: { type: 'stone-skipping' } } }],
  [
    'web throwing on falling, automatic interfaces',
    {
      system: { ...doubleWell().system, particles: [{ position: [1] }] },
      sampling: { ...automatic('B'), shooting: { type: 'web-throwing' } },
    },
  ],
  ['TIS', { sampling: { method: 'tis' } }],
  [
    'TIS with a gap, from a state with two sides',
    { states: twoSided, sampling: { method: 'tis', interfaces: interfaces(-0.7, -0.3) } },
  ],
])('the Langevin rate with %s', async (_, changes) => {
  await expectRate(doubleWell(changes), LANGEVIN);
});

test.each(quickOrLong([3], [2, 8]))(
  'the Langevin rate with %d independent chains',
  async (workers) => {
    // Workers race, so this test differs from run to run: it fails by chance once in 15,000.
    await expectRate(doubleWell(), LANGEVIN, 0.035, { workers });
  },
);

test('an overdamped rate is one over the mean first-passage time', async () => {
  const diffusion = 0.25 / (2 * 0.125);
  const time =
    integral((y) => integral(boltzmannFactor, -3, y, 400) / boltzmannFactor(y), -0.9, 0.9, 400) /
    diffusion;
  const setup = doubleWell({
    system: { ...doubleWell().system, particles: [{ position: [-1], mass: 2 }] },
    engine: { integrator: 'brownian', timestep: 0.0005, friction: 0.125, stepsPerFrame: 4 },
    sampling: { interfaces: interfaces(-0.9, -0.8, -0.6, -0.4, -0.2) },
  });
  await expectRate(setup, 1 / time);
});

test('TIS gets back from a state that is far deeper than its own', async () => {
  const [kT, energy] = [0.08, (x) => x ** 4 - 2 * x ** 2 - 0.9 * x];
  const weight = (x) => Math.exp(-energy(x) / kT);
  const time = integral((y) => integral(weight, -2, y, 400) / weight(y), -0.85, 1.1, 400) / kT;
  const setup = doubleWell({
    system: {
      ...doubleWell().system,
      potentials: [{ type: 'expression', formula: 'x^4 - 2 * x^2 - 0.9 * x' }],
    },
    engine: { integrator: 'brownian', timestep: 0.004, temperature: kT },
    states: { A: { cv: 'x', max: -0.85 }, B: { cv: 'x', min: 1.1 } },
    sampling: { method: 'tis', interfaces: interfaces(-0.75, -0.6, -0.45) },
  });
  await expectRate(setup, 1 / time, quickOrLong(0.06, 0.045), { maxTime: 120 });
});

// Without friction no trajectory recrosses, and some never leave the state at all.
test.each(['retis', 'tis', 'infinite-retis'])(
  'transition state theory is exact for deterministic %s',
  async (method) => {
    const exact = Math.sqrt(0.25 / (2 * Math.PI)) / integral(boltzmannFactor, -3, 0);
    const setup = doubleWell({
      engine: { integrator: 'velocity-verlet', friction: undefined },
      states: { A: { cv: 'x', max: -0.8 }, B: { cv: 'x', min: 0.8 } },
      sampling: { method, interfaces: interfaces(-0.8, -0.55, -0.3) },
    });
    await expectRate(setup, exact);
  },
);
