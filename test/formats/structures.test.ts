import { readdirSync } from 'node:fs';

import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';

import {
  formatStructure,
  parseStructure,
  readStructure,
  writeStructure,
} from '../../lib/formats/structure-files.js';
import { RarepathError } from '../../lib/index.js';
import { elementByMass, elementByNumber, elementBySymbol } from '../../lib/system/elements.js';
import { expectClose, folder, fresh, written } from '../support/helpers.js';

/** An ATOM record. `at` is x, or all three coordinates, in angstroms. */
function atom(name, residue, id, at, { serial = 1, alt = ' ', chain = 'A', tail = '' } = {}) {
  const xyz = (Array.isArray(at) ? at : [at, 0, 0]).map((x) => x.toFixed(3).padStart(8)).join('');
  const number =
    /^\d+[A-Z]$/.test(id) || `${id}`.length > 4 ? `${id}`.padStart(5) : `${id} `.padStart(5);
  return `ATOM  ${`${serial}`.padStart(5)} ${name.padEnd(4)}${alt}${residue.padEnd(4)}${chain}${number}   ${xyz}${tail}`;
}
const element = (symbol) => ({ tail: `  1.00  0.00${symbol.padStart(12)}` });
const conect = (...serials) => `CONECT${serials.map((one) => `${one}`.padStart(5)).join('')}`;
const water = (id, x, names = ['O', 'H1', 'H2'], residue = 'HOH') =>
  names.map((name, i) => atom(name, residue, id, x + i));

const reader =
  (format) =>
  (...lines) =>
    parseStructure(format, lines.flat().join('\n'), `a.${format}`);
const [pdb, gro, xyz] = ['pdb', 'gro', 'xyz'].map(reader);

const volumeOf = ([a, b, c]) => a[0] * b[1] * c[2];

test('elements are found by symbol, number and mass', () => {
  const numbers = { H: 1, C: 6, na: 11, CL: 17, Fe: 26, Br: 35, I: 53, Hg: 80, U: 92, D: 1 };
  for (const [symbol, number] of Object.entries(numbers))
    expect(elementBySymbol(symbol)).toBe(elementByNumber(number));
  expect([1.0079, 12, 15.9994, 39.1, 39.95, 40.08].map((m) => elementByMass(m).symbol)).toEqual(
    'H C O K Ar Ca'.split(' '),
  );
  expect([elementBySymbol('Q'), elementByNumber(0), elementByMass(0)].some(Boolean)).toBe(false);
});

