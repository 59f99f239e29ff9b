// Energies and forces against OpenMM's reference platform. scripts/references/ makes the expected values.
import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

import { beforeAll, describe, expect, test } from '@jest/globals';

import { energy, UnitSystem } from '../../lib/index.js';
import { execute, expectClose, root, written } from '../support/helpers.js';
import {
  amber,
  edited,
  fixture,
  peptide,
  relativeError,
  resolved,
  termsOf,
  textOf,
} from '../support/molecules.js';

const { cases, orderings } = JSON.parse(textOf('expected.json'));

function located(system) {
  const files = ['structure', 'forceField', 'openmmSystem', 'prmtop'].filter(
    (key) => key in system,
  );
  return { ...system, ...Object.fromEntries(files.map((key) => [key, fixture(system[key])])) };
}

/** Up to 256 atoms all is in double precision, and only PME's tolerance of 1e-6 is left. Beyond, single precision is. */
function expectAgreement(got, wanted, method) {
  const isDouble = wanted.forces.length <= 256;
  const tolerance = isDouble ? (method === 'pme' ? 1e-5 : 2e-7) : 5e-5;
  for (const term of ['bonds', 'angles', 'torsions'])
    expectClose(got.terms[term] ?? 0, wanted.terms[term], isDouble ? 1e-9 : 5e-5);
  expectClose(got.terms.nonbonded, wanted.terms.nonbonded, 2 * tolerance);
  expect(relativeError(got.forces, wanted.forces)).toBeLessThan(tolerance);
}

test.each(Object.keys(cases))('%s', async (name) => {
  const wanted = cases[name];
  const system = located(wanted.system);
  const { model } = await resolved(system);
  expectClose(model.masses, wanted.masses, 1e-6);
  expect(model.constraints.length.length).toBe(wanted.constraints);
  if (wanted.lastVelocity) expectClose(model.velocities.slice(-3), wanted.lastVelocity);
  expectAgreement(await energy({ units: 'gromacs', system }), wanted, model.nonbonded.method);
});

test.each(Object.keys(orderings))('impropers in the %s order', async (ordering) => {
  const forceField = edited('peptide.xml', ['ordering="default"', `ordering = "${ordering}"`]);
  const { terms } = await energy({ units: 'gromacs', system: { ...peptide, forceField } });
  expectClose(terms.torsions, orderings[ordering], 1e-9);
  expect(new Set(Object.values(orderings)).size).toBe(4);
});

test.each(['real', 'metal', 'au', 'si'])('in the units %s', async (name) => {
  const units = new UnitSystem(name);
  const wanted = cases['all bonds and heavy hydrogens'];
  const nonbonded = { ...wanted.system.nonbonded, cutoff: '9 A' };
  const system = { ...located(wanted.system), nonbonded, hydrogenMass: '3 Da' };
  const { terms, forces } = await energy({ units: name, system });
  const got = {
    terms: Object.fromEntries(
      Object.entries(terms).map(([key, x]) => [key, units.express(x, 'kJ/mol')]),
    ),
    forces: forces.flat().map((x) => units.express(x, 'kJ/mol/nm')),
  };
  expectAgreement(got, wanted, 'pme');
  const { model } = await resolved(amber, name);
  expectClose(
    model.velocities.slice(-3).map((v) => units.express(v, 'nm/ps')),
    cases.prmtop.lastVelocity,
  );
  expectClose(units.express(model.masses.at(-1), 'Da'), 1.008, 1e-4);
});

const PYTHON = '/usr/bin/python3';
const hasOpenmm = spawnSync(PYTHON, ['-c', 'import openmm.app, numpy']).status === 0;
if (!hasOpenmm) console.warn(`Skipping the Amber force fields: ${PYTHON} lacks OpenMM.`);

(hasOpenmm ? describe : describe.skip)(
  'all amino acids, termini, a disulfide, DNA and ions',
  () => {
    const structure = fixture('protein.pdb');
    const forceFields = [
      'amber96.xml,tip3p.xml',
      'amber99sbildn.xml,spce.xml',
      'amber14-all.xml,amber14/tip3p.xml',
      'amber14-all.xml,amber14/tip3pfb.xml',
      'amber14-all.xml,amber14/spce.xml',
    ];
    let results;
    beforeAll(async () => {
      const script = join(root, 'scripts/references/amber.py');
      const { status, stdout, stderr } = await execute(
        PYTHON,
        [script, structure, ...forceFields],
        { maxBuffer: 1e8 },
      );
      expect(status === 0 ? '' : stderr).toBe('');
      results = JSON.parse(stdout);
    });

    test.each(forceFields)('%s', async (name) => {
      const wanted = results[name];
      const system = {
        structure,
        forceField: wanted.paths,
        nonbonded: { method: 'reaction-field' },
        constraints: 'h-bonds',
      };
      const ours = await resolved(system);
      const theirs = await resolved({ structure, openmmSystem: written(wanted.xml, 'xml') });
      expect(ours.notices).toEqual([]);
      expect(termsOf(ours.model)).toEqual(termsOf(theirs.model));
      expectAgreement(
        await energy({ units: 'gromacs', system: ours.setup.system }),
        wanted,
        'reaction-field',
      );
    });
  },
);
