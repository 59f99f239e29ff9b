// The setup of a run file runs only the code that the caller names, and only on the system that it had.
import { existsSync, writeFileSync } from 'node:fs';

import { describe, expect, test } from '@jest/globals';

import { RarepathError } from '../../lib/index.js';
import { resolveDynamics, resolveRun } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { restoreSetup, SetupComparison, storeSetup } from '../../lib/setup/stored-setup.js';
import { doubleWell, fresh, written } from '../support/helpers.js';

const trace = fresh('trace');
const module = written('export default () => 1;', 'mjs');
const external = { program: 'lammps', input: written('', 'in'), command: ['touch', trace, '--'] };
const { cvs, sampling } = doubleWell();

test.each([
  ['External', { system: { External: external } }],
  ['a setup named again', { system: { EXTERNAL: { namedIn: { system: { external } } } } }],
  ['System', { system: undefined, System: { external } }],
  ['a permit', { system: { External: external }, permit: { external: { namedIn: {} } } }],
  ['Custom', { cvs: { ...cvs, q: { type: 'Custom', module } } }],
  ['Type', { cvs: { ...cvs, q: { Type: 'custom', Module: module } } }],
  ['Scheme', { sampling: { ...sampling, ensembles: {}, Scheme: { module } } }],
  ['a scheme without ensembles', { sampling: { ...sampling, scheme: { module } } }],
  ['Ensembles', { sampling: { ...sampling, Ensembles: { long: { module } } } }],
])('code under %s is refused', async (_, change) => {
  const stored = JSON.stringify({ ...doubleWell(), ...change });
  for (const resolve of 'sampling' in change ? [resolveRun] : [resolveRun, resolveDynamics]) {
    // As on its way to the worker of `md`.
    const open = async () => openSource(structuredClone(restoreSetup(stored, {})));
    const resolving = open().then<unknown>(resolve);
    await expect(resolving).rejects.toThrow(RarepathError);
    await expect(resolving).rejects.toThrow(/not as rarepath writes it|permit: no such option/);
  }
  expect(existsSync(trace)).toBe(false);
});

test('a program must have the files, masses, box and constraints of the run', async () => {
  const [first, second] = [written('a', 'ff'), written('b', 'ff')];
  const describing = (change = {}) => {
    const system = {
      ...{ units: 'reduced', dimensions: 1, masses: [1, 1], positions: [0, 1] },
      ...{ integrators: ['baoab'], conservesMomentum: false, files: [first, second] },
      ...{ box: { vectors: [[9]], periodic: [true] }, ...change },
    };
    const code = `export default () => ({ describe: () => (${JSON.stringify(system)}), open() {} });`;
    return { system: { external: { program: 'custom', module: written(code, 'mjs') } } };
  };
  const stored = storeSetup((await resolveRun(await openSource(doubleWell(describing())))).setup);
  const again = async (change?) =>
    resolveRun(await openSource(restoreSetup(stored, { external: describing(change) })));
  await again({ masses: [1, 1 + 1e-7] });
  await expect(again({ masses: [1, 2] })).rejects.toThrow('other masses');
  await expect(again({ box: { vectors: [[8]], periodic: [true] } })).rejects.toThrow('another box');
  await expect(again({ constraints: { atoms: [0, 1], length: [1] } })).rejects.toThrow(
    'other constraints',
  );
  writeFileSync(first, 'b');
  writeFileSync(second, 'a');
  await expect(again()).rejects.toThrow(`${first} has changed`);
});

