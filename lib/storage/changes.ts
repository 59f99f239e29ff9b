// The reading half of a backup. Most columns only grow, so a backup needs no more of them at one checkpoint
// than their lengths. The others it copies by blocks, again and again, until none has changed.
import type { CheckedFile } from './checked-file.js';
import { rowsPerBlock } from './checksums.js';
import { type Column, type ColumnShape, valuesIn } from './format.js';

/** The columns whose rows a checkpoint may change. */
const REWRITTEN = /^(invocations$|saved\/cvs\/|chains\/\d+\/current\/)/;
const VALUES_PER_ROUND = 2 ** 23;

export interface ColumnEntry extends ColumnShape {
  readonly path: string;
  readonly rows: number;
}

/** By rewritten column: what the copy has of it. */
export type Copied = ReadonlyMap<string, { rows: number; checksums: readonly number[] }>;

export interface Changes {
  readonly growing: readonly ColumnEntry[];
  /** To be written in this order. */
  readonly pieces: readonly { column: ColumnEntry; start: number | 'replace'; values: Column }[];
  /** With those pieces. */
  readonly copied: Copied;
  /** Whether the copy then has all rewritten columns as they are at this checkpoint. */
  readonly isWhole: boolean;
}

/** @param room about the most values that the pieces may hold */
export function changesSince(file: CheckedFile, before: Copied, room = VALUES_PER_ROUND): Changes {
  const columns = file.columns().map((path): ColumnEntry => {
    const { type, rowShape } = file.shapeOf(path);
    return { path, type, rowShape, rows: file.rows(path) };
  });
  const growing = columns.filter(({ path }) => !REWRITTEN.test(path));
  const pieces: Changes['pieces'][number][] = [];
  const copied = new Map(before);
  for (const column of columns.filter(({ path }) => REWRITTEN.test(path))) {
    const { path, rows, rowShape } = column;
    file.checkAge(path);
    const earlier = before.get(path);
    const goesOn = earlier !== undefined && earlier.rows <= rows;
    const held = goesOn ? { ...earlier, checksums: [...earlier.checksums] } : undefined;
    const state = held ?? { rows: 0, checksums: [] };
    if (!held) pieces.push({ column, start: 'replace', values: new Uint8Array(0) });
    copied.set(path, state);

    const wanted = file.blockChecksums(path);
    const blockRows = rowsPerBlock(rowShape);
    const differs = (block: number): boolean =>
      block * blockRows < rows && state.checksums[block] !== wanted[block];
    for (let block = 0; block * blockRows < rows; block++) {
      if (!differs(block)) continue;
      if (room <= 0) return { growing, pieces, copied, isWhole: false };
      const start = block * blockRows;
      for (; differs(block) && room > 0; block++, room -= blockRows * valuesIn(rowShape))
        state.checksums[block] = wanted[block];
      const end = Math.min(rows, block-- * blockRows);
      pieces.push({ column, start, values: file.read(path, start, end) });
      state.rows = Math.max(state.rows, end);
    }
  }
  return { growing, pieces, copied, isWhole: true };
}
