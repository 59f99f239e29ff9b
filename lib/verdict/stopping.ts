// When a run to an error target may stop.
import type { Doubt } from './doubt.js';

/** One rate, or the whole result of a method that has none. */
export interface Goal {
  readonly isErrorMet: boolean;
  readonly doubts: readonly Doubt[];
}

/**
 * A run looks at its verdict hundreds of times, and would stop at the first lucky one. So a verdict must have
 * held at earlier states too: so many for a good one, and all for a bad one, since that ends the run for good.
 */
const STATES_TO_TRUST = 2;

/**
 * Whether every goal is either reached or given up, and if so whether all are reached.
 * @param earlier the same goals at ever earlier states of the run. They are costly, and asked for only if needed.
 */
export function reasonToStop(
  goals: readonly Goal[],
  earlier: Iterable<readonly Goal[]>,
): 'untilError' | 'unreliable' | undefined {
  const isGivenUp = ({ doubts }: Goal, i: number): boolean =>
    doubts.some(
      ({ severity }) => severity === 'fatal' || (severity === 'lasting' && goals[i].isErrorMet),
    );
  const isReached = goals.map(({ isErrorMet, doubts }) => isErrorMet && doubts.length === 0);
  if (!goals.every((goal, i) => isReached[i] || isGivenUp(goal, i))) return undefined;
  const allReached = isReached.every(Boolean);
  let back = 0;
  for (const then of earlier) {
    back++;
    const held = then.every((goal, i) =>
      isReached[i] ? back > STATES_TO_TRUST || goal.doubts.length === 0 : isGivenUp(goal, i),
    );
    if (!held) return undefined;
    if (allReached && back === STATES_TO_TRUST) break;
  }
  return allReached ? 'untilError' : 'unreliable';
}
