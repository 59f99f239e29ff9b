import { expect, test } from '@jest/globals';

import { createSampler, Random } from '../../lib/index.js';
import { doubleWell } from '../support/helpers.js';

const from = (x) => ({ ...doubleWell().system, particles: [{ position: [x] }] });
const interfaces = (...values) => ({ interfaces: { A: { cv: 'x', values } } });
const conservative = (totalEnergy) => ({
  integrator: 'velocity-verlet',
  friction: undefined,
  temperature: undefined,
  totalEnergy,
  maxFrames: 2000,
});

test.each([
  ['on the barrier', { system: from(0.05) }],
  ['in the other state, behind 20 kT', { system: from(1), engine: { temperature: 0.05 } }],
  [
    'with a gap of 40 kT between interfaces',
    { engine: { temperature: 0.025 }, sampling: interfaces(-0.9, 0) },
  ],
  [
    'with overdamped dynamics',
    { engine: { integrator: 'brownian', timestep: 0.001, temperature: 0.07 } },
  ],
  ['at constant energy', { engine: conservative(0.2) }],
  [
    'in a state that mostly exits the wrong way',
    {
      states: { A: { cv: 'x', min: -1.02, max: -0.8 }, B: { cv: 'x', min: 0.9 } },
      sampling: interfaces(-0.7, -0.3),
    },
  ],
])('first paths are found from a start %s', async (_, changes) => {
  const { network, findFirstPaths } = await createSampler(doubleWell(changes));
  for (let seed = 0; seed < 10; seed++) {
    const { path } = findFirstPaths(new Random(seed)).get(network.plus.at(-1));
    expect(path.extremes('x').max).toBeGreaterThanOrEqual(-0.3);
    expect(network.state.contains(path, 0)).toBe(true);
  }
});

test.each([
  [
    { engine: conservative(-0.5) },
    /no first path for \[2\+\]: paths get no further than x = -0.54.*frame \d+ \(x = .*x >= -0.3/,
  ],
  [
    { engine: conservative(-2) },
    /totalEnergy is -2, but the starting structure has a potential energy of -1/,
  ],
  [{ engine: { temperature: 1e-4, maxFrames: 500 } }, /does not leave it within 500 frames/],
  [{ engine: { timestep: 1e60 }, system: from(3) }, /blows up. Lower engine.timestep/],
  [
    { states: { A: { cv: 'x', max: -9 }, B: { cv: 'x', min: 1 } }, engine: conservative(0) },
    /not in state A \(x < -9\).*no nearer than x = -1.41/,
  ],
])('a search that cannot succeed says why (%#)', async (changes, message) => {
  const { findFirstPaths } = await createSampler(doubleWell(changes));
  expect(() => findFirstPaths(new Random(1))).toThrow(message);
});
