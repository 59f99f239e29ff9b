// Checkpoints that are too large to pass through memory in one piece.
import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync } from 'node:fs';

import { expect, test } from '@jest/globals';

import { analyze, openStore, Random, resume, run } from '../../lib/index.js';
import { JournaledFile } from '../../lib/storage/journaled-file.js';
import { fresh, outcome, sleep, startCli } from '../support/helpers.js';

const SIZE = 10_000_123;

function bytesOf(file) {
  const bytes = Buffer.alloc(file.size);
  file.read(bytes, 0);
  return bytes;
}

/** What would be found after a kill at this instant. */
function afterKill(path, access) {
  const copy = fresh();
  for (const ending of ['', '-journal']) copyFileSync(path + ending, copy + ending);
  const file = new JournaledFile(copy, access);
  if (access === 'write') file.beginWriting();
  const bytes = bytesOf(file);
  file.close();
  expect(existsSync(`${copy}-journal`)).toBe(access === 'read');
  return bytes;
}

test('changes that have gone to the journal early count from the commit on, and not before', () => {
  const before = randomBytes(SIZE).fill(0, 0, 64);
  // As much of a superblock of version 2 as gives the size.
  before[8] = 2;
  before.writeBigUInt64LE(BigInt(SIZE), 28);
  const path = fresh();
  const file = new JournaledFile(path, 'create');
  file.write(before, 0);
  file.commit();
  file.publish();

  const after = Buffer.from(before);
  const random = new Random(1);
  for (let i = 0; i < 40; i++) {
    const start = 64 + Math.floor(random.uniform() * (SIZE - 64));
    const change = randomBytes(Math.min(SIZE - start, Math.floor(random.uniform() ** 2 * 3e6)));
    file.write(change, start);
    change.copy(after, start);
  }
  expect(bytesOf(file).equals(after)).toBe(true);
  for (const access of ['read', 'write']) expect(afterKill(path, access).equals(before)).toBe(true);

  const write = file.handle.write.bind(file.handle);
  let writes = 0;
  file.handle.write = (...args) => {
    if (++writes === 5) throw new Error('killed');
    write(...args);
  };
  expect(() => file.commit()).toThrow('killed');
  for (const access of ['read', 'write']) expect(afterKill(path, access).equals(after)).toBe(true);
  file.close();
});

/** One particle swings through a thin gas, which makes the frames large enough to be kept in the file. */
const inGas = (timestep, sampling) => ({
  units: 'reduced',
  system: {
    box: { size: 100 },
    particles: [{ position: [50.2, 4, 4] }],
    fill: [{ arrangement: 'sc', cells: 7 }],
    potentials: [
      { type: 'lennard-jones', cutoff: 1.12, parameters: [{ epsilon: 1, sigma: 1 }] },
      { type: 'harmonic', k: 1, center: [50, 4, 4], atoms: [0] },
    ],
  },
  engine: { integrator: 'baoab', timestep, temperature: 1, friction: 0.01 },
  cvs: { x: { type: 'position', atom: 0, axis: 'x' } },
  states: { A: { cv: 'x', max: 50 }, B: { cv: 'x', min: 55 } },
  sampling: { interfaces: { A: { cv: 'x', values: [50, 50.01] } }, ...sampling },
});

/** The coordinates of the first particle along the current paths, once they are found to fit their CV. */
async function currentFrames(file) {
  const store = await openStore(file);
  const frames = store.sampleSets.last.samples.flatMap(({ path }) => {
    const snapshots = Array.from({ length: path.length }, (_, i) => path.snapshot(i));
    expect(snapshots.map(({ positions }) => positions[0])).toEqual([...path.values('x')]);
    return snapshots.map(({ positions, velocities }) => [positions[0], velocities[0]]);
  });
  await store.close();
  return frames;
}

const options = { seed: 1, workers: 1 };

test('paths that are too long for memory are whole, and resume as if unbroken', async () => {
  const timestep = 0.001;
  const setup = {
    ...inGas(timestep, { method: 'retis', reversalFrequency: 0 }),
    storage: { paths: 'none' },
  };
  const [whole, broken] = [fresh(), fresh()];
  await run(setup, { ...options, steps: 2, output: broken });
  expect(outcome(await resume(broken, { ...options, steps: 4 }))).toBe(
    outcome(await run(setup, { ...options, steps: 4, output: whole })),
  );
  const frames = await currentFrames(whole);
  expect(await currentFrames(broken)).toEqual(frames);
  // A trajectory leaves memory at 2 ** 22 numbers, which here are some 2,000 frames.
  expect(frames.length).toBeGreaterThan(3 * 2500);

  // Workers have no run file, and keep such trials in files of their own.
  await resume(broken, { steps: 7, workers: 2, parallel: 'moves' });
  const coupled = await currentFrames(broken);
  expect(coupled).not.toEqual(frames);
  // Within each of the three paths, every frame follows from the one before.
  for (const all of [frames, coupled]) {
    const jumps = all
      .slice(1)
      .filter(([x], i) => Math.abs(x - all[i][0] - timestep * all[i][1]) > 2e-5);
    expect(jumps.length).toBeLessThanOrEqual(2);
  }
});

/** Resumes a run and kills it just after a checkpoint, several times. Gives the steps that it then has. */
async function afterKills(file, kills, workers) {
  let { steps: kept } = await analyze(file);
  for (let i = 0; i < kills; i++) {
    const flags = ['--steps=1e9', `--workers=${workers}`, '--checkpoint-every=0.02s'];
    const { child, exit } = startCli('resume', file, ...flags);
    for (const before = kept; kept === before;) {
      await sleep(300);
      ({ steps: kept } = await analyze(file));
    }
    child.kill('SIGKILL');
    await exit;
    const { steps } = await analyze(file);
    expect(steps).toBeGreaterThanOrEqual(kept);
    kept = steps;
  }
  return kept;
}

test('kills do not harm the frames that a run keeps in its file', async () => {
  const setup = inGas(0.1, { method: 'mstis', shooting: { type: 'one-way' } });
  const [whole, broken] = [fresh(), fresh()];
  await run({ ...setup, storage: { paths: 200 } }, { ...options, steps: 1, output: broken });
  const kept = await afterKills(broken, 3, 1);
  expect(outcome(await resume(broken, { ...options, steps: kept + 5 }))).toBe(
    outcome(
      await run(
        { ...setup, storage: { paths: 'none' } },
        { ...options, steps: kept + 5, output: whole },
      ),
    ),
  );
  expect(await currentFrames(broken)).toEqual(await currentFrames(whole));
});

test('a costly system makes moves in parallel unasked, and resumes after kills', async () => {
  const interfaces = { A: { cv: 'x', values: [50, 50.01, 50.1] } };
  const output = fresh();
  await run(inGas(0.1, { method: 'infinite-retis', interfaces }), { output, steps: 1, workers: 2 });
  const steps = (await afterKills(output, 2, 2)) + 30;
  expect(await resume(output, { steps, workers: 2 })).toMatchObject({
    steps,
    parallel: { chains: 1, moves: 2 },
  });
  expect((await currentFrames(output)).length).toBeGreaterThan(4 * 3);
});
