import { existsSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { readStructure } from '../../lib/formats/structure-files.js';
import { createSampler, energy, md, minimize, Random, solvate } from '../../lib/index.js';
import { cli, doubleWell, expectClose, fresh, root, written } from '../support/helpers.js';
import { atom } from '../support/pdb.js';

const forceField = [join(root, 'examples/alanine-dipeptide/force-field.xml')];
const lennardJones = { type: 'lennard-jones', parameters: [{ epsilon: 1, sigma: 1 }] };

const clusterOf = (points) => ({
  units: 'reduced',
  system: { particles: points.map((position) => ({ position })), potentials: [lennardJones] },
});

function distanceIn({ positions }, i, j) {
  return Math.hypot(...[0, 1, 2].map((k) => positions[3 * i + k] - positions[3 * j + k]));
}

test.each([0.2, 1.4])(
  'an icosahedron of radius %f relaxes to the known minimum',
  async (radius) => {
    const [long, short] = [0.85 * radius, 0.53 * radius];
    const corners = [long, -long].flatMap((a) =>
      [short, -short].flatMap((b) => [
        [0, a, b],
        [a, b, 0],
        [b, 0, a],
      ]),
    );
    const output = fresh('xyz');
    const result = await minimize(clusterOf([[0, 0, 0], ...corners]), { output, tolerance: 1e-8 });
    expect(result).toMatchObject({ converged: true, tolerance: 1e-8 });
    expect(result.iterations).toBeLessThan(150);
    // Wales and Doye, J. Phys. Chem. A 101, 5111.
    expectClose(result.energy, -44.326801, 1e-7);
  },
);

test('particles that are thrown together at random come apart', async () => {
  const system = {
    box: { size: 5 },
    fill: [{ arrangement: 'random', count: 100, minDistance: 0.01 }],
    potentials: [{ ...lennardJones, cutoff: 2.5 }],
  };
  const options = { output: fresh('xyz'), tolerance: 0.5 };
  const result = await minimize({ units: 'reduced', system }, options);
  expect(result.initialEnergy).toBeGreaterThan(1e8);
  expect(result.converged).toBe(true);
  expect(result.energy / 100).toBeLessThan(-5);
});

test.each([
  ['gromacs', 4.184],
  ['real', 1],
])('two rigid waters find the TIP3P dimer, in %s units', async (units, kcal) => {
  const atoms = [
    'O 0 0 0',
    'H 0.96 0 0',
    'H -0.2 0.9 0',
    'O 2.3 0.4 0',
    'H 2.8 0.6 0.8',
    'H 2.9 0 -0.7',
  ];
  const structure = written(`6\n\n${atoms.join('\n')}\n`, 'xyz');
  const output = fresh('gro');
  const setup = { units, system: { structure, forceField } };
  const result = await minimize(setup, { output, tolerance: '0.01 kJ/mol/nm' });
  expect(result.converged).toBe(true);
  // Jorgensen et al. (1983) give 6.50 kcal/mol and 2.74 A for a hydrogen bond that is held straight.
  expectClose(result.energy / kcal, -6.52, 0.005);
  const dimer = await readStructure(output);
  expectClose(distanceIn(dimer, 0, 3), 0.2745, 5e-4);
  expectClose([distanceIn(dimer, 3, 4), distanceIn(dimer, 4, 5)], [0.09572, 0.15139], 3e-6);
  const again = await energy({ units, system: { structure: output, forceField } });
  expectClose(again.total, result.energy, 1e-4);
});

/** Two waters, the second of them moved by `shift` in angstroms. */
function twoWaters(shift, more = {}) {
  const first = [
    [0, 0, 0],
    [0.957, 0, 0],
    [-0.24, 0.927, 0],
  ];
  const second = [
    [0, 0, 0],
    [-0.957, 0, 0],
    [0.24, 0, 0.927],
  ].map((at) => at.map((x, k) => x + shift[k]));
  const lines = [...first, ...second].map((at, i) =>
    atom(['O', 'H1', 'H2'][i % 3], 'HOH', i < 3 ? 1 : 2, at),
  );
  return {
    units: 'gromacs',
    system: { structure: written(lines.join('\n'), 'pdb'), forceField, ...more },
  };
}

test.each([
  ['hydrogens', [2.25, 0.1, 0]],
  ['oxygens', [0.01, 0.015, 0.01]],
  ['a hydrogen and an oxygen', [0.98, 0.02, 0]],
])('waters whose %s overlap find the dimer, rigid or not', async (_, shift) => {
  await expect(energy(twoWaters(shift))).rejects.toThrow('Relax the structure with "minimize"');
  const options = () => ({ output: fresh('pdb'), tolerance: 0.01 });
  // The minima of OpenMM 8.6 with this force field.
  for (const [rigidWater, minimum] of [
    [true, -27.363],
    [false, -28.189],
  ]) {
    const result = await minimize(twoWaters(shift, { rigidWater }), options());
    expect(result.converged).toBe(true);
    expect(Math.abs(result.energy - minimum)).toBeLessThan(0.01);
  }
});

test('engine.minimize removes an overlap too, but not of atoms in one place', async () => {
  const engine = {
    integrator: 'baoab',
    timestep: '1 fs',
    temperature: 10,
    friction: 1,
    minimize: true,
  };
  const notices = [];
  const options = { steps: 10, seed: 1, onNotice: (notice) => notices.push(notice) };
  const { averages } = await md({ ...twoWaters([2.25, 0.1, 0]), engine }, options);
  expect(averages.potentialEnergy).toBeLessThan(-20);
  expect(notices).toEqual([expect.stringContaining('overlap: they are 0.0351 nm apart')]);
  await expect(minimize(twoWaters([0, 0, 0]), { output: fresh('pdb') })).rejects.toThrow(
    'listed twice',
  );
});

test('a box from solvate is minimised and then runs at its temperature', async () => {
  const structure = fresh('pdb');
  await solvate({ size: 1.5, output: structure });
  const setup = {
    units: 'gromacs',
    system: { structure, forceField, nonbonded: { method: 'reaction-field', cutoff: 0.7 } },
    engine: {
      ...{ integrator: 'vvvr', timestep: '2 fs', temperature: 300, friction: 20 },
      minimize: { maxIterations: 30 },
    },
  };
  const { averages } = await md(setup, { steps: 200, seed: 1 });
  // One standard deviation of a single frame is 16 K. The liquid has about -40 kJ/mol for each water.
  expect(Math.abs(averages.temperature - 300)).toBeLessThan(50);
  expect(averages.potentialEnergy / 111).toBeLessThan(-36);
});

test('the first paths and md start from the minimum if the engine says so', async () => {
  const system = { ...doubleWell().system, particles: [{ position: [-400] }] };
  const from = (minimize) => doubleWell({ system, engine: { minimize } });
  await expect(md(from(false), { steps: 100 })).rejects.toThrow('blew up');
  const limits = { maxIterations: 10_000 };
  expect((await md(from(limits), { steps: 10, seed: 1 })).averages.cvs.x).toBeCloseTo(-1, 0);
  const sampler = await createSampler(from(limits));
  expect(sampler.findFirstPaths(new Random(1)).samples.length).toBe(4);
});

const pair = clusterOf([
  [0, 0, 0],
  [0.5, 0, 0],
]);

test('what is stopped early is written, and not called converged', async () => {
  const [output, controller] = [fresh('xyz'), new AbortController()];
  const options = { output, signal: controller.signal, onProgress: () => controller.abort() };
  expect(await minimize(pair, options)).toMatchObject({ converged: false, iterations: 1 });
  expectClose(distanceIn(await readStructure(output), 0, 1), 0.06, 1e-6);
  await expect(minimize(pair, { output })).rejects.toThrow('exists');
  const { stdout } = await cli(
    'minimize',
    written(pair),
    '-o',
    fresh('xyz'),
    '--max-iterations',
    2,
  );
  expect(stdout).toContain('Not converged after 2 iterations');
});

test('the curvature deep within a core does not end the search', async () => {
  const corners = [
    [0, 0, 0],
    [0.0011, 0.0003, 0.0002],
    [0.4, 1, 0.1],
    [0.3, 0.3, 1],
  ];
  const result = await minimize(clusterOf(corners), { output: fresh('xyz'), tolerance: 1e-6 });
  // A tetrahedron has six pairs at the bottom of their well.
  expectClose(result.energy, -6, 1e-9);
});

test('a tolerance below rounding ends the search', async () => {
  const triangle = clusterOf([...pair.system.particles.map((p) => p.position), [0, 1.3, 0.2]]);
  const result = await minimize(triangle, { output: fresh('xyz'), tolerance: 1e-300 });
  expect(result.iterations).toBeLessThan(300);
  expectClose(result.energy, -3);
});

test.each([
  [clusterOf([0, 1, 1].map((x) => [x, 0, 0])), {}, 'the force on atom 1 and 2 is not finite'],
  [{ ...pair, units: 'gromacs' }, { tolerance: '1 nm' }, 'tolerance: '],
  [pair, { output: 'out.dcd' }, 'must end in'],
])('a mistake is refused, and nothing is written (%#)', async (setup, options, message) => {
  const output = fresh('xyz');
  await expect(minimize(setup, { output, ...options })).rejects.toThrow(message);
  expect(existsSync(output)).toBe(false);
});
