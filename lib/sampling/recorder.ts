import type { MoveChange } from '../moves/mover.js';
import type { Sample, SampleSet } from '../moves/sample-set.js';
import { type PackedFrames, packFrames } from '../paths/packed-frames.js';
import type { Path } from '../paths/path.js';
import { type Batch, PATH_TABLES, STEP_TABLES } from '../storage/format.js';
import { byteSize, joinTables, TableBuilder } from '../storage/table-builder.js';
import { RarepathError } from '../support/errors.js';
import type { PathStorage } from './descriptions.js';
import type { FluxSegment } from './flux-run.js';
import type { Simulation } from './simulation.js';

/** Thinning starts at this interval, and doubles it each time that so many sets have been kept. */
const FIRST_INTERVAL = 16;
const SETS_PER_DOUBLING = 8;

/** It looks at the step alone. A rule that looked at the paths would bias the sample that is kept. */
export function keepsCurrentPaths(storage: PathStorage, step: number): boolean {
  if (typeof storage === 'number') return step % storage === 0;
  if (storage !== 'thinned') return false;
  let interval = FIRST_INTERVAL;
  while (step > 2 * interval * SETS_PER_DOUBLING) interval *= 2;
  return step % interval === 0;
}

/** Turns the steps of a chain into rows of the run file. */
export class Recorder {
  private readonly steps = new TableBuilder(STEP_TABLES.steps);
  private readonly moves = new TableBuilder(STEP_TABLES.moves);
  private readonly samples = new TableBuilder(STEP_TABLES.samples);
  private readonly flux = new TableBuilder(STEP_TABLES.flux);
  private readonly paths = new TableBuilder(PATH_TABLES.paths);
  private readonly newFrames: PackedFrames[] = [];
  /** Of the frames that wait to be stored. */
  bytes = 0;
  /** Where in the file each path begins that is there already. */
  private readonly firstFrames = new WeakMap<Path, number>();
  private readonly storage: PathStorage;

  constructor(
    private readonly simulation: Simulation,
    private storedFrames: number,
  ) {
    this.storage = simulation.setup.storage.paths;
  }

  get isEmpty(): boolean {
    return this.steps.rows === 0;
  }

  recordFirstPaths(set: SampleSet, mdSteps: number): void {
    this.addMove(0, 0, set.samples, set, 0);
    this.endStep(
      1,
      mdSteps,
      this.simulation.legend.hasFluxRun ? { crossings: 0, frames: 0 } : undefined,
    );
  }

  recordStep(
    step: number,
    change: MoveChange,
    mdSteps: number,
    flux: FluxSegment | undefined,
  ): void {
    this.endStep(this.addChange(change, step), mdSteps, flux);
    if (!keepsCurrentPaths(this.storage, step)) return;
    change.result.samples.forEach(({ path }, ensemble) => this.addPath(path, ensemble, step));
  }

  /** The rows since the last call. */
  take(): Omit<Batch, 'current'> {
    this.bytes = 0;
    return {
      records: {
        steps: this.steps.take(),
        moves: this.moves.take(),
        samples: this.samples.take(),
        flux: this.flux.take(),
      },
      stored: {
        paths: this.paths.take(),
        frames: joinTables(PATH_TABLES.frames, this.newFrames.splice(0)),
      },
    };
  }

  private endStep(
    moves: number,
    mdSteps: number,
    flux: Omit<FluxSegment, 'state'> | undefined,
  ): void {
    const row = this.steps.addRow();
    this.steps.columns.moves[row] = moves;
    this.steps.columns.mdSteps[row] = mdSteps;
    if (!flux) return;
    this.flux.addRow();
    this.flux.columns.crossings[row] = flux.crossings;
    this.flux.columns.frames[row] = flux.frames;
  }

  /** Records the leaves of a change, and returns how many there are. */
  private addChange(change: MoveChange, step: number): number {
    const { mover, subchanges, rejection, trials, result } = change;
    if (subchanges.length > 0) {
      let leaves = 0;
      for (const subchange of subchanges) leaves += this.addChange(subchange, step);
      return leaves;
    }
    const number = this.simulation.moverNumbers.get(mover);
    const outcome = rejection ? this.simulation.legend.outcomes.indexOf(rejection) : 0;
    if (number === undefined)
      throw new RarepathError(`the mover "${mover.name}" is not a leaf of the scheme`);
    if (outcome < 0)
      throw new RarepathError(
        `the mover "${mover.name}" gave an unknown reason, "${rejection ?? ''}"`,
      );
    this.addMove(number, outcome, rejection ? [] : trials, result, step);
    return 1;
  }

  private addMove(
    mover: number,
    outcome: number,
    accepted: readonly Sample[],
    set: SampleSet,
    step: number,
  ): void {
    const { network } = this.simulation;
    const move = this.moves.addRow();
    const moves = this.moves.columns;
    moves.mover[move] = mover;
    moves.outcome[move] = outcome;
    moves.samples[move] = accepted.length;
    for (const { ensemble, replica, path, origin } of accepted) {
      const index = set.indexOf(ensemble);
      const row = this.samples.addRow();
      const samples = this.samples.columns;
      samples.ensemble[row] = index;
      samples.replica[row] = replica;
      samples.length[row] = path.length;
      samples.extreme[row] = network.extremeOf(path);
      samples.endState[row] = network.endStateOf(path);
      samples.oldIndex[row] = origin ? origin.oldIndex : -1;
      samples.newIndex[row] = origin ? origin.newIndex : -1;
      if (this.storage === 'all') this.addPath(path, index, step);
    }
  }

  private addPath(path: Path, ensemble: number, step: number): void {
    let firstFrame = this.firstFrames.get(path);
    if (firstFrame === undefined) {
      firstFrame = this.storedFrames;
      this.firstFrames.set(path, firstFrame);
      this.storedFrames += path.length;
      const frames = packFrames(path.layout, [path]);
      this.newFrames.push(frames);
      this.bytes += byteSize({ frames });
    }
    const row = this.paths.addRow();
    const paths = this.paths.columns;
    paths.step[row] = step;
    paths.ensemble[row] = ensemble;
    paths.firstFrame[row] = firstFrame;
    paths.length[row] = path.length;
  }
}
