// The 95% interval of a rate, from those of its factors. docs/verdict.md has the method and its coverage.
import { gammaInterval, type Interval, studentQuantile } from '../statistics/confidence.js';
import { sum } from '../support/numbers.js';
import type { Probability } from './factors.js';
import type { ProductEstimate } from './pooled-sums.js';
import type { Rate } from './result.js';

/** Fewer degrees of freedom would give the error no meaning. */
const LEAST_FREEDOM = 3;

/** Behind a rate whose error is about as large upward as downward. */
const SYMMETRIC_PATHS = 10;

/** Whether "value ± error" is a fair summary of a rate. If not, only its interval is. */
export function hasSymmetricError({ value, interval, independentPaths }: Rate): boolean {
  return value !== null && interval !== null && independentPaths >= SYMMETRIC_PATHS;
}

/** What so many independent tries never show has at most this probability. */
function unseenShare(tries: number): number {
  return tries > 0 ? gammaInterval(0, 0, 1 / tries)[1] : 1;
}

const quantileFor = (freedom: number): number => studentQuantile(Math.max(LEAST_FREEDOM, freedom));

/** How far the ends of a probability's interval lie from it, in the logarithm. */
function logWidths(
  { value, relativeError, degreesOfFreedom }: ProductEstimate,
  { tries, successes }: Probability,
): Interval {
  // The error is itself rough. Paths are held for about exponential times, and so count half toward its precision.
  const z = quantileFor(Math.min(degreesOfFreedom, successes) / 2);
  const [low, high] = gammaInterval(value, value * relativeError, value * relativeError ** 2, z);
  // One brief visit to a state gives a tiny value with a tiny error, where the next visit may be long.
  const highest = Math.min(1, Math.max(high, value + unseenShare(tries)));
  // Likewise, a kind of path that never came up may be one that does not go on.
  const lowest = Math.min(low, value / (1 + unseenShare(tries)));
  return [Math.log(value / lowest), Math.log(highest / value)];
}

/**
 * Per frame, for a rate whose factors are all observed. Its logarithm has the error of the whole product, with
 * all correlations. To that each factor adds, on either side, what its own interval has beyond a symmetric
 * one (Zou and Donner, Stat. Med. 27, 1693).
 */
export function intervalOf(
  rate: ProductEstimate,
  flux: ProductEstimate,
  factors: readonly Probability[],
): Interval {
  const z = quantileFor(rate.degreesOfFreedom);
  const [below, above] = [0, 1].map((side) => {
    const excess = factors.map((factor) => {
      const { estimate } = factor;
      if (!estimate) return 0;
      return Math.max(
        0,
        logWidths(estimate, factor)[side] ** 2 - (z * estimate.relativeError) ** 2,
      );
    });
    return Math.sqrt((z * rate.relativeError) ** 2 + sum(excess));
  });
  // No rate is above the flux.
  const most = flux.value * Math.exp(z * flux.relativeError);
  return [rate.value * Math.exp(-below), Math.min(most, rate.value * Math.exp(above))];
}

/** Per frame, for a rate with a factor that is not observed. */
export function upperBoundOf(flux: ProductEstimate, factors: readonly Probability[]): number {
  const observed = [flux, ...factors.flatMap(({ estimate }) => estimate ?? [])];
  const product = observed.reduce((all, { value }) => all * value, 1);
  const relativeError = Math.hypot(...observed.map((factor) => factor.relativeError));
  const unseen = factors.filter(({ estimate }) => !estimate);
  const share = unseen.reduce((all, { tries }) => all * Math.min(1, unseenShare(tries)), 1);
  // The bound on the share has 97.5% already, so one standard error of the rest is enough.
  return product * Math.exp(relativeError) * share;
}
