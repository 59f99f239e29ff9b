import { expect, test } from '@jest/globals';

import { createEngine, energy } from '../../lib/index.js';
import { expectClose } from '../support/helpers.js';

const energyOf = (system) => energy({ units: 'reduced', system });
const lj = (epsilon, sigma, r) => 4 * epsilon * ((sigma / r) ** 12 - (sigma / r) ** 6);

const pairAt = (distance, potential) =>
  energyOf({
    dimensions: 1,
    particles: [{ position: [0] }, { position: [distance], type: 1 }],
    potentials: [
      {
        type: 'lennard-jones',
        parameters: [
          { epsilon: 1, sigma: 1, cutoff: 2 },
          { epsilon: 4, sigma: 1.44, cutoff: 4.5 },
        ],
        ...potential,
      },
    ],
  });

const sixth = ((1 + 1.44 ** 6) / 2) ** (1 / 6);

test.each([
  ['geometric', 2, 1.2, 3],
  ['arithmetic', 2, 1.22, 3.25],
  ['sixthpower', (2 * 1.44 ** 3) / sixth ** 6, sixth, ((2 ** 6 + 4.5 ** 6) / 2) ** (1 / 6)],
])('%s mixing', async (mixing, epsilon, sigma, cutoff) => {
  expectClose((await pairAt(1.5, { mixing, shift: false })).total, lj(epsilon, sigma, 1.5));
  expectClose(
    (await pairAt(1.5, { mixing })).total,
    lj(epsilon, sigma, 1.5) - lj(epsilon, sigma, cutoff),
  );
  expect((await pairAt(cutoff + 1e-9, { mixing, shift: false })).total).toBe(0);
});

test('an override replaces only what it names, in either order of the types', async () => {
  const { total } = await pairAt(1.5, { shift: false, pairs: [{ types: [1, 0], epsilon: 7 }] });
  expectClose(total, lj(7, 1.2, 1.5));
});

test('the fields add up, each on its own atoms', async () => {
  const { terms, total, virial } = await energyOf({
    dimensions: 2,
    particles: [{ position: [1, 2] }, { position: [0, 0] }],
    potentials: [
      { type: 'double-well', a: 1, b: 2, c: 0.5, axis: 'y' },
      { type: 'harmonic', k: [2, 4], center: [0, 1], atoms: [0] },
      { type: 'outer-walls', sigma: 0.5, atoms: [0] },
      { type: 'gaussian', height: -3, alpha: [1, 0.25], atoms: [0] },
      { type: 'gaussian', height: 1, alpha: 1, atoms: [1] },
    ],
  });
  const wanted = [16 - 4.5 - 0.5, 3, 32.5, 1 - 3 * Math.exp(-2)];
  expectClose(Object.values(terms), wanted);
  expectClose(
    total,
    wanted.reduce((a, b) => a + b),
  );
  expectClose(virial, [0, 0, 0, 0]);
});

test('a Gaussian is met again in every image of a periodic box', async () => {
  const { total } = await energyOf({
    dimensions: 2,
    box: {
      vectors: [
        [4, 0],
        [1, 4],
      ],
    },
    particles: [{ position: [3.5, 0] }, { position: [1.5, 8] }],
    potentials: [{ type: 'gaussian', height: 1, alpha: 4 }],
  });
  expectClose(total, 2 * Math.exp(-1));
});

test('the WCA double well acts across the box, with its virial', async () => {
  const { total, forces, virial } = await energyOf({
    dimensions: 2,
    box: { size: 5 },
    particles: [
      { position: [0.25, 0], type: 1 },
      { position: [2, 2] },
      { position: [4, 0], type: 1 },
    ],
    potentials: [{ type: 'double-well-wca', height: 6, rzero: 1, width: 0.5, types: [[1, 1]] }],
  });
  expectClose(total, 6 * 0.75 ** 2);
  expectClose(forces, [-18, 0, 0, 0, 18, 0]);
  expectClose(virial, [-18 * 1.25, 0, 0, 0]);
});

