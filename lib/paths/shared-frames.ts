import type { Slice } from './frame-block.js';
import type { Path } from './path.js';

/** For i from `start` up to `end`, frame i of one path is frame `offset + direction * i` of another. */
interface SharedRun {
  readonly start: number;
  readonly end: number;
  readonly offset: number;
  readonly direction: number;
}

function rowsOf({ first, direction, length }: Slice): [number, number] {
  return direction > 0 ? [first, first + length - 1] : [first - length + 1, first];
}

/** The frames that `path` has from `other`, by reversing, cutting and joining. */
export function sharedRuns(path: Path, other: Path): SharedRun[] {
  const runs: SharedRun[] = [];
  let here = 0;
  for (const own of path.slices) {
    let there = 0;
    for (const theirs of other.slices) {
      if (theirs.block === own.block) {
        const [a, b] = [rowsOf(own), rowsOf(theirs)];
        const [low, high] = [Math.max(a[0], b[0]), Math.min(a[1], b[1])];
        const row = own.direction > 0 ? low : high;
        const start = here + (row - own.first) * own.direction;
        const direction = own.direction * theirs.direction;
        const offset = there + (row - theirs.first) * theirs.direction - direction * start;
        if (low <= high) runs.push({ start, end: start + high - low + 1, offset, direction });
      }
      there += theirs.length;
    }
    here += own.length;
  }
  return runs;
}
