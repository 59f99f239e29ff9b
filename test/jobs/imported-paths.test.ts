import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { describe, expect, test } from '@jest/globals';
import { parse } from 'yaml';

import { dcdFrame, dcdHeader } from '../../lib/formats/dcd.js';
import { trrFrame } from '../../lib/formats/trr.js';
import { createEngine, createSampler, Random, run } from '../../lib/index.js';
import { withSources } from '../../lib/jobs/sources.js';
import { findFirstPaths } from '../../lib/sampling/first-paths.js';
import { buildSimulation } from '../../lib/sampling/simulation.js';
import { resolveDynamics, resolveSampling } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { doubleWell, expectClose, fresh, LANGEVIN, root, written } from '../support/helpers.js';
import { engine as baoab, fixture, peptide } from '../support/molecules.js';
import { blockMean, expectAgreement, expectDistribution } from '../support/statistics.js';

const trr = (frames) => written(Buffer.concat(frames.map(trrFrame)), 'trr');

/** The frames of a file as sampling gets them. */
async function imported(given, file) {
  const { setup } = await resolveDynamics(await openSource(given));
  const notices = [];
  return withSources(setup, { onNotice: (notice) => notices.push(notice) }, async (sources) => {
    const [path] = await sources.forSampling(setup)(file);
    return { frames: Array.from({ length: path.length }, (_, i) => path.snapshot(i)), notices };
  });
}

/** Of a system in reduced units, whose unit of length is an angstrom in a file. */
const inNm = (values, dimensions) =>
  Float64Array.from({ length: (3 * values.length) / dimensions }, (_, i) =>
    i % 3 < dimensions ? values[dimensions * Math.floor(i / 3) + (i % 3)] / 10 : 0,
  );
const positionsOf = (path, dimensions) =>
  Array.from({ length: path.length }, (_, i) => ({
    positions: inNm(path.snapshot(i).positions, dimensions),
  }));

const kineticEnergy = ({ masses }, { velocities }) =>
  velocities.reduce(
    (sum, v, k) => sum + (masses[Math.floor((k * masses.length) / velocities.length)] * v * v) / 2,
    0,
  );

