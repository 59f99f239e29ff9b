// Whole runs on systems that are made to give a wrong rate, and the coverage of intervals from short runs.
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { analyze, resume, run } from '../../lib/index.js';
import { countMisses } from '../../scripts/bench/coverage.js';
import { cli, doubleWell, LANGEVIN, fresh, outcome, root, written } from '../support/helpers.js';
import { expectAgreement, quickOrLong } from '../support/statistics.js';

const position = (axis) => ({ type: 'position', atom: 0, axis });
const distanceFrom = (x, y) => ({ type: 'expression', formula: `hypot(x - (${x}), y - (${y}))` });

function particle(formula, start, engine, edge, rest = {}) {
  return {
    units: 'reduced',
    system: {
      dimensions: start.length,
      particles: [{ position: start }],
      potentials: [{ type: 'expression', formula }],
    },
    engine: { integrator: 'baoab', timestep: 0.05, ...engine },
    cvs: { x: position('x'), ...(start.length > 1 && { y: position('y') }) },
    states: { A: { cv: 'x', max: -edge }, B: { cv: 'x', min: edge } },
    sampling: { method: 'infinite-retis', interfaces: { A: { cv: 'x', values: 'auto' } } },
    ...rest,
  };
}

const toError = (setup, seed = 1, output = fresh()) =>
  run(setup, { output, untilError: 0.2, seed, workers: 1 });
const causesOf = ({ doubts }) => doubts.map(({ cause }) => cause);

test('upper ensembles that hold another channel than the lower ones end the run', async () => {
  const ring = '5*(x^2+y^2-1)^2+y^2*(1-1.8*x*y)-0.05*y^3';
  const result = await toError(
    particle(ring, [-1, 0], { temperature: 0.07, friction: 2 }, 0.95),
    6,
  );
  // The effective positive flux through a line across both channels gives 5.17e-9.
  expect(result.rates[0].value).toBeGreaterThan(100 * 5.17e-9);
  expect([result.stoppedBy, result.reliable]).toEqual(['unreliable', false]);
  expect(causesOf(result)).toEqual(['poor-order-parameter', 'second-channel']);
  expect(result.warnings[0]).toMatch(/^Replicas hardly travel .* accept under 5% of their shots/);
});

test('an intermediate state ends the run, and is placed', async () => {
  const output = fresh();
  const trap = '((x-0.3)^2-1)^2-1.1*exp(-12*(x-0.3)^2)';
  const engine = { temperature: 0.1, friction: 1, maxFrames: 30_000 };
  const states = { A: { cv: 'x', max: -0.6 }, B: { cv: 'x', min: 1.2 } };
  const result = await toError(particle(trap, [-0.7], engine, 0, { states }), 1, output);
  expect([result.stoppedBy, result.reliable]).toEqual(['unreliable', false]);
  const { message } = result.doubts.find(({ cause }) => cause === 'intermediate-state');
  // The minimum is at x = 0.3, and the particle's thermal spread there is 0.07.
  expect(Math.abs(Number(/near x = (\S+)\. /.exec(message)[1]) - 0.3)).toBeLessThan(0.05);
  expect((await analyze(output)).warnings).toEqual(result.warnings);
});

test('a length limit ends the run with status 0, at the same step when it is resumed', async () => {
  const flat = '1-exp(-4*(x+4)^2)-exp(-4*(x-4)^2)+(x/4.6)^16';
  const setup = particle(flat, [-4], { temperature: 0.1, friction: 2, maxFrames: 2000 }, 3.9);
  const [whole, broken] = [fresh(), fresh()];
  const flags = ['--until-error', 0.2, '--seed', 1, '--workers', 1];
  const { status, stdout } = await cli('run', written(setup), '-o', whole, ...flags);
  expect(status).toBe(0);
  expect(stdout).toMatch(/NOT RELIABLE[^]*would not mend[^]*Raise engine.maxFrames/);
  const result = await analyze(whole);
  expect([result.reliable, causesOf(result)]).toEqual([false, ['length-limit']]);

  await run(setup, { output: broken, steps: result.steps - 150, seed: 1, workers: 1 });
  expect(outcome(await resume(broken, { untilError: 0.2, workers: 1 }))).toBe(outcome(result));
  expect((await resume(broken, { workers: 1 })).steps).toBe(result.steps);
});

