// Checkpoints that are too large to pass through memory in one piece.
import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync } from 'node:fs';

import { expect, test } from '@jest/globals';

import { openStore, Random, resume, run } from '../../lib/index.js';
import { JournaledFile } from '../../lib/storage/journaled-file.js';
import { fresh, outcome } from '../support/helpers.js';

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
    if (++writes === 500) throw new Error('killed');
    write(...args);
  };
  expect(() => file.commit()).toThrow('killed');
  for (const access of ['read', 'write']) expect(afterKill(path, access).equals(after)).toBe(true);
  file.close();
});

test('paths of many atoms resume as if unbroken', async () => {
  const setup = {
    units: 'reduced',
    system: {
      box: { size: 100 },
      particles: [{ position: [50.2, 4, 4] }],
      fill: [{ arrangement: 'sc', cells: 12 }],
      potentials: [
        { type: 'lennard-jones', cutoff: 1.12, parameters: [{ epsilon: 1, sigma: 1 }] },
        { type: 'harmonic', k: 1, center: [50, 4, 4], atoms: [0] },
      ],
    },
    engine: { integrator: 'baoab', timestep: 0.015, temperature: 1, friction: 0.01 },
    cvs: { x: { type: 'position', atom: 0, axis: 'x' } },
    states: { A: { cv: 'x', max: 50 }, B: { cv: 'x', min: 55 } },
    sampling: { method: 'retis', interfaces: { A: { cv: 'x', values: [50, 50.01] } } },
    storage: { paths: 'none' },
  };
  const [whole, broken] = [fresh(), fresh()];
  const options = { seed: 1, workers: 1 };
  await run(setup, { ...options, steps: 2, output: broken });
  expect(outcome(await resume(broken, { ...options, steps: 6 }))).toBe(
    outcome(await run(setup, { ...options, steps: 6, output: whole })),
  );
  const [a, b] = await Promise.all(
    [whole, broken].map(async (path) => {
      const store = await openStore(path);
      const frames = store.sampleSets.last.samples.flatMap(({ path: one }) =>
        Array.from({ length: one.length }, (_, i) =>
          Buffer.from(one.snapshot(i).velocities.buffer),
        ),
      );
      await store.close();
      return Buffer.concat(frames);
    }),
  );
  expect(a.length).toBeGreaterThan(2 * 8 * 2 ** 20);
  expect(a.equals(b)).toBe(true);
});
