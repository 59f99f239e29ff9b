// What a file states counts before what is guessed: names and declared bonds before distances, and the
// parameter file before an element that comes from a name.
import { describe, expect, test } from '@jest/globals';

import { formatStructure, readStructure } from '../../lib/formats/structure-files.js';
import { solvate } from '../../lib/index.js';
import { fresh, written } from '../support/helpers.js';
import { amber, refusal, resolved, termsOf } from '../support/molecules.js';
import { conect } from '../support/pdb.js';
import { forceFieldOf, groOf, pdbOf, systemOf, template, xyzOf } from './small-molecules.ts';

async function outcome(structure, forceField) {
  const { model, notices } = await resolved({ structure, forceField });
  const charge = model.nonbonded.charges.reduce((sum, q) => sum + q, 0);
  return { ...model.topology, masses: model.masses, charge, notices };
}

describe('two cysteines', () => {
  const forceField = forceFieldOf([
    template('CYS', 'CB:C SG:S HG:H', '0-1 1-2'),
    template('CYM', 'CB:C SG:S:-1', '0-1'),
    template('CYX', 'CB:C SG:S', '0-1 1-'),
  ]);
  const pair = (name, gap) =>
    [0, gap].map((x) => [name, ['CB', 'C', x, x ? -1.8 : 1.8, 0], ['SG', 'S', x, 0, 0]]);
  const SSBOND = 'SSBOND   1 CYS A    1    CYS A    2';
  const LINK = 'LINK         SG  CYS A   1                 SG  CYS A   2';

  test.each([
    ['CYM', 2.95, [], -2, undefined],
    ['CYM', 2.05, [], -2, 'rule out a bond of CYM1:SG'],
    ['CYX', 2.05, [], 0, undefined],
    ['CYX', 3.5, [], 0, 'ask for a bond of CYX1:SG (atom 1) to CYX2:SG (atom 3) at 0.35 nm'],
    ['CYX', 9, [], -2, 'template CYM (charge -1 e), and not CYX (charge 0 e)'],
    ['CYS', 2.05, [], 0, undefined],
    ['CYS', 3.05, [], -2, 'template CYM (charge -1 e), and not CYS'],
    ['CYS', 3.05, [SSBOND], 0, undefined],
    ['CYS', 3.05, [LINK], 0, undefined],
    ['CYX', 9, [SSBOND], 0, 'kept though it is very long'],
    ['CYM', 2.95, [conect(2, 4)], 0, 'template CYX (charge 0 e), and not CYM'],
  ])(
    'named %s, %f A apart, with %j have a charge of %d',
    async (name, gap, records, charge, notice) => {
      const found = await outcome(pdbOf(pair(name, gap), ...records), forceField);
      expect([found.charge, found.bonds.length / 2]).toEqual([charge, charge === 0 ? 3 : 2]);
      expect(found.notices).toEqual(notice ? [expect.stringContaining(notice)] : []);
    },
  );

  test.each([
    [SSBOND, 'name a sulfur with a hydrogen on it'],
    [LINK, 'no template allows the declared bond'],
  ])('that have their hydrogens are not joined by an outdated %s', async (record, notice) => {
    const thiols = pair('CYS', 4).map((one, i) => [...one, ['HG', 'H', 4 * i, 0, 1.34]]);
    const { bonds, notices } = await outcome(pdbOf(thiols, record), forceField);
    expect([bonds, notices]).toEqual([[0, 1, 1, 2, 3, 4, 4, 5], [expect.stringContaining(notice)]]);
  });
});

test('the name decides between templates that both fit, if it is from the file', async () => {
  const forceField = forceFieldOf([template('FE', 'FE:Fe:3'), template('FE2', 'FE:Fe:2')]);
  const ions = (...names) => names.map((name, i) => [name, ['FE', 'Fe', 5 * i, 0, 0]]);
  const { model } = await resolved({ structure: pdbOf(ions('FE2', 'FE', 'Fe2')), forceField });
  expect(model.nonbonded.charges).toEqual([2, 3, 2]);
  for (const structure of [pdbOf(ions('ION')), xyzOf(ions('FE'))])
    expect(await refusal({ structure, forceField })).toContain('Give the residue the name of');
});

test('templates that ask for a bond get it between any elements, but not across a gap', async () => {
  const forceField = forceFieldOf([
    template('A1', 'C:C', '0-'),
    template('B1', 'O:O', '0-'),
    template('B2', 'N:N', '0-'),
  ]);
  const joined = (name, symbol, x) =>
    pdbOf([
      ['A1', ['C', 'C', 0, 0, 0]],
      [name, [symbol, symbol, x, 0, 0]],
    ]);
  expect(await outcome(joined('B1', 'O', 1.43), forceField)).toMatchObject({
    bonds: [0, 1],
    notices: [],
  });
  expect((await outcome(joined('B2', 'N', 2.4), forceField)).bonds).toEqual([0, 1]);
  expect(await refusal({ structure: joined('B2', 'N', 3.3), forceField })).toContain(
    'lacking a bond',
  );
});

