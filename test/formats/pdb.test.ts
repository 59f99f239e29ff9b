import { describe, expect, test } from '@jest/globals';

import { expectClose } from '../support/helpers.js';
import { atom, conect, element, pdb, water } from '../support/pdb.js';

const volumeOf = ([a, b, c]) => a[0] * b[1] * c[2];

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
