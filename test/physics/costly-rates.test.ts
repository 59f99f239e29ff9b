// Rates in more than one dimension against counted transitions, and errors against the scatter of many runs.
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { run } from '../../lib/index.js';
import { doubleWell, execute, fresh, LANGEVIN, root, written } from '../support/helpers.js';
import { expectAgreement, mean, quickOrLong } from '../support/statistics.js';

async function ratesOf(setup, untilError) {
  return (await run(setup, { output: fresh(), untilError, seed: 1, workers: 1 })).rates;
}

test('the WCA dimer at constant energy', async () => {
  // 3,242 transitions counted in 1.2e10 plain steps.
  const counted = { value: 2.169e-4, error: 3.8e-6 };
  expectAgreement((await ratesOf(join(root, 'examples/wca-dimer.yaml'), 0.08))[0], counted, 0.1);
});

test('three wells in a plane, with a last interface that cuts through the other states', async () => {
  const centres = { A: [-0.5, -0.5], B: [0.5, -0.5], C: [0, 0.4] };
  const each = (make) => Object.entries(centres).map(make);
  const rates = await ratesOf(
    {
      units: 'reduced',
      system: {
        dimensions: 2,
        particles: [{ position: centres.A }],
        potentials: [
          { type: 'outer-walls', sigma: 1 },
          ...each(([, center]) => ({ type: 'gaussian', height: -0.7, alpha: 12, center })),
        ],
      },
      engine: { integrator: 'baoab', timestep: 0.02, temperature: 0.1, friction: 2.5 },
      cvs: {
        x: { type: 'position', atom: 0, axis: 'x' },
        y: { type: 'position', atom: 0, axis: 'y' },
        ...Object.fromEntries(
          each(([name, [x, y]]) => [
            `to${name}`,
            { type: 'expression', formula: `hypot(x - ${x}, y - ${y})` },
          ]),
        ),
      },
      states: Object.fromEntries(each(([name]) => [name, { cv: `to${name}`, max: 0.2 }])),
      sampling: {
        method: 'retis',
        interfaces: { A: { cv: 'toA', values: [0.2, 0.3, 0.4, 0.85] } },
      },
    },
    0.055,
  );
  // Transitions counted in a plain run.
  expectAgreement(rates[0], { value: 0.001728, error: 1e-5 }, 0.065);
  expectAgreement(rates[1], { value: 0.002253, error: 1e-5 }, 0.065);
});

test('runs that stop at a target error scatter as they say, and are not biased', async () => {
  const script = join(root, 'scripts/bench/many-runs.js');
  const runs = quickOrLong(32, 64);
  const rates = JSON.parse(
    (await execute(process.execPath, [script, written(doubleWell()), runs, 0.12])).stdout,
  );
  expect(new Set(rates.map(({ stoppedBy }) => stoppedBy))).toEqual(new Set(['untilError']));
  // The root mean square of n standard normal numbers has a standard error of 1 / sqrt(2 n).
  const scores = rates.map(({ value, error }) => (value - LANGEVIN.value) / error);
  expect(Math.abs(Math.sqrt(mean(scores.map((z) => z * z))) - 1)).toBeLessThan(
    3.3 / Math.sqrt(2 * runs),
  );
  const values = rates.map(({ value }) => value);
  const value = mean(values);
  const error = Math.sqrt(mean(values.map((one) => (one - value) ** 2)) / (runs - 1));
  expectAgreement({ value, error }, LANGEVIN, 0.16 / Math.sqrt(runs));
});
