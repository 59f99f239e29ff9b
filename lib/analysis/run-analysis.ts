import type { Invocation } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import { summariseMoves } from './move-summary.js';
import { analyseTransition } from './rates.js';
import type { RunResult } from './result.js';
import type { Tally } from './tally.js';
import { analyseTransitionPaths } from './transition-paths.js';
import { moveWarnings, networkWarnings } from './warnings.js';

/** One run file, or the run in progress. */
export interface TalliedRun {
  readonly seed: number;
  readonly invocations: readonly Invocation[];
  readonly tallies: readonly Tally[];
}

export function analyseRuns(legend: Legend, runs: readonly TalliedRun[]): RunResult {
  const all = runs.flatMap(({ tallies }) => tallies);
  const tallies = all.filter(({ steps }) => steps > 0);
  const transitions = legend.transitions.map((_, i) => analyseTransition(legend, i, tallies));
  const tps = analyseTransitionPaths(legend, tallies);
  const poolings = [...transitions, ...(tps ? [tps] : [])].map(({ pooling }) => pooling);
  const doubt = poolings.find((pooling) => pooling.doubt !== undefined)?.doubt;

  const rates = transitions.flatMap((transition) => transition.rates);
  const fluxes = transitions.map(({ flux }) => flux);
  const { moves, moveGroups } = summariseMoves(all, legend);
  const steps = sum(tallies.map((tally) => tally.steps));
  return {
    method: legend.method,
    timeUnit: legend.timeUnit,
    rates,
    fluxes,
    interfaces: transitions.flatMap(({ interfaces }) => interfaces),
    ...(tps && { transitionPaths: tps.result }),
    reliable: doubt === undefined && !tps?.isLopsided && rates.every(({ value }) => value !== null),
    warnings: [
      ...(doubt ? [`The run is too short for its errors to be trusted: ${doubt}.`] : []),
      ...transitions.flatMap(({ gaps }) => gaps),
      ...(tps?.warnings ?? []),
      ...moveWarnings(moves, Math.max(0, ...fluxes.map(({ value }) => value ?? 0)), legend),
      ...legend.transitions.flatMap((transition) => networkWarnings(transition, legend)),
    ],
    moves,
    moveGroups,
    foreignFrames: sum(all.map(({ foreignFrames }) => foreignFrames)),
    steps,
    equilibrationSteps: steps - Math.min(...poolings.map(({ pooled }) => pooled.steps)),
    mdSteps: sum(all.map(({ mdSteps }) => mdSteps)),
    samplingSeconds: sum(
      runs.flatMap(({ invocations }) => invocations.map(({ seconds }) => seconds)),
    ),
    chains: all.filter(({ hasFirstPaths }) => hasFirstPaths).length,
    seeds: runs.map(({ seed }) => seed),
    stoppedBy: runs.length === 1 ? (runs[0].invocations.at(-1)?.stoppedBy ?? null) : null,
  };
}

/** The largest relative error of any rate, or for TPS of the duration; infinite while one is not observed. */
export function worstRelativeError({ rates, transitionPaths }: RunResult): number {
  return Math.max(
    ...(transitionPaths ? [transitionPaths.duration] : rates).map(({ value, error }) =>
      value === null || error === null ? Infinity : error / value,
    ),
  );
}
