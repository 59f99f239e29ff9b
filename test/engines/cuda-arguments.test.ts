// Nothing passed from JavaScript may crash the CUDA module. A crash here would end the test process.
import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { compileCvs } from '../../lib/cv/cv-program.js';
import { addon } from '../../lib/engines/addon.js';
import { nativeParts } from '../../lib/engines/platform.js';
import { oscillators, solvatedChain } from '../../lib/jobs/selftest-systems.js';
import {
  damageUpTo,
  hostile,
  isRefused,
  placesIn,
  put,
  seed,
  times,
} from '../support/arguments.js';
import { executor } from '../support/cuda.js';

function partsOf(system) {
  const options = {
    integrator: 'baoab',
    timestep: 0.001,
    temperature: 1,
    friction: 1,
    stepsPerFrame: 1,
  };
  const [native, dynamics] = nativeParts({ system, options, boltzmann: 1 });
  const { tape, outputs, columns, groupCvs, layout } = compileCvs(system, {
    apart: { type: 'distance', atoms: [0, 1] },
    size: { type: 'radius-of-gyration', atoms: '0-2' },
  });
  const cvs = { tape, outputs, columns, groupCvs };
  return {
    parts: { system: native, dynamics: { ...dynamics, device: 0 }, cvs },
    size: layout.size,
  };
}

/** Valid arguments for each method. */
function callsOn(system, size) {
  const x = () => system.positions.slice();
  const frames = (count) =>
    new Float64Array(count * size).map((_, i) => system.positions[i % size] ?? 0);
  const table = addon().createStopTable({
    branches: [{ slot: size - 1, period: 0, threshold: 50, below: -1, atOrAbove: -2 }],
    root: 0,
    letters: 2,
    next: Uint32Array.of(0, 1, 1, 1),
    open: Uint32Array.of(1, 0),
  });
  const cursors = (count) => new Uint32Array(10 * count).map((_, i) => (i % 10 < 8 ? i + 1 : 0));
  return {
    propagate: () => [frames(2), 0, 2, table, cursors(1), new Int32Array(1)],
    evaluateCvs: () => [frames(2), 0, 2],
    computeEnergies: () => [x(), x(), new Float64Array(system.terms.length), new Float64Array(9)],
    shoot: () => [
      frames(3),
      cursors(3),
      new Uint32Array(3),
      4,
      table,
      new Float64Array(3 * 4 * 2),
      size - 2,
      new Int32Array(1),
    ],
  };
}

const SYSTEMS = [
  ['small', oscillators(5), 400],
  ['large', solvatedChain(), 20],
];

test.each(SYSTEMS)('a corrupted %s system gives a result or an exception', (_, system, runs) => {
  const { parts, size } = partsOf(system);
  const calls = callsOn(system, size);
  const attempt = ({ system, dynamics, cvs }) => {
    executor().refusal(system, dynamics);
    const propagator = new (executor().Propagator)(system, dynamics, cvs);
    // Many steps a frame are slow, and not wrong.
    if (!(dynamics.stepsPerFrame > 3)) propagator.propagate(...calls.propagate());
  };
  attempt(parts);
  let refused = 0;
  fc.assert(
    fc.property(fc.constantFrom(...placesIn(parts)), hostile, (place, value) => {
      const changed = JSON.parse(
        JSON.stringify(parts, (_, v) => (ArrayBuffer.isView(v) ? [...v] : v)),
      );
      put(changed, place, value);
      if (isRefused(() => attempt(changed))) refused++;
    }),
    { numRuns: runs * times, seed },
  );
  expect(refused).toBeGreaterThan((runs * times) / 6);
});

test.each(SYSTEMS)(
  'the methods of a %s one take any arguments, and work afterwards',
  (_, system, runs) => {
    const { parts, size } = partsOf(system);
    const { Propagator } = executor();
    const propagator = new Propagator(parts.system, parts.dynamics, parts.cvs);
    const calls = callsOn(system, size);
    const methods = Object.getOwnPropertyNames(Propagator.prototype).filter(
      (name) => name !== 'constructor',
    );
    expect(methods.sort()).toEqual(Object.keys(calls).sort());
    expect(isRefused(() => propagator.shoot(...calls.shoot()))).toBe(system.masses.length > 256);
    const trajectory = () => {
      const given = calls.propagate();
      expect(propagator.propagate(...given)).toBe(2);
      return [...given[0]];
    };
    const before = trajectory();
    const damage = damageUpTo({ entry: 30, argument: 7 });
    let refused = 0;
    fc.assert(
      fc.property(fc.constantFrom(...methods), fc.nat(23), damage, (name, n, change) => {
        const given = calls[name]();
        given[n % given.length] = change(given[n % given.length], given);
        if (isRefused(() => propagator[name](...given))) refused++;
      }),
      { numRuns: 3 * runs * times, seed },
    );
    expect(refused).toBeGreaterThan((runs * times) / 2);
    expect(trajectory()).toEqual(before);
  },
);

test('a device that is not there, another receiver and no arguments are refused', () => {
  const { parts, size } = partsOf(SYSTEMS[0][1]);
  const { Propagator, refusal, devices } = executor();
  for (const device of [-1, devices().length, 0.5, undefined])
    expect(() => new Propagator(parts.system, { ...parts.dynamics, device }, parts.cvs)).toThrow();
  const ofCpu = new (addon().Propagator)(parts.system, parts.dynamics, parts.cvs);
  const given = callsOn(SYSTEMS[0][1], size).propagate();
  for (const other of [{}, ofCpu])
    expect(() => Propagator.prototype.propagate.apply(other, given)).toThrow();
  expect(() => Propagator()).toThrow();
  expect(() => refusal()).toThrow();
});
