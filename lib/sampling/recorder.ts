import type { MoveChange } from '../moves/mover.js';
import type { Sample, SampleSet } from '../moves/sample-set.js';
import { packFrames } from '../paths/packed-frames.js';
import type { Path } from '../paths/path.js';
import { type Batch, PATH_TABLES, STEP_TABLES } from '../storage/format.js';
import { emptyRows, toTable } from '../storage/table-builder.js';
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

/** Turns the steps of one batch into rows of the run file. */
export class Recorder {
  private readonly steps = emptyRows(STEP_TABLES.steps);
  private readonly moves = emptyRows(STEP_TABLES.moves);
  private readonly samples = emptyRows(STEP_TABLES.samples);
  private readonly flux = emptyRows(STEP_TABLES.flux);
  private readonly paths = emptyRows(PATH_TABLES.paths);
  private readonly newPaths: Path[] = [];
  private newFrames = 0;
  private readonly storage: PathStorage;

  /** `stored` knows the first frame in the file of each path that is there already. */
  constructor(
    private readonly simulation: Simulation,
    private readonly stored: { frames: number; firstFrames: WeakMap<Path, number> },
  ) {
    this.storage = simulation.setup.storage.paths;
  }

  get isEmpty(): boolean {
    return this.steps.moves.length === 0;
  }

  /** Of the frames that wait to be stored. */
  get bytes(): number {
    return 8 * this.newFrames * this.simulation.engine.layout.size;
  }

  recordFirstPaths(set: SampleSet, mdSteps: number): void {
    this.addMove(0, 0, set.samples, set, 0);
    this.endStep(
      1,
      mdSteps,
      this.simulation.legend.method === 'tis' ? { exits: 0, frames: 0 } : undefined,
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

  finish(): Omit<Batch, 'current'> {
    return {
      records: {
        steps: toTable(STEP_TABLES.steps, this.steps),
        moves: toTable(STEP_TABLES.moves, this.moves),
        samples: toTable(STEP_TABLES.samples, this.samples),
        flux: toTable(STEP_TABLES.flux, this.flux),
      },
      stored: {
        paths: toTable(PATH_TABLES.paths, this.paths),
        frames: packFrames(this.simulation.engine.layout, this.newPaths),
      },
    };
  }

  private endStep(
    moves: number,
    mdSteps: number,
    flux: Omit<FluxSegment, 'state'> | undefined,
  ): void {
    this.steps.moves.push(moves);
    this.steps.mdSteps.push(mdSteps);
    if (!flux) return;
    this.flux.exits.push(flux.exits);
    this.flux.frames.push(flux.frames);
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
    const { samples, moves } = this;
    const { network } = this.simulation;
    moves.mover.push(mover);
    moves.outcome.push(outcome);
    moves.samples.push(accepted.length);
    for (const { ensemble, replica, path, origin } of accepted) {
      const index = set.indexOf(ensemble);
      samples.ensemble.push(index);
      samples.replica.push(replica);
      samples.length.push(path.length);
      samples.extreme.push(network.extremeOf(path));
      samples.endState.push(network.endStateOf(path));
      samples.oldIndex.push(origin ? origin.oldIndex : -1);
      samples.newIndex.push(origin ? origin.newIndex : -1);
      if (this.storage === 'all') this.addPath(path, index, step);
    }
  }

  private addPath(path: Path, ensemble: number, step: number): void {
    const { paths, stored } = this;
    let firstFrame = stored.firstFrames.get(path);
    if (firstFrame === undefined) {
      firstFrame = stored.frames;
      stored.firstFrames.set(path, firstFrame);
      stored.frames += path.length;
      this.newFrames += path.length;
      this.newPaths.push(path);
    }
    paths.step.push(step);
    paths.ensemble.push(ensemble);
    paths.firstFrame.push(firstFrame);
    paths.length.push(path.length);
  }
}
