import { expect, test } from '@jest/globals';

import { Random, RunningStatistics } from '../../lib/index.js';
import { BlockSums } from '../../lib/statistics/block-sums.js';
import { varianceOfSum } from '../../lib/statistics/correlation.js';
import { blockMean, expectAgreement } from '../support/statistics.js';

test('running statistics keep their precision far from zero', () => {
  const statistics = new RunningStatistics();
  expect(statistics.mean).toBeNaN();
  for (const value of [4, 7, 13, 16]) statistics.add(1e9 + value);
  expect([statistics.count, statistics.mean, statistics.variance]).toEqual([4, 1e9 + 10, 30]);
});

test('block sums merge when they run out', () => {
  const sums = new BlockSums(1, 4);
  for (let value = 1; value <= 9; value++) sums.add(Float64Array.of(value));
  expect([sums.blockLength, sums.blocks, sums.at(0, 0), sums.at(1, 0), sums.at(2, 0)]).toEqual([
    4, 3, 10, 26, 9,
  ]);
});

test.each([0.5, 0.9])('the variance of a sum of an AR(1) series with memory %d', (memory) => {
  const [random, size] = [new Random(1), 4000];
  const variances = Array.from({ length: 100 }, () => {
    let x = random.normal();
    const series = new Float64Array(size).map(
      () => (x = memory * x + Math.sqrt(1 - memory ** 2) * random.normal()),
    );
    return varianceOfSum(series).variance / size;
  });
  expectAgreement(blockMean(variances), (1 + memory) / (1 - memory), 0.04);
});
