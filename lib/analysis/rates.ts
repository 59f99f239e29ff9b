import type { Legend, TransitionLegend } from '../storage/legend.js';
import type { PooledSums, Ratio } from './pooled-sums.js';
import { type Pooling, pool } from './pooling.js';
import type { Flux, InterfaceResult, Rate } from './result.js';
import type { Tally } from './tally.js';
import { Components } from './transition-tally.js';
import { gapWarnings } from './warnings.js';

interface TransitionResult {
  readonly rates: Rate[];
  readonly flux: Flux;
  readonly interfaces: InterfaceResult[];
  readonly gaps: string[];
  readonly pooling: Pooling;
}

/** The factors of the rates of one set of interfaces, as ratios of its sums. */
interface Factors {
  readonly width: number;
  /** Per frame. */
  readonly flux: Ratio;
  /** By interface: on to the next or, from the last, to any state that is wanted. */
  readonly onward: Ratio[];
  /** By target: from the last interface to it, and all factors of its rate. */
  readonly toTarget: Ratio[];
  readonly rates: Ratio[][];
}

export function factorsOf({ plus, outer, to }: TransitionLegend): Factors {
  const levels = plus.length + Number(outer !== null);
  const at = new Components(levels, to.length);
  const flux: Ratio = [at.crossings, at.frames];
  const onward = Array.from({ length: levels }, (_, k): Ratio => [at.passed(k), at.reached(k)]);
  const toTarget = to.map((_, i): Ratio => [at.ended(i), at.reached(levels - 1)]);
  const rates = toTarget.map((last) => [flux, ...onward.slice(0, -1), last]);
  return { width: at.width, flux, onward, toTarget, rates };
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

/**
 * The rate is the flux times the probability of getting from each interface to the next. Each of those
 * uses the paths of all ensembles up to that interface: it is the maximum-likelihood reweighting of
 * nested ensembles, and needs no bins. docs/method.md derives it.
 */
export function analyseTransition(
  legend: Legend,
  index: number,
  tallies: readonly Tally[],
): TransitionResult {
  const { states, ensembles, frameTime } = legend;
  const { plus, outer, to, interfaces: set, from: origin } = legend.transitions[index];
  const ladder = outer === null ? plus : [...plus, outer];
  const { width, flux, onward, toTarget } = factorsOf(legend.transitions[index]);
  const pooling = pool(tallies, (tally) => tally.transitions[index].sums, {
    width,
    product: [flux, ...onward],
    others: toTarget,
  });
  const { pooled, correlationSteps } = pooling;

  const from = states[origin];
  const toLast = onward.slice(0, -1);
  const totalCrossingProbability = pooled.estimateIfObserved(toLast);
  const rates = to.map((state, i): Rate => {
    const crossing = [...toLast, toTarget[i]];
    const rate = pooled.estimateIfObserved([flux, ...crossing], 1 / frameTime);
    const bounded = rate.value === null && pooled.steps > 0;
    return {
      from,
      to: states[state],
      ...rate,
      crossingProbability: pooled.estimateIfObserved(crossing),
      totalCrossingProbability,
      conditionalProbability: pooled.estimateIfObserved([toTarget[i]]),
      ...(bounded && {
        upperBound: boundOf(pooled, [flux, ...crossing], correlationSteps) / frameTime,
      }),
    };
  });
  const interfaces = [set.first, ...set.later].map((position, k) => ({
    from,
    ensemble: ensembles[ladder[k]],
    cv: set.cv,
    position,
    probability: pooled.estimateIfObserved([onward[k]]),
  }));
  const parts = tallies.map(({ transitions }) => transitions[index]);
  return {
    rates,
    flux: {
      from,
      ensemble: ensembles[plus[0]],
      ...pooled.estimateIfObserved([flux], 1 / frameTime),
    },
    interfaces,
    gaps: pooled.steps > 0 ? gapWarnings(interfaces, parts, legend) : [],
    pooling,
  };
}
