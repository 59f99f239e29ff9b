import { LRUCache } from 'lru-cache';

import type { Snapshot } from '../paths/frames.js';
import { FrameShelf } from '../storage/frame-shelf.js';
import type { Columns } from './columns.js';

/** Frames are read in pages of about this many numbers, or one at a time if they are larger. */
const PAGE_SIZE = 2 ** 13;

export class FrameCache extends LRUCache<string, Snapshot> {
  constructor(bytes: number) {
    super({ maxSize: bytes, sizeCalculation: ({ positions }) => 2 * positions.byteLength + 200 });
  }
}

/** A table of frames whose single frames come through a cache. Longer runs pass it by. */
export class CachedShelf extends FrameShelf {
  private knownRows = 0;

  constructor(
    private readonly columns: Columns,
    table: string,
    private readonly cache: { pages: FrameCache; coordinates: number },
    stamp = columns.id,
  ) {
    super(columns.line, table, stamp);
  }

  override read(firstFrame: number, frames: number): Snapshot {
    if (frames !== 1) return super.read(firstFrame, frames);
    const { pages, coordinates } = this.cache;
    const perPage = Math.ceil(PAGE_SIZE / coordinates);
    const start = firstFrame - (firstFrame % perPage);
    const key = `${this.table} ${start}`;
    const [from, to] = [(firstFrame - start) * coordinates, (firstFrame - start + 1) * coordinates];
    let page = pages.get(key);
    // The last page of a table may have grown since it was read.
    if (!page || page.positions.length < to) {
      if (firstFrame >= this.knownRows)
        this.knownRows = this.columns.rows(`${this.table}/positions`);
      page = super.read(
        start,
        Math.max(firstFrame + 1, Math.min(start + perPage, this.knownRows)) - start,
      );
      pages.set(key, page);
    }
    return {
      positions: page.positions.subarray(from, to),
      velocities: page.velocities.subarray(from, to),
    };
  }
}
