// Bonds and templates from structures as they come, and what is said when there are none.
import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { Space } from '../../lib/forcefields/space.js';
import { formatStructure, readStructure } from '../../lib/formats/structure-files.js';
import { expectClose, written } from '../support/helpers.js';
import {
  amber,
  edited,
  fixture,
  peptide,
  placeIn,
  refusal,
  resolved,
  serialised,
  termsOf,
} from '../support/molecules.js';

const small = await readStructure(fixture('small.pdb'));
const plain = (await resolved(peptide)).model;

const indexOf = (residue, name) =>
  small.topology.atomNames.findIndex(
    (own, i) => own === name && small.topology.residueOf[i] === residue,
  );
const positionOf = (atom) => [...small.positions.subarray(3 * atom, 3 * atom + 3)];
const without = (pattern) => (text) => text.replace(new RegExp(`^.{12}${pattern}.*\n`, 'gm'), '');

/** The small structure with no bonds listed, after a change to its positions. */
function moved(change) {
  const positions = small.positions.slice();
  change(positions);
  return written(
    formatStructure('pdb', { ...small, positions, topology: { ...small.topology, bonds: [] } }),
    'pdb',
  );
}

function asXyz({ topology, positions }, order = [...topology.elements.keys()]) {
  const rows = order.map(
    (i) =>
      `${topology.elements[i]} ${positions
        .slice(3 * i, 3 * i + 3)
        .map((x) => 10 * x)
        .join(' ')}`,
  );
  return written([rows.length, '', ...rows].join('\n'), 'xyz');
}

test('no name and no CONECT record is needed', async () => {
  const { topology } = small;
  const renamed = {
    ...topology,
    atomNames: topology.elements.map((element, i) => `${element}${i % 100}`),
    residueNames: topology.residueNames.map(() => 'XYZ'),
    bonds: [],
  };
  const structure = written(formatStructure('pdb', { ...small, topology: renamed }), 'pdb');
  expect(termsOf((await resolved({ ...peptide, structure })).model)).toEqual(termsOf(plain));
});

test('a GRO file with the names of GROMACS gives the same model, with its velocities', async () => {
  const velocities = small.positions.map((_, n) => (n % 7) / 4);
  const text = formatStructure('gro', { ...small, velocities })
    .replace(/HOH +O(?= )/g, 'SOL     OW')
    .replace(/HOH +H(\d)/g, 'SOL    HW$1');
  const { model } = await resolved({ ...peptide, structure: written(text, 'gro') });
  expect(model.topology.atomNames.slice(-3)).toEqual(['OW', 'HW1', 'HW2']);
  expect(termsOf(model)).toEqual(termsOf(plain));
  expectClose(model.velocities, velocities);
});

test('molecules that a triclinic box cuts apart are made whole', async () => {
  const whole = await readStructure(fixture('triclinic.pdb'));
  const positions = whole.positions.map((x, n) => {
    const atom = Math.floor(n / 3);
    return whole.box.reduce(
      (sum, edge, e) => sum + edge[n % 3] * ((((atom * (e + 2)) >> e) % 3) - 1),
      x,
    );
  });
  const [first, second] = await Promise.all(
    [whole.positions, positions].map(async (given) => {
      const structure = written(formatStructure('gro', { ...whole, positions: given }), 'gro');
      return (await resolved({ ...peptide, structure })).model;
    }),
  );
  const bondVectors = ({ topology: { bonds }, positions: x }) =>
    bonds.flatMap((atom, n) => [0, 1, 2].map((k) => x[3 * atom + k] - x[3 * bonds[n ^ 1] + k]));
  expect(termsOf(second)).toEqual(termsOf(first));
  expectClose(bondVectors(second), bondVectors(first), 1e-4);
});

