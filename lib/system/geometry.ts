import { InputError } from '../support/errors.js';

export const AXES = ['x', 'y', 'z'] as const;
export type Axis = (typeof AXES)[number];

export function axisIndex(axis: Axis, dimensions: number): number {
  const index = AXES.indexOf(axis);
  if (index < dimensions) return index;
  throw new InputError(['axis'], `a system of ${dimensions} dimension(s) has no axis ${axis}`);
}

/** Checks that there is one entry for each axis. A single value stands for all of them. */
export function perAxis<T extends number | boolean | readonly number[]>(
  value: Exclude<T, readonly number[]> | readonly T[],
  dimensions: number,
  key: string,
): T[] {
  if (typeof value !== 'object') return new Array<T>(dimensions).fill(value);
  if (value.length === dimensions) return [...value];
  throw new InputError(
    [key],
    `expected ${dimensions} value(s), one for each dimension, but got ${value.length}`,
  );
}

export function checkAtoms(atoms: readonly number[], count: number, key: string): void {
  atoms.forEach((atom, i) => {
    if (atom >= count) {
      throw new InputError(
        [key],
        `no atom ${atom}: atoms count from 0, and the last is ${count - 1}`,
      );
    }
    if (atoms.indexOf(atom) < i) throw new InputError([key], `atom ${atom} is named twice`);
  });
}

export function dot(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let total = 0;
  for (let k = 0; k < a.length; k++) total += a[k] * b[k];
  return total;
}

/** Every combination of one entry from each list. */
export function product(lists: readonly number[][]): number[][] {
  return lists.reduce<number[][]>(
    (rows, list) => rows.flatMap((row) => list.map((entry) => [...row, entry])),
    [[]],
  );
}
