import { type TalliedRun, tallyChains } from '../analysis/analysis.js';
import type { RunContents } from '../storage/format.js';
import { RunFile } from '../storage/run-file.js';

export type ReadRun = RunContents & TalliedRun & { readonly path: string };

/** The header of a run file, and a tally of each of its chains. */
export async function readRun(path: string): Promise<ReadRun> {
  const file = new RunFile(path, 'read');
  try {
    const contents = await file.runContents();
    return { ...contents, path, tallies: [...(await tallyChains(file, contents)).values()] };
  } finally {
    await file.close();
  }
}
