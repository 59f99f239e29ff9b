import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { rm, writeFile } from 'node:fs/promises';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

import { z } from 'zod';

import { cannotUseCuda, obstacleTo } from '../engines/platform.js';
import { hasMpi } from '../mpi/post.js';
import { demandsOf, divide } from '../parallel/division.js';
import { codeIn } from '../sampling/descriptions.js';
import { type Change, parseChange, withChanges } from '../setup/changes.js';
import { count, duration, limitsShape } from '../setup/options.js';
import { resolveRun } from '../setup/resolve.js';
import { expecting, flag, list, mapping, text } from '../setup/schema-parts.js';
import { causeOf, OptionError, RarepathError } from '../support/errors.js';
import { loadSetup, type SetupOptions } from './load.js';
import { checkOptions, cores, freshSeed, noticeShape } from './options.js';
import { checkOutputs } from './outputs.js';
import { workloadOfSetup } from './platform.js';
import { type SamplingOptions, samplingShape } from './sampling-options.js';
import { type JobRun, slurmScript } from './slurm-script.js';

export interface SubmitOptions
  extends SetupOptions, Pick<SamplingOptions, 'steps' | 'untilError' | 'parallel' | 'platform'> {
  /** The run file. Those of an array get their numbers before the `.h5`. */
  output: string;
  /** The time limit of one job: seconds, or text such as `12h`. */
  time: number | string;
  /** The cores of each run, or of each of its ranks; 1 unless given. */
  workers?: number | string;
  /** The MPI ranks of each run, which may lie on any nodes. */
  ranks?: number | string;
  /** The GPUs of each run, or of each of its ranks; none unless given, but 1 for the platform `cuda`. */
  gpus?: number | string;
  /** How many runs each setup gets. */
  seeds?: number | string;
  /** That of the first run. Each further run has the next. */
  seed?: number | string;
  /** Each as `KEY=VALUE,VALUE...`. Every combination is run. */
  sweep?: string[];
  /** Further options of sbatch, such as `--partition=long`. */
  sbatch?: string[];
  /** Write and submit nothing. */
  dryRun?: boolean;
}

export interface SubmitResult {
  readonly script: string;
  /** These two are null after a dry run. */
  readonly scriptFile: string | null;
  readonly jobId: string | null;
  readonly runs: readonly JobRun[];
}

/** Slurm's own default limit on an array. */
const MAX_RUNS = 1000;
/** In a shorter job, the signal to stop could come at the very start. */
const LEAST_SECONDS = 120;

const submitOptions = mapping({
  ...noticeShape,
  output: text,
  time: duration.refine((seconds) => seconds >= LEAST_SECONDS, 'a job needs 2 minutes or more'),
  steps: limitsShape.steps,
  untilError: limitsShape.untilError,
  workers: cores.default(1),
  ranks: count(1, 4096).default(1),
  parallel: samplingShape.parallel,
  platform: samplingShape.platform,
  gpus: count(0, 64).optional(),
  seeds: count(1, MAX_RUNS).default(1),
  seed: count(0, Number.MAX_SAFE_INTEGER - MAX_RUNS).optional(),
  sweep: list(text).default([]),
  sbatch: list(
    z.string().regex(/^-[^\n\r\0]+$/, expecting('one line that starts with "-"')),
  ).default([]),
  dryRun: flag.optional(),
});

async function combinationsOf(sweeps: readonly string[], seeds: number): Promise<Change[][]> {
  let points: Change[][] = [[]];
  for (const sweep of sweeps) {
    const { key, value } = await parseChange('sweep', sweep, true);
    if (!Array.isArray(value) || value.length === 0)
      throw new OptionError('sweep', `expected KEY=VALUE,VALUE..., but got "${sweep}"`);
    if (points[0].some((change) => change.key === key))
      throw new OptionError('sweep', `${key} is named twice`);
    if (points.length * value.length * seeds > MAX_RUNS)
      throw new OptionError('sweep', `an array takes up to ${MAX_RUNS} runs`);
    points = points.flatMap((point) =>
      value.map((one: unknown) => [...point, { key, value: one }]),
    );
  }
  return points;
}

