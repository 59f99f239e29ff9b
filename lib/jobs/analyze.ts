import { analysisOf } from '../analysis/analysis.js';
import type { RunResult } from '../analysis/result.js';
import { readRuns } from './pool-runs.js';

/** The rates of a run, which may be finished, killed or live. Several runs of one setup are pooled. */
export async function analyze(files: string | readonly string[]): Promise<RunResult> {
  const runs = await readRuns(files);
  return analysisOf(runs[0].legend).analyse(runs);
}
