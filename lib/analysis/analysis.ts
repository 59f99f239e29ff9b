// The one way in which runs of every method are tallied and analysed.
import type {
  AnyBatch,
  AnyTables,
  Batch,
  ChainContents,
  Invocation,
  RunContents,
} from '../storage/format.js';
import type { RunLegend } from '../storage/legend.js';
import type { RunFile } from '../storage/run-file.js';
import { type Renumbering, SAME_NUMBERS } from './renumbering.js';
import type { RunResult } from './result.js';
import { analyseRuns } from './run-analysis.js';
import { analyseSurveys, SurveyTally } from './survey-analysis.js';
import { EARLIER_STATES, Tally } from './tally.js';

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
  /** Adds a chain's latest batch to its tally. All tallies here must come from `newTally`. */
  add(tally: ChainTally, batch: AnyBatch): void;
  /** Adds all that a file holds of a chain. One whose legend has another order needs a renumbering. */
  read(
    tally: ChainTally,
    file: RunFile,
    id: string,
    chain: ChainContents,
    renumbering?: Renumbering,
  ): Promise<void>;
  analyse(runs: readonly TalliedRun[]): RunResult;
  /** The results at ever earlier steps, back to about half of the run, if the method keeps any. */
  history(runs: readonly TalliedRun[]): Iterable<RunResult>;
}

export function analysisOf(legend: RunLegend): Analysis {
  if ('survey' in legend) {
    return {
      newTally: () => new SurveyTally(legend),
      add: (tally, { records }) => tally.add(records),
      async read(tally, file, id, chain, renumbering = SAME_NUMBERS) {
        for await (const records of file.surveySteps({ id, legend }, chain))
          tally.add(renumbering.records(records));
      },
      analyse: (runs: readonly TalliedRun<SurveyTally>[]) => analyseSurveys(legend, runs),
      history: () => [],
    };
  }
  return {
    newTally: () => new Tally(legend),
    add(tally: Tally, { records, stored }: Batch) {
      tally.add(records);
      tally.longest.add(stored);
    },
    async read(tally: Tally, file, id, chain, renumbering = SAME_NUMBERS) {
      for await (const records of file.steps({ id, legend }, chain))
        tally.add(renumbering.records(records));
      await tally.longest.read(file, id, chain, renumbering);
    },
    analyse: (runs: readonly TalliedRun<Tally>[]) => analyseRuns(legend, runs),
    *history(runs: readonly TalliedRun<Tally>[]) {
      for (let back = 1; back <= EARLIER_STATES; back++) yield analyseRuns(legend, runs, back);
    },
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
    await analysis.read(tally, file, id, chain);
    tallies.set(chain.index, tally);
  }
  return tallies;
}
