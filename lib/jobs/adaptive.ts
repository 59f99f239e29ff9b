// The jobs that make the two tables of adaptive resolution.
import type { Inversion } from '../sampling/boltzmann-inversion.js';
import type { Coupling } from '../sampling/thermodynamic-force.js';
import { count } from '../setup/options.js';
import { flag, mapping, quantity, text } from '../setup/schema-parts.js';
import { closure, type MdSetup } from '../setup/schema.js';
import { canBeSent } from '../support/threads.js';
import { DIMENSIONS } from '../units/dimensions.js';
import { FitJob, type FitProgress, type FitRequest } from './adaptive-job.js';
import { inBackground } from './in-background.js';
import type { SetupOptions } from './load.js';
import { checkOptions, cores, noticeShape, signal } from './options.js';
import { type PlatformOptions, platformShape } from './platform.js';

export type CoarseGrainResult = Inversion & FitProgress;
export type ThermodynamicForceResult = Coupling & FitProgress;

interface Watching<Result> extends SetupOptions {
  /** Aborting writes the table so far, and resolves with its result. */
  signal?: AbortSignal;
  /** Called a few times a second, with the result so far. */
  onProgress?: (result: Result) => void;
}

interface FitOptions<Result> extends PlatformOptions, Watching<Result> {
  /** The table to write. */
  output: string;
  /** Overwrite files that exist. */
  force?: boolean;
  iterations?: number | string;
  /** OpenMP threads for the forces; 1 unless given. */
  threads?: number | string;
  seed?: number | string;
}

export interface CoarseGrainOptions extends FitOptions<CoarseGrainResult> {
  /** Of the atomistic run, and of the check of the last potential. An iteration has a tenth. */
  steps?: number | string;
}

export interface ThermodynamicForceOptions extends FitOptions<ThermodynamicForceResult> {
  /** Of one iteration. */
  steps?: number | string;
  /** Of the run that measures the last force. */
  checkSteps?: number | string;
  /** Of the reported profile, in the setup's units or with its own. */
  binWidth?: number | string;
  /** A .gro, .pdb or .xyz file for the last frame. */
  finalStructure?: string;
}

const fitShape = {
  output: text,
  force: flag.default(false),
  threads: cores.default(1),
  seed: count(0).optional(),
  signal: signal.optional(),
  onProgress: closure<(result: object) => void>().optional(),
  ...noticeShape,
  ...platformShape,
};

const coarseGrainOptions = mapping({
  ...fitShape,
  iterations: count(0).default(40),
  steps: count(2000).default(50_000),
});

const forceOptions = mapping({
  ...fitShape,
  iterations: count(0).default(40),
  steps: count(100).default(10_000),
  checkSteps: count(200).default(400_000),
  binWidth: quantity(DIMENSIONS.length, 'positive')
    .transform((width) => (typeof width === 'number' ? width : width.text))
    .optional(),
  finalStructure: text.optional(),
});

function fit<Result>(
  setup: unknown,
  { signal: abortSignal, onProgress, onNotice, ...request }: FitRequest & Watching<Result>,
): Promise<Result> {
  const worker = new URL('adaptive-worker.js', import.meta.url);
  const local = !canBeSent(setup) && new FitJob();
  return inBackground<FitJob, Result>(
    { worker, local, signal: abortSignal },
    async ({ service, cancel, seconds }) => {
      for (const notice of await service.call('load', setup, request, cancel)) onNotice?.(notice);
      for (;;) {
        const { result, done } = await service.call('advance', seconds);
        if (done) return result as Result;
        onProgress?.(result as Result);
      }
    },
  );
}

/** From a setup of atomistic water, makes a potential between one bead for each molecule that has its g(r) and pressure. */
export async function coarseGrain(
  setup: MdSetup | string,
  options: CoarseGrainOptions,
): Promise<CoarseGrainResult> {
  return fit<CoarseGrainResult>(setup, {
    kind: 'potential',
    ...checkOptions(coarseGrainOptions, options),
  });
}

/** For a setup of water with `adaptiveResolution`, finds the force that makes the density flat, and measures how flat it is. */
export async function thermodynamicForce(
  setup: MdSetup | string,
  options: ThermodynamicForceOptions,
): Promise<ThermodynamicForceResult> {
  return fit<ThermodynamicForceResult>(setup, {
    kind: 'force',
    ...checkOptions(forceOptions, options),
  });
}
