import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import type { TalliedRun } from './analysis.js';
import { effortOf } from './effort.js';
import { summariseMoves } from './move-summary.js';
import { TOO_SHORT } from './pooling.js';
import { analyseTransition } from './rates.js';
import type { RunResult } from './result.js';
import type { Tally } from './tally.js';
import { analyseTransitionPaths } from './transition-paths.js';
import { moveWarnings, networkWarnings, replicaWarnings } from './warnings.js';

export function analyseRuns(legend: Legend, runs: readonly TalliedRun<Tally>[]): RunResult {
  const all = runs.flatMap(({ tallies }) => tallies);
  const tallies = all.filter(({ steps }) => steps > 0);
  const transitions = legend.transitions.map((_, i) => analyseTransition(legend, i, tallies));
  const tps = analyseTransitionPaths(legend, tallies);
  const poolings = [...transitions, ...(tps ? [tps] : [])].map(({ pooling }) => pooling);
  const doubt = poolings.find((pooling) => pooling.doubt !== undefined)?.doubt;

  const rates = transitions.flatMap((transition) => transition.rates);
  const fluxes = transitions.map(({ flux }) => flux);
  const { moves, moveGroups } = summariseMoves(all, legend);
  const effort = effortOf(runs);
  return {
    method: legend.method,
    timeUnit: legend.timeUnit,
    rates,
    fluxes,
    interfaces: transitions.flatMap(({ interfaces }) => interfaces),
    ...(tps && { transitionPaths: tps.result }),
    reliable: doubt === undefined && !tps?.isLopsided && rates.every(({ value }) => value !== null),
    warnings: [
      ...(doubt ? [`${TOO_SHORT}: ${doubt}.`] : []),
      ...transitions.flatMap(({ gaps }) => gaps),
      ...(tps?.warnings ?? []),
      ...moveWarnings(moves, Math.max(0, ...fluxes.map(({ value }) => value ?? 0)), legend),
      ...replicaWarnings(tallies, moves, legend),
      ...legend.transitions.flatMap((transition) => networkWarnings(transition, legend)),
    ],
    moves,
    moveGroups,
    foreignFrames: sum(all.map(({ foreignFrames }) => foreignFrames)),
    equilibrationSteps: effort.steps - Math.min(...poolings.map(({ pooled }) => pooled.steps)),
    ...effort,
  };
}
