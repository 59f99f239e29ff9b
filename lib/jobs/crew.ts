import { isDeepStrictEqual } from 'node:util';

import { analysisOf } from '../analysis/analysis.js';
import type { RunResult } from '../analysis/result.js';
import { ChainService, type ChainStart, type SavedPath } from '../sampling/chain-service.js';
import { Driver, type DriverParts } from '../sampling/driver.js';
import { reachable } from '../sampling/limits.js';
import type { RunSetup } from '../sampling/survey-setup.js';
import type { RunLegend } from '../storage/legend.js';
import type { RunFile } from '../storage/run-file.js';
import { usableCores } from '../support/cores.js';
import { OptionError, RarepathError } from '../support/errors.js';
import {
  createCancelFlag,
  inWorker,
  onThisThread,
  type Remote,
  withPort,
} from '../support/threads.js';
import { tagTransitionStates } from './points.js';
import type { CheckedSampling } from './sampling-options.js';

/** The time between a chain's reports: in a worker, and on the caller's thread, which it blocks. */
const BATCH_SECONDS = { worker: 0.1, caller: 0.01 };

const NO_LOCKS =
  'This file system has no locks, so nothing keeps a second writer from this run file.';

/** The chains of one `run` or `resume`. */
export class Crew {
  private readonly cancel = createCancelFlag();
  private readonly workers: Remote<ChainService>[];
  private readonly place: keyof typeof BATCH_SECONDS;

  constructor(
    withClosures: boolean,
    private readonly options: CheckedSampling,
  ) {
    this.place = withClosures ? 'caller' : 'worker';
    if (this.place === 'caller' && (options.workers ?? 1) > 1) {
      throw new OptionError(
        'workers',
        'a closure runs on one thread only. Name it by module and export to use more.',
      );
    }
    const module = new URL('../sampling/chain-worker.js', import.meta.url);
    this.workers =
      this.place === 'caller'
        ? [onThisThread(new ChainService())]
        : Array.from({ length: options.workers ?? usableCores() }, () =>
            inWorker<ChainService>(module),
          );
  }

  async start(
    setup: RunSetup,
    seed: number,
    file: RunFile,
    savedOf?: (index: number) => ChainStart['saved'],
  ): Promise<RunLegend> {
    const { cancel } = this;
    const [legend, ...others] = await Promise.all(
      this.workers.map(async (worker, index) => {
        const line = await file.connect();
        const start = { setup, seed, cancel, index, line, saved: savedOf?.(index) };
        return worker.call('start', withPort(start, line.port));
      }),
    );
    if (others.every((other) => isDeepStrictEqual(other, legend))) return legend;
    throw new RarepathError(
      'sampling.scheme: it must give the same movers every time that it is called',
    );
  }

  /** The paths that chains take their first ones from, or their shooting points. */
  async give(paths: readonly SavedPath[]): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.call('give', paths)));
  }

  async sample(
    {
      legend,
      ...parts
    }: Pick<DriverParts, 'file' | 'seed' | 'tallies' | 'earlier' | 'limits' | 'pilot'> & {
      legend: RunLegend;
    },
    { storage }: RunSetup,
  ): Promise<RunResult> {
    const { workers, cancel, options } = this;
    const isLocked = await parts.file.isLocked();
    const result = await new Driver({
      ...parts,
      analysis: analysisOf(legend),
      limits: reachable(parts.limits, legend),
      workers,
      cancel,
      batchSeconds: BATCH_SECONDS[this.place],
      checkpointEvery: options.checkpointEvery ?? storage.checkpointEvery,
      signal: options.signal,
      onProgress: options.onProgress,
    }).run();
    await tagTransitionStates(parts.file, result);
    return isLocked ? result : { ...result, warnings: [...result.warnings, NO_LOCKS] };
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.close()));
  }
}
