// Setups of coarse-grained beads, as far as they go without the core.
import { rmSync } from 'node:fs';

import { describe, expect, test } from '@jest/globals';

import { parseTable } from '../../lib/formats/table.js';
import { loadSetup } from '../../lib/jobs/load.js';
import { resolveDynamics } from '../../lib/setup/resolve.js';
import { openSource } from '../../lib/setup/source.js';
import { System } from '../../lib/system/system.js';
import { resample } from '../../lib/system/tables.js';
import { expectClose, written } from '../support/helpers.js';
import { blockMean, expectAgreement } from '../support/statistics.js';

const engine = { integrator: 'baoab', timestep: 0.01, temperature: 1, friction: 1 };
const resolve = async (system, rest = {}) =>
  resolveDynamics(await openSource({ units: 'reduced', engine, system, ...rest }));
const systemOf = async (...given) => (await resolve(...given)).setup.system;

const dpd = { type: 'dpd', cutoff: 1, repulsion: 25 };
const spring = { type: 'harmonic-bond', k: 4, length: 0.7 };
const fene = { type: 'fene', k: 30, maxLength: 1.5 };
const walks = { arrangement: 'random-walk', count: 2, length: 3 };
const chains = (fill = {}, potentials: object[] = [spring], rest = {}) => ({
  box: { size: 6 },
  fill: [{ ...walks, ...fill }],
  potentials,
  ...rest,
});
const apart = ({ position: a }, { position: b }, side = Infinity) =>
  Math.hypot(...a.map((x, k) => x - b[k]).map((d) => d - (side * Math.round(d / side) || 0)));

describe('chains', () => {
  test('are freely jointed, also in a triclinic box', async () => {
    const box = {
      vectors: [
        [6, 0, 0],
        [3, 6, 0],
        [1, 2, 4],
      ],
    };
    const { particles, bonds } = await systemOf(
      chains({ count: 1000, length: 6 }, [spring], { box }),
    );
    expect(bonds).toHaveLength(5000);
    expectClose(
      bonds.slice(0, 20).map(([a, b]) => apart(particles[a], particles[b])),
      new Array(20).fill(0.7),
    );
    const ends = Array.from(
      { length: 1000 },
      (_, i) => apart(particles[6 * i], particles[6 * i + 5]) ** 2,
    );
    expectAgreement(blockMean(ends), 5 * 0.7 ** 2, 0.03);
  });

  test('keep their distance, and stay within edges that are not periodic', async () => {
    const box = { size: 6, periodic: [true, true, false] };
    const fill = { count: 4, length: 25, minDistance: 0.9 };
    const { particles } = await systemOf(chains(fill, [fene], { box }));
    const pairs = particles.flatMap((a, i) => particles.slice(0, i).map((b) => apart(a, b)));
    expect(Math.min(...pairs)).toBeGreaterThanOrEqual(0.9);
    expect(apart(particles[0], particles[1])).toBeCloseTo(0.97, 12);
    expect(particles.filter(({ position: [, , z] }) => z < 0 || z > 6)).toEqual([]);
  });

  test('follow their sequence, are molecules, and resolve to a setup that is the same again', async () => {
    const sequence = [{ type: 1, charge: -1, mass: 2 }, 0, { type: 2, count: 2 }];
    const { setup, notices } = await resolve(
      {
        box: { size: 6 },
        fill: [
          { arrangement: 'random', count: 1, charge: 1 },
          { arrangement: 'random-walk', count: 2, sequence },
        ],
        potentials: [
          { ...dpd, smearing: { width: 0.5, bjerrumLength: 2 } },
          { ...spring, types: [[0, 1]] },
          {
            ...fene,
            types: [
              [2, 0],
              [2, 2],
            ],
          },
          { type: 'cosine-angle', k: 1, types: [[2, 2, 0]] },
          { type: 'harmonic', k: 1, atoms: '*:X1' },
        ],
      },
      { engine: { ...engine, temperature: 1.5 } },
    );
    expect(notices).toEqual(['The net charge is -1. A uniform background neutralises it.']);
    const { masses, terms, topology } = new System(setup.system);
    expect([...masses]).toEqual([1, 2, 1, 1, 1, 2, 1, 1, 1]);
    expect(terms[0].smearing).toMatchObject({
      charges: [1, -1, 0, 0, 0, -1, 0, 0, 0],
      coulombConstant: 3,
    });
    expect(terms.slice(1).map(({ atoms }) => atoms)).toEqual([
      [1, 2, 5, 6],
      [2, 3, 3, 4, 6, 7, 7, 8],
      [2, 3, 4, 6, 7, 8],
      [1, 5],
    ]);
    expect(topology).toMatchObject({
      residueNames: ['X0', 'CHN', 'CHN'],
      residueOf: [0, 1, 1, 1, 1, 2, 2, 2, 2],
    });
    expect(await systemOf(JSON.parse(JSON.stringify(setup.system)))).toEqual(setup.system);
  });

  test('take their positions and their box from a structure, and are made whole', async () => {
    const structure = written(
      '3\nLattice="6 0 0 0 6 0 0 0 7"\nX0 5.5 1 1\nX0 0.3 1 1\nX0 0.3 1 1.9\n',
      'xyz',
    );
    const system = await systemOf({
      structure,
      fill: [{ ...walks, count: 1 }],
      potentials: [fene],
    });
    expect(system.box).toEqual({ size: [6, 6, 7], periodic: true });
    expect(system).not.toHaveProperty('structure');
    expectClose(
      system.particles.map(({ position }) => position),
      [5.5, 1, 1, 6.3, 1, 1, 6.3, 1, 1.9],
    );
    await expect(resolve({ structure, fill: [walks], potentials: [fene] })).rejects.toThrow(
      'system.structure: it has 3 atoms, but "particles" and "fill" make 6',
    );
  });
});

