// The masses of deuterium and tritium are 2.014102 and 3.016049 Da. The force fields here round them.
import { expect, test } from '@jest/globals';

import { readStructure } from '../../lib/formats/structure-files.js';
import { minimize, solvate } from '../../lib/index.js';
import { fresh, written } from '../support/helpers.js';
import { amber, edited, refusal, resolved } from '../support/molecules.js';
import { forceFieldOf, groOf, pdbOf, systemOf, template, xyzOf } from './small-molecules.ts';

const water = (name, first, second = first, [a, b] = [`${first}1`, `${second}2`]) => [
  [name, ['O', 'O', 0, 0, 0], [a, first, 0.96, 0, 0], [b, second, -0.24, 0.93, 0]],
];
const waterTemplate = (name, first, second = first) =>
  template(name, `O:O X1:${first} X2:${second}`, '0-1 0-2');
const [HOH, DOD, HDO] = [
  waterTemplate('HOH', 'H'),
  waterTemplate('DOD', 'D'),
  waterTemplate('HDO', 'H', 'D'),
];

async function hydrogens(structure, templates, more = {}) {
  const { model, notices } = await resolved({
    structure,
    forceField: forceFieldOf(templates),
    ...more,
  });
  return [model.masses.slice(1), notices];
}

test.each([pdbOf, groOf, xyzOf])(
  'heavy water is heavy with any force field (%#)',
  async (fileOf) => {
    const heavy = fileOf(water('DOD', 'D'));
    for (const templates of [[HOH, DOD], [DOD], [HOH, waterTemplate('W', 'heavyH')]])
      expect(await hydrogens(heavy, templates)).toEqual([[2.014, 2.014], []]);
    expect(await hydrogens(heavy, [HOH])).toEqual([
      [2.014102, 2.014102],
      [expect.stringMatching(/no template with the isotopes .* 2.014 Da for D/)],
    ]);
    expect((await hydrogens(fileOf(water('TOT', 'T')), [DOD]))[0]).toEqual([3.016049, 3.016049]);
    expect(await hydrogens(fileOf(water('SOL', 'H')), [DOD, HOH])).toEqual([[1.008, 1.008], []]);
  },
);

test('each hydrogen of a mixed water keeps its own mass', async () => {
  const mixed = pdbOf(water('W', 'D', 'H'));
  expect(await hydrogens(mixed, [HOH, DOD, HDO])).toEqual([[2.014, 1.008], []]);
  expect((await hydrogens(mixed, [HOH]))[0]).toEqual([2.014102, 1.008]);
});

test('a stated isotope counts before the name of the residue, and that before a guess', async () => {
  expect(await hydrogens(pdbOf(water('HOH', 'D')), [HOH, DOD])).toEqual([
    [2.014, 2.014],
    [expect.stringContaining('template DOD (charge 0 e), and not HOH')],
  ]);
  expect(await hydrogens(groOf(water('DOD', 'H')), [HOH, DOD])).toEqual([[2.014, 2.014], []]);
  const named = template('HOH', 'O:O D2:H D1:H', '0-1 0-2');
  expect(await hydrogens(groOf(water('HOH', 'D')), [named])).toEqual([[1.008, 1.008], []]);
});

test('a force field with only the isotope makes H heavy, with a notice', async () => {
  expect(await hydrogens(pdbOf(water('HOH', 'H')), [DOD])).toEqual([
    [2.014, 2.014],
    [expect.stringContaining("has D. The template's mass of 2.014 Da is used")],
  ]);
});

test('hydrogenMass leaves deuterium alone', async () => {
  const options = { rigidWater: false, hydrogenMass: 3 };
  expect(await hydrogens(pdbOf(water('HDO', 'H', 'D')), [HDO], options)).toEqual([
    [3, 2.014],
    [expect.stringContaining('hydrogenMass is not given to deuterium')],
  ]);
});

test('the masses of extended XYZ mark isotopes, as ASE writes them', async () => {
  const rows = ['O 0 0 0 17.999', 'H 0.96 0 0 2.0141', 'H -0.24 0.93 0 1.008'];
  const text = ['3', 'Properties=species:S:1:pos:R:3:masses:R:1', ...rows].join('\n');
  expect(await hydrogens(written(text, 'xyz'), [HOH, HDO])).toEqual([
    [2.014, 1.008],
    [expect.stringContaining(':3: masses such as 17.999 for O are left out')],
  ]);
});

test('a System has its own masses, and a notice tells where they are not the isotope', async () => {
  const bonds = [1, 2].map((i) => [0, i, 0.096]);
  const withMasses = (masses) =>
    resolved({ structure: pdbOf(water('W', 'D', 'T')), openmmSystem: systemOf(masses, bonds) });
  const labelled = await withMasses([17.999, 2.014, 3.016]);
  expect([labelled.model.topology.isotopes, labelled.notices]).toEqual([['', 'D', 'T'], []]);
  const light = await withMasses([15.999, 1.008, 1.008]);
  expect([light.model.masses, light.model.topology.isotopes, light.notices]).toEqual([
    [15.999, 1.008, 1.008],
    undefined,
    [expect.stringMatching(/has D for W1:D1 .* the mass of 1.008 Da in .*xml is used/)],
  ]);
});

test('without atomic numbers, a prmtop with oxygen-18 keeps its water', async () => {
  const prmtop = edited('octahedron.prmtop', [/%FLAG ATOMIC_NUMBER[^%]*%FORMAT[^%]*/, ''], (text) =>
    text.replace(/%FLAG MASS[^]*?(?=%FLAG)/, (masses) =>
      masses.replace(/1\.(599\d{5}|60000000)E\+01/g, '1.79991600E+01'),
    ),
  );
  const [{ model }, usual] = [await resolved({ ...amber, prmtop }), await resolved(amber)];
  expect(model.masses).toContain(17.99916);
  expect(model.topology).toEqual(usual.model.topology);
});

test('isotopes outlast solvate, minimize and the run file', async () => {
  const [solvated, relaxed, lossy] = ['pdb', 'xyz', 'gro'].map((ending) => fresh(ending));
  const structure = pdbOf(water('W', 'D', 'T', ['H1', 'H2']));
  await solvate({ structure, size: 1, charge: 0, output: solvated });
  const system = {
    structure: solvated,
    forceField: forceFieldOf([HOH]),
    nonbonded: { cutoff: 0.4 },
  };
  const notices = [];
  for (const output of [relaxed, lossy]) {
    const onNotice = (notice) => notices.push(notice);
    await minimize({ units: 'gromacs', system }, { output, maxIterations: 1, onNotice });
  }
  expect((await readStructure(relaxed)).topology.isotopes.slice(0, 5)).toEqual([
    '',
    'D',
    'T',
    '',
    '',
  ]);
  expect(notices.at(-1)).toContain(`${lossy} cannot show that W1:H1 is D`);

  const stored = JSON.parse(JSON.stringify((await resolved(system)).setup.system));
  expect((await resolved(stored)).model).toEqual(stored.model);
  stored.model.topology.isotopes.pop();
  expect(await refusal(stored)).toContain('isotopes: expected');
});