test('names count before distances that fit an isomer, and CONECT before both', async () => {
  const forceField = forceFieldOf([
    template('HCN', 'H:H C:C N:N', '0-1 1-2'),
    template('HNC', 'H:H C:C N:N', '0-2 1-2'),
  ]);
  const bent = [['HCN', ['H', 'H', 1.2, 1, 0], ['C', 'C', 0, 0, 0], ['N', 'N', 1.16, 0, 0]]];
  expect(await outcome(pdbOf(bent), forceField)).toMatchObject({
    bonds: [0, 1, 1, 2],
    notices: [expect.stringContaining('follow from the names of the atoms')],
  });
  expect(await outcome(pdbOf(bent, conect(3, 1, 2)), forceField)).toMatchObject({
    bonds: [0, 2, 1, 2],
    notices: [expect.stringContaining('template HNC (charge 0 e), and not HCN')],
  });
});

describe('an element that is guessed from a name', () => {
  const forceField = forceFieldOf([
    template('HCN', 'H:H C:C N:N', '0-1 1-2'),
    template('CH4', 'C:C'),
    template('CA', 'CA:Ca:2'),
  ]);
  const cyanide = (names, residue = 'HCN', places = [0, 1.07, 2.22]) => [
    [residue, ...names.split(' ').map((name, i) => [name, '', places[i], 0, 0])],
  ];
  const openmmSystem = (masses) =>
    systemOf(masses, [
      [0, 1, 0.107],
      [1, 2, 0.115],
    ]);

  test.each([
    ['HE1 CE NE', 0],
    ['HF SI NI', 1],
    ['X1 X2 X3', 0],
    ['O1 O2 O3', 1],
  ])('gives way to the force field and to a System: %s', async (names, noticeCount) => {
    for (const structure of [groOf(cyanide(names)), pdbOf(cyanide(names))]) {
      const systems = [
        [1.008, 12.011, 14.007],
        [4, 9.019, 14.007],
      ].map(openmmSystem);
      for (const source of [{ forceField }, ...systems.map((one) => ({ openmmSystem: one }))]) {
        const { model, notices } = await resolved({ structure, ...source });
        expect([model.topology.elements, notices.length]).toEqual([['H', 'C', 'N'], noticeCount]);
      }
    }
  });

  test('of a lone atom follows the name of its residue', async () => {
    const lone = (residue) => groOf([[residue, ['CA', '', 0, 0, 0]]]);
    expect((await outcome(lone('CH4'), forceField)).masses).toEqual([12.011]);
    expect((await outcome(lone('ION'), forceField)).masses).toEqual([40.078]);
    const onlyCalcium = forceFieldOf([template('CA', 'CA:Ca:2')]);
    expect(await refusal({ structure: lone('ALA'), forceField: onlyCalcium })).toContain(
      'no template',
    );
  });

  test('still shows atoms in another order, together with their distances', async () => {
    const structure = groOf(cyanide('H1 N1 C1', 'HCN', [0, 2.22, 1.07]));
    expect(
      await refusal({ structure, openmmSystem: openmmSystem([1.008, 12.011, 14.007]) }),
    ).toMatch(
      /N1 \(atom 1\) is N by its name, .* mass of 12.01 Da and has a bond of 0.107 nm .* 0.222 nm away/,
    );
  });

  test('gives way to a prmtop', async () => {
    const { model, box } = await resolved(amber);
    const atomNames = model.topology.elements.map(
      (one) => ({ H: 'HE', C: 'CL', N: 'NA' })[one] ?? 'ZN',
    );
    const topology = {
      ...model.topology,
      atomNames,
      residueNames: model.topology.residueNames.map(() => 'LIG'),
    };
    const text = formatStructure('gro', {
      topology,
      positions: Float64Array.from(model.positions),
      box: box.vectors,
    });
    const second = await resolved({ ...amber, structure: written(text, 'gro') });
    expect(second.model.topology.elements).toEqual(model.topology.elements);
    expect(termsOf(second.model)).toEqual(termsOf(model));
  });

  test('is not written as a fact by solvate', async () => {
    const output = fresh('pdb');
    await solvate({ structure: groOf(cyanide('H1 C1 NI')), size: 1, charge: 0, output });
    expect([...(await readStructure(output)).guessed.slice(0, 4)]).toEqual([0, 0, 1, 0]);
  });

  test('is all that the atom types in the XYZ of LAMMPS give', async () => {
    const structure = written('3\nAtoms. Timestep: 0\n1 0 0 0\n2 1.07 0 0\n3 2.22 0 0\n', 'xyz');
    const { model } = await resolved({
      structure,
      openmmSystem: openmmSystem([1.008, 12.011, 14.007]),
    });
    expect(model.topology.elements).toEqual(['H', 'C', 'N']);
  });
});
