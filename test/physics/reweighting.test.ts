// The figures of the report against theory.
import { beforeAll, describe, expect, test } from '@jest/globals';

import { report, run } from '../../lib/index.js';
import { aroundWells, doubleWell, fresh, threeWells } from '../support/helpers.js';
import { expectAgreement } from '../support/statistics.js';
import { boltzmann, committor, integral, population, walker } from '../support/walker.js';

async function reported(setup, steps) {
  const output = fresh();
  await run(setup, { output, steps, seed: 1, workers: 1 });
  const made = await report(output, { cvs: Object.keys(setup.cvs).slice(0, 2) });
  return { ...made, figure: (id) => made.figures.find((figure) => figure.id === id) };
}

const binsOf = ({ rows }) => {
  const half = (rows[1][1] - rows[0][1]) / 2;
  return rows.map(([, x, value, error]) => ({ low: x - half, high: x + half, value, error }));
};

const bothWays = (values) => ({
  method: 'mstis',
  interfaces: { A: { cv: 'x', values }, B: { cv: 'x', values: values.map((value) => -value) } },
});

function expectCommittor(figure, precision = 0.04) {
  const bins = binsOf(figure).filter(({ low, high }) => low > -0.5 && high < 0.5);
  expect(bins.length).toBeGreaterThan(10);
  for (const { low, high, value, error } of bins) {
    // Frames that come from A alone thin out along a bin, in step with 1 - q.
    const weight = (x) =>
      boltzmann(x) * (/conditional/.test(figure.columns[2]) ? 1 - committor(x, 0.7) : 1);
    const exact =
      integral((x) => weight(x) * committor(x, 0.7), low, high, 10) /
      integral(weight, low, high, 10);
    expect(Math.abs(value - exact)).toBeLessThan(4 * error);
    expect(error).toBeLessThan(precision);
  }
}

const apart = { states: { A: { cv: 'x', max: -0.7 }, B: { cv: 'x', min: 0.7 } } };

test('paths from both states give the free energy of the double well, with a gap to the first interface', async () => {
  const setup = {
    ...doubleWell(),
    states: { A: { cv: 'x', max: -0.9 }, B: { cv: 'x', min: 0.85 } },
    sampling: bothWays([-0.8, -0.5, -0.2]),
  };
  const { figure } = await reported(setup, 500_000);
  expect(figure('free-energy-x').columns[2]).toBe('free energy (kT)');
  const bins = binsOf(figure('free-energy-x')).filter(({ low, high }) => low > -1.3 && high < 1.3);
  const lowest = bins.find(({ value }) => value === 0);
  expect(bins.length).toBeGreaterThan(30);
  for (const { low, high, value, error } of bins) {
    const exact = Math.log(population(lowest.low, lowest.high) / population(low, high));
    expect(Math.abs(value - exact)).toBeLessThan(4 * Math.hypot(error, lowest.error));
    expect(error).toBeLessThan(0.1);
  }
});

test('paths from both states give the committor of the walker', async () => {
  const { figure } = await reported(walker(bothWays([-0.7, -0.4, -0.15]), apart), 300_000);
  expectCommittor(figure('committor-x'));
});

describe.each([
  ['retis', 60_000, 0.04],
  ['infinite-retis', 80_000, 0.08],
])('%s on the walker', (method, steps, precision) => {
  let made;
  beforeAll(async () => {
    const interfaces = { A: { cv: 'x', values: [-0.7, -0.5, -0.3, -0.1] } };
    made = await reported(walker({ method, interfaces }, apart), steps);
  });

  test('gives the committor, and calls it conditional', () => {
    expect(made.figure('committor-x').columns[2]).toBe('conditional committor');
    expect(made.figure('free-energy-x').caption).toMatch(/^Conditional on the starting state/);
    expectCommittor(made.figure('committor-x'), precision);
  });

  test('has a combined crossing probability that falls as 1 / q, and ends at that of the rate', () => {
    const rows = made
      .figure('crossing-probability-from-A')
      .rows.filter(([name]) => name === 'combined');
    const [{ crossingProbability }] = made.result.rates;
    const relative = crossingProbability.error / crossingProbability.value;
    expect(rows.at(-1)[2] / crossingProbability.value).toBeCloseTo(1, 2);
    const overshoot = 0.5826 * Math.sqrt(0.002);
    for (const [, x, probability] of rows.filter(([, at]) => at > -0.4 && at < 0.6)) {
      const value = (probability * committor(x + overshoot, 0.7)) / rows.at(-1)[2];
      expectAgreement({ value, error: relative }, 1, 0.08);
    }
  });

  test('has a running estimate that ends at the rate, and block errors that reach its error', () => {
    const [rate] = made.result.rates;
    expect(made.figure('running-estimate-from-A').rows.at(-1).slice(1)).toEqual([
      steps,
      rate.value,
      rate.error,
    ]);
    const [, , percent, spread] = made.figure('block-errors-from-A').rows.at(-3);
    expectAgreement({ value: percent, error: spread }, (100 * rate.error) / rate.value, 0.2);
    expect(made.figure('passage-times').rows[0][2] * rate.value).toBeCloseTo(1, 9);
  });
});

test('three wells have equal populations in the mirrored two, and a density between the states', async () => {
  const { figure, result } = await reported(
    threeWells({ sampling: { interfaces: aroundWells([0.25, 0.35], 0.45) } }),
    150_000,
  );
  const [a, b, c] = figure('populations').rows.map(([, , value, error]) => ({ value, error }));
  expect(a.value + b.value + c.value).toBeCloseTo(1, 12);
  expectAgreement(a, b, 0.1);
  const rate = (from, to) => result.rates.find((one) => one.from === from && one.to === to).value;
  expect(a.value * (rate('A', 'B') + rate('A', 'C'))).toBeCloseTo(
    b.value * rate('B', 'A') + c.value * rate('C', 'A'),
    12,
  );
  const spots = figure('path-density-x-y').rows;
  expect(spots.reduce((total, [, , share]) => total + share, 0)).toBeCloseTo(1, 4);
  expect(spots.filter(([x, y]) => Math.hypot(x + 0.5, y + 0.5) < 0.16)).toEqual([]);
});
