import type { Analysis, ChainTally, TalliedRun } from '../analysis/analysis.js';
import type { RunResult } from '../analysis/result.js';
import type { TimedBatch } from '../sampling/any-chain.js';
import { nextLook, secondsLeft, stopAtError } from '../sampling/limits.js';
import type { PlatformChoice } from '../engines/platform.js';
import type { Division, Invocation, Limits, PilotPhase, StopReason } from '../storage/format.js';
import type { RunFile } from '../storage/run-file.js';
import { sum } from '../support/numbers.js';
import { type Remote, timeLimit } from '../support/threads.js';
import { version } from '../support/version.js';
import type { ChainService } from './chain-service.js';

export interface Progress {
  readonly phase: 'first paths' | 'sampling';
  /** While first paths are sought, or umbrella windows are filled: a few words on how far that has got. */
  readonly stage?: string;
  /** The estimates so far. */
  readonly result: RunResult;
  /** Since this `run` or `resume` began to sample. */
  readonly seconds: number;
  /** A forecast, once there is one. */
  readonly secondsLeft: number | undefined;
}

export interface DriverParts {
  readonly file: RunFile;
  readonly analysis: Analysis;
  readonly seed: number;
  readonly cvUnits?: RunResult['cvUnits'];
  readonly workers: readonly Remote<ChainService>[];
  /** By worker: the chain that it runs. Any other chains of the file rest, and still count. */
  readonly chains: readonly number[];
  readonly cores: number;
  readonly division: Division;
  readonly platform?: PlatformChoice;
  readonly cancel: Int32Array;
  readonly tallies: Map<number, ChainTally>;
  readonly earlier: readonly Invocation[];
  readonly limits: Limits;
  /** Its time counts as that of this run. */
  readonly pilot?: PilotPhase;
  readonly checkpointEvery: number;
  /** The longest that a worker goes on before it reports, unless one step takes longer. */
  readonly batchSeconds: number;
  readonly signal: AbortSignal | undefined;
  readonly onProgress: ((progress: Progress) => void) | undefined;
}

const REVIEW_SECONDS = 0.2;
/** Analysis between batches may take this share of the time. */
const REVIEW_SHARE = 0.05;
/** So may getting the current paths ready for a checkpoint, as far as longer batches can see to that. */
const SAVING_SHARE = 0.02;
/** In seconds. */
const LONGEST_BATCH = 5;

function isByVerdict(reason: StopReason | null | undefined): boolean {
  return reason === 'untilError' || reason === 'unreliable';
}

/** Keeps the workers busy, the file current and the estimates fresh, until a limit is reached. */
export class Driver {
  private readonly started = new Date();
  private readonly clock = performance.now();
  private readonly stepsAtStart: number;
  private batchSeconds: number;
  private stoppedBy: StopReason | null = null;
  private failure: { error: unknown } | undefined;
  /** Steps that workers have been asked for, and have not delivered. */
  private promised = 0;
  private checkpointAt = 0;
  private hasUnsavedSteps = false;
  private reviewAt = 0;
  private stage: string | undefined;
  private readonly workerSeconds = { busy: 0, idle: 0 };

  constructor(private readonly parts: DriverParts) {
    this.stepsAtStart = this.steps;
    this.batchSeconds = Math.min(parts.batchSeconds, parts.checkpointEvery / 2);
  }

  async run(): Promise<RunResult> {
    const { file, signal, limits, workers } = this.parts;
    const abort = (): void => this.interrupt('aborted');
    signal?.addEventListener('abort', abort);
    const timer = timeLimit((limits.maxTime ?? Infinity) - this.seconds, () =>
      this.interrupt('maxTime'),
    );
    try {
      if (signal?.aborted) abort();
      if (this.mayLookAtStart()) this.review(true);
      // The limits are on disk before any step is, for a resume after an early crash.
      await this.checkpoint();
      while (this.isRunning()) {
        await Promise.all(workers.map((worker, i) => this.feed(worker, this.parts.chains[i])));
        // Batches that were under way when the error was met may have raised it again.
        if (isByVerdict(this.stoppedBy)) this.stoppedBy = this.verdictStop(this.result());
      }
    } catch (error) {
      this.fail(error);
    } finally {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    }
    const invocations = this.invocations();
    await file.checkpoint(invocations).catch((error: unknown) => this.fail(error));
    if (this.failure) throw this.failure.error;
    return this.result(invocations);
  }

  private get steps(): number {
    return sum([...this.parts.tallies.values()].map(({ steps }) => steps));
  }

  private get seconds(): number {
    return (performance.now() - this.clock) / 1000 + (this.parts.pilot?.seconds ?? 0);
  }

  private get stepLimit(): number {
    const { steps = Number.MAX_SAFE_INTEGER, equilibrate } = this.parts.limits;
    if (!equilibrate) return steps;
    const { tallies } = this.parts;
    const needed =
      tallies.size > 0 ? sum([...tallies.values()].map((t) => t.equilibratedAt)) : Infinity;
    return Math.min(steps, Math.ceil(equilibrate.multiplier * needed) + equilibrate.extraSteps);
  }

  private isRunning(): boolean {
    const { maxTime = Infinity } = this.parts.limits;
    if (this.steps >= this.stepLimit) this.stoppedBy ??= 'steps';
    if (this.seconds >= maxTime) this.stoppedBy ??= 'maxTime';
    return this.stoppedBy === null && !this.failure;
  }

  /** Whether one worker alone makes the run, which must then come out the same every time. */
  private get looksAtFixedSteps(): boolean {
    return this.parts.cores === 1 && this.parts.limits.untilError !== undefined;
  }

