// The values of CVs on stored frames: as a run recorded them, from the cache on disk, or computed.
import type { CvSlots } from '../paths/frames.js';
import { packFrames, piecesOf } from '../paths/packed-frames.js';
import type { Path } from '../paths/path.js';
import type { Columns } from './columns.js';
import type { Evaluator } from './evaluator.js';

/** A row of the cache: whether it is filled, and the values forward and with time reversed. */
const CACHE_WIDTH = 3;

/** The values that a run recorded for some frames, by frame and then by CV. */
export interface Recorded {
  readonly names: readonly string[];
  readonly values: ArrayLike<number>;
  /** -1 if they are those of the frames read backward. */
  readonly direction: number;
}

/** The rows of a blank path's block, in the order of the file. */
class Rows {
  readonly length: number;
  private readonly data: Float64Array;
  private readonly width: number;

  constructor(readonly path: Path) {
    this.length = path.length;
    ({ data: this.data, frameSize: this.width } = path.slices[0].block);
    this.data.fill(NaN, 2 * path.layout.coordinates);
  }

  get(row: number, slot: number): number {
    return this.data[row * this.width + slot];
  }

  /** Of a CV that depends on velocity, a run records one direction of time, and the other is NaN. */
  isWhole({ forward, reversed }: CvSlots): boolean {
    for (let row = 0; row < this.length; row++)
      if (Number.isNaN(this.get(row, forward) + this.get(row, reversed))) return false;
    return true;
  }

  set(row: number, slot: number, value: number): void {
    this.data[row * this.width + slot] = value;
  }
}

export class CvValues {
  constructor(
    private readonly columns: Columns,
    private readonly evaluator: Evaluator,
  ) {}

  /**
   * Fills in the CVs of a blank path, and gives those that nothing could supply.
   * @param table is given for frames that never change, whose values are cached
   */
  fill(blank: Path, recorded: readonly Recorded[], table: string | undefined): string[] {
    const [{ block, direction }] = blank.slices;
    const rows = new Rows(direction > 0 ? blank : blank.reversed());
    const firstFrame = block.shelf?.firstFrame ?? 0;
    const known = new Set<string>();
    const wanted = [...blank.layout.cvs].flatMap(([name, slots]) => {
      const cache = table && this.cacheOf(name, table);
      const isSettled = (): boolean => known.has(name) && rows.isWhole(slots);
      for (const values of recorded) if (copyRecorded(values, name, slots, rows)) known.add(name);
      if (!isSettled() && cache && this.readCache(cache, firstFrame, slots, rows)) known.add(name);
      return isSettled() ? [] : [{ name, slots, cache }];
    });
    const computable = wanted.filter(({ name }) =>
      this.evaluator.canCompute(name, (cv) => known.has(cv)),
    );
    if (computable.length > 0)
      this.compute(
        rows,
        computable.map(({ slots }) => slots),
      );
    for (const { name, slots, cache } of computable) {
      known.add(name);
      if (cache !== undefined && this.columns.isWritable)
        this.writeCache(cache, firstFrame, slots, rows);
    }
    return [...blank.layout.cvs.keys()].filter((name) => !known.has(name));
  }

  /** For frames that were just saved: caches the values that they came with, and all that can be computed. */
  keep(blank: Path, brought: readonly Recorded[], table: string): void {
    const rows = new Rows(blank);
    const firstFrame = blank.slices[0].block.shelf?.firstFrame ?? 0;
    for (const [name, slots] of blank.layout.cvs)
      if (brought.filter((values) => copyRecorded(values, name, slots, rows)).length > 0)
        this.writeCache(this.cacheOf(name, table), firstFrame, slots, rows);
    this.fill(blank, [], table);
  }

  private cacheOf(cv: string, table: string): string {
    return `saved/cvs/${this.evaluator.indexOf(cv)}/${table.replaceAll('/', '-')}`;
  }

  private compute(rows: Rows, wanted: readonly CvSlots[]): void {
    const { layout } = rows.path;
    const { coordinates, size } = layout;
    let start = 0;
    for (const piece of piecesOf(rows.path)) {
      const { positions, velocities } = packFrames(layout, [piece]);
      const frames = new Float64Array(piece.length * size);
      for (let i = 0; i < piece.length; i++) {
        frames.set(positions.subarray(i * coordinates, (i + 1) * coordinates), i * size);
        frames.set(
          velocities.subarray(i * coordinates, (i + 1) * coordinates),
          i * size + coordinates,
        );
        for (let slot = 2 * coordinates; slot < size; slot++)
          frames[i * size + slot] = rows.get(start + i, slot);
      }
      this.evaluator.engine.evaluateCvs(frames, 0, piece.length);
      for (const slot of wanted.flatMap(({ forward, reversed }) => [forward, reversed]))
        for (let i = 0; i < piece.length; i++) rows.set(start + i, slot, frames[i * size + slot]);
      start += piece.length;
    }
  }

  private readCache(cache: string, firstFrame: number, slots: CvSlots, rows: Rows): boolean {
    const values = this.columns.read(cache, firstFrame, firstFrame + rows.length);
    for (let row = 0; row < rows.length; row++) if (values[CACHE_WIDTH * row] !== 1) return false;
    for (let row = 0; row < rows.length; row++) {
      rows.set(row, slots.forward, values[CACHE_WIDTH * row + 1]);
      rows.set(row, slots.reversed, values[CACHE_WIDTH * row + 2]);
    }
    return true;
  }

  private writeCache(cache: string, firstFrame: number, slots: CvSlots, rows: Rows): void {
    const values = new Float64Array(CACHE_WIDTH * rows.length);
    for (let row = 0; row < rows.length; row++)
      values.set(
        [1, rows.get(row, slots.forward), rows.get(row, slots.reversed)],
        CACHE_WIDTH * row,
      );
    this.columns.write(cache, 'f64', [CACHE_WIDTH], firstFrame, values);
  }
}

function copyRecorded(
  { names, values, direction }: Recorded,
  name: string,
  slots: CvSlots,
  rows: Rows,
): boolean {
  const column = names.indexOf(name);
  if (column < 0 || values.length < rows.length * names.length) return false;
  for (let i = 0; i < rows.length; i++) {
    const [row, slot] = direction > 0 ? [i, slots.forward] : [rows.length - 1 - i, slots.reversed];
    rows.set(row, slot, values[i * names.length + column]);
  }
  return true;
}