test('the cell list finds the pairs that a search of all images finds', () => {
  const coordinates = fc.array(fc.integer({ min: -1500, max: 1500 }), {
    minLength: 180,
    maxLength: 180,
  });
  const boxes = [
    undefined,
    [
      [1.3, 0, 0],
      [0.4, 3, 0],
      [-0.6, 0.5, 1.1],
    ],
    [
      [2, 0, 0],
      [0, 2, 0],
      [0, 0, 2],
    ],
  ];
  fc.assert(
    fc.property(
      coordinates,
      fc.constantFrom(...boxes),
      fc.constantFrom(0.1505, 0.4505),
      (picometres, box, radius) => {
        const x = picometres.map((value) => value / 1000);
        const steps = box ? [-4, -3, -2, -1, 0, 1, 2, 3, 4] : [];
        const shifts = steps.flatMap((a) =>
          steps.flatMap((b) =>
            steps.map((c) => [0, 1, 2].map((k) => a * box[0][k] + b * box[1][k] + c * box[2][k])),
          ),
        );
        const atoms = [...Array(60).keys()];
        const wanted = atoms.flatMap((j) =>
          atoms.slice(0, j).flatMap((i) => {
            const [dx, dy, dz] = [0, 1, 2].map((k) => x[3 * j + k] - x[3 * i + k]);
            const isNear = (s) =>
              (dx + s[0]) ** 2 + (dy + s[1]) ** 2 + (dz + s[2]) ** 2 < radius ** 2;
            return isNear([0, 0, 0]) || shifts.some(isNear) ? `${i} ${j}` : [];
          }),
        );
        const found = [];
        new Space(x, box).nearPairs(atoms, radius, (i, j) => found.push(`${i} ${j}`));
        expect(found.sort()).toEqual(wanted.sort());
      },
    ),
    { numRuns: 12 },
  );
});

test('close contacts with water and ions make no bonds', async () => {
  const [water, ion] = [indexOf(11, 'O'), indexOf(8, 'NA')];
  const structure = moved((positions) => {
    const target = positionOf(indexOf(1, 'SG'));
    for (let n = 0; n < 9; n++)
      positions[3 * water + n] +=
        target[n % 3] - positionOf(water)[n % 3] + (n % 3 === 0 ? -0.16 : 0);
    positions.set(
      positionOf(indexOf(6, 'OD1')).map((x) => x + 0.07),
      3 * ion,
    );
  });
  const { model, notices } = await resolved({ ...peptide, structure });
  expect([termsOf(model), notices]).toEqual([termsOf(plain), []]);
});

test('a CONECT record to an ion, or between the hydrogens of a water, is no bond', async () => {
  const structure = edited('small.pdb', [
    'END',
    'CONECT   99   19\nCONECT  136  137\nCONECT  135  136  137\nEND',
  ]);
  expect((await readStructure(structure)).topology.bonds.length).toBe(10);
  expect(termsOf((await resolved({ ...peptide, structure })).model)).toEqual(termsOf(plain));
});

test('a distorted residue gets the bonds of the template with its names, and a notice', async () => {
  const [carbon, hydrogen] = [indexOf(4, 'CZ'), indexOf(4, 'HZ')];
  const structure = moved((positions) =>
    positions.set(
      positionOf(hydrogen).map((x, k) => 1.7 * x - 0.7 * positionOf(carbon)[k]),
      3 * hydrogen,
    ),
  );
  const { model, notices } = await resolved({ ...peptide, structure });
  expect(termsOf(model)).toEqual(termsOf(plain));
  expect(notices).toEqual([expect.stringContaining('residue PHE 5 of chain A')]);
});

test('in an XYZ file each molecule is a residue', async () => {
  const solvent = [...small.topology.elements.keys()].slice(97);
  const system = { structure: asXyz(small, solvent), forceField: fixture('water.xml') };
  const { model, box } = await resolved(system);
  expect(model.topology.residueNames).toEqual(['NA', 'NA', 'CL', ...Array(12).fill('HOH')]);
  expect([box, model.nonbonded.method, model.constraints.length.length]).toEqual([
    undefined,
    'no-cutoff',
    36,
  ]);
  const mixed = asXyz(small, [100, 103, 101, 102, 104, 105]);
  expect(await refusal({ ...system, structure: mixed })).toContain(
    `${mixed}:4: atom 1 lies among the atoms of another`,
  );
});

test('an XYZ file gives positions to a System or a prmtop', async () => {
  const { model, box } = await resolved({ ...serialised, structure: asXyz(small) });
  expect(model.topology.bonds).toEqual(plain.topology.bonds);
  expect(model.topology.residueNames.slice(0, 5)).toEqual(['MOL', 'NA', 'NA', 'CL', 'HOH']);
  expectClose(box.size, [2.3, 2.4, 2.5]);

  const original = await resolved(amber);
  const second = await resolved({ ...amber, structure: asXyz(original.model) });
  expect(second.model.topology).toEqual(original.model.topology);
  expectClose(second.box.vectors, original.box.vectors, 1e-7);
  expect(second.notices).toEqual([expect.stringContaining('has no box, so that of')]);
});