describe('tables', () => {
  const energy = (r) => Math.exp(-r) / r;
  const force = (r) => energy(r) * (1 + 1 / r);
  const distances = Array.from({ length: 200 }, (_, i) => 0.5 * 1.01 ** i);
  const text = distances.map((r) => `${r} ${energy(r)}`).join('\n');

  test.each([2, 3])(
    'of %d columns at uneven distances are resampled, and reach r = 0 smoothly',
    (columns) => {
      const rows = distances.map((r) => [r, energy(r), force(r)].slice(0, columns));
      const { energies, forces } = resample(rows, 2.5, { intervals: 250 });
      const points = Array.from({ length: 201 }, (_, i) => 0.5 + i / 100);
      expectClose(
        energies.slice(50),
        points.map((r) => energy(r) - energy(2.5)),
        1e-8,
      );
      expectClose(forces.slice(50), points.map(force), 1e-6);
      expectClose([forces[0], forces[25]], [0, force(0.5) / 2], 1e-6);
      expectClose((energies[24] - energies[26]) / 0.02, forces[25]);
    },
  );

  test('go into the resolved setup, however the file was saved', async () => {
    const saved = `\ufeff# r V\r\n@ title\r\n\r\n${text.replaceAll('\n', ' # row\r\n')}`;
    const file = written(Buffer.from(saved, 'utf16le'), 'dat');
    const table = { type: 'table', cutoff: 2.5, pairs: [{ types: [0, 0], file }] };
    const system = await systemOf(chains({}, [spring, table]));
    rmSync(file);
    expect(system.potentials[1].pairs).toEqual([
      { types: [0, 0], rows: distances.map((r) => [r, energy(r)]) },
    ]);
    expect(await systemOf(system)).toEqual(system);
  });

  test.each([
    ['0 3\n1 2\n2 1\n\n2.4 0', 't:5: the table ends at 2.4, short of the cutoff of 2.5'],
    ['0 3\n1 2,5', 't:2: "2,5" is not a finite number. A comma'],
    ['0 inf', 't:1: "inf" is not a finite number'],
    ['1 0.1 3 1', 't:1: expected the columns r, V and optionally F, but got 4'],
    ['0 3 1\n1 2', 't:2: this row has 2 columns, but the first has 3'],
    ['0 3\n1 2\n1 1', 't:3: distances must rise, but 1 follows 1'],
    ['-1 3', 't:1: the distance -1 is negative'],
    ['3 3\n4 2\n5 1\n6 0', 't:1: the table starts beyond the cutoff'],
    ['0 3 -1\n1 2 -1\n2 1 -1\n3 0 -1', 't:3: the force is about -1 here, but -dV/dr is 1'],
    ['# nothing', 't: a table needs 4 rows or more, but has 0'],
  ])('the table %j is refused', (content, message) => {
    expect(() => parseTable(content, 't', 2.5)).toThrow(message);
  });
});

const smeared = (smearing) => [spring, { ...dpd, smearing: { width: 0.5, ...smearing } }];
const withDpd = (changes) => chains({}, [spring, { ...dpd, ...changes }]);
const thermostat = (changes = {}) => ({ engine: { ...engine, integrator: 'dpd', ...changes } });
const rows = [0, 1, 2, 3].map((r) => [r, 3 - r]);

