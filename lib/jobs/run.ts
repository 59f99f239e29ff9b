import { availableParallelism } from 'node:os';
import { isDeepStrictEqual } from 'node:util';

import type { RunResult } from '../analysis/result.js';
import { type Tally, tallyChains } from '../analysis/tally.js';
import { ChainService, type ChainStart } from '../sampling/chain.js';
import { hasClosures, type SamplingSetup } from '../sampling/descriptions.js';
import { Driver, type DriverParts, type Progress } from '../sampling/driver.js';
import { DEFAULT_LIMITS } from '../sampling/limits.js';
import { count, duration, limitsShape } from '../setup/options.js';
import { resolveSampling } from '../setup/resolve.js';
import { flag, list, mapping, named, text } from '../setup/schema-parts.js';
import { closure, type Setup } from '../setup/schema.js';
import { openSource } from '../setup/source.js';
import { restoreSetup, storeSetup, type UserCode } from '../setup/stored-setup.js';
import { framesIn, type Legend, type Limits } from '../storage/format.js';
import { RunFile } from '../storage/run-file.js';
import { OptionError, RarepathError } from '../support/errors.js';
import {
  createCancelFlag,
  giveAway,
  inWorker,
  onThisThread,
  type Remote,
} from '../support/threads.js';
import { loadSetup, type SetupOptions } from './load.js';
import { checkOptions, cores, freshSeed, noticeShape, signal } from './options.js';
import { refuseInput } from './outputs.js';

/** Numbers may be text, as on the command line. Any limit here replaces all that the setup has. */
export interface SamplingOptions {
  /** Stop when the run holds this many steps in all. */
  steps?: number | string;
  /** Stop when every rate has this relative error or less. */
  untilError?: number | string;
  /** Stop after this wall time: seconds, or text such as `12h`. */
  maxTime?: number | string;
  /** Independent chains, one core each. All cores unless given. */
  workers?: number | string;
  /** The most work that a crash may lose. */
  checkpointEvery?: number | string;
  /** Random unless given here or in the setup. A resumed run keeps its seed, and refuses another. */
  seed?: number | string;
  /** Aborting makes a checkpoint, and resolves with the result so far. */
  signal?: AbortSignal;
  /** Called a few times a second. */
  onProgress?: (progress: Progress) => void;
}

export interface RunOptions extends SamplingOptions, SetupOptions {
  /** The run file. */
  output: string;
  /** Overwrite it if it exists. */
  force?: boolean;
}

export type ResumeOptions = SamplingOptions & UserCode;

const samplingShape = {
  ...limitsShape,
  workers: cores.optional(),
  checkpointEvery: duration.optional(),
  seed: count(0).optional(),
  signal: signal.optional(),
  onProgress: closure<(progress: Progress) => void>().optional(),
};
const runOptions = mapping({
  ...samplingShape,
  ...noticeShape,
  output: text,
  force: flag.optional(),
});
const resumeOptions = mapping({
  ...samplingShape,
  modules: list(text).optional(),
  functions: named(closure<(...args: never[]) => unknown>()).optional(),
});

type Checked = Limits &
  Partial<Pick<DriverParts, 'checkpointEvery' | 'signal' | 'onProgress'>> & { workers?: number };

/** The time between a chain's reports: in a worker, and on the caller's thread, which it blocks. */
const BATCH_SECONDS = { worker: 0.1, caller: 0.01 };

const NO_LOCKS =
  'This file system has no locks, so nothing keeps a second writer from this run file.';

/** The first of these that sets any limit. */
function chooseLimits(...candidates: (Limits | undefined)[]): Limits {
  const chosen =
    candidates.find((c) => (c?.steps ?? c?.untilError ?? c?.maxTime) !== undefined) ??
    DEFAULT_LIMITS;
  return { steps: chosen.steps, untilError: chosen.untilError, maxTime: chosen.maxTime };
}

/** The chains of one `run` or `resume`. */
class Crew {
  private readonly cancel = createCancelFlag();
  private readonly workers: Remote<ChainService>[];
  private readonly place: keyof typeof BATCH_SECONDS;

  constructor(
    withClosures: boolean,
    private readonly options: Checked,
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
        : Array.from({ length: options.workers ?? availableParallelism() }, () =>
            inWorker<ChainService>(module),
          );
  }

