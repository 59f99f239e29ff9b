import yargs, { type Argv } from 'yargs';

import {
  analyze,
  energy,
  md,
  type Progress,
  RarepathError,
  resume,
  type ResumeOptions,
  run,
  type RunResult,
  version,
} from '../index.js';
import { formatEnergy, formatMd, formatRun } from './format.js';
import { interruptible, onNotice, print, SETUP, value } from './parts.js';
import { MINIMIZE, SOLVATE } from './prepare-commands.js';
import { mdStatus, samplingStatus } from './progress.js';

const SAMPLING_FLAGS = {
  steps: value('Stop when the run holds this many steps in all'),
  'until-error': value('Stop when every rate has this relative error or less (0.05 or 5%)'),
  'max-time': value('Stop after this wall time (90s, 12h)'),
  workers: value('Independent chains, one core each [default: all cores]'),
  'checkpoint-every': value('The most work that a crash may lose [default: 10s]'),
};
const MD_FLAGS = {
  steps: { ...value('Integration steps'), demandOption: true },
  threads: value('Threads for the forces [default: 1]'),
  thermo: value('A CSV file for energies, temperature, pressure and CVs'),
  'thermo-every': value('Steps, or a time (1ps), between its rows [default: 100]'),
  trajectory: {
    ...value('A .dcd, .xyz, .pdb or .gro file for frames; may be repeated'),
    array: true,
    nargs: 1,
  },
  'trajectory-every': value('Steps, or a time (1ps), between its frames [default: 1000]'),
  'final-structure': value('A .gro, .pdb or .xyz file for the last frame; .gro holds velocities'),
  wrap: {
    type: 'boolean',
    describe: 'Write whole molecules inside the box; --no-wrap lets them leave it [default: true]',
  },
  force: { type: 'boolean', describe: 'Overwrite these files if they exist' },
} as const;
const SEED = value('Makes a run on one worker repeatable [default: random]');

type SamplingFlags = Pick<
  ResumeOptions,
  'steps' | 'untilError' | 'maxTime' | 'workers' | 'checkpointEvery'
> & {
  json?: boolean;
};

async function sample(
  flags: SamplingFlags,
  job: (options: ResumeOptions) => Promise<RunResult>,
): Promise<void> {
  const { steps, untilError, maxTime, workers, checkpointEvery } = flags;
  const result = await interruptible((signal, display) => {
    const onProgress = (progress: Progress): void => display.show(samplingStatus(progress));
    return job({ steps, untilError, maxTime, workers, checkpointEvery, signal, onProgress });
  });
  print(result, flags.json, formatRun);
  if (result.stoppedBy === 'aborted')
    process.stderr.write('The run is saved. "rarepath resume" goes on with it.\n');
}

export function commandLine(words: string[]): Argv {
  return yargs(words)
    .scriptName('rarepath')
    .usage('Rates of rare events by path sampling.\n\nUsage: $0 <command> [options]')
    .option('json', { type: 'boolean', describe: 'Print the result as one JSON object' })
    .command(
      'run <setup>',
      'Find first paths, sample, and print the rate',
      (command) =>
        command.positional('setup', SETUP).options({
          output: { ...value('The run file to write'), alias: 'o', demandOption: true },
          force: { type: 'boolean', describe: 'Overwrite the run file if it exists' },
          ...SAMPLING_FLAGS,
          seed: SEED,
        }),
      ({ setup, output, force, seed, ...flags }) =>
        sample(flags, (options) => run(setup, { ...options, output, force, seed, onNotice })),
    )
    .command(
      'resume <file>',
      'Continue a run after any kind of stop, or extend it',
      (command) =>
        command
          .positional('file', { type: 'string', demandOption: true, describe: 'A run file' })
          .options({
            ...SAMPLING_FLAGS,
            seed: value('The run keeps its seed: this only checks that it is the one you expect'),
            module: {
              ...value('A module with your own code that the setup named; may be repeated'),
              array: true,
              nargs: 1,
            },
          }),
      ({ file, seed, module: modules, ...flags }) =>
        sample(flags, (options) => resume(file, { ...options, seed, modules })),
    )
    .command(
      'analyze <files..>',
      'Print the rates of a run, or pool several runs of one setup',
      (command) =>
        command.positional('files', {
          type: 'string',
          array: true,
          demandOption: true,
          describe: 'Run files',
        }),
      async ({ files, json }) => print(await analyze(files), json, formatRun),
    )
    .command(
      'energy <setup>',
      'Evaluate energy, forces and virial at the given positions',
      (command) => command.positional('setup', SETUP),
      async ({ setup, json }) => print(await energy(setup, { onNotice }), json, formatEnergy),
    )
    .command(
      'md <setup>',
      'Run plain dynamics, print averages, and write trajectories',
      (command) => command.positional('setup', SETUP).options({ ...MD_FLAGS, seed: SEED }),
      async (flags) => {
        const { setup, steps, threads, seed, thermo, trajectory, wrap, force } = flags;
        const { thermoEvery, trajectoryEvery, finalStructure } = flags;
        const files = {
          thermo,
          thermoEvery,
          trajectory,
          trajectoryEvery,
          finalStructure,
          wrap,
          force,
        };
        const result = await interruptible((signal, display) =>
          md(setup, {
            ...files,
            steps,
            threads,
            seed,
            signal,
            onNotice,
            onProgress: (soFar) => display.show(mdStatus(soFar, Number(steps))),
          }),
        );
        print(result, flags.json, formatMd);
      },
    )
    .command(SOLVATE)
    .command(MINIMIZE)
    .demandCommand(1, 'Name a command')
    .recommendCommands()
    .strict()
    .locale('en')
    .version(version)
    .alias('help', 'h')
    .wrap(Math.min(100, process.stdout.columns || 100))
    .fail((message: string | null, error: Error | undefined) => {
      if (error && error.name !== 'YError') throw error;
      throw new RarepathError(
        `${(message ?? '').replace(/([^?.])$/, '$1.')} See "rarepath --help".`,
      );
    });
}
