// Wrong arguments for the native modules, which must answer each with a result or an exception.
import { expect } from '@jest/globals';
import fc from 'fast-check';

export const times = Number(process.env.FUZZ_TIMES ?? 1);
export const seed = Number(process.env.FUZZ_SEED ?? 1);

const detached = new Float64Array(1000);
structuredClone(detached.buffer, { transfer: [detached.buffer] });

export const hostile = fc.constantFrom<unknown>(
  ...[undefined, null, NaN, Infinity, -Infinity, 0.5, 1e-300, 1e18, 1e300],
  // Counts and indices, at and beyond the sizes of the systems under test.
  ...[-1, -3, 0, 1, 3, 41, 161, 400, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 1],
  ...['', 'input', [], [[]], {}, Array(1e5)],
  ...[new Uint8Array(64), new Uint32Array(0), new Float64Array(3), detached],
);

const extreme = fc.constantFrom(NaN, Infinity, -Infinity, 0, 1e-300, 1e9, -1e18, 1e300);

/** Changes to one argument, each a function of it and of all of them. The bounds are of indices. */
export const damageUpTo = (last: { entry: number; argument: number }) =>
  fc.oneof(
    hostile.map((value) => () => value),
    fc.tuple(fc.nat(last.entry), extreme).map(
      ([at, value]) =>
        (old) =>
          old?.fill?.(value, at, at + 1),
    ),
    extreme.map((value) => (old) => old?.fill?.(value)),
    fc.nat(12).map((cut) => (old) => old?.subarray?.(cut)),
    // Two arguments are then one array.
    fc.nat(last.argument).map((other) => (_, all) => all[other]),
  );

/** The keys that lead to each value in a tree, but only to the first few of a list. */
export function placesIn(value, place = []) {
  const keys = value && typeof value === 'object' ? Object.keys(value) : [];
  return keys
    .slice(0, 'length' in Object(value) && !Array.isArray(value.length) ? 4 : 16)
    .flatMap((key) => [[...place, key], ...placesIn(value[key], [...place, key])]);
}

export function put(tree, place, value) {
  place.slice(0, -1).reduce((inner, key) => inner[key], tree)[place.at(-1)] = value;
}

/** Whether it threw. Anything but an error fails the test. */
export function isRefused(call) {
  try {
    call();
    return false;
  } catch (error) {
    expect(typeof error.message).toBe('string');
    return true;
  }
}
