// Draws which path goes to which ensemble, with a chance in proportion to the product of their weights.
import type { Random } from '../random/random.js';

/** By path: its positive weight in the first so many ensembles. It is no member of the later ones. */
type Staircase = readonly (readonly number[])[];

/** A product of so many weights that span 1e12 still fits a double. */
const LARGEST_BLOCK = 24;
/** The most minors that one draw may compute. */
const MOST_MINORS = 2000;
/** A block past these limits is redrawn in windows that overlap by half, up and down. */
const WINDOW = 8;

/**
 * Changes `order`, the path of each ensemble, in place. Where the paths below some ensemble reach none
 * above it, they can only change places with each other, and so form a block of their own.
 */
export function redrawMatching(weights: Staircase, order: number[], random: Random): void {
  for (let start = 0, end = 1, reach = 0; end <= order.length; end++) {
    reach = Math.max(reach, weights[order[end - 1]].length);
    if (reach > end) continue;
    const size = end - start;
    if (
      size > WINDOW &&
      (size > LARGEST_BLOCK || minorsOf(weights, order, start, end) > MOST_MINORS)
    ) {
      const starts: number[] = [];
      for (let first = start; first + WINDOW / 2 < end; first += WINDOW / 2) starts.push(first);
      for (const first of [...starts, ...starts.toReversed().slice(1)])
        redrawExactly(weights, order, [first, Math.min(end, first + WINDOW)], random);
    } else if (size > 1) {
      redrawExactly(weights, order, [start, end], random);
    }
    start = end;
  }
}

/** A bound on the sets of paths that can fill the ensembles from each one up. No order changes it. */
function minorsOf(weights: Staircase, order: number[], start: number, end: number): number {
  let total = 0;
  for (let ensemble = start; ensemble < end; ensemble++) {
    let members = 0;
    for (let i = start; i < end; i++) members += Number(weights[order[i]].length > ensemble);
    let sets = 1;
    for (let k = 0; k < end - ensemble; k++) sets *= (members - k) / (k + 1);
    total += sets;
  }
  return total;
}

/**
 * Fills the ensembles from the top, each by the permanents of what is left. Those are expanded in minors
 * and so are sums of positive terms, where the formulas of Ryser and Glynn lose all digits to cancellation.
 */
function redrawExactly(
  weights: Staircase,
  order: number[],
  [start, end]: readonly [number, number],
  random: Random,
): void {
  const paths = order.slice(start, end);
  const size = paths.length;
  const matrix: number[] = [];
  for (const path of paths) {
    const row = weights[path];
    let largest = 0;
    for (let i = start; i < end && i < row.length; i++) largest = Math.max(largest, row[i]);
    for (let i = start; i < end; i++) matrix.push(i < row.length ? row[i] / largest : 0);
  }
  const known = new Map<number, number>();
  // `free` has a bit for each path that is left for the ensembles up to `column`.
  const termOf = (path: number, free: number, column: number): number => {
    const weight = (free >> path) & 1 ? matrix[path * size + column] : 0;
    return weight > 0 && column > 0 ? weight * permanentOf(free ^ (1 << path), column - 1) : weight;
  };
  const permanentOf = (free: number, column: number): number => {
    let permanent = known.get(free);
    if (permanent !== undefined) return permanent;
    permanent = 0;
    for (let path = 0; path < size; path++) permanent += termOf(path, free, column);
    known.set(free, permanent);
    return permanent;
  };
  for (let column = size - 1, free = (1 << size) - 1; column >= 0; column--) {
    let [rest, chosen] = [random.uniform() * permanentOf(free, column), -1];
    for (let path = 0; path < size && rest >= 0; path++) {
      const term = termOf(path, free, column);
      if (term > 0) [rest, chosen] = [rest - term, path];
    }
    order[start + column] = paths[chosen];
    free ^= 1 << chosen;
  }
}
