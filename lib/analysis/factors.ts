// The factors of the rates of one set of interfaces: the flux, and the probabilities of going on.
import type { Legend, TransitionLegend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import type { ProductEstimate, Ratio } from './pooled-sums.js';
import { type Pooling, pool } from './pooling.js';
import type { ChainState } from './tally.js';
import { Components } from './transition-tally.js';

/** As ratios of the sums of a `TransitionTally`. */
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

/** One probability, with the number of paths behind it. */
export interface Probability {
  /** Undefined if no path goes on. */
  readonly estimate: ProductEstimate | undefined;
  /** The decorrelated paths that had the chance. */
  readonly decorrelated: number;
  /** How many independent ones those are worth, if they are correlated as those of the slowest factor are. */
  readonly tries: number;
  /** The independent paths that go on. */
  readonly successes: number;
}

export interface MeasuredFactors extends Pooling {
  readonly ratios: Factors;
  /** The ensemble of each interface. */
  readonly ladder: readonly number[];
  /** Those of them that replicas can travel through, from [0+] up. */
  readonly swapped: readonly number[];
  /** As in `TransitionState`, if there are several targets and no replica can come up to that ensemble. */
  readonly targetChanges: number | undefined;
  /** The share of the decorrelated paths that are independent, by the median factor. */
  readonly typicallyIndependent: number;
  readonly flux: ProductEstimate | undefined;
  readonly onward: readonly Probability[];
  readonly toTarget: readonly Probability[];
}

/** The share of decorrelated paths that are taken as independent, where no factor has shown that yet. */
const ASSUMED_INDEPENDENT = 0.2;
/** A probability shows how many paths are independent once so many go on, and so many do not. */
const TELLING_PATHS = 3;

/** The number of independent tries that would give this probability its error. */
function triesByScatter({ value, relativeError }: ProductEstimate): number {
  return value < 1 && relativeError > 0 ? (1 - value) / (value * relativeError ** 2) : Infinity;
}

/** The plus ensembles that the swaps made so far can take a path through, from [0+] up. */
function swappedOf(
  { ensembles, movers, outcomes }: Legend,
  plus: readonly number[],
  states: readonly ChainState[],
): number[] {
  const wasTried = (name: string): boolean => {
    const start = movers.indexOf(name) * outcomes.length;
    const counts = (state: ChainState): Float64Array =>
      state.outcomes.subarray(start, start + outcomes.length);
    return start >= 0 && states.some((state) => sum(counts(state)) > 0);
  };
  if (wasTried('infinite swap')) return [...plus];
  const names = plus.map((ensemble) => ensembles[ensemble]);
  return plus.slice(0, names.findIndex((name, k) => !wasTried(`swap ${name} ${names[k + 1]}`)) + 1);
}

export function measureFactors(
  legend: Legend,
  index: number,
  states: readonly ChainState[],
): MeasuredFactors {
  const { plus, outer } = legend.transitions[index];
  const ladder = outer === null ? plus : [...plus, outer];
  const ratios = factorsOf(legend.transitions[index]);
  const pooling = pool(states, (state) => state.transitions[index].sums, {
    width: ratios.width,
    product: [ratios.flux, ...ratios.onward],
  });
  const { pooled } = pooling;
  const [flux, ...onward] = pooling.factors;
  const toTarget = ratios.toTarget.map((ratio) =>
    pooled.isObserved(ratio) ? pooled.estimate([ratio]) : undefined,
  );

  // By interface: the decorrelated paths that cross it, in its own ensemble and in those under it.
  const at = new Components(ladder.length, toTarget.length);
  const counted = pooled.steps / sum(states.map(({ steps }) => steps)) || 0;
  const decorrelated: number[] = [];
  ladder.forEach((ensemble, k) => {
    const own = counted * sum(states.map(({ mixing }) => mixing[ensemble].paths));
    // The path of the outer ensemble starts in this state only for a part of the time.
    const share = ensemble === outer ? pooled.total(at.own(k)) / pooled.steps || 0 : 1;
    decorrelated.push(own * share + (decorrelated.at(-1) ?? 0) * (onward[k - 1]?.value ?? 0));
  });

  const last = ladder.length - 1;
  const shares = [...onward, ...toTarget].flatMap((estimate, i) => {
    const paths = decorrelated[Math.min(i, last)];
    const isTelling =
      estimate && paths * Math.min(estimate.value, 1 - estimate.value) >= TELLING_PATHS;
    return isTelling ? Math.min(1, triesByScatter(estimate) / paths) : [];
  });
  shares.sort((a, b) => a - b);
  const independent = shares.at(0) ?? ASSUMED_INDEPENDENT;
  const probabilityOf = (estimate: ProductEstimate | undefined, k: number): Probability => ({
    estimate,
    decorrelated: decorrelated[k],
    tries: independent * decorrelated[k],
    successes: estimate ? estimate.value * Math.min(triesByScatter(estimate), decorrelated[k]) : 0,
  });
  // Shooting may never take a path from one target to another. Then a new try takes an ascent or, where no
  // replica can come up, shows as a change of target.
  const top = plus[plus.length - 1];
  const swapped = swappedOf(legend, plus, states);
  const targetChanges =
    toTarget.length > 1 && !swapped.includes(top)
      ? sum(states.map(({ transitions }) => transitions[index].targetChanges))
      : undefined;
  const draws = targetChanges ?? sum(states.map(({ mixing }) => mixing[top].ascents));
  const mostTries =
    toTarget.length > 1 && plus.length > 1 ? (1 + draws) / (onward[last]?.value ?? 0) : Infinity;
  return {
    ...pooling,
    ratios,
    ladder,
    swapped,
    targetChanges,
    typicallyIndependent: shares.at(shares.length >> 1) ?? ASSUMED_INDEPENDENT,
    flux,
    onward: onward.map(probabilityOf),
    toTarget: toTarget.map((estimate) => {
      const probability = probabilityOf(estimate, last);
      return { ...probability, tries: Math.min(probability.tries, mostTries) };
    }),
  };
}
