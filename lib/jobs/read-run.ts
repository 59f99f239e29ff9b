import { type TalliedRun, tallyChains } from '../analysis/analysis.js';
import type { RunContents } from '../storage/format.js';
import { RunFile } from '../storage/run-file.js';
import { describeSalvage, suspectingDamage } from './damaged-files.js';

export type ReadRun = RunContents & TalliedRun & Pick<RunFile, 'path' | 'access'>;

async function tally(file: RunFile): Promise<ReadRun> {
  const { path, access } = file;
  const contents = await file.runContents();
  const tallies = await suspectingDamage([{ ...contents, path }], () =>
    tallyChains(file, contents),
  );
  return { ...contents, path, access, tallies: [...tallies.values()] };
}

/** The header of a run file, and a tally of each of its chains. It fails on a file that could not be resumed. */
export async function readRun(path: string): Promise<ReadRun> {
  const file = new RunFile(path, 'read');
  try {
    const run = await tally(file);
    await file.verify();
    return run;
  } finally {
    await file.close();
  }
}

/** As `readRun`, for what precedes the damage in a file. The warning says what that is. */
export async function salvageRun(path: string): Promise<{ run: ReadRun; warning: string }> {
  const file = new RunFile(path, 'salvage');
  try {
    const run = await tally(file);
    return { run, warning: describeSalvage(path, run, await file.problems()) };
  } finally {
    await file.close();
  }
}
