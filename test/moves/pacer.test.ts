import { expect, test } from '@jest/globals';

import { resume, run } from '../../lib/index.js';
import { doubleWell, fresh, outcome } from '../support/helpers.js';
import { expectAgreement } from '../support/statistics.js';

/** The walker with 31 bystanders, which make its dynamics count as costly. */
function crowd(temperature, values, moves = 'default') {
  const setup = doubleWell({ engine: { temperature, timestep: 0.05, friction: 3 } });
  setup.system.particles = Array.from({ length: 32 }, () => ({ position: [-1] }));
  return { ...setup, sampling: { method: 'mstis', moves, interfaces: { A: { cv: 'x', values } } } };
}

const sample = (setup, steps, output = fresh()) =>
  run(setup, { output, steps, seed: 1, workers: 1 });
const attempts = ({ moveGroups }, group) => moveGroups.find(({ name }) => name === group).attempts;
const frequent = [0.5, [-0.9, -0.6, -0.4, -0.2]];

test('frequent transitions get more minus moves, and the same rate', async () => {
  const paced = await sample(crowd(...frequent), 300_000);
  const plain = await sample(
    crowd(...frequent, { shooting: 1, repex: 5, reversal: 0.5, minus: 1 }),
    200_000,
  );
  expect(attempts(paced, 'minus') / attempts(paced, 'shooting')).toBeGreaterThan(2 / 4);
  expect(attempts(plain, 'minus') / attempts(plain, 'shooting')).toBeCloseTo(1 / 4, 1);
  expectAgreement(paced.rates[0], plain.rates[0], 0.1);
});

test('rare ones do not', async () => {
  const result = await sample(crowd(0.07, [-0.9, -0.7, -0.5, -0.3]), 20_000);
  expect(attempts(result, 'minus') / attempts(result, 'shooting')).toBeCloseTo(1 / 4, 1);
});

test('a paced run resumes bit for bit', async () => {
  const output = fresh();
  await sample(crowd(...frequent), 1234, output);
  expect(outcome(await resume(output, { steps: 6000, workers: 1 }))).toBe(
    outcome(await sample(crowd(...frequent), 6000)),
  );
});
