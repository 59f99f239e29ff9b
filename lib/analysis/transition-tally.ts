import { laterCrossed } from '../networks/interfaces.js';
import { BlockSums } from '../statistics/block-sums.js';
import type { StepRecords } from '../storage/format.js';
import type { TransitionLegend } from '../storage/legend.js';
import { LengthHistogram } from './length-histogram.js';

/** Where each quantity stands in the vector that one step adds to the sums. */
export class Components {
  /** Effective crossings of the first interface, and the frames in which they happened: their ratio is the flux. */
  readonly crossings = 0;
  readonly frames = 1;
  readonly width: number;

  /** `levels` is the number of interfaces. */
  constructor(
    readonly levels: number,
    targets: number,
  ) {
    this.width = 2 + 4 * levels + targets;
  }

  /** The paths, from ensembles up to [k+], that cross interface k. */
  reached(k: number): number {
    return 2 + k;
  }

  /** Those of them that cross the next interface or, from the last, make the transition. */
  passed(k: number): number {
    return 2 + this.levels + k;
  }

  /** The path of [k+] itself. */
  own(k: number): number {
    return 2 + 2 * this.levels + k;
  }

  /** That path, if it is among those that `passed` counts. */
  ownPassed(k: number): number {
    return 2 + 3 * this.levels + k;
  }

  /** The paths that end in one of the states whose rates are wanted, by its place among them. */
  ended(target: number): number {
    return 2 + 4 * this.levels + target;
  }
}

/** Weights are whole multiples of its inverse, so that adding and taking them away leaves no rounding. */
const WEIGHT_GRID = 2 ** 30;

/** A `TransitionTally` as it stood at some step. */
export interface TransitionState {
  /** They may have grown since. */
  readonly sums: BlockSums;
  /** By level: how many samples turned back there, and the sum of how far they got. */
  readonly turnedBack: readonly { count: number; extremes: number }[];
  /** By target: the least that a path which ends there got along the CV, times -1 for falling interfaces. */
  readonly arrivals: readonly number[];
  readonly lengths: LengthHistogram;
  /** How often a transition in the last plus ensemble had another target than the one before. */
  readonly targetChanges: number;
}

/** The sums for the rates of one set of interfaces, in one chain. */
export class TransitionTally {
  readonly components: Components;
  readonly sums: BlockSums;
  /** The least and the most that a path got before it turned back, times -1 for falling interfaces. */
  nearest = Infinity;
  furthest = -Infinity;
  /** By rank: the plus ensembles, and then any outer one. */
  readonly ladder: readonly number[];

  private readonly turnedBack: { count: number; extremes: number }[];
  private readonly arrivals: number[];
  private readonly lengths: LengthHistogram;
  /** By rank: what the current path has yet to add to `lengths`. `since` is a number of steps. */
  private readonly held: { frames: number; extreme: number; since: number }[];
  /** The current paths, as one step adds them to the sums. */
  private readonly vector: Float64Array;
  /** The components that may not be 0. Among many states, paths reach only a few. */
  private readonly used: number[];
  /** By rank: how many interfaces the current path crosses after the first, and its target or -1. */
  private readonly levels: number[];
  private readonly targets: number[];
  /**
   * By rank: the bias of the current path; the sum of its inverse over the steps; and the factor that gives
   * the weights a mean of about 1. Any factors would do for the rate, but these keep its error low.
   */
  private readonly biases: number[];
  private readonly inverses: number[];
  private readonly scales: number[];
  private isWeighted = false;
  private targetChanges = 0;
  private lastTarget = -1;
  /** The frames of the current stay in the state, and of the current excursion without its ends. */
  private stay = 0;
  private excursion = 0;
  /** What the next step does not count: ranks, and the flux of the current paths. */
  private readonly leftOut: number[] = [];
  private lacksFlux = false;

  constructor(
    private readonly legend: TransitionLegend,
    private readonly hasFluxRun: boolean,
  ) {
    const { plus, outer, to } = legend;
    this.ladder = outer === null ? plus : [...plus, outer];
    this.components = new Components(this.ladder.length, to.length);
    this.sums = new BlockSums(this.components.width);
    this.vector = new Float64Array(this.components.width);
    this.used = [...this.vector.keys()].slice(0, this.components.ended(0));
    this.turnedBack = this.ladder.map(() => ({ count: 0, extremes: 0 }));
    this.arrivals = to.map(() => Infinity);
    this.lengths = new LengthHistogram(this.ladder.length);
    this.held = this.ladder.map(() => ({ frames: 0, extreme: NaN, since: 0 }));
    this.levels = this.ladder.map(() => -1);
    this.targets = this.ladder.map(() => -1);
    [this.biases, this.inverses, this.scales] = [1, 0, 1].map((start) =>
      this.ladder.map(() => start),
    );
  }

