// The analysis of TPS: how long transitions take, and which states they join.
import { BlockSums } from '../statistics/block-sums.js';
import type { StepRecords } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import { type Pooling, pool } from './pooling.js';
import type { TransitionPaths } from './result.js';
import type { Tally } from './tally.js';

/** Where each quantity stands in the vector that one step adds to the sums. */
const [PATHS, FRAMES, FIRST_CHANNEL] = [0, 1, 2];

export class TpsTally {
  readonly sums: BlockSums;
  private readonly vector: Float64Array;

  constructor(private readonly channels: readonly (readonly number[])[]) {
    this.vector = new Float64Array(FIRST_CHANNEL + channels.length);
    this.sums = new BlockSums(this.vector.length);
  }

  addSample({ samples, visits }: StepRecords, row: number): void {
    const channel = this.channels.findIndex(
      ([from, to]) => from === visits.startState[row] && to === samples.endState[row],
    );
    this.vector.fill(0);
    this.vector[PATHS] = this.vector[FIRST_CHANNEL + channel] = 1;
    this.vector[FRAMES] = samples.length[row] - visits.dwell[row] + 1;
  }

  addStep(): void {
    this.sums.add(this.vector);
  }
}

export function analyseTransitionPaths(
  { tps, states, frameTime }: Legend,
  tallies: readonly Tally[],
): { result: TransitionPaths; pooling: Pooling } | undefined {
  if (!tps) return undefined;
  const pooling = pool(tallies, (tally) => (tally.tps as TpsTally).sums, {
    width: FIRST_CHANNEL + tps.channels.length,
    product: [[FRAMES, PATHS]],
    others: tps.channels.map((_, i) => [FIRST_CHANNEL + i, PATHS]),
  });
  const { pooled } = pooling;
  const channels = tps.channels.map(([from, to], i) => ({
    from: states[from],
    to: states[to],
    probability: pooled.estimateIfObserved([[FIRST_CHANNEL + i, PATHS]]),
  }));
  const duration = pooled.estimateIfObserved([[FRAMES, PATHS]], frameTime);
  return { result: { duration, channels }, pooling };
}
