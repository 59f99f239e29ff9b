// The one way in which runs of every method are tallied and analysed.
import type { AnyTables, ChainContents, Invocation, RunContents } from '../storage/format.js';
import type { RunLegend } from '../storage/legend.js';
import type { RunFile } from '../storage/run-file.js';
import type { RunResult } from './result.js';
import { analyseRuns } from './run-analysis.js';
import { analyseSurveys, SurveyTally } from './survey-analysis.js';
import { Tally } from './tally.js';

/** What analysis needs of one chain, in bounded memory. It takes the records in order, in any portions. */
export interface ChainTally {
  readonly steps: number;
  /** The step by which the last foreign frame was gone; infinite until then. */
  readonly equilibratedAt: number;
  add(records: AnyTables): void;
}

/** One run file, or the run in progress. */
export interface TalliedRun<T = ChainTally> {
  readonly seed: number;
  readonly invocations: readonly Invocation[];
  readonly tallies: readonly T[];
  readonly cvUnits?: RunResult['cvUnits'];
}

export interface Analysis {
  newTally(): ChainTally;
  recordsOf(file: RunFile, id: string, chain: ChainContents): AsyncIterable<AnyTables>;
  /** Of tallies from `newTally`. */
  analyse(runs: readonly TalliedRun[]): RunResult;
}

export function analysisOf(legend: RunLegend): Analysis {
  if ('survey' in legend) {
    return {
      newTally: () => new SurveyTally(legend),
      recordsOf: (file, id, chain) => file.surveySteps({ id, legend }, chain),
      analyse: (runs: readonly TalliedRun<SurveyTally>[]) => analyseSurveys(legend, runs),
    };
  }
  return {
    newTally: () => new Tally(legend),
    recordsOf: (file, id, chain) => file.steps({ id, legend }, chain),
    analyse: (runs: readonly TalliedRun<Tally>[]) => analyseRuns(legend, runs),
  };
}

/** Streams the records of a file into one tally for each chain. */
export async function tallyChains(
  file: RunFile,
  { id, legend, chains }: RunContents,
): Promise<Map<number, ChainTally>> {
  const analysis = analysisOf(legend);
  const tallies = new Map<number, ChainTally>();
  for (const chain of chains) {
    const tally = analysis.newTally();
    for await (const records of analysis.recordsOf(file, id, chain)) tally.add(records);
    tallies.set(chain.index, tally);
  }
  return tallies;
}
