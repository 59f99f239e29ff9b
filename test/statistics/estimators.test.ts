import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { passageTimesTo, populationsOf } from '../../lib/analysis/kinetics.js';
import { weighShot } from '../../lib/sampling/shot-windows.js';
import { wilsonInterval } from '../../lib/statistics/estimate.js';
import { jackknife } from '../../lib/statistics/jackknife.js';
import { Wham } from '../../lib/statistics/wham.js';
import { expectClose } from '../support/helpers.js';

const sum = (values) => values.reduce((a, b) => a + b, 0);

test('the jackknife of a mean is its standard error', () => {
  const groups = [1, 4, 2, 9].map((value) => Float64Array.of(value, 1));
  const [{ value, error }] = jackknife(groups, 2, ([total, count]) => [total / count]);
  expectClose([value, error], [4, Math.sqrt(38 / 3 / 4)]);
});

test("Wilson's interval is that of the tables", () => {
  // Newcombe, Stat. Med. 17, 857.
  expectClose(wilsonInterval(81, 263, 1.96), [0.2553, 0.3662], 1e-4);
  expectClose(wilsonInterval(0, 20, 1.96), [0, 0.1611], 1e-4);
});

test('WHAM gives back any density from its exact histograms, from a bad guess', () => {
  fc.assert(
    fc.property(
      fc.array(fc.double({ min: -1, max: 1, noNaN: true }), { minLength: 30, maxLength: 30 }),
      (slopes) => {
        const density = slopes.map((_, bin) => Math.exp(-sum(slopes.slice(0, bin))));
        const centers = [0, 5, 10, 15, 20, 25, 29];
        const biases = density.map((_, bin) =>
          Float64Array.from(centers, (centre) => (bin - centre) ** 2 / 12),
        );
        const norms = centers.map((_, k) =>
          sum(density.map((p, bin) => p * Math.exp(-biases[bin][k]))),
        );
        const counts = Float64Array.from(density, (p, bin) =>
          sum(norms.map((norm, k) => (p * Math.exp(-biases[bin][k])) / norm)),
        );
        const { weights } = new Wham(
          biases,
          centers.map(() => 0),
        ).solve(counts);
        expectClose(
          density.map((p, bin) => (weights[bin] * counts[bin] * sum(density)) / p),
          density.map(() => 1),
          1e-3,
        );
      },
    ),
    { numRuns: 30 },
  );
});

test('rates in detailed balance give back their populations, over 40 decades', () => {
  const decades = fc.array(fc.double({ min: -20, max: 0, noNaN: true }), {
    minLength: 16,
    maxLength: 16,
  });
  fc.assert(
    fc.property(decades, (powers) => {
      const weights = [0, 1, 2, 3].map((i) => 10 ** powers[5 * i]);
      const flow = (i, j) => (i === j ? 0 : 10 ** powers[4 * Math.min(i, j) + Math.max(i, j)]);
      const rates = weights.map((weight, i) => weights.map((_, j) => flow(i, j) / weight));
      expectClose(
        populationsOf(rates).map((share, i) => (share * sum(weights)) / weights[i]),
        [1, 1, 1, 1],
      );
    }),
  );
});

test('a passage time counts detours, and is infinite where a state can trap', () => {
  const chain = [
    [0, 2, 0],
    [6, 0, 3],
    [0, 0, 0],
  ];
  // (k01 + k10 + k12) / (k01 k12), and less the first step.
  expectClose(passageTimesTo(2, chain), [11 / 6, 8 / 6, 0]);
  expect(passageTimesTo(0, chain)).toEqual([0, Infinity, Infinity]);
  expect(populationsOf(chain)).toEqual([NaN, NaN, NaN]);
});

test('the sums of a shot are those of the definition', () => {
  const frame = fc.record({
    label: fc.constantFrom(0, 1, 2, 4, 5),
    weight: fc.double({ min: 1e-12, max: 1, noNaN: true }),
  });
  fc.assert(
    fc.property(fc.array(frame, { minLength: 13, maxLength: 13 }), (frames) => {
      frames[6].label = 4;
      const lags = [0, 1, 4, 6];
      const starts = [0, 1, 2, 3, 4, 5, 6];
      const inS = (start) => frames.slice(start, start + 7).filter(({ label }) => label & 4);
      const share = (start) => 1 / sum(inS(start).map(({ weight }) => weight));
      const joins = (i, j) => (frames[i].label & 3) * (frames[j].label & 3) === 2;
      const curve = lags.map((lag) =>
        sum(starts.map((start) => (joins(start, start + lag) ? share(start) / 2 : 0))),
      );
      const weight = sum(starts.map((start) => inS(start).length * share(start))) / 7;
      const got = weighShot(
        Uint8Array.from(frames, (f) => f.label),
        Float64Array.from(frames, (f) => f.weight),
        lags,
      );
      expectClose(got.weight / weight, 1);
      expectClose(
        [...(got.curve ?? [0, 0, 0, 0])].map((value) => value / weight),
        curve.map((value) => value / weight),
        1e-6,
      );
    }),
  );
});
