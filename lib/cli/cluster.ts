// The command `submit`.
import type { CommandModule, InferredOptionTypes } from 'yargs';

import { submit, type SubmitOptions, type SubmitResult } from '../index.js';
import { table } from './format.js';
import { onNotice, print, repeated, SETUP, value } from './parts.js';
import { SAMPLING_FLAGS } from './sampling-flags.js';

const FLAGS = {
  output: {
    ...value('The run file; those of an array are numbered'),
    alias: 'o',
    demandOption: true,
  },
  time: {
    ...value('The time limit of one job (12h). It requeues itself before that'),
    demandOption: true,
  },
  workers: value('Cores for each run, or for each of its ranks [default: 1]'),
  ranks: value('MPI ranks for each run, on any nodes [default: 1]'),
  parallel: SAMPLING_FLAGS.parallel,
  platform: SAMPLING_FLAGS.platform,
  gpus: value('GPUs for each run, or for each of its ranks [default: 0, or 1 for cuda]'),
  seeds: value('Runs for each setup, as an array [default: 1]'),
  seed: value('The seed of the first run [default: random]'),
  sweep: repeated('KEY=VALUE,VALUE...: runs for each value, such as engine.temperature=300K,320K'),
  sbatch: repeated('An option of sbatch, as in --sbatch=--partition=long'),
  steps: SAMPLING_FLAGS.steps,
  'until-error': SAMPLING_FLAGS['until-error'],
  'dry-run': { type: 'boolean', describe: 'Print the script, and write and submit nothing' },
} as const;

function formatSubmission({ script, scriptFile, jobId, runs }: SubmitResult): string {
  if (jobId === null) return script.trimEnd();
  const rows = runs.map(({ output, seed, set }) => [output, `seed ${seed}`, set.join(' ')]);
  return [`Submitted ${scriptFile ?? ''} as job ${jobId}:`, ...table(rows)].join('\n');
}

export const SUBMIT: CommandModule<
  { json: boolean | undefined },
  InferredOptionTypes<typeof FLAGS> & { setup: string; json: boolean | undefined }
> = {
  command: 'submit <setup>',
  describe: 'Submit a run to Slurm, or an array of seeds or parameters',
  builder: (command) => command.positional('setup', SETUP).options(FLAGS),
  handler: async (flags) => {
    const { output, time, workers, seeds, seed, sweep, sbatch, steps, untilError, dryRun } = flags;
    const cores = {
      workers,
      ranks: flags.ranks,
      platform: flags.platform,
      gpus: flags.gpus,
      parallel: flags.parallel as SubmitOptions['parallel'],
    };
    const options = {
      output,
      time,
      seeds,
      seed,
      sweep,
      sbatch,
      steps,
      untilError,
      dryRun,
      ...cores,
    };
    print(await submit(flags.setup, { ...options, onNotice }), flags.json, formatSubmission);
  },
};
