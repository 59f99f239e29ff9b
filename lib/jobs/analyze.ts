import { isDeepStrictEqual } from 'node:util';

import { analysisOf, type TalliedRun, tallyChains } from '../analysis/analysis.js';
import type { RunResult } from '../analysis/result.js';
import { differenceBetween } from '../setup/stored-setup.js';
import type { RunContents } from '../storage/format.js';
import { RunFile } from '../storage/run-file.js';
import { RarepathError } from '../support/errors.js';

type ReadRun = RunContents & TalliedRun & { readonly path: string };

function checkPoolable(path: string, contents: RunContents, earlier: readonly ReadRun[]): void {
  for (const other of earlier) {
    const sameLegend = isDeepStrictEqual(other.legend, contents.legend);
    const section =
      differenceBetween(other.setup, contents.setup) ?? (sameLegend ? undefined : 'sampling');
    const problem = section
      ? `their setups differ in "${section}". "analyze --table" sets them side by side.`
      : 'they have the same seed, and so the same paths';
    if (section ?? other.seed === contents.seed) {
      throw new RarepathError(`${other.path} and ${path} cannot be pooled: ${problem}`);
    }
  }
}

/** One run or more, which can be pooled. */
export async function readRuns(files: string | readonly string[]): Promise<ReadRun[]> {
  const runs: ReadRun[] = [];
  for (const path of [files].flat()) {
    const file = new RunFile(path, 'read');
    try {
      const contents = await file.runContents();
      checkPoolable(path, contents, runs);
      runs.push({ ...contents, path, tallies: [...(await tallyChains(file, contents)).values()] });
    } finally {
      await file.close();
    }
  }
  if (runs.length === 0) throw new RarepathError('name at least one run file');
  return runs;
}

/** The rates of a run, which may be finished, killed or live. Several runs of one setup are pooled. */
export async function analyze(files: string | readonly string[]): Promise<RunResult> {
  const runs = await readRuns(files);
  return analysisOf(runs[0].legend).analyse(runs);
}
