// The analysis of TPS: how long transitions take, and which states they join.
import { BlockSums } from '../statistics/block-sums.js';
import type { StepRecords } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import type { Doubt } from '../verdict/doubt.js';
import type { Ratio } from './pooled-sums.js';
import { type Pooling, pool } from './pooling.js';
import type { TransitionPaths } from './result.js';
import type { ChainState } from './tally.js';

/** Where each quantity stands in the vector that one step adds to the sums. */
const [PATHS, FRAMES, FIRST_CHANNEL] = [0, 1, 2];

/** After so many decorrelated paths, a direction that was never seen is out of reach of the moves. */
const PATHS_TO_REVERSE = 1000;

/** In frames. */
export const DURATION: Ratio = [FRAMES, PATHS];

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
  chains: readonly ChainState[],
): { result: TransitionPaths; pooling: Pooling; doubts: Doubt[]; warnings: string[] } | undefined {
  if (!tps) return undefined;
  const pooling = pool(chains, (chain) => (chain.tps as TpsTally).sums, {
    width: FIRST_CHANNEL + tps.channels.length,
    product: [DURATION],
    others: tps.channels.map((_, i) => [FIRST_CHANNEL + i, PATHS]),
  });
  const { pooled } = pooling;
  const channels = tps.channels.map(([from, to], i) => ({
    from: states[from],
    to: states[to],
    probability: pooled.estimateIfObserved([[FIRST_CHANNEL + i, PATHS]]),
  }));
  const duration = pooled.estimateIfObserved([DURATION], frameTime);
  const unseen = channels.filter(({ probability }) => probability.value === null);
  // In equilibrium a transition is as frequent as its reverse.
  const isLopsided = unseen.some(({ from, to }) =>
    channels.some((other) => other.from === to && other.to === from && !unseen.includes(other)),
  );
  const names = unseen.map(({ from, to }) => `${from} -> ${to}`).join(', ');
  const advice = isLopsided
    ? 'Use two-way shooting or reversals'
    : 'It may be rare, or out of reach of the moves';
  const message = `No path makes the transition ${names}, which the other shares leave out. ${advice}.`;
  const paths = sum(chains.map(({ mixing }) => mixing[tps.ensemble].paths));
  const severity = paths > PATHS_TO_REVERSE ? 'lasting' : 'temporary';
  return {
    result: { duration, channels },
    pooling,
    doubts: isLopsided ? [{ cause: 'moves', severity, message }] : [],
    warnings: !isLopsided && unseen.length > 0 && pooled.steps > 0 ? [message] : [],
  };
}
