// Nothing passed from JavaScript may crash the addon. A crash here would end the test process.
import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { addon } from '../../lib/engines/addon.js';
import { damageUpTo, hostile, placesIn, put, seed, times } from '../support/arguments.js';
import '../support/helpers.js';

const op = (name, ...operands) => ({ op: name, operands, constant: 1 });

const valid = () => ({
  system: {
    dimensions: 2,
    masses: Array(40).fill(1),
    lattice: [
      [9, 0],
      [2, 9],
    ],
    terms: [
      {
        type: 'lennard-jones',
        shift: true,
        typeCount: 1,
        types: Array(40).fill(0),
        table: [{ epsilon: 1, sigma: 1, cutoff: 2 }],
      },
      { type: 'double-well-wca', height: 1, rzero: 1, width: 1, pairs: [[0, 1]] },
      { type: 'double-well', a: 1, b: 1, c: 0, axis: 1, atoms: [0] },
      { type: 'expression', tape: [op('input', 1), op('sin', 0)], atoms: [1] },
    ],
  },
  dynamics: { integrator: 'baoab', timestep: 0.001, kT: 1, friction: 1, threads: 1 },
  cvs: {
    tape: [op('distance', 0, 1), op('input', 3)],
    outputs: [{ column: 0, instruction: 0 }],
    columns: 1,
  },
  table: {
    branches: [{ slot: 160, period: 0, threshold: 50, below: -1, atOrAbove: -2 }],
    root: 0,
    letters: 2,
    next: Uint32Array.of(0, 1, 1, 1),
    open: Uint32Array.of(1, 0),
  },
  call: {
    data: new Float64Array(161 * 5).map((_, i) => 1.2 * (i % 2 ? Math.floor(i / 14) : (i / 2) % 7)),
    offset: 0,
    frames: 5,
    cursor: new Uint32Array(10),
    cancel: new Int32Array(1),
    virial: new Float64Array(9),
    handle: 'the table',
  },
});

function attempt({ system, dynamics, cvs, table, call }) {
  const propagator = new (addon().Propagator)(system, { ...dynamics, stepsPerFrame: 2 }, cvs);
  const handle = call.handle === 'the table' ? addon().createStopTable(table) : call.handle;
  propagator.evaluateCvs(call.data, call.offset, call.frames);
  propagator.computeEnergies(
    call.data.slice(0, 80),
    new Float64Array(80),
    new Float64Array(4),
    call.virial,
  );
  return propagator.propagate(
    call.data,
    call.offset,
    call.frames,
    handle,
    call.cursor,
    call.cancel,
  );
}

/** Large enough for the tuned kernels: a lattice of waters, of which the first is flexible. */
function validMolecules() {
  const waters = [...Array(90).keys()];
  const sides = waters.slice(1).flatMap((w) => [0, 1, 0, 2, 1, 2].map((site) => 3 * w + site));
  const each = (values) => waters.flatMap(() => values);
  const zeros = Array(sides.length / 2).fill(0);
  const sites = [0, 0, 0, 0.08, 0.06, 0, -0.08, 0.06, 0];
  const positions = waters.flatMap((w) =>
    sites.map((x, k) => x + 0.35 * (Math.floor(w / 5 ** (k % 3)) % 5)),
  );
  return {
    system: {
      dimensions: 3,
      masses: each([16, 1, 1]),
      lattice: [
        [1.75, 0, 0],
        [0.35, 1.75, 0],
        [0, 0, 1.75],
      ],
      terms: [
        { type: 'bonds', atoms: [0, 1], length: [0.1], k: [1] },
        { type: 'angles', atoms: [1, 0, 2], angle: [2], k: [1] },
        { type: 'torsions', atoms: [1, 0, 3, 4], periodicity: [3], phase: [0], k: [1] },
        {
          type: 'nonbonded',
          method: 'pme',
          cutoff: 0.6,
          tolerance: 0.01,
          alpha: 3,
          grid: [8, 8, 8],
          coulombConstant: 1,
          charges: each([-2, 1, 1]),
          types: each([0, 1, 1]),
          sigma: [0.3, 1, 1, 1],
          epsilon: [1, 0, 0, 0],
          exceptions: {
            atoms: [...sides],
            chargeProduct: [...zeros],
            sigma: [...zeros],
            epsilon: [...zeros],
          },
        },
      ],
      constraints: { atoms: [0, 2, ...sides], length: [0.1, ...each([0.1, 0.1, 0.16]).slice(3)] },
    },
    dynamics: {
      integrator: 'baoab',
      timestep: 0.001,
      kT: 1,
      friction: 1,
      threads: 2,
      precision: 'mixed',
      driftTolerance: 1,
      instructionSet: '',
    },
    positions,
    velocities: positions.map(() => 0),
  };
}

