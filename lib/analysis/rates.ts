import type { Invocation, Legend } from '../storage/format.js';
import { brief, sum } from '../support/numbers.js';
import { poolEquilibrated } from './equilibration.js';
import type { PooledSums, Ratio } from './pooled-sums.js';
import type { Estimate, MoveSummary, Rate, RunResult } from './result.js';
import { Components, type Tally } from './tally.js';
import { gapWarnings, moveWarnings, networkWarnings } from './warnings.js';

/** What errors need before they are trusted, for the slowest factor of the rate. */
const MIN_CORRELATION_TIMES = 100;
const MIN_CORRELATION_TIMES_PER_CHAIN = 20;
const MAX_ERROR_OF_A_FACTOR = 0.3;

/** One run file, or the run in progress. */
export interface TalliedRun {
  readonly seed: number;
  readonly invocations: readonly Invocation[];
  readonly tallies: readonly Tally[];
}

function estimateOf(pooled: PooledSums, ratios: readonly Ratio[], scale = 1): Estimate {
  if (!ratios.every((ratio) => pooled.isObserved(ratio))) return { value: null, error: null };
  const { value, relativeError } = pooled.estimate(ratios);
  return { value: scale * value, error: scale * value * relativeError };
}

/** By the rule of three: what n independent tries never show has a probability under 3 / n. */
function boundOf(pooled: PooledSums, ratios: readonly Ratio[], correlationSteps: number): number {
  return ratios.reduce((product, ratio) => {
    const tries = pooled.total(ratio[1]);
    const factor = pooled.isObserved(ratio)
      ? pooled.total(ratio[0]) / tries
      : (3 * correlationSteps) / tries;
    return product * Math.min(1, factor);
  }, 1);
}

function summariseMoves(tallies: readonly Tally[], { movers, outcomes }: Legend): MoveSummary[] {
  const summaries = movers.map((name, mover) => {
    const counts = outcomes.map((_, i) =>
      sum(tallies.map((tally) => tally.outcomes[mover * outcomes.length + i])),
    );
    const rejections = outcomes.map((reason, i) => [reason, counts[i]] as const).slice(1);
    return {
      name,
      attempts: sum(counts),
      accepted: counts[0],
      rejections: Object.fromEntries(rejections.filter(([, count]) => count > 0)),
    };
  });
  return summaries.slice(1).filter(({ attempts }) => attempts > 0);
}

/** Why the errors cannot be trusted yet, if so. */
function doubtAbout(
  pooled: PooledSums,
  tallies: readonly Tally[],
  correlationSteps: number,
  worstError: number,
): string | undefined {
  const times = pooled.steps / correlationSteps;
  if (times < Math.max(MIN_CORRELATION_TIMES, MIN_CORRELATION_TIMES_PER_CHAIN * tallies.length)) {
    return `it spans only about ${brief(times, 2)} correlation times`;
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

/**
 * The rate is the flux times the probability of getting from each interface to the next. Each of those
 * uses the paths of all ensembles up to that interface: it is the maximum-likelihood reweighting of
 * nested ensembles, and needs no bins. docs/method.md derives it.
 */
export function analyseRuns(legend: Legend, runs: readonly TalliedRun[]): RunResult {
  const {
    states,
    plus,
    frameTime,
    interfaces: { cv, first, later },
  } = legend;
  const all = runs.flatMap(({ tallies }) => tallies);
  const tallies = all.filter(({ steps }) => steps > 0);
  const at = new Components(plus.length, states.length);
  const flux: Ratio = [at.crossings, at.frames];
  const onward = plus.map((_, k): Ratio => [at.passed(k), at.reached(k)]);
  const toState = (state: number): Ratio => [at.ended(state), at.reached(plus.length - 1)];
  const targets = [...states.keys()].filter((state) => state !== legend.from);

  const pooled = poolEquilibrated(tallies, [flux, ...onward], at.width);
  const factors = [flux, ...onward, ...targets.map(toState)]
    .filter((ratio) => pooled.isObserved(ratio))
    .map((ratio) => pooled.estimate([ratio]));
  const correlationSteps = Math.max(1, ...factors.map((factor) => factor.correlationSteps));
  const worstError = Math.max(0, ...factors.map((factor) => factor.relativeError));

  const from = states[legend.from];
  const rates = targets.map((state): Rate => {
    const crossing = [...onward.slice(0, -1), toState(state)];
    const rate = estimateOf(pooled, [flux, ...crossing], 1 / frameTime);
    const bounded = rate.value === null && pooled.steps > 0;
    return {
      from,
      to: states[state],
      ...rate,
      crossingProbability: estimateOf(pooled, crossing),
      ...(bounded && {
        upperBound: boundOf(pooled, [flux, ...crossing], correlationSteps) / frameTime,
      }),
    };
  });
  const interfaces = [first, ...later].map((position, k) => ({
    ensemble: legend.ensembles[plus[k]],
    cv,
    position,
    probability: estimateOf(pooled, [onward[k]]),
  }));

  const fluxEstimate = estimateOf(pooled, [flux], 1 / frameTime);
  const moves = summariseMoves(all, legend);
  const doubt = doubtAbout(pooled, tallies, correlationSteps, worstError);
  const steps = sum(tallies.map((tally) => tally.steps));
  return {
    method: legend.method,
    timeUnit: legend.timeUnit,
    rates,
    fluxes: [{ from, ...fluxEstimate }],
    interfaces,
    reliable: doubt === undefined && rates.every(({ value }) => value !== null),
    warnings: [
      ...(doubt ? [`The run is too short for its errors to be trusted: ${doubt}.`] : []),
      ...gapWarnings(interfaces, tallies, legend),
      ...moveWarnings(moves, fluxEstimate.value ?? 0, legend),
      ...networkWarnings(legend),
    ],
    moves,
    steps,
    equilibrationSteps: steps - pooled.steps,
    mdSteps: sum(all.map(({ mdSteps }) => mdSteps)),
    samplingSeconds: sum(
      runs.flatMap(({ invocations }) => invocations.map(({ seconds }) => seconds)),
    ),
    chains: all.filter(({ hasFirstPaths }) => hasFirstPaths).length,
    seeds: runs.map(({ seed }) => seed),
    stoppedBy: runs.length === 1 ? (runs[0].invocations.at(-1)?.stoppedBy ?? null) : null,
  };
}

/** The largest relative error of any rate; infinite while one is not observed. */
export function worstRelativeError({ rates }: RunResult): number {
  return Math.max(
    ...rates.map(({ value, error }) =>
      value === null || error === null ? Infinity : error / value,
    ),
  );
}