  async start(
    setup: SamplingSetup,
    seed: number,
    savedOf?: (index: number) => Promise<ChainStart['saved']>,
  ): Promise<Legend> {
    const { cancel } = this;
    const [legend, ...others] = await Promise.all(
      this.workers.map(async (worker, index) => {
        const saved = await savedOf?.(index);
        const start = { setup, seed, cancel, index, saved };
        return worker.call('start', giveAway(start, saved ? framesIn(saved.current) : []));
      }),
    );
    if (others.every((other) => isDeepStrictEqual(other, legend))) return legend;
    throw new RarepathError(
      'sampling.scheme: it must give the same movers every time that it is called',
    );
  }

  async sample(
    parts: Pick<DriverParts, 'file' | 'legend' | 'seed' | 'tallies' | 'earlier' | 'limits'>,
    { storage }: SamplingSetup,
  ): Promise<RunResult> {
    const { workers, cancel, options } = this;
    const isLocked = await parts.file.isLocked();
    const result = await new Driver({
      ...parts,
      workers,
      cancel,
      batchSeconds: BATCH_SECONDS[this.place],
      checkpointEvery: options.checkpointEvery ?? storage.checkpointEvery,
      signal: options.signal,
      onProgress: options.onProgress,
    }).run();
    return isLocked ? result : { ...result, warnings: [...result.warnings, NO_LOCKS] };
  }

  async close(): Promise<void> {
    await Promise.all(this.workers.map((worker) => worker.close()));
  }
}

/**
 * Finds first paths and samples until a limit is reached: an error of 5%, unless another is given.
 * `setup` is the path of a setup file, or the setup itself.
 */
export async function run(setup: Setup | string, options: RunOptions): Promise<RunResult> {
  const checked = checkOptions(runOptions, options);
  const resolved = await loadSetup(setup, resolveSampling, checked);
  refuseInput('output', checked.output, resolved.inputs);
  const seed = checked.seed ?? resolved.seed ?? freshSeed();
  const limits = chooseLimits(checked, resolved.limits);
  const tallies = new Map<number, Tally>();
  const crew = new Crew(hasClosures(resolved.setup), checked);
  const file = new RunFile(checked.output, checked.force ? 'overwrite' : 'create');
  let isWorthKeeping = false;
  try {
    const legend = await crew.start(resolved.setup, seed);
    await file.create({ seed, legend, setup: storeSetup(resolved.setup), source: resolved.text });
    const result = await crew.sample(
      { file, legend, seed, tallies, earlier: [], limits },
      resolved.setup,
    );
    isWorthKeeping = true;
    return result;
  } finally {
    // A run that fails before it has any path would only be in the way of the next try.
    await Promise.all([
      crew.close(),
      file.close({ remove: !isWorthKeeping && tallies.size === 0 }),
    ]);
  }
}

/** Continues a run after any kind of stop: to the limits given here, or else to those that it last had. */
export async function resume(path: string, options: ResumeOptions = {}): Promise<RunResult> {
  const checked = checkOptions(resumeOptions, options);
  // The workers start up while the file is being read.
  const crew = new Crew(Object.keys(checked.functions ?? {}).length > 0, checked);
  const file = new RunFile(path, 'write');
  try {
    const contents = await file.contents();
    if ((checked.seed ?? contents.seed) !== contents.seed) {
      throw new OptionError(
        'seed',
        `${path} has the seed ${contents.seed}, and a run keeps its seed`,
      );
    }
    const { setup } = await resolveSampling(
      await openSource(restoreSetup(contents.setup, checked)),
    );
    const tallies = await tallyChains(file, contents);
    const legend = await crew.start(setup, contents.seed, async (index) => {
      const chain = contents.chains.find((known) => known.index === index);
      return (
        chain && {
          steps: chain.stepRows - 1,
          storedFrames: chain.storedFrames,
          current: await file.current(index),
        }
      );
    });
    const partsOf = ({ ensembles, movers }: Legend): string => JSON.stringify([ensembles, movers]);
    if (partsOf(legend) !== partsOf(contents.legend)) {
      throw new RarepathError(
        `the ensembles or movers are not those of ${path}. Has your own code changed?`,
      );
    }
    const earlier = contents.invocations;
    const limits = chooseLimits(checked, earlier.at(-1)?.limits);
    return await crew.sample(
      { file, legend, seed: contents.seed, tallies, earlier, limits },
      setup,
    );
  } finally {
    await Promise.all([crew.close(), file.close()]);
  }
}
