// The CVs of a molecule that a setup builds from files, and the example that provides it.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { beforeAll, expect, test } from '@jest/globals';

import { readStructure, writeStructure } from '../../lib/formats/structure-files.js';
import { createEngine, createSampler, energy, Random } from '../../lib/index.js';
import { resolveDynamics } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { execute, expectClose, fresh, root, written } from '../support/helpers.js';

const example = (name) => join(root, 'examples/alanine-dipeptide', name);

let extended, helix;
beforeAll(async () => {
  const build = async (...angles) =>
    written(
      (await execute(process.execPath, [example('build-molecule.mjs'), ...angles])).stdout,
      'pdb',
    );
  [extended, helix] = await Promise.all([build(), build(-60, -45)]);
});

const setupOf = (cvs) => ({
  units: 'real',
  system: { structure: extended, forceField: [example('force-field.xml')] },
  engine: { integrator: 'velocity-verlet', timestep: '1 fs' },
  cvs,
});

function valuesIn(engine, names) {
  const { positions } = engine.system;
  const start = { positions, velocities: new Float64Array(positions.length) };
  const { path } = engine.propagate(start, { maxFrames: 1, random: new Random(1) });
  return names.map((name) => path.value(name, 0));
}

const valuesOf = async (cvs) => valuesIn(await createEngine(setupOf(cvs)), Object.keys(cvs));
const dihedral = (...atoms) => ({ type: 'dihedral', atoms });

test('the example builds L-alanine with the angles that it is given', async () => {
  const values = await valuesOf({
    phi: dihedral('ACE1:C', 'ALA2:N', 'ALA2:CA', 'ALA2:C'),
    psi: dihedral('ALA2:N', 'ALA2:CA', 'ALA2:C', 'NME3:N'),
    // About 34 degrees in L amino acids, and -34 in D.
    zeta: dihedral('ALA2:CA', 'ALA2:N', 'ALA2:C', 'ALA2:CB'),
  });
  expectClose(
    values.map((angle) => (180 * angle) / Math.PI),
    [-75, 150, 34.2],
    0.01,
  );
});

test("its force field gives the energies of OpenMM's AMBER96", async () => {
  const { terms } = await energy({ ...setupOf({}), units: 'gromacs' });
  expectClose(
    [terms.angles, terms.torsions, terms.nonbonded],
    [0.20779, 11.26098, -114.40834],
    1e-5,
  );
});

test('its box and its setup are ready for a run', async () => {
  const { engine } = await createSampler(example('setup.yaml'));
  expect(valuesIn(engine, ['turn'])[0]).toBeLessThan(25);
  expect(engine.energies(engine.system.positions).total / 545).toBeLessThan(-45);
});

const heavy = ['*:*', 'not *:H*'];

test('values agree with MDTraj', async () => {
  const values = await valuesOf({
    rmsd: { type: 'rmsd', atoms: heavy, reference: helix },
    radius: { type: 'radius-of-gyration', atoms: '*:*' },
    ends: { type: 'com-distance', groups: ['ACE1:*', 'NME3:*'] },
  });
  expectClose(values, [1.16248, 2.33088, 4.99924], 1e-4);
});

test('a reference may hold only some atoms, or lie across a box of its own', async () => {
  const cv = { type: 'rmsd', atoms: ['NME3:C', 'ACE1:O', 'ALA2:CB', 'ALA2:O'] };
  const lines = readFileSync(helix, 'utf8').split('\n');
  const byName = written(lines.filter((line) => !line.endsWith(' H')).join('\n'), 'pdb');
  const rows = [18, 5, 10, 15].map((i) => `${lines[i].at(-1)} ${lines[i].slice(30, 54)}`);
  const inOrder = written(`4\n\n${rows.join('\n')}\n`, 'xyz');
  const { topology, positions } = await readStructure(helix);
  const split = fresh('gro');
  const box = [0, 1, 2].map((i) => [0, 1, 2].map((k) => (i === k ? 0.5 : 0)));
  await writeStructure(split, { topology, box, positions: positions.map((x) => (x + 5) % 0.5) });

  const [wanted, ...values] = await valuesOf(
    Object.fromEntries(
      [helix, byName, inOrder, split].map((reference, i) => [`q${i}`, { ...cv, reference }]),
    ),
  );
  expect(wanted).toBeGreaterThan(0.3);
  expectClose(values, [wanted, wanted, wanted], 1e-6);
});

test('a resolved setup holds its reference, and resolves to itself', async () => {
  const resolve = async (setup) => (await resolveDynamics(await openSource(setup))).setup;
  const setup = await resolve(setupOf({ q: { type: 'rmsd', atoms: 'ACE1:C*', reference: helix } }));
  expectClose(setup.cvs.q.reference, [0, 0, 0, 1.522, 0, 0]);
  expect(await resolve(JSON.parse(JSON.stringify(setup)))).toEqual(setup);
});

test.each([
  ['missing.pdb', 'cvs.q.reference: cannot read'],
  [written('1\n\nC 0 0 0\n', 'xyz'), "neither the system's 22 nor the group's 2"],
  [written('2\n\nC 0 0 0\nO 1 0 0\n', 'xyz'), 'an atom of O where the system has ACE1:C'],
])('a reference that does not fit is refused with its line (%#)', async (reference, message) => {
  const file = written(
    JSON.stringify(setupOf({ q: { type: 'rmsd', atoms: 'ACE1:C*', reference } }), null, 1),
  );
  const failure = await createEngine(file).catch((error) => error.message);
  expect(failure).toContain(message);
  expect(failure).toContain(`${file}:17: `);
});
