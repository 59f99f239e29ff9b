// A structure of over 1 MB is loaded in a worker, which must change nothing that a user sees.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';

import { expect, test } from '@jest/globals';

import { energy, md, solvate } from '../../lib/index.js';
import { fresh, root, written } from '../support/helpers.js';

test('a large structure gives the energy of a small one, placed errors, and protects its files', async () => {
  const structure = fresh('pdb');
  await solvate({ output: structure, size: 2.1 });
  const padded = written(
    `${'REMARK'.padEnd(79)}\n`.repeat(13_000) + readFileSync(structure, 'utf8'),
    'pdb',
  );
  expect(statSync(padded).size).toBeGreaterThan(1e6);
  const forceField = join(root, 'examples/alanine-dipeptide/force-field.xml');
  const setupOf = (file, more = {}) => ({
    units: 'gromacs',
    system: { structure: file, forceField, ...more },
  });

  expect(await energy(setupOf(padded))).toEqual(await energy(setupOf(structure)));
  await expect(energy(setupOf(padded, { nonbonded: { cutoff: 2 } }))).rejects.toThrow(
    'system.nonbonded.cutoff: the cutoff of 2 nm is over half the box',
  );
  const engine = { integrator: 'velocity-verlet', timestep: 0.001 };
  await expect(
    md({ ...setupOf(padded), engine }, { steps: 1, finalStructure: padded, force: true }),
  ).rejects.toThrow(/finalStructure/);
});
