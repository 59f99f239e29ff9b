import { describe, expect, test } from '@jest/globals';

import {
  allOut,
  createEngine,
  energy,
  kineticEnergy,
  momentum,
  Random,
  Volume,
} from '../../lib/index.js';
import { doubleWell, expectClose } from '../support/helpers.js';
import { expectDistribution } from '../support/statistics.js';

const snapshot = (x, v) => ({ positions: Float64Array.of(x), velocities: Float64Array.of(v) });
const asArray = ({ positions, velocities }) => [...positions, ...velocities];

const fluid = (count, engine) =>
  createEngine({
    units: 'reduced',
    system: {
      dimensions: 2,
      box: { size: 1.3 * Math.sqrt(count) },
      fill: [{ arrangement: 'square', count }],
      potentials: [{ type: 'lennard-jones', cutoff: 1.25, parameters: [{ epsilon: 1, sigma: 1 }] }],
    },
    engine: { integrator: 'velocity-verlet', timestep: 0.004, stepsPerFrame: 5, ...engine },
  });

const atRest = ({ system: { positions } }) => ({
  positions,
  velocities: new Float64Array(positions.length),
});

describe.each([9, 100])('with %d particles', (count) => {
  test('restarting from frame i gives frame i + 1, bit for bit', async () => {
    const [engine, random] = [await fluid(count, { temperature: 1 }), new Random(1)];
    const { path } = engine.propagate(engine.perturb(atRest(engine), random).snapshot, {
      maxFrames: 200,
      random,
    });
    expect(engine.mdSteps).toBe(199 * 5);
    for (const i of [150, 0, 77]) {
      const again = engine.propagate(path.snapshot(i), { maxFrames: 2, random }).path;
      expect(asArray(again.snapshot(1))).toEqual(asArray(path.snapshot(i + 1)));
    }
  });

  test('a reversed path is a trajectory', async () => {
    const [engine, random] = [await fluid(count, { temperature: 1 }), new Random(2)];
    const back = engine
      .propagate(engine.perturb(atRest(engine), random).snapshot, { maxFrames: 30, random })
      .path.reversed();
    const retraced = engine.propagate(back.snapshot(0), { maxFrames: 30, random }).path;
    expectClose(asArray(retraced.snapshot(-1)), asArray(back.snapshot(-1)), 1e-10);
  });
});

test.each([undefined, 0.3])(
  'velocities keep the total energy and zero momentum (kick %s)',
  async (kick) => {
    const [engine, random] = [
      await fluid(9, { totalEnergy: 4, zeroMomentum: true }),
      new Random(3),
    ];
    const { snapshot: point, logRatio } = engine.perturb(
      engine.perturb(atRest(engine), random).snapshot,
      random,
      kick,
    );
    expectClose(
      kineticEnergy(engine.system, point.velocities) + engine.energies(point.positions).total,
      4,
    );
    expectClose([...momentum(engine.system, point.velocities), logRatio], [0, 0, 0]);
    const frozen = await fluid(9, { totalEnergy: -50 });
    expect(frozen.perturb(atRest(frozen), random)).toBeUndefined();
  },
);

test('aimless velocities are canonical, and not rescaled', async () => {
  const [engine, random] = [
    await fluid(4, { temperature: 0.5, zeroMomentum: true }),
    new Random(4),
  ];
  const energies = Array.from(
    { length: 10_000 },
    () =>
      kineticEnergy(engine.system, engine.perturb(atRest(engine), random).snapshot.velocities) /
      0.5,
  );
  expectDistribution(energies, (e) => 1 - (1 + e + e ** 2 / 2) * Math.exp(-e));
});

describe.each(['stopForward', 'stopBackward'])('%s', (stopping) => {
  const goal = new Volume({
    and: [
      { cv: 'x', min: 0.2 },
      { cv: 'v', min: 0.1 },
    ],
  });
  const native = {
    x: { type: 'position', atom: 0, axis: 'x' },
    v: { type: 'velocity', atom: 0, axis: 'x' },
  };
  const custom = {
    x: ({ positions }) => positions[0],
    v: { type: 'custom', function: ({ velocities }) => velocities[0], dependsOnVelocity: true },
  };
  const shots = async (cvs, maxFrames) => {
    const [engine, stop] = [await createEngine(doubleWell({ cvs })), allOut(goal)[stopping]()];
    return Array.from({ length: 20 }, (_, seed) =>
      engine.propagate(snapshot(-1, 0), { stop, maxFrames, random: new Random(seed) }),
    );
  };

  test('stops on the exact frame, across blocks', async () => {
    const trajectories = await shots(native, 1e6);
    expect(Math.max(...trajectories.map(({ path }) => path.slices.length))).toBeGreaterThan(1);
    for (const { path, ending } of trajectories) {
      const forward = stopping === 'stopForward';
      expect([ending, goal.contains(path, forward ? -1 : 0)]).toEqual(['stopped', true]);
      expect(allOut(goal).contains(forward ? path.slice(0, -1) : path.slice(1))).toBe(true);
    }
  });

  test.each([300, 1e6])(
    'gives the same frames with CVs in TypeScript (limit %d)',
    async (maxFrames) => {
      const summary = (trajectories) =>
        trajectories.map(({ path, ending }) => [
          ending,
          path.length,
          path.value('x', 0),
          path.value('v', -1),
        ]);
      expect(summary(await shots(custom, maxFrames))).toEqual(
        summary(await shots(native, maxFrames)),
      );
    },
  );
});

test('a blow-up and a CV that is NaN end the trajectory before the bad frame', async () => {
  const random = new Random(5);
  const unstable = await createEngine(doubleWell({ engine: { timestep: 2 } }));
  const exploded = unstable.propagate(snapshot(3, 0), { random });
  expect(exploded.ending).toBe('blow-up');
  expect(asArray(exploded.path.snapshot(-1)).every(Number.isFinite)).toBe(true);

  for (const q of [
    { type: 'expression', formula: 'sqrt(x)' },
    ({ positions }) => Math.sqrt(positions[0]),
  ]) {
    const engine = await createEngine(doubleWell({ cvs: { ...doubleWell().cvs, q } }));
    const stop = allOut(new Volume({ cv: 'q', min: 9 })).stopForward();
    const { path, ending } = engine.propagate(snapshot(0.5, -3), { stop, random });
    expect([ending, path.value('x', -1) >= 0]).toEqual(['blow-up', true]);
  }
});

test('energy computes in the precision that the engine of the setup asks for', async () => {
  // On a simple cubic lattice, with a cutoff that takes in only the six nearest neighbours.
  const [cells, spacing] = [7, 1.1];
  const particles = Array.from({ length: cells ** 3 }, (_, n) => ({
    position: [0, 1, 2].map((k) => spacing * (Math.floor(n / cells ** k) % cells)),
  }));
  const parameters = [{ epsilon: 1, sigma: 1, cutoff: 1.3 }];
  const system = {
    box: { size: cells * spacing },
    particles,
    potentials: [{ type: 'lennard-jones', shift: false, parameters }],
  };
  const exact = 3 * particles.length * 4 * (spacing ** -12 - spacing ** -6);
  const errorIn = async (precision) =>
    Math.abs((await energy({ units: 'reduced', system, engine: { precision } })).total / exact - 1);
  expect(await errorIn('double')).toBeLessThan(1e-12);
  expect(await errorIn('mixed')).toBeGreaterThan(1e-10);
  await expect(errorIn('single')).rejects.toThrow('engine.precision: "single" is not supported');
});
