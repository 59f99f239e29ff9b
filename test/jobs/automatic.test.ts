// Automatic interfaces and infinite RETIS, as a user meets them.
import { existsSync, readFileSync } from 'node:fs';

import { beforeAll, describe, expect, test } from '@jest/globals';
import { parse } from 'yaml';

import { analyze, createSampler, openStore, resume, run } from '../../lib/index.js';
import {
  aroundWells,
  cli,
  doubleWell,
  fresh,
  outcome,
  threeWells,
  written,
} from '../support/helpers.js';

const automatic = (more = {}, set = {}) =>
  doubleWell({
    engine: { temperature: 0.12 },
    sampling: {
      method: 'infinite-retis',
      interfaces: { A: { cv: 'x', values: 'auto', ...set } },
      ...more,
    },
  });
const quick = (more = {}) => ({ output: fresh(), steps: 4000, seed: 1, workers: 1, ...more });

describe('a run with automatic interfaces', () => {
  const options = quick();
  let result;
  beforeAll(async () => {
    result = await run(automatic(), options);
  });

  test('has a fair overlap at each, and a cap near the barrier', () => {
    const onward = result.interfaces.map(({ probability }) => probability.value);
    expect(Math.min(...onward)).toBeGreaterThan(0.1);
    expect(Math.max(...onward.slice(0, -1))).toBeLessThan(0.55);
    const [{ values, cap }] = result.pilot.interfaces;
    expect(result.interfaces.map(({ position }) => position)).toEqual(values);
    // Within 2 kT of the top.
    expect(Math.abs(cap)).toBeLessThan(0.35);
  });

  test('prints values that give the same run, less the cost of the pilot', async () => {
    const { stdout } = await cli('analyze', options.output);
    const interfaces = parse(/^ {2}A: \{.*$/m.exec(stdout)[0]);
    const again = await run(automatic({ interfaces }), quick());
    expect(outcome({ ...again, mdSteps: again.mdSteps + result.pilot.mdSteps })).toBe(
      outcome(result),
    );
    expect(result.pilot.mdSteps).toBeGreaterThan(0);
  });

  test('is the same when it is resumed, and pools with another seed', async () => {
    const [broken, other] = [quick({ steps: 1234 }), quick({ seed: 2, steps: 500 })];
    await run(automatic(), broken);
    expect(outcome(await resume(broken.output, { steps: 4000, workers: 1 }))).toBe(outcome(result));
    const { mdSteps } = await run(automatic(), other);
    expect((await analyze([options.output, other.output])).mdSteps).toBe(result.mdSteps + mdSteps);
  });

  test('keeps the bias of each sample', async () => {
    const store = await openStore(options.output);
    const [{ values, cap }] = result.pilot.interfaces;
    const { active } = store.steps.last;
    const biases = store.sampleSets.last.samples.map(({ path }, i) => {
      if (i < 2) return 1;
      // Stays in the band, with the frames on both sides: n is near, b in the band, and c beyond the cap.
      const word = [...path.values('x')]
        .map((x) => (x < values[i - 1] ? 'n' : x < cap ? 'b' : 'c'))
        .join('');
      const marks = word.replace(/(?<=c)b+(?=c)/g, '').replace(/[nc]/g, '').length;
      return Math.max(1, marks) * (path.value('x', -1) > 0 ? 2 : 1);
    });
    expect(active.map(({ bias }) => bias)).toEqual(biases);
    await store.close();
  });

  test('gives its paths to a run with other interfaces', async () => {
    const initial = { method: 'paths', file: options.output };
    const next = await run(
      automatic({ initial }, { values: [-0.9, -0.7, -0.45] }),
      quick({ steps: 500 }),
    );
    expect([next.steps, next.foreignFrames]).toEqual([500, 0]);
  });
});

test('each state of MSTIS gets its own, short of the outer interface', async () => {
  const sampling = { interfaces: aroundWells('auto', 0.45), shooting: { type: 'wire-fencing' } };
  const { pilot, moveGroups } = await run(threeWells({ sampling }), quick({ steps: 500 }));
  expect(pilot.interfaces.map(({ from }) => from)).toEqual(['A', 'B', 'C']);
  for (const { values } of pilot.interfaces) {
    expect(values[0]).toBe(0.2);
    expect(values.length).toBeGreaterThan(1);
    expect(values.at(-1)).toBeLessThan(0.45);
  }
  const shots = moveGroups.find(({ name }) => name === 'shooting').movers.map(({ name }) => name);
  expect(shots).toEqual(
    expect.arrayContaining(['wire-fencing shooting B[1+]', 'two-way shooting B[0+]']),
  );
});

test('a transition of MISTIS out of a state with two sides leads toward its own goal', async () => {
  const states = {
    A: { cv: 'x', max: -0.9 },
    B: { cv: 'x', min: 0.9, max: 1.1 },
    C: { cv: 'x', min: 1.7 },
  };
  const sampling = {
    method: 'mistis',
    transitions: [{ from: 'B', to: 'A', cv: 'x', values: 'auto' }],
  };
  const system = { ...doubleWell().system, particles: [{ position: [1] }] };
  const { pilot } = await run({ ...doubleWell(), system, states, sampling }, quick({ steps: 10 }));
  const [{ values }] = pilot.interfaces;
  expect(values[0]).toBe(0.9);
  expect(values.at(-1)).toBeLessThan(0.5);
});

test('a CV that takes only whole values gets no two interfaces between the same two', async () => {
  const cvs = { ...doubleWell().cvs, n: { type: 'expression', formula: 'floor(5 * x)' } };
  const { pilot } = await run({ ...automatic({}, { cv: 'n' }), cvs }, quick({ steps: 10 }));
  const steps = pilot.interfaces[0].values.map(Math.ceil);
  expect(steps.length).toBeGreaterThan(2);
  expect(new Set(steps).size).toBe(steps.length);
});

test('a pilot that is stopped says so, and leaves no file', async () => {
  const options = quick({ signal: AbortSignal.abort() });
  await expect(run(automatic(), options)).rejects.toThrow(/stopped before the pilot had placed/);
  expect(existsSync(options.output)).toBe(false);
});

test('a file in the way is named before the pilot starts', async () => {
  const [output, stages] = [written('results', 'h5'), []];
  await expect(
    run(automatic(), quick({ output, onProgress: (p) => stages.push(p) })),
  ).rejects.toThrow(/exists/);
  expect([stages, readFileSync(output, 'utf8')]).toEqual([[], 'results']);
});

test('a CV that leads nowhere is named', async () => {
  const cvs = { ...doubleWell().cvs, flat: { type: 'expression', formula: '0 * x' } };
  await expect(
    run(
      {
        ...automatic({}, { cv: 'flat' }),
        engine: { ...doubleWell().engine, temperature: 0.03 },
        cvs,
      },
      quick(),
    ),
  ).rejects.toThrow(/cannot place the interfaces of A: all paths get equally far/);
});

const given = { values: [-0.9, -0.5] };
const moving = { ...doubleWell().cvs, v: { type: 'velocity', atom: 0, axis: 'x' } };
const deterministic = { integrator: 'velocity-verlet', timestep: 0.02, temperature: 0.2 };

test.each([
  [automatic(), /interfaces\.A\.values: only "run" places interfaces/],
  [automatic({}, { values: 'automatic' }), /values: expected a list of values, or auto/],
  [automatic({}, { cap: -1 }), /cap: it must lie beyond the state/],
  [automatic({}, { ...given, cap: -0.6 }), /cap: it must lie beyond the last interface, -0.5/],
  [
    automatic({ method: 'retis', relativeShootingFrequencies: [1, 1, 1] }),
    /number of ensembles is not known/,
  ],
  [automatic({ shooting: { type: 'two-way', subpaths: 3 } }, given), /subpaths: only wire fencing/],
  [
    automatic({ shooting: { type: 'stone-skipping', kick: 1 } }, given),
    /kick: stone skipping always/,
  ],
  [
    automatic({ shooting: { selector: { type: 'uniform' } } }, given),
    /selector: wire-fencing has its own/,
  ],
  [automatic({ swapFrequency: 0.5 }, given), /swapFrequency/],
  [
    { ...automatic({ shooting: { type: 'web-throwing' } }, given), engine: deterministic },
    /needs noise/,
  ],
  [
    { ...automatic({}, { cv: 'v', values: [0, 1] }), cvs: moving },
    /do not depend on velocities, but v does/,
  ],
  [
    { ...doubleWell(), sampling: { method: 'tps', shooting: { type: 'wire-fencing' } } },
    /TPS has none/,
  ],
])('refusal %#', async (setup, message) => {
  await expect(createSampler(setup)).rejects.toThrow(message);
});