function sbatch(file: string): Promise<string> {
  // A job that a task of an array submits would inherit its number, and take itself for that task.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !name.startsWith('SLURM_ARRAY_')),
  );
  return new Promise((done, fail) => {
    execFile('sbatch', ['--parsable', file], { env }, (error, stdout, stderr) => {
      if (!error) return done(stdout.trim().split(';')[0]);
      const problem =
        error.code === 'ENOENT'
          ? 'there is no sbatch on the PATH. --dry-run prints the script.'
          : `sbatch refused the job: ${stderr.trim() || causeOf(error)}`;
      fail(new RarepathError(problem));
    });
  });
}

/** Writes and submits a Slurm job for a setup file. Every setup of the job is checked first. */
export async function submit(setup: string, options: SubmitOptions): Promise<SubmitResult> {
  const checked = checkOptions(submitOptions, options);
  const { seeds, steps, untilError, workers, ranks, parallel, platform } = checked;
  if (typeof setup !== 'string') throw new RarepathError('a job needs its setup as a file');
  if (checked.output === '') throw new OptionError('output', 'the name of the file is empty');
  if (ranks > 1 && !checked.dryRun && !hasMpi())
    throw new OptionError('ranks', 'rarepath was built without MPI. Load yours, and build again.');
  const points = await combinationsOf(checked.sweep, seeds);
  const output = resolve(checked.output);
  const stem = output.replace(/\.h5$/i, '');
  const [runs, modules, total] = [[] as JobRun[], new Set<string>(), points.length * seeds];
  let { seed } = checked;
  let [isExternal, needsGpu] = [false, false];
  for (const point of points) {
    const { inputs, ...resolved } = await loadSetup(
      setup,
      (source) => resolveRun(withChanges(source, point, 'sweep')),
      runs.length === 0 ? checked : {},
    );
    const isOnGpu = (platform ?? resolved.setup.engine.platform) === 'cuda';
    const obstacle = isOnGpu ? obstacleTo(workloadOfSetup(resolved.setup), true) : undefined;
    if (obstacle !== undefined) throw cannotUseCuda(obstacle);
    needsGpu ||= isOnGpu;
    divide(
      { cores: workers, ranks, mode: parallel ?? 'auto', chains: 0 },
      { ...demandsOf(resolved.setup), isOnGpu },
    );
    for (const [, { module }] of codeIn(resolved.setup)) if (module) modules.add(module);
    isExternal ||= resolved.setup.launch !== undefined;
    seed ??= resolved.seed ?? freshSeed();
    const set = point.map(({ key, value }) => `${key}=${JSON.stringify(value)}`);
    for (let i = 0; i < seeds; i++) {
      const file = total > 1 ? `${stem}-${runs.length}.h5` : output;
      if (existsSync(file))
        throw new OptionError(
          'output',
          `${file} exists. To go on with it, give its script to sbatch again.`,
        );
      checkOutputs(
        [file, `${file}.json`].map((name) => ['output', name]),
        inputs,
        true,
      );
      runs.push({ output: file, seed: seed + runs.length, set });
    }
  }
  const asksForGpus = checked.sbatch.some((option) => /^(-G|--gpus|--gres[= ].*gpu)/.test(option));
  const script = slurmScript({
    program: [process.execPath, fileURLToPath(new URL('../cli/main.js', import.meta.url))],
    setup: resolve(setup),
    runs,
    modules: [...modules],
    isExternal,
    limits: [
      ...(steps === undefined ? [] : [`--steps=${steps}`]),
      ...(untilError === undefined ? [] : [`--until-error=${untilError}`]),
    ],
    workers,
    ranks,
    parallel,
    platform,
    gpus: checked.gpus ?? (needsGpu && !asksForGpus ? 1 : 0),
    minutes: Math.ceil(checked.time / 60),
    directives: checked.sbatch,
  });
  if (checked.dryRun) return { script, scriptFile: null, jobId: null, runs };

  const scriptFile = `${stem}.sbatch`;
  await writeFile(scriptFile, script, { flag: 'wx' }).catch((error: unknown) => {
    const cause = existsSync(scriptFile) ? 'it exists, and its job may be waiting' : causeOf(error);
    throw new OptionError('output', `cannot write ${scriptFile}: ${cause}`);
  });
  try {
    return { script, scriptFile, jobId: await sbatch(scriptFile), runs };
  } catch (error) {
    await rm(scriptFile);
    throw error;
  }
}