  addSample({ samples, visits, biases }: StepRecords, row: number): void {
    const { legend, components } = this;
    const [ensemble, length] = [samples.ensemble[row], samples.length[row]];
    if (ensemble === legend.minus) {
      this.stay = row < visits.dwell.length ? visits.dwell[row] : length - 2;
      return;
    }
    const rank = this.ladder.indexOf(ensemble);
    if (rank === 0) this.excursion = length - 2;
    this.addHeld(rank, this.lengths);
    const held = this.held[rank];
    held.frames = length - 2;
    held.extreme = NaN;
    held.since = this.sums.length;
    let [level, target] = [-1, -1];
    // While its path starts here, the outer ensemble is one more plus ensemble of this state.
    if (ensemble !== legend.outer || visits.startState[row] === legend.from) {
      const extreme = samples.extreme[row];
      target = legend.to.indexOf(samples.endState[row]);
      level = target >= 0 ? components.levels : laterCrossed(legend.interfaces, extreme);
      const height = legend.interfaces.rising ? extreme : -extreme;
      if (target >= 0) {
        if (!this.used.includes(components.ended(target))) this.used.push(components.ended(target));
        if (rank === legend.plus.length - 1) this.noteTarget(target);
        if (height < this.arrivals[target]) this.arrivals[target] = height;
      } else {
        held.extreme = extreme;
        this.turnedBack[level].count++;
        this.turnedBack[level].extremes += extreme;
        if (height < this.nearest) this.nearest = height;
        if (height > this.furthest) this.furthest = height;
      }
    }
    this.isWeighted = row < biases.bias.length;
    const bias = this.isWeighted ? biases.bias[row] : 1;
    if (level === this.levels[rank] && target === this.targets[rank] && bias === this.biases[rank])
      return;
    this.count(rank, -1);
    this.biases[rank] = bias;
    this.levels[rank] = level;
    this.targets[rank] = target;
    this.count(rank, 1);
  }

  /** For the next step. A path would otherwise count more, the longer its move takes. */
  leaveOut(ensemble: number): void {
    const rank = this.ladder.indexOf(ensemble);
    this.lacksFlux ||= rank === 0 || ensemble === this.legend.minus;
    if (rank < 0) return;
    this.leftOut.push(rank);
    this.held[rank].since++;
    this.count(rank, -1);
  }

  /**
   * Counts the current paths in all steps up to this one that have not been counted. Among many states, most
   * steps change none of them. Without a flux run, a stay and an excursion last from one crossing to the next.
   */
  countUpTo(step: number): void {
    const { sums, hasFluxRun } = this;
    while (sums.length < step) {
      const isSingle = this.isWeighted || this.lacksFlux || this.leftOut.length > 0;
      const times = isSingle ? 1 : step - sums.length;
      if (hasFluxRun || this.lacksFlux) this.addSteps(0, 0, times);
      else this.addSteps(1, this.stay + this.excursion, times);
    }
  }

  /** With the crossings and frames of the flux in each of them. */
  addSteps(crossings: number, frames: number, times = 1): void {
    const { vector, components, leftOut } = this;
    vector[components.crossings] = crossings;
    vector[components.frames] = frames;
    this.sums.addSparse(vector, this.used, times);
    while (leftOut.length > 0) this.count(leftOut.pop() as number, 1);
    this.lacksFlux = false;
    if (this.isWeighted) this.rescale();
  }

  state(): TransitionState {
    const lengths = this.lengths.joined();
    this.ladder.forEach((_, rank) => this.addHeld(rank, lengths));
    return {
      sums: this.sums,
      turnedBack: this.turnedBack.map((level) => ({ ...level })),
      arrivals: [...this.arrivals],
      lengths,
      targetChanges: this.targetChanges,
    };
  }

  private noteTarget(target: number): void {
    if (this.lastTarget >= 0 && target !== this.lastTarget) this.targetChanges++;
    this.lastTarget = target;
  }

  private addHeld(rank: number, lengths: LengthHistogram): void {
    const { frames, extreme, since } = this.held[rank];
    const level = Math.min(this.levels[rank], this.components.levels - 1);
    const weight = ((this.sums.length - since) * this.scales[rank]) / this.biases[rank];
    if (level >= 0 && weight > 0) lengths.add(level, frames, extreme, weight);
  }

  /** The factors change only when the number of steps doubles. */
  private rescale(): void {
    const { biases, inverses, sums } = this;
    for (let rank = 0; rank < biases.length; rank++) inverses[rank] += 1 / biases[rank];
    if ((sums.length & (sums.length - 1)) !== 0) return;
    for (let rank = 0; rank < biases.length; rank++) {
      this.count(rank, -1);
      this.scales[rank] = sums.length / inverses[rank];
      this.count(rank, 1);
    }
  }

  private count(rank: number, sign: number): void {
    const { vector, components } = this;
    const weight =
      (sign * Math.ceil((WEIGHT_GRID * this.scales[rank]) / this.biases[rank])) / WEIGHT_GRID;
    const level = this.levels[rank];
    for (let k = rank; k <= level && k < components.levels; k++) {
      vector[components.reached(k)] += weight;
      if (k < level) vector[components.passed(k)] += weight;
    }
    if (level >= rank) vector[components.own(rank)] += weight;
    if (level > rank) vector[components.ownPassed(rank)] += weight;
    if (level === components.levels) vector[components.ended(this.targets[rank])] += weight;
  }
}