describe('PDB', () => {
  test('a record gives names, the element and nanometres', () => {
    const { topology, positions, lines, box, notices } = pdb(
      'HEADER    ATOMS OF A TEST',
      'ATOM      1  CA  ALA B  -3      11.104-100.134  -6.504  1.00  0.00           C  ',
      'ANISOU    1  CA  ALA B  -3     2406   1892   1614    198    519   -328       C  ',
      'HETATM    2 CA    CA B 301    1000.0001000.000   0.500  1.00  0.00          CA2+',
    );
    expect(topology).toEqual({
      atomNames: ['CA', 'CA'],
      elements: ['C', 'Ca'],
      residueOf: [0, 1],
      residueNames: ['ALA', 'CA'],
      residueIds: ['-3', '301'],
      chains: ['B', 'B'],
      bonds: [],
    });
    expectClose(positions, [1.1104, -10.0134, -0.6504, 100, 100, 0.05]);
    expect([lines, box, notices]).toEqual([[2, 4], undefined, []]);
  });

  describe.each([
    ['stars', ['99999', '*****', '*****'], ['9999', '****', '****']],
    ['hexadecimal', ['99999', '186a0', '186a1'], ['9999', '2710', '2711']],
    ['hybrid-36', ['99999', 'A0000', 'A0001'], ['9999', 'A000', 'A001']],
    ['wrapping', ['99999', '0', '1'], ['9999', '0', '1']],
  ])('numbers that overflow by %s', (style, serials, ids) => {
    test('still part the residues', () => {
      const ligand = (id, i) => water(id, 5 * i, ['C1', 'C2'], 'LIG');
      expect(pdb(ids.flatMap(ligand)).topology.residueOf).toEqual([0, 0, 1, 1, 2, 2]);
    });

    test('and CONECT with them', () => {
      const { topology, notices } = pdb(
        atom('O', 'HOH', 1, 50, { serial: 1 }),
        serials.map((serial, i) => atom(`C${i}`, 'LIG', 2, 1.5 * i, { serial })),
        conect(serials[1], serials[0], serials[2]),
        conect(serials[0], serials[1]),
      );
      expect([topology.bonds, notices]).toEqual(
        style === 'stars'
          ? [[], ['a.pdb:5: bonds to atoms that cannot be found, such as *****, are left out']]
          : [[1, 2, 2, 3], []],
      );
    });
  });

  test('numbers may spill into the columns beside them', () => {
    const { topology } = pdb(
      'ATOM 100000  O   WAT  10000      1.000   0.000   0.000',
      'ATOM 100001  O   WAT  10001      4.000   0.000   0.000',
    );
    expect(topology.residueIds).toEqual(['10000', '10001']);
  });

  test('CONECT may be written freely, or name atoms that are left out', () => {
    const atoms = [
      atom('C1', 'LIG', 1, 0, { serial: 1 }),
      atom('C2', 'LIG', 1, 1.5, { serial: 2, alt: 'A' }),
      atom('C2', 'LIG', 1, 1.6, { serial: 3, alt: 'B' }),
    ];
    for (const record of [
      'CONECT 1 2 3',
      conect(1, 2, 3, 0, 0),
      conect(1, 8, 2),
      'CONECT0000100002',
    ])
      expect(pdb(atoms, 'END', record).topology.bonds).toEqual([0, 1]);
  });

  test.each([
    ['ALA', 'N CA HA CB 1HB 2HB HB3', 'N C H C H H H'],
    ['SER', 'OG HG', 'O H'],
    ['ARG', 'CD NE HE HH11 1HH2', 'C N H H H'],
    ['NPRO', 'CD HG2', 'C H'],
    ['ACE', 'HH31 CH3', 'H C'],
    ['GLY', 'CA', 'C'],
    ['SOL', 'OW HW1 HW2 MW', 'O H H '],
    ['WAT', 'O H1 H2 EPW', 'O H H '],
    ['TIP3', 'OH2 H1 H2', 'O H H'],
    ['HOH', 'O', 'O'],
    ...Object.entries({ CA: 'Ca', NA: 'Na', CL: 'Cl', 'Na+': 'Na', 'Cl-': 'Cl', HG: 'Hg' })
      .concat(Object.entries({ Br: 'Br', SOD: 'Na', CLA: 'Cl', POT: 'K', K: 'K', ZN2: 'Zn' }))
      .map(([name, symbol]) => [name, name, symbol]),
  ])('with no element column, %s of %s is %s', (residue, names, elements) => {
    const { topology } = pdb(water(1, 0, names.split(' '), residue));
    expect(topology.elements.join(' ')).toBe(elements);
    expect([topology.atomNames.join(' '), topology.residueNames]).toEqual([names, [residue]]);
  });

  test.each([
    ['NA', 'C1', 1.38, 'N'],
    ['FE', 'N1', 2.0, 'Fe'],
    ['CA', 'C1', 1.5, 'C'],
    ['CL', 'C1', 1.51, 'C'],
    ['CL', 'C1', 1.73, 'Cl'],
    ['BR1', 'C1', 1.9, 'Br'],
    ['HG', 'C1', 1.09, 'H'],
    ['HG', 'C1', 2.08, 'Hg'],
    ['PB', 'O1B', 1.5, 'P'],
    ['SE', 'CG', 1.95, 'Se'],
    ['NA', 'CL', 2.8, 'Na'],
  ])('in a ligand, %s with %s at %d A is %s', (name, other, length, symbol) => {
    const { topology } = pdb(atom(name, 'LIG', 1, 0), atom(other, 'LIG', 1, length));
    expect(topology.elements[0]).toBe(symbol);
  });

  test('a bond across the box helps to guess an element too', () => {
    const box = 'CRYST1   20.000   20.000   20.000  90.00  90.00  90.00';
    const { topology } = pdb(box, atom('CA', 'LIG', 1, 0.5), atom('C1', 'LIG', 1, 19));
    expect(topology.elements).toEqual(['C', 'C']);
  });

  test('the element column wins, unless it holds something else', () => {
    const { topology } = pdb(
      atom('CA', 'XXX', 1, 0, element('C')),
      atom('D1', 'DOD', 2, 3, element('D')),
      atom('CA', 'ALA', 3, 6, { tail: '  1.00  0.00      1ABC 123' }),
    );
    expect(topology.elements).toEqual(['C', 'H', 'C']);
  });

  test('the first of alternate locations is kept, and the first of two kinds of residue', () => {
    const { topology, positions, notices } = pdb(
      atom('CA', 'SER', 1, 1),
      atom('OG', 'SER', 1, 2, { alt: 'A' }),
      atom('OG', 'SER', 1, 3, { alt: 'B' }),
      atom('CA', 'PRO', 2, 4, { alt: 'B' }),
      atom('CA', 'SER', 2, 5, { alt: 'C' }),
      atom('OG', 'SER', 2, 6, { alt: 'C' }),
      atom('O', 'HOH', 3, 7),
      atom('O', 'HOH', 3, 8, { alt: 'B' }),
    );
    expect(topology.residueNames).toEqual(['SER', 'PRO', 'HOH']);
    expectClose(positions.filter(Boolean), [0.1, 0.2, 0.4, 0.7]);
    expect(notices).toEqual(['a.pdb:3: of alternate locations, the first is used']);
  });

  test('insertion codes, chains, segments and TER each start a residue', () => {
    const segment = (name) => ({ chain: 'B', tail: `  1.00  0.00      ${name}` });
    const { topology } = pdb(
      atom('N', 'GLY', 52, 0, { tail: '  1.00  0.00    -0.347' }),
      atom('CA', 'GLY', 52, 1, { tail: '  1.00  0.00     0.177' }),
      atom('N', 'GLY', '52A', 2),
      atom('N', 'GLY', '52A', 3, segment('PROA')),
      atom('H', 'GLY', '52A', 4, segment('')),
      atom('N', 'GLY', '52A', 5, segment('PROB')),
      'TER',
      atom('N', 'GLY', '52A', 6, segment('PROB')),
    );
    expect(topology.residueOf).toEqual([0, 0, 1, 2, 2, 3, 4]);
    expect(topology.residueIds).toEqual(['52', '52A', '52A', '52A', '52A']);
  });

  test('waters and ions may share a number, and the atoms of a ligand a name', () => {
    const sizes = (...lines) =>
      pdb(...lines).topology.residueOf.reduce((n, i) => ((n[i] = (n[i] ?? 0) + 1), n), []);
    for (const names of ['O H1 H2', 'O H H', 'H H O'].map((text) => text.split(' ')))
      expect(sizes(water(1, 0, names), water(1, 5, names))).toEqual([3, 3]);
    expect(sizes(water(1, 0, ['NA', 'NA'], 'NA'))).toEqual([1, 1]);
    expect(sizes(water(1, 0, ['C', 'C', 'H', 'H'], 'UNL'))).toEqual([4]);
  });

  test.each([
    ['MODEL        1', 'ENDMDL\nMODEL        2'],
    ['MODEL 1', 'MODEL 2'],
    ['REMARK', 'END'],
  ])('of several models the first is used (%j)', (first, between) => {
    const { positions, notices } = pdb(first, water(1, 0), between, water(1, 9));
    expectClose(positions, [0, 0, 0, 0.1, 0, 0, 0.2, 0, 0]);
    expect(notices).toEqual([expect.stringMatching(/^a.pdb:\d: only the first model is used$/)]);
  });

  test.each([
    'CRYST1    0.000    0.000    0.000   0.00   0.00   0.00 P 1           1',
    'CRYST1    0.000    0.000    0.000  90.00  90.00  90.00 P 1           1',
    'CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1           1',
  ])('%s is no box', (line) => {
    const { box, notices } = pdb(line, water(1, 0));
    expect([box, notices]).toEqual([undefined, [expect.stringContaining('stands for no box')]]);
  });

  test('CRYST1 gives rectangular and triclinic boxes', () => {
    const boxOf = (line) => pdb(line, water(1, 0)).box;
    const brick = [2, 0, 0, 0, 3, 0, 0, 0, 4];
    expect(boxOf('CRYST1   20.000   30.000   40.000  90.00  90.00  90.00').flat()).toEqual(brick);
    expect(boxOf('CRYST1   20.000   30.000   40.000').flat()).toEqual(brick);
    expect(boxOf('CRYST1 20 30 40 90 90 90 P 1').flat()).toEqual(brick);
    expectClose(boxOf('CRYST1   20.000   20.000   20.000  60.00  60.00  90.00 P 1'), [
      ...[2, 0, 0],
      ...[0, 2, 0],
      ...[1, 1, Math.SQRT2],
    ]);
    const octahedron = boxOf('CRYST1   30.000   30.000   30.000 109.47 109.47 109.47 P 1');
    expectClose(volumeOf(octahedron), (27 * 4 * Math.sqrt(3)) / 9, 1e-4);
  });

  const good = atom('O', 'HOH', 1, [1, 2, 3]);
  test.each([
    [[good, good.slice(0, 52)], 'a.pdb:2: the line ends at column 52, but coordinates fill'],
    [[good.replace('2.000', '2,000')], 'a.pdb:1: y (columns 39-46) is "2,000", which is not a'],
    [[good.replace('   3.000', '********')], 'a.pdb:1: z (columns 47-54) is "********"'],
    [[good.replace('  3.000', '    nan')], 'a.pdb:1: z (columns 47-54) is "nan"'],
    [[good.replace('   1.000', '    1.000')], 'a.pdb:1: y (columns 39-46) is "0   2.00"'],
    [[good.replace(/ +/g, '\t')], 'a.pdb:1: the fields of a PDB file lie in fixed columns'],
    [[good, ` ${good}`], 'a.pdb:2: ATOM must start in column 1'],
    [[good, `>${good}`], 'a.pdb:2: this looks like an atom, but does not start with ATOM'],
    [[good, atom('O', 'HOH', 2, 9), conect(1, 1)], 'a.pdb:3: CONECT joins 1 and 1, but several'],
    [['CRYST1   20.000   20.000', good], 'a.pdb:1: CRYST1 must give three lengths'],
    [['CRYST1 20 20 20 30 30 90', good], 'a.pdb:1: no box has the lengths and angles'],
    [['REMARK nothing'], 'a.pdb: it holds no atoms'],
  ])('mistake %# is refused', (lines, message) => {
    expect(() => pdb(lines)).toThrow(message);
  });
});

