import type { BlockSums } from '../statistics/block-sums.js';
import { sum } from '../support/numbers.js';
import type { RunLength } from '../verdict/evidence.js';
import { CORRELATION_TIMES, spanning } from '../verdict/run-length.js';
import { poolEquilibrated } from './equilibration.js';
import type { PooledSums, ProductEstimate, Ratio } from './pooled-sums.js';
import type { ChainState } from './tally.js';

/** For the jackknife. Each group spans so many correlation times, and fewer groups than `trusted` will not do. */
const GROUPS = { times: 10, least: 8, trusted: 20, most: 50 };

/** Into how many independent groups the steps can be cut, and why that is too few, if so. */
export function groupsFor(
  steps: number,
  correlationSteps: number,
  chains: number,
): { number: number; doubt: string | undefined } {
  const times = steps / correlationSteps;
  const needed = Math.max(GROUPS.times * GROUPS.trusted, CORRELATION_TIMES.perChain * chains);
  return {
    number: Math.max(GROUPS.least, Math.min(GROUPS.most, Math.floor(times / GROUPS.times))),
    doubt: times < needed ? spanning(times) : undefined,
  };
}

export interface Pooling {
  readonly pooled: PooledSums;
  /** By ratio of the product. Undefined for one that is not observed. */
  readonly factors: readonly (ProductEstimate | undefined)[];
  readonly runLength: RunLength;
}

/** The chains together. The `product` of the ratios is watched for drift. */
export function pool(
  states: readonly ChainState[],
  sumsOf: (state: ChainState) => BlockSums,
  { width, product, others = [] }: { width: number; product: Ratio[]; others?: Ratio[] },
): Pooling {
  const chains = states.map((state) => {
    const { equilibratedAt, renewedAt, steps } = state;
    return { sums: sumsOf(state).upTo(steps), equilibratedAt, renewedAt };
  });
  const pooled = poolEquilibrated(chains, product, width);
  const factors = [...product, ...others].map((ratio) =>
    pooled.isObserved(ratio) ? pooled.estimate([ratio]) : undefined,
  );
  const observed = factors.filter((factor) => factor !== undefined);
  const slowest = Math.max(1, ...observed.map((factor) => factor.correlationSteps));
  // A chain that was added late, and has hardly started, carries no weight.
  const stuck = sum(states.map(({ holdsFirstPath, steps }) => (holdsFirstPath ? steps : 0)));
  return {
    pooled,
    factors,
    runLength: {
      chains: states.length,
      correlationTimes: pooled.steps / slowest,
      worstError: Math.max(0, ...observed.map((factor) => factor.relativeError)),
      isEquilibrating: pooled.steps === 0 && states.some(({ foreignFrames }) => foreignFrames > 0),
      holdsFirstPath: stuck > 0.01 * pooled.steps,
    },
  };
}