test('on a poor CV the pilot stops at the other state, and no more interfaces are advised', async () => {
  // The Z potential (Rogal et al., J. Chem. Phys. 133, 174109). B spans x from 6.2 to 8.2.
  const z =
    '(x^4+y^4)/20480-3*exp(-0.01*(x+5)^2-0.2*(y+5)^2)-3*exp(-0.01*(x-5)^2-0.2*(y-5)^2)' +
    '+5*exp(-0.2*(x+3*(y-3))^2)/(1+exp(-x-3))+5*exp(-0.2*(x+3*(y+3))^2)/(1+exp(x-3))+3*exp(-0.01*(x^2+y^2))';
  const setup = particle(z, [-7.2, -5.1], { timestep: 0.1, temperature: 0.35, friction: 1 }, 0, {
    states: { A: { cv: 'toA', max: 1 }, B: { cv: 'toB', max: 1 } },
  });
  Object.assign(setup.cvs, { toA: distanceFrom(-7.2, -5.1), toB: distanceFrom(7.2, 5.1) });
  const { pilot, warnings } = await run(setup, {
    output: fresh(),
    steps: 500,
    seed: 1,
    workers: 1,
  });
  const [{ values, cap }] = pilot.interfaces;
  expect(Math.max(...values, cap)).toBeLessThan(8.2);
  expect(warnings).toContainEqual(expect.stringMatching(/^x is a poor order parameter: B can be/));
  expect(warnings).not.toContainEqual(expect.stringMatching(/Add an interface near x = (9|1\d)/));
});

/** A well between two like barriers, with the interfaces on the distance from it. */
const middleWell = (sampling) =>
  particle('0.15*(1-cos(pi*x))', [0], { temperature: 0.1, friction: 2 }, 0, {
    cvs: { x: position('x'), d: { type: 'expression', formula: 'abs(x)' } },
    states: { M: { cv: 'd', max: 0.2 }, L: { cv: 'x', max: -1.2 }, R: { cv: 'x', min: 1.2 } },
    sampling,
  });
const outward = { M: { cv: 'd', values: [0.2, 0.5, 0.75] } };

test('without swaps, paths that never change their target certify no rate', async () => {
  const { stoppedBy, rates, doubts } = await toError(
    middleWell({ method: 'tis', interfaces: outward }),
  );
  expect([stoppedBy, ...rates.map(({ reliable }) => reliable)]).toEqual([
    'unreliable',
    false,
    false,
  ]);
  expect(doubts[0].message).toMatch(/changed their target only 0 time.* Use a method with replica/);
  // The two rates are equal, so neither interval may rule out half of their sum.
  for (const { interval } of rates)
    expect(interval[1]).toBeGreaterThan((rates[0].value + rates[1].value) / 2);
});

test('a state behind the interfaces is no doubt if its rate is not asked for', async () => {
  const setup = middleWell({
    method: 'mistis',
    transitions: [{ from: 'M', to: 'R', cv: 'x', values: [0.2, 0.5, 0.75] }],
  });
  setup.states.M = { cv: 'x', min: -0.2, max: 0.2 };
  expect(await toError(setup)).toMatchObject({ stoppedBy: 'untilError', reliable: true });
  const both = {
    ...setup,
    sampling: { method: 'retis', interfaces: { M: { cv: 'x', values: [0.2, 0.5] } } },
  };
  const { stoppedBy, doubts } = await toError(both);
  expect([stoppedBy, doubts[0].message]).toEqual([
    'unreliable',
    expect.stringMatching(/^Transitions that leave M toward lower x/),
  ]);
});

