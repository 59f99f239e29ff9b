import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { describe, expect, test } from '@jest/globals';

import { analyze, backup, openStore, resume, run } from '../../lib/index.js';
import { doubleWell, execute, expectClose, fresh, root, written } from '../support/helpers.js';

const works = (command, ...words) => spawnSync(command, words).status === 0;
const python = ['/usr/bin/python3', 'python3'].find((command) =>
  works(command, '-c', 'import h5py'),
);
const hasReaders = python && works('h5dump', '--version');
if (!hasReaders)
  console.warn('Skipping the tests that need h5py and h5dump, which are not installed.');

async function inPython(file, code) {
  const { stdout, stderr } = await execute(python, [
    '-c',
    `import sys, json, h5py, numpy as np\nf = h5py.File(sys.argv[1], 'r+')\n${code}`,
    file,
  ]);
  expect(stderr).toBe('');
  return JSON.parse(stdout || 'null');
}

async function stored(paths, steps = 300) {
  const output = fresh();
  return {
    output,
    result: await run(doubleWell({ storage: { paths } }), { output, steps, seed: 3, workers: 1 }),
  };
}

const fixture = (name, ending) =>
  readFileSync(join(root, 'test/fixtures', `format-${name}.${ending}`));

describe.each([
  '1-retis',
  '1-tis',
  '1-molecular',
  '2-mstis',
  '2-tps',
  '2-infinite-retis',
  '3-coupled',
  '4-salvaged',
])('the file format-%s', (name) => {
  test('opens whole, and can be resumed', async () => {
    const file = written(gunzipSync(fixture(name, 'h5.gz')), 'h5');
    const [then, now] = [JSON.parse(fixture(name, 'json')), await analyze(file)];
    expect([now.steps, now.mdSteps, now.moves]).toEqual([then.steps, then.mdSteps, then.moves]);
    const headline = ({ rates, transitionPaths }) => (transitionPaths?.duration ?? rates[0]).value;
    expectClose(headline(now) / headline(then), 1);

    const expectStore = async (steps) => {
      const store = await openStore(file);
      expect(store.steps.length).toBe(steps + now.chains);
      expect([...store.tags].length).toBe(then.tags ?? 1);
      for (const set of [store.sampleSets.first, store.sampleSets.last])
        for (const { ensemble, path } of set.samples)
          expect(ensemble.explain(path)).toBeUndefined();
      await store.close();
    };
    await expectStore(then.steps);
    expect((await resume(file, { steps: then.steps + 100, workers: 1 })).steps).toBe(
      then.steps + 100,
    );
    await expectStore(then.steps + 100);
  });
});

test.each(['2-s-shooting', '2-committor'])(
  'the file format-%s opens whole, and can be resumed',
  async (name) => {
    const file = written(gunzipSync(fixture(name, 'h5.gz')), 'h5');
    const [then, now] = [JSON.parse(fixture(name, 'json')), await analyze(file)];
    const values = ({ rates, committors }) =>
      (committors?.frames ?? rates).map(({ value }) => value);
    expect([now.steps, now.mdSteps]).toEqual([then.steps, then.mdSteps]);
    expectClose(values(now), values(then));
    expect((await resume(file, { steps: then.steps + 10, workers: 1 })).steps).toBe(
      then.steps + 10,
    );
  },
);

(hasReaders ? describe : describe.skip)('other readers', () => {
  test('h5dump reads all of a file', async () => {
    const { status, stdout } = await execute('h5dump', [(await stored('thinned')).output], {
      maxBuffer: 2 ** 28,
    });
    expect([status, stdout.includes('"formatVersion"')]).toEqual([0, true]);
  });

  test('with all paths stored, each sample has its frames', async () => {
    const { output, result } = await stored('all');
    const found = await inPython(
      output,
      `c = f['chains/0']
x, first, length = c['frames/positions'][:, 0, 0], c['paths/firstFrame'][:], c['paths/length'][:]
step = np.repeat(np.repeat(np.arange(len(c['steps/moves'])), c['steps/moves']), c['moves/samples'])
print(json.dumps({
  'seed': int(f.attrs['seed']), 'friction': json.loads(f['setup'][()])['engine']['friction'],
  'mdSteps': int(c['steps/mdSteps'][:].sum()), 'steps': bool((step == c['paths/step'][:]).all()),
  'extremes': [x[a:a + n].max() for a, n in zip(first, length)] == list(c['samples/extreme']),
  'cvs': bool((c['frames/cvs'][:, 0] == x).all()),
  'current': int(c['current/paths/length'][:].sum()) == len(c['current/frames/velocities'])}))`,
    );
    expect(found).toEqual({
      seed: 3,
      friction: 1,
      mdSteps: result.mdSteps,
      steps: true,
      extremes: true,
      cvs: true,
      current: true,
    });
  });

  test.each([
    ['none', []],
    [100, [100, 200, 300]],
    ['thinned', [...Array.from({ length: 16 }, (_, i) => 16 * (i + 1)), 288]],
  ])('storage.paths: %s', async (paths, steps) => {
    const { output } = await stored(paths);
    expect(
      await inPython(output, `print(sorted(set(f['chains/0/paths/step'][:].tolist())))`),
    ).toEqual(steps);
  });

  test('a resumed run has the very same tables', async () => {
    const [whole, broken] = [await stored('thinned', 900), await stored('thinned', 333)];
    await resume(broken.output, { steps: 900, workers: 1 });
    expect((await execute('h5diff', [whole.output, broken.output, '/chains'])).status).toBe(0);
  });

  test('what a user adds with h5py survives a resume', async () => {
    const { output } = await stored('none');
    await inPython(output, `f['mine'] = np.arange(100000)\nf.close()`);
    await resume(output, { steps: 20_000, workers: 1 });
    expect(await inPython(output, `print(int(f['mine'][:].sum()))`)).toBe(4_999_950_000);
  });

  test('the checksums are as the docs say', async () => {
    const docs = readFileSync(join(root, 'docs/run-file.md'), 'utf8');
    const [, script] = /```python\n(import json, zlib.*?)```/s.exec(docs);
    const { output } = await stored('thinned', 900);
    const { stdout, stderr } = await execute(python, ['-c', script.replace('run.h5', output)]);
    expect([stderr, Number(stdout) > 100]).toEqual(['', true]);
  });

  test('a change to a table is damage, and a backup names what else it leaves out', async () => {
    const { output } = await stored('none');
    await inPython(output, `f['mine'] = np.arange(10)\nf.close()`);
    expect((await backup(output, { output: fresh() })).warnings).toEqual([
      "/mine is not rarepath's own, and was not copied.",
    ]);
    await inPython(output, `f['chains/0/samples/extreme'][300] += 1\nf.close()`);
    await expect(analyze(output)).rejects.toThrow(
      'rows 256 to 511 of /chains/0/samples/extreme do not match their checksum',
    );
  });

  test('a file from a later version is refused', async () => {
    const { output } = await stored('none');
    await inPython(output, `f.attrs['formatVersion'] = 99\nf.close()`);
    await expect(analyze(output)).rejects.toThrow('has format version 99');
  });
});
