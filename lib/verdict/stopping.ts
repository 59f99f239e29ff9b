// When a run to an error target may stop.
import { asksForTime, type Doubt } from './doubt.js';

/** One rate, or the whole result of a method that has none. */
export interface Goal {
  /** As the target has it. Infinite while there is no basis for one. */
  readonly error: number;
  readonly doubts: readonly Doubt[];
}

/**
 * A run looks at its verdict hundreds of times, and would stop at the first lucky one. So a verdict must have
 * held at earlier states too: so many for a good one, and all for a bad one, since that ends the run for good.
 */
const STATES_TO_TRUST = 2;
/** A temporary doubt with a cause of its own that outlasts this share of the target error, or of 10%, has had 16 times the work and counts as lasting. */
const OUTLASTED = { share: 0.25, error: 0.1 };

/**
 * Whether every goal is either reached or given up, and if so whether all are reached.
 * @param earlier the same goals at ever earlier states of the run. They are costly, and asked for only if needed.
 */
export function reasonToStop(
  goals: readonly Goal[],
  earlier: Iterable<readonly Goal[]>,
  target: number,
): 'untilError' | 'unreliable' | undefined {
  const endsAt = {
    fatal: Infinity,
    lasting: target,
    temporary: OUTLASTED.share * Math.min(target, OUTLASTED.error),
  };
  const isGivenUp = ({ doubts }: Goal, i: number): boolean =>
    doubts.some((doubt) => !asksForTime(doubt) && goals[i].error <= endsAt[doubt.severity]);
  const isReached = goals.map(({ error, doubts }) => error <= target && doubts.length === 0);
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
