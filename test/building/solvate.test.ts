import { existsSync, readFileSync } from 'node:fs';

import { expect, test } from '@jest/globals';

import { readStructure } from '../../lib/formats/structure-files.js';
import { solvate } from '../../lib/index.js';
import { expectClose, fresh, written } from '../support/helpers.js';

const xyz = (atoms, comment = '') =>
  written(
    `${atoms.length}\n${comment}\n${atoms.map((atom) => atom.join(' ')).join('\n')}\n`,
    'xyz',
  );

const ring = (element, radius) =>
  [0, 1, 2, 3, 4, 5].map((i) => {
    const angle = (i * Math.PI) / 3;
    return [element, radius * Math.cos(angle), radius * Math.sin(angle), 0];
  });
const benzene = xyz([...ring('C', 1.39), ...ring('H', 2.48)]);

async function solvated(options, ending = 'gro') {
  const output = fresh(ending);
  const notices = [];
  const result = await solvate({ ...options, output, onNotice: (text) => notices.push(text) });
  const { topology, positions, box } = await readStructure(output);
  const atoms = topology.elements.map((element, i) => ({
    element,
    residue: topology.residueOf[i],
    at: [...positions.subarray(3 * i, 3 * i + 3)],
  }));
  return { result, notices, output, atoms, box, topology };
}

const apart = (a, b) => Math.hypot(...a.at.map((x, k) => x - b.at[k]));

/** The least distance between residues for each pair of elements, by trying every pair and image. */
function contactsOf({ atoms, box }) {
  const near = [-1, 0, 1];
  const shifts = near.flatMap((a) =>
    near.flatMap((b) =>
      near.map((c) => box[0].map((x, k) => a * x + b * box[1][k] + c * box[2][k])),
    ),
  );
  const least = {};
  for (const a of atoms) {
    for (const b of atoms) {
      if (b.residue >= a.residue) break;
      let squared = Infinity;
      const [x, y, z] = [a.at[0] - b.at[0], a.at[1] - b.at[1], a.at[2] - b.at[2]];
      for (const s of shifts) {
        const trial = (x + s[0]) ** 2 + (y + s[1]) ** 2 + (z + s[2]) ** 2;
        if (trial < squared) squared = trial;
      }
      const pair = a.element < b.element ? a.element + b.element : b.element + a.element;
      if (!(least[pair] <= squared)) least[pair] = squared;
    }
  }
  return Object.fromEntries(Object.entries(least).map(([pair, r2]) => [pair, Math.sqrt(r2)]));
}

const volumeOf = (box) => box[0][0] * box[1][1] * box[2][2];
/** Waters in 1 nm^3 at 0.985 g/cm^3. */
const LIQUID = (0.985 * 602.214) / 18.0153;

test.each([
  ['cube', 1],
  ['dodecahedron', Math.SQRT1_2],
  ['octahedron', (4 / 9) * Math.sqrt(3)],
])('a %s of pure water has the density and the geometry of TIP3P', async (shape, volume) => {
  const made = await solvated({ shape, size: '18 A' });
  expectClose(volumeOf(made.box), volume * 1.8 ** 3, 1e-4);
  expect(made.result.waters).toBe(Math.round(LIQUID * volume * 1.8 ** 3));
  expect(made.atoms.length).toBe(3 * made.result.waters);
  for (let i = 0; i < made.atoms.length; i += 3) {
    const [o, h1, h2] = made.atoms.slice(i, i + 3);
    expectClose([apart(o, h1), apart(o, h2), apart(h1, h2)], [0.09572, 0.09572, 0.15139], 3e-6);
  }
  const { OO, HO, HH } = contactsOf(made);
  expect(OO).toBeGreaterThan(0.269);
  expect(HO).toBeGreaterThan(0.17);
  expect(HH).toBeGreaterThan(0.14);
});

test('a solute is padded, keeps its shape, and displaces its partial molar volume', async () => {
  const made = await solvated({ structure: benzene, padding: 0.7 }, 'pdb');
  expectClose(made.box[0][0], 0.496 + 1.4, 1e-4);
  expectClose(apart(made.atoms[0], made.atoms[9]), 0.387, 2e-4);
  expectClose(made.atoms[0].at, [0.948 + 0.139, 0.948, 0.948], 2e-4);
  // Benzene in water has 83 cm^3/mol.
  expectClose(made.result.soluteVolume, 0.138, 0.02);
  expect(Math.abs(made.result.waters - LIQUID * (volumeOf(made.box) - 0.138))).toBeLessThan(1.5);
  expect(contactsOf(made).CO).toBeGreaterThan(0.289);
  expect(made.notices.join()).toContain('taken to be neutral');
});