describe('molecules in a slanted box', () => {
  const system = {
    ...peptide,
    structure: fixture('triclinic.pdb'),
    nonbonded: { method: 'pme', cutoff: 0.9 },
    constraints: 'h-bonds',
    rigidWater: true,
  };
  const setup = { units: 'gromacs', system, engine: baoab };
  const prepared = createEngine(setup).then((engine) => ({
    engine,
    box: engine.system.box.vectors,
    start: engine.initialSnapshot(new Random(1)),
    bonds: engine.system.topology.bonds,
  }));
  const times = (values, rows) =>
    values.map((_, i) =>
      rows.reduce((sum, row, k) => sum + values[i - (i % 3) + k] * row[i % 3], 0),
    );
  const bondVectors = (bonds, x) =>
    bonds.flatMap((a, i) =>
      i % 2 ? [] : [0, 1, 2].map((k) => x[3 * a + k] - x[3 * bonds[i + 1] + k]),
    );
  function broken(positions, box) {
    const random = new Random(2);
    const images = times(
      positions.map(() => random.integer(3) - 1),
      box,
    );
    return positions.map((x, i) => x + images[i]);
  }

  test('are made whole, however the box is turned and whichever edges give its lattice', async () => {
    const { engine, box, start, bonds } = await prepared;
    const turn = [
      [0, 0.6, 0.8],
      [0, -0.8, 0.6],
      [1, 0, 0],
    ];
    const { positions, velocities } = start;
    const cut = broken(positions, box);
    const { frames, notices } = await imported(
      setup,
      trr([
        { positions: cut, velocities, box },
        { positions: cut, velocities },
        {
          positions: cut,
          velocities,
          box: box.with(
            2,
            box[2].map((x, k) => x - box[0][k]),
          ),
        },
        {
          positions: times(cut, turn),
          velocities: times(velocities, turn),
          box: box.map((edge) => times(edge, turn)),
        },
      ]),
    );
    expect(notices).toEqual([]);
    for (const frame of frames) {
      expectClose(bondVectors(bonds, frame.positions), bondVectors(bonds, positions), 1e-7);
      expectClose(frame.velocities, velocities, 1e-6);
      expectClose(engine.energies(frame.positions).total, engine.energies(positions).total, 1e-4);
    }
  });

  test('keep their shapes in a box that a barostat has changed, and another box is refused', async () => {
    const { box, start, bonds } = await prepared;
    const scaled = (factor) => box.map((edge) => edge.map((x) => factor * x));
    const { positions, velocities } = start;
    const file = trr([
      { positions: broken(positions, scaled(1.03)), velocities, box: scaled(1.03) },
    ]);
    const { frames, notices } = await imported(setup, file);
    expect(notices).toEqual([
      `${file}: its box differs from the system's by up to 2.9%, so the molecules are moved to fit`,
    ]);
    expectClose(bondVectors(bonds, frames[0].positions), bondVectors(bonds, positions), 1e-7);
    await expect(
      imported(setup, trr([1, 2].map((factor) => ({ positions, box: scaled(factor) })))),
    ).rejects.toThrow(/frame 2 of .*: its box is 5 x 5.2 x 5.4 with angles .* is 2.5 x 2.6 x 2.7/);
  });

  test('get the same thermal velocities at each reading, which keep the constraints', async () => {
    const { engine, start } = await prepared;
    const file = trr(Array(100).fill({ positions: start.positions }));
    const { frames, notices } = await imported(setup, file);
    expect(notices).toEqual([expect.stringContaining('its frames have no velocities')]);
    const wanted = (engine.degreesOfFreedom * 300 * 0.0083144626) / 2;
    const energies = frames.map((frame) => kineticEnergy(engine.system, frame));
    expectAgreement(blockMean(energies), wanted, 0.01);
    expect((await imported(setup, file)).frames[7]).toEqual(frames[7]);
  });

  test('are noticed if they are hot', async () => {
    const { positions, velocities } = (await prepared).start;
    const file = trr([{ positions, velocities: velocities.map((v) => 2 * v) }]);
    const [notice] = (await imported(setup, file)).notices;
    // The kinetic energy of 750 degrees of freedom scatters by 5%.
    expectClose(Number(/a temperature of (\d+)/.exec(notice)[1]), 1200, 0.2);
  });

  test('are noticed if their atoms are in another order', async () => {
    const { start } = await prepared;
    const flexible = { ...setup, system: { ...system, constraints: 'none', rigidWater: false } };
    // Programs disagree on whether a heavy atom or its first hydrogen comes first.
    const swapped = (i) => (i < 6 ? (i + 3) % 6 : i);
    const file = trr([{ ...start, positions: start.positions.map((_, i, x) => x[swapped(i)]) }]);
    expect((await imported(flexible, file)).notices.slice(0, 1)).toEqual([
      expect.stringMatching(
        /the bonded atoms 0 and \d are 1.\d times as far apart as in the structure/,
      ),
    ]);
    await expect(imported(setup, file)).rejects.toThrow(
      "as their constraint allows. Are the atoms in the order of the system's?",
    );
  });
});

describe('at constant energy', () => {
  const dimer = parse(readFileSync(join(root, 'examples/wca-dimer.yaml'), 'utf8'));
  const side = 0.3872983346;

  test('frames are put on the shell, in a box of their own size or a larger one', async () => {
    const engine = await createEngine(dimer);
    const { positions, velocities } = engine.initialSnapshot(new Random(1));
    const box = (edge) =>
      [0, 1, 2].map((i) => [0, 1, 2].map((k) => (i === k ? (i < 2 ? edge : 9) : 0)));
    const { frames } = await imported(
      dimer,
      trr([
        { positions: inNm(positions, 2), velocities: inNm(velocities, 2).map((v) => 3 * v) },
        { positions: inNm(positions, 2).map((x) => 1.05 * x), box: box(1.05 * side) },
      ]),
    );
    expectClose(frames[0].velocities, velocities, 1e-9);
    for (const frame of frames) {
      expectClose(frame.positions, positions, 1e-9);
      expectClose(kineticEnergy(engine.system, frame) + engine.energies(frame.positions).total, 9);
    }
  });

  const searchFrom = async (changes, xs) => {
    const given = doubleWell(changes);
    given.sampling = { method: 'tps', from: 'A', to: 'B', initial: { method: 'paths', file: 'a' } };
    const simulation = await buildSimulation(
      (await resolveSampling(await openSource(given))).setup,
    );
    const path = simulation.engine.pathOf({ positions: xs, velocities: xs.map(() => 0) });
    return [...findFirstPaths(simulation, new Random(1), { given: [{ path, isForeign: true }] })];
  };

  test('a path that could never be shot from is refused', async () => {
    const unset = { temperature: undefined, friction: undefined };
    const engine = { ...unset, integrator: 'velocity-verlet', totalEnergy: -0.5 };
    await expect(searchFrom({ engine }, [-1, 0, 1])).rejects.toThrow(
      'its potential energy is 0 or more, and engine.totalEnergy is -0.5',
    );
    await expect(searchFrom({}, [-1, 1])).rejects.toThrow('has no frame between the states');
  });
});

