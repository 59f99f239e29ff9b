import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { createEngine, Random } from '../../lib/index.js';
import { expectClose } from '../support/helpers.js';

const vectors = [
  [8, 0, 0],
  [3, 7, 0],
  [-2, 3, 9],
];
const turn = -2.5;
const molecule = [
  [1, 0, 0],
  [0, 0, 0],
  [0, 0, 2],
  [Math.cos(turn), Math.sin(turn), 3],
];

const engineFor = (cvs) =>
  createEngine({
    units: 'reduced',
    system: { box: { vectors }, particles: molecule.map((position) => ({ position })) },
    engine: { integrator: 'velocity-verlet', timestep: 0.01 },
    cvs,
  });

function frameOf(engine, positions = molecule) {
  const velocities = Float64Array.of(0, 0, 0, 1, 2, 3, 0, 0, 1, 0, 0, 0);
  const start = { positions: Float64Array.from(positions.flat()), velocities };
  return engine.propagate(start, { maxFrames: 1, random: new Random(1) }).path;
}

test('geometry does not change when atoms move by lattice vectors', async () => {
  const cvs = {
    bond: { type: 'distance', atoms: [2, 3] },
    rate: { type: 'distance-rate', atoms: [1, 2] },
    bend: { type: 'angle', atoms: [1, 2, 3] },
    twist: { type: 'dihedral', atoms: [0, 1, 2, 3] },
    speed: { type: 'velocity', atom: 1, axis: 'y' },
    later: { type: 'expression', formula: 'wrap(degrees(bend) + 100, 360) * bond^2' },
  };
  const engine = await engineFor(cvs);
  fc.assert(
    fc.property(
      fc.array(fc.integer({ min: -5, max: 5 }), { minLength: 12, maxLength: 12 }),
      (shifts) => {
        const moved = molecule.map((atom, i) =>
          atom.map((x, k) =>
            vectors.reduce((sum, edge, e) => sum + shifts[3 * i + e] * edge[k], x),
          ),
        );
        const frame = frameOf(engine, moved);
        expectClose(
          Object.keys(cvs).map((cv) => frame.value(cv, 0)),
          [Math.SQRT2, -2, 0.75 * Math.PI, turn, 2, -250],
        );
        expectClose(frame.reversed().value('rate', 0), 2);
      },
    ),
  );
});

test('a formula can use a function, in both directions of time', async () => {
  const engine = await engineFor({
    sum: { type: 'expression', formula: 'height + own' },
    height: ({ positions }) => positions[11],
    own: { type: 'custom', function: ({ velocities }) => velocities[4], dependsOnVelocity: true },
  });
  expect([frameOf(engine).value('sum', 0), frameOf(engine).reversed().value('sum', 0)]).toEqual([
    5, 1,
  ]);
});

test.each([
  [({ velocities }) => velocities[0], 'needs "dependsOnVelocity: true"'],
  [() => 'far', 'the CV "q" failed: it must return a number'],
  [() => JSON.parse('{'), 'the CV "q" failed'],
])('a faulty function is named (%#)', async (q, message) => {
  const engine = await engineFor({ q });
  expect(() => frameOf(engine)).toThrow(message);
});

test('CVs cannot be defined by each other', async () => {
  const cvs = {
    a: { type: 'expression', formula: 'b' },
    b: { type: 'expression', formula: '2 * a' },
  };
  await expect(engineFor(cvs)).rejects.toThrow(
    'cvs.a: these CVs are defined by each other: a -> b -> a',
  );
});