test('a closed cage holds no more water than fits', async () => {
  const cage = Array.from({ length: 150 }, (_, i) => {
    const z = 1 - (2 * i + 1) / 150;
    const [radius, angle] = [4.1 * Math.sqrt(1 - z * z), 2.39996 * i];
    return ['C', radius * Math.cos(angle), radius * Math.sin(angle), 4.1 * z];
  });
  for (const seed of [1, 2]) {
    const { OO, CO } = contactsOf(await solvated({ structure: xyz(cage), size: 1.5, seed }));
    expect(OO).toBeGreaterThan(0.269);
    expect(CO).toBeGreaterThan(0.289);
  }
});

test('ions neutralise, add salt, and keep apart', async () => {
  const options = { structure: benzene, size: [2, 2, 2.5], charge: '-2', cation: 'K' };
  const made = await solvated({ ...options, salt: '500 mM' }, 'pdb');
  // 0.5 mol/L are 0.301 pairs in 1 nm^3.
  expect(made.result.ions).toEqual({ K: 5, Cl: 3 });
  expect(made.topology.residueNames.slice(-9).join(' ')).toBe('HOH K K K K K CL CL CL');
  const { KK, ClK, ClCl, CK, CCl } = contactsOf(made);
  expect(Math.min(KK, ClK, ClCl, CK, CCl)).toBeGreaterThan(0.599);
});

test('a force field gives the charge', async () => {
  const forceField = (charge) =>
    written(
      `<ForceField>
        <AtomTypes><Type name="ca" class="ca" element="Ca" mass="40"/></AtomTypes>
        <Residues><Residue name="CA"><Atom name="CA" type="ca"/></Residue></Residues>
        <NonbondedForce coulomb14scale="1" lj14scale="1">
          <Atom type="ca" charge="${charge}" sigma="0.3" epsilon="0.5"/>
        </NonbondedForce>
      </ForceField>`,
      'xml',
    );
  const options = { structure: xyz([['Ca', 0, 0, 0]]), size: 1.2 };
  const { result } = await solvated({ ...options, forceField: forceField(2) });
  expect(result.ions).toEqual({ Na: 0, Cl: 2 });
  await expect(solvated({ ...options, forceField: forceField(1.5) })).rejects.toThrow('of 1.5');
});

test('the seed decides the result', async () => {
  const [a, b, c] = await Promise.all([1, 1, 2].map((seed) => solvated({ size: 1.2, seed })));
  expect(readFileSync(a.output, 'utf8')).toBe(readFileSync(b.output, 'utf8'));
  expect(a.atoms).not.toEqual(c.atoms);
});

test('water that is there counts, and a structure keeps its box', async () => {
  const thin = await solvated({ size: 1.6, density: 0.5, shape: 'octahedron' });
  const full = await solvated({ structure: thin.output });
  expect(full.atoms.slice(0, thin.atoms.length)).toEqual(thin.atoms);
  expect(full.box).toEqual(thin.box);
  expect(full.atoms.length / 3).toBe(Math.round(LIQUID * volumeOf(full.box)));
  await expect(solvate({ structure: full.output, output: fresh('pdb') })).rejects.toThrow('full');
});

const rod = xyz(Array.from({ length: 10 }, (_, i) => ['C', 1.5 * i, 0, 0]));
const split = written(
  [
    'split',
    '2',
    '    1MOL     C1    1   0.050   1.000   1.000',
    '    1MOL     C2    2   1.900   1.000   1.000',
    '2 2 2',
  ].join('\n'),
  'gro',
);

test.each([
  [{}, 'size: it is missing'],
  [{ size: '2 fs' }, 'expected a length'],
  [{ size: [2, 2] }, 'size: expected one length or three'],
  [{ size: [2, 2, 3], shape: 'octahedron' }, 'takes one length'],
  [{ size: 0.5 }, 'only 0.5 nm wide'],
  [{ size: 250 }, 'A bare number is in nm'],
  [{ size: 2, padding: 1 }, 'padding: give either'],
  [{ size: 2, salt: 150 }, 'salt: expected a concentration'],
  [{ size: 2, charge: 0.5 }, 'charge: expected a whole number'],
  [{ size: 2, charge: 200 }, '200 ions are too many'],
  [{ size: 2, cation: 'Mg' }, '"Mg" is not supported'],
  [{ structure: rod, size: 1.4 }, 'touches an image'],
  [{ structure: split, padding: 1 }, 'MOL1:C1 and MOL1:C2 are joined across the boundary'],
])('%j is refused', async (options, message) => {
  const output = fresh('pdb');
  await expect(solvate({ ...options, output })).rejects.toThrow(message);
  expect(existsSync(output)).toBe(false);
});

test('a file is overwritten only by force', async () => {
  const output = written('mine', 'pdb');
  await expect(solvate({ size: 1, output })).rejects.toThrow('exists');
  expect(readFileSync(output, 'utf8')).toBe('mine');
  expect((await solvate({ size: 1, output, force: true })).waters).toBe(33);
});