test.each([
  [
    'a hydrogen is missing',
    [without('HD21 ASN')],
    'N   ASN',
    /residue ASN 4 of chain A\. The nearest is ASN \(.*peptide.xml:\d+\); missing atoms: HD21\.$/,
  ],
  [
    'all hydrogens are missing',
    [[/^.*H\n/gm, '']],
    'N   GLY',
    /nearest is NGLY .*missing atoms: H1, H2, H3, HA2 and HA3\. The structure needs all/,
  ],
  [
    'a side chain is cut short',
    [without(' (OD.|CG ) ASP')],
    'N   ASP',
    /nearest is ASP .*missing atoms: CG, OD1 and OD2\.$/,
  ],
  [
    'an element is wrong',
    [[/ OD1( ASN.*)O\n/, ' SD1$1S\n']],
    'N   ASN',
    /missing atoms: OD1; extra atoms: SD1\.$/,
  ],
  [
    'a residue is left out',
    [without('.... ASN')],
    'N   PRO',
    /nearest is PRO .*; lacking a bond to another residue: C\.$/,
  ],
  [
    'water has a fourth site',
    [[/(.*) H2 ( HOH B {2}15.*)H\n/, '$&$1 MW $2\n']],
    'O   HOH B  15',
    /nearest is HOH .*extra atoms: MW/,
  ],
  [
    'an ion is unknown',
    [[/CL {4}CL(.*)Cl\n/i, 'BR    BR$1Br\n']],
    'BR ',
    /No template holds Br\. Water and ions often/,
  ],
])('the residue is named when %s', async (_, changes, firstAtom, explanation) => {
  const structure = edited('small.pdb', ...changes);
  const message = await refusal({ ...peptide, structure });
  expect(message).toContain(
    `${placeIn(structure, firstAtom)}: the force field has no template for`,
  );
  expect(message).toMatch(explanation);
});

test('a molecule that is bonded to its own image is refused', async () => {
  const forceField = written(
    `<ForceField><AtomTypes><Type name="S" class="S" element="S" mass="32"/></AtomTypes>
    <Residues><Residue name="S"><Atom name="S" type="S"/><ExternalBond from="0"/><ExternalBond from="0"/></Residue></Residues>
    <HarmonicBondForce><Bond class1="" class2="" length="1" k="1"/></HarmonicBondForce>
    <HarmonicAngleForce><Angle class1="" class2="" class3="" angle="3" k="1"/></HarmonicAngleForce>
    <NonbondedForce coulomb14scale="1" lj14scale="1"><Atom type="S" charge="0" sigma="1" epsilon="0"/></NonbondedForce></ForceField>`,
    'xml',
  );
  const topology = {
    atomNames: ['S', 'S', 'S'],
    elements: ['S', 'S', 'S'],
    residueOf: [0, 1, 2],
    residueNames: ['S', 'S', 'S'],
    residueIds: ['1', '2', '3'],
    chains: ['A', 'A', 'A'],
    bonds: [0, 1, 1, 2, 2, 0],
  };
  const positions = Float64Array.of(0, 0, 0, 0.8, 0, 0, 1.6, 0, 0);
  const structure = written(formatStructure('pdb', { topology, positions, box: small.box }), 'pdb');
  expect(await refusal({ structure, forceField })).toContain(
    'bond a molecule to its own periodic image',
  );
});

test('atoms that overlap are named, across the box too', async () => {
  const [first, second] = [indexOf(8, 'NA'), indexOf(9, 'NA')];
  const apart = (gap) =>
    moved((positions) => {
      positions.set([1.1, 1.2, 1.2], 3 * first);
      positions.set([1.1 + gap, 1.2, 1.2], 3 * second);
    });
  const structure = apart(2.33);
  expect(await refusal({ ...peptide, structure })).toMatch(
    /pdb:\d+: NA2:NA \(atom 98\) and NA1:NA \(atom 97\) on line \d+ overlap: they are 0.03 nm apart across the periodic box/,
  );
  await resolved({ ...peptide, structure, nonbonded: { method: 'no-cutoff' } });
  await resolved({ ...peptide, structure: apart(0.06) });
});
