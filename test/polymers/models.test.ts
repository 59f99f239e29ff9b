import { expect, test } from '@jest/globals';

import { compileCvs } from '../../lib/cv/cv-program.js';
import { NativeEngine } from '../../lib/engines/native-engine.js';
import { Random } from '../../lib/index.js';
import { cappedWca } from '../../lib/polymers/beads.js';
import { BLOB_MODELS, blobParticles, finerStages, firstStages } from '../../lib/polymers/blobs.js';
import {
  blobsAt,
  insertBeads,
  positionsOf,
  randomBlobs,
  split,
} from '../../lib/polymers/fine-graining.js';
import { beadParticles } from '../../lib/polymers/hierarchy.js';
import { internalDistances } from '../../lib/polymers/internal-distances.js';
import { dynamicsOf, runStage } from '../../lib/polymers/stage.js';
import { expectClose } from '../support/helpers.js';
import { expectAgreement, mean } from '../support/statistics.js';

const [, middle, finest] = BLOB_MODELS;

function centroids(positions, size) {
  const centers = new Float64Array(positions.length / size);
  positions.forEach((x, k) => (centers[3 * Math.floor(k / 3 / size) + (k % 3)] += x / size));
  return centers;
}

const rmsGap = (a, b) => Math.sqrt(3 * mean([...a].map((x, k) => (x - b[k]) ** 2)));

test('a chain of three blobs has the energy of the formulas', () => {
  const shape = { chains: 1, length: 3, side: 30 };
  const particles = blobParticles(shape);
  const dynamics = dynamicsOf(particles, firstStages(shape, finest)[0]);
  const engine = new NativeEngine({ ...dynamics, cvs: compileCvs(particles, {}) });
  const radii = [2, 2.5, 3];
  // A right angle, with sides of 3, 4 and 5.
  const centers = Float64Array.of(3, 0, 0, 0, 0, 0, 0, 4, 0);
  const pair = (r, i, j) => {
    const s = radii[i] ** 2 + radii[j] ** 2;
    return 566 * ((2 * Math.PI * s) / 3) ** -1.5 * Math.exp((-3 * r * r) / (2 * s));
  };
  const self = radii.map(
    (s) => (5.19e-4 * 25 ** 3) / s ** 6 + (9.752 * s ** 2) / 25 + 32.2 / s ** 3,
  );
  const { terms } = engine.energies(positionsOf({ centers, radii }));
  expectClose(terms.bonds, (3 * (9 + 16)) / (2 * 5.21 ** 2));
  expectClose(terms['cosine-angles'], 0.88);
  expectClose(terms.expression, 3 * mean(self));
  expectClose(terms.blobs, pair(3, 0, 1) + pair(4, 1, 2) + pair(5, 0, 2), 1e-9);
});

test('with no repulsion, blobs are as far apart as the centres of the parts of an ideal chain', () => {
  const random = new Random(1);
  const shape = { chains: 100, length: 6, side: 200 };
  const [first] = firstStages(shape, finest);
  const terms = first.terms.filter(({ type }) => ['bonds', 'cosine-angles'].includes(type));
  const stage = { ...first, terms, steps: 9000 };
  const { centers } = randomBlobs(shape, finest, random);
  const start = { positions: centers, velocities: centers.map(() => random.normal()) };
  const machine = { random, threads: 1, platform: 'cpu', cancel: new Int32Array(1) };
  // So short a chain has forgotten its shape after 200 steps.
  const frames = [...runStage(beadParticles(shape), stage, start, machine)].filter((_, i) => i % 2);
  const all = Float64Array.from(frames.flatMap(({ positions }) => [...positions]));
  for (const { separation, meanSquare: value, error } of internalDistances(all, shape.length))
    expectAgreement({ value, error }, (finest.b ** 2 * (3 * separation - 1)) / 2, 0.015);
});

test('the halves of a blob relax about its centre, which stays', () => {
  const random = new Random(1);
  const coarse = { chains: 13, length: 8, side: 50 };
  const parents = randomBlobs(coarse, middle, random);
  const halves = split(coarse, parents, random);
  expectClose(centroids(halves.centers, 2), parents.centers);

  const shape = { ...coarse, length: 16 };
  const positions = positionsOf(halves);
  const [held] = finerStages(shape, finest, parents.centers);
  const start = { positions, velocities: new Float64Array(positions.length) };
  const machine = { random, threads: 1, platform: 'cpu', cancel: new Int32Array(1) };
  const { centers, radii } = blobsAt(
    shape,
    [...runStage(blobParticles(shape), held, start, machine)].at(-1).positions,
  );
  expect(rmsGap(centroids(centers, 2), parents.centers)).toBeLessThan(0.15 * finest.b);
  expect(rmsGap(centers, halves.centers)).toBeGreaterThan(0.4 * finest.b);
  expect(rmsGap(radii, halves.radii)).toBeGreaterThan(0.3);
});

test.each([1, 8])('inserted beads have the centres of their %i blobs', (length) => {
  const random = new Random(2);
  const shape = { chains: 5, length, side: 20 };
  const blobs = randomBlobs(shape, finest, random);
  expect(rmsGap(centroids(insertBeads(shape, blobs, 25, random), 25), blobs.centers)).toBeLessThan(
    0.02,
  );
});

test('the capped repulsion is WCA where that is weaker, and its energy is the integral of its force', () => {
  // The force of WCA is 24 at r = 1, where its energy is 1.
  const { range, energies, forces } = cappedWca(24);
  const step = range / (forces.length - 1);
  expectClose([energies[0], forces[0], energies.at(-1), forces.at(-1)], [25, 24, 0, 0], 1e-9);
  for (let i = 1; i < forces.length; i++)
    expect(
      Math.abs((energies[i - 1] - energies[i]) / step - (forces[i - 1] + forces[i]) / 2),
    ).toBeLessThan(0.3);
});

test('two rods have the internal distances of their bonds', () => {
  const rod = (bond) => Array.from({ length: 25 }, (_, i) => [0, 0.6 * bond * i, 0.8 * bond * i]);
  const found = internalDistances(Float64Array.from([...rod(1), ...rod(3)].flat()), 25);
  expect(found.map(({ separation }) => separation)).toEqual([1, 2, 3, 5, 7, 10, 20, 24]);
  for (const { separation: n, meanSquare, error } of found)
    expectClose([meanSquare, error], [5 * n * n, 4 * n * n]);
});
