// The reweighted path ensemble (Rogal et al., J. Chem. Phys. 133, 174109). docs/report.md derives it.
import { laterCrossed } from '../networks/interfaces.js';
import { type Estimate, estimateOf } from '../statistics/estimate.js';
import { jackknife } from '../statistics/jackknife.js';
import type { Trace } from '../storage/format.js';
import { sum } from '../support/numbers.js';
import { type NetworkSums, populationsOf, type Products } from './kinetics.js';
import { factorsOf } from './factors.js';

const GROUPS = 16;

export interface Bins {
  readonly low: number;
  readonly high: number;
  readonly count: number;
}

/** -1 for a value outside them. */
export function binIn({ low, high, count }: Bins, value: number): number {
  if (!(value >= low && value <= high)) return -1;
  return Math.min(count - 1, Math.floor((count * (value - low)) / (high - low)));
}

export interface Profile {
  /** By bin, in kT from the lowest. */
  readonly freeEnergy: Estimate[];
  /** For each state that a path ends in, and by bin: the probability that it is the next state reached. */
  readonly committors: ReadonlyMap<number, Estimate[]>;
}

/** The paths of one kind: stays, those that turn back between two interfaces, or those to one state. */
interface Stratum {
  readonly transition: number;
  /** Per crossing of the first interface. */
  readonly share: (products: Products) => number;
  /** By group. */
  readonly traces: Trace[][];
}

export class ReweightedPaths {
  /** The states that have interfaces. */
  readonly origins: number[] = [];
  /** Whether the populations are known, so that the paths of all states add up to the equilibrium. */
  readonly isEquilibrium: boolean;
  private readonly strata: Stratum[] = [];
  /** By ensemble: what gives the inverse biases of its traces a mean of 1. */
  private readonly scales: number[];
  private readonly knownWeights = new Map<Products, number[]>();

  /** @param traces in the order of their making, chain after chain */
  constructor(
    private readonly sums: NetworkSums,
    traces: readonly Trace[],
  ) {
    this.scales = sums.legend.ensembles.map((_, index) => {
      const own = traces.filter(({ ensemble }) => ensemble === index);
      return own.length / sum(own.map(({ bias }) => 1 / bias));
    });
    this.isEquilibrium = sums.populations().every(({ value }) => value !== null);
    sums.legend.transitions.forEach(({ from }, transition) => {
      // Any one set of interfaces of a state has all the paths out of it.
      if (this.origins.includes(from)) return;
      this.origins.push(from);
      this.stratify(transition, traces);
    });
  }

  /** The traces that end in another state, each with its weight in a long trajectory. */
  transitionPaths(): { trace: Trace; weight: number }[] {
    const weights = this.weightsOf(this.sums.products);
    return this.strata.flatMap(({ traces }, i) => {
      const all = traces.flat();
      const weight = weights[i] / this.countOf(all);
      return all
        .filter(({ startState, endState }) => startState !== endState && weight > 0)
        .filter((trace) => !this.isStay(trace))
        .map((trace) => ({ trace, weight: weight * this.countOf([trace]) }));
    });
  }

  /** Over the time in which `origin` was the last state, or with none over all time. */
  profile(cv: number, bins: Bins, origin?: number): Profile {
    const { legend } = this.sums;
    const { count } = bins;
    const parts = this.strata.flatMap(({ transition, traces }, stratum) => {
      const { from } = legend.transitions[transition];
      if (origin !== undefined && origin !== from) return [];
      const paths = traces.map((group) => this.countOf(group));
      return {
        stratum,
        paths,
        histograms: traces.map((group) => this.histogramsOf(group, from, cv, bins)),
      };
    });
    const ends = new Set(
      parts.flatMap(({ histograms }) => histograms.flatMap((some) => [...some.keys()])),
    );
    const fates = [...legend.states.keys()].filter((state) => ends.has(state));
    const starts = legend.states.map((_, state) => fates.indexOf(state) * count);
    const profileOf = (weights: readonly number[], kept: ArrayLike<number>): number[] => {
      const byFate = new Float64Array(fates.length * count);
      for (const { stratum, paths, histograms } of parts) {
        const weight = weights[stratum] / sum(paths.map((some, group) => some * kept[group]));
        histograms.forEach((byState, group) => {
          for (const [fate, frames] of kept[group] ? byState : [])
            for (let bin = 0; bin < count; bin++)
              byFate[starts[fate] + bin] += weight * frames[bin];
        });
      }
      const density = new Float64Array(count);
      byFate.forEach((frames, i) => (density[i % count] += frames));
      const total = sum(density);
      return [
        ...density.map((frames) => -Math.log(frames / total)),
        ...byFate.map((frames, i) => frames / density[i % count]),
      ];
    };

    // The weights rest on all steps and the histograms on a few, so their errors are nearly independent.
    const all = new Float64Array(GROUPS).fill(1);
    const weights = this.weightsOf(this.sums.products);
    const fromWeights = this.sums.estimate((products) => profileOf(this.weightsOf(products), all));
    const each = Array.from(all, (_, group) => new Float64Array(GROUPS).with(group, 1));
    const estimates = jackknife(each, GROUPS, (kept) => profileOf(weights, kept)).map(
      ({ value, error }, i) =>
        estimateOf(value ?? NaN, Math.hypot(error ?? NaN, fromWeights[i].error ?? NaN)),
    );
    const energies = estimates.splice(0, count);
    const lowest = Math.min(...energies.map(({ value }) => value ?? Infinity));
    return {
      freeEnergy: energies.map(({ value, error }) =>
        estimateOf((value ?? NaN) - lowest, error ?? NaN),
      ),
      committors: new Map(fates.map((state) => [state, estimates.splice(0, count)])),
    };
  }

