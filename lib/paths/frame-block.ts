import type { Snapshot } from './frames.js';

const TILE_BITS = 4;
const TILE_FRAMES = 1 << TILE_BITS;
const WITHIN_TILE = TILE_FRAMES - 1;

/** Consecutive frames of a block. With a `direction` of -1, time runs backward through them. */
export interface Slice {
  readonly block: FrameBlock;
  /** The row of the frame that comes first in the path. */
  readonly first: number;
  readonly direction: number;
  readonly length: number;
}

/** Frames on disk. `read` gives their positions and velocities, frame after frame, and may cache them. */
export interface FrameSource {
  read(firstFrame: number, frames: number): Snapshot;
}

/** Where the coordinates are of a block that holds only CVs: its row 0 is `firstFrame` of the source. */
interface Shelf {
  readonly source: FrameSource;
  readonly firstFrame: number;
}

/**
 * Rows of frames that paths share. A row never changes once a path holds it.
 *
 * Each move asks of the same frames again how far a CV gets, so the block remembers the lowest and the
 * highest value in each tile of rows. A scan then looks at single frames only near a boundary.
 */
export class FrameBlock {
  /** By slot: the lowest and the highest value of each tile. A lowest of Infinity is "not yet known". */
  private readonly bounds = new Map<number, Float64Array>();

  /** The value in a slot of a row is `data[row * frameSize + slot]`. */
  constructor(
    readonly data: Float64Array,
    readonly frameSize: number,
    readonly shelf?: Shelf,
  ) {}

  /** For the owner, before it writes over the rows. */
  forget(): void {
    for (const bounds of this.bounds.values()) bounds.fill(Infinity);
  }

  /** For how many rows on end, from `row` and up to `most`, the value in a slot lies in [low, high). */
  countWithin(
    slot: number,
    row: number,
    direction: number,
    most: number,
    low: number,
    high: number,
  ): number {
    const { data, frameSize } = this;
    const bounds = this.boundsOf(slot);
    // `| 0` keeps the compiled loop in integers: without it, a product that was once -0 makes it float.
    const step = direction | 0;
    const entry = step > 0 ? 0 : WITHIN_TILE;
    let left = most | 0;
    for (let at = row | 0; left > 0;) {
      if ((at & WITHIN_TILE) === entry && left >= TILE_FRAMES) {
        const tile = this.measure(bounds, slot, at - entry);
        if (bounds[tile] >= low && bounds[tile + 1] < high) {
          at += step << TILE_BITS;
          left -= TILE_FRAMES;
          continue;
        }
      }
      const value = data[at * frameSize + slot];
      if (!(value >= low && value < high)) break;
      at += step;
      left--;
    }
    return most - left;
  }

  /** Widens `extremes` to take in the values of a slot in the rows from `start` up to `end`. */
  widen(extremes: { min: number; max: number }, slot: number, start: number, end: number): void {
    const bounds = this.boundsOf(slot);
    let { min, max } = extremes;
    for (let row = start | 0; row < end; row++) {
      let low = this.data[row * this.frameSize + slot];
      let high = low;
      if ((row & WITHIN_TILE) === 0 && row + TILE_FRAMES <= end) {
        const tile = this.measure(bounds, slot, row);
        if (!Number.isNaN(bounds[tile])) {
          low = bounds[tile];
          high = bounds[tile + 1];
          row += TILE_FRAMES - 1;
        }
      }
      if (low < min) min = low;
      if (high > max) max = high;
    }
    extremes.min = min;
    extremes.max = max;
  }

  private boundsOf(slot: number): Float64Array {
    let bounds = this.bounds.get(slot);
    if (!bounds) {
      const tiles = Math.floor(this.data.length / this.frameSize / TILE_FRAMES);
      this.bounds.set(slot, (bounds = new Float64Array(2 * tiles).fill(Infinity)));
    }
    return bounds;
  }

  /** The index in `bounds` of the tile that starts at `row`. Its lowest value is NaN if any is. */
  private measure(bounds: Float64Array, slot: number, row: number): number {
    const tile = 2 * (row >> TILE_BITS);
    if (bounds[tile] !== Infinity) return tile;
    const { data, frameSize } = this;
    let min = Infinity;
    let max = -Infinity;
    for (let i = 0, at = row * frameSize + slot; i < TILE_FRAMES; i++, at += frameSize) {
      const value = data[at];
      if (value < min || value !== value) min = value;
      if (value > max) max = value;
    }
    bounds[tile] = min;
    bounds[tile + 1] = max;
    return tile;
  }
}
