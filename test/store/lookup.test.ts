// One test for each rule of "How things are found" in docs/workflow.md.
import { copyFileSync } from 'node:fs';

import { afterEach, beforeAll, describe, expect, test } from '@jest/globals';

import {
  append,
  compile,
  createEngine,
  createSampler,
  openStore,
  Random,
  Volume,
} from '../../lib/index.js';
import { createStore } from '../../lib/jobs/open-store.js';
import { Sources } from '../../lib/jobs/sources.js';
import { findConditions, findFrame, findOne } from '../../lib/store/lookup.js';
import { fresh, threeWells, written } from '../support/helpers.js';

const compiled = fresh();
let setup, sets, paths, store;
beforeAll(async () => {
  await compile(threeWells({ engines: { 2: { temperature: 2 }, hot: { temperature: 1 } } }), {
    output: compiled,
  });
  const source = await openStore(compiled);
  setup = { units: 'reduced', system: source.file.catalog.setup.system };
  await source.close();
  const { findFirstPaths } = await createSampler(threeWells());
  sets = [1, 2].map((seed) => findFirstPaths(new Random(seed)));
  paths = sets[0].samples.map(({ path }) => path);
});
afterEach(() => store?.close());

const empty = async () => (store = await createStore({ output: fresh() }, { setup }));
const read = (file) => new Sources(setup, undefined).read(file);

describe('volumes and CVs', () => {
  test('are found by name alone', async () => {
    const appended = (options) => append(compiled, { append: fresh(), ...options });
    expect((await appended({ volume: ['B'] })).stores.volumes.names).toEqual(['B']);
    await expect(appended({ volume: ['0'] })).rejects.toThrow(
      'no volume named "0". It has: "A" (0), "B" (1), "C" (2).',
    );
    await expect(appended({ cv: ['-1'] })).rejects.toThrow('no CV named "-1". It has: "x" (0)');
  });
});

describe('an engine, a network or a scheme', () => {
  const engineAt = (temperature) => createEngine(threeWells({ engine: { temperature } }));

  test('is found by name first, and then by index, from either end', async () => {
    store = await openStore(compiled);
    expect(store.engines.names).toEqual(['default', '2', 'hot']);
    expect(['hot', '2', '0', '-1', '-3', 1].map((key) => findOne(store.engines, key))).toEqual([
      2, 1, 0, 2, 0, 1,
    ]);
  });

  test.each(['3', '-4', 'Hot', '1.0', ''])('is not guessed for "%s"', async (key) => {
    store = await openStore(compiled);
    expect(() => findOne(store.engines, key)).toThrow('It has: "default" (0), "2" (1), "hot" (2).');
  });

  test('that is not named is the only one, or else the only one with a name', async () => {
    await empty();
    expect(() => findOne(store.volumes, undefined)).toThrow('has no volume');
    store.cvs.save({ type: 'position', atom: 0, axis: 'x' }, 'x');
    const save = (max, name?) => store.volumes.save(new Volume({ cv: 'x', max }), name);
    save(0);
    expect(findOne(store.volumes, undefined)).toBe(0);
    save(1);
    expect(() => findOne(store.volumes, undefined)).toThrow('It has: no name (0), no name (1).');
    save(2, 'named');
    expect(findOne(store.volumes, undefined)).toBe(2);
    save(3, 'another');
    expect(() => findOne(store.volumes, undefined)).toThrow('name the volume to take');
  });

  test('loses a name that is taken, if it was not asked for', async () => {
    const file = fresh();
    copyFileSync(compiled, file);
    store = await openStore(file, { write: true });
    const other = await engineAt(3);
    expect(() => store.engines.save(other)).toThrow('a different engine named "default"');
    store.tags.set('other', other);
    expect(store.engines.names.at(-1)).toBeUndefined();
  });
});

