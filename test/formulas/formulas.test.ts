import { expect, test } from '@jest/globals';
import fc from 'fast-check';

import { Tape } from '../../lib/formulas/tape.js';
import { energy, RarepathError } from '../../lib/index.js';
import { expectClose } from '../support/helpers.js';

const at = (position, formula, parameters = {}) =>
  energy({
    units: 'reduced',
    system: {
      dimensions: position.length,
      particles: [{ position }],
      potentials: [{ type: 'expression', formula, parameters }],
    },
  });

const { sqrt, exp, log, sin, cos, tan, asin, acos, atan, atan2, sinh, cosh, tanh, hypot, PI } =
  Math;

test.each([
  ['-x^2', (x) => -(x ** 2)],
  ['-2**2 * x', (x) => -4 * x],
  ['(-2)^2 * x', (x) => 4 * x],
  ['2^3^x', (x) => 2 ** (3 ** x)],
  ['x^-3 + y^7 + z^0 + x^1.5', (x, y) => x ** -3 + y ** 7 + 1 + x ** 1.5],
  ['x - y - z / 2 / 1e-1 * .5', (x, y, z) => x - y - 2.5 * z],
  ['sqrt(x) * exp(y) / log(z)', (x, y, z) => (sqrt(x) * exp(y)) / log(z)],
  ['sin(x) + cos(y) * tan(z) + pi', (x, y, z) => sin(x) + cos(y) * tan(z) + PI],
  [
    'asin(x) + 2 * acos(y) + atan(z) + atan2(x, y)',
    (x, y, z) => asin(x) + 2 * acos(y) + atan(z) + atan2(x, y),
  ],
  ['sinh(x) * cosh(y) - tanh(z)', (x, y, z) => sinh(x) * cosh(y) - tanh(z)],
  ['hypot(x, y, z) + abs(y) + pow(z, x)', (x, y, z) => hypot(x, y, z) - y + z ** x],
  ['min(x, y, z) + 2 * max(x, z) + step(y) + step(x)', (x, y, z) => y + 2 * z + 1],
  ['wrap(degrees(z) + 150, 360) + radians(x)', (x, y, z) => (z * 180) / PI - 210 + (x * PI) / 180],
  ['floor(y) + 3 * ceil(z) + log10(x)', (x) => 5 + Math.log10(x)],
  ['erf(0.5) + 2 * erfc(1) + x', (x) => 0.5204998778130465 + 2 * 0.15729920705028513 + x],
  ['y', (x, y) => y],
])('%s has its value and its gradient', async (formula, wanted) => {
  const point = [0.4, -0.7, 1.3];
  const { total, forces } = await at(point, formula);
  expectClose(total, wanted(...point));
  const shifted = (axis, by) => wanted(...point.map((x, k) => (k === axis ? x + by : x)));
  expectClose(
    forces[0],
    point.map((_, axis) => (shifted(axis, -1e-6) - shifted(axis, 1e-6)) / 2e-6),
    1e-7,
  );
});

test('parameters, and a cusp that has no force at its tip', async () => {
  expect((await at([2], 'k * x^2', { k: 3 })).total).toBe(12);
  expectClose((await at([0, 0], '(hypot(x, y) - 1)^2')).forces, [0, 0]);
});

test.each([
  ['x +', 'but it ends'],
  ['2x', 'expected an operator but got "x" at character 2'],
  ['(x', 'expected ")"'],
  ['sine(x)', 'no function named "sine". Did you mean "sin"?'],
  ['constructor(x)', 'no function named'],
  ['wrap(x)', 'wrap takes two arguments, but got 1'],
  ['y', '"y" is not defined here'],
  [`${'('.repeat(300)}x${')'.repeat(300)}`, 'nested over'],
  ['x+'.repeat(5000), 'over 5000 parts'],
])('mistake %#', async (formula, message) => {
  await expect(at([1], formula)).rejects.toThrow(message);
});

test('any text compiles or gets a clear error', () => {
  const pieces = fc.constantFrom(
    ...'x 1 2.5 1e400 + - * / ^ ** ( ) , sin hypot wrap $ . é'.split(' '),
  );
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 12 }), (parts) => {
      const tape = new Tape();
      try {
        return (
          tape.compile(parts.join(' '), { names: ['x'], resolve: () => tape.emit('input', [0]) }) >=
          0
        );
      } catch (error) {
        return error instanceof RarepathError;
      }
    }),
    { numRuns: 3000 },
  );
});
