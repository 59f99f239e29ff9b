import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

import { beforeAll, describe, expect, test } from '@jest/globals';

import { readStructure } from '../../lib/formats/structure-files.js';
import { readTable } from '../../lib/formats/table.js';
import {
  coarseGrain,
  createEngine,
  energy,
  run,
  solvate,
  thermodynamicForce,
} from '../../lib/index.js';
import { resolveDynamics } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { cli, expectClose, fresh, root, written } from '../support/helpers.js';
import { mean } from '../support/statistics.js';

const example = (name) => join(root, 'examples/adaptive-water', name);
const SIZE = [4, 1.5, 1.5];
const CUTOFF = 0.7;
const [long, cube] = [fresh('gro'), fresh('gro')];
const nonbonded = { method: 'reaction-field', cutoff: CUTOFF };
const engine = { integrator: 'baoab', timestep: 0.002, temperature: 300, friction: 20 };
const slab = { shape: 'slab', axis: 'x', width: 1.6, potential: example('water.table') };

/** A function cannot go to a worker, whose start costs more than a refusal. */
const ON_THIS_THREAD = { cvs: { none: { type: 'custom', function: () => 0 } } };

const water = (system = {}, rest = {}) => ({
  units: 'gromacs',
  system: { structure: long, forceField: example('tip3p.xml'), nonbonded, ...system },
  engine,
  ...rest,
});
const adaptive = (changes = {}, system = {}, rest = {}) =>
  water({ adaptiveResolution: { ...slab, ...changes }, ...system }, rest);

const tabulated = (range, potential) =>
  written(
    Array.from({ length: 41 }, (_, k) => `${(k * range) / 40} ${potential((k * range) / 40)}`).join(
      '\n',
    ),
    'table',
  );

beforeAll(async () => {
  await solvate({ size: SIZE, output: long });
  await solvate({ size: 1.6, output: cube });
});

