import { analysisOf, type ChainTally } from '../analysis/analysis.js';
import { type Renumbering, renumberingOf } from '../analysis/renumbering.js';
import { cvUnitsOf } from '../cv/cv-units.js';
import { fromStored, SetupComparison } from '../setup/stored-setup.js';
import type { RunLegend } from '../storage/legend.js';
import { RunFile } from '../storage/run-file.js';
import { RarepathError } from '../support/errors.js';
import { type ReadRun, readRun } from './read-run.js';

/** Its `legend` is that of its file, but its tallies are in the numbers of the first of the pooled runs. */
export type PooledRun = ReadRun & { readonly renumbering: Renumbering };

/** Reads the records of a run once more, and tallies them in the numbers of another legend. */
async function tallyAs(
  legend: RunLegend,
  run: ReadRun,
  renumbering: Renumbering,
): Promise<ChainTally[]> {
  const analysis = analysisOf(legend);
  const file = new RunFile(run.path, run.access);
  try {
    const tallies: ChainTally[] = [];
    for (const chain of run.chains) {
      const tally = analysis.newTally();
      await analysis.read(tally, file, run.id, chain, renumbering);
      tallies.push(tally);
    }
    return tallies;
  } finally {
    await file.close();
  }
}

/** One run or more, which can be pooled. One file is open at a time. */
export async function readRuns(
  files: string | readonly string[],
  read: (path: string) => Promise<ReadRun> = readRun,
): Promise<PooledRun[]> {
  const runs: PooledRun[] = [];
  const setups = new SetupComparison();
  for (const path of [files].flat()) {
    const run = await read(path);
    const first = runs.at(0) ?? run;
    const refusal = (other: ReadRun, problem: string): RarepathError =>
      new RarepathError(`${other.path} and ${path} cannot be pooled: ${problem}`);
    const section = setups.difference(first, run);
    const renumbering = renumberingOf(run.legend, first.legend);
    if (section !== undefined || !renumbering) {
      throw refusal(
        first,
        `their setups differ in "${section ?? 'sampling'}". "analyze --table" sets them side by side.`,
      );
    }
    const twin = runs.find(({ seed }) => seed === run.seed);
    if (twin) throw refusal(twin, 'they have the same seed, and so the same paths');
    const tallies = renumbering.isIdentity
      ? run.tallies
      : await tallyAs(first.legend, run, renumbering);
    // The setup of a molecular system takes megabytes, so all runs share that of the first.
    const { setup, cvUnits = fromStored(first, cvUnitsOf) } = first;
    runs.push({ ...run, setup, cvUnits, tallies, renumbering });
  }
  if (runs.length === 0) throw new RarepathError('name at least one run file');
  return runs;
}
