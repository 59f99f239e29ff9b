import { readFileSync } from 'node:fs';
import { join } from 'node:path';

import { expect } from '@jest/globals';

import { resolveDynamics } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { RarepathError } from '../../lib/support/errors.js';
import { root, written } from '../support/helpers.js';

export const fixture = (name) => join(root, 'test/fixtures/molecules', name);
export const textOf = (name) => readFileSync(fixture(name), 'utf8');

/** A copy of a fixture with changes, each a pair for `replace` or a function. All must have an effect. */
export function edited(name, ...changes) {
  const text = changes.reduce((before, change) => {
    const after = Array.isArray(change) ? before.replace(...change) : change(before);
    expect(after).not.toBe(before);
    return after;
  }, textOf(name));
  return written(text.replace('"water.xml"', `"${fixture('water.xml')}"`), name.split('.').pop());
}

export const peptide = { structure: fixture('small.pdb'), forceField: fixture('peptide.xml') };
export const serialised = { structure: fixture('small.pdb'), openmmSystem: fixture('system.xml') };
export const amber = {
  structure: fixture('octahedron.rst7'),
  prmtop: fixture('octahedron.prmtop'),
};

export const engine = {
  integrator: 'baoab',
  timestep: '1 fs',
  temperature: '300 K',
  friction: '1/ps',
};

export async function resolved(system, units = 'gromacs') {
  const { setup, notices } = await resolveDynamics(await openSource({ units, system, engine }));
  return { ...setup.system, setup, notices };
}

export async function refusal(system, units?) {
  const error = await resolved(system, units).then(
    () => 'it was accepted',
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(RarepathError);
  return error.message;
}

/** The line of a file on which a text first appears, as `file:line`. */
export function placeIn(file, text) {
  const lines = readFileSync(file, 'utf8').split('\n');
  return `${file}:${lines.findIndex((line) => line.includes(text)) + 1}`;
}

/** A model's terms as sorted rows of text, so that their order and direction do not count. */
export function termsOf({ masses, bonds, angles, torsions, constraints, nonbonded }) {
  const digits = (x) => Number(x.toPrecision(9));
  const rows = ({ atoms, ...columns }, size) =>
    Array.from({ length: atoms.length / size }, (_, row) => {
      const own = atoms.slice(size * row, size * (row + 1));
      const values = Object.keys(columns)
        .sort()
        .map((key) => digits(columns[key][row]));
      return `${own[0] < own.at(-1) ? own : own.reverse()}: ${values}`;
    }).sort();
  const { charges, types, sigma, epsilon, exceptions } = nonbonded;
  return {
    bonds: rows(bonds, 2),
    angles: rows(angles, 3),
    torsions: rows(torsions, 4),
    constraints: rows(constraints, 2),
    exceptions: rows(exceptions, 2),
    atoms: masses.map((mass, i) => `${i}: ${[mass, charges[i], types[i]].map(digits)}`),
    table: [...sigma, ...epsilon].map(digits),
  };
}

/** The root mean square of the differences, over that of the expected values. */
export function relativeError(got, wanted) {
  const [a, b] = [got.flat(), wanted.flat()];
  expect(a.length).toBe(b.length);
  return Math.hypot(...a.map((x, i) => x - b[i])) / Math.hypot(...b);
}
