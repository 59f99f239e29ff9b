// The steps of a run, one command at a time.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { beforeAll, expect, test } from '@jest/globals';
import { parse } from 'yaml';

import {
  analyze,
  append,
  bootstrapInit,
  compile,
  contents,
  equilibrate,
  exportPath,
  md,
  openStore,
  pathsampling,
  resume,
  run,
  visitAll,
} from '../../lib/index.js';
import { cli, expectClose, fresh, outcome, root, threeWells, written } from '../support/helpers.js';

const setup = threeWells({
  engines: { hot: { temperature: 1 } },
  schemes: { spring: { shooting: { type: 'spring' } }, shots: { moves: 'shooting' } },
});
const [compiled, hot] = [fresh(), fresh()];
const state = ['A', 'B', 'C'];
beforeAll(async () => {
  await compile(setup, { output: compiled });
  await visitAll(compiled, { output: hot, state, engine: 'hot', seed: 1 });
});

async function inStore(file, use) {
  const store = await openStore(file);
  try {
    return use(store);
  } finally {
    await store.close();
  }
}

const xsOf = ({ samples }) => new Set(samples.flatMap(({ path }) => [...path.values('x')]));

test('visit-all ends on the frame that enters the last state', async () => {
  await inStore(hot, ({ trajectories, volumes, tags }) => {
    const path = tags.get('final_conditions');
    const visits = (end) =>
      [...volumes].filter((volume) => [...Array(end).keys()].some((i) => volume.contains(path, i)));
    expect([
      trajectories.length,
      visits(path.length).length,
      visits(path.length - 1).length,
    ]).toEqual([1, 3, 2]);
  });
});

test('visit-all that gives up names the states that are missing, and keeps its frames', async () => {
  const output = fresh();
  await expect(
    visitAll(compiled, { output, state, engine: 0, maxFrames: 5, seed: 1 }),
  ).rejects.toThrow('in 5 frames the dynamics did not reach B, C');
  expect((await contents(output)).stores.snapshots.count).toBe(5);
  const lacking = written('an earlier run', 'h5');
  await expect(
    pathsampling(output, { output: lacking, force: true, scheme: 0, workers: 1 }),
  ).rejects.toThrow('\n  B[0+]: no frame is in B (toB < 0.2)');
  expect(readFileSync(lacking, 'utf8')).toBe('an earlier run');
});

test('equilibrate stops at the first step that leaves no hot frame', async () => {
  const [output, longer, next] = [fresh(), fresh(), fresh()];
  const options = { scheme: 'default', seed: 1 };
  const { steps, foreignFrames } = await equilibrate(hot, { ...options, output });
  const hotXs = await inStore(hot, ({ trajectories }) => new Set(trajectories.first.values('x')));
  const left = (file) =>
    inStore(
      file,
      ({ tags }) => [...xsOf(tags.get('final_conditions'))].filter((x) => hotXs.has(x)).length,
    );
  expect([foreignFrames, await left(output)]).toEqual([0, 0]);

  const short = fresh();
  const before = await pathsampling(hot, {
    ...options,
    output: short,
    steps: steps - 1,
    workers: 1,
  });
  expect(before.foreignFrames).toBeGreaterThan(0);
  expect([before.equilibrationSteps, before.rates[0].value]).toEqual([steps - 1, null]);
  expect(
    (await equilibrate(hot, { ...options, output: longer, multiplier: 1.5, extraSteps: 7 })).steps,
  ).toBe(Math.ceil(1.5 * steps) + 7);

  // Sampling goes on from that very set, and need not equilibrate again.
  expect(
    (await pathsampling(output, { ...options, output: next, steps: 1, workers: 1 })).foreignFrames,
  ).toBe(0);
  const tagged = (file, tag) => inStore(file, ({ tags }) => xsOf(tags.get(tag)));
  expect(await tagged(next, 'initial_conditions')).toEqual(
    await tagged(output, 'final_conditions'),
  );
});

test.each(['default', 'spring', 'shots'])(
  'with the %s scheme, a run that is resumed while it equilibrates equals an unbroken one',
  async (scheme) => {
    const options = { scheme, seed: 2, workers: 1 };
    const broken = fresh();
    expect(
      (await pathsampling(hot, { ...options, output: broken, steps: 37 })).foreignFrames,
    ).toBeGreaterThan(0);
    const whole = await pathsampling(hot, { ...options, output: fresh(), steps: 6000 });
    expect(whole.foreignFrames).toBe(0);
    expect(outcome(await resume(broken, { steps: 6000, workers: 1 }))).toBe(outcome(whole));
  },
);

