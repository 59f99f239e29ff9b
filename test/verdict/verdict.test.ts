// The verdict on made-up records, each with one known fault.
import { describe, expect, test } from '@jest/globals';

import { analyseRuns } from '../../lib/analysis/run-analysis.js';
import { reasonToStop } from '../../lib/verdict/stopping.js';
import { analyse, tallyOf } from '../support/records.js';

const sound = { interfaces: [0, 1, 2], end: 3, steps: 8000 };
const kindsOf = ({ doubts }) => doubts.map(({ cause, severity }) => `${cause} ${severity}`);

test('a sound run raises no doubt, whatever its seed', () => {
  for (let seed = 0; seed < 20; seed++) {
    const { reliable, doubts, rates } = analyse({ ...sound, seed });
    expect([reliable, doubts, rates[0].reliable, rates[0].doubts]).toEqual([true, [], true, []]);
  }
});

describe('lost trials', () => {
  const losing = (reason, ensemble, every, rest = {}) =>
    analyse({
      ...sound,
      failure: (i, step) => (i === ensemble && step % every === 0 ? reason : 'metropolis'),
      ...rest,
    });

  test.each([
    [
      'max-frames',
      2,
      'length-limit fatal',
      /^3\d% of the trials of .*\[2\+\]" hit the limit of 99/,
    ],
    ['max-frames', 100, 'length-limit lasting', /biases the rate, perhaps by \d%/],
    ['blow-up', 100, 'blow-up lasting', /blew up .* Check engine.timestep/],
  ])('%s once in %d steps withholds the verdict', (reason, every, kind, message) => {
    const result = losing(reason, 3, every);
    expect([kindsOf(result), result.reliable, result.rates[0].reliable]).toEqual([
      [kind],
      false,
      false,
    ]);
    expect(result.warnings).toEqual([expect.stringMatching(message)]);
  });

  test('a rare one counts by the time that it takes from the flux', () => {
    const [short, long] = [99, 10_000].map((maxFrames) => ({ maxFrames, steps: 20_000 }));
    expect(losing('max-frames', 0, 5000, short).reliable).toBe(true);
    expect(losing('max-frames', 0, 5000, long).reliable).toBe(false);
  });
});

test('an ensemble whose paths go on more often than those from below', () => {
  const result = analyse({ ...sound, stretch: (ensemble) => (ensemble === 3 ? 4 : 1) });
  expect(kindsOf(result)).toEqual(['second-channel fatal']);
  // exp(-1 / 4) of its own go on, and exp(-1) of the others.
  expect(result.warnings[0]).toMatch(/from q = 2, 7\d\.?\d?% of the paths of \[2\+\].* but 3\d/);
});

test('chains that disagree', () => {
  const chains = [1, 1.5].map((factor, seed) => ({ ...sound, seed, stretch: () => factor }));
  expect(analyse(...chains).warnings[0]).toMatch(
    /^Independent chains disagree: .* up to 2\.\d+ times/,
  );
  expect(analyse(sound, { ...sound, seed: 2 }).reliable).toBe(true);
});

test('an ensemble that stops getting new paths', () => {
  const renewal = (ensemble, step) => (ensemble === 2 && step > 4000 ? 0 : 0.3);
  const result = analyse({ ...sound, renewal });
  expect(result.warnings[0]).toMatch(/^\[1\+\] hardly gets new paths: 8000 shots/);
  expect(kindsOf(result)).toContain('moves fatal');
});

test('probabilities that are not those of the pilot', () => {
  const run = { interfaces: [0, 1], end: 1.001, steps: 8000 };
  const withPilot = (probability) =>
    analyse({
      ...run,
      pilot: {
        mdSteps: 0,
        interfaces: [{ from: 'A', cv: 'q', values: [0, 1] }],
        observed: [
          {
            arrival: null,
            crossings: [
              { position: 0, next: 1, probability: 0.3, independentPaths: 50 },
              { position: 1, next: null, probability, independentPaths: 50 },
            ],
          },
        ],
      },
    });
  expect(withPilot(0.98).reliable).toBe(true);
  expect(withPilot(0.3).warnings).toEqual([
    expect.stringMatching(
      /^From q = 1, 100% of the paths get to another state, where the pilot saw 30%/,
    ),
  ]);
});

