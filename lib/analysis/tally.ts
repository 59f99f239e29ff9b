import type { BlockSums } from '../statistics/block-sums.js';
import type { StepRecords } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import { LongestTraces } from './longest-traces.js';
import type { Mixing } from './mixing-tally.js';
import { fluxTurnOf } from './renumbering.js';
import { ReplicaTally } from './replicas.js';
import { TpsTally } from './transition-paths.js';
import { type TransitionState, TransitionTally } from './transition-tally.js';

/** A tally keeps its state at steps that grow by this factor. Those kept reach back over half of the chain. */
const HISTORY = { first: 16, growth: 2 ** (1 / 4), kept: 5 };
export const EARLIER_STATES = HISTORY.kept;

/** What the estimates and the verdict need of a chain, as it stood at some step. */
export interface ChainState extends Pick<
  Tally,
  'steps' | 'foreignFrames' | 'holdsFirstPath' | 'equilibratedAt' | 'renewedAt' | 'longest'
> {
  readonly transitions: readonly TransitionState[];
  readonly tps: { readonly sums: BlockSums } | undefined;
  /** As `Tally.outcomes`, but since the last foreign frame was gone. */
  readonly outcomes: Float64Array;
  /** By ensemble. */
  readonly mixing: readonly Mixing[];
}

/** The sums of one chain of path sampling. */
export class Tally {
  readonly transitions: readonly TransitionTally[];
  readonly tps: TpsTally | undefined;
  readonly replicas: ReplicaTally;
  readonly longest: LongestTraces;
  /** `[mover * outcomes + outcome]` */
  readonly outcomes: Float64Array;
  mdSteps = 0;
  foreignFrames = 0;
  /** The step by which the last first path was replaced. */
  renewedAt = 0;

  /** Row 0 is the search for first paths. */
  private rows = 0;
  private lastForeignRow = 0;
  /** The outcomes up to that row. */
  private foreignOutcomes: Float64Array | undefined;
  /** The latest first. */
  private readonly history: ChainState[] = [];
  private nextKept = HISTORY.first;
  /** By ensemble: the tallies that its samples enter. */
  private readonly readers: TransitionTally[][];
  /** The replicas that still hold their first path, known by its length and its extreme. */
  private readonly firstPaths = new Map<number, { length: number; extreme: number }>();

  constructor(private readonly legend: Legend) {
    const { ensembles, transitions, tps, movers, outcomes } = legend;
    this.transitions = transitions.map(
      (transition) => new TransitionTally(transition, legend.hasFluxRun),
    );
    this.tps = tps && new TpsTally(tps.channels);
    this.replicas = new ReplicaTally(legend);
    this.longest = new LongestTraces(legend);
    this.outcomes = new Float64Array(movers.length * outcomes.length);
    this.readers = ensembles.map((_, ensemble) =>
      this.transitions.filter(
        ({ ladder }, i) => ladder.includes(ensemble) || transitions[i].minus === ensemble,
      ),
    );
  }

  get steps(): number {
    return Math.max(0, this.rows - 1);
  }

  get hasStarted(): boolean {
    return this.rows > 0;
  }

  get holdsFirstPath(): boolean {
    return this.firstPaths.size > 0;
  }

  /** The step by which the last foreign frame was gone; infinite until then. */
  get equilibratedAt(): number {
    return this.foreignFrames > 0 ? Infinity : this.lastForeignRow;
  }

  /** The state now or, with `back` from 1 to `EARLIER_STATES`, ever further back, as far as there is one. */
  state(back = 0): ChainState {
    const earlier = back > 0 ? (this.history.at(back - 1) ?? this.history.at(-1)) : undefined;
    if (earlier) return earlier;
    const { steps, foreignFrames, holdsFirstPath, equilibratedAt, renewedAt } = this;
    return {
      ...{ steps, foreignFrames, holdsFirstPath, equilibratedAt, renewedAt },
      transitions: this.transitions.map((transition) => transition.state()),
      tps: this.tps,
      outcomes: this.outcomes.map((count, i) => count - (this.foreignOutcomes?.[i] ?? 0)),
      mixing: this.replicas.mixing.after(steps),
      longest: this.longest,
    };
  }

  add(records: StepRecords): void {
    const { steps, moves, flux, foreign, busy } = records;
    const { transitions } = this;
    const { outcomes, hasFluxRun } = this.legend;
    let busyRow = 0;
    for (let step = 0, move = 0, sample = 0; step < steps.moves.length; step++, this.endRow()) {
      this.mdSteps += steps.mdSteps[step];
      for (const lastMove = move + steps.moves[step]; move < lastMove; move++) {
        this.outcomes[moves.mover[move] * outcomes.length + moves.outcome[move]]++;
        for (const last = sample + moves.samples[move]; sample < last; sample++) {
          this.addSample(records, sample);
          this.replicas.addSample(records, sample, moves.mover[move], this.rows);
        }
      }
      if (step < foreign.frames.length) {
        this.foreignFrames = foreign.frames[step];
        this.lastForeignRow = this.rows;
        if (this.foreignFrames === 0) this.foreignOutcomes = this.outcomes.slice();
      }
      if (this.rows === 0) continue;
      this.tps?.addStep();
      for (; busyRow < busy.step.length && busy.step[busyRow] === this.rows; busyRow++) {
        for (const transition of this.readers[busy.ensemble[busyRow]]) {
          transition.countUpTo(this.rows - 1);
          transition.leaveOut(busy.ensemble[busyRow]);
        }
      }
      if (!hasFluxRun || transitions.length === 0) continue;
      // The flux runs of the transitions take turns.
      const transition = transitions[fluxTurnOf(records, this.rows % transitions.length)];
      transition.countUpTo(this.rows - 1);
      transition.addSteps(flux.crossings[step], flux.frames[step]);
    }
    this.countAll();
  }

  private countAll(): void {
    for (const transition of this.transitions) transition.countUpTo(this.steps);
  }

  private endRow(): void {
    if (this.rows++ < this.nextKept) return;
    this.nextKept = Math.ceil(HISTORY.growth * this.nextKept);
    this.countAll();
    this.history.unshift(this.state());
    this.history.splice(HISTORY.kept);
  }

  private addSample(records: StepRecords, row: number): void {
    const { samples } = records;
    const readers = this.readers[samples.ensemble[row]];
    for (const reader of readers) {
      reader.countUpTo(this.rows - 1);
      reader.addSample(records, row);
    }
    const isTps = samples.ensemble[row] === this.legend.tps?.ensemble;
    if (isTps) this.tps?.addSample(records, row);
    if (this.rows > 0 && this.firstPaths.size === 0) return;

    const replica = samples.replica[row];
    const path = { length: samples.length[row], extreme: samples.extreme[row] };
    const first = this.firstPaths.get(replica);
    if (this.rows === 0) {
      if (isTps || readers.length > 0) this.firstPaths.set(replica, path);
    } else if (first) {
      // The paths of TPS have no extreme, and may all have one length. There any shot renews them.
      const isSame = this.tps
        ? samples.oldIndex[row] < 0
        : first.length === path.length && first.extreme === path.extreme;
      if (isSame) return;
      this.firstPaths.delete(replica);
      this.renewedAt = this.rows;
    }
  }
}
