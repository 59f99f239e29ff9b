import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import type { MoveSummary, RunResult } from './result.js';
import type { Tally } from './tally.js';

/** It leaves out the movers that were never drawn. */
export function summariseMoves(
  tallies: readonly Tally[],
  { movers, groups, outcomes }: Legend,
): Pick<RunResult, 'moves' | 'moveGroups'> {
  const countOf = (mover: number, outcome: number): number =>
    sum(tallies.map((tally) => tally.outcomes[mover * outcomes.length + outcome]));
  const summaryOf = (name: string, members: readonly number[]): MoveSummary => {
    const counts = outcomes.map((_, i) => sum(members.map((mover) => countOf(mover, i))));
    const rejections = outcomes.map((reason, i) => [reason, counts[i]] as const).slice(1);
    return {
      name,
      attempts: sum(counts),
      accepted: counts[0],
      rejections: Object.fromEntries(rejections.filter(([, count]) => count > 0)),
    };
  };
  const all = movers.map((name, mover) => summaryOf(name, [mover]));
  const drawn = [...all.keys()].filter((mover) => mover > 0 && all[mover].attempts > 0);
  return {
    moves: drawn.map((mover) => all[mover]),
    moveGroups: [...new Set(drawn.map((mover) => groups[mover]))].map((name) => {
      const members = drawn.filter((mover) => groups[mover] === name);
      return { ...summaryOf(name, members), movers: members.map((mover) => all[mover]) };
    }),
  };
}
