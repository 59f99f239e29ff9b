import { expect, test } from '@jest/globals';

import { MultivariateNormal, Random, Reservoir } from '../../lib/index.js';
import { philox } from '../../lib/random/philox.js';
import { blockMean, expectAgreement, expectDistribution } from '../support/statistics.js';

const draws = (count, draw) => Array.from({ length: count }, draw);

test('Philox gives the known answers of Random123', () => {
  expect(philox([0, 0, 0, 0], 0, 0)).toEqual([0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8]);
  expect(philox([0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344], 0xa4093822, 0x299f31d0)).toEqual([
    0xd16cfe09, 0x94fdcceb, 0x5001e420, 0x24126ea1,
  ]);
});

test('a stream depends on every part of its key, and on nothing else', () => {
  const keys = [
    [1],
    [2],
    [2 ** 32 + 1],
    [1, { chain: 1 }],
    [1, { step: 1 }],
    [1, { step: 2 ** 32 }],
    [1, { purpose: 1 }],
  ];
  const firsts = () => keys.map(([seed, key]) => new Random(seed, key).uniform());
  expect(new Set(firsts()).size).toBe(keys.length);
  expect(firsts()).toEqual(firsts());
  expect(() => new Random(0.5)).toThrow('whole number');
});

test('uniform numbers, along a stream and across steps', () => {
  const random = new Random(1);
  expectDistribution(
    draws(50_000, () => random.uniform()),
    (x) => x,
  );
  expectDistribution(
    draws(50_000, (_, step) => new Random(1, { step }).uniform()),
    (x) => x,
  );
});

test('the squares of two normal numbers sum to an exponential', () => {
  const random = new Random(2);
  expectDistribution(
    draws(50_000, () => random.normal() ** 2 + random.normal() ** 2),
    (x) => 1 - Math.exp(-x / 2),
  );
});

test('a multivariate normal has its mean and covariance', () => {
  const covariance = [
    [2, 0.9, -0.5],
    [0.9, 1, 0.4],
    [-0.5, 0.4, 3],
  ];
  const centre = [1, -2, 3];
  const [normal, random] = [new MultivariateNormal(centre, covariance), new Random(3)];
  const points = draws(50_000, () => normal.draw(random));
  covariance.forEach((row, i) =>
    row.forEach((entry, j) =>
      expectAgreement(
        blockMean(points.map((x) => (x[i] - centre[i]) * (x[j] - centre[j]))),
        entry,
        0.04,
      ),
    ),
  );
  expect(
    () =>
      new MultivariateNormal(
        [0, 0],
        [
          [1, 2],
          [2, 1],
        ],
      ),
  ).toThrow('positive definite');
});

test('a reservoir keeps every item equally often', () => {
  const random = new Random(4);
  const kept = draws(20_000, () => {
    const reservoir = new Reservoir(2, random);
    for (let item = 0; item < 5; item++) reservoir.add(item);
    return reservoir.items;
  });
  for (let item = 0; item < 5; item++) {
    expectAgreement(blockMean(kept.map((items) => Number(items.includes(item)))), 2 / 5, 0.012);
  }
});
