export function sum(values: Iterable<number>): number {
  let total = 0;
  for (const value of values) total += value;
  return total;
}

export function mean(values: readonly number[] | Float64Array): number {
  return sum(values) / values.length;
}

export function norm(values: Float64Array): number {
  return Math.sqrt(sum(values.map((value) => value * value)));
}

export function distance(a: Float64Array, b: Float64Array): number {
  return norm(a.map((value, k) => value - b[k]));
}

const SHARED_SIZE = 2048;
let shared = new Float64Array(0);
let used = 0;

/**
 * A new array of zeros. Like Node's small buffers, small ones share an `ArrayBuffer`, since one of their
 * own costs as much as ten integration steps of a small system. V8 keeps the very smallest on its heap.
 */
export function zeros(length: number): Float64Array {
  if (length <= 8 || length > SHARED_SIZE / 8) return new Float64Array(length);
  if (used + length > shared.length) [shared, used] = [new Float64Array(SHARED_SIZE), 0];
  return shared.subarray(used, (used += length));
}

/** To so many significant digits. */
export function rounded(value: number, digits: number): number {
  return Number(value.toPrecision(digits));
}

/** A number for a message: a few digits, with no trailing zeros. */
export function brief(value: number, digits = 4): string {
  return String(rounded(value, digits));
}
