// Paths whose coordinates stay on disk, and whose CVs alone are in memory.
import { FrameBlock, type FrameSource, type Slice } from './frame-block.js';
import { type FrameLayout, slotFor } from './frames.js';
import { Path } from './path.js';

/** Consecutive frames on disk. With a `direction` of -1, they are read backward from `firstFrame`. */
export interface Extent {
  readonly firstFrame: number;
  readonly length: number;
  readonly direction: number;
}

export function lowestFrameOf({ firstFrame, length, direction }: Extent): number {
  return direction > 0 ? firstFrame : firstFrame - length + 1;
}

/**
 * A path of an extent, whose CVs are yet to be written into the block of its one slice. The rows of that
 * block are as wide as the CVs and start after the room of one frame's coordinates, so slots are as usual.
 */
export function blankPath(layout: FrameLayout, source: FrameSource, extent: Extent): Path {
  const { length, direction } = extent;
  const width = layout.size - 2 * layout.coordinates;
  const data = new Float64Array(2 * layout.coordinates + length * width);
  const block = new FrameBlock(data, width, { source, firstFrame: lowestFrameOf(extent) });
  return new Path(layout, [{ block, first: direction > 0 ? 0 : length - 1, direction, length }]);
}

/** Fills in the CVs of a blank path, from `start` on, with those of the same frames in memory. */
export function copyCvs(frames: Path, blank: Path, start = 0): void {
  const [{ block: target, first: origin, direction: way }] = blank.slices;
  let index = start;
  for (const { block, first, direction, length } of frames.slices) {
    for (const slots of frames.layout.cvs.values()) {
      for (const time of [1, -1]) {
        const [from, to] = [slotFor(slots, time * direction), slotFor(slots, time * way)];
        for (let i = 0; i < length; i++) {
          target.data[(origin + (index + i) * way) * target.frameSize + to] =
            block.data[(first + i * direction) * block.frameSize + from];
        }
      }
    }
    index += length;
  }
}

/** Undefined for frames in memory, or of another source. */
export function extentOf(slice: Slice, source: FrameSource): Extent | undefined {
  const { block, first, direction, length } = slice;
  if (block.shelf?.source !== source) return undefined;
  return { firstFrame: block.shelf.firstFrame + first, length, direction };
}

export function joinPaths(layout: FrameLayout, paths: readonly Path[]): Path {
  return new Path(
    layout,
    paths.flatMap(({ slices }) => slices),
  );
}
