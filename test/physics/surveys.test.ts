// Umbrella sampling, S-shooting and committor shooting against theory and plain dynamics.
import { describe, expect, test } from '@jest/globals';

import { createEngine, Random, run } from '../../lib/index.js';
import { doubleWell, fresh } from '../support/helpers.js';
import { blockMean, expectAgreement, mean } from '../support/statistics.js';
import {
  committor,
  kT,
  pointsUnder,
  population,
  sShooting,
  walker,
  windows,
} from '../support/walker.js';

const sample = (setup, steps, seed = 1) => run(setup, { output: fresh(), steps, seed, workers: 1 });

/** `exact` gives the probability of a bin. Both are taken from the bin that is lowest in the run. */
function expectProfile({ points }, exact, precision) {
  const half = (points[1].position - points[0].position) / 2;
  const wanted = points.map(({ position }) => -Math.log(exact(position - half, position + half)));
  const lowest = points.findIndex(({ value }) => value === 0);
  const inSight = [...points.keys()].filter((i) => wanted[i] - wanted[lowest] < 6);
  expect(inSight.length).toBeGreaterThan(points.length / 2);
  for (const i of inSight) {
    const error = Math.hypot(points[i].error, points[lowest].error);
    expect(Math.abs(points[i].value - wanted[i] + wanted[lowest])).toBeLessThan(4 * error);
    expect(error).toBeLessThan(precision);
  }
}

describe('umbrella sampling', () => {
  test.each([
    ['md', 6000, {}],
    ['md', 6000, { integrator: 'velocity-verlet', friction: undefined }],
    ['monte-carlo', 3000, {}],
  ])('by %s gives the free energy of the double well (%#)', async (sampler, steps, engine) => {
    const sampling = { method: 'umbrella', ...windows, sampler };
    const result = await sample({ ...doubleWell({ engine }), sampling }, steps);
    expectProfile(result.freeEnergy, population, 0.3);
    expectAgreement(result.populations[0], population(-2.5, -0.9), 0.15);
    expect([result.reliable, result.warnings]).toEqual([true, []]);
  });

  test('goes round a periodic CV', async () => {
    const setup = {
      ...doubleWell(),
      system: {
        dimensions: 1,
        particles: [{ position: [3] }],
        potentials: [{ type: 'expression', formula: '0.5 * sin(x)' }],
      },
      states: {},
      sampling: {
        method: 'umbrella',
        cv: 'x',
        range: [-3.1416, 3.1416],
        period: 2 * Math.PI,
        windows: 12,
      },
    };
    const { freeEnergy } = await sample(setup, 5000);
    expect(freeEnergy.points.length).toBe(48);
    expectProfile(
      freeEnergy,
      (low, high) => Math.exp((-0.5 * Math.sin((low + high) / 2)) / kT),
      0.2,
    );
  });

  test('has errors that match the scatter over seeds', async () => {
    const sampling = { method: 'umbrella', cv: 'x', range: [-1.5, 1.5], windows: 9 };
    const shares = [];
    for (let seed = 1; seed <= 16; seed++)
      shares.push((await sample({ ...doubleWell(), sampling }, 1500, seed)).populations[0]);
    const exact = population(-2.5, -0.9);
    // The root mean square of 16 standard normal numbers is outside this once in 500 times.
    const scatter = Math.sqrt(
      mean(shares.map(({ value, error }) => ((value - exact) / error) ** 2)),
    );
    expect(scatter).toBeGreaterThan(0.49);
    expect(scatter).toBeLessThan(1.57);
  });
});

describe('S-shooting', () => {
  /** From the transfer matrix of the walker, at t = 0.1, 0.2 ... 0.5. */
  const CURVE = [0.000998, 0.005124, 0.01041, 0.01596, 0.02153];
  const SLOPE = 0.05562;
  const given = (bias, edge = 0.1) => ({
    region: { cv: 'x', min: -edge, max: edge },
    populations: {
      region: population(-edge, edge),
      states: { A: population(-2.5, -0.4), B: population(0.4, 2.5) },
    },
    points: { positions: pointsUnder(bias, 4000, new Random(2), edge) },
  });

  test.each([
    ['the umbrella', () => ({ umbrella: windows }), 0.05],
    ['unbiased points', () => given(() => 0), 0.025],
    [
      'biased points',
      // Paths pass a narrow region so fast that a bias within it hardly matters.
      () => ({ ...given((x) => 0.5 * x + 8 * x ** 2, 0.35), bias: '0.5 * x + 8 * x^2' }),
      0.04,
    ],
  ])('gives the correlation function of the walker from %s', async (_, options, precision) => {
    const result = await sample(walker({ ...sShooting, ...options() }), 20_000);
    for (const rate of result.rates) expectAgreement(rate, SLOPE, precision);
    CURVE.forEach((wanted, i) => {
      const point = result.correlation.points[20 * (i + 1)];
      expect(point.time).toBeCloseTo(0.1 * (i + 1), 12);
      // The populations of the time step are within 1% of Boltzmann's.
      expectAgreement(point, { value: wanted, error: 0.0025 * wanted }, 1.5 * precision);
    });
    expect([result.reliable, result.warnings]).toEqual([true, []]);
  });

  test('gives that of a plain run with inertia, in unequal wells', async () => {
    const setup = {
      ...doubleWell({ engine: { timestep: 0.04, temperature: 0.3 } }),
      states: { A: { cv: 'x', max: -0.9 }, B: { cv: 'x', min: 0.5 } },
      sampling: {
        ...sShooting,
        region: { cv: 'x', min: -0.2, max: 0.1 },
        pathTime: 4,
        fit: [3, 4],
        umbrella: windows,
      },
    };
    const [engine, random] = [await createEngine(setup), new Random(3)];
    const start = { positions: Float64Array.of(-1), velocities: Float64Array.of(0) };
    const x = engine.propagate(start, { maxFrames: 6e6, random }).path.values('x');
    const { correlation, rates } = await sample(setup, 15_000);
    for (const lag of [50, 100]) {
      const ends = [];
      for (let i = 0; i + lag < x.length; i += 5)
        if (x[i] < -0.9) ends.push(x[i + lag] >= 0.5 ? 1 : 0);
      expectAgreement(correlation.points[lag], blockMean(ends), 0.07);
    }
    const weight = (low, high) =>
      x.reduce((n, value) => n + (value >= low && value < high ? 1 : 0), 0);
    // Detailed balance. The plain run has some 2,000 transitions, and so populations good to 4%.
    expect((rates[0].value * weight(-9, -0.9)) / (rates[1].value * weight(0.5, 9))).toBeCloseTo(
      1,
      0.3,
    );
  });
});

test('committor shooting gives the committor of the walker, and its transition states', async () => {
  const xs = [-0.3, -0.15, -0.02, 0.01, 0.2, 0.35];
  const sampling = { method: 'committor', points: { positions: xs.map((x) => [x]) } };
  const { committors } = await sample(walker(sampling), 4000 * xs.length);
  committors.frames.forEach((frame, i) => {
    const exact = committor(xs[i], 0.4);
    expect([frame.cvs.x, frame.shots]).toEqual([xs[i], 4000]);
    expectAgreement(frame, exact, 0.08);
    expect(frame.error / Math.sqrt((frame.value * (1 - frame.value)) / 4000)).toBeCloseTo(1, 2);
  });
  expect(committors.transitionStates).toEqual([2, 3]);
});
