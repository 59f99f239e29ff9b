// Paths to and from the tables of frames.
import type { EngineOptions } from '../engines/options.js';
import type { FrameBlock, FrameSource, Slice } from '../paths/frame-block.js';
import { FrameLayout, type Snapshot } from '../paths/frames.js';
import { packCvs, packFrames } from '../paths/packed-frames.js';
import { Path } from '../paths/path.js';
import { blankPath, type Extent, joinPaths, lowestFrameOf } from '../paths/shelved-paths.js';
import { FrameTable } from '../storage/frame-shelf.js';
import { RarepathError } from '../support/errors.js';
import type { Columns } from './columns.js';
import { CvValues, type Recorded } from './cv-values.js';
import type { Evaluator } from './evaluator.js';
import { CachedShelf, FrameCache } from './frame-cache.js';
import type { PathData, PlacedExtent } from './records.js';

/** The options of the engine that made all frames of a path, where that is known. */
export const madeBy = new WeakMap<object, EngineOptions>();

/** The current paths of a chain, which the next checkpoint of a run replaces. */
interface CurrentFrames {
  readonly stamp: string;
  /** As the run recorded them for an extent. */
  readonly cvsOf: (extent: Extent) => ArrayLike<number>;
}

export class StoredFrames {
  savedFrames: number;
  readonly pages: FrameCache;
  /** By table. */
  readonly current = new Map<string, CurrentFrames>();
  private readonly shelves = new Map<string, CachedShelf>();
  private readonly values: CvValues;
  /** Where rows of blocks from elsewhere were saved, so that paths which share frames store them once. */
  private readonly copies = new WeakMap<
    FrameBlock,
    { low: number; end: number; firstFrame: number }[]
  >();

  /** @param recordedCvs the names of the CVs that the run of the file has with its frames */
  constructor(
    private readonly columns: Columns,
    private readonly evaluator: Evaluator,
    private readonly shape: { coordinates: number; recordedCvs: readonly string[] },
    cacheBytes: number,
  ) {
    this.savedFrames = columns.rows(`${FrameTable.saved}/positions`);
    this.pages = new FrameCache(cacheBytes);
    this.values = new CvValues(columns, evaluator);
  }

  snapshot(table: string, frame: number): Snapshot {
    const { positions, velocities } = this.shelf(table).read(frame, 1);
    return { positions: positions.slice(), velocities: velocities.slice() };
  }

  load(data: PathData): Path {
    const path = this.join(data.extents.map((extent) => this.loadExtent(extent)));
    if (data.madeBy) madeBy.set(path, data.madeBy);
    return path;
  }

  /** The same frames with the CVs of this file. Frames on disk stay there. */
  evaluate(given: Path): Path {
    this.check(given);
    const path = this.join(
      given.slices.map((slice) => {
        const own = this.placeOf(slice);
        if (own) return this.loadExtent(own);
        const frames = new Path(given.layout, [slice]);
        const source: FrameSource = {
          read: (first, count) => packFrames(given.layout, [frames.slice(first, first + count)]),
        };
        const blank = blankPath(this.evaluator.layout, source, {
          firstFrame: 0,
          length: slice.length,
          direction: 1,
        });
        return { blank, missing: this.values.fill(blank, this.broughtBy(frames), undefined) };
      }),
    );
    const maker = madeBy.get(given);
    if (maker) madeBy.set(path, maker);
    return path;
  }

  /** Writes the frames that the file lacks. */
  save(path: Path): PathData {
    this.check(path);
    const extents: PlacedExtent[] = [];
    for (const slice of path.slices) {
      const own = this.placeOf(slice);
      const extent = own && !this.current.has(own.table) ? own : this.copy(path.layout, slice);
      const last = extents.at(-1);
      const goesOn =
        last?.table === extent.table &&
        last.direction === extent.direction &&
        last.firstFrame + last.direction * last.length === extent.firstFrame;
      if (goesOn) extents[extents.length - 1] = { ...last, length: last.length + extent.length };
      else extents.push(extent);
    }
    return { extents, madeBy: madeBy.get(path) };
  }

