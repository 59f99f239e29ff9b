import type { StopCondition } from '../ensembles/ensemble.js';
import { FrameLayout, type Snapshot } from '../paths/frames.js';
import { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import { Cancelled } from '../support/errors.js';
import { Cursor, Ending } from './addon.js';
import type { BatchDevice, CoreEngine } from './core-engine.js';

/** About the threads that a large GPU runs at a time. */
const MAX_SHOTS = 2 ** 17;
/** The most numbers in the current frames of all shots, and again in the CVs that one call brings back. */
const BUFFER_SIZE = 2 ** 23;
/** The kernel counts frames in 32 bits. One thread would take days to get there. */
const MAX_FRAMES = 2 ** 31 - 1;

const NO_TRACE = new Float64Array(0);

/** Of frames that hold nothing but their CVs. */
function cvLayoutOf({ coordinates, size, cvs }: FrameLayout): FrameLayout {
  const cut = 2 * coordinates;
  const slots = [...cvs].map(
    ([cv, { forward, reversed }]) =>
      [cv, { forward: forward - cut, reversed: reversed - cut }] as const,
  );
  return new FrameLayout(0, size - cut, new Map(slots));
}

/** The paths are views, which the next use of the batch overwrites. */
interface BatchPiece {
  /** Shot after shot. */
  readonly frames: Path;
  /** How many frames each shot has made, with its first. */
  readonly lengths: Uint32Array;
  readonly blewUp: boolean;
}

/** Independent trajectories that a GPU makes at once, a thread each. None depends on the others. */
export class ShotBatch {
  readonly capacity: number;
  private count = 0;
  private readonly rows: Float64Array;
  private readonly cursors: Uint32Array;
  private readonly lengths: Uint32Array;
  private readonly cvLayout: FrameLayout;
  private trace: Float64Array | undefined;

  constructor(
    private readonly engine: CoreEngine,
    private readonly device: BatchDevice,
  ) {
    const { layout } = engine;
    this.capacity = Math.min(MAX_SHOTS, Math.floor(BUFFER_SIZE / (2 * layout.size)));
    this.rows = new Float64Array(this.capacity * layout.size);
    this.cursors = new Uint32Array(this.capacity * Cursor.size);
    this.lengths = new Uint32Array(this.capacity);
    this.cvLayout = cvLayoutOf(layout);
  }

  clear(): void {
    this.count = 0;
  }

  /** With a `sign` of -1, the velocities are negated. It takes from `random` what `propagate` does. */
  add({ positions, velocities }: Snapshot, sign: number, random: Random): void {
    const { rows, cursors } = this;
    const { coordinates, size } = this.engine.layout;
    const shot = this.count++;
    for (let k = 0; k < coordinates; k++) {
      rows[shot * size + k] = positions[k];
      rows[shot * size + coordinates + k] = sign * velocities[k];
    }
    for (let i = 0; i < Cursor.noiseWords; i++) cursors[shot * Cursor.size + i] = random.uint32();
  }

  /** Runs each shot until it stops or has `engine.maxFrames`, and gives its last frame. */
  runUntil(stop: StopCondition): BatchPiece {
    const { layout, maxFrames } = this.engine;
    const ends = this.launch(Math.min(maxFrames, stop.room, MAX_FRAMES), stop, NO_TRACE);
    const rows = this.rows.subarray(0, this.count * layout.size);
    return { ...ends, frames: Path.ofRows(layout, rows) };
  }

  /**
   * Runs each shot for so many frames, and gives their CVs in pieces that fit in memory. Each begins with the
   * last frames of the one before. The cursors go on, so where the cuts fall changes nothing.
   */
  *runFor(frames: number): Generator<BatchPiece> {
    const { cvLayout } = this;
    const width = this.count * cvLayout.size;
    const most = Math.floor(BUFFER_SIZE / width);
    this.trace ??= new Float64Array(BUFFER_SIZE);
    for (let left = frames - 1; left > 0;) {
      const length = Math.min(1 + left, most);
      const trace = this.trace.subarray(0, length * width);
      yield { ...this.launch(length, undefined, trace), frames: Path.ofRows(cvLayout, trace) };
      left -= length - 1;
    }
  }

  private launch(
    maxFrames: number,
    stop: StopCondition | undefined,
    trace: Float64Array,
  ): Omit<BatchPiece, 'frames'> {
    const { engine, device, count } = this;
    const { coordinates, size } = engine.layout;
    const rows = this.rows.subarray(0, count * size);
    const cursors = this.cursors.subarray(0, count * Cursor.size);
    const lengths = this.lengths.subarray(0, count);
    for (let shot = 0; shot < count; shot++)
      cursors[shot * Cursor.size + Cursor.state] = stop?.state ?? 0;
    const table = stop && device.nativeTable(stop.table);
    const { propagator, cancel } = device;
    propagator.shoot(rows, cursors, lengths, maxFrames, table, trace, 2 * coordinates, cancel);

    let [blewUp, made] = [false, 0];
    for (let shot = 0; shot < count; shot++) {
      const ending = cursors[shot * Cursor.size + Cursor.ending];
      // The shots that did end are the short ones, so none may count.
      if (ending === Ending.cancelled) throw new Cancelled();
      blewUp ||= ending === Ending.blewUp;
      made += lengths[shot] - 1;
    }
    engine.mdSteps += made * engine.options.stepsPerFrame;
    return { lengths, blewUp };
  }
}