function attemptMolecules({ system, dynamics, positions, velocities }) {
  const [x, v, forces] = [positions, velocities, positions].map((values) =>
    Float64Array.from(values),
  );
  const projector = new (addon().ConstraintProjector)(system);
  const cvs = { tape: [], outputs: [], columns: 0 };
  const propagator = new (addon().Propagator)(system, { ...dynamics, stepsPerFrame: 2 }, cvs);
  propagator.computeEnergies(x, forces, new Float64Array(4), new Float64Array(9));
  const data = new Float64Array(3 * 1620);
  data.set([...x, ...v]);
  projector.positions(x);
  projector.velocities(x, v);
  projector.virial(x, v, forces, new Float64Array(9));
  propagator.drawVelocities(x, v, dynamics.kT, new Uint32Array(10));
  return propagator.propagate(data, 0, 3, undefined, new Uint32Array(10), new Int32Array(1));
}

test('the valid call works', () => {
  expect(attempt(valid())).toBe(5);
  expect(attemptMolecules(validMolecules())).toBe(3);
});

test.each([
  ['particles', valid, attempt, 6000],
  ['molecules', validMolecules, attemptMolecules, 1500],
])('corrupted arguments for %s give a result or an exception', (_, make, call, numRuns) => {
  let refused = 0;
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.constantFrom(...placesIn(make())), hostile), {
        minLength: 1,
        maxLength: 2,
      }),
      (changes) => {
        const parts = make();
        try {
          for (const [place, value] of changes) put(parts, place, value);
          return call(parts) <= 5;
        } catch (error) {
          refused++;
          return typeof error.message === 'string';
        }
      },
    ),
    { numRuns: numRuns * times, seed },
  );
  expect(refused).toBeGreaterThan((numRuns * times) / 6);
});

test('every entry point takes any arguments, also after a call that failed', () => {
  const { system, dynamics, positions } = validMolecules();
  const { Propagator, ConstraintProjector } = addon();
  const cvs = { tape: [], outputs: [], columns: 0 };
  const propagator = new Propagator(system, { ...dynamics, threads: 1, stepsPerFrame: 1 }, cvs);
  const projector = new ConstraintProjector(system);
  const x = () => Float64Array.from(positions);
  const room = (length = 810) => new Float64Array(length);
  const frames = () => room(2 * 1620).map((_, i) => positions[i] ?? 0);
  const cursor = () => new Uint32Array(10);
  const calls = {
    propagate: [propagator, () => [frames(), 0, 2, undefined, cursor(), new Int32Array(1)]],
    drawVelocities: [propagator, () => [x(), room(), 1, cursor()]],
    evaluateCvs: [propagator, () => [frames(), 0, 2]],
    computeEnergies: [propagator, () => [x(), room(), room(4), room(9)]],
    profile: [propagator, () => []],
    positions: [projector, () => [x()]],
    velocities: [projector, () => [x(), room()]],
    virial: [projector, () => [x(), room(), room(), room(9)]],
    createStopTable: [addon(), () => [valid().table]],
    instructionSets: [addon(), () => []],
    build: [addon(), () => []],
    trimMemory: [addon(), () => []],
    // No descriptor is that high, so nothing is locked.
    lockFile: [addon(), () => [2 ** 30]],
    markFile: [addon(), () => [2 ** 30]],
  };
  const exported = [Propagator.prototype, ConstraintProjector.prototype, addon()]
    .flatMap(Object.getOwnPropertyNames)
    .filter((name) => !/^([A-Z]|constructor)/.test(name));
  expect(Object.keys(calls).sort()).toEqual(exported.sort());

  const energy = () => {
    const terms = room(4);
    propagator.computeEnergies(x(), room(), terms, room(9));
    return [...terms];
  };
  const before = energy();
  const damage = damageUpTo({ entry: 1700, argument: 5 });
  fc.assert(
    fc.property(
      fc.constantFrom(...Object.keys(calls)),
      fc.array(fc.tuple(fc.nat(5), damage), { minLength: 1, maxLength: 2 }),
      (name, changes) => {
        const [receiver, make] = calls[name];
        const given = make();
        try {
          for (const [n, change] of changes) {
            const at = n % (given.length || 1);
            given[at] = change(given[at], given);
          }
          const isDescriptor = name.endsWith('File') && given[0] >= 0 && given[0] < 2 ** 30;
          if (!isDescriptor) receiver[name](...given);
          return true;
        } catch (error) {
          return typeof error.message === 'string';
        }
      },
    ),
    { numRuns: 1000 * times, seed },
  );
  expect(energy()).toEqual(before);
});

test('methods refuse another receiver, and tables another object', () => {
  const { Propagator } = addon();
  expect(() => Propagator.prototype.propagate.call({})).toThrow();
  expect(() => Propagator()).toThrow();
  expect(() => attempt({ ...valid(), call: { ...valid().call, handle: {} } })).toThrow(
    'expected a stop table',
  );
  expect(addon().lockFile(-1)).toBe('unsupported');
});
