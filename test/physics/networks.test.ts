// MSTIS, MISTIS and TPS on three wells, against a long plain run that shares no code with them.
import { beforeAll, describe, expect, test } from '@jest/globals';

import { openStore, run } from '../../lib/index.js';
import { aroundWells, fresh, threeWells, WELLS } from '../support/helpers.js';
import { blockMean, expectAgreement } from '../support/statistics.js';

const { cos, exp, log, PI, sin, sqrt } = Math;
const NAMES = Object.keys(WELLS);
const [DT, GAP, WINDOW] = [0.05, 0.25, 80];

/** The dynamics of `threeWells()`, written out. */
function plainRun(steps) {
  // Marsaglia's xorshift128.
  let [a, b, c, d] = [123456789, 362436069, 521288629, 88675123];
  const uniform = () => {
    const t = a ^ (a << 11);
    a = b;
    b = c;
    c = d;
    d ^= (d >>> 19) ^ t ^ (t >>> 8);
    return (d >>> 0) / 2 ** 32;
  };
  const centers = Object.values(WELLS);
  const damping = exp(-2.5 * DT);
  const spread = sqrt(0.15 * (1 - damping ** 2));
  const transitions = [];
  const [frames, crossings, visited] = [[0, 0, 0], [0, 0, 0], new Int8Array(steps)];
  const squares = [0, 0, 0];
  let [x, y, vx, vy, fx, fy] = [-0.5, -0.5, 0, 0, 0, 0];
  let [last, leftAt, hasCrossed] = [0, 0, false];
  for (let step = 0; step < steps; step++) {
    vx += (DT / 2) * fx;
    vy += (DT / 2) * fy;
    const radius = spread * sqrt(-2 * log(1 - uniform()));
    const angle = 2 * PI * uniform();
    const ux = damping * vx + radius * cos(angle);
    const uy = damping * vy + radius * sin(angle);
    x += (DT / 2) * (vx + ux);
    y += (DT / 2) * (vy + uy);
    fx = -6 * x * x * x * x * x;
    fy = -6 * y * y * y * y * y;
    let state = -1;
    for (let i = 0; i < 3; i++) {
      const dx = x - centers[i][0];
      const dy = y - centers[i][1];
      squares[i] = dx * dx + dy * dy;
      const pull = 0.7 * 24 * exp(-12 * squares[i]);
      fx -= pull * dx;
      fy -= pull * dy;
      if (squares[i] < 0.04) state = i;
    }
    vx = ux + (DT / 2) * fx;
    vy = uy + (DT / 2) * fy;
    visited[step] = state;
    frames[last]++;
    if (!hasCrossed && squares[last] >= GAP * GAP)
      [hasCrossed, crossings[last]] = [true, crossings[last] + 1];
    if (state < 0) continue;
    if (state !== last)
      transitions.push({ from: NAMES[last], to: NAMES[state], length: step - leftAt + 1 });
    [last, leftAt, hasCrossed] = [state, step, false];
  }
  return { transitions, frames, crossings, visited };
}

let plain;
beforeAll(() => {
  plain = plainRun(8e6);
});

function counted(events, from) {
  const value = events / (DT * plain.frames[NAMES.indexOf(from)]);
  return { value, error: value / sqrt(events) };
}

const between = (from, to) => plain.transitions.filter((t) => t.from === from && t.to === to);
const sampled = (setup, steps) =>
  run(threeWells({ ...setup, storage: { paths: 'none' } }), {
    output: fresh(),
    steps,
    workers: 1,
    seed: 1,
  });

const outOf = (from, to) => ({ from, to, cv: `to${from}`, values: [GAP, 0.35, 0.45] });