  private isAtLook(): boolean {
    const steps = this.parts.tallies.get(this.parts.chains[0])?.steps ?? 0;
    return nextLook(steps - 1) === steps;
  }

  /** A run that was broken off on its way to the same error must not get a look that an unbroken one lacks. */
  private mayLookAtStart(): boolean {
    const last = this.parts.earlier.at(-1);
    const sameGoal =
      last?.limits.untilError === this.parts.limits.untilError && !isByVerdict(last?.stoppedBy);
    return !(this.looksAtFixedSteps && sameGoal) || this.isAtLook();
  }

  private async feed(worker: Remote<ChainService>, chain: number): Promise<void> {
    // One write may be under way while the next batch is made; a slower disk slows the chain.
    let writing = Promise.resolve();
    try {
      for (let quota = this.quota(); quota > 0 && this.isRunning(); quota = this.quota()) {
        this.promised += quota;
        const batch = await worker.call('advance', quota, this.batchSeconds);
        this.promised -= quota;
        if (!batch && chain === this.parts.chains[0]) this.stage = await worker.call('stage');
        const previous = writing;
        if (batch) writing = this.accept(chain, batch).catch((error: unknown) => this.fail(error));
        // Where moves take minutes, the next batch may be long in coming.
        else if (this.hasUnsavedSteps && this.seconds >= this.checkpointAt) await this.checkpoint();
        const atLook = batch !== undefined && this.looksAtFixedSteps && this.isAtLook();
        if (atLook || this.seconds >= this.reviewAt) this.review(atLook || !this.looksAtFixedSteps);
        await previous;
      }
    } catch (error) {
      this.fail(error);
    }
    await writing;
  }

  private quota(): number {
    const { workers, tallies } = this.parts;
    const unclaimed = this.stepLimit - this.steps - this.promised;
    const done = tallies.get(this.parts.chains[0])?.steps ?? 0;
    const untilLook = this.looksAtFixedSteps ? nextLook(done) - done : Infinity;
    return Math.min(untilLook, Math.ceil(unclaimed / workers.length), 2 ** 30);
  }

  private async accept(chain: number, batch: TimedBatch): Promise<void> {
    const { file, tallies, analysis, batchSeconds, checkpointEvery } = this.parts;
    const wanted = Math.max(batchSeconds, batch.savingSeconds / SAVING_SHARE);
    this.batchSeconds = Math.min(wanted, checkpointEvery / 2, LONGEST_BATCH);
    this.workerSeconds.busy += batch.workerSeconds?.busy ?? 0;
    this.workerSeconds.idle += batch.workerSeconds?.idle ?? 0;
    const isNew = !tallies.has(chain);
    const tally = tallies.get(chain) ?? analysis.newTally();
    tallies.set(chain, tally);
    analysis.add(tally, batch);
    this.hasUnsavedSteps = true;
    const appended = file.append(chain, batch);
    await Promise.all([
      appended,
      (isNew || this.seconds >= this.checkpointAt) && this.checkpoint(),
    ]);
  }

  private checkpoint(): Promise<void> {
    // The next one is due early enough that the batch which triggers it still ends within the interval.
    this.checkpointAt = this.seconds + this.parts.checkpointEvery - this.batchSeconds;
    this.hasUnsavedSteps = false;
    return this.parts.file.checkpoint(this.invocations(null));
  }

  private review(mayStop: boolean): void {
    const { limits, onProgress, tallies } = this.parts;
    if (!onProgress && !(mayStop && limits.untilError !== undefined)) return;
    const { seconds } = this;
    const result = this.result();
    if (mayStop) this.stoppedBy ??= this.verdictStop(result);
    if (seconds < this.reviewAt) return;
    this.reviewAt = seconds + Math.max(REVIEW_SECONDS, (this.seconds - seconds) / REVIEW_SHARE);
    onProgress?.({
      phase: tallies.size > 0 ? 'sampling' : 'first paths',
      stage: tallies.size > 0 ? undefined : this.stage,
      result,
      seconds,
      secondsLeft: secondsLeft(result, limits, seconds, result.steps - this.stepsAtStart),
    });
  }

  private verdictStop(result: RunResult): StopReason | null {
    const { analysis, limits } = this.parts;
    return stopAtError(result, analysis.history(this.talliedRun()), limits) ?? null;
  }

  private result(invocations?: Invocation[]): RunResult {
    return this.parts.analysis.analyse(this.talliedRun(invocations));
  }

  private talliedRun(invocations = this.invocations()): TalliedRun[] {
    const { seed, tallies, cvUnits } = this.parts;
    const inOrder = [...tallies].sort(([a], [b]) => a - b).map(([, tally]) => tally);
    return [{ seed, invocations, tallies: inOrder, cvUnits }];
  }

  private invocations(stoppedBy = this.stoppedBy): Invocation[] {
    const { earlier, cores, division, platform, limits, pilot } = this.parts;
    const { busy, idle } = this.workerSeconds;
    const versions = {
      rarepath: version,
      node: process.versions.node,
      platform: `${process.platform}-${process.arch}`,
    };
    const started = this.started.toISOString();
    return [
      ...earlier,
      {
        started,
        versions,
        workers: cores,
        parallel: { ...division, ...(busy > 0 && { busy: busy / (busy + idle) }) },
        platform,
        limits,
        seconds: this.seconds,
        pilot,
        stoppedBy,
      },
    ];
  }

  private interrupt(reason: StopReason): void {
    if (this.stoppedBy === null || isByVerdict(this.stoppedBy)) this.stoppedBy = reason;
    Atomics.store(this.parts.cancel, 0, 1);
  }

  private fail(error: unknown): void {
    this.failure ??= { error };
    Atomics.store(this.parts.cancel, 0, 1);
  }
}
