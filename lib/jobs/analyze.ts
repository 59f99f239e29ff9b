import { analysisOf } from '../analysis/analysis.js';
import type { RunResult } from '../analysis/result.js';
import { flag, mapping } from '../setup/schema-parts.js';
import { DamageError } from '../support/errors.js';
import { suspectingDamage } from './damaged-files.js';
import { checkOptions } from './options.js';
import { readRuns } from './pool-runs.js';
import { type ReadRun, readRun, salvageRun } from './read-run.js';

export interface AnalyzeOptions {
  /** Of a damaged file, use the steps that precede the damage, with a warning. Without it, damage is an error. */
  salvage?: boolean;
}

const analyzeOptions = mapping({ salvage: flag.optional() });

/** The rates of a run, which may be finished, killed or live. Several runs of one setup are pooled. */
export async function analyze(
  files: string | readonly string[],
  options: AnalyzeOptions = {},
): Promise<RunResult> {
  // `paths.map(analyze)` passes an index.
  const { salvage } = checkOptions(analyzeOptions, typeof options === 'number' ? {} : options);
  const warnings: string[] = [];
  const read = (path: string): Promise<ReadRun> =>
    readRun(path).catch(async (error: unknown) => {
      if (!salvage || !(error instanceof DamageError)) throw error;
      const { run, warning } = await salvageRun(path);
      warnings.push(warning);
      return run;
    });
  const runs = await readRuns(files, read);
  const result = await suspectingDamage(runs, () => analysisOf(runs[0].legend).analyse(runs));
  return { ...result, warnings: [...warnings, ...result.warnings] };
}