describe('the comparison of stored setups', () => {
  const lennardJones = {
    type: 'lennard-jones',
    cutoff: 0.9,
    parameters: [{ epsilon: 1, sigma: 0.3 }],
  };
  const trap = { type: 'harmonic', k: 2 };
  const far = { cv: 'r', min: 0.8 };
  const base = {
    units: 'gromacs',
    system: {
      box: { size: 2 },
      particles: [0, 0.4, 0.8].map((x) => ({ position: [x, 0, 0] })),
      potentials: [lennardJones, trap],
    },
    engine: { integrator: 'baoab', timestep: 0.002, temperature: 300, friction: 1 },
    cvs: {
      r: { type: 'distance', atoms: [0, 1] },
      size: { type: 'radius-of-gyration', atoms: [0, 1, 2] },
      bend: { type: 'angle', atoms: [0, 1, 2] },
      q: { type: 'expression', formula: 'sqrt(r^2 + 0.5) - size' },
    },
    states: { A: { cv: 'r', max: 0.4 }, B: { and: [far, { cv: 'bend', min: Math.PI / 3 }] } },
    sampling: {
      method: 'mstis',
      interfaces: { A: { cv: 'r', values: [0.4, 0.6] } },
      moves: { shooting: 1, minus: 2 },
    },
  };

  /** The section in which the setup differs once the value at a dotted place is replaced. */
  async function differenceWith(place, value) {
    const changed = structuredClone(base);
    const keys = place.split('.');
    keys.slice(0, -1).reduce((tree, key) => tree[key], changed)[keys.at(-1)] = value;
    const [first, second] = await Promise.all(
      [base, changed].map(async (setup) =>
        storeSetup((await resolveRun(await openSource(setup))).setup),
      ),
    );
    return new SetupComparison().difference(
      { path: 'a.h5', setup: first },
      { path: 'b.h5', setup: second },
    );
  }

  test('names the file whose setup is garbled', () => {
    const [first, second] = ['{"system":1}', '{'].map((setup, i) => ({ path: `${i}.h5`, setup }));
    expect(() => new SetupComparison().difference(first, second)).toThrow(
      /^0.h5: the setup in this run file is not as rarepath writes it/,
    );
  });

  test.each([
    ['units', { length: '10 A', energy: '1000 J/mol', mass: '1 Da' }],
    ['system.box', { size: [2, '20 A', 2], periodic: [true, true, true] }],
    [
      'system.box',
      {
        vectors: [
          [2, 0, 0],
          [0, 2, 0],
          [0, 0, 2],
        ],
      },
    ],
    ['system.potentials', [trap, lennardJones]],
    [
      'system.potentials.0',
      { type: 'lennard-jones', parameters: [{ epsilon: 1, sigma: 0.3, cutoff: 0.9 }] },
    ],
    ['system.potentials.1', { ...trap, k: [2, 2, 2], center: ['0', 0, -0], atoms: '0-2' }],
    [
      'engine',
      { ...base.engine, timestep: '2 fs', friction: '1', precision: 'mixed', minimize: false },
    ],
    ['cvs.r.atoms', ['1', '0']],
    ['cvs.size.atoms', '0-2'],
    ['cvs.q.formula', 'SQRT(.50+(r)**2)-size'],
    ['states.B.and', [{ cv: 'bend', min: '60 deg' }, far]],
    ['sampling.moves', { minus: { weight: 2 }, Shooting: '1' }],
    ['sampling.shooting', { type: 'two-way', selector: { type: 'uniform' } }],
  ])('takes another spelling of %s for the same (%#)', async (place, value) => {
    expect(await differenceWith(place, value)).toBeUndefined();
  });

  test.each([
    ['units', 'real'],
    ['system.box', { size: 2, periodic: [true, true, false] }],
    ['system.potentials', [lennardJones, trap, trap]],
    ['system.potentials.0.cutoff', 0.8],
    ['system.potentials.1.k', [2, 2, 3]],
    ['system.potentials.1.atoms', '0-1'],
    ['engine.temperature', 300.000001],
    ['cvs.r.atoms', ['0', '2']],
    ['cvs.bend.atoms', [1, 0, 2]],
    ['cvs.q.formula', 'size - sqrt(r^2 + 0.5)'],
    ['states.B', { or: base.states.B.and }],
    ['sampling.moves', { shooting: 2, minus: 1 }],
    ['sampling.interfaces.A.values', [0.4, 0.7]],
  ])('tells another %s apart (%#)', async (place, value) => {
    expect(await differenceWith(place, value)).toBe(place.split('.')[0]);
  });
});
