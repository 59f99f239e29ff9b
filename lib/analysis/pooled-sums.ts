import type { BlockSums } from '../statistics/block-sums.js';
import { varianceOfSum } from '../statistics/correlation.js';
import { type Estimate, NOT_OBSERVED } from '../statistics/estimate.js';
import { sum } from '../support/numbers.js';

/** The sum of one component over that of another. */
export type Ratio = readonly [numerator: number, denominator: number];

export interface ProductEstimate {
  readonly value: number;
  readonly relativeError: number;
  /** How many steps are worth one independent sample. */
  readonly correlationSteps: number;
  /** Of the error, which is itself an estimate. */
  readonly degreesOfFreedom: number;
}

export function asEstimate(product: ProductEstimate | undefined, scale = 1): Estimate {
  if (!product) return NOT_OBSERVED;
  const { value, relativeError } = product;
  return { value: scale * value, error: scale * value * relativeError };
}

/** One chain, from a given block on. */
interface Stretch {
  readonly sums: BlockSums;
  readonly start: number;
  /** The block after its last; the end of the chain unless given. */
  readonly end?: number;
}

function stepsOf({ sums, start, end = sums.blocks }: Stretch): number {
  return Math.min(sums.length, end * sums.blockLength) - start * sums.blockLength;
}

/** Estimates products of ratios from independent chains, with errors that respect all correlations. */
export class PooledSums {
  readonly steps: number;
  private readonly totals: Float64Array;

  constructor(
    readonly stretches: readonly Stretch[],
    readonly width: number,
  ) {
    this.steps = sum(stretches.map(stepsOf));
    this.totals = new Float64Array(width);
    for (const { sums, start, end = sums.blocks } of stretches) {
      for (let block = start; block < end; block++) {
        for (let k = 0; k < width; k++) this.totals[k] += sums.at(block, k);
      }
    }
  }

  isObserved([numerator, denominator]: Ratio): boolean {
    return this.totals[numerator] > 0 && this.totals[denominator] > 0;
  }

  total(component: number): number {
    return this.totals[component];
  }

  /** The sums of up to `count` stretches of about equal length, one chain after another. */
  groups(count: number): Float64Array[] {
    const groups: Float64Array[] = [];
    let done = 0;
    for (const { sums, start, end = sums.blocks } of this.stretches) {
      for (let block = start; block < end; block++) {
        const length = Math.min(sums.blockLength, sums.length - block * sums.blockLength);
        const index = Math.floor((count * (done + length / 2)) / this.steps);
        const group = (groups[index] ??= new Float64Array(sums.width));
        for (let k = 0; k < sums.width; k++) group[k] += sums.at(block, k);
        done += length;
      }
    }
    return Object.values(groups);
  }

  /** What each block adds, to first order, to the log of the product. Over all chains it sums to 0. */
  influence({ sums, start, end = sums.blocks }: Stretch, ratios: readonly Ratio[]): Float64Array {
    const series = new Float64Array(end - start);
    for (const [top, bottom] of ratios) {
      for (let i = 0; i < series.length; i++) {
        series[i] +=
          sums.at(start + i, top) / this.totals[top] -
          sums.at(start + i, bottom) / this.totals[bottom];
      }
    }
    return series;
  }

  /** The product of the ratios, times `scale`. */
  estimateIfObserved(ratios: readonly Ratio[], scale = 1): Estimate {
    const isObserved = ratios.every((ratio) => this.isObserved(ratio));
    return asEstimate(isObserved ? this.estimate(ratios) : undefined, scale);
  }

  /** All ratios must be observed. */
  estimate(ratios: readonly Ratio[]): ProductEstimate {
    const { error, ...correlation } = this.scatterOf((stretch) => this.influence(stretch, ratios));
    return {
      value: ratios.reduce(
        (product, [top, bottom]) => (product * this.totals[top]) / this.totals[bottom],
        1,
      ),
      relativeError: error,
      ...correlation,
    };
  }

  /** The error of a function of ratios, from its slopes with respect to the totals of some components. */
  errorOfSum(components: readonly number[], slopes: readonly number[]): number {
    return this.scatterOf(({ sums, start, end = sums.blocks }) => {
      const series = new Float64Array(end - start);
      components.forEach((component, k) => {
        for (let i = 0; i < series.length; i++)
          series[i] += slopes[k] * sums.at(start + i, component);
      });
      return series;
    }).error;
  }

  /** Of a series that sums to 0 over all chains. Chains that disagree widen the error, since they share one mean. */
  private scatterOf(
    seriesOf: (stretch: Stretch) => Float64Array,
  ): { error: number } & Pick<ProductEstimate, 'correlationSteps' | 'degreesOfFreedom'> {
    let variance = 0;
    let correlationSteps = 0;
    let windowShare = 0;
    for (const stretch of this.stretches) {
      const { blockLength } = stretch.sums;
      const share = stepsOf(stretch) / this.steps;
      const chain = varianceOfSum(seriesOf(stretch));
      variance += chain.variance;
      correlationSteps += share * chain.inefficiency * blockLength;
      windowShare += (share * chain.window * blockLength) / this.steps;
    }
    // Measuring from the sample's own mean hides this share of the variance (Wolff, Comput. Phys.
    // Commun. 156, 143).
    const corrected = variance / (1 - Math.min(windowShare, 0.5));
    return { error: Math.sqrt(corrected), correlationSteps, degreesOfFreedom: 1 / windowShare };
  }
}
