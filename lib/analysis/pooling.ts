import type { BlockSums } from '../statistics/block-sums.js';
import { brief, sum } from '../support/numbers.js';
import { poolEquilibrated } from './equilibration.js';
import type { PooledSums, Ratio } from './pooled-sums.js';
import type { Tally } from './tally.js';

/** What errors need before they are trusted, for the slowest factor of the rate. */
const MIN_CORRELATION_TIMES = 100;
const MIN_CORRELATION_TIMES_PER_CHAIN = 20;
const MAX_ERROR_OF_A_FACTOR = 0.3;

/** For the jackknife. Each group spans so many correlation times, and fewer groups than `trusted` will not do. */
const GROUPS = { times: 10, least: 8, trusted: 20, most: 50 };

export const TOO_SHORT = 'The run is too short for its errors to be trusted';

const spanning = (times: number): string =>
  `it spans only about ${brief(times, 2)} correlation times`;

/** Into how many independent groups the steps can be cut. */
export function groupsFor(
  steps: number,
  correlationSteps: number,
  chains: number,
): { number: number; doubt: string | undefined } {
  const times = steps / correlationSteps;
  const needed = Math.max(GROUPS.times * GROUPS.trusted, MIN_CORRELATION_TIMES_PER_CHAIN * chains);
  return {
    number: Math.max(GROUPS.least, Math.min(GROUPS.most, Math.floor(times / GROUPS.times))),
    doubt: times < needed ? spanning(times) : undefined,
  };
}

export interface Pooling {
  readonly pooled: PooledSums;
  /** Of the slowest factor. */
  readonly correlationSteps: number;
  /** Why the errors cannot be trusted yet, if so. */
  readonly doubt: string | undefined;
}

function doubtAbout(
  pooled: PooledSums,
  tallies: readonly Tally[],
  correlationSteps: number,
  worstError: number,
): string | undefined {
  if (pooled.steps === 0 && tallies.some(({ foreignFrames }) => foreignFrames > 0))
    return 'its paths still hold frames that other dynamics made';
  const times = pooled.steps / correlationSteps;
  if (times < Math.max(MIN_CORRELATION_TIMES, MIN_CORRELATION_TIMES_PER_CHAIN * tallies.length)) {
    return spanning(times);
  }
  // A chain that was added late, and has hardly started, carries no weight.
  const stuck = sum(
    tallies.filter(({ holdsFirstPath }) => holdsFirstPath).map(({ steps }) => steps),
  );
  if (stuck > 0.01 * pooled.steps) return 'a replica still holds its first path';
  return worstError > MAX_ERROR_OF_A_FACTOR
    ? 'a factor of the rate rests on too few paths'
    : undefined;
}

/** The chains together. `product` is watched for drift; it and the `others` are the factors of the results. */
export function pool(
  tallies: readonly Tally[],
  sumsOf: (tally: Tally) => BlockSums,
  { width, product, others }: { width: number; product: Ratio[]; others: Ratio[] },
): Pooling {
  const chains = tallies.map((tally) => {
    const { equilibratedAt, renewedAt } = tally;
    return { sums: sumsOf(tally), equilibratedAt, renewedAt };
  });
  const pooled = poolEquilibrated(chains, product, width);
  const factors = [...product, ...others]
    .filter((ratio) => pooled.isObserved(ratio))
    .map((ratio) => pooled.estimate([ratio]));
  const correlationSteps = Math.max(1, ...factors.map((factor) => factor.correlationSteps));
  const worstError = Math.max(0, ...factors.map((factor) => factor.relativeError));
  const doubt = doubtAbout(pooled, tallies, correlationSteps, worstError);
  return { pooled, correlationSteps, doubt };
}
