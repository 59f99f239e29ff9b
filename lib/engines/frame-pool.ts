import { FrameBlock } from '../paths/frame-block.js';
import type { Path } from '../paths/path.js';

/** Numbers in a block. Allocating one for each trajectory would cost as much as integrating it. */
const BLOCK_SIZE = 16_384;
/** A block of larger frames has 16 if they fit in 16 MB, and at least 5. */
const LARGE_BLOCK = { size: 2 ** 21, mostFrames: 16, leastFrames: 5 };
/** The most numbers in the blocks that are watched for reuse. Any more are left to the garbage collector. */
const MAX_WATCHED = 2 ** 22;

/** Hands out rows for frames from large blocks. A block lives as long as any path that uses it. */
export class FramePool {
  block: FrameBlock;
  /** The first free row. */
  row = 0;
  private readonly rows: number;
  /** Undefined until the first `reclaim`, so that no block is kept for a caller who never reclaims. */
  private filled: FrameBlock[] | undefined = undefined;
  private readonly spare: FrameBlock[] = [];

  constructor(private readonly frameSize: number) {
    const { size, mostFrames, leastFrames } = LARGE_BLOCK;
    this.rows = Math.floor(
      Math.max(BLOCK_SIZE / frameSize, Math.min(mostFrames, size / frameSize), leastFrames),
    );
    this.block = this.allocate();
  }

  /** Makes room for at least two frames, and returns for how many there is room. */
  makeRoom(): number {
    if (this.rows - this.row < 2) {
      if (this.filled && this.filled.length * this.block.data.length < MAX_WATCHED)
        this.filled.push(this.block);
      this.block = this.spare.pop() ?? this.allocate();
      this.block.forget();
      this.row = 0;
    }
    return this.rows - this.row;
  }

  /**
   * Reuses the blocks that none of the `live` paths is in: all other paths become garbage. A cheap
   * system fills gigabytes a second, and fresh memory at that pace would cost much of its speed.
   */
  reclaim(live: () => Iterable<Path>): void {
    this.filled ??= [];
    if (this.spare.length > 0) return;
    const inUse = new Set<FrameBlock>();
    for (const { slices } of live()) for (const { block } of slices) inUse.add(block);
    this.spare.push(...this.filled.filter((block) => !inUse.has(block)));
    this.filled = this.filled.filter((block) => inUse.has(block));
    if (inUse.size > 0) return;
    this.block.forget();
    this.row = 0;
  }

  private allocate(): FrameBlock {
    return new FrameBlock(new Float64Array(this.rows * this.frameSize), this.frameSize);
  }
}
