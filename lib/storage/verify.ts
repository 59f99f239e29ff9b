import type { RunTables } from './run-tables.js';

/** Analysis reads and so checks the tables of steps, and no result or resume rests on the frames of stored paths. */
const READ_ELSEWHERE =
  /^chains\/\d+\/(steps|moves|samples|visits|sides|biases|flux|windows|shots|curves|endings|frames)\//;

/**
 * Throws unless all that a resume needs besides the steps is whole, and all of the file is of one checkpoint.
 * It reads the last row of each long column, where a copy of a live run is most likely to be wrong.
 */
export function verify(tables: RunTables): void {
  const { file } = tables;
  for (const path of file.columns()) {
    file.checkAge(path);
    const rows = file.rows(path);
    if (READ_ELSEWHERE.test(path)) file.read(path, Math.max(0, rows - 1), rows);
    else for (const [start, end] of file.piecesOf(path)) file.read(path, start, end);
  }
  if (file.hasChecksums) return;
  for (const { index } of tables.chains()) tables.checkCurrent(index);
}