describe('initial conditions', () => {
  const lengths = (found) =>
    (found.samples?.map(({ path }) => path) ?? found).map(({ length }) => length);
  const found = async (key?) => lengths(await findConditions(store, key, read));

  test('are found by tag first, and then by index among the sample sets', async () => {
    await empty();
    sets.forEach((set) => store.sampleSets.save(set));
    store.tags.set('1', paths[3]);
    expect([await found('1'), await found('0'), await found('-1')]).toEqual([
      [paths[3].length],
      ...sets.map(lengths),
    ]);
    await expect(found('2')).rejects.toThrow(
      'no tag "2", and no sample set 2. Its tags are: "1" (trajectory).',
    );
  });

  test('are found by index among the trajectories, where there is no sample set', async () => {
    await empty();
    store.tags.set('list', paths.slice(0, 3));
    expect([await found('-2'), await found('list')]).toEqual([
      [paths[1].length],
      lengths(paths.slice(0, 3)),
    ]);
  });

  test('are found in a file at last, without velocities', async () => {
    await empty();
    const file = written('1\n\nX 0.1 0.2 0\n1\n\nX 0.3 0.4 0\n', 'xyz');
    const [path] = await findConditions(store, file, read);
    expect([path.length, ...path.snapshot(1).velocities]).toEqual([2, 0, 0]);
    expect(path.snapshot(1).positions[1]).toBeCloseTo(0.4, 12);
    store.tags.set(file, paths[0]);
    expect(await found(file)).toEqual([paths[0].length]);
    await expect(found('nowhere.xyz')).rejects.toThrow('is no tag of');
    await expect(found(written('1\n\nX 0 0 0\n1\n\nX 0 oops 0\n', 'xyz'))).rejects.toThrow(
      /xyz:6: .*oops/,
    );
    await expect(found(written('2\n\nX 0 0 0\nX 1 1 1\n', 'xyz'))).rejects.toThrow(
      'has 2 atoms, but the system has 1',
    );
  });

  test('that are not named are the only trajectory, or before that the only sample set', async () => {
    await empty();
    await expect(found()).rejects.toThrow('name the initial conditions');
    store.trajectories.save(paths[4]);
    expect(await found()).toEqual([paths[4].length]);
    store.tags.set('final_conditions', paths[5]);
    store.sampleSets.save(sets[1]);
    expect(await found()).toEqual(lengths(sets[1]));
  });

  test('are else final_conditions, and else initial_conditions', async () => {
    await empty();
    sets.forEach((set) => store.sampleSets.save(set));
    await expect(found()).rejects.toThrow('It has no tags. It has 2 under "sampleSets"');
    store.tags.set('initial_conditions', sets[1]);
    expect(await found()).toEqual(lengths(sets[1]));
    store.tags.set('final_conditions', sets[0]);
    expect(await found()).toEqual(lengths(sets[0]));
  });

  test('are not a tag that holds something else', async () => {
    await empty();
    store.tags.set('states', ['A', 'B']);
    await expect(found('states')).rejects.toThrow('cannot serve as the initial conditions');
  });
});

describe('a frame', () => {
  const found = async (key?) => (await findFrame(store, key, read)).positions[0];
  const at = (x) => ({ positions: Float64Array.of(x, 0), velocities: new Float64Array(2) });

  test('is found by tag, then by index, and then in a file', async () => {
    await empty();
    [5, 6, 7].forEach((x) => store.snapshots.save(at(x)));
    store.tags.set('0', store.snapshots.get(1));
    expect([await found('0'), await found('-1'), await found('1')]).toEqual([6, 7, 6]);
    expect(await found(written('1\n\nX 8 0 0\n', 'xyz'))).toBeCloseTo(8, 12);
    await expect(found('3')).rejects.toThrow('no snapshot 3');
  });

  test('that is not named is the only one, then final_conditions, and then initial_conditions', async () => {
    await empty();
    store.snapshots.save(at(5));
    expect(await found()).toBe(5);
    store.snapshots.save(at(6));
    await expect(found()).rejects.toThrow('name the starting frame');
    store.tags.set('initial_conditions', at(7));
    expect(await found()).toBe(7);
    store.tags.set('final_conditions', paths[2]);
    expect(await found()).toBe(paths[2].value('x', -1));
    store.tags.set('final_conditions', sets[0]);
    await expect(found()).rejects.toThrow('holds a sample set, which cannot serve');
  });
});
