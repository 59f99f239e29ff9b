// What follows from all rates together, if the jumps between states have no memory.
import type { Estimate } from '../statistics/estimate.js';
import { jackknife } from '../statistics/jackknife.js';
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

/** A state's share of the time is its mean stay over the mean time from one arrival to the next. */
export function populationsOf(rates: readonly (readonly number[])[]): number[] {
  const times = rates.map((_, state) => passageTimesTo(state, rates));
  if (!times.flat().every(Number.isFinite)) return rates.map(() => NaN);
  return rates.map((row, i) => 1 / (1 + sum(row.map((rate, j) => rate * times[i][j]))));
}

/** The product of some ratios for one transition; 0 if one is not observed. */
export type Products = (transition: number, ratios: readonly Ratio[]) => number;

/** The sums of all sets of interfaces side by side, for functions of more than one. */
export class NetworkSums {
  private readonly offsets = [0];
  private readonly groups: Float64Array[];

  /** @param pooled by transition */
  constructor(
    readonly legend: Legend,
    pooled: readonly PooledSums[],
  ) {
    const { offsets } = this;
    for (const { width } of pooled) offsets.push(offsets[offsets.length - 1] + width);
    this.groups = Array.from({ length: GROUPS }, () => new Float64Array(offsets[pooled.length]));
    pooled.forEach((sums, i) =>
      sums.groups(GROUPS).forEach((group, k) => this.groups[k].set(group, offsets[i])),
    );
  }

  /** Whether the network has the rate from every state to every other. */
  get isComplete(): boolean {
    const { states, transitions } = this.legend;
    const pairs = new Set(transitions.flatMap(({ from, to }) => to.map((end) => `${from} ${end}`)));
    return pairs.size === states.length * (states.length - 1);
  }

  estimate(estimator: (products: Products) => ArrayLike<number>): Estimate[] {
    const { groups, offsets } = this;
    return jackknife(groups, groups[0].length, (sums) =>
      estimator((i, ratios) =>
        ratios.reduce(
          (product, [top, bottom]) =>
            (product * sums[offsets[i] + top]) / sums[offsets[i] + bottom] || 0,
          1,
        ),
      ),
    );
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