describe.each([
  ['MSTIS with a gap and an outer ensemble', 6, {}],
  [
    'MSTIS whose last interface cuts through the other states',
    6,
    { interfaces: aroundWells([GAP, 0.35, 0.9]) },
  ],
  [
    'MSTIS from hot paths, by shooting alone',
    6,
    { moves: 'shooting', initial: { method: 'visit-all', temperature: 1 } },
  ],
  [
    'MISTIS',
    3,
    {
      method: 'mistis',
      transitions: [
        { ...outOf('A', 'B'), outer: 0.6 },
        outOf('A', 'C'),
        { ...outOf('C', 'B'), outer: 0.6 },
      ],
    },
  ],
])('%s', (_, count, sampling) => {
  let result;
  beforeAll(async () => {
    result = await sampled({ sampling }, 200_000);
  });

  test('gives the fluxes of the plain run', () => {
    for (const flux of result.fluxes)
      expectAgreement(flux, counted(plain.crossings[NAMES.indexOf(flux.from)], flux.from), 0.025);
  });

  test('gives its rates, each the product of its factors', () => {
    expect(result.rates).toHaveLength(count);
    for (const rate of result.rates) {
      expectAgreement(rate, counted(between(rate.from, rate.to).length, rate.from), 0.08);
      const factors = rate.totalCrossingProbability.value * rate.conditionalProbability.value;
      expect(factors / rate.crossingProbability.value).toBeCloseTo(1, 10);
    }
    // Together they show a bias that is too small for any one of them.
    const scores = result.rates.map((rate) => {
      const wanted = counted(between(rate.from, rate.to).length, rate.from);
      return (rate.value - wanted.value) / Math.hypot(rate.error, wanted.error);
    });
    expect(Math.abs(scores.reduce((a, b) => a + b)) / sqrt(2 * count)).toBeLessThan(4);
  });
});

test('flexible TPS gives the distribution of the lengths of transitions', async () => {
  const output = fresh();
  await run(threeWells({ sampling: { method: 'tps' } }), {
    output,
    steps: 60_000,
    workers: 1,
    seed: 1,
  });
  const store = await openStore(output);
  const lengths = Array.from(store.steps.range(500), ({ active }) => active[0].length);
  await store.close();
  const wanted = plain.transitions.map(({ length }) => length);
  expectAgreement(blockMean(lengths), blockMean(wanted), 0.02);
  const sorted = wanted.toSorted((a, b) => a - b);
  for (const share of [0.1, 0.3, 0.5, 0.7, 0.9]) {
    const isShorter = (length) => Number(length <= sorted[Math.floor(share * sorted.length)]);
    expectAgreement(blockMean(lengths.map(isShorter)), blockMean(wanted.map(isShorter)), 0.07);
  }
});

test('an outer ensemble that is only reversed does not count', async () => {
  const { interfaces } = await sampled(
    { sampling: { moves: { shooting: 1, reversal: 1, minus: 1 } } },
    100,
  );
  expect(interfaces.map(({ position }) => position)).toEqual([0.25, 0.35, 0.25, 0.35, 0.25, 0.35]);
});

test('TPS whose moves cannot turn a path round is not trusted', async () => {
  const sampling = {
    method: 'tps',
    from: ['A', 'B'],
    to: ['A', 'B'],
    moves: 'shooting',
    shooting: { type: 'one-way' },
  };
  const { reliable, warnings } = await sampled({ sampling }, 5000);
  expect(reliable).toBe(false);
  expect(warnings).toContainEqual(expect.stringContaining('Use two-way shooting or reversals'));
});

test('a run of TPS gives the mean duration and the share of each transition', async () => {
  const { transitionPaths, rates } = await sampled(
    { sampling: { method: 'tps', from: 'A' } },
    60_000,
  );
  const wanted = plain.transitions.filter(({ from }) => from === 'A');
  expect(rates).toEqual([]);
  expectAgreement(
    transitionPaths.duration,
    blockMean(wanted.map(({ length }) => DT * (length - 1))),
    0.03,
  );
  for (const { to, probability } of transitionPaths.channels)
    expectAgreement(probability, blockMean(wanted.map((one) => Number(one.to === to))), 0.06);
});

test.each(['two-way', 'one-way'])(
  'TPS of fixed length by %s shooting gives the windows of the plain run',
  async (type) => {
    const { visited } = plain;
    const durations = [];
    for (let start = 0, end = WINDOW; end <= visited.length; start++, end++) {
      if (visited[start] < 0 || visited[end - 1] < 0 || visited[end - 1] === visited[start])
        continue;
      let frames = 1;
      for (let i = start; i < end; i++) if (visited[i] < 0) frames++;
      durations.push(DT * frames);
    }
    const sampling = { method: 'tps', length: WINDOW, shooting: { type } };
    const { transitionPaths } = await sampled({ sampling }, 40_000);
    expectAgreement(transitionPaths.duration, blockMean(durations), 0.025);
  },
);