describe('GRO', () => {
  const ions = [
    '    1NA      NA    1   0.100   0.200   0.300',
    '    2CL      CL    2   1.100   1.200   1.300',
  ];

  test('fields may touch, and numbers wrap', () => {
    const { topology, positions, velocities, box, lines } = gro(
      '',
      '3',
      '99999ABCDEC123499999-100.1261001.624-101.679-10.1227-10.0580100.0434',
      '    0SOL     OW    0   0.190   1.661   1.747  0.8085  0.3191 -0.7791',
      '    1SOL     OW    1   0.177   1.568   1.613 -0.9045 -2.6469  1.3180',
      '1000.000001000.000001000.00000',
    );
    expect(topology).toMatchObject({
      atomNames: ['C1234', 'OW', 'OW'],
      elements: ['C', 'O', 'O'],
      residueNames: ['ABCDE', 'SOL', 'SOL'],
      residueIds: ['99999', '0', '1'],
    });
    expect([...positions.slice(0, 3)]).toEqual([-100.126, 1001.624, -101.679]);
    expect([...velocities.slice(0, 3)]).toEqual([-10.1227, -10.058, 100.0434]);
    expect([volumeOf(box), lines]).toEqual([1e9, [3, 4, 5]]);
  });

  test('there may be more decimals, no velocities and no box', () => {
    const found = gro('t', '1', '    1NA      NA    1   0.12345  -1.23456  10.00001', '0 0 0');
    expect([...found.positions]).toEqual([0.12345, -1.23456, 10.00001]);
    expect([found.velocities, found.box]).toEqual([undefined, undefined]);
  });

  test('a box of nine numbers is triclinic, and a second frame is left out', () => {
    const frame = ['t= 0.0', '2', ...ions, '3 4 5 0 0 0.1 0 0.2 -0.3'];
    const { box, topology, notices } = gro(frame, frame);
    expect(box.flat()).toEqual([3, 0, 0, 0.1, 4, 0, 0.2, -0.3, 5]);
    expect(topology.elements).toEqual(['Na', 'Cl']);
    expect(notices).toEqual(['a.gro:6: only the first frame is used']);
  });

  test.each([
    [['2', ...ions, '1 1 1'], 'a.gro:2: the second line must be the number of atoms'],
    [['t', '2', ...ions], 'a.gro:4: the file ends here, short of the 2 atoms and the box'],
    [['t', '1', ...ions, '1 1 1'], 'a.gro:4: the box should follow the 1 atoms that line 2'],
    [
      ['t', '2', ions[0], ions[1].slice(0, -1), '1 1 1'],
      'a.gro:4: the line ends before the end of z',
    ],
    [
      ['t', '2', `${ions[0]}${'  0.1000'.repeat(3)}`, ions[1], '1 1 1'],
      'a.gro:4: the line ends before the end of vx',
    ],
    [['t', '1', '1 NA NA 1 0.1 0.2 0.3', '1 1 1'], 'a.gro:3: an atom needs x, y and z in fields'],
    [['t', '2', ...ions, '1 1 0'], 'a.gro:5: the first three numbers of the box must be positive'],
    [['t', '2', ...ions, '1 1 x'], 'a.gro:5: number 3 of the box is "x"'],
  ])('mistake %# is refused', (lines, message) => {
    expect(() => gro(lines)).toThrow(message);
  });
});