test('drawn velocities are Maxwell ones, and independent from frame to frame', async () => {
  const { frames } = await imported(
    doubleWell(),
    trr(Array(2000).fill({ positions: inNm([1], 1) })),
  );
  // The sum of two squares of Maxwell velocities is exponential, with a mean of 2 kT.
  const squares = frames.flatMap(({ velocities: [v] }, i) =>
    i % 2 ? [] : v ** 2 + frames[i + 1].velocities[0] ** 2,
  );
  expectDistribution(squares, (square) => 1 - Math.exp(-square / 0.5));
});

test.each([
  [[{ positions: new Float64Array(6) }], /trr has 2 atoms, but the system has 1/],
  [[3, 6].map((n) => ({ positions: new Float64Array(n) })), /frame 2 of .* has 2 atoms/],
  [[{ positions: Float64Array.of(NaN, 0, 0) }], /frame 1 of .*atom 0 is not a finite number/],
])('frames that do not fit are refused (%#)', async (frames, message) => {
  await expect(imported(doubleWell(), trr(frames))).rejects.toThrow(message);
});

test.each([
  ['gromacs', 2, 5, undefined],
  ['gromacs', 0.002, 5, undefined],
  ['real', 1, 10, undefined],
  [
    'real',
    2,
    50,
    "(taken to be in fs, since it names no unit), frames are 0.1 ps apart, but the engine's are 0.01 ps",
  ],
  ['reduced', 0.002, 5, undefined],
  [
    'reduced',
    0.002,
    50,
    "by its times, frames are 0.1 time units apart, but the engine's are 0.01 time",
  ],
])(
  'in %s units, a DCD of LAMMPS has steps of %d, and %d to a frame',
  async (units, step, interval, notice) => {
    const header = dcdHeader({ atoms: 1, hasBox: false, timestep: 1, interval }, 2);
    header.writeFloatLE(step, 44);
    header.write('Written by LAMMPS  ', 100);
    const frame = dcdFrame({ positions: new Float64Array(3) });
    const timestep = units === 'reduced' ? 0.002 : '2 fs';
    const setup = {
      units,
      system: { particles: [{ position: [0, 0, 0], mass: 1 }] },
      engine: { integrator: 'baoab', timestep, stepsPerFrame: 5, temperature: 1, friction: 1 },
    };
    const { notices } = await imported(
      setup,
      written(Buffer.concat([header, ...frame, ...frame]), 'dcd'),
    );
    expect(notices.filter((one) => one.includes('by its times'))).toEqual(
      notice ? [expect.stringContaining(notice)] : [],
    );
  },
);

test.each([{ type: 'one-way' }, { kick: 0.3 }])(
  'a coarse, hot DCD file gives the right rate with the shooting %j',
  async (shooting) => {
    const hot = doubleWell({ engine: { temperature: 0.6, stepsPerFrame: 5 } });
    const { engine } = await createSampler(hot);
    const random = new Random(1);
    const { path } = engine.propagate(engine.initialSnapshot(random), { maxFrames: 2000, random });
    const header = dcdHeader({ atoms: 1, hasBox: false, timestep: 0.02, interval: 5 }, 2000);
    const file = written(Buffer.concat([header, ...positionsOf(path, 1).flatMap(dcdFrame)]), 'dcd');
    const setup = doubleWell({ sampling: { shooting, initial: { method: 'paths', file } } });
    const notices = [];
    const onNotice = (notice) => notices.push(notice);
    const result = await run(setup, {
      output: fresh(),
      steps: 20_000,
      workers: 1,
      seed: 1,
      onNotice,
    });
    expectAgreement(result.rates[0], LANGEVIN, 0.15);
    expect(result.equilibrationSteps).toBeLessThan(2000);
    expect(notices.join()).toMatch(
      /frames are 0.1 time units apart, but the engine's are 0.02 time units.*no velocities/,
    );
  },
);
