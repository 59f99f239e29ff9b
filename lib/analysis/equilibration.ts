import { varianceOfSum } from '../statistics/correlation.js';
import { sum } from '../support/numbers.js';
import { PooledSums, type Ratio } from './pooled-sums.js';
import type { Tally } from './tally.js';

/** At least this many correlation times are left out. */
const CORRELATION_TIMES = 3;
/** In standard deviations. A lower bar would trim real fluctuations, and so bias the rate. */
const DRIFT_THRESHOLD = 5;

/** The end of the last early window, each twice as long as the one before, that is unlike the second half. */
function endOfDrift(series: Float64Array): number {
  const half = series.length >> 1;
  const late = series.slice(half);
  const mean = sum(late) / late.length;
  const { variance, inefficiency } = varianceOfSum(late.map((value) => value - mean));
  const least = Math.min(half, Math.floor(CORRELATION_TIMES * inefficiency));
  for (let end = half; end > least; end >>= 1) {
    const window = series.subarray(end >> 1, end);
    const share = window.length / late.length;
    const spread = Math.sqrt(variance * share * (1 + share));
    if (Math.abs(sum(window) - mean * window.length) > DRIFT_THRESHOLD * spread) return end;
  }
  return least;
}

/**
 * Pools the chains without their equilibration: the steps until the last first path is replaced, a few
 * correlation times, and any start in which the product of `ratios` still drifts. Each of the two cuts
 * takes half of a chain at most.
 */
export function poolEquilibrated(
  tallies: readonly Tally[],
  ratios: readonly Ratio[],
  width: number,
): PooledSums {
  const renewed = new PooledSums(
    tallies.map(({ sums, renewedAt }) => ({
      sums,
      start: Math.min(sums.blocks >> 1, Math.ceil(renewedAt / sums.blockLength)),
    })),
    width,
  );
  const observed = ratios.filter((ratio) => renewed.isObserved(ratio));
  return new PooledSums(
    renewed.stretches.map((stretch) => ({
      sums: stretch.sums,
      start: stretch.start + endOfDrift(renewed.influence(stretch, observed)),
    })),
    width,
  );
}
