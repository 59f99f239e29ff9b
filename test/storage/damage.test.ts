// Damage in chosen places: how it is named, and what is salvaged.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { beforeAll, describe, expect, test } from '@jest/globals';

import { analyze, backup, contents, DamageError, openStore, resume, run } from '../../lib/index.js';
import { RunFile } from '../../lib/storage/run-file.js';
import { cli, doubleWell, fresh, outcome, root, written } from '../support/helpers.js';
import { walker } from '../support/walker.js';

const options = { seed: 1, workers: 1 };
const fixture = (name) =>
  gunzipSync(readFileSync(join(root, 'test/fixtures', `format-${name}.h5.gz`)));

async function sampled(setup, steps) {
  const output = fresh();
  await run(setup, { ...options, steps, output });
  return readFileSync(output);
}

function flipped(bytes, at, bit = 0) {
  const copy = Buffer.from(bytes);
  copy[at] ^= 1 << bit;
  return copy;
}

/** Where a row of a column lies in the file. It is found by the values from there on. */
async function offsetOf(bytes, column, row) {
  const file = new RunFile(written(bytes, 'h5'), 'read');
  const { id } = await file.contents();
  const values = await file.readRows(id, column, row, 40).finally(() => file.close());
  const at = bytes.indexOf(new Uint8Array(values.buffer));
  expect(at).toBeGreaterThan(0);
  return at;
}

const withFlipIn = async (bytes, column, row, [byte, bit] = [0, 0]) =>
  written(flipped(bytes, (await offsetOf(bytes, column, row)) + byte, bit), 'h5');

describe('a flipped bit', () => {
  test.each([
    ['the count of moves', 'chains/0/steps/moves', [3, 7], 'does not have the rows'],
    ['an ensemble', 'chains/0/samples/ensemble', [1, 0], 'samples/ensemble holds'],
  ])('in %s of an old file is named', async (_, column, bit, message) => {
    const file = await withFlipIn(fixture('3-coupled'), column, 0, bit);
    await expect(analyze(file)).rejects.toThrow(message);
  });

  test("in the sizes of HDF5's heap does not hang it", async () => {
    const bytes = fixture('3-coupled');
    const file = written(flipped(bytes, bytes.indexOf('GCOL') + 25, 3), 'h5');
    await expect(analyze(file)).rejects.toThrow('the sizes in its heap do not add up');
  });

  test('in the legend of an old file is named', async () => {
    const bytes = fixture('3-coupled');
    const file = written(flipped(bytes, bytes.indexOf('"outcomes"') + 1), 'h5');
    await expect(analyze(file)).rejects.toThrow('/legend has no valid "outcomes"');
  });

  test('in the size that the superblock gives does not make a writer cut the file', async () => {
    const bytes = fixture('3-coupled');
    const END_OF_FILE = 512 + 28;
    const damaged = flipped(bytes, END_OF_FILE + 2, Math.floor(Math.log2(bytes[END_OF_FILE + 2])));
    const file = written(damaged, 'h5');
    await expect(resume(file, { workers: 1 })).rejects.toThrow('is damaged');
    expect(readFileSync(file).equals(damaged)).toBe(true);
  });

  test('is noticed in an old file once that has been resumed', async () => {
    const file = written(fixture('1-retis'), 'h5');
    await resume(file, { steps: (await analyze(file)).steps + 1, workers: 1 });
    const damaged = await withFlipIn(readFileSync(file), 'chains/0/samples/extreme', 20);
    await expect(analyze(damaged)).rejects.toThrow(/rows 0 to \d+ of .chains.0.samples.extreme/);
  });
});

