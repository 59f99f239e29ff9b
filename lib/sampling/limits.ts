import { SHOTS_PER_POINT } from '../analysis/correlation-function.js';
import type { Rate, RunResult } from '../analysis/result.js';
import type { Limits } from '../storage/format.js';
import type { RunLegend } from '../storage/legend.js';
import { type Goal, reasonToStop } from '../verdict/stopping.js';

export const DEFAULT_LIMITS: Limits = { untilError: 0.05 };

/**
 * The first step after `steps` at which a single chain looks at its error. The looks are at fixed steps,
 * 3% apart, so that where a run stops does not depend on timing or on having been resumed.
 */
export function nextLook(steps: number): number {
  let look = 100;
  while (look <= steps) look += Math.max(10, Math.ceil(0.03 * look));
  return look;
}

/** Given points set a floor to the error of S-shooting, which a run must not wait to get under. */
export function reachable(limits: Limits, legend: RunLegend): Limits {
  if (!('survey' in legend) || legend.survey !== 's-shooting' || !legend.points) return limits;
  if (limits.untilError === undefined) return limits;
  return { ...limits, steps: limits.steps ?? SHOTS_PER_POINT * legend.points.count };
}

/**
 * What `untilError` is compared with: the largest relative error of any rate. Without rates it is that of
 * the duration of TPS, the error of a committor, or that of the free energy in kT between the outermost
 * windows. It is infinite while one is not observed.
 */
export function worstError({ rates, transitionPaths, freeEnergy, committors }: RunResult): number {
  const largest = (errors: readonly (number | null)[]): number =>
    Math.max(0, ...errors.map((error) => error ?? Infinity));
  if (committors) return largest(committors.frames.map(({ error }) => error));
  if (freeEnergy && rates.length === 0) {
    const { points, windows } = freeEnergy;
    const [low, high] = [windows[0].mean, windows[windows.length - 1].mean];
    return largest(
      points.flatMap(({ position, error }) => (position >= low && position <= high ? [error] : [])),
    );
  }
  return largest(
    (transitionPaths ? [transitionPaths.duration] : rates).map(({ value, error }) =>
      value === null || error === null ? null : error / value,
    ),
  );
}

/** Whether the errors have a basis. Before that they may be far too small. */
function hasErrors({ rates, doubts }: RunResult): boolean {
  return rates.length > 0
    ? rates.every(({ interval }) => interval !== null)
    : !doubts.some(({ cause }) => cause === 'too-short');
}

function goalsOf(result: RunResult): Goal[] {
  const { rates, doubts } = result;
  if (rates.length === 0)
    return [{ error: hasErrors(result) ? worstError(result) : Infinity, doubts }];
  const totals = new Map<string, number>();
  for (const { from, value } of rates) totals.set(from, (totals.get(from) ?? 0) + (value ?? 0));
  const errorOf = ({ from, value, error, interval }: Rate): number => {
    if (!interval) return Infinity;
    // A rate that is not observed has had its share of the work once it is a share of E^2 or less of all
    // that leave its state. To measure it to E would then take 1 / E^2 times as long as for the others.
    return value === null ? Math.sqrt(interval[1] / (totals.get(from) ?? 0)) : (error ?? 0) / value;
  };
  return rates.map((rate) => ({
    error: errorOf(rate),
    doubts: rate.doubts.map((index) => doubts[index]),
  }));
}

/**
 * Whether a run to an error target is over: since all is reliable and within it, or since more sampling
 * would not mend the rest. `history` has the results at ever earlier steps.
 */
export function stopAtError(
  result: RunResult,
  history: Iterable<RunResult>,
  { untilError }: Limits,
): 'untilError' | 'unreliable' | undefined {
  if (untilError === undefined) return undefined;
  const earlier = (function* () {
    for (const then of history) yield goalsOf(then);
  })();
  return reasonToStop(goalsOf(result), earlier, untilError);
}

/** The time until the first limit, from the pace so far. Undefined if none can be foreseen. */
export function secondsLeft(
  result: RunResult,
  limits: Limits,
  seconds: number,
  stepsMade: number,
): number | undefined {
  const { steps = Infinity, untilError = 0, maxTime = Infinity } = limits;
  const byError = hasErrors(result) ? result.steps * (worstError(result) / untilError) ** 2 : NaN;
  // Once the error is met the run waits for its verdict, and there is no telling how long.
  const stepsForError = byError > result.steps ? byError : NaN;
  const stepsLeft = Math.min(steps, stepsForError || Infinity) - result.steps;
  const left = Math.min(
    maxTime - seconds,
    stepsMade > 0 ? (stepsLeft * seconds) / stepsMade : Infinity,
  );
  return Number.isFinite(left) ? Math.max(0, left) : undefined;
}
