// The methods `md` and `flux` of `run`. They write the files of `md`, and no run file.
import type { Crossings, FluxTally } from '../analysis/flux-tally.js';
import type { RunResult } from '../analysis/result.js';
import type { PlatformChoice } from '../engines/platform.js';
import { hasClosures } from '../sampling/descriptions.js';
import type { MdResult } from '../sampling/plain-md.js';
import type { ResolvedPlain } from '../setup/plain-setup.js';
import { OptionError, RarepathError } from '../support/errors.js';
import {
  createCancelFlag,
  inWorker,
  LITTLE_GARBAGE,
  onThisThread,
  timeLimit,
} from '../support/threads.js';
import { withUnit } from '../units/labels.js';
import { UnitSystem } from '../units/unit-system.js';
import type { Inputs } from './load.js';
import { planOutput } from './md-files.js';
import { PlainJob } from './plain-job.js';
import type { CheckedSampling } from './sampling-options.js';

/** What the methods `md` and `flux` add to the result of `run`. */
export interface PlainResult {
  readonly dynamics: MdResult;
  /** Those that were written. */
  readonly files: readonly string[];
  /** For `flux`, by interface. */
  readonly crossings: readonly Crossings[];
  /** For `flux`: the time during which the state was the last visited. */
  readonly timeInState: number | null;
}

type Plan = ResolvedPlain & { seed: number; inputs: Inputs; platform: PlatformChoice };
type Options = CheckedSampling & { output: string; force?: boolean };

/** Fewer crossings say little about their own scatter. */
const MIN_CROSSINGS = 30;

function resultOf(
  { setup, plain, platform }: Plan,
  dynamics: MdResult,
  counted: ReturnType<FluxTally['result']> | undefined,
): Omit<RunResult & PlainResult, 'files' | 'stoppedBy'> {
  const crossings = counted?.crossings ?? [];
  const scarce = crossings.find(({ effective }) => effective < MIN_CROSSINGS);
  const positionOf = ({ cv, position }: Crossings): string =>
    Object.hasOwn(dynamics.cvUnits, cv)
      ? withUnit(String(position), dynamics.cvUnits[cv])
      : String(position);
  const doubts: RunResult['doubts'] = scarce
    ? [
        {
          cause: 'too-short',
          severity: 'temporary',
          message: `Only ${scarce.effective} effective crossing(s) of ${scarce.cv} = ${positionOf(scarce)} are too few for their error to be trusted. Run for longer.`,
        },
      ]
    : [];
  const from = plain.flux?.from ?? '';
  return {
    method: plain.method,
    timeUnit: new UnitSystem(setup.units).timeLabel,
    cvUnits: dynamics.cvUnits,
    rates: [],
    fluxes: crossings.map(({ flux }, k) => ({ from, ensemble: `[${k}+]`, ...flux })),
    interfaces: [],
    reliable: !scarce,
    doubts,
    warnings: doubts.map(({ message }) => message),
    moves: [],
    moveGroups: [],
    foreignFrames: 0,
    steps: dynamics.mdSteps,
    equilibrationSteps: 0,
    mdSteps: dynamics.mdSteps,
    samplingSeconds: dynamics.seconds,
    chains: 1,
    seeds: [dynamics.seed],
    platform,
    dynamics,
    crossings,
    timeInState: counted?.time ?? null,
  };
}

/** The files are named after `output`. */
function outputOf(plan: Plan, steps: number, options: Options): ReturnType<typeof planOutput> {
  const stem = options.output.replace(/\.h5$/i, '');
  const [thermoEvery, trajectoryEvery] = [plan.plain.thermoEvery, plan.plain.trajectoryEvery].map(
    (every) => every && Math.min(every, steps),
  );
  const files = {
    ...(thermoEvery && { thermo: `${stem}-thermo.csv`, thermoEvery }),
    ...(trajectoryEvery && { trajectory: `${stem}-trajectory.xyz`, trajectoryEvery }),
  };
  const { force, onNotice } = options;
  try {
    return planOutput({ ...files, steps, force, onNotice }, plan.setup, plan.inputs);
  } catch (error) {
    throw error instanceof OptionError ? new OptionError('output', error.problem) : error;
  }
}

export async function runPlain(plan: Plan, options: Options): Promise<RunResult & PlainResult> {
  const { setup, seed, plain, limits, platform } = plan;
  for (const option of ['untilError', 'checkpointEvery', 'parallel'] as const)
    if (options[option] !== undefined) throw new OptionError(option, 'plain dynamics has none');
  const steps = options.steps ?? limits?.steps;
  if (steps === undefined)
    throw new RarepathError(`${plain.method} needs a number of steps: limits.steps, or --steps`);
  const output = outputOf(plan, steps, options);
  const files = [output.thermo ?? [], output.trajectories].flat();

  const isLocal = hasClosures(setup);
  const service = isLocal
    ? onThisThread(new PlainJob())
    : inWorker<PlainJob>(new URL('plain-worker.js', import.meta.url), LITTLE_GARBAGE);
  const cancel = createCancelFlag();
  const stop = (): void => void Atomics.store(cancel, 0, 1);
  const { signal, maxTime = limits?.maxTime, workers: threads = 1 } = options;
  let timer: NodeJS.Timeout | undefined;
  signal?.addEventListener('abort', stop);
  try {
    if (signal?.aborted) stop();
    await service.call(
      'begin',
      { setup, steps, seed, threads, cancel, output, platform },
      plain.flux,
    );
    timer = timeLimit(maxTime ?? Infinity, stop);
    for (;;) {
      const { result: dynamics, done } = await service.call('advance', isLocal ? 0 : 0.2);
      const result = { ...resultOf(plan, dynamics, await service.call('crossings')), files };
      const { mdSteps, seconds } = dynamics;
      if (done) {
        const early = signal?.aborted ? 'aborted' : 'maxTime';
        return { ...result, stoppedBy: mdSteps >= steps ? 'steps' : early };
      }
      options.onProgress?.({
        phase: 'sampling',
        result: { ...result, stoppedBy: null },
        seconds,
        secondsLeft: (seconds * (steps - mdSteps)) / mdSteps,
      });
    }
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', stop);
    // A worker that has died has no files to close, and its error is on its way already.
    await service.call('close').catch(() => undefined);
    await service.close();
  }
}
