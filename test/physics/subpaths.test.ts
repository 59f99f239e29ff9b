// The moves by subpaths must give the paths of a long plain run, once their biases are taken out.
import { beforeAll, describe, expect, test } from '@jest/globals';

import { createSampler, Random } from '../../lib/index.js';
import { biasesFor } from '../../lib/moves/shooting-kinds.js';
import { doubleWell } from '../support/helpers.js';
import { cutPlainRun } from '../support/plain-run.js';
import { blockMean, expectAgreement, mean } from '../support/statistics.js';

/** The paths of [1+], which only its own shots move. */
async function sampled({ engine, cap, shooting, values = [-0.9, -0.5] }, steps) {
  const moves = { shooting: { ensembles: ['A[1+]'] } };
  const sampling = {
    method: 'mstis',
    interfaces: { A: { cv: 'x', values, cap } },
    shooting,
    moves,
  };
  const sampler = await createSampler(doubleWell({ engine, sampling }));
  const [ensemble, biases] = [sampler.network.plus[1], biasesFor(sampler.scheme)];
  const context = { engine: sampler.engine, random: new Random(1), biases };
  const history = [];
  for (let step = -200, set = sampler.findFirstPaths(context.random); step < steps; step++) {
    const { result, accepted } = sampler.scheme.move(set, context);
    const { path } = (set = result).get(ensemble);
    const weight = 1 / (biases.get(ensemble)?.(path) ?? 1);
    if (step >= 0)
      history.push({ length: path.length, top: path.extremes('x').max, weight, accepted });
  }
  return history;
}

function expectLike(history, plain) {
  const total = mean(history.map(({ weight }) => weight));
  const compare = (measure, precision) => {
    const value = mean(history.map((path) => path.weight * measure(path))) / total;
    const { error } = blockMean(
      history.map((path) => (path.weight * (measure(path) - value)) / total),
    );
    expectAgreement({ value, error }, blockMean(plain.map(measure)), precision);
  };
  compare(({ length }) => length, 0.015);
  compare(({ top }) => Number(top >= -0.25), 0.04);
  compare(({ top }) => Number(top >= 0.9), 0.06);
}

const crossing = (stepsPerFrame) =>
  cutPlainRun(2e7, stepsPerFrame).excursions.filter(({ top }) => top >= -0.5);

describe('with fine frames', () => {
  let plain;
  beforeAll(() => {
    plain = crossing(1);
  });

  test.each([
    ['wire fencing', { shooting: { type: 'wire-fencing' } }, 0.75],
    ['wire fencing with a cap', { shooting: { type: 'wire-fencing' }, cap: -0.1 }, 0.8],
    ['wire fencing with a kick', { shooting: { type: 'wire-fencing', kick: 1 }, cap: 0.2 }, 0.75],
    [
      'wire fencing without weights',
      { shooting: { type: 'wire-fencing', highAcceptance: false } },
      0.4,
    ],
    ['stone skipping', { shooting: { type: 'stone-skipping' } }, 0.8],
    ['web throwing', { shooting: { type: 'web-throwing' } }, 0.7],
  ])('%s', async (_, options, acceptance) => {
    const history = await sampled(options, 25_000);
    expectLike(history, plain);
    expect(mean(history.map(({ accepted }) => Number(accepted)))).toBeGreaterThan(acceptance);
  });
});

describe('with frames so coarse that paths jump the band', () => {
  let plain;
  beforeAll(() => {
    plain = crossing(25);
  });

  test.each([
    ['wire fencing', { shooting: { type: 'wire-fencing' }, cap: -0.35 }, 150_000],
    ['stone skipping', { shooting: { type: 'stone-skipping' } }, 25_000],
    ['web throwing', { shooting: { type: 'web-throwing' } }, 40_000],
  ])('%s', async (_, options, steps) => {
    expectLike(await sampled({ ...options, engine: { stepsPerFrame: 25 } }, steps), plain);
  });
});