describe('XYZ', () => {
  test('atoms are symbols, numbers or names, among spaces or tabs', () => {
    const { topology, positions, box } = xyz(
      ' 3',
      '',
      'o\t1 2 3',
      ' 1 1.5D+1 -.5 0 extra',
      'Cl1 0 0 90',
    );
    expect([topology.elements, box]).toEqual([['O', 'H', 'Cl'], undefined]);
    expectClose(positions, [0.1, 0.2, 0.3, 1.5, -0.05, 0, 0, 0, 9]);
  });

  test('capitals may be the name of an atom', () => {
    const { topology } = xyz('4', '', 'CA 0 0 0', 'HG 1.1 0 0', 'CL -1.8 0 0', 'CA 9 0 0');
    expect(topology.elements).toEqual(['C', 'H', 'Cl', 'Ca']);
  });

  test('extended XYZ gives the box and the order of the columns', () => {
    const header =
      'Properties=id:I:1:pos:R:3:species:S:1:velo:R:3 Lattice="20 0 0 5 30 0 0 1 40" pbc="T T T"';
    const { topology, positions, box, notices } = xyz('1', header, '7 1 2 3 Ar 0 0 1');
    expect([topology.elements, [...positions]]).toEqual([['Ar'], [0.1, 0.2, 0.3]]);
    expect(box.flat()).toEqual([2, 0, 0, 0.5, 3, 0, 0, 0.1, 4]);
    expect(notices).toEqual([expect.stringContaining('a.xyz:2: the velocities are left out')]);
    expect(xyz('1', header.replace('T T T', 'F F F'), '7 1 2 3 Ar').box).toBeUndefined();
  });

  test.each([
    [['water'], 'a.xyz:1: the first line must be the number of atoms'],
    [['2', '', 'H 0 0 0'], 'a.xyz:3: the file ends here, short of the 2 atoms'],
    [['1', '', 'H 0 0 0', 'H 0 0 1'], 'a.xyz:4: there is more here than the 1 atoms'],
    [['1', '', 'H 0 0'], 'a.xyz:3: z is missing'],
    [['1', '', 'H 0x1 0 0'], 'a.xyz:3: x is "0x1", which is not a number'],
    [['1', 'Lattice="1 2 3"', 'H 0 0 0'], 'a.xyz:2: Lattice must be 9 numbers'],
    [['1', 'Lattice="1 0 0 2 0 0 0 0 1"', 'H 0 0 0'], 'a.xyz:2: the edges of Lattice do not span'],
    [['1', 'Lattice="9 0 0 0 9 0 0 0 9" pbc="T T F"', 'H 0 0 0'], 'a.xyz:2: pbc: a box must be'],
    [['1', 'Properties=species:S:1', 'H'], 'a.xyz:2: Properties must include species and pos'],
  ])('mistake %# is refused', (lines, message) => {
    expect(() => xyz(lines)).toThrow(message);
  });
});

