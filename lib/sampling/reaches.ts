// How far the paths of one ensemble get, as the pilot samples them.
import { varianceOfSum } from '../statistics/correlation.js';
import { rounded, sum } from '../support/numbers.js';

/** How far a path gets, times -1 on a falling CV. That of a transition is infinite. */
export interface Reach {
  readonly height: number;
  readonly weight: number;
}

/** The greatest height that a share of the paths reaches, among those above the lowest. */
export function heightOfShare(reaches: readonly Reach[], share: number): number | undefined {
  const sorted = reaches.toSorted((a, b) => b.height - a.height || 0);
  let rest = share * sum(sorted.map(({ weight }) => weight));
  const above = sorted.filter(({ height }) => height > sorted[sorted.length - 1].height);
  return (above.find(({ weight }) => (rest -= weight) <= 0) ?? above.at(-1))?.height;
}

/** A short number just under `height`, which the same paths reach. */
export function roundedUnder(height: number, reaches: readonly Reach[], floor: number): number {
  const lowest = reaches.reduce((least, reach) => Math.min(least, reach.height), Infinity);
  const gap = height - (lowest < height ? lowest : Math.max(floor, height - Math.abs(height || 1)));
  const unit = 10 ** (Math.floor(Math.log10(gap)) - 1);
  return rounded((Math.ceil(height / unit) - 1) * unit, 15);
}

/** The share of successive paths that get to `height`, and how many independent paths that share is worth. */
export function shareBeyond(
  reaches: readonly Reach[],
  height: number,
): { probability: number; independentPaths: number } {
  const total = sum(reaches.map(({ weight }) => weight));
  const probability = sum(reaches.map((one) => (one.height >= height ? one.weight : 0))) / total;
  const { variance, window } = varianceOfSum(
    Float64Array.from(
      reaches,
      (one) => (one.weight * (Number(one.height >= height) - probability)) / total,
    ),
  );
  const byScatter = variance > 0 ? (probability * (1 - probability)) / variance : 0;
  return {
    probability: rounded(probability, 4),
    independentPaths: Math.round(Math.min(byScatter, reaches.length / Math.sqrt(window))),
  };
}
