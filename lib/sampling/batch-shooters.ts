// The shots of shots.ts, made many at once on a GPU.
import type { CoreEngine } from '../engines/core-engine.js';
import type { ShotBatch } from '../engines/shot-batch.js';
import type { StopCondition } from '../ensembles/ensemble.js';
import { stateOf, type States } from '../networks/states.js';
import type { Path } from '../paths/path.js';
import type { Random } from '../random/random.js';
import type { ShotLabeller } from './shot-labels.js';
import { weighShot } from './shot-windows.js';
import { blowUp, type Shot, stopInAny, withFreshVelocities } from './shots.js';

/** The most bytes in the labels and weights of a batch, unless one shot has more. */
const LABEL_BYTES = 2 ** 26;

export interface BatchShooter {
  /** The most points that it can be loaded with. */
  readonly capacity: number;
  /** Forgets the points. */
  clear(): void;
  /** It copies the point, and is then done with `random`. */
  load(point: Path, random: Random): void;
  /** The shots of all points, in their order. */
  fire(): { shot: Shot; mdSteps: number }[];
}

export class CommittorBatchShooter implements BatchShooter {
  readonly capacity: number;
  private readonly stop: StopCondition;

  constructor(
    private readonly engine: CoreEngine,
    private readonly batch: ShotBatch,
    private readonly states: States,
  ) {
    this.capacity = batch.capacity;
    this.stop = stopInAny(states);
  }

  clear(): void {
    this.batch.clear();
  }

  load(point: Path, random: Random): void {
    this.batch.add(withFreshVelocities(this.engine, point, random), 1, random);
  }

  fire(): ReturnType<BatchShooter['fire']> {
    const { frames: ends, lengths, blewUp } = this.batch.runUntil(this.stop);
    if (blewUp) throw blowUp();
    const { stepsPerFrame } = this.engine.options;
    return Array.from(lengths, (frames, k) => ({
      shot: { state: stateOf(this.states, ends, k), frames },
      mdSteps: (frames - 1) * stepsPerFrame,
    }));
  }
}

/** Point k has the trajectories 2 k, forward, and 2 k + 1, backward. */
export class SBatchShooter implements BatchShooter {
  readonly capacity: number;
  private count = 0;
  /** Of a whole shot. */
  private readonly frames: number;
  /** Shot after shot. */
  private readonly labels: Uint8Array;
  /** Likewise. Without a bias, all share those of one shot. */
  private readonly weights: Float64Array;

  constructor(
    private readonly engine: CoreEngine,
    private readonly batch: ShotBatch,
    private readonly labeller: ShotLabeller,
    private readonly lags: readonly number[],
  ) {
    const frames = 2 * lags[lags.length - 1] + 1;
    const bytes = frames * (labeller.bias ? 1 + Float64Array.BYTES_PER_ELEMENT : 1);
    this.frames = frames;
    this.capacity = Math.max(1, Math.floor(Math.min(batch.capacity / 2, LABEL_BYTES / bytes)));
    this.labels = new Uint8Array(this.capacity * frames);
    this.weights = labeller.bias
      ? new Float64Array(this.capacity * frames)
      : new Float64Array(frames).fill(1);
  }

  clear(): void {
    this.batch.clear();
    this.count = 0;
  }

  load(point: Path, random: Random): void {
    const start = withFreshVelocities(this.engine, point, random);
    this.batch.add(start, 1, random);
    this.batch.add(start, -1, random);
    this.count++;
  }

  fire(): ReturnType<BatchShooter['fire']> {
    const { labeller, labels, weights, frames, count } = this;
    const middle = frames >> 1;
    let done = 0;
    for (const { frames: cvs, lengths, blewUp } of this.batch.runFor(middle + 1)) {
      if (blewUp) throw blowUp();
      const [length] = lengths;
      for (let half = 0; half < 2 * count; half++) {
        const way = half % 2 === 0 ? 1 : -1;
        const at = (half >> 1) * frames + middle + way * done;
        labeller.label(cvs.slice(half * length, (half + 1) * length), at, way, { labels, weights });
      }
      done += length - 1;
    }
    const mdSteps = 2 * middle * this.engine.options.stepsPerFrame;
    return Array.from({ length: count }, (_, k) => {
      const [start, end] = [k * frames, (k + 1) * frames];
      const own = labeller.bias ? weights.subarray(start, end) : weights;
      return { shot: weighShot(labels.subarray(start, end), own, this.lags), mdSteps };
    });
  }
}
