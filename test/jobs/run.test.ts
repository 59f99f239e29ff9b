import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

import { describe, expect, test } from '@jest/globals';

import { analyze, frameIn, allOut, resume, run, sequence } from '../../lib/index.js';
import { doubleWell, fresh, outcome, root, written } from '../support/helpers.js';

async function sample(setup, options) {
  const output = fresh();
  return { output, ...(await run(setup, { output, seed: 7, workers: 1, ...options })) };
}

describe.each([
  ['RETIS', doubleWell()],
  ['one-way shooting', doubleWell({ sampling: { shooting: { type: 'one-way' } } })],
  [
    'TIS',
    doubleWell({
      sampling: { method: 'tis', interfaces: { A: { cv: 'x', values: [-0.7, -0.3] } } },
    }),
  ],
  ['the WCA dimer', join(root, 'examples/wca-dimer.yaml')],
])('%s', (name, setup) => {
  test('N steps equal k steps, a restart, and N - k', async () => {
    const [steps, first] = name === 'the WCA dimer' ? [600, 141] : [3000, 701];
    const whole = await sample(setup, { steps, checkpointEvery: '0.01s' });
    const broken = await sample(setup, { steps: first });
    expect(outcome(await resume(broken.output, { steps, workers: 1 }))).toBe(outcome(whole));
    expect(outcome(await analyze(broken.output))).toBe(outcome(whole));
  });
});

test('a run to an error stops at the same step, interrupted or not, and then stays stopped', async () => {
  const controller = new AbortController();
  const onProgress = ({ result }) => result.steps > 0 && controller.abort();
  const whole = await sample(doubleWell(), { untilError: 0.05 });
  const broken = await sample(doubleWell(), {
    untilError: 0.05,
    signal: controller.signal,
    onProgress,
  });
  expect([whole.stoppedBy, broken.stoppedBy]).toEqual(['untilError', 'aborted']);
  expect(whole.rates[0].error / whole.rates[0].value).toBeLessThanOrEqual(0.05);
  for (let i = 0; i < 2; i++)
    expect(outcome(await resume(broken.output, { workers: 1 }))).toBe(outcome(whole));
});

test('a limit in the call replaces all those of the setup', async () => {
  const setup = doubleWell({ limits: { steps: 50 } });
  expect((await sample(setup, {})).steps).toBe(50);
  expect(await sample(setup, { maxTime: '0.5s' })).toMatchObject({ stoppedBy: 'maxTime' });
});

test('the time limit cancels a trajectory that would take for ever', async () => {
  const result = await sample(doubleWell({ engine: { stepsPerFrame: 2e9 } }), { maxTime: 0.2 });
  expect(result).toMatchObject({ steps: 0, stoppedBy: 'maxTime', rates: [{ value: null }] });
});

test('workers share the steps but no stream, and their number may change', async () => {
  const { output, steps, chains } = await sample(doubleWell(), { steps: 2001, workers: 2 });
  expect([steps, chains]).toEqual([2001, 2]);
  expect(await resume(output, { steps: 2500, workers: 1 })).toMatchObject({
    steps: 2500,
    chains: 2,
  });
  expect(await resume(output, { steps: 30_000, workers: 3 })).toMatchObject({
    steps: 30_000,
    chains: 3,
  });
  const [one, two] = [
    await sample(doubleWell(), { steps: 1 }),
    await sample(doubleWell(), { steps: 2, workers: 2 }),
  ];
  expect(two.mdSteps).not.toBe(2 * one.mdSteps);
});

test('runs of one setup are pooled, and others refused', async () => {
  const [a, b, hotter] = await Promise.all([
    sample(doubleWell(), { steps: 20_000, seed: 1 }),
    sample(doubleWell({ storage: { paths: 'none' } }), { steps: 20_000, seed: 2 }),
    sample(doubleWell({ engine: { temperature: 0.3 } }), { steps: 10 }),
  ]);
  const pooled = await analyze([a.output, b.output]);
  expect([pooled.steps, pooled.mdSteps, pooled.seeds]).toEqual([
    40_000,
    a.mdSteps + b.mdSteps,
    [1, 2],
  ]);
  expect(pooled.rates[0].error).toBeLessThan(Math.min(a.rates[0].error, b.rates[0].error));
  await expect(analyze([a.output, a.output])).rejects.toThrow('the same seed');
  await expect(analyze([a.output, hotter.output])).rejects.toThrow(
    'their setups differ in "engine"',
  );
});

