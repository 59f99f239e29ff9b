import { expect, test } from '@jest/globals';

import {
  deviateOfChiSquared,
  gammaInterval,
  studentQuantile,
} from '../../lib/statistics/confidence.js';

// The expected values are those of the usual tables.
test.each([
  [3, 3.182],
  [5, 2.571],
  [20, 2.086],
  [Infinity, 1.96],
])("Student's quantile for %d degrees of freedom", (freedom, wanted) => {
  expect(Math.abs(studentQuantile(freedom) / wanted - 1)).toBeLessThan(0.01);
});

test.each([
  [0, 0, 3.689],
  [3, 0.619, 8.767],
  [10, 4.795, 18.39],
  [100, 81.36, 121.6],
])('the interval of a Poisson count of %d', (count, low, high) => {
  const interval = gammaInterval(count, Math.sqrt(count), 1);
  expect(Math.abs(interval[0] - low)).toBeLessThan(0.03);
  expect(Math.abs(interval[1] - high)).toBeLessThan(0.03);
});

test('chi-squared as a normal deviate', () => {
  // The 99.9% quantiles, for 10 degrees of freedom and of the normal distribution.
  expect(deviateOfChiSquared(29.59, 10)).toBeCloseTo(3.09, 1);
});
