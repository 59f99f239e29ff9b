import { FrameBlock } from '../paths/frame-block.js';
import type { Path } from '../paths/path.js';

/** Numbers in a block. Allocating one for each trajectory would cost as much as integrating it. */
const BLOCK_SIZE = 16_384;
const MIN_FRAMES_PER_BLOCK = 16;
/** The most blocks that are watched for reuse. Any more are left to the garbage collector. */
const MAX_WATCHED = 256;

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
    this.rows = Math.max(MIN_FRAMES_PER_BLOCK, Math.floor(BLOCK_SIZE / frameSize));
    this.block = this.allocate();
  }

  /** Makes room for at least two frames, and returns for how many there is room. */
  makeRoom(): number {
    if (this.rows - this.row < 2) {
      if (this.filled && this.filled.length < MAX_WATCHED) this.filled.push(this.block);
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
  }

  private allocate(): FrameBlock {
    return new FrameBlock(new Float64Array(this.rows * this.frameSize), this.frameSize);
  }
}
