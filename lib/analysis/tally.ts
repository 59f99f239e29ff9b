import { laterCrossed } from '../networks/interfaces.js';
import { BlockSums } from '../statistics/block-sums.js';
import type { Legend, RunContents, StepRecords } from '../storage/format.js';
import type { RunFile } from '../storage/run-file.js';

/** Where each quantity stands in the vector that one step adds to the sums. */
export class Components {
  /** Effective crossings of the first interface, and the frames in which they happened: their ratio is the flux. */
  readonly crossings = 0;
  readonly frames = 1;
  readonly width: number;

  /** `levels` is the number of interfaces. */
  constructor(
    readonly levels: number,
    states: number,
  ) {
    this.width = 2 + 2 * levels + states;
  }

  /** The paths, from ensembles up to [k+], that cross interface k. */
  reached(k: number): number {
    return 2 + k;
  }

  /** Those of them that cross the next interface or, from the last, end in another state. */
  passed(k: number): number {
    return 2 + this.levels + k;
  }

  /** The paths that end in a given other state. */
  ended(state: number): number {
    return 2 + 2 * this.levels + state;
  }
}

/** What analysis needs of one chain, in bounded memory. It takes the records in order, in any portions. */
export class Tally {
  readonly components: Components;
  readonly sums: BlockSums;
  /** `[mover * outcomes + outcome]` */
  readonly outcomes: Float64Array;
  /** By level: how many samples turned back there, and the sum of how far they got. */
  readonly turnedBack: { count: number; extremes: number }[];
  mdSteps = 0;
  hasFirstPaths = false;
  /** The step by which the last first path was replaced. */
  renewedAt = 0;

  /** The current paths, as one step adds them to the sums. */
  private readonly vector: Float64Array;
  /** By ensemble: its rank among the plus ensembles or -1, and then facts about its current path. */
  private readonly ranks: number[];
  private readonly levels: number[];
  private readonly endStates: number[];
  private readonly lengths: number[];
  /** The replicas that still hold their first path, known by its length and its extreme. */
  private readonly firstPaths = new Map<number, { length: number; extreme: number }>();

  constructor(private readonly legend: Legend) {
    const { ensembles, plus, states, movers, outcomes } = legend;
    this.components = new Components(plus.length, states.length);
    this.sums = new BlockSums(this.components.width);
    this.vector = new Float64Array(this.components.width);
    this.outcomes = new Float64Array(movers.length * outcomes.length);
    this.turnedBack = plus.map(() => ({ count: 0, extremes: 0 }));
    this.ranks = ensembles.map((_, ensemble) => plus.indexOf(ensemble));
    this.levels = ensembles.map(() => -1);
    this.endStates = ensembles.map(() => -1);
    this.lengths = ensembles.map(() => 0);
  }

  get steps(): number {
    return this.sums.length;
  }

  get holdsFirstPath(): boolean {
    return this.firstPaths.size > 0;
  }

  add({ steps, moves, samples, flux }: StepRecords): void {
    const { vector, components, lengths } = this;
    const { minus, plus, outcomes, hasFluxRun } = this.legend;
    for (let step = 0, move = 0, sample = 0; step < steps.moves.length; step++) {
      this.mdSteps += steps.mdSteps[step];
      for (const lastMove = move + steps.moves[step]; move < lastMove; move++) {
        this.outcomes[moves.mover[move] * outcomes.length + moves.outcome[move]]++;
        for (const last = sample + moves.samples[move]; sample < last; sample++) {
          this.addSample(samples, sample);
        }
      }
      if (hasFluxRun || minus === null) {
        vector[components.crossings] = flux.crossings[step];
        vector[components.frames] = flux.frames[step];
      } else {
        // A stay in the state and an excursion, less their end frames, last from one exit to the next.
        vector[components.crossings] = 1;
        vector[components.frames] = lengths[minus] + lengths[plus[0]] - 4;
      }
      if (this.hasFirstPaths) this.sums.add(vector);
      this.hasFirstPaths = true;
    }
  }

  private addSample(samples: StepRecords['samples'], row: number): void {
    const ensemble = samples.ensemble[row];
    const length = samples.length[row];
    const extreme = samples.extreme[row];
    const endState = samples.endState[row];
    this.lengths[ensemble] = length;
    const rank = this.ranks[ensemble];
    if (!this.hasFirstPaths) {
      if (rank >= 0 || ensemble === this.legend.minus)
        this.firstPaths.set(samples.replica[row], { length, extreme });
    } else if (this.firstPaths.size > 0) {
      const first = this.firstPaths.get(samples.replica[row]);
      if (first && (first.length !== length || first.extreme !== extreme)) {
        this.firstPaths.delete(samples.replica[row]);
        this.renewedAt = this.steps + 1;
      }
    }
    if (rank < 0) return;

    const reactive = endState !== this.legend.from;
    const level = reactive ? this.components.levels : laterCrossed(this.legend.interfaces, extreme);
    if (!reactive) {
      this.turnedBack[level].count++;
      this.turnedBack[level].extremes += extreme;
    }
    if (level === this.levels[ensemble] && endState === this.endStates[ensemble]) return;
    this.count(ensemble, -1);
    this.levels[ensemble] = level;
    this.endStates[ensemble] = endState;
    this.count(ensemble, 1);
  }

  private count(ensemble: number, weight: number): void {
    const { vector, components } = this;
    const level = this.levels[ensemble];
    for (let k = this.ranks[ensemble]; k <= level && k < components.levels; k++) {
      vector[components.reached(k)] += weight;
      if (k < level) vector[components.passed(k)] += weight;
    }
    if (level === components.levels) vector[components.ended(this.endStates[ensemble])] += weight;
  }
}

/** Streams the records of a file into one tally for each chain. */
export async function tallyChains(
  file: RunFile,
  contents: RunContents,
): Promise<Map<number, Tally>> {
  const tallies = new Map<number, Tally>();
  for (const chain of contents.chains) {
    const tally = new Tally(contents.legend);
    for await (const records of file.steps(contents, chain)) tally.add(records);
    tallies.set(chain.index, tally);
  }
  return tallies;
}
