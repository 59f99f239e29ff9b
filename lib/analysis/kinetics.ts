// What follows from all rates together, if the jumps between states have no memory.
import type { Estimate } from '../statistics/estimate.js';
import { jackknife, totalOf } from '../statistics/jackknife.js';
import { solveLaplacian } from '../statistics/laplacian.js';
import type { Legend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import type { PooledSums, Ratio } from './pooled-sums.js';
import { factorsOf } from './factors.js';

const GROUPS = 16;

/** By state: the mean time until it first reaches `target`; infinite if it may never. */
export function passageTimesTo(target: number, rates: readonly (readonly number[])[]): number[] {
  const links = rates.map((row, i) =>
    row.map((rate, j) => (i === target || j === target ? 0 : rate)),
  );
  const exits = rates.map((row, i) => (i === target ? 1 : row[target]));
  return solveLaplacian(
    links,
    exits,
    rates.map((_, i) => Number(i !== target)),
  );
}

/** Whether every state can be reached from the first. */
function reachesAll(size: number, isLinked: (from: number, to: number) => boolean): boolean {
  const reached = new Set([0]);
  for (const from of reached)
    for (let to = 0; to < size; to++) if (isLinked(from, to)) reached.add(to);
  return reached.size === size;
}

/**
 * The share of the time of each state; NaN unless each can be reached from every other. States are eliminated
 * in turn with no subtraction (Grassmann, Taksar and Heyman, Oper. Res. 33, 1107).
 */
export function populationsOf(given: readonly (readonly number[])[]): number[] {
  const size = given.length;
  const isConnected =
    reachesAll(size, (i, j) => given[i][j] > 0) && reachesAll(size, (i, j) => given[j][i] > 0);
  if (!isConnected) return given.map(() => NaN);
  const rates = given.map((row) => Float64Array.from(row));
  for (let k = size - 1; k > 0; k--) {
    const leaving = sum(rates[k].subarray(0, k));
    for (let i = 0; i < k; i++) {
      const share = (rates[i][k] /= leaving);
      if (share > 0) for (let j = 0; j < k; j++) rates[i][j] += share * rates[k][j];
    }
  }
  const weights = [1];
  for (let k = 1; k < size; k++)
    weights.push(sum(weights.map((weight, i) => weight * rates[i][k])));
  const total = sum(weights);
  return weights.map((weight) => weight / total);
}

/** The product of some ratios for one transition; 0 if one is not observed. */
export type Products = (transition: number, ratios: readonly Ratio[]) => number;

/** The sums of all sets of interfaces side by side, for functions of more than one. */
export class NetworkSums {
  /** From all steps, and then without each group of them. They stay the same objects, and so can be keys. */
  private readonly resamples: Products[];

  /** @param pooled by transition */
  constructor(
    readonly legend: Legend,
    pooled: readonly PooledSums[],
  ) {
    const groups = pooled.map((sums) => sums.groups(GROUPS));
    const totals = pooled.map(({ width }, i) => totalOf(groups[i], width));
    const without = (group: number): Float64Array[] =>
      totals.map((total, i) => total.map((all, k) => all - (groups[i].at(group)?.[k] ?? 0)));
    this.resamples = [totals, ...Array.from({ length: GROUPS }, (_, group) => without(group))].map(
      (sums): Products =>
        (i, ratios) =>
          ratios.reduce(
            (product, [top, bottom]) => (product * sums[i][top]) / sums[i][bottom] || 0,
            1,
          ),
    );
  }

  /** From all steps. */
  get products(): Products {
    return this.resamples[0];
  }

  /** Whether the network has the rate from every state to every other. */
  get isComplete(): boolean {
    const { states, transitions } = this.legend;
    const pairs = new Set(transitions.flatMap(({ from, to }) => to.map((end) => `${from} ${end}`)));
    return pairs.size === states.length * (states.length - 1);
  }

  estimate(estimator: (products: Products) => ArrayLike<number>): Estimate[] {
    const each = Array.from({ length: GROUPS }, (_, group) =>
      new Float64Array(GROUPS).with(group, 1),
    );
    return jackknife(each, GROUPS, (kept) => estimator(this.resamples[1 + kept.indexOf(0)]));
  }

  ratesFrom(products: Products): number[][] {
    const { states, transitions, frameTime } = this.legend;
    const rates = states.map(() => states.map(() => 0));
    transitions.forEach((transition, i) =>
      factorsOf(transition).rates.forEach((ratios, k) => {
        rates[transition.from][transition.to[k]] = products(i, ratios) / frameTime;
      }),
    );
    return rates;
  }

  populations(): Estimate[] {
    return this.estimate((products) =>
      this.isComplete ? populationsOf(this.ratesFrom(products)) : this.legend.states.map(() => NaN),
    );
  }

  /** `[to * states + from]` */
  passageTimes(): Estimate[] {
    return this.estimate((products) => {
      const rates = this.ratesFrom(products);
      return rates.flatMap((_, to) => passageTimesTo(to, rates));
    });
  }
}
