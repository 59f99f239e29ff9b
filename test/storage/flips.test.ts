// Bits flipped at random. For a long search, FUZZ_TIMES multiplies their number, and FUZZ_SEED picks others.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';

import { expect, test } from '@jest/globals';

import { analyze, DamageError, Random, run } from '../../lib/index.js';
import { doubleWell, fresh, root, written } from '../support/helpers.js';
import { sShooting, walker, windows } from '../support/walker.js';

/** Counts what `analyze` makes of copies with one bit flipped, in a byte that is not zero. */
async function afterFlips(file, flips) {
  const random = new Random(Number(process.env.FUZZ_SEED ?? 1));
  const bytes = readFileSync(file);
  const intact = JSON.stringify(await analyze(file));
  const counts = { harmless: 0, refused: 0, misread: 0 };
  for (let flip = 0; flip < flips * Number(process.env.FUZZ_TIMES ?? 1); flip++) {
    // Every tenth falls in the header, which is small.
    let at;
    do at = random.integer(flip % 10 === 0 ? 8192 : bytes.length);
    while (bytes[at] === 0);
    const copy = Buffer.from(bytes);
    copy[at] ^= 1 << random.integer(8);
    writeFileSync(file, copy);
    const verdict = await analyze(file).then(
      (result) => (JSON.stringify(result) === intact ? 'harmless' : 'misread'),
      (error) => {
        if (error instanceof DamageError) return 'refused';
        throw new Error(`byte ${at}`, { cause: error });
      },
    );
    counts[verdict]++;
  }
  return counts;
}

test.each([
  ['paths', doubleWell({ storage: { paths: 'none' } })],
  ['a survey', walker({ ...sShooting, umbrella: windows })],
])('no flipped bit changes the result of %s', async (_, setup) => {
  const output = fresh();
  await run(setup, { output, steps: 2000, seed: 1, workers: 1 });
  const { refused, misread } = await afterFlips(output, 100);
  expect([misread, refused > 50]).toEqual([0, true]);
});

test.each(['1-retis', '2-s-shooting', '3-coupled'])(
  'with a flipped bit, the file format-%s gives a result or names damage',
  async (name) => {
    const packed = readFileSync(join(root, 'test/fixtures', `format-${name}.h5.gz`));
    expect((await afterFlips(written(gunzipSync(packed), 'h5'), 40)).refused).toBeGreaterThan(0);
  },
);
