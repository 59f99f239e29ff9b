import type { Legend } from '../storage/legend.js';
import { hasBasisForErrors } from '../verdict/run-length.js';
import type { MeasuredFactors } from './factors.js';
import { asEstimate } from './pooled-sums.js';
import { intervalOf, upperBoundOf } from './rate-intervals.js';
import type { Flux, InterfaceResult, Rate } from './result.js';

/** A rate before its verdict. */
export type RateEstimate = Omit<Rate, 'reliable' | 'doubts'>;

export interface TransitionResult {
  readonly rates: RateEstimate[];
  readonly flux: Flux;
  readonly interfaces: InterfaceResult[];
}

/**
 * The rate is the flux times the probability of getting from each interface to the next. Each of those
 * uses the paths of all ensembles up to that interface: it is the maximum-likelihood reweighting of
 * nested ensembles, and needs no bins. docs/method.md derives it.
 */
export function analyseTransition(
  legend: Legend,
  index: number,
  measured: MeasuredFactors,
): TransitionResult {
  const { states, ensembles, frameTime } = legend;
  const { to, interfaces: set, from: origin } = legend.transitions[index];
  const { pooled, ratios, ladder, flux, onward, toTarget, runLength } = measured;
  const from = states[origin];
  const toLast = ratios.onward.slice(0, -1);
  const totalCrossingProbability = pooled.estimateIfObserved(toLast);
  const rates = to.map((state, i): RateEstimate => {
    const factors = [...onward.slice(0, -1), toTarget[i]];
    const isObserved = flux && factors.every(({ estimate }) => estimate);
    const rate = isObserved ? pooled.estimate(ratios.rates[i]) : undefined;
    const bound = flux && !rate ? upperBoundOf(flux, factors) / frameTime : undefined;
    const limits = flux && rate ? intervalOf(rate, flux, factors) : undefined;
    const interval = limits?.map((limit) => limit / frameTime) ?? (bound && [0, bound]);
    const crossings = legend.hasFluxRun ? pooled.total(ratios.flux[0]) : Infinity;
    const fewest = Math.min(crossings, ...factors.map(({ successes }) => successes));
    return {
      from,
      to: states[state],
      ...asEstimate(rate, 1 / frameTime),
      interval: interval && hasBasisForErrors(runLength) ? [interval[0], interval[1]] : null,
      independentPaths: rate ? Math.max(1, Math.round(fewest)) : 0,
      crossingProbability: pooled.estimateIfObserved([...toLast, ratios.toTarget[i]]),
      totalCrossingProbability,
      conditionalProbability: asEstimate(toTarget[i].estimate),
      ...(bound !== undefined && { upperBound: bound }),
    };
  });
  return {
    rates,
    flux: { from, ensemble: ensembles[ladder[0]], ...asEstimate(flux, 1 / frameTime) },
    interfaces: [set.first, ...set.later].map((position, k) => ({
      from,
      ensemble: ensembles[ladder[k]],
      cv: set.cv,
      position,
      probability: asEstimate(onward[k].estimate),
    })),
  };
}
