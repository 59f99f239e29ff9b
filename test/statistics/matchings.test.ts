import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { Random } from '../../lib/index.js';
import { redrawMatching } from '../../lib/statistics/matchings.js';
import { blockMean, expectAgreement } from '../support/statistics.js';

/** Path i is a member of ensemble i at least. */
const staircases = (most) =>
  fc.integer({ min: 1, max: most }).chain((size) =>
    fc.tuple(
      ...Array.from({ length: size }, (_, i) =>
        fc.array(fc.constantFrom(1, 2, 7, 1e6, 3e6, 1e12), {
          minLength: i + 1,
          maxLength: size,
          size: 'max',
        }),
      ),
    ),
  );

function* permutations(items) {
  if (items.length === 0) yield [];
  for (const item of items)
    for (const rest of permutations(items.filter((other) => other !== item))) yield [item, ...rest];
}

test('each matching comes as often as its weight says, in exact arithmetic', () => {
  const [random, draws] = [new Random(1), 4000];
  fc.assert(
    fc.property(staircases(5), (weights) => {
      const all = [...permutations([...weights.keys()])].map((order) => [
        order.join(),
        order.reduce((product, path, i) => product * BigInt(weights[path][i] ?? 0), 1n),
      ]);
      const permanent = all.reduce((total, [, weight]) => total + weight, 0n);
      const counts = new Map();
      for (let i = 0; i < draws; i++) {
        const order = [...weights.keys()];
        redrawMatching(weights, order, random);
        counts.set(order.join(), (counts.get(order.join()) ?? 0) + 1);
      }
      for (const [order, weight] of all) {
        const wanted = (draws * Number(weight)) / Number(permanent);
        // Five standard deviations, and room for the skew of a rare count.
        const tolerance = wanted < 1e-6 ? 0.5 : 5 * Math.sqrt(wanted) + 3;
        expect(Math.abs((counts.get(order) ?? 0) - wanted)).toBeLessThan(tolerance);
      }
    }),
    { numRuns: 40 },
  );
});

test('every path ends in one ensemble that holds it, however many there are', () => {
  const random = new Random(2);
  fc.assert(
    fc.property(staircases(40), (weights) => {
      const order = [...weights.keys()];
      redrawMatching(weights, order, random);
      expect(order.toSorted((a, b) => a - b)).toEqual([...weights.keys()]);
      expect(order.filter((path, i) => weights[path].length <= i)).toEqual([]);
    }),
  );
});

test('a block that is redrawn in windows keeps its distribution', () => {
  // Only path 0 has unequal weights, so it is in each ensemble in proportion to them.
  const size = 26;
  const weights = Array.from({ length: size }, (_, path) =>
    Array.from({ length: size }, (_, i) => (path === 0 ? 1 + i : 1)),
  );
  const [random, order] = [new Random(3), [...weights.keys()]];
  const places = Array.from({ length: 3000 }, () => {
    redrawMatching(weights, order, random);
    return 1 + order.indexOf(0);
  });
  expectAgreement(blockMean(places), (2 * size + 1) / 3, 0.02);
});
