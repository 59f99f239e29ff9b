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
import { atom, conect, pdb, water } from '../support/pdb.js';

const reader =
  (format) =>
  (...lines) =>
    parseStructure(format, lines.flat().join('\n'), `a.${format}`);
const [gro, xyz] = ['gro', 'xyz'].map(reader);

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

  test.each([
    ['12000.0000013000.0000014000.00000', [12_000, 13_000, 14_000]],
    ['   5.00000120000.00000 999.00000', [5, 120_000, 999]],
    [`1000.0002000.0003000.000${' 0.000'.repeat(5)}-1500.000`, [1000, 2000, 3000]],
  ])('the box %s has numbers that outgrow their fields', (line, sides) => {
    expect(gro('t', '2', ions, line).box.map((edge, k) => edge[k])).toEqual(sides);
  });

  test('so may positions', () => {
    const far = '    1NA      NA    112000.001-1000.002   0.003';
    const wanted = [12_000.001, -1000.002, 0.003];
    expect([...gro('t', '2', far, ions[1], '0 0 0').positions]).toEqual([...wanted, 1.1, 1.2, 1.3]);
    expect([...gro('t', '2', ions[0], far, '0 0 0').positions]).toEqual([0.1, 0.2, 0.3, ...wanted]);
  });

  test.each([0, 1])('velocities that only atom %d has are left out with a notice', (moving) => {
    const atoms = ions.map((line, i) => (i === moving ? line + '  0.1000'.repeat(3) : line));
    const { velocities, notices } = gro('t', '2', atoms, '1 1 1');
    expect([velocities, notices]).toEqual([
      undefined,
      [expect.stringContaining(`a.gro:${4 - moving}: this atom has no velocity`)],
    ]);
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
      ['t', '2', `${ions[0]}${'  0.1000'.repeat(3)}`, `${ions[1]}  0.1000`, '1 1 1'],
      'a.gro:4: the line ends before the end of vy',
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

  test('HE and NE are noble gases only where they have no bond', () => {
    const { topology } = xyz('4', '', 'NE 0 0 0', 'HE 1 0 0', 'NE 5 0 0', 'HE 8 0 0');
    expect(topology.elements).toEqual(['N', 'H', 'Ne', 'He']);
  });

  test('a box that is no Lattice is left out with a notice', () => {
    const { box, notices } = xyz('1', '# CELL(abcABC):  9.0 9.0 9.0 90 90 90', 'H 0 0 0');
    expect([box, notices]).toEqual([undefined, [expect.stringContaining('a.xyz:2: the box in')]]);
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
