import { describe, expect, test } from '@jest/globals';

import {
  allIn,
  createSampler,
  length,
  OneWayShooting,
  Random,
  SampleSet,
  TwoWayShooting,
  ZeroSwap,
} from '../../lib/index.js';
import { A, doubleWell, expectClose } from '../support/helpers.js';

const deterministic = { integrator: 'velocity-verlet', friction: undefined };

/** A free particle that crosses from A to B in `frames` frames, with a limit on the length. */
async function flight(frames, maxFrames) {
  const sampler = await createSampler(
    doubleWell({
      system: { dimensions: 1, particles: [{ position: [-1] }] },
      engine: { ...deterministic, timestep: 1, maxFrames },
    }),
  );
  const speed = 1.8 / (frames - 1.5);
  const start = {
    positions: Float64Array.of(-0.9 - speed / 100),
    velocities: Float64Array.of(speed),
  };
  const { path } = sampler.engine.propagate(start, { maxFrames: frames, random: new Random(1) });
  const [ensemble] = sampler.network.plus;
  return { ...sampler, ensemble, set: SampleSet.of([{ ensemble, path, replica: 0 }]) };
}

const tries = (mover, set, engine, count = 40) =>
  Array.from({ length: count }, (_, seed) => mover.move(set, { engine, random: new Random(seed) }));

describe('two-way shooting with deterministic dynamics', () => {
  // The states depend on the velocity, so that a wrong sign anywhere shows.
  const setup = doubleWell({
    engine: deterministic,
    cvs: {
      ...doubleWell().cvs,
      v: { type: 'velocity', atom: 0, axis: 'x' },
      q: { type: 'expression', formula: 'x + 0.2 * v' },
    },
    states: { A: { cv: 'q', max: -0.9 }, B: { cv: 'q', min: 0.9 } },
    sampling: { interfaces: { A: { cv: 'q', values: [-0.9, -0.5] } } },
  });

  test('gives the old path back if there is no kick', async () => {
    const { engine, network, findFirstPaths } = await createSampler(setup);
    const set = findFirstPaths(new Random(1));
    for (const ensemble of [network.minus, network.plus[1]]) {
      for (const { accepted, trials } of tries(
        new TwoWayShooting(ensemble, { kick: 0 }),
        set,
        engine,
      )) {
        expect(accepted).toBe(true);
        expect(trials[0].origin.newIndex).toBe(trials[0].origin.oldIndex);
        expectClose(trials[0].path.values('q'), set.get(ensemble).path.values('q'), 1e-9);
      }
    }
  });

  test('and the swap of [0-] and [0+] leave no seam in any path', async () => {
    const { engine, scheme, findFirstPaths } = await createSampler(setup);
    const random = new Random(2);
    let set = findFirstPaths(random);
    const seen = new Set();
    for (let step = 0; step < 100; step++) {
      set = scheme.move(set, { engine, random }).result;
      for (const { path } of set.samples.filter((sample) => !seen.has(sample.path))) {
        seen.add(path);
        const again = engine.propagate(path.snapshot(0), { maxFrames: path.length, random }).path;
        expect(Math.abs(again.value('q', -1) - path.value('q', -1))).toBeLessThan(1e-7);
      }
    }
    expect(seen.size).toBeGreaterThan(50);
  });
});

test.each([
  [19, true],
  [20, true],
  [21, false],
])('a trial of %d frames under a limit of 20', async (frames, fits) => {
  const { engine, ensemble, set } = await flight(frames, 20);
  for (const { rejection } of tries(new TwoWayShooting(ensemble, { kick: 0 }), set, engine)) {
    expect(rejection).toBe(fits ? undefined : 'max-frames');
  }
});

test('the shortest paths do not divide by zero', async () => {
  const three = await flight(3, 20);
  const [change] = tries(new TwoWayShooting(three.ensemble, { kick: 0 }), three.set, three.engine);
  expect([change.accepted, change.logRatio]).toEqual([true, 0]);
  const two = await flight(2, 20);
  expect(tries(new TwoWayShooting(two.ensemble), two.set, two.engine)[0].rejection).toBe(
    'no-shooting-point',
  );
});

test('a swap that needs a [0-] path over the limit is rejected', async () => {
  const { network, findFirstPaths } = await createSampler(doubleWell());
  const set = findFirstPaths(new Random(1));
  const { engine } = await createSampler(doubleWell({ engine: { maxFrames: 50 } }));
  const rebuilt = SampleSet.of(
    set.samples.map((sample) => ({
      ...sample,
      path: Object.assign(sample.path.slice(0), { layout: engine.layout }),
    })),
  );
  const changes = tries(new ZeroSwap(network.minus, network.plus[0]), rebuilt, engine, 400);
  expect(new Set(changes.map(({ rejection }) => rejection))).toEqual(
    new Set([undefined, 'max-frames']),
  );
  expect(Math.max(...changes.flatMap(({ trials }) => trials.map(({ path }) => path.length)))).toBe(
    50,
  );
});

test('the drawn length limit saves steps, and changes no decision', async () => {
  const { engine, network, findFirstPaths } = await createSampler(doubleWell());
  const set = findFirstPaths(new Random(3));
  const mover = new TwoWayShooting(network.plus[0]);
  const decisions = (threshold) => {
    const before = engine.mdSteps;
    const proposals = Array.from({ length: 300 }, (_, seed) =>
      mover.propose(set, { engine, random: new Random(seed) }, threshold),
    );
    return [proposals.map(({ logRatio }) => logRatio > -0.1), engine.mdSteps - before];
  };
  const [[early, fewer], [late, more]] = [decisions(-0.1), decisions(-Infinity)];
  expect(early).toEqual(late);
  expect(fewer).toBeLessThan(more);
});

test('shooting is refused where it would be wrong', async () => {
  const { engine, ensemble, set } = await flight(10, 20);
  expect(() => tries(new OneWayShooting(ensemble), set, engine)).toThrow('never leave its path');
  for (const open of [allIn(A), length(5, 10)])
    expect(() => new TwoWayShooting(open)).toThrow('cannot shoot in');
});
