import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';

import { compileCvs } from '../../lib/cv/cv-program.js';
import { selectAtom, selectGroup } from '../../lib/cv/selection.js';
import { addon } from '../../lib/engines/addon.js';
import { createEngine, Random } from '../../lib/index.js';
import { Lattice } from '../../lib/system/lattice.js';
import { System } from '../../lib/system/system.js';
import { expectClose } from '../support/helpers.js';

const TRICLINIC = [
  [8, 0, 0],
  [3, 7, 0],
  [-2, 3, 9],
];
const dynamics = { integrator: 'velocity-verlet', timestep: 1, stepsPerFrame: 1, threads: 1 };

function systemOf(points, { vectors, masses = [], topology } = {}) {
  const particles = points.map((position, i) => ({ position, mass: masses[i] ?? 1, type: 0 }));
  const box = vectors && { vectors, periodic: true };
  const system = new System({ dimensions: points[0].length, box, particles, potentials: [] });
  return Object.assign(system, { topology });
}

function evaluatorOf({ dimensions, masses, box }, program) {
  const system = { dimensions, masses: [...masses], lattice: box?.lattice ?? [], terms: [] };
  const native = new (addon().Propagator)(system, dynamics, program);
  return (points) => {
    const frame = new Float64Array(program.layout.size);
    frame.set(points.flat());
    native.evaluateCvs(frame, 0, 1);
    return frame.at(-1);
  };
}

/** The CV as a function of positions. */
function measure(cv, points, options) {
  const system = systemOf(points, options);
  return evaluatorOf(system, compileCvs(system, { cv }));
}

const shifted = (points, shifts) =>
  points.map((point, i) =>
    point.map((x, k) => TRICLINIC.reduce((sum, edge, e) => sum + shifts[i][e] * edge[k], x)),
  );
const fixed = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const latticeShifts = (count) => fixed(fixed(fc.integer({ min: -4, max: 4 }), 3), count);
const real = (size) => fc.integer({ min: -1e6, max: 1e6 }).map((i) => (size * i) / 1e6);

function turned(points, [a, b, c]) {
  const turn = ([x, y, z], angle) => [
    z,
    x * Math.cos(angle) - y * Math.sin(angle),
    x * Math.sin(angle) + y * Math.cos(angle),
  ];
  return points.map((point) => [a, b, c].reduce(turn, point));
}

/** The corners of a brick with the half sides 3, 2 and 1. */
const brick = [-3, 3].flatMap((x) => [-2, 2].flatMap((y) => [-1, 1].map((z) => [x, y, z])));

describe('rmsd', () => {
  const cv = { type: 'rmsd', atoms: '0-7' };

  test('is 0 to rounding after any rigid motion, also of atoms on a line or in a plane', () => {
    const flattened = fc.constantFrom([1, 1, 1], [1, 1, 0], [1, 0, 0], [1, 1e-9, 0], [0, 0, 0]);
    fc.assert(
      fc.property(
        fixed(fixed(real(2), 3), 8),
        flattened,
        fixed(real(4), 3),
        (cloud, by, angles) => {
          const points = cloud.map((point) => point.map((x, k) => x * by[k]));
          const moved = turned(points, angles).map((point) => point.map((x) => x + 7));
          // Rounding hides a turn about the long axis of a needle, and so its width is left.
          expect(measure(cv, points)(moved)).toBeLessThan(by[1] === 1e-9 ? 1e-8 : 1e-13);
        },
      ),
    );
  });

  test.each([0.5, 1e-4, 1e-9])('of a brick that swells by %f', (strain) => {
    const swollen = brick.map((point) => point.map((x) => x * (1 + strain)));
    const value = measure(cv, brick)(turned(swollen, [1, Math.PI, -2]));
    expectClose(value, strain * Math.sqrt(14), 1e-14);
  });

  test('does not superpose a mirror image, which at best differs along the shortest axis', () => {
    const mirrored = (points) => points.map(([x, ...rest]) => [-x, ...rest]);
    expectClose(measure(cv, brick)(turned(mirrored(brick), [1, 2, 3])), 2);
    const rectangle = brick.map(([x, y]) => [x, y]);
    expectClose(measure(cv, rectangle)(mirrored(rectangle)), 4);
    expectClose(measure(cv, rectangle)(rectangle.map(([x, y]) => [5 - y, x])), 0);
    const rod = brick.map(([x]) => [x]);
    expectClose(measure(cv, rod)(mirrored(rod)), 6);
  });

  test('takes its reference in the order of the atoms, with units', async () => {
    const engine = await createEngine({
      units: 'gromacs',
      system: { particles: [0, 1, 3].map((x) => ({ position: [x, 0, 0] })) },
      engine: { integrator: 'velocity-verlet', timestep: 0.01 },
      cvs: {
        q: {
          type: 'rmsd',
          atoms: [2, 0],
          reference: [
            [0, 0, 0],
            [0, '10 A', 0],
          ],
        },
      },
    });
    const start = { positions: engine.system.positions, velocities: new Float64Array(9) };
    const { path } = engine.propagate(start, { maxFrames: 1, random: new Random(1) });
    expectClose(path.value('q', 0), 1);
  });
});

