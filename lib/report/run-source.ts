// The file of one of the runs in a report, for the second pass over its records.
import type { Renumbering } from '../analysis/renumbering.js';
import type { Tally } from '../analysis/tally.js';
import type { ChainContents } from '../storage/format.js';
import type { RunLegend } from '../storage/legend.js';
import type { RunFile } from '../storage/run-file.js';
import type { Store } from '../store/store.js';

/** A file is open only during a call, so that a report of any number of runs has one open at a time. */
export interface RunSource {
  readonly id: string;
  /** That of its file. */
  readonly legend: RunLegend;
  /** From that legend to the one of the report. */
  readonly renumbering: Renumbering;
  readonly chains: readonly ChainContents[];
  /** One for each chain. */
  readonly tallies: readonly Tally[];
  withFile<T>(use: (file: RunFile) => Promise<T>): Promise<T>;
  /** Costlier, but it can load paths and evaluate CVs on them. */
  withStore<T>(use: (store: Store) => Promise<T>): Promise<T>;
}