const fluid = (box, fill, cutoff = 2.5) => ({
  box,
  fill,
  potentials: [
    { type: 'lennard-jones', shift: false, cutoff, parameters: [{ epsilon: 1, sigma: 1 }] },
  ],
});

// The neighbours of a site, shell by shell, in units of the side of the cubic cell.
test.each([
  [
    'sc',
    [
      [6, 1],
      [12, Math.SQRT2],
    ],
    1,
    1.5,
  ],
  [
    'bcc',
    [
      [8, Math.sqrt(3) / 2],
      [6, 1],
    ],
    2,
    1.2,
  ],
  [
    'fcc',
    [
      [12, Math.SQRT1_2],
      [6, 1],
      [24, Math.sqrt(1.5)],
    ],
    4,
    1.3,
  ],
  [
    'diamond',
    [
      [4, Math.sqrt(3) / 4],
      [12, Math.SQRT1_2],
    ],
    8,
    0.75,
  ],
])('a %s lattice has its lattice sum', async (arrangement, shells, perCell, cutoff) => {
  const [side, count] = [1.6, 27 * perCell];
  const { total, forces } = await energyOf(
    fluid({ size: 3 * side }, [{ arrangement, count }], cutoff * side),
  );
  expect(forces.length).toBe(count);
  expectClose(
    total,
    (count / 2) * shells.reduce((sum, [n, r]) => sum + n * lj(1, 1, r * side), 0),
    1e-11,
  );
});

test('close-packed lattices, in a rectangular and in a triclinic box', async () => {
  const d = 1.1;
  const perAtom = async (system) => {
    const { total, forces } = await energyOf(system);
    return total / forces.length / lj(1, 1, d);
  };
  const hcp = fluid(
    { size: [3 * d, 3 * Math.sqrt(3) * d, 3 * Math.sqrt(8 / 3) * d] },
    [{ arrangement: 'hcp', cells: 3 }],
    1.2,
  );
  const h = (5 * d) / Math.SQRT2;
  const fcc = fluid(
    {
      vectors: [
        [0, h, h],
        [h, 0, h],
        [h, h, 0],
      ],
    },
    [{ arrangement: 'sc', cells: 5 }],
    1.2,
  );
  const plane = fluid(
    { size: [4 * d, 4 * Math.sqrt(3) * d] },
    [{ arrangement: 'hexagonal', cells: 4 }],
    1.2,
  );
  expectClose(
    [await perAtom(hcp), await perAtom(fcc), await perAtom({ ...plane, dimensions: 2 })],
    [6, 6, 3],
    1e-11,
  );
});

test('a random fill keeps its distance from all particles, and follows its seed', async () => {
  const positionsFor = async (seed) => {
    const system = {
      dimensions: 2,
      box: { size: 6 },
      particles: [{ position: [-0.1, 12] }],
      fill: [{ arrangement: 'random', count: 20, minDistance: 0.9, seed }],
    };
    const engine = await createEngine({
      units: 'reduced',
      system,
      engine: { integrator: 'velocity-verlet', timestep: 1 },
    });
    return [...engine.system.positions];
  };
  const x = await positionsFor(1);
  const apart = (i, j) => x[i] - x[j] - 6 * Math.round((x[i] - x[j]) / 6);
  expect(x.length).toBe(42);
  for (let i = 0; i < 42; i += 2) {
    for (let j = 0; j < i; j += 2)
      expect(Math.hypot(apart(i, j), apart(i + 1, j + 1))).toBeGreaterThanOrEqual(0.9);
  }
  expect(await positionsFor(1)).toEqual(x);
  expect(await positionsFor(2)).not.toEqual(x);
});

test('particles on top of each other are named', async () => {
  await expect(pairAt(0, {})).rejects.toThrow('the force on atom 0 and 1 is not finite');
});
