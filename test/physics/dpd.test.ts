// Dissipative particle dynamics: the fluid, its momentum, and a rate in it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';
import { parse } from 'yaml';

import { createEngine, kineticEnergy, md, momentum, Random, run } from '../../lib/index.js';
import { expectClose, fresh, root } from '../support/helpers.js';
import { blockMean, expectAgreement, mean, quickOrLong } from '../support/statistics.js';

const dpd = { type: 'dpd', cutoff: 1, repulsion: 25 };
const engine = {
  integrator: 'dpd',
  timestep: 0.01,
  temperature: 1,
  friction: 4.5,
  stepsPerFrame: 10,
};
const atRandom = (count, rest = {}) => ({ arrangement: 'random', count, ...rest });
const fluid = (size, fill, potentials: object[] = [dpd], rest = {}) => ({
  units: 'reduced',
  system: { box: { size }, fill, potentials },
  engine,
  ...rest,
});

async function trajectory(setup, frames, prepare = (start) => start) {
  const dynamics = await createEngine(setup);
  const random = new Random(1);
  const { positions } = dynamics.system;
  const { snapshot } = dynamics.perturb({ positions, velocities: positions }, random);
  const { path } = dynamics.propagate(prepare(snapshot), { maxFrames: frames, random });
  expect(path).toHaveLength(frames);
  return { path, system: dynamics.system };
}

test('the standard fluid has the temperature of its bath, and a pressure of 23.65', async () => {
  const { averages } = await md(fluid(6, [atRandom(648)]), { steps: 12_000, seed: 1 });
  // Four standard errors, and the error of the time step.
  expectClose(averages.temperature, 1, 0.02);
  expectClose(averages.pressure, 23.65, 0.005);
});

test.each([
  [3, 1e-11],
  [5, 1e-2],
])(
  'chains and beads of unequal masses keep their momentum in a box of %d',
  async (size, tolerance) => {
    const chains = {
      arrangement: 'random-walk',
      count: 8,
      sequence: [1, { type: 0, count: 3, mass: 3 }],
    };
    const potentials = [
      dpd,
      { type: 'harmonic-bond', k: 4, length: 0 },
      { type: 'cosine-angle', k: 1 },
    ];
    const setup = fluid(size, [chains, atRandom(3 * size ** 3 - 32)], potentials);
    const flow = [0.5, -1, 0];
    const { path, system } = await trajectory(setup, 100, ({ positions, velocities }) => ({
      positions,
      velocities: velocities.map((v, k) => v + flow[k % 3]),
    }));
    const mass = 3 * size ** 3 + 48;
    const gained = momentum(system, path.snapshot(-1).velocities).map((p, k) => p - mass * flow[k]);
    // A thermostat on single beads would change it by the square root of the mass.
    expectClose(gained, [0, 0, 0], tolerance);
  },
);

test('the centre of mass is at rest and has no temperature, unless there is a field', async () => {
  const few = (...fields) =>
    fluid(2, [atRandom(3), atRandom(2, { mass: 4 })], [{ ...dpd, repulsion: 5 }, ...fields]);
  const random = new Random(2);
  const drawn = async (setup, kick?) => {
    const dynamics = await createEngine(setup);
    const { system } = dynamics;
    let snapshot = { positions: system.positions, velocities: new Float64Array(15) };
    const samples = Array.from({ length: 20_000 }, () => {
      const trial = dynamics.perturb(snapshot, random, kick);
      if (Math.log(random.uniform()) < trial.logRatio) ({ snapshot } = trial);
      return 2 * kineticEnergy(system, snapshot.velocities);
    });
    return { degrees: blockMean(samples), drift: momentum(system, snapshot.velocities) };
  };
  for (const kick of [undefined, 0.6]) {
    const { degrees, drift } = await drawn(few(), kick);
    expectAgreement(degrees, 12, 0.02);
    expectClose(drift, [0, 0, 0]);
  }
  expectAgreement((await drawn(few({ type: 'double-well', a: 1, b: 1 }))).degrees, 15, 0.02);
  const { averages } = await md(few(), { steps: 400_000, seed: 1 });
  // So few beads scatter by 0.03 over seeds. Counting 15 degrees of freedom would give 0.8.
  expectClose(averages.temperature, 1, 4 * 0.03);
});

test('a binary mixture demixes if unlike beads repel more, and else stays mixed', async () => {
  const unlikeShare = async (repulsion) => {
    const halves = [atRandom(324), atRandom(324, { type: 1 })];
    const contacts = (groups) => ({ type: 'coordination', groups, r0: 0.9, cutoff: 1 });
    const { averages } = await md(
      fluid(6, halves, [{ ...dpd, pairs: [{ types: [0, 1], repulsion }] }], {
        engine: { ...engine, timestep: 0.04, stepsPerFrame: 100 },
        cvs: { unlike: contacts(['0-323', '324-647']), all: contacts(['0-647']) },
      }),
      { steps: 2500, seed: 1 },
    );
    return averages.cvs.unlike / averages.cvs.all;
  };
  expectClose(await unlikeShare(25), 0.5, 0.03);
  expect(await unlikeShare(45)).toBeLessThan(0.15);
});

test('the rate of a dimer in the fluid agrees with counting in plain dynamics', async () => {
  const setup = parse(readFileSync(join(root, 'examples/dpd-dimer.yaml'), 'utf8'));
  setup.system.box.size = 2.5;
  setup.system.fill[0].count = 14;
  setup.system.potentials[1].height = 3;
  setup.sampling.interfaces.A.values = [0.45, 0.55];

  const { path } = await trajectory(setup, quickOrLong(200_000, 1_000_000));
  const stays = [];
  let frames = 0;
  for (const bond of path.values('bond')) {
    if (frames > 0 && bond >= 0.95) stays.push(frames * 0.02);
    frames = bond >= 0.95 ? 0 : frames + Number(frames > 0 || bond < 0.45);
  }
  const stay = mean(stays);
  const spread = Math.sqrt(mean(stays.map((time) => (time - stay) ** 2)) / stays.length);
  const counted = { value: 1 / stay, error: spread / stay ** 2 };

  const untilError = quickOrLong(0.07, 0.025);
  const { rates } = await run(setup, { output: fresh(), untilError, seed: 1, workers: 1 });
  expectAgreement(rates[0], counted, quickOrLong(0.15, 0.05));
});