describe.each(['pdb', 'gro', 'xyz'])('a %s file', (format) => {
  const sample = pdb(
    'CRYST1   20.000   25.000   30.000  70.00  80.00 100.00',
    atom('CA', 'GLY', 52, [1, 2, 3], { serial: 1 }),
    atom('HA2', 'GLY', 52, [2, 2, 3], { serial: 2 }),
    atom('CA', 'GLY', '52A', [-4, 5, 6], { serial: 3 }),
    water(7, 8, ['OH2', 'H1', 'H2'], 'TIP3').map((line) => line.replace('    1 ', '    9 ')),
    atom('CA', 'CA', 8, [9, 9, 9], { serial: 7 }),
    conect(1, 2),
  );
  const text = formatStructure(format, sample);

  test('is read as it was written', async () => {
    const file = fresh(format.toUpperCase());
    const velocities = sample.positions.map((x) => -x);
    await writeStructure(file, { ...sample, velocities });
    const { topology, ...found } = await readStructure(file);
    for (const key of ['atomNames', 'elements', 'residueOf', 'residueNames'])
      expect(topology[key]).toEqual(sample.topology[key]);
    expectClose(found.positions, sample.positions, 1e-6);
    expectClose(found.box, sample.box, 1e-6);
    expectClose(found.velocities ?? [], format === 'gro' ? velocities : [], 1e-6);
    expect(topology.bonds).toEqual(format === 'pdb' ? [0, 1] : []);
    expect(readdirSync(folder).filter((name) => name.endsWith('.part'))).toEqual([]);
  });

  test('of over 99,999 atoms keeps its residues', () => {
    const waters = Array.from({ length: 33_400 }, (_, i) => i);
    const perAtom = (...three) => waters.flatMap(() => three);
    const topology = {
      atomNames: perAtom('O', 'H1', 'H2'),
      elements: perAtom('O', 'H', 'H'),
      residueOf: waters.flatMap((i) => [i, i, i]),
      residueNames: waters.map(() => 'HOH'),
      residueIds: waters.map((i) => String(i + 80_000)),
      chains: waters.map(() => ''),
      bonds: [],
    };
    const positions = Float64Array.from({ length: 300_600 }, (_, i) => i / 1000);
    const found = parseStructure(format, formatStructure(format, { topology, positions }), '');
    expect(found.topology.residueOf.join()).toBe(topology.residueOf.join());
    expectClose(found.positions.slice(-3), positions.slice(-3));
  });

  test.each([
    ['a byte-order mark', `\uFEFF${text}`],
    ['UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['CRLF', text.replaceAll('\n', '\r\n')],
    ['tabs and spaces at the ends of lines', text.replaceAll('\n', ' \t\n')],
    ['trailing blank lines', `${text}\n \n\n`],
    ['no final newline', text.trimEnd()],
  ])('may have %s', async (_, content) => {
    expect(await readStructure(written(content, format))).toEqual(parseStructure(format, text, ''));
  });

  test('that is damaged anywhere is read, or refused with its name', () => {
    const damage = fc.tuple(fc.nat(text.length), fc.nat(9), fc.constantFrom(...' \n\t-.*0xe"', ''));
    fc.assert(
      fc.property(damage, ([at, cut, put]) => {
        let found;
        try {
          found = parseStructure(format, text.slice(0, at) + put + text.slice(at + cut), 'f');
        } catch (error) {
          return error instanceof RarepathError && /^f:/.test(error.message);
        }
        return [...found.positions, ...(found.box?.flat() ?? [])].every(Number.isFinite);
      }),
      { numRuns: 500 },
    );
  });
});

test('a name or a number that no format can take is refused', async () => {
  await expect(readStructure('a.cif')).rejects.toThrow('must end in .pdb, .gro or .xyz');
  await expect(writeStructure(fresh('pdb'), xyz('1', '', 'H -1000 0 0'))).rejects.toThrow(
    /cannot write .*pdb: -1000 does not fit the 8 columns/,
  );
});