  /** Gives the number of the frame among the saved ones. */
  saveSnapshot({ positions, velocities }: Snapshot): number {
    const { coordinates } = this.shape;
    if (positions.length !== coordinates || velocities.length !== coordinates) {
      throw new RarepathError(
        `a snapshot of this system has ${coordinates} positions and velocities, but got ${positions.length} and ${velocities.length}`,
      );
    }
    const row = Float64Array.from([...positions, ...velocities]);
    const layout = new FrameLayout(coordinates, row.length, new Map());
    this.shelf(FrameTable.saved).write(this.savedFrames, Path.ofRows(layout, row));
    return this.savedFrames++;
  }

  private check(path: Path): void {
    if (!(path instanceof Path)) throw new RarepathError('that is no path');
    const [given, own] = [path.layout.coordinates, this.shape.coordinates];
    if (given !== own)
      throw new RarepathError(`a frame of this system has ${own} coordinates, but got ${given}`);
  }

  private copy(layout: FrameLayout, slice: Slice): PlacedExtent {
    const { block, first, direction, length } = slice;
    const low = direction > 0 ? first : first - length + 1;
    const copies = this.copies.get(block) ?? [];
    this.copies.set(block, copies);
    let copy = copies.find((known) => known.low <= low && low + length <= known.end);
    if (!copy) {
      const frames = new Path(layout, [{ block, first: low, direction: 1, length }]);
      const shelf = this.shelf(FrameTable.saved);
      copy = { low, end: low + length, firstFrame: this.savedFrames };
      shelf.write(copy.firstFrame, frames);
      this.savedFrames += length;
      copies.push(copy);
      const extent = { firstFrame: copy.firstFrame, length, direction: 1 };
      this.values.keep(
        blankPath(this.evaluator.layout, shelf, extent),
        this.broughtBy(frames),
        shelf.table,
      );
    }
    return {
      table: FrameTable.saved,
      firstFrame: copy.firstFrame + first - copy.low,
      length,
      direction,
    };
  }

  /** The values that a path has for the CVs whose code is missing here. They are all there is to go by. */
  private broughtBy(frames: Path): Recorded[] {
    const { coordinates, size, cvs } = frames.layout;
    const wanted = [...cvs].filter(([name]) => this.evaluator.lacksCodeOf(name));
    const layout = new FrameLayout(coordinates, size, new Map(wanted));
    return [frames, frames.reversed()].map((path, i) => ({
      names: wanted.map(([name]) => name),
      values: packCvs(layout, [path]),
      direction: i === 0 ? 1 : -1,
    }));
  }

  private placeOf({ block, first, direction, length }: Slice): PlacedExtent | undefined {
    const shelf = [...this.shelves.values()].find((own) => own === block.shelf?.source);
    return (
      shelf && {
        table: shelf.table,
        firstFrame: (block.shelf?.firstFrame ?? 0) + first,
        length,
        direction,
      }
    );
  }

  private loadExtent(extent: PlacedExtent): { blank: Path; missing: string[] } {
    const { table, length, direction } = extent;
    const blank = blankPath(this.evaluator.layout, this.shelf(table), extent);
    const names = this.shape.recordedCvs;
    const current = this.current.get(table);
    if (current)
      return {
        blank,
        missing: this.values.fill(
          blank,
          [{ names, values: current.cvsOf(extent), direction }],
          undefined,
        ),
      };
    const low = lowestFrameOf(extent);
    const values =
      table === FrameTable.saved ? [] : this.columns.read(`${table}/cvs`, low, low + length);
    return { blank, missing: this.values.fill(blank, [{ names, values, direction: 1 }], table) };
  }

  private join(parts: readonly { blank: Path; missing: string[] }[]): Path {
    const layout = this.evaluator.layoutWithout(new Set(parts.flatMap(({ missing }) => missing)));
    return joinPaths(
      layout,
      parts.map(({ blank }) => blank),
    );
  }

  private shelf(table: string): CachedShelf {
    const cache = { pages: this.pages, coordinates: this.shape.coordinates };
    const shelf =
      this.shelves.get(table) ??
      new CachedShelf(this.columns, table, cache, this.current.get(table)?.stamp);
    this.shelves.set(table, shelf);
    return shelf;
  }
}
