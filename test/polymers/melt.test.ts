import { existsSync, readFileSync, writeFileSync } from 'node:fs';

import { expect, test } from '@jest/globals';

import { createEngine, md, melt, OptionError, Random } from '../../lib/index.js';
import { equilibrateBlobs } from '../../lib/polymers/hierarchy.js';
import { internalDistances } from '../../lib/polymers/internal-distances.js';
import { noticeOf, planMelt } from '../../lib/polymers/plan.js';
import { cli, expectClose, fresh } from '../support/helpers.js';
import { expectAgreement, quickOrLong } from '../support/statistics.js';

/** R^2(n) / n and its error, from the plain run of `npm run bench -- chains100`. */
const PLAIN = { 2: [1.139, 0.001], 5: [1.394, 0.003], 10: [1.532, 0.006] };

const perBond = ({ separation, meanSquare, error }) => ({
  value: meanSquare / separation,
  error: error / separation,
});

test('the command writes a melt like that of a plain run, and a setup that runs it', async () => {
  const output = fresh('xyz');
  const flags = ['--chains', 50, '--length', 100, '--steps', 450, '--seed', 1];
  const { status, stdout, stderr } = await cli('melt', ...flags, '-o', output, '--json');
  expect(status).toBe(0);
  expect(stderr).toContain('77 chains or more avoid that');
  const result = JSON.parse(stdout);
  expect(result.phases.map(({ name }) => name)).toEqual([
    'blobs of 25',
    'push-off',
    'plain dynamics',
  ]);
  expect(result.phases[2].steps).toBe(500);
  for (const [n, [value, error]] of Object.entries(PLAIN)) {
    const found = result.internalDistances.find(({ separation }) => separation === Number(n));
    expectAgreement(perBond(found), { value, error }, 0.03);
  }

  const { system } = await createEngine(result.setup);
  const squares = (distances) => distances.map(({ meanSquare }) => meanSquare);
  expectClose(
    squares(internalDistances(system.positions, 100)),
    squares(result.internalDistances),
    1e-5,
  );
  // Beads that still overlapped would heat it. Kremer and Grest (J. Chem. Phys. 92, 5057) give a pressure of 4.90.
  const { averages } = await md(result.setup, { steps: 500, seed: 1 });
  expectClose(averages.temperature, 1, 0.05);
  expect(Math.abs(averages.pressure - 4.9)).toBeLessThan(4 * 0.1); // so short a run scatters by 0.1 over seeds
});

test('blobs of 100 beads and their halves give chains of 1,000 the size that Zhang et al. found', () => {
  const plan = planMelt({ chains: 44, length: 1000, blobSize: 100, steps: 100 });
  expect(plan.models.map(({ size }) => size)).toEqual([100, 50, 25]);
  const machine = { threads: 1, platform: 'cpu', cancel: new Int32Array(1) };
  const models = plan.models.slice(0, quickOrLong(2, 3));
  const work = equilibrateBlobs({ ...plan, models }, { ...machine, random: new Random(1) });
  let next = work.next();
  while (!next.done) next = work.next();
  const { size } = models.at(-1);
  const found = internalDistances(next.value.centers, 1000 / size);
  // Between blobs of 25 beads in their melt of beads, as the examples of ESPResSo++ give it.
  const fine = [0, 28, 35, 37.6, 39.1, 40.1, 40.7, 41.1].map((value, n) => n * value);
  // A blob of 50 lies midway between two of those.
  const coarse = (n) => (fine[2 * n - 1] + 2 * fine[2 * n] + fine[2 * n + 1]) / 4 - fine[1] / 2;
  for (const { separation: n, meanSquare: value, error } of found.slice(0, 3))
    expectAgreement({ value, error }, size === 25 ? fine[n] : coarse(n), 0.07);
});

test.each([
  [1000, 150, [50, 25]],
  [1000, 75, [25]],
  [300, 100, [50, 25]],
  [80, 100, [25]],
])('%i chains of %i beads start from the largest blobs that fit', (chains, length, sizes) => {
  const plan = planMelt({ chains, length, steps: 100 });
  expect(plan.models.map(({ size }) => size)).toEqual(sizes);
  expect(noticeOf(plan)).toBeUndefined();
});

test.each([
  [{ length: 110 }, /^length: blobs of 25 beads do not divide a chain of 110/],
  [{ length: 150, blobSize: 100 }, /^blobSize: blobs of 100 beads do not divide a chain of 150/],
  [{ blobSize: 20 }, /^blobSize: .* 20 beads. The choices are: 100, 50, 25/],
  [{ chains: 49 }, /^chains: the box would be 17.93 σ wide.* 50 chains or more/],
  [{ blobSize: 50 }, /^blobSize: the box .* cutoff of 13.* 150 chains or more/],
  [{ chains: 1 }, /^chains: .*2 or more/],
  [{ chains: 1e9 }, /^chains: .*more than the 5000000 beads/],
  [{ output: 'melt.dcd' }, /^output: .*must end in/],
])('%j is refused', async (options, message) => {
  const attempt = melt({ chains: 100, length: 100, output: fresh('xyz'), ...options });
  await expect(attempt).rejects.toThrow(OptionError);
  await expect(attempt).rejects.toThrow(message);
});

test('a setup of that name is kept without force, and by a job that is stopped', async () => {
  const output = fresh('gro');
  const setup = output.replace(/gro$/, 'yaml');
  writeFileSync(setup, 'mine');
  const options = { chains: 80, length: 100, output };
  await expect(melt(options)).rejects.toThrow(/yaml exists. Overwrite it with --force/);
  const stop = new AbortController();
  const stopped = melt({
    ...options,
    force: true,
    signal: stop.signal,
    onProgress: () => stop.abort(),
  });
  await expect(stopped).rejects.toThrow('nothing is written');
  expect([existsSync(output), readFileSync(setup, 'utf8')]).toEqual([false, 'mine']);
});
