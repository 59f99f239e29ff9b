// The keys of a molecular system, and its resolved form.
import { rmSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { energy, RarepathError, resume, run } from '../../lib/index.js';
import { expectClose, fresh, outcome, root, written } from '../support/helpers.js';
import {
  amber,
  fixture,
  peptide,
  refusal,
  resolved,
  serialised,
  textOf,
} from '../support/molecules.js';

const open = { size: 3, periodic: false };

test.each([
  [
    { structure: peptide.structure },
    'system.structure: it needs "forceField", "openmmSystem" or "prmtop"',
  ],
  [{ forceField: peptide.forceField }, 'system.forceField: it is for a system with a "structure"'],
  [{ particles: [{ position: [0, 0, 0] }], rigidWater: true }, 'system.rigidWater: it is for'],
  [{ ...peptide, ...serialised }, 'give only one of "forceField" and "openmmSystem"'],
  [{ ...serialised, nonbonded: { cutoff: 1 } }, 'system.nonbonded: it cannot be changed here'],
  [{ ...serialised, hydrogenMass: 3 }, 'system.hydrogenMass: it cannot be changed here'],
  [{ ...serialised, box: open }, 'is periodic, so the box must be too'],
  [
    { ...serialised, box: { size: [2.3, 2.4, 1.79] } },
    'system.openmmSystem: the cutoff of 0.9 nm is over half',
  ],
  [
    { ...peptide, forceField: serialised.openmmSystem },
    'Give a serialised System as "openmmSystem"',
  ],
  [{ ...peptide, forceField: [] }, 'system.forceField: expected a list of 1 or more'],
  [
    { ...peptide, structure: 'nowhere.pdb' },
    'system.structure: cannot read nowhere.pdb: no such file',
  ],
  [{ ...peptide, dimensions: 2 }, 'system.dimensions: a molecular system has 3'],
  [
    { ...peptide, fill: [{ arrangement: 'random', count: 1 }] },
    'system.fill: a molecular system has only',
  ],
  [
    { ...peptide, potentials: [{ type: 'double-well-wca', height: 1, rzero: 1, width: 1 }] },
    'only external fields',
  ],
  [
    { ...peptide, box: { size: 3, periodic: [true, true, false] } },
    'system.box.periodic: molecules need',
  ],
  [{ ...peptide, nonbonded: { method: 'ljpme' } }, '"ljpme" is not supported'],
  [
    { ...peptide, nonbonded: { cutoff: '12 A' } },
    'system.nonbonded.cutoff: the cutoff of 1.2 nm is over half the box, whose smallest width is 2.3 nm',
  ],
  [{ ...amber, nonbonded: { cutoff: 1.13 } }, 'whose smallest width is 2.24537 nm'],
  [
    { ...peptide, nonbonded: { dielectric: 60 } },
    'no meaning for the method pme, the default with a box',
  ],
  [{ ...peptide, box: open, nonbonded: { method: 'pme' } }, 'pme needs a periodic box'],
  [
    { ...peptide, box: open, nonbonded: { method: 'reaction-field', dispersionCorrection: true } },
    'dispersionCorrection: it needs a periodic box',
  ],
  [
    { ...peptide, hydrogenMass: 6 },
    'system.hydrogenMass: it would leave GLY1:N (atom 0) with a mass of -0.966 Da',
  ],
])('keys that do not go together are refused %#', async (system, problem) => {
  expect(await refusal(system)).toContain(problem);
});

test('a mistake has the line of the setup, and reduced units are one', async () => {
  const lines = [
    'units: gromacs',
    'system:',
    `  structure: ${peptide.structure}`,
    '  forceField: nowhere.xml',
  ];
  const file = written(lines.join('\n'), 'yaml');
  await expect(energy(file)).rejects.toThrow(`${file}:4: system.forceField: cannot read`);
  expect(await refusal(peptide, 'reduced')).toContain('units: molecules need physical units');
});

test('the defaults are those of OpenMM, and no-cutoff drops the box with a notice', async () => {
  const { model } = await resolved(peptide);
  expect(model.nonbonded).toMatchObject({
    method: 'pme',
    cutoff: 1,
    tolerance: 5e-4,
    dispersionCorrection: true,
  });
  expect(model.constraints.length.length).toBe(3 * 12);
  const { box, notices } = await resolved({ ...peptide, nonbonded: { method: 'no-cutoff' } });
  expect([box, notices]).toEqual([undefined, [expect.stringContaining('the box is ignored')]]);
  expect((await resolved({ ...peptide, box: { size: '3 nm' } }, 'real')).box.size).toEqual([
    30, 30, 30,
  ]);
});

test('an external field adds to the force field', async () => {
  const potentials = [{ type: 'harmonic', k: 100, atoms: [0] }];
  const [without, held] = await Promise.all(
    [peptide, { ...peptide, potentials }].map((system) => energy({ units: 'gromacs', system })),
  );
  const { positions } = (await resolved(peptide)).model;
  expectClose(held.total - without.total, 50 * Math.hypot(...positions.slice(0, 3)) ** 2, 1e-9);
});

test.each([peptide, serialised, amber, { ...peptide, structure: fixture('triclinic.pdb') }])(
  'the resolved setup names no file, and comes back from JSON as it was %#',
  async (system) => {
    const stored = JSON.stringify((await resolved(system, 'real')).setup);
    expect(stored).not.toContain('fixtures');
    const { setup } = await resolved(JSON.parse(stored).system, 'real');
    expect(Object.keys(setup.system)).toEqual([
      'dimensions',
      'box',
      'particles',
      'potentials',
      'model',
    ]);
    expect(setup).toEqual(JSON.parse(stored));
  },
);

test('a run resumes without its files, as if it had not stopped', async () => {
  const system = {
    structure: written('3\n\nO 0 0 0\nH 0.98 0 0\nH -0.28 0.94 0', 'xyz'),
    forceField: written(textOf('water.xml'), 'xml'),
    potentials: [{ type: 'harmonic', k: 500 }],
  };
  const setup = {
    units: 'gromacs',
    system,
    engine: { integrator: 'baoab', timestep: '4 fs', temperature: 300, friction: 10 },
    cvs: { x: { type: 'position', atom: 0, axis: 'x' } },
    states: { A: { cv: 'x', max: 0 }, B: { cv: 'x', min: 0.06 } },
    sampling: { method: 'retis', interfaces: { A: { cv: 'x', values: [0, 0.03] } } },
  };
  const [output, options] = [fresh(), { seed: 1, workers: 1 }];
  const unbroken = await run(setup, { ...options, output: fresh(), steps: 40 });
  await run(setup, { ...options, output, steps: 20 });
  for (const file of [system.structure, system.forceField]) rmSync(file);
  expect(outcome(await resume(output, { ...options, steps: 40 }))).toBe(outcome(unbroken));
});

test('every column of a stored model is checked', async () => {
  const { system } = (await resolved(amber)).setup;
  const columns = (node, path) =>
    Array.isArray(node)
      ? [path]
      : typeof node === 'object'
        ? Object.keys(node).flatMap((key) => columns(node[key], [...path, key]))
        : [];
  const damaged = (path, change) => {
    const copy = JSON.parse(JSON.stringify(system));
    change(
      path.reduce((node, key) => node[key], copy.model),
      copy,
    );
    return refusal(copy);
  };
  for (const path of columns(system.model, [])) {
    expect(await damaged(path, (column) => column.pop())).toMatch(/^system\.model\./);
    expect(await damaged(path, (column) => (column[1] = null))).toContain(
      `${path.join('.')}[1]: expected`,
    );
    if (/atoms|types|residueOf|bonds/.test(path.at(-1)))
      expect(await damaged(path, (column) => (column[1] = 280))).toContain(`${path.join('.')}: `);
  }
  expect(await damaged(['nonbonded', 'sigma'], (table) => table[1]++)).toContain(
    'must be symmetric',
  );
  expect(await damaged(['constraints', 'atoms'], (atoms) => atoms.copyWithin(2, 0, 2))).toContain(
    'listed twice',
  );
  expect(await damaged(['nonbonded'], (nonbonded) => delete nonbonded.cutoff)).toContain(
    'pme needs it',
  );
  expect(await damaged(['nonbonded'], (nonbonded) => (nonbonded.cutoff = 2))).toContain(
    'over half the box',
  );
  expect(await damaged([], (_, copy) => delete copy.box)).toContain('need a box');
  expect(await damaged([], (_, copy) => (copy.model = 3))).toContain(
    'system.model: expected a mapping',
  );
});

test('an external field takes a group of named atoms', async () => {
  const restrained = (atoms) => ({ ...peptide, potentials: [{ type: 'harmonic', k: 9, atoms }] });
  const { potentials, model } = await resolved(restrained(['*:CA', 0]));
  const carbons = model.topology.atomNames.flatMap((name, i) => (name === 'CA' ? [i] : []));
  expect(carbons.length).toBeGreaterThan(1);
  expect(potentials[0].atoms).toEqual([...new Set([...carbons, 0])]);
  expect(await refusal(restrained('2:CX'))).toContain('system.potentials[0].atoms: 2:CX');
});

test('a box that is too large for its cutoff is refused', async () => {
  const system = { ...peptide, box: { size: 500 } };
  expect(await energy({ units: 'gromacs', system }).catch((error) => error)).toBeInstanceOf(
    RarepathError,
  );
  await expect(energy({ units: 'gromacs', system })).rejects.toThrow(/^system.nonbonded: .* large/);
  const inWater = join(root, 'examples/alanine-dipeptide');
  const fine = {
    structure: join(inWater, 'solvated.pdb'),
    forceField: join(inWater, 'force-field.xml'),
    nonbonded: { method: 'pme', cutoff: 0.01 },
  };
  await expect(energy({ units: 'gromacs', system: fine })).rejects.toThrow('300 million points');
});