describe('the setup', () => {
  const pair = (r) => (r < CUTOFF ? 30 * (CUTOFF - r) ** 2 : 0);
  const field = (r) => (r < 0.75 ? 4 * (0.75 - r) ** 2 : 0);
  const nearest = (a, b) => a.map((x, k) => x - b[k] - SIZE[k] * Math.round((x - b[k]) / SIZE[k]));
  const center = [0.2, 1.3, 0.4];

  test.each([
    [{ shape: 'slab', axis: 'x', width: '12 A', center: 0.2 }, (way) => Math.abs(way[0])],
    [{ shape: 'sphere', radius: 0.6, center }, (way) => Math.hypot(...way)],
  ])(
    'has the energy of the waters in %j, of the other pairs and of the force',
    async (region, measure) => {
      const { positions } = await readStructure(long);
      const oxygens = Array.from({ length: positions.length / 9 }, (_, i) => [
        ...positions.subarray(9 * i, 9 * i + 3),
      ]);
      const distances = oxygens.map((oxygen) => measure(nearest(oxygen, center)));
      const isInside = distances.map((distance) => distance < 0.6);
      let pairs = 0;
      oxygens.forEach((a, i) => {
        for (let j = 0; j < i; j++)
          if (!isInside[i] || !isInside[j]) pairs += pair(Math.hypot(...nearest(a, oxygens[j])));
      });
      const lines = readFileSync(long, 'utf8').trimEnd().split('\n');
      const kept = lines.slice(2, -1).filter((_, atom) => isInside[Math.floor(atom / 3)]);
      const structure = written(
        ['inside', kept.length, ...kept, lines.at(-1), ''].join('\n'),
        'gro',
      );
      const alone = await energy(
        water({ structure, nonbonded: { ...nonbonded, dispersionCorrection: false } }),
      );

      const tables = {
        potential: tabulated(CUTOFF, pair),
        thermodynamicForce: tabulated(0.75, field),
      };
      const { terms } = await energy(water({ adaptiveResolution: { ...region, ...tables } }));
      expectClose(terms.nonbonded, alone.total + pairs, 1e-4);
      expectClose(
        terms['radial-field'],
        distances.reduce((total, r) => total + field(r), 0),
        1e-6,
      );
    },
  );

  test('resolves to a model that stands alone', async () => {
    const given = adaptive({ thermodynamicForce: tabulated(1.5, field) });
    const { setup } = await resolveDynamics(await openSource(given));
    expect((await energy(JSON.parse(JSON.stringify(setup)))).total).toBe(
      (await energy(given)).total,
    );
    setup.system.model.adaptive.axes = [1, 1, 0];
    await expect(energy(setup)).rejects.toThrow('adaptive.axes: expected a 1 for one axis');
  });

  const peptide = {
    structure: join(root, 'examples/alanine-dipeptide/solvated.pdb'),
    forceField: join(root, 'examples/alanine-dipeptide/force-field.xml'),
  };
  const skewed = {
    box: {
      vectors: [
        [4, 0, 0],
        [0, 3, 0],
        [0, 1, 3],
      ],
    },
  };

  test.each([
    [
      adaptive({ width: 4 }),
      /width: the region reaches outside the box: its width must be under 4,/,
    ],
    [adaptive({ width: 0.4 }), /width: forces would be capped in all of the region/],
    [
      adaptive({ thermodynamicForce: example('slab-force.table') }),
      /thermodynamicForce: .* "Region: a slab of width 2.", so it is the force of another/,
    ],
    [adaptive({ potential: example('slab-force.table') }), /potential: .* no pair potential/],
    [adaptive({ center: 4.1 }), /adaptiveResolution.center: it is outside the box/],
    [adaptive({}, skewed), /shape: a slab needs a rectangular box/],
    [
      adaptive({ potential: tabulated(0.6, pair) }),
      /potential: .*:41: .* short of the cutoff of 0.7/,
    ],
    [adaptive({ thermodynamicForce: tabulated(0.7, field) }), /ends at 0.7, .* another region/],
    [adaptive({ thermodynamicForce: 'none.table' }), /thermodynamicForce: .*none.table/],
    [adaptive({}, { nonbonded: { cutoff: CUTOFF } }), /no charges for pme/],
    [
      adaptive({}, { nonbonded: { ...nonbonded, dispersionCorrection: true } }),
      /uniform atomistic/,
    ],
    [adaptive({}, { rigidWater: false }), /the water HOH1 is flexible/],
    [adaptive({}, { box: { size: 9, periodic: false } }), /it needs a periodic box/],
    [adaptive({ width: 0.2 }, peptide), /only water may be outside .* \(atom \d+\) starts/],
    [
      adaptive({}, {}, { engine: { integrator: 'velocity-verlet', timestep: 0.002 } }),
      /engine.integrator: .*heat/,
    ],
    [
      { ...water(), system: { particles: [{ position: [0, 0, 0] }], adaptiveResolution: slab } },
      /adaptiveResolution: it is for/,
    ],
  ])('refuses mistake %#', async (setup, message) => {
    await expect(createEngine(setup)).rejects.toThrow(message);
  });

  test('refuses path sampling', async () => {
    const setup = adaptive(
      {},
      {},
      {
        cvs: { x: { type: 'position', atom: 0, axis: 'x' } },
        states: { A: { cv: 'x', max: 1 }, B: { cv: 'x', min: 2 } },
        sampling: { method: 'tps' },
      },
    );
    await expect(run(setup, { output: fresh(), steps: 1 })).rejects.toThrow(
      /adaptiveResolution: path sampling .* no detailed balance/,
    );
  });

  test.each([
    [coarseGrain, adaptive(), /fully atomistic water/],
    [thermodynamicForce, water(), /for a system with "adaptiveResolution"/],
    [thermodynamicForce, adaptive({ width: 2 }, peptide), /pure water, but 22 atom/],
  ])('must suit the job %#', async (job, setup, message) => {
    await expect(job({ ...setup, ...ON_THIS_THREAD }, { output: fresh('table') })).rejects.toThrow(
      message,
    );
  });
});

