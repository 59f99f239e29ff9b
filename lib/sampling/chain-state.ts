import { addon } from '../engines/addon.js';
import type { Effort } from '../moves/pacer.js';
import { SampleSet } from '../moves/sample-set.js';
import { packCvs, packFrames } from '../paths/packed-frames.js';
import type { Path } from '../paths/path.js';
import type { Extent } from '../paths/shelved-paths.js';
import { type Batch, CURRENT_TABLES, type CurrentState } from '../storage/format.js';
import type { FrameShelf } from '../storage/frame-shelf.js';
import { fromRows, rowsOf } from '../storage/table-builder.js';
import { messageOf, RarepathError } from '../support/errors.js';
import { sum } from '../support/numbers.js';
import { codeIn, type DynamicsSetup } from './descriptions.js';
import type { FluxState } from './flux-run.js';
import { FrameHeap, hasLargeFrames, loadPath } from './frame-heap.js';
import { BLANK_NOTE, type Lineage } from './lineage.js';
import type { Simulation } from './simulation.js';

/** With its seed, it makes the same trial again from the paths that it has left untouched. */
export interface MoveUnderWay {
  /** Its index in a walk of the scheme. */
  readonly mover: number;
  readonly seed: number;
}

/** All that the next step depends on, besides its number and the seed. */
export interface ChainState {
  readonly set: SampleSet;
  /** One for each transition, if there are flux runs. */
  readonly flux: readonly FluxState[];
  /** Only with moves in parallel. */
  readonly underWay?: readonly MoveUnderWay[];
}

export function pathsOf({ set, flux }: ChainState): Path[] {
  return [
    ...set.samples.map(({ path }) => path),
    ...flux.flatMap(({ exit, frame }) => [exit, frame]),
  ];
}

/** Where the current paths lie in `current/frames`, one after the other. */
export function extentsOf({ paths, extents, flux }: CurrentState): Extent[] {
  if (extents.length.length === 0)
    return [{ firstFrame: 0, length: sum(paths.length) + 2 * flux.crossed.length, direction: 1 }];
  return Array.from(extents.length, (length, i) => ({
    firstFrame: extents.firstFrame[i],
    length,
    direction: extents.direction[i],
  }));
}

/** A sentence on why what a run file holds may not fit its own setup. */
export function causeOfMisfit(setup: DynamicsSetup): string {
  return codeIn(setup).length > 0
    ? 'Has your own code changed?'
    : 'The run file is damaged, or was copied while its run was writing.';
}

/** Takes the state of a chain to and from the run file. */
export class StateKeeper {
  private heap: FrameHeap | undefined;

  constructor(
    private readonly simulation: Simulation,
    private readonly shelf: FrameShelf,
    private readonly lineage: Lineage,
  ) {
    if (!hasLargeFrames(simulation.engine.layout)) return;
    this.heap = new FrameHeap(shelf, []);
    simulation.engine.overflow = this.shelve;
  }

  /** Takes the coordinates of large frames out of memory. */
  readonly shelve = (path: Path): Path => this.heap?.shelve(path) ?? path;

  /** The chain must go on with the state that this gives, whose large frames have left memory. */
  save(
    given: ChainState,
    pacing: readonly Effort[],
  ): { state: ChainState } & Pick<Batch, 'current' | 'currentFrames'> {
    const { layout } = this.simulation.engine;
    const { samples } = given.set;
    const notes = samples.map((sample) => ({
      ...this.lineage.follow(sample),
      springIndex: sample.springIndex ?? -1,
    }));
    const { paths, extents } = this.heap?.store(pathsOf(given)) ?? { paths: pathsOf(given) };
    const state = {
      ...given,
      set: given.set.with(samples.map((sample, i) => ({ ...sample, path: paths[i] }))),
      flux: given.flux.map((run, i) => {
        const [exit, frame] = paths.slice(samples.length + 2 * i);
        return { ...run, exit, frame };
      }),
    };
    this.lineage.begin(state.set, notes);
    // Frames of all sizes come and go, and the allocator would keep the room of the most there ever were.
    if (this.heap) addon().trimMemory();
    const current = {
      paths: fromRows(
        CURRENT_TABLES.paths,
        samples.map(({ replica, path }) => ({ replica, length: path.length })),
      ),
      notes: fromRows(CURRENT_TABLES.notes, notes),
      extents: fromRows(CURRENT_TABLES.extents, extents ?? []),
      pacing: fromRows(CURRENT_TABLES.pacing, pacing),
      underWay: fromRows(CURRENT_TABLES.underWay, given.underWay ?? []),
      cvs: { values: packCvs(layout, paths) },
      flux: fromRows(
        CURRENT_TABLES.flux,
        state.flux.map(({ framesPerStep, crossed }) => ({
          framesPerStep,
          crossed: Number(crossed),
        })),
      ),
    };
    if (extents) return { state, current, currentFrames: undefined };
    const { positions, velocities } = packFrames(layout, paths);
    return { state, current, currentFrames: { positions, velocities } };
  }

  /** CVs are evaluated anew, which gives the same bits and notices a CV whose code has changed. */
  restore(current: CurrentState): ChainState {
    const { engine, ensembles } = this.simulation;
    const { paths, notes, flux } = current;
    const extents = extentsOf(current);
    this.heap &&= new FrameHeap(this.shelf, extents);
    const all = loadPath(engine, this.shelf, extents);
    let end = 0;
    const next = (length: number): Path => all.slice(end, (end += length));
    const samples = ensembles.map((ensemble, i) => ({
      ensemble,
      replica: paths.replica[i],
      path: next(paths.length[i]),
      ...(notes.springIndex[i] >= 0 && { springIndex: notes.springIndex[i] }),
    }));
    let set: SampleSet;
    try {
      set = SampleSet.of(samples);
    } catch (error) {
      throw new RarepathError(
        `a stored path no longer fits. ${causeOfMisfit(this.simulation.setup)} ${messageOf(error)}`,
      );
    }
    const { foreignStart, foreignEnd, firstFrame, direction } = notes;
    this.lineage.begin(
      set,
      samples.map((_, i) =>
        i < direction.length
          ? {
              foreignStart: foreignStart[i],
              foreignEnd: foreignEnd[i],
              firstFrame: firstFrame[i],
              direction: direction[i],
            }
          : BLANK_NOTE,
      ),
    );
    const runs = Array.from(flux.framesPerStep, (framesPerStep, i) => ({
      exit: next(1),
      frame: next(1),
      crossed: flux.crossed[i] === 1,
      framesPerStep,
    }));
    return { set, flux: runs, underWay: rowsOf(current.underWay) };
  }
}