test('a chain that is added later starts from the paths that the file kept', async () => {
  const output = fresh();
  const initial = { method: 'paths', file: hot, strategies: ['split', 'extend-complex'] };
  await run(
    { ...setup, sampling: { ...setup.sampling, initial } },
    { output, steps: 10, workers: 1 },
  );
  expect((await resume(output, { steps: 2000, workers: 2 })).chains).toBe(2);
});

test('bootstrap-init and append make a file that is enough to sample from', async () => {
  const [climbed, own] = [fresh(), fresh()];
  const { samples } = await bootstrapInit(compiled, { output: climbed, scheme: 'shots', seed: 1 });
  expect(samples.map(({ ensemble }) => ensemble).slice(-3)).toEqual(['C[0+]', 'C[1+]', '[outer]']);
  await append(climbed, { append: own, tag: ['final_conditions'], saveTag: 'initial_conditions' });
  const { stores, tags } = await append(compiled, { append: own, scheme: ['shots'] });
  expect([stores.networks.count, stores.schemes.names, tags]).toEqual([
    1,
    ['shots'],
    { initial_conditions: 'sample set' },
  ]);
  const { moveGroups } = await pathsampling(own, { output: fresh(), steps: 100, workers: 1 });
  expect(moveGroups.map(({ name }) => name)).toEqual(['shooting', 'outer']);
  await expect(analyze(own)).rejects.toThrow('holds objects, but no run');
});

test('an append that fails changes nothing', async () => {
  const [other, foreign] = [fresh(), fresh()];
  await compile(threeWells({ engine: { temperature: 9 } }), { output: other });
  const before = await contents(other);
  await expect(append(compiled, { append: other, engine: ['hot', 'default'] })).rejects.toThrow(
    'a different engine named "default"',
  );
  expect(await contents(other)).toEqual(before);
  expect(
    (await append(compiled, { append: other, engine: [0], saveName: 'cool' })).stores.engines.names,
  ).toEqual(['default', 'cool']);
  await compile({ ...setup, system: { ...setup.system, potentials: [] } }, { output: foreign });
  await expect(append(compiled, { append: foreign, cv: ['x'] })).rejects.toThrow(
    'a file holds one system',
  );
  await expect(append(compiled, { append: compiled, cv: ['x'] })).rejects.toThrow(
    'is also the input',
  );
});

test('md goes on from a stored frame, and export writes what it made', async () => {
  const [output, xyz] = [fresh(), fresh('xyz')];
  await md(hot, { engine: 'default', steps: 30, output, seed: 1 });
  const last = await inStore(hot, ({ trajectories }) => trajectories.first.snapshot(-1));
  const xs = await inStore(output, ({ trajectories }) => {
    expect([...trajectories.first.snapshot(0).velocities]).toEqual([...last.velocities]);
    return [...trajectories.first.values('x')];
  });
  expect([xs.length, xs[0]]).toEqual([31, last.positions[0]]);
  expect((await exportPath(output, { output: xyz })).frames).toBe(31);
  const lines = readFileSync(xyz, 'utf8')
    .split('\n')
    .filter((line) => line.startsWith('X0'));
  expectClose(
    lines.map((line) => Number(line.split(/\s+/)[1])),
    xs,
    1e-6,
  );
  await expect(md(setup, { steps: 1, engine: 'hot' })).rejects.toThrow('it needs a run file');
});

test.each(['pdb', 'gro', 'xyz'])(
  'a path that is exported as %s gives first paths again',
  async (ending) => {
    const file = fresh(ending);
    await exportPath(hot, { output: file });
    expect(
      (
        await pathsampling(compiled, {
          output: fresh(),
          scheme: 0,
          initConds: file,
          steps: 5,
          workers: 1,
          seed: 1,
        })
      ).steps,
    ).toBe(5);
  },
);

test('the example with the states E and F compiles', async () => {
  const folder = join(root, 'examples/alanine-dipeptide');
  const six = parse(
    readFileSync(join(folder, 'mstis.yaml'), 'utf8').replace(/# ((to)?[EF]:)/g, '$1'),
  );
  six.system.structure = join(folder, six.system.structure);
  six.system.forceField = six.system.forceField.map((file) => join(folder, file));
  const { stores } = await compile(six, { output: fresh() });
  expect([stores.volumes.names.join(''), stores.ensembles.count]).toEqual(['ABCDEF', 29]);
});

test('the command line names the flag and the candidates', async () => {
  const { status, stderr } = await cli(
    'visit-all',
    compiled,
    '-s',
    'A',
    '-e',
    'warm',
    '-o',
    fresh(),
  );
  expect([status, stderr]).toEqual([
    1,
    `rarepath: --engine: ${compiled} has no engine named "warm". It has: "default" (0), "hot" (1).\n`,
  ]);
});
