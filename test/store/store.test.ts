import { copyFileSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { parse } from 'yaml';

import {
  allIn,
  analyze,
  append,
  compile,
  createSampler,
  length,
  openStore,
  OneWayShooting,
  partOut,
  Random,
  RandomChoice,
  resume,
  run,
  sequence,
  TimeReversal,
  Volume,
} from '../../lib/index.js';
import { expectClose, fresh, root, threeWells } from '../support/helpers.js';

const opened = [];
afterEach(() => Promise.all(opened.splice(0).map((store) => store.close())));

async function open(file, options?) {
  opened.push(await openStore(file, options));
  return opened.at(-1);
}

function copyOf(file) {
  const copy = fresh();
  copyFileSync(file, copy);
  return copy;
}

const framesOf = (path) =>
  Array.from({ length: path.length }, (_, i) =>
    Object.values(path.snapshot(i)).flatMap((values) => [...values]),
  );

const [compiled, everything, thinned] = [fresh(), fresh(), fresh()];
let sampler, first, result;
beforeAll(async () => {
  await compile(threeWells({ engines: { hot: { temperature: 1 } } }), { output: compiled });
  const options = { seed: 1, workers: 1, steps: 2000 };
  result = await run(threeWells({ storage: { paths: 'all' } }), { ...options, output: everything });
  await run(threeWells({ storage: { paths: 500 } }), { ...options, output: thinned });
  sampler = await createSampler(threeWells());
  first = sampler.findFirstPaths(new Random(1));
});

describe('simulation objects', () => {
  test('load by index, name and range, each as one object', async () => {
    const { volumes, networks, ensembles, schemes, movers, engines } = await open(compiled);
    const [A, B, C] = volumes;
    expect([volumes.length, volumes.names, String(B)]).toEqual([3, ['A', 'B', 'C'], 'toB < 0.2']);
    for (const same of [volumes.first, volumes.get(0), volumes.get(-3), volumes.get('A')])
      expect(same).toBe(A);
    expect([volumes.last === C, volumes.indexOf(C), volumes.nameOf(C)]).toEqual([true, 2, 'C']);
    expect([[...volumes.range(1)], [...volumes.range(0, -1)], [...volumes.range(0, 9, 2)]]).toEqual(
      [
        [B, C],
        [A, B],
        [A, C],
      ],
    );
    expect(networks.first.states.get('A')).toBe(A);
    expect(schemes.first.network).toBe(networks.first);
    expect(networks.first.outer).toBe(ensembles.get('[outer]'));
    expect(schemes.first.groups.get('outer')[0]).toBe(movers.get('two-way shooting [outer]'));
    expect(engines.get('hot').frameTime).toBe(0.05);
    expect(() => volumes.get(3)).toThrow('has no volume 3. It has: "A" (0), "B" (1), "C" (2).');
    expect(() => volumes.save(A.not())).toThrow('is open for reading');
  });

  test('are stored once, with all that they refer to, and keep their names', async () => {
    const file = copyOf(compiled);
    const store = await openStore(file, { write: true });
    const left = new Volume({ cv: 'x', max: 0 });
    const ensemble = sequence(allIn(left), partOut(left), length(2, Infinity)).named('leaving');
    const plus = sampler.network.transitions[0].plus[1];
    const mover = new RandomChoice(
      [new OneWayShooting(plus), new TimeReversal(ensemble)],
      [2, 1],
      'mine',
    );
    expect([
      store.volumes.save(left, 'left'),
      store.volumes.save(left),
      store.networks.save(sampler.network),
    ]).toEqual([3, 3, 0]);
    const index = store.movers.save(mover);
    expect(() => store.volumes.save(left, 'west')).toThrow('saved as "left", and a name is fixed');
    expect(() => store.volumes.save(left.not(), 'A')).toThrow(
      'has a different volume named "A" already',
    );
    expect(() => store.volumes.save(new Volume({ cv: 'z', max: 0 }))).toThrow(
      'has no CV named "z"',
    );
    const own = new (class Mine extends TimeReversal {})(plus);
    const count = store.movers.length;
    expect(() => store.movers.save(new RandomChoice([new TimeReversal(allIn(left)), own]))).toThrow(
      'your own code',
    );
    expect([store.movers.length, store.ensembles.length]).toEqual([count, 11]);
    expect(() => store.volumes.save(ensemble)).toThrow('expected: volume, but got: ensemble');
    await store.close();

    const { volumes, movers, ensembles } = await open(file);
    expect([volumes.length, String(movers.get(index))]).toEqual([5, String(mover)]);
    expect(movers.get('mine').inputEnsembles).toEqual([
      ensembles.get('A[1+]'),
      ensembles.get('leaving'),
    ]);
    const path = first.get(sampler.network.outer).path;
    expect(ensembles.get('leaving').split(path).map(framesOf)).toEqual(
      ensemble.split(path).map(framesOf),
    );
  });

  test('sample by hand as those of the setup do', async () => {
    const store = await open(copyOf(compiled), { write: true });
    const loaded = store.sampleSets.get(store.sampleSets.save(first));
    const after = (mover, engine, set) => {
      for (let step = 0; step < 200; step++)
        set = mover.move(set, { engine, random: new Random(step) }).result;
      return set.samples.map(({ path }) => framesOf(path));
    };
    expect(after(store.schemes.first.root, store.engines.get('default'), loaded)).toEqual(
      after(sampler.scheme, sampler.engine, first),
    );
  });
});

describe('paths and tags', () => {
  test('come back bit for bit, and frames that they share are stored once', async () => {
    const file = copyOf(compiled);
    const store = await openStore(file, { write: true });
    const { path } = first.get(sampler.network.outer);
    const paths = [path, path.reversed(), path.slice(2, 5).concat(path.slice(0, 1).reversed())];
    expect([...paths, path].map((one) => store.trajectories.save(one))).toEqual([0, 1, 2, 0]);
    expect(store.snapshots.length).toBe(1 + path.length);
    const tags = {
      path,
      paths,
      snapshot: path.snapshot(3),
      set: first,
      network: sampler.network,
      centers: { A: [1, 2] },
    };
    for (const [name, value] of Object.entries(tags)) store.tags.set(name, value);
    expect(() => store.trajectories.save(store.samples.first)).toThrow('that is no trajectory');
    const moved = store.snapshots.first;
    moved.positions[0] = 9;
    store.tags.set('moved', moved);
    expect([store.snapshots.first.positions[0], store.tags.get('moved').positions[0]]).toEqual([
      -0.5, 9,
    ]);
    expect(() => store.tags.set('date', new Date())).toThrow('plain data');
    expect(() => store.trajectories.save(path, 'name')).toThrow('Give it a tag');
    await store.close();

    const again = await open(file);
    expect(again.tags.get('paths').map(framesOf)).toEqual(paths.map(framesOf));
    expect([...again.trajectories.get(2).values('toB')]).toEqual([...paths[2].values('toB')]);
    expect(again.tags.get('path')).toBe(again.trajectories.first);
    expect(again.tags.get('set')).toBe(again.sampleSets.last);
    expect(again.tags.get('set').get(again.tags.get('network').outer).path).toBe(
      again.trajectories.first,
    );
    expect([...again.tags.get('snapshot').velocities]).toEqual([...path.snapshot(3).velocities]);
    expect(again.tags.get('centers')).toEqual({ A: [1, 2] });
    expect(() => again.tags.get('nothing')).toThrow(
      'Its tags are: "path" (trajectory), "paths" (list',
    );
  });

  test('frames are read when they are asked for, through a bounded cache', async () => {
    const store = await open(everything, { cacheBytes: 400_000 });
    const { pages } = store.file.frames;
    expect([store.trajectories.get(5).values('x').length > 0, pages.size]).toEqual([true, 0]);
    expect([...store.snapshots.range(0, Infinity, 100)].length).toBeGreaterThan(100);
    expect(pages.calculatedSize).toBeGreaterThan(0);
    expect(pages.calculatedSize).toBeLessThanOrEqual(200_000);
    expect(32 * store.snapshots.length).toBeGreaterThan(400_000);
  });
});

describe('a run', () => {
  test('has steps that add up to its result, and whose paths are what they record', async () => {
    const { steps, networks } = await open(everything);
    expect([steps.length, steps.first.moves[0].mover, steps.last.number]).toEqual([
      2001,
      'first paths',
      2000,
    ]);
    const moves = [...steps].flatMap((step) => step.moves);
    for (const { name, attempts, accepted } of result.moveGroups) {
      const group = moves.filter((move) => move.group === name);
      expect([group.length, group.filter((move) => move.accepted).length]).toEqual([
        attempts,
        accepted,
      ]);
    }
    for (const { active, sampleSet } of steps.range(0, Infinity, 40)) {
      expect(sampleSet.samples.map(({ ensemble }) => ensemble)).toEqual(networks.first.ensembles);
      sampleSet.samples.forEach(({ ensemble, replica, path }, i) => {
        expect([replica, path.length, ensemble.explain(path)]).toEqual([
          active[i].replica,
          active[i].length,
          undefined,
        ]);
      });
    }
  });

  test('keeps the same paths whether it stores all or some, and reversed ones take no room', async () => {
    const [all, some] = [await open(everything), await open(thinned)];
    const dump = ({ samples }) =>
      samples.map(({ replica, path }) => [replica, framesOf(path), [...path.values('toC')]]);
    for (const step of [500, 1500, 2000])
      expect(dump(some.steps.get(step).sampleSet)).toEqual(dump(all.steps.get(step).sampleSet));
    expect([some.steps.get(501).sampleSet, some.sampleSets.length]).toEqual([undefined, 5]);
    expect(some.tags.get('final_conditions')).toBe(some.sampleSets.last);
    const made = [...all.steps]
      .flatMap(({ moves }) => moves)
      .filter(({ group }) => !['reversal', 'repex'].includes(group));
    const frames = made
      .flatMap(({ samples }) => samples)
      .reduce((total, sample) => total + sample.length, 0);
    expect(all.snapshots.length).toBeLessThan(frames);
  });

  test('goes on after objects are saved into it, which stay as they were', async () => {
    const file = copyOf(thinned);
    const store = await openStore(file, { write: true });
    const before = store.sampleSets.last.samples.map(({ path }) => framesOf(path));
    store.trajectories.save(store.trajectories.last);
    store.tags.set('kept', store.sampleSets.get(4));
    await store.close();
    expect((await resume(file, { steps: 2600, workers: 1 })).steps).toBe(2600);
    expect((await open(file)).tags.get('kept').samples.map(({ path }) => framesOf(path))).toEqual(
      before,
    );
  });
});

describe('CVs', () => {
  test('a new one is evaluated on stored paths once, and then comes from the file', async () => {
    const file = copyOf(everything);
    let calls = 0;
    const store = await openStore(file, { write: true });
    store.cvs.save({ type: 'velocity', atom: 0, axis: 'y' }, 'vy');
    store.cvs.save(({ positions: [x, y] }) => (calls++, x * y), 'product');
    store.cvs.save({ type: 'expression', formula: 'product + vy' }, 'sum');
    expect(() => store.cvs.save({ type: 'expression', formula: 'z' }, 'bad')).toThrow(
      /cvs.bad.formula.*"z"/,
    );
    const expectRight = (path) => {
      for (const one of [path, path.reversed()])
        expectClose(
          one.values('sum'),
          framesOf(one).map(([x, y, , vy]) => x * y + vy),
        );
    };
    const paths = [...store.trajectories.range(100, 120)];
    paths.forEach(expectRight);
    expect(calls).toBeGreaterThan(0);
    expect(calls).toBeLessThanOrEqual(paths.reduce((total, path) => total + path.length, 0));
    expectRight(store.evaluate(first.samples[0].path));
    await store.close();

    const withoutCode = await open(file);
    [...withoutCode.trajectories.range(100, 120)].forEach(expectRight);
    expect(() => withoutCode.trajectories.get(900).values('product')).toThrow(
      'no CV named "product"',
    );
  });

  test('one that depends on velocity has both directions of time wherever its code is at hand', async () => {
    const [output, copy] = [fresh(), fresh()];
    const q = ({ velocities }) => velocities[0];
    const cvs = {
      q: { type: 'custom', function: q, dependsOnVelocity: true },
      twice: { type: 'expression', formula: '2 * q' },
    };
    await run(threeWells({ cvs }), { output, steps: 200, seed: 1 });
    const blind = await openStore(output, { write: true });
    expect(blind.trajectories.first.reversed().value('twice', 0)).toBeNaN();
    await blind.close();
    await append(output, { append: copy, cv: ['twice'], tag: ['final_conditions'] });
    for (const file of [output, copy]) {
      const path = (await open(file, { functions: { 'cvs.q': q } })).trajectories.first.reversed();
      expectClose(
        path.values('twice'),
        framesOf(path).map(([, , vx]) => 2 * vx),
      );
    }
  });

  test('a run with a TypeScript CV is analysed without its code', async () => {
    const output = fresh();
    const setup = threeWells({ cvs: { x: ({ positions }) => positions[0] } });
    const { rates } = await run(setup, { output, steps: 400, seed: 1 });
    expect((await analyze(output)).rates).toEqual(rates);
    const store = await open(output, { write: true });
    store.cvs.save({ type: 'expression', formula: '2 * x' }, 'twice');
    for (const set of [store.sampleSets.first, store.sampleSets.last]) {
      const { ensemble, path } = set.samples[2];
      expect(ensemble.contains(path)).toBe(true);
      expectClose(
        path.values('twice'),
        framesOf(path).map(([x]) => 2 * x),
      );
    }
    expect(() => store.engines.first).toThrow('functions["cvs.x"]');
  });
});

test('with every path stored, a move of the example takes under 3 kB', async () => {
  const output = fresh();
  const setup = parse(readFileSync(join(root, 'examples/three-wells.yaml'), 'utf8'));
  await run(
    { ...setup, storage: { paths: 'all' } },
    { output, steps: 10_000, seed: 1, workers: 1 },
  );
  expect(statSync(output).size / 10_000).toBeLessThan(3000);
});