describe('salvage', () => {
  const setup = doubleWell({ storage: { paths: 50 } });
  const unbroken = async (steps, of = setup) =>
    outcome(await run(of, { ...options, steps, output: fresh() }));
  let bytes;
  beforeAll(async () => (bytes = await sampled(setup, 600)));

  async function salvaged(file) {
    const output = fresh();
    return { output, ...(await backup(file, { output, salvage: true })) };
  }

  /** Loads every stored sample, which checks it against its ensemble. */
  async function sampleSetsIn(file) {
    const store = await openStore(file);
    const sets = [...store.sampleSets];
    for (const { ensemble, path } of sets.flatMap(({ samples }) => samples)) {
      expect(ensemble.explain(path)).toBeUndefined();
      expect(path.snapshot(path.length - 1).positions[0]).toBe(path.value('x', path.length - 1));
    }
    await store.close();
    return sets.length;
  }

  test('keeps the steps before the damage, and a new chain goes on beside them', async () => {
    const file = await withFlipIn(bytes, 'chains/0/samples/extreme', 1100);
    const place = 'is damaged: rows 1024 to 1279 of /chains/0/samples/extreme do not match';
    const { status, stderr } = await cli('analyze', file);
    expect([status, stderr]).toEqual([1, expect.stringMatching(`${place}.*--salvage`)]);
    await expect(resume(file)).rejects.toThrow(place);
    await expect(backup(file, { output: fresh() })).rejects.toThrow(place);

    const kept = JSON.parse((await cli('analyze', file, '--salvage', '--json')).stdout);
    expect(kept.warnings[0]).toMatch(new RegExp(`${place}.* ${kept.steps} step.s. were salvaged`));
    expect(kept.steps).toBeGreaterThan(1024 / 4);
    expect(outcome(kept)).toBe(await unbroken(kept.steps));

    const { output, steps } = await salvaged(file);
    expect(await sampleSetsIn(output)).toBe(Math.floor(steps / 50));
    const resumed = await resume(output, { steps: 2 * steps, workers: 1 });
    expect(resumed).toMatchObject({ steps: 2 * kept.steps, chains: 2 });
    // The new chain does not repeat the old one.
    expect(resumed.mdSteps).not.toBe(2 * kept.mdSteps);
    expect(outcome(await analyze(output))).toBe(outcome(resumed));
  });

  test('keeps all steps if only the current paths are damaged', async () => {
    const lean = await sampled(doubleWell({ storage: { paths: 'none' } }), 600);
    const file = await withFlipIn(lean, 'chains/0/current/frames/velocities', 0);
    await expect(analyze(file)).rejects.toThrow('of /chains/0/current/frames/velocities do not');
    expect(outcome(await analyze(file, { salvage: true }))).toBe(await unbroken(600));
  });

  test('of stored frames leaves a run that goes on as if unbroken', async () => {
    const file = await withFlipIn(bytes, 'chains/0/frames/velocities', 0);
    await expect(sampleSetsIn(file)).rejects.toThrow('of /chains/0/frames/velocities do not match');
    const { output, steps, warnings } = await salvaged(file);
    expect([steps, warnings.length, await sampleSetsIn(output)]).toEqual([600, 1, 1]);
    expect(outcome(await resume(output, { steps: 700, workers: 1 }))).toBe(await unbroken(700));
    expect(await sampleSetsIn(output)).toBe(3);
  });

  test('with all paths stored ends at the first step that lacks one', async () => {
    const all = doubleWell({ storage: { paths: 'all' } });
    const file = await withFlipIn(await sampled(all, 150), 'chains/0/frames/velocities', 9000);
    const { output, steps } = await salvaged(file);
    expect([steps > 0, steps < 150]).toEqual([true, true]);
    expect(await sampleSetsIn(output)).toBe(steps + 1);
  });

  test('of a file that is cut short, or whose index is damaged', async () => {
    const index = written(flipped(bytes, bytes.indexOf('{"texts"') + 3), 'h5');
    await expect(analyze(index)).rejects.toThrow('/checksums/index does not match its checksum');
    expect(outcome(await analyze(index, { salvage: true }))).toBe(await unbroken(600));

    const longer = written(bytes, 'h5');
    await resume(longer, { steps: 6000, workers: 1 });
    const whole = readFileSync(longer);
    const cut = written(whole.subarray(0, (bytes.length + whole.length) / 2), 'h5');
    const { steps, warnings } = await analyze(cut, { salvage: true });
    expect([steps >= 600, warnings[0]]).toEqual([true, expect.stringContaining('is cut short')]);
  });

  test('of committors goes on in the same chain', async () => {
    const committor = walker({ method: 'committor', points: { positions: [[-0.1], [0.1]] } });
    const intact = await sampled(committor, 600);
    const { output, steps } = await salvaged(
      await withFlipIn(intact, 'chains/0/endings/frames', 300),
    );
    expect(steps).toBe(256);
    expect((await resume(output, { steps: 600, workers: 1 })).committors).toEqual(
      (await analyze(written(intact, 'h5'))).committors,
    );
  });

  test('of an old file ends at the first row that cannot be', async () => {
    const file = await withFlipIn(fixture('3-coupled'), 'chains/0/moves/mover', 200, [1, 6]);
    const { output, steps, warnings } = await salvaged(file);
    expect([steps > 0, steps < 200]).toEqual([true, true]);
    expect(warnings[0]).toMatch(/moves\/mover holds.*has no checksums/);
    expect((await contents(output)).stores.steps.count).toBe(steps + 1);
  });

  test('says so if the setup itself is damaged, and changes nothing in a sound file', async () => {
    const file = written(flipped(bytes, bytes.indexOf('"friction"')), 'h5');
    const failure = await analyze(file, { salvage: true }).catch((error) => error);
    expect(failure).toBeInstanceOf(DamageError);
    expect(failure.message).toMatch(/setup does not match its checksum. Nothing can be salvaged/);
    const sound = written(bytes, 'h5');
    expect(await analyze(sound, { salvage: true })).toEqual(await analyze(sound));
  });
});

test('a copy that a checkpoint overtook is refused, wherever that was, and can be salvaged', async () => {
  const early = await sampled(doubleWell({ storage: { paths: 'none' } }), 300);
  const file = written(early, 'h5');
  const wanted = outcome(await resume(file, { steps: 6000, workers: 1 }));
  const late = readFileSync(file);
  const overtakenAt = (at) =>
    written(Buffer.concat([early.subarray(0, at), late.subarray(at)]), 'h5');
  const last = early.length - 100;
  for (const at of [512, 4096, last >> 4, last >> 1, last])
    await expect(analyze(overtakenAt(at))).rejects.toThrow(/is damaged.*a copy of a run that was/);

  // All that lies before the end is of the early checkpoint, so no checksum speaks against it.
  const [copy, output] = [overtakenAt(last), fresh()];
  await expect(resume(copy)).rejects.toThrow(
    'its start and its end are not of the same checkpoint',
  );
  expect((await backup(copy, { output, salvage: true })).steps).toBe(300);
  expect(outcome(await resume(output, { steps: 6000, workers: 1 }))).toBe(wanted);
});