test('centres and radii are weighted by mass', () => {
  const points = [0, 1, 5, 6].map((x) => [x, 0, 0]);
  const options = { masses: [3, 1, 1, 1], vectors: TRICLINIC };
  const between = { type: 'com-distance', groups: [[0, 1], '2-3'] };
  expectClose(measure(between, points, options)(points), 8 - (5.5 - 0.25));
  const radius = { type: 'radius-of-gyration', atoms: [0, 1] };
  expectClose(measure(radius, points, options)(points), Math.sqrt(3 / 16));
});

describe('in a triclinic box', () => {
  // A helix that is longer than the box, and then two molecules of two atoms near its middle.
  const helix = Array.from({ length: 24 }, (_, i) => [Math.cos(i), 0.5 * i, Math.sin(i)]);
  const points = [...helix, [1, 5, 0], [1.5, 5, 0], [-1, 6, 1], [-1, 6.5, 1]];
  const bonds = [...helix.slice(1).flatMap((_, i) => [i + 1, i]), 24, 25, 26, 27];
  const masses = points.map((_, i) => 1 + (i % 3));
  const bent = points.map(([x, y, z]) => [x + 0.01 * y * y, y, z]);

  test.each([
    { type: 'radius-of-gyration', atoms: '0-27' },
    { type: 'radius-of-gyration', atoms: [23, 0] },
    { type: 'rmsd', atoms: [12, 27, 0, 23, 25, 5] },
    { type: 'com-distance', groups: [[0, 23, 11], '24-27'] },
  ])('a long molecule is made whole along its bonds: %j', (cv) => {
    const wanted = measure(cv, points, { masses })(bent);
    expect(wanted).toBeGreaterThan(0.1);
    fc.assert(
      fc.property(latticeShifts(28), latticeShifts(28), (inSetup, inFrame) => {
        const options = { masses, vectors: TRICLINIC, topology: { bonds } };
        const value = measure(cv, shifted(points, inSetup), options)(shifted(bent, inFrame));
        expectClose(value, wanted);
      }),
      { numRuns: 20 },
    );
  });

  test('a cluster of particles is gathered around its centre', () => {
    const cluster = brick.map((point) => point.map((x) => 0.45 * x));
    const radius = measure({ type: 'radius-of-gyration', atoms: '0-7' }, cluster, {
      vectors: TRICLINIC,
    });
    fc.assert(
      fc.property(latticeShifts(8), (shifts) =>
        expectClose(radius(shifted(cluster, shifts)), 0.45 * Math.sqrt(14)),
      ),
    );
  });

  const near = [-3, -2, -1, 0, 1, 2, 3];
  const translations = near.flatMap((a) => near.flatMap((b) => near.map((c) => [a, b, c])));
  const leastDistance = (a, b) =>
    Math.min(
      ...translations.map((shift) =>
        Math.hypot(...shifted([a], [shift])[0].map((x, k) => x - b[k])),
      ),
    );

  test('the nearest image is the nearest of all', () => {
    fc.assert(
      fc.property(fixed(real(9), 3), (point) => {
        const image = new Lattice(TRICLINIC).imageNear(point, [1, 1, 1]);
        expectClose(Math.hypot(...image.map((x) => x - 1)), leastDistance(point, [1, 1, 1]));
      }),
      { numRuns: 40 },
    );
  });

  const random = new Random(5);
  const gas = Array.from({ length: 9 }, () => [0, 1, 2].map(() => 8 * random.uniform()));
  const pairs = gas.flatMap((a, i) =>
    gas.slice(0, i).map((b, j) => ({ i, j, r: leastDistance(a, b) })),
  );

  test.each([
    [6, undefined, undefined],
    [6, 10, 3.2],
    [3, 6, 4.5],
    [5, 8, undefined],
  ])('coordination counts each pair once (n %s, m %s, cutoff %s)', (n, m, cutoff) => {
    const rational = (r) => (1 - (r / 2.5) ** n) / (1 - (r / 2.5) ** (m ?? 2 * n));
    const last = cutoff ? rational(cutoff) : 0;
    const contact = (r) => (r >= cutoff ? 0 : (rational(r) - last) / (1 - last));
    const group = fc.shuffledSubarray([...gas.keys()], { minLength: 2 });
    fc.assert(
      fc.property(
        fc.array(group, { minLength: 1, maxLength: 2 }),
        latticeShifts(9),
        (groups, by) => {
          const [a, b = a] = groups;
          const wanted = pairs
            .filter(
              ({ i, j }) => (a.includes(i) && b.includes(j)) || (a.includes(j) && b.includes(i)),
            )
            .reduce((sum, { r }) => sum + contact(r), 0);
          const cv = { type: 'coordination', groups, r0: 2.5, n, m, cutoff };
          expectClose(measure(cv, gas, { vectors: TRICLINIC })(shifted(gas, by)), wanted);
        },
      ),
      { numRuns: 30 },
    );
  });
});