test('rare swaps are not blamed on the order parameter', async () => {
  const setup = doubleWell({ sampling: { swapFrequency: 0.003 } });
  const result = await run(setup, { output: fresh(), untilError: 0.05, seed: 1, workers: 1 });
  expect([result.stoppedBy, result.reliable]).toEqual(['untilError', true]);
  expectAgreement(result.rates[0], LANGEVIN, 0.06);
});

test('a rate to a state behind another is given up, with its bound', async () => {
  const states = {
    A: { cv: 'x', max: -0.9 },
    B: { cv: 'x', min: 0.7, max: 1 },
    C: { cv: 'x', min: 1.4 },
  };
  const { stoppedBy, rates, doubts } = await toError(doubleWell({ states }));
  expect([stoppedBy, rates[0].reliable, rates[1].value]).toEqual(['unreliable', true, null]);
  expect(rates[1].upperBound).toBeLessThan(0.04 * rates[0].value);
  expect(doubts[0].message).toMatch(/^No path from A has gone straight to C while many/);
});

test.each([
  [
    /^No move gives A\[2\+\] a new path/,
    doubleWell({
      sampling: {
        method: 'mstis',
        moves: { shooting: { weight: 1, ensembles: ['A[0+]', 'A[1+]'] } },
      },
    }),
  ],
  [
    /^The flux run has crossed the first interface only 0/,
    doubleWell({
      engine: { temperature: 0.04, timestep: 0.1 },
      sampling: { method: 'tis', interfaces: { A: { cv: 'x', values: [-0.2] } }, fluxFrames: 1 },
    }),
  ],
  [
    /among them nearly all from frame 1/,
    particle(
      '(x^2-1)^2-3*exp(-40*x^2)',
      [-1],
      { timestep: 0.02, temperature: 0.05, friction: 3, maxFrames: 1000 },
      0.9,
      {
        sampling: { method: 'committor', points: { positions: [[-0.5], [0], [0.4], [0.5]] } },
      },
    ),
  ],
])('a run that could never reach its error ends with %s', async (message, setup) => {
  const { stoppedBy, warnings } = await toError(setup);
  expect([stoppedBy, warnings[0]]).toEqual(['unreliable', expect.stringMatching(message)]);
});

test('each rate has a verdict of its own', async () => {
  const options = { output: fresh(), steps: 120_000, seed: 1, workers: 1 };
  const { rates, reliable, doubts } = await run(
    join(root, 'scripts/references/wells-in-a-row.yaml'),
    options,
  );
  const verdicts = Object.fromEntries(rates.map((rate) => [rate.from + rate.to, rate.reliable]));
  expect([reliable, verdicts]).toMatchObject([false, { AB: true, AC: false, CA: false, CB: true }]);
  expect(doubts[rates[1].doubts[0]].message).toMatch(/from A .*to C/);
});

test('intervals and upper bounds from short runs cover the counted rates', () => {
  const rows = countMisses(quickOrLong(100, 400), [1000, 2500, 6000]);
  // The two rates of one kind may fail together, so they count as one.
  const most = (tries) => 0.05 * tries + 3 * Math.sqrt(2 * 0.05 * 0.95 * tries);
  for (const { steps, rates, boundMisses, intervals, misses } of rows) {
    expect(boundMisses).toBeLessThan(most(rates));
    if (steps < 2500) continue;
    expect(intervals).toBeGreaterThan(rates / 2);
    expect(misses).toBeLessThan(most(intervals));
  }
  const total = (key) => rows.reduce((sum, row) => sum + row[key], 0);
  expect(total('misses')).toBeLessThan(most(total('intervals')));
  // Symmetric errors would not do.
  expect(total('symmetricMisses')).toBeGreaterThan(most(total('observed')));
});
