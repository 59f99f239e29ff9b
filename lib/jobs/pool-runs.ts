import { isDeepStrictEqual } from 'node:util';

import { differenceBetween } from '../setup/stored-setup.js';
import { RarepathError } from '../support/errors.js';
import { type ReadRun, readRun } from './read-run.js';

function checkPoolable(run: ReadRun, earlier: readonly ReadRun[]): void {
  for (const other of earlier) {
    const sameLegend = isDeepStrictEqual(other.legend, run.legend);
    const section =
      differenceBetween(other.setup, run.setup) ?? (sameLegend ? undefined : 'sampling');
    const problem = section
      ? `their setups differ in "${section}". "analyze --table" sets them side by side.`
      : 'they have the same seed, and so the same paths';
    if (section ?? other.seed === run.seed) {
      throw new RarepathError(`${other.path} and ${run.path} cannot be pooled: ${problem}`);
    }
  }
}

/** One run or more, which can be pooled. */
export async function readRuns(
  files: string | readonly string[],
  read: (path: string) => Promise<ReadRun> = readRun,
): Promise<ReadRun[]> {
  const runs: ReadRun[] = [];
  for (const path of [files].flat()) {
    const run = await read(path);
    checkPoolable(run, runs);
    runs.push(run);
  }
  if (runs.length === 0) throw new RarepathError('name at least one run file');
  return runs;
}
