import type { BlockSums } from '../statistics/block-sums.js';
import { varianceOfSum } from '../statistics/correlation.js';
import { mean, sum } from '../support/numbers.js';
import { PooledSums, type Ratio } from './pooled-sums.js';

/** At least this many correlation times are left out. */
const CORRELATION_TIMES = 3;
/** In standard deviations. A lower bar would trim real fluctuations, and so bias the rate. */
const DRIFT_THRESHOLD = 5;

/** The end of the last early window, each twice as long as the one before, that is unlike the second half. */
function endOfDrift(series: Float64Array): number {
  const half = series.length >> 1;
  const late = series.slice(half);
  const level = mean(late);
  const { variance, inefficiency } = varianceOfSum(late.map((value) => value - level));
  const least = Math.min(half, Math.floor(CORRELATION_TIMES * inefficiency));
  for (let end = half; end > least; end >>= 1) {
    const window = series.subarray(end >> 1, end);
    const share = window.length / late.length;
    const spread = Math.sqrt(variance * share * (1 + share));
    if (Math.abs(sum(window) - level * window.length) > DRIFT_THRESHOLD * spread) return end;
  }
  return least;
}

/** The sums of one chain, with the steps by which it lost its foreign frames and its first paths. */
interface Series {
  readonly sums: BlockSums;
  readonly equilibratedAt: number;
  readonly renewedAt: number;
}

/**
 * Pools the chains without their equilibration. All steps with a foreign frame are left out. So are the
 * steps until the last first path is replaced, a few correlation times, and any start in which the
 * product of `ratios` still drifts; each of these two cuts takes half of a chain at most.
 */
export function poolEquilibrated(
  chains: readonly Series[],
  ratios: readonly Ratio[],
  width: number,
): PooledSums {
  const stretches = chains.map(({ sums, equilibratedAt, renewedAt }) => {
    const blockOf = (step: number): number => Math.ceil(step / sums.blockLength);
    const renewal = Math.min(sums.blocks >> 1, blockOf(renewedAt));
    return { sums, start: Math.max(renewal, blockOf(equilibratedAt)) };
  });
  const renewed = new PooledSums(
    stretches.filter(({ sums, start }) => start < sums.blocks),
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