test.each([
  [6, 12],
  [6, 10],
  [3, 100],
])('the switching function with n %i and m %i is right at 0, r0 and far away', (n, m) => {
  const contact = measure({ type: 'coordination', groups: [0, 1], r0: 2, n, m }, [[0], [1]]);
  const slope = (n * (n - m)) / (2 * m);
  for (const x of [-1e-9, 0, 1e-15, 1e-9])
    expectClose(contact([[0], [2 * (1 + x)]]), n / m + slope * x, 1e-14);
  expectClose([contact([[0], [0]]), contact([[0], [1e9]])], [1, 0]);
});

describe('names', () => {
  const topology = {
    atomNames: ['N', 'CA', 'HA', 'N', 'CA', 'N', 'CA', 'O', 'H1', 'O', 'H1', 'Na+'],
    residueOf: [0, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5],
    residueNames: ['ALA', 'GLY', 'ALA', 'HOH', 'HOH', 'Na+'],
    residueIds: ['2', '2A', '2', '3', '4', '5'],
    chains: ['A', 'A', 'B', '', '', ''],
    bonds: [],
  };
  const system = systemOf(
    topology.atomNames.map((_, i) => [i, i * i, 0]),
    { topology },
  );

  test.each([
    ['B:ALA2:CA', [6]],
    ['GLY2A:*', [3, 4]],
    ['*:CA', [1, 4, 6]],
    ['*:ALA2:CA', [1, 6]],
    ['HOH*:O', [7, 9]],
    ['4:H?', [10]],
    ['Na+:Na+', [11]],
    [
      ['A:*:*', 'not *:H*'],
      [0, 1, 3, 4],
    ],
    [
      [9, '2-4', 3, 'ALA2:HA'],
      [9, 2, 3, 4],
    ],
  ])('%j is a group', (group, atoms) => expect(selectGroup(group, system)).toEqual(atoms));

  test.each([
    ['ALA2:CA', 'fits 2 atoms: A:ALA2:CA (index 1), B:ALA2:CA (index 6)'],
    ['GLY2A:Ca', 'GLY2A has no atom "Ca". Did you mean "CA"?'],
    ['HOH7:O', 'no residue "HOH7". Did you mean "HOH3"?'],
    ['SOL*:O', 'no residue "SOL*"'],
    ['C:ALA2:N', 'no chain "C". The choices are: A, B.'],
    ['CA', 'Write RESIDUE:ATOM or CHAIN:RESIDUE:ATOM, such as ALA2:N'],
    ['3-12', 'no atom 12'],
    ['3-2', 'ends before it begins'],
  ])('%s is no atom', (name, message) => expect(() => selectAtom(name, system)).toThrow(message));

  test('they serve wherever an index does', () => {
    const compile = (atom, atoms) =>
      compileCvs(system, {
        x: { type: 'position', atom, axis: 'y' },
        r: { type: 'distance', atoms },
      });
    expect(compile('HOH4:O', ['ALA2:HA', 0])).toEqual(compile(9, [2, 0]));
  });

  test.each([
    [{ type: 'rmsd', atoms: 'HOH:O' }, 'or all by a pattern such as "*:HOH:O"'],
    [{ type: 'rmsd', atoms: 3 }, 'q.atoms: it needs two atoms'],
    [{ type: 'rmsd', atoms: '0-2', reference: [[0, 0, 0]] }, 'q.reference: expected 3 positions'],
    [{ type: 'com-distance', groups: [0, 'not 1'] }, 'q.groups[1]: it holds no atom'],
    [{ type: 'coordination', groups: [1, 1], r0: 1, n: 6 }, 'no pair'],
    [{ type: 'coordination', groups: [0, 1], r0: 1, n: 6, m: 6 }, 'q.m: it must exceed n'],
    [{ type: 'coordination', groups: [0, 1], r0: 1, n: 6, cutoff: 1 }, 'q.cutoff: it must exceed'],
    [{ type: 'distance', atoms: [2, 'ALA2:HA'] }, 'atom 2 is named twice'],
  ])('%j is refused', (q, message) => expect(() => compileCvs(system, { q })).toThrow(message));
});

test('a corrupted description of a group gives a value or an exception', () => {
  const system = systemOf(brick, { vectors: TRICLINIC, topology: { bonds: [0, 1, 1, 2] } });
  const program = compileCvs(system, {
    a: { type: 'rmsd', atoms: [0, 2, 5] },
    b: { type: 'com-distance', groups: [[0, 2], 7] },
    c: { type: 'radius-of-gyration', atoms: [2, 3] },
    d: { type: 'coordination', groups: ['0-1', '1-2'], r0: 1, n: 6 },
  });
  const bad = [undefined, NaN, Infinity, -1, 0, 0.5, 4, 8, 2 ** 32 - 1, 'rmsd', [], {}];
  let refused = 0;
  const corrupt = (node) => {
    for (const [key, value] of Object.entries(node)) {
      for (node[key] of bad) {
        try {
          evaluatorOf(system, program)(brick);
        } catch {
          refused++;
        }
      }
      node[key] = value;
      if (typeof value === 'object') corrupt(value);
    }
  };
  corrupt({ groupCvs: program.groupCvs, tape: program.tape });
  expect(refused).toBeGreaterThan(500);
  expect(evaluatorOf(system, program)(brick.map(() => [NaN, 0, 0]))).toBeNaN();
});
