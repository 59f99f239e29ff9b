import { sum } from '../support/numbers.js';
import { type Estimate, estimateOf } from './estimate.js';

export function totalOf(groups: readonly Float64Array[], width: number): Float64Array {
  const total = new Float64Array(width);
  for (const group of groups) for (let k = 0; k < width; k++) total[k] += group[k];
  return total;
}

/**
 * Functions of sums, with errors from leaving out each of some independent groups of terms in turn.
 * What cannot be computed without one of the groups counts as not observed.
 */
export function jackknife(
  groups: readonly Float64Array[],
  width: number,
  estimator: (sums: Float64Array) => ArrayLike<number>,
): Estimate[] {
  const total = totalOf(groups, width);
  const values = Array.from(estimator(total));
  const partial = groups.map((group) => estimator(total.map((all, k) => all - group[k])));
  const count = groups.length;
  return values.map((value, i) => {
    const mean = sum(partial.map((some) => some[i])) / count;
    const squares = sum(partial.map((some) => (some[i] - mean) ** 2));
    return estimateOf(value, count > 1 ? Math.sqrt((squares * (count - 1)) / count) : NaN);
  });
}