  private countOf(traces: readonly Trace[]): number {
    return sum(traces.map(({ ensemble, bias }) => this.scales[ensemble] / bias));
  }

  private isStay({ ensemble }: Trace): boolean {
    return this.sums.legend.transitions.some(({ minus }) => minus === ensemble);
  }

  /** By the state that is reached next: the frames in each bin. */
  private histogramsOf(
    traces: readonly Trace[],
    from: number,
    cv: number,
    bins: Bins,
  ): Map<number, Float64Array> {
    const histograms = new Map<number, Float64Array>();
    for (const trace of traces) {
      const fate = this.isStay(trace) ? from : trace.endState;
      const frames = histograms.get(fate) ?? new Float64Array(bins.count);
      histograms.set(fate, frames);
      const weight = trace.stride * this.countOf([trace]);
      for (const value of trace.values[cv]) {
        const bin = binIn(bins, value);
        if (bin >= 0) frames[bin] += weight;
      }
    }
    return histograms;
  }

  /** By stratum: how many of its paths a long trajectory has for each frame. */
  private weightsOf(products: Products): number[] {
    const known = this.knownWeights.get(products);
    if (known) return known;
    const { legend } = this.sums;
    const populations = this.isEquilibrium
      ? populationsOf(this.sums.ratesFrom(products))
      : undefined;
    const fluxes = legend.transitions.map(
      (transition, i) =>
        (populations?.[transition.from] ?? 1) * products(i, [factorsOf(transition).flux]),
    );
    const weights = this.strata.map(
      ({ transition, share }) => fluxes[transition] * share(products),
    );
    this.knownWeights.set(products, weights);
    return weights;
  }

  private stratify(transition: number, traces: readonly Trace[]): void {
    const legend = this.sums.legend.transitions[transition];
    const { from, to, minus, plus, outer, interfaces } = legend;
    const { onward, toTarget } = factorsOf(legend);
    const reaching = (products: Products, level: number): number =>
      products(transition, onward.slice(0, level));
    const shares: Stratum['share'][] = [
      ...onward.map(
        (_, level) => (products: Products) =>
          reaching(products, level) - reaching(products, level + 1),
      ),
      ...toTarget.map(
        (ratio) => (products: Products) => products(transition, [...onward.slice(0, -1), ratio]),
      ),
      () => 1,
    ];
    const strata = shares.map((share) => ({
      transition,
      share,
      traces: Array.from({ length: GROUPS }, (): Trace[] => []),
    }));
    traces.forEach((trace, i) => {
      const { ensemble, startState, endState, extreme } = trace;
      const isPlus = plus.includes(ensemble) || (ensemble === outer && startState === from);
      if (!isPlus && ensemble !== minus) return;
      const kind = to.includes(endState)
        ? onward.length + to.indexOf(endState)
        : laterCrossed(interfaces, extreme);
      strata[isPlus ? kind : strata.length - 1].traces[
        Math.floor((GROUPS * i) / traces.length)
      ].push(trace);
    });
    this.strata.push(
      ...strata.filter((stratum) => stratum.traces.some((group) => group.length > 0)),
    );
  }
}
