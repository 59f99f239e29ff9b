// Keeps the coordinates of large paths in the run file, so that memory does not grow with them.
import type { CoreEngine } from '../engines/core-engine.js';
import type { FrameLayout } from '../paths/frames.js';
import { piecesOf } from '../paths/packed-frames.js';
import { Path } from '../paths/path.js';
import {
  blankPath,
  copyCvs,
  type Extent,
  extentOf,
  joinPaths,
  lowestFrameOf,
} from '../paths/shelved-paths.js';
import type { FrameShelf } from '../storage/frame-shelf.js';

/** From this many coordinates on, reading one frame from disk costs little beside a shot. */
const LARGE_FRAME = 512;

export function hasLargeFrames({ coordinates }: FrameLayout): boolean {
  return coordinates >= LARGE_FRAME;
}

/** A stored path for an engine. Its CVs are evaluated anew; large frames stay on the shelf. */
export function loadPath(engine: CoreEngine, shelf: FrameShelf, extents: readonly Extent[]): Path {
  const { layout } = engine;
  const blanks = extents.map((extent) => blankPath(layout, shelf, extent));
  if (!hasLargeFrames(layout)) return engine.adopt(joinPaths(layout, blanks));
  for (const blank of blanks) {
    let start = 0;
    for (const piece of piecesOf(blank)) {
      copyCvs(engine.adopt(piece), blank, start);
      start += piece.length;
    }
  }
  return joinPaths(layout, blanks);
}

/** The rows that no extent covers, from the lowest on. The last gap has no end. */
function gapsAround(extents: readonly Extent[]): { start: number; end: number }[] {
  const gaps = [];
  let start = 0;
  for (const extent of extents.toSorted((a, b) => lowestFrameOf(a) - lowestFrameOf(b))) {
    const lowest = lowestFrameOf(extent);
    if (lowest > start) gaps.push({ start, end: lowest });
    start = Math.max(start, lowest + extent.length);
  }
  return [...gaps, { start, end: Infinity }];
}

/** The table of a chain's current frames, with rows reused as paths are replaced. */
export class FrameHeap {
  /** The extents of the last state that was stored. */
  private latest: readonly Extent[];
  /**
   * The rows that neither of the last two states uses. The file's thread may have got only the earlier of
   * them when it makes a checkpoint, so the rows of both must stay as they are.
   */
  private gaps: { start: number; end: number }[];

  /**
   * Until the first state is stored: the rows that paths of the search for first paths refer to. That search
   * does not say which paths it has dropped, but the garbage collector does.
   */
  private readonly searched = new Set<Extent>();
  private readonly dropped = new FinalizationRegistry((extent: Extent) => {
    if (this.searched.delete(extent)) this.gaps = gapsAround([...this.searched]);
  });

  constructor(
    private readonly shelf: FrameShelf,
    saved: readonly Extent[],
  ) {
    this.latest = saved;
    this.gaps = gapsAround(saved);
  }

  /** The same path without coordinates in memory. Its new rows are free again unless the next state has them. */
  shelve({ layout, slices }: Path): Path {
    const parts: Path[] = [];
    let first = 0;
    slices.forEach((slice, i) => {
      if (!extentOf(slice, this.shelf)) return;
      parts.push(this.write(new Path(layout, slices.slice(first, i))), new Path(layout, [slice]));
      first = i + 1;
    });
    return joinPaths(layout, [...parts, this.write(new Path(layout, slices.slice(first)))]);
  }

  /** Writes the frames of a state that are not there yet. */
  store(paths: readonly Path[]): { paths: Path[]; extents: Extent[] } {
    const { shelf } = this;
    const stored = paths.map((path) => this.shelve(path));
    const extents = stored.flatMap(({ slices }) => slices.flatMap((s) => extentOf(s, shelf) ?? []));
    this.searched.clear();
    this.gaps = gapsAround([...this.latest, ...extents]);
    this.latest = extents;
    return { paths: stored, extents };
  }

  private write(frames: Path): Path {
    const { shelf, gaps } = this;
    const shelved = [];
    for (let done = 0; done < frames.length;) {
      const [gap] = gaps;
      const piece = frames.slice(done, done + Math.min(frames.length, gap.end - gap.start));
      const extent = { firstFrame: gap.start, length: piece.length, direction: 1 };
      shelf.write(gap.start, piece);
      const blank = blankPath(frames.layout, shelf, extent);
      copyCvs(piece, blank);
      shelved.push(blank);
      if (this.latest.length === 0) {
        this.searched.add(extent);
        this.dropped.register(blank.slices[0].block, extent);
      }
      done += piece.length;
      if ((gap.start += piece.length) === gap.end) gaps.shift();
    }
    return joinPaths(frames.layout, shelved);
  }
}
