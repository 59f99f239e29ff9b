// Nothing passed from JavaScript may crash the addon. A crash here would end the test process.
import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { addon } from '../../lib/engines/addon.js';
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

function placesIn(value, place = []) {
  const isTree = typeof value === 'object';
  const keys = isTree ? Object.keys(value).slice(0, Array.isArray(value) ? 4 : 10) : [];
  return keys.flatMap((key) => [[...place, key], ...placesIn(value[key], [...place, key])]);
}

test('the valid call works', () => {
  expect(attempt(valid())).toBe(5);
});

test('corrupted arguments give a result or an exception', () => {
  const detached = new Float64Array(1000);
  structuredClone(detached.buffer, { transfer: [detached.buffer] });
  const hostile = fc.constantFrom(
    ...[
      undefined,
      null,
      NaN,
      Infinity,
      -Infinity,
      -1,
      -3,
      0,
      0.5,
      1,
      3,
      41,
      161,
      1e-300,
      1e18,
      1e300,
      2 ** 31 - 1,
      2 ** 32 - 1,
    ],
    ...[
      '',
      'input',
      [],
      [[]],
      {},
      new Uint8Array(64),
      new Uint32Array(0),
      new Float64Array(3),
      detached,
      Array(1e5),
    ],
  );
  let refused = 0;
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.constantFrom(...placesIn(valid())), hostile), {
        minLength: 1,
        maxLength: 2,
      }),
      (changes) => {
        const parts = valid();
        try {
          for (const [place, value] of changes)
            place.slice(0, -1).reduce((inner, key) => inner[key], parts)[place.at(-1)] = value;
          return attempt(parts) <= 5;
        } catch (error) {
          refused++;
          return typeof error.message === 'string';
        }
      },
    ),
    { numRuns: 6000 },
  );
  expect(refused).toBeGreaterThan(1000);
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