test('coarse-grained water gets the structure and the pressure of atomistic water', async () => {
  const output = fresh('table');
  const setup = water({ structure: cube }, { engine: { ...engine, friction: 5 } });
  const { rdf, pressure, progress } = await coarseGrain(
    { ...setup, ...ON_THIS_THREAD },
    { output, steps: 4000, iterations: 15, seed: 1 },
  );
  const rms = Math.sqrt(mean(rdf.atomistic.map((g, k) => (g - rdf.coarseGrained[k]) ** 2)));
  // The potential of mean force, with the ramp alone, gives 0.13.
  expect(rms).toBeLessThan(0.07);
  // Without the ramp the beads have some 300 kJ/mol/nm^3 more, which is 5,000 bar.
  const { atomistic, coarseGrained } = pressure;
  const error = Math.hypot(atomistic.error, coarseGrained.error);
  expect(Math.abs(atomistic.value - coarseGrained.value)).toBeLessThan(4 * error);
  expect(error).toBeLessThan(20);
  expect(progress).toBe(1);
  expect((await readTable(output, CUTOFF)).at(-1)).toEqual([CUTOFF, 0, 0]);
});

describe('the thermodynamic force', () => {
  test('makes the density flat, and leaves the region open and its structure that of TIP3P', async () => {
    const barrier = tabulated(1.4, (r) => 10 * Math.exp(-(((r - 1.1) / 0.12) ** 2)));
    const { history, flatness, profile, crossings, rdf } = await thermodynamicForce(
      { ...adaptive({ thermodynamicForce: barrier }), ...ON_THIS_THREAD },
      {
        output: fresh('table'),
        iterations: 16,
        steps: 600,
        checkSteps: 6000,
        binWidth: '2 A',
        seed: 1,
      },
    );
    expect(history[0].deviation).toBeGreaterThan(0.4);
    // The barrier alone gives 0.7. In so short a run, noise moves each of the ten bins by some 0.07.
    expect(flatness.deviation).toBeLessThan(0.3);
    expect(Math.min(crossings.inward, crossings.outward)).toBeGreaterThan(0);
    expect(Math.abs(profile[0].temperature - 300)).toBeLessThan(12);
    // Atomistic runs give 2.6 at 0.275 nm.
    const peak = Math.max(...rdf.interior);
    expect(Math.abs(peak - 2.6)).toBeLessThan(0.25);
    expectClose(rdf.distances[rdf.interior.indexOf(peak)], 0.28, 0.006);
  });

  test('is kept when the job is stopped, and the next goes on from it', async () => {
    const [output, finalStructure, next] = [fresh('table'), fresh('gro'), fresh('table')];
    const controller = new AbortController();
    const onProgress = ({ iterations }) => {
      if (iterations === 0) return;
      expect(existsSync(output)).toBe(true);
      controller.abort();
    };
    const options = { output, finalStructure, steps: 200, iterations: 1000, onProgress };
    const stopped = await thermodynamicForce(adaptive(), { ...options, signal: controller.signal });
    expect(stopped.progress).toBeLessThan(0.5);
    expect(readFileSync(output, 'utf8')).toContain('Region: a slab of width 1.6.');
    expect(readFileSync(output, 'utf8')).toContain(`Iterations: ${stopped.iterations}.`);

    const setup = written(adaptive({ thermodynamicForce: output }, { structure: finalStructure }));
    const flags = ['--iterations', 0, '--steps', 100, '--check-steps', 200];
    const { stdout, stderr } = await cli('thermodynamic-force', setup, '-o', next, ...flags);
    expect(stderr).toContain('The last run is under 100 ps');
    expect(stdout).toMatch(/The density is flat within [\d.]+% ± [\d.]+%/);
    expect(stdout).toMatch(/distance \(nm\) .* temperature \(K\)[^]*worst at [\d.]+ nm/);
    const rows = await readTable(output);
    expect(Math.max(...rows.map(([, , force]) => Math.abs(force)))).toBeGreaterThan(1);
    expectClose(await readTable(next), rows.flat(), 0.02);
  });
});
