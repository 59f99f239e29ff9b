import { analysisOf } from '../analysis/analysis.js';
import type { RunResult } from '../analysis/result.js';
import { cvUnitsOf } from '../cv/cv-units.js';
import { type PlatformChoice, SMALL_SYSTEM } from '../engines/platform.js';
import { agreed, ChainService } from '../parallel/chain-service.js';
import {
  type ChainPlan,
  demandsOf,
  describeDivision,
  divide,
  divisionOf,
  placesOf,
  type Resources,
} from '../parallel/division.js';
import { Driver, type DriverParts } from '../parallel/driver.js';
import type { SavedPath } from '../sampling/any-chain.js';
import { reachable } from '../sampling/limits.js';
import type { RunSetup } from '../sampling/survey-setup.js';
import { draftOf } from '../storage/file-handle.js';
import type { ChainContents, Division } from '../storage/format.js';
import type { RunLegend } from '../storage/legend.js';
import type { RunFile } from '../storage/run-file.js';
import { usableCores } from '../support/cores.js';
import { OptionError } from '../support/errors.js';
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

const CHAIN_WORKER = new URL('../parallel/chain-worker.js', import.meta.url);

/** Adds to a result what became of its file. */
async function withNewsOf(file: RunFile, result: RunResult): Promise<RunResult> {
  const { isLocked, isDraft, path } = await file.status();
  const savedAs = isDraft ? draftOf(path) : path;
  const warnings = [...result.warnings, ...file.notices];
  if (!isLocked) warnings.push(NO_LOCKS);
  if (isDraft)
    warnings.push(
      `The new run holds no step, so ${path} is as it was. The new one is in ${savedAs}.`,
    );
  return { ...result, warnings, ...(savedAs !== file.path && { savedAs }) };
}

/** The chains of one `run` or `resume`. */
export class Crew {
  private readonly cancel = createCancelFlag();
  /** The first starts up before it is known how many there will be. */
  private readonly workers: Remote<ChainService>[];
  private readonly place: keyof typeof BATCH_SECONDS;
  private resources: Omit<Resources, 'chains'>;
  private readonly closing = new AbortController();
  private plans: ChainPlan[] = [];
  /** By worker: the number of its chain. */
  private chains: number[] = [];
  private platform: PlatformChoice | undefined;

  constructor(
    withClosures: boolean,
    private readonly options: CheckedSampling,
  ) {
    const { workers, ranks, parallel: mode = 'auto' } = options;
    if (withClosures && (ranks || (workers ?? 1) > 1)) {
      throw new OptionError(
        ranks ? 'ranks' : 'workers',
        'a closure runs on one thread only. Name it by module and export to use more.',
      );
    }
    this.place = withClosures ? 'caller' : 'worker';
    const cores = withClosures ? 1 : (workers ?? ranks?.cores ?? usableCores());
    this.resources = { cores, ranks: ranks?.size ?? 1, mode };
    this.workers = [withClosures ? onThisThread(new ChainService()) : inWorker(CHAIN_WORKER)];
  }

  /** @param saved the chains that the file has */
  async start(
    { setup, seed, platform }: { setup: RunSetup; seed: number; platform: PlatformChoice },
    file: RunFile,
    saved: readonly ChainContents[] = [],
  ): Promise<RunLegend> {
    const { cancel, workers } = this;
    const { ranks } = this.options;
    const demands = { ...demandsOf(setup), isOnGpu: platform.name === 'cuda' };
    // Further workers would share a GPU, and their chains would each pay for an equilibration.
    if (platform.devices && demands.particles > SMALL_SYSTEM && !ranks && !this.options.workers) {
      const cores = Math.min(this.resources.cores, platform.devices.length);
      this.resources = { ...this.resources, cores };
    }
    this.platform = platform;
    const ended = saved.filter(({ canGoOn }) => !canGoOn).map(({ index }) => index);
    this.plans = divide({ ...this.resources, chains: saved.length - ended.length }, demands);
    // A new chain with the number of one that has ended would repeat its steps.
    this.chains = Array.from({ length: this.plans.length + ended.length }, (_, index) => index)
      .filter((index) => !ended.includes(index))
      .slice(0, this.plans.length);
    const places = placesOf(this.plans);
    while (workers.length < this.plans.length) workers.push(inWorker(CHAIN_WORKER));
    const legends = this.plans.map(async (plan, worker) => {
      const index = this.chains[worker];
      const line = await file.connect();
      const chain = saved.find((known) => known.index === index);
      const seats = plan.seats.map(({ rank, threads }, i) => ({
        threads,
        worker: places[worker].seats[i],
        port: rank > 0 ? ranks?.startWorker(rank) : undefined,
      }));
      const start = {
        ...{ setup, seed, cancel, index, line, seats, threads: plan.threads },
        worker: places[worker].own,
        saved: chain && { steps: chain.stepRows - 1, storedFrames: chain.storedFrames },
      };
      const ports = seats.flatMap(({ port }) => port ?? []);
      return workers[worker].call('start', withPort(start, line.port, ...ports));
    });
    return agreed(await Promise.all(legends));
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
    { storage, units, cvs }: RunSetup,
  ): Promise<RunResult> {
    const { workers, cancel, options } = this;
    if (this.cores > 1) options.onNotice?.(describeDivision(this.division));
    const onAbort = (): void =>
      void options.ranks?.suspicion().then((notice) => notice && options.onNotice?.(notice));
    options.signal?.addEventListener('abort', onAbort, { signal: this.closing.signal });
    const result = await new Driver({
      ...parts,
      analysis: analysisOf(legend),
      cvUnits: cvUnitsOf({ units, cvs }),
      limits: reachable(parts.limits, legend),
      workers,
      chains: this.chains,
      cores: this.cores,
      division: this.division,
      platform: this.platform,
      cancel,
      batchSeconds: BATCH_SECONDS[this.place],
      checkpointEvery: options.checkpointEvery ?? storage.checkpointEvery,
      signal: options.signal,
      onProgress: options.onProgress,
    }).run();
    await tagTransitionStates(parts.file, result);
    return withNewsOf(parts.file, result);
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.all(this.workers.map((worker) => worker.close()));
  }

  private get cores(): number {
    return this.resources.cores * this.resources.ranks;
  }

  private get division(): Division {
    return divisionOf(this.plans, this.resources.ranks);
  }
}
