// Analysis of made-up records, whose right answer is known.
import { expect, test } from '@jest/globals';

import { analyse } from '../support/records.js';
import { blockMean, expectAgreement, mean } from '../support/statistics.js';

test('twelve interfaces with unequal numbers of samples', () => {
  const interfaces = Array.from({ length: 12 }, (_, i) => i);
  const result = analyse({
    interfaces,
    end: 12.5,
    steps: 100_000,
    renewal: (i) => (i % 3 === 0 ? 0.02 : 0.5),
  });
  expectAgreement(result.rates[0], 0.1 * Math.exp(-12.5), 0.08);
  expect(result.interfaces.map(({ ensemble }) => ensemble).slice(9)).toEqual([
    '[9+]',
    '[10+]',
    '[11+]',
  ]);
  expect(result).toMatchObject({ steps: 100_000, mdSteps: 700_007, reliable: true, warnings: [] });
  expect(result.fluxes[0].value).toBeCloseTo(0.1, 12);
});

test('errors match the scatter of correlated data', () => {
  const wanted = 0.1 * Math.exp(-3);
  const rates = Array.from(
    { length: 200 },
    (_, seed) =>
      analyse({ interfaces: [0, 1, 2], end: 3, steps: 6000, seed, renewal: () => 0.1 }).rates[0],
  );
  const scores = rates.map(({ value, error }) => (Math.log(value / wanted) * value) / error);
  // The mean square of 200 standard normal numbers has a standard error of 0.1.
  expect(Math.abs(mean(scores.map((z) => z * z)) - 1)).toBeLessThan(0.35);
  expectAgreement(blockMean(rates.map(({ value }) => value)), wanted, 0.015);
});

test('a start that is far from equilibrium is left out', () => {
  const result = analyse({
    interfaces: [0, 2, 4],
    end: 6,
    steps: 60_000,
    boost: (step) => (step < 9000 ? 1 : 0),
  });
  expect(result.equilibrationSteps).toBeGreaterThanOrEqual(9000);
  expect(result.equilibrationSteps).toBeLessThan(19_000);
  expectAgreement(result.rates[0], 0.1 * Math.exp(-6), 0.07);
});

test('a gap gives "not observed", a bound, and an interface to add', () => {
  const { rates, warnings, reliable } = analyse({ interfaces: [0, 1, 30], end: 31, steps: 5000 });
  expect([rates[0].value, rates[0].error, reliable]).toEqual([null, null, false]);
  expect(rates[0].upperBound).toBeGreaterThan(0.1 * Math.exp(-31));
  expect(rates[0].upperBound).toBeLessThan(1e-3);
  const [, position] =
    /^No path gets from q = 1 to q = 30. Add an interface near q = ([\d.]+),/.exec(warnings[0]);
  expect(Number(position)).toBeCloseTo(2, 0);
});

test('short runs and stuck replicas are not trusted', () => {
  for (const steps of [0, 1, 200]) {
    const { reliable, warnings } = analyse({ interfaces: [0, 1], end: 2, steps });
    expect([reliable, warnings[0]]).toEqual([false, expect.stringContaining('too short')]);
  }
  const stuck = (steps) =>
    analyse({ interfaces: [0, 1], end: 2, steps, renewal: (i) => (i === 2 ? 0 : 0.5) });
  expect([stuck(2500).reliable, stuck(2500).warnings]).toEqual([
    false,
    expect.arrayContaining([expect.stringContaining('still holds its first path')]),
  ]);
  expect(stuck(20_000).warnings).toEqual([expect.stringMatching(/^\[1\+\] hardly gets new paths/)]);
});

test.each([300, 1000, 4000])('intervals from %d steps cover the rate 95 times in 100', (steps) => {
  const wanted = 0.1 * Math.exp(-4.5);
  const rates = Array.from(
    { length: 300 },
    (_, seed) =>
      analyse({ interfaces: [0, 1.5], end: 4.5, steps, seed, renewal: () => 0.2 }).rates[0],
  );
  const intervals = rates.flatMap(({ interval }) => (interval ? [interval] : []));
  const covered = mean(intervals.map(([low, high]) => Number(low <= wanted && wanted <= high)));
  expect(intervals.length).toBeGreaterThan(200);
  expect(covered).toBeGreaterThan(0.95 - 3 * Math.sqrt((0.95 * 0.05) / intervals.length));
});

test('with many paths, an interval is 1.96 standard errors to each side', () => {
  const [{ value, error, interval }] = analyse({ interfaces: [0, 1], end: 2, steps: 60_000 }).rates;
  // Student's quantile for 100 degrees of freedom is 1% more, and the skew of 4,000 paths adds as much.
  for (const end of interval)
    expect(Math.abs(Math.abs(end - value) / (1.96 * error) - 1)).toBeLessThan(0.05);
});

test('the independent paths behind a rate are those that get past its weakest interface', () => {
  // Renewed with a chance r in each step, a path is worth r / (2 - r) independent ones in each.
  const [steps, r] = [60_000, 0.3];
  const { rates } = analyse({ interfaces: [0], end: 4, steps, renewal: () => r });
  const wanted = (steps * Math.exp(-4) * r) / (2 - r);
  // The count has an error of 7%, and the error behind it one of 10%.
  expect(Math.abs(Math.log(rates[0].independentPaths / wanted))).toBeLessThan(0.35);
});