test('rare long paths that the flux has not met are an intermediate state, with its place', () => {
  // One path in 22,000 gets past 10, and then takes as long as 50,000 others.
  const { doubts, rates } = analyse({
    interfaces: [0, 2, 4, 6, 8, 10],
    end: 12,
    steps: 12_000,
    maxFrames: 1e7,
    lengthOf: (q) => (q > 10 ? 1e6 : 12),
  });
  const flux = 1 / (0.5 * (20 + 1e6 * Math.exp(-10)));
  expect(rates[0].value).toBeGreaterThan(2 * flux * Math.exp(-12));
  expect(doubts).toEqual([
    {
      cause: 'intermediate-state',
      severity: 'lasting',
      message: expect.stringMatching(/short of q = 11\. It holds paths from A for about 1000000/),
    },
  ]);
});

test('a gap that no run would bridge ends it', () => {
  const gap = { interfaces: [0, 1], end: 30, renewal: () => 1 };
  expect(kindsOf(analyse({ ...gap, steps: 3000 }))).toEqual(['interfaces temporary']);
  expect(kindsOf(analyse({ ...gap, steps: 20_000 }))).toEqual(['interfaces fatal']);
});

test('an earlier state gives the result of a run that stopped there', () => {
  const { legend, tally } = tallyOf({ ...sound, steps: 1000 });
  const { steps } = tally.state(3);
  const [then, stopped] = [
    analyseRuns(legend, [{ seed: 1, invocations: [], tallies: [tally] }], 3),
    analyse({ ...sound, steps }),
  ];
  expect(steps).toBeLessThan(750);
  expect([then.rates, then.doubts]).toEqual([stopped.rates, stopped.doubts]);
});

describe('a run to an error target', () => {
  const goal = (error, ...severities) => ({
    error,
    doubts: severities.map((severity) => ({ severity, cause: 'second-channel' })),
  });
  const tooShort = { error: 0.001, doubts: [{ severity: 'temporary', cause: 'too-short' }] };
  const [met, open] = [goal(0.04), goal(0.06)];
  const [young, biased] = [goal(0.04, 'temporary'), goal(0.04, 'lasting')];
  const hopeless = goal(Infinity, 'fatal');
  const always = (goals) => Array.from({ length: 5 }, () => goals);

  test.each([
    ['stops on a verdict that has held', [met], [[open], [open], [young]], 'untilError'],
    ['does not stop on one that has just come', [met], [[open], [young], [open]], undefined],
    ['waits for a temporary doubt', [young], always([young]), undefined],
    ['waits for as long as it is too short', [tooShort], always([tooShort]), undefined],
    ['but on no other doubt for ever', [goal(0.01, 'temporary')], always([young]), 'unreliable'],
    [
      'reaches its error before a lasting doubt ends it',
      [goal(0.06, 'lasting')],
      always([biased]),
      undefined,
    ],
    ['ends then', [biased], always([goal(0.06, 'lasting')]), 'unreliable'],
    ['ends at once on a fatal doubt', [hopeless], always([hopeless]), 'unreliable'],
    ['unless that is new', [hopeless], [...always([hopeless]).slice(1), [young]], undefined],
    ['goes on for the other rates', [hopeless, open], always([hopeless, open]), undefined],
    ['until those are done', [hopeless, met], always([hopeless, open]), 'unreliable'],
  ])('%s', (_, now, earlier, reason) => {
    expect(reasonToStop(now, earlier, 0.05)).toBe(reason);
  });
});
