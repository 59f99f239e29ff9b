import { RarepathError } from '../support/errors.js';
import { zeros } from '../support/numbers.js';
import { FrameBlock, type Slice } from './frame-block.js';
import { FrameLayout, slotFor, type Snapshot } from './frames.js';

interface Extremes {
  readonly cv: string;
  readonly min: number;
  readonly max: number;
}

/**
 * An immutable sequence of frames. Reversing, cutting and joining share the frames and copy none.
 * A negative index counts from the end.
 */
export class Path {
  readonly length: number;
  /** The last answer of `extremes`: a path is asked again each time it changes ensemble. */
  private known: Extremes | undefined = undefined;
  /** @internal */
  readonly layout: FrameLayout;
  /** @internal None is empty. */
  readonly slices: readonly Slice[];

  /** @internal */
  constructor(layout: FrameLayout, slices: readonly Slice[]) {
    this.layout = layout;
    this.slices = slices;
    let length = 0;
    for (const slice of slices) length += slice.length;
    this.length = length;
  }

  /** A path of CV values alone, with no particles. It serves to try out an ensemble. */
  static fromValues(values: Record<string, ArrayLike<number>>): Path {
    const columns = Object.values(values);
    const [size, length] = [columns.length, columns.at(0)?.length ?? 0];
    if (columns.some((column) => column.length !== length)) {
      throw new RarepathError('every CV of a path needs the same number of values');
    }
    const slots = Object.keys(values).map((cv, i) => [cv, { forward: i, reversed: i }] as const);
    const data = Float64Array.from(
      { length: size * length },
      (_, i) => columns[i % size][Math.floor(i / size)],
    );
    return Path.ofRows(new FrameLayout(0, size, new Map(slots)), data);
  }

  /** @internal */
  static ofRows(layout: FrameLayout, data: Float64Array): Path {
    const block = new FrameBlock(data, layout.size);
    const length = data.length / layout.size;
    return new Path(layout, length > 0 ? [{ block, first: 0, direction: 1, length }] : []);
  }

  /** A copy of one frame. */
  snapshot(index: number): Snapshot {
    const { block, first, direction } = this.frame(index);
    const { coordinates, size } = this.layout;
    if (block.shelf) {
      const stored = block.shelf.source.read(block.shelf.firstFrame + first, 1);
      const velocities = stored.velocities.map((v) => direction * v);
      return { positions: stored.positions.slice(), velocities };
    }
    const positions = zeros(coordinates);
    const velocities = zeros(coordinates);
    for (let k = 0; k < coordinates; k++) {
      positions[k] = block.data[first * size + k];
      velocities[k] = direction * block.data[first * size + coordinates + k];
    }
    return { positions, velocities };
  }

  value(cv: string, index: number): number {
    const { block, first, direction } = this.frame(index);
    return block.data[first * block.frameSize + slotFor(this.layout.slotsOf(cv), direction)];
  }

  values(cv: string): Float64Array {
    const slots = this.layout.slotsOf(cv);
    const result = new Float64Array(this.length);
    let filled = 0;
    for (const { block, first, direction, length } of this.slices) {
      const slot = slotFor(slots, direction);
      for (let i = 0; i < length; i++) {
        result[filled++] = block.data[(first + i * direction) * block.frameSize + slot];
      }
    }
    return result;
  }

  /** The lowest and the highest value of a CV. */
  extremes(cv: string): { readonly min: number; readonly max: number } {
    if (this.known?.cv === cv) return this.known;
    const slots = this.layout.slotsOf(cv);
    const extremes = { cv, min: Infinity, max: -Infinity };
    for (const { block, first, direction, length } of this.slices) {
      const start = direction > 0 ? first : first - length + 1;
      block.widen(extremes, slotFor(slots, direction), start, start + length);
    }
    this.known = extremes;
    return extremes;
  }

  /** The frames in the opposite order, with negated velocities. */
  reversed(): Path {
    const slices: Slice[] = [];
    for (let i = this.slices.length - 1; i >= 0; i--) {
      const { block, first, direction, length } = this.slices[i];
      slices.push({
        block,
        first: first + (length - 1) * direction,
        direction: -direction,
        length,
      });
    }
    const result = new Path(this.layout, slices);
    const slots = this.known && this.layout.slotsOf(this.known.cv);
    if (slots?.forward === slots?.reversed) result.known = this.known;
    return result;
  }

  /** The frames from `start` up to, but not with, `end`. */
  slice(start: number, end = this.length): Path {
    let from = start < 0 ? start + this.length : start;
    let to = end < 0 ? end + this.length : end;
    const slices: Slice[] = [];
    for (const { block, first, direction, length } of this.slices) {
      const skipped = Math.max(from, 0);
      const kept = Math.min(to, length) - skipped;
      if (kept > 0)
        slices.push({ block, first: first + skipped * direction, direction, length: kept });
      from -= length;
      to -= length;
    }
    return new Path(this.layout, slices);
  }

  /** This path and then another from the same engine. */
  concat(other: Path): Path {
    if (other.layout !== this.layout) {
      throw new RarepathError('paths from different engines cannot be joined');
    }
    return new Path(this.layout, [...this.slices, ...other.slices]);
  }

  private frame(index: number): Slice {
    let rest = index < 0 ? index + this.length : index;
    if (rest >= 0 && Number.isInteger(rest)) {
      for (const { block, first, direction, length } of this.slices) {
        if (rest < length) return { block, first: first + rest * direction, direction, length: 1 };
        rest -= length;
      }
    }
    throw new RarepathError(`a path of ${this.length} frames has no frame ${index}`);
  }
}