test('no file is overwritten unless forced, nor for a setup with a mistake, and a failed start leaves none', async () => {
  const output = written('precious', 'h5');
  await expect(run(doubleWell(), { output })).rejects.toThrow('exists');
  await expect(run(doubleWell({ units: 'none' }), { output, force: true })).rejects.toThrow(
    'units',
  );
  expect(readFileSync(output, 'utf8')).toBe('precious');
  expect((await run(doubleWell(), { output, force: true, steps: 5 })).steps).toBe(5);

  const doomed = fresh();
  await expect(
    run(doubleWell({ engine: { temperature: 1e-4, maxFrames: 50 } }), { output: doomed }),
  ).rejects.toThrow('no first path');
  expect(existsSync(doomed)).toBe(false);
});

describe('your own code', () => {
  const closure = ({ positions }) => positions[0];
  const code = () =>
    written(
      `import { NullMove, Sequential } from '${pathToFileURL(join(root, 'dist/index.js'))}';
       export const height = ({ positions }) => positions[0];
       export const scheme = ({ defaultScheme, network }) => new Sequential([defaultScheme, new NullMove(network.minus)]);`,
      'mjs',
    );

  test('a closure gives the rate of the native CV, and lets the event loop turn', async () => {
    let turns = 0;
    const timer = setInterval(() => turns++, 1);
    const own = await sample(doubleWell({ cvs: { x: closure } }), {
      steps: 2000,
      onProgress: () => (turns = 0),
    }).finally(() => clearInterval(timer));
    expect(turns).toBeGreaterThan(0);
    expect(own.rates).toEqual((await sample(doubleWell(), { steps: 2000 })).rates);
    await expect(resume(own.output)).rejects.toThrow('functions["cvs.x"]');
    expect((await resume(own.output, { steps: 2100, functions: { 'cvs.x': closure } })).steps).toBe(
      2100,
    );
    await expect(resume(own.output, { functions: { 'cvs.x': () => 5 } })).rejects.toThrow(
      'Has your own code changed?',
    );
    await expect(sample(doubleWell({ cvs: { x: closure } }), { workers: 2 })).rejects.toThrow(
      'one thread only',
    );
  });

  test('a module runs in workers, and only the caller can name it again', async () => {
    const module = code();
    const setup = doubleWell({
      cvs: { x: { type: 'custom', module, export: 'height' } },
      sampling: { scheme: { module, export: 'scheme' } },
    });
    const { output, moves } = await sample(setup, { steps: 200, workers: 2 });
    expect(moves.at(-1)).toMatchObject({ name: 'null [0-]', attempts: 200 });
    expect(readFileSync(output, 'latin1')).not.toContain(module);
    expect((await analyze(output)).steps).toBe(200);
    await expect(resume(output)).rejects.toThrow('--module path/to/');
    expect((await resume(output, { steps: 300, modules: [module] })).steps).toBe(300);
  });

  test('an ensemble is sampled beside those of the rate', async () => {
    const transitions = ({ network: { state, targets } }) =>
      sequence(frameIn(state), allOut(state.or(targets)), frameIn(targets));
    const { moves } = await sample(doubleWell({ sampling: { ensembles: { transitions } } }), {
      steps: 500,
    });
    expect(
      moves.find(({ name }) => name === 'two-way shooting transitions').accepted,
    ).toBeGreaterThan(10);
  });

  test('an exception keeps the steps before it', async () => {
    let steps = 0;
    const x = ({ positions }) => (steps <= 100 ? positions[0] : JSON.parse('no'));
    const [output, onProgress] = [fresh(), ({ result }) => (steps = result.steps)];
    await expect(
      run(doubleWell({ cvs: { x } }), { output, steps: 1e6, onProgress }),
    ).rejects.toThrow('the CV "x" failed');
    expect((await analyze(output)).steps).toBeGreaterThanOrEqual(steps);
  });
});

test('states that turn out to overlap stop the run', async () => {
  const cvs = { ...doubleWell().cvs, size: { type: 'expression', formula: 'abs(x)' } };
  const states = { A: { cv: 'x', max: -0.9 }, B: { cv: 'size', min: 0.9 } };
  await expect(sample(doubleWell({ cvs, states }), { steps: 1000 })).rejects.toThrow(
    'states A and B overlap',
  );
});
