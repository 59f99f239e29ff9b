// The records of a PDB file count wherever they stand.
import { expect, test } from '@jest/globals';

import { scanText } from '../../lib/formats/frame-texts.js';
import { written } from '../support/helpers.js';
import { atom, conect, element, pdb } from '../support/pdb.js';

/** A digit is a CRYST1 of a cube with that side in nm, `a` an atom, `(` MODEL, `)` ENDMDL and `.` END. */
const spelt = (word) =>
  [...word].map(
    (sign) =>
      ({ a: atom('C', 'LIG', 1, 0), '(': 'MODEL        1', ')': 'ENDMDL', '.': 'END' })[sign] ??
      `CRYST1${(10 * sign).toFixed(3).padStart(9).repeat(3)}  90.00  90.00  90.00 P 1           1`,
  );

test.each([
  ['2(a)3(a)4(a).', [2, 3, 4]],
  ['(2a)(3a)(4a).', [2, 3, 4]],
  ['(a2)(a3)(a4).', [2, 3, 4]],
  ['(a)2(a)3(a)4.', [2, 3, 4]],
  ['(a)2(a)3(a)', [2, 3, 3]],
  ['2(a3(a4(a', [2, 3, 4]],
  ['2a.3a.4a.', [2, 3, 4]],
  ['a2.a3.a4.', [2, 3, 4]],
  ['a.2a.3a.4', [2, 3, 4]],
  ['9(2a)(3a)', [2, 3]],
  ['(a)(a)2.', [2, 2]],
  ['(a)(2a)(3a)', [2, 2, 3]],
  ['(a).2', [2]],
  ['0(a)2', [2]],
])('the models of %s have boxes of %j nm', async (word, sides) => {
  const { length, frame } = await scanText(written(`${spelt(word).join('\n')}\n`, 'pdb'));
  expect(Array.from({ length }, (_, i) => frame(i).box[0][0])).toEqual(sides);
  expect(pdb(spelt(word)).box[2][2]).toBe(sides[0]);
});

test('a second box, or that of another model, is not passed over in silence', () => {
  expect(pdb(spelt('2(a)3')).notices).toEqual([
    'a.pdb:1: this CRYST1 is used, and not the other one on line 5',
  ]);
  expect(pdb(spelt('(a)(2a)')).notices[0]).toContain('the first model has no CRYST1');
});

test('the lengths of a CRYST1 may outgrow their columns', () => {
  const line = 'CRYST1120000.000130000.000140000.000  90.00  90.00  90.00 P 1';
  expect(pdb(line, spelt('a')).box.map((edge, k) => edge[k])).toEqual([12_000, 13_000, 14_000]);
});

const sulfurs = [
  atom('SG', 'CYX', '7A', 0, { serial: 1 }),
  atom('SG', 'CYX', 9, 3, { serial: 2, chain: 'B' }),
];
const SSBOND = 'SSBOND   1 CYS A    7A   CYS B    9                          1555   1555  2.03';
const LINK = 'LINK         SG  CYS A   7A                SG  CYS B   9     1555   1555  2.03';

test.each([SSBOND, LINK, conect(1, 2), 'ssbond 1 CYS A 7A CYS B 9'])(
  '%s counts anywhere',
  (record) => {
    const lines = ['MODEL 1', sulfurs, 'ENDMDL', 'MODEL 2', sulfurs, 'ENDMDL', 'END'];
    for (let place = 0; place <= lines.length; place++)
      expect(pdb(...lines.toSpliced(place, 0, record)).topology.bonds).toEqual([0, 1]);
    expect(pdb(record, sulfurs, conect(2, 1)).topology.bonds).toEqual([0, 1]);
  },
);

test.each([
  [SSBOND.replace('1555  2', '3655  2'), 'SSBOND records that join two copies of the crystal'],
  [LINK.replace('B   9', 'B  10'), 'LINK records that name an atom which the file lacks'],
])('%s is left out with a notice', (record, notice) => {
  const { topology, notices } = pdb(record, record, sulfurs);
  expect([topology.bonds, notices]).toEqual([[], [`a.pdb:1: ${notice} are left out`]]);
});

test('a LINK is for one alternate location', () => {
  const atoms = [
    atom('SG', 'CYX', '7A', 0, { alt: 'A' }),
    atom('SG', 'CYX', '7A', 1, { alt: 'B' }),
    sulfurs[1],
  ];
  const bondsFor = (location) =>
    pdb(LINK.replace('SG  CYS A', `SG ${location}CYS A`), atoms).topology.bonds;
  expect(['A', 'B'].map(bondsFor)).toEqual([[0, 1], []]);
});

test('the bonds of a second file, joined on after END, are not given to the first', () => {
  const third = atom('SG', 'CYX', 10, 6, { serial: 3 });
  expect(pdb(sulfurs, 'END', sulfurs, third, conect(1, 2), 'END').topology.bonds).toEqual([]);
  expect(pdb(sulfurs, 'END', sulfurs, 'END', conect(1, 2)).topology.bonds).toEqual([0, 1]);
});

test('H and D at alternate locations are one atom', () => {
  const { topology } = pdb(
    atom('N', 'GLY', 1, 0),
    atom('D', 'GLY', 1, 1, { alt: 'A', ...element('D') }),
    atom('H', 'GLY', 1, 1, { alt: 'B', ...element('H') }),
  );
  expect(topology).toMatchObject({ elements: ['N', 'H'], isotopes: ['', 'D'] });
});
