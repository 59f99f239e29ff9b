// Every mover must give the paths that cutting up a long plain run gives.
import { beforeAll, describe, test } from '@jest/globals';

import {
  createSampler,
  OneWayShooting,
  Random,
  RandomChoice,
  SpringShooting,
  TimeReversal,
  TwoWayShooting,
} from '../../lib/index.js';
import { doubleWell } from '../support/helpers.js';
import { cutPlainRun } from '../support/plain-run.js';
import { blockMean, expectAgreement } from '../support/statistics.js';

let plain;
beforeAll(() => {
  const { stays, excursions } = cutPlainRun(1e7);
  plain = [
    stays,
    excursions,
    ...[-0.6, -0.3].map((position) => excursions.filter(({ top }) => top >= position)),
  ];
});

function expectLikePlain(paths, index) {
  const compare = (measure, precision) =>
    expectAgreement(blockMean(paths.map(measure)), blockMean(plain[index].map(measure)), precision);
  compare(({ length }) => length, 0.015);
  if (index > 0) compare(({ top }) => Number(top >= [-0.6, -0.3, 0.9][index - 1]), 0.06);
}

async function sampled(moverFor, steps) {
  const sampler = await createSampler(doubleWell());
  const [mover, random] = [moverFor(sampler), new Random(1)];
  let set = sampler.findFirstPaths(random);
  const history = set.samples.map(() => []);
  for (let step = -1000; step < steps; step++) {
    set = mover.move(set, { engine: sampler.engine, random }).result;
    if (step >= 0)
      set.samples.forEach(({ path }, i) =>
        history[i].push({ length: path.length, top: path.extremes('x').max }),
      );
  }
  return history;
}

describe.each([
  ['[0-]', 0],
  ['[1+]', 2],
])('in %s', (_, index) => {
  test.each([
    ['aimless two-way shooting', (ensemble) => new TwoWayShooting(ensemble)],
    ['two-way shooting with a kick', (ensemble) => new TwoWayShooting(ensemble, { kick: 1 })],
    ['one-way shooting', (ensemble) => new OneWayShooting(ensemble)],
    [
      'one-way shooting and reversal',
      (ensemble) =>
        new RandomChoice([new OneWayShooting(ensemble), new TimeReversal(ensemble)], [3, 1]),
    ],
  ])('%s', async (_, moverIn) => {
    const history = await sampled(
      ({ network }) => moverIn([network.minus, ...network.plus][index]),
      100_000,
    );
    expectLikePlain(history[index], index);
  });
});

const selector = { type: 'gaussian', cv: 'x', center: -0.3, width: 0.18 };

test.each([
  [
    'two-way shooting with a Gaussian selector',
    (ensemble) => new TwoWayShooting(ensemble, { selector }),
  ],
  [
    'one-way shooting with a Gaussian selector',
    (ensemble) => new OneWayShooting(ensemble, { selector }),
  ],
  [
    'spring shooting and reversal',
    (ensemble) =>
      new RandomChoice(
        [
          new SpringShooting(ensemble, { stiffness: 0.1, maxShift: 30 }),
          new TimeReversal(ensemble),
        ],
        [5, 1],
      ),
  ],
])('in [1+], %s', async (_, moverIn) => {
  expectLikePlain((await sampled(({ network }) => moverIn(network.plus[1]), 100_000))[2], 2);
});

test('the whole RETIS cycle, when it is mostly swaps', async () => {
  const history = await sampled(
    ({ scheme }) => new RandomChoice(scheme.submovers, [4, 1]),
    150_000,
  );
  history.forEach(expectLikePlain);
});
