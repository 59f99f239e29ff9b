import type { StepRecords } from '../storage/format.js';
import type { Legend } from '../storage/legend.js';
import { fluxTurnOf } from './renumbering.js';
import { ReplicaTally } from './replicas.js';
import { TpsTally } from './transition-paths.js';
import { TransitionTally } from './transition-tally.js';

/** The sums of one chain of path sampling. */
export class Tally {
  readonly transitions: readonly TransitionTally[];
  readonly tps: TpsTally | undefined;
  readonly replicas: ReplicaTally;
  /** `[mover * outcomes + outcome]` */
  readonly outcomes: Float64Array;
  mdSteps = 0;
  foreignFrames = 0;
  /** The step by which the last first path was replaced. */
  renewedAt = 0;

  /** Row 0 is the search for first paths. */
  private rows = 0;
  private lastForeignRow = 0;
  /** By ensemble: the tallies that its samples enter. */
  private readonly readers: (TransitionTally | TpsTally)[][];
  /** The replicas that still hold their first path, known by its length and its extreme. */
  private readonly firstPaths = new Map<number, { length: number; extreme: number }>();

  constructor(private readonly legend: Legend) {
    const { ensembles, transitions, tps, movers, outcomes } = legend;
    this.transitions = transitions.map((transition) => new TransitionTally(transition));
    this.tps = tps && new TpsTally(tps.channels);
    this.replicas = new ReplicaTally(legend);
    this.outcomes = new Float64Array(movers.length * outcomes.length);
    this.readers = ensembles.map((_, ensemble) =>
      this.tps && ensemble === tps?.ensemble
        ? [this.tps]
        : this.transitions.filter(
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

  add(records: StepRecords): void {
    const { steps, moves, flux, foreign, busy } = records;
    const { transitions } = this;
    const { outcomes, hasFluxRun } = this.legend;
    if (foreign.frames.length > 0) {
      this.foreignFrames = foreign.frames[foreign.frames.length - 1];
      this.lastForeignRow = this.rows + foreign.frames.length - 1;
    }
    let busyRow = 0;
    for (let step = 0, move = 0, sample = 0; step < steps.moves.length; step++, this.rows++) {
      this.mdSteps += steps.mdSteps[step];
      for (const lastMove = move + steps.moves[step]; move < lastMove; move++) {
        this.outcomes[moves.mover[move] * outcomes.length + moves.outcome[move]]++;
        for (const last = sample + moves.samples[move]; sample < last; sample++) {
          this.addSample(records, sample);
          this.replicas.addSample(records, sample, moves.mover[move], this.rows);
        }
      }
      if (this.rows === 0) continue;
      this.tps?.addStep();
      for (; busyRow < busy.step.length && busy.step[busyRow] === this.rows; busyRow++)
        for (const transition of transitions) transition.leaveOut(busy.ensemble[busyRow]);
      // The flux runs of the transitions take turns.
      const turn = fluxTurnOf(records, this.rows % transitions.length);
      for (let i = 0; i < transitions.length; i++) {
        if (!hasFluxRun) transitions[i].addStepWithOwnFlux();
        else if (i === turn) transitions[i].addStep(flux.crossings[step], flux.frames[step]);
        else transitions[i].addStep(0, 0);
      }
    }
  }

  private addSample(records: StepRecords, row: number): void {
    const { samples } = records;
    const readers = this.readers[samples.ensemble[row]];
    for (const reader of readers) reader.addSample(records, row);
    if (this.rows > 0 && this.firstPaths.size === 0) return;

    const replica = samples.replica[row];
    const path = { length: samples.length[row], extreme: samples.extreme[row] };
    const first = this.firstPaths.get(replica);
    if (this.rows === 0) {
      if (readers.length > 0) this.firstPaths.set(replica, path);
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