test.each(
  [
    ['fill[0]: a chain takes either "length" or "sequence"', chains({ sequence: [0, 1] })],
    ['fill[0].length: it is for chains', chains({ arrangement: 'random' })],
    ['fill[0].bondLength: it is 3, but must be under half', chains({ bondLength: 3 })],
    ['fill[0]: only 0 chains fit', chains({ minDistance: 2 })],
    [
      'engines.plain: give its own "friction"',
      withDpd({}),
      { ...thermostat(), engines: { plain: { integrator: 'baoab' } } },
    ],
    [
      'width: no mesh resolves so narrow a charge',
      chains({ charge: 1 }, smeared({ width: 0.03, coupling: 1 })),
    ],
    ['potentials: nothing acts on the bonds between the types 0 and 0', chains({}, [dpd])],
    [
      'maxLength: the bond between the particles 0 and 1 starts beyond it',
      chains({ bondLength: 2 }, [fene]),
    ],
    [
      'types[1]: no bond has these types',
      chains({}, [
        {
          ...spring,
          types: [
            [0, 0],
            [0, 1],
          ],
        },
      ]),
    ],
    [
      'there is no angle for it to act on',
      chains({ length: 2 }, [spring, { type: 'cosine-angle', k: 1 }]),
    ],
    ['bonds[0]: no particle 6', chains({}, [spring], { bonds: [[0, 6]] })],
    [
      'bonds[0]: a chain of "fill" has this bond already',
      chains({}, [spring], { bonds: [[1, 0]] }),
    ],
    [
      'bonds[1]: this bond is given twice',
      chains({}, [spring], {
        bonds: [
          [0, 2],
          [2, 0],
        ],
      }),
    ],
    ['harmonic-bond is supported in 3 dimensions only', chains({}, [spring], { dimensions: 2 })],
    ['a cutoff is 4, but half the periodic box is 3', withDpd({ cutoff: 4 })],
    ['"pairs" has none for the types 0 and 0', withDpd({ repulsion: undefined })],
    [
      'pairs[0].types: no particle has type 1',
      withDpd({ pairs: [{ types: [0, 1], repulsion: 1 }] }),
    ],
    ['potentials[2]: a system has one dpd potential', chains({}, [spring, dpd, dpd])],
    ['particles have charges, but nothing acts on them', chains({ charge: 1 })],
    ['smearing: no particle has a "charge"', chains({}, smeared({ coupling: 1 }))],
    ['smearing: give "bjerrumLength" or "coupling"', chains({ charge: 1 }, smeared({}))],
    [
      'bjerrumLength: give either this or "coupling"',
      chains({ charge: 1 }, smeared({ coupling: 1, bjerrumLength: 1 })),
    ],

    [
      'smearing: it needs a box that is periodic',
      chains({ charge: 1 }, smeared({ coupling: 1 }), { box: { size: 6, periodic: false } }),
    ],
    [
      'bjerrumLength: it needs engine.temperature',
      chains({ charge: 1 }, smeared({ bjerrumLength: 1 })),
      { engine: { integrator: 'velocity-verlet', timestep: 0.01 } },
    ],
    [
      'potentials[1]: give its table as "file" or "rows"',
      chains({}, [spring, { type: 'table', cutoff: 1 }]),
    ],
    [
      'potentials[1].rows[2]: distances must rise',
      chains({}, [spring, { type: 'table', cutoff: 1, rows: rows.with(2, [0, 0]) }]),
    ],
    [
      'potentials[1].file: cannot read',
      chains({}, [spring, { type: 'table', cutoff: 1, file: 'none.dat' }]),
    ],
    ['engine.integrator: dpd takes its range from a dpd potential', chains(), thermostat()],
    [
      'engine.totalEnergy: dpd does not conserve energy',
      withDpd({}),
      thermostat({ totalEnergy: 1 }),
    ],
    [
      'engine.zeroMomentum: an external potential does not',
      chains({}, [spring, dpd, { type: 'harmonic', k: 1 }]),
      thermostat({ zeroMomentum: true }),
    ],
    [
      'engine.friction: with this timestep it would speed up',
      withDpd({}),
      thermostat({ friction: 201 }),
    ],
    ['engine.friction: ', withDpd({}), { ...thermostat({ friction: '1/ps' }), units: 'gromacs' }],
  ].map(([message, system, rest = {}]) => [message, system, rest]),
)('%s', async (message, system, rest) => {
  await expect(resolve(system, rest)).rejects.toThrow(message);
});

test.each([
  [[], thermostat({ friction: 4.5, timestep: 0.04 })],
  [['engine.timestep', 'under 0.02 time units,'], thermostat({ friction: 10, timestep: 0.04 })],
  [['engines.hot.timestep', 'under 0.045 time units,'], { engines: { hot: { timestep: 0.2 } } }],
])('the notice on the step of soft beads has %j', async (parts, rest) => {
  const notices = [];
  const given = { units: 'reduced', engine, system: withDpd({}), ...rest };
  await loadSetup(given, resolveDynamics, { onNotice: (notice) => notices.push(notice) });
  expect(notices).toHaveLength(Math.min(1, parts.length));
  for (const part of parts) expect(notices[0]).toContain(part);
});

test('physical units give the coupling of a Bjerrum length, and a friction in mass per time', async () => {
  // In vacuum at 300 K it is 55.70 nm, and the coupling is Coulomb's constant.
  const { setup } = await resolve(
    chains({ charge: '1 e' }, smeared({ bjerrumLength: '557.003 A' })),
    {
      ...thermostat({ temperature: '300 K', friction: '2 Da/fs', timestep: 1e-5 }),
      units: 'gromacs',
    },
  );
  expectClose(setup.system.potentials[1].smearing.coupling, 138.935, 1e-5);
  expectClose(setup.engine.friction, 2000, 1e-8);
});
