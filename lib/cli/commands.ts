import { constants } from 'node:os';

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
import { mdStatus, ProgressDisplay, samplingStatus } from './progress.js';

/** Values stay text: the library reads and checks them. */
function value(describe: string): { type: 'string'; requiresArg: true; describe: string } {
  return { type: 'string', requiresArg: true, describe };
}

const SAMPLING_FLAGS = {
  steps: value('Stop when the run holds this many steps in all'),
  'until-error': value('Stop when every rate has this relative error or less (0.05 or 5%)'),
  'max-time': value('Stop after this wall time (90s, 12h)'),
  workers: value('Independent chains, one core each [default: all cores]'),
  'checkpoint-every': value('The most work that a crash may lose [default: 10s]'),
};
const SEED = value('Makes a run on one worker repeatable [default: random]');
const SETUP = {
  type: 'string',
  demandOption: true,
  describe: 'A setup file, in YAML or JSON',
} as const;

type SamplingFlags = Pick<
  ResumeOptions,
  'steps' | 'untilError' | 'maxTime' | 'workers' | 'checkpointEvery'
> & {
  json?: boolean;
};

function print<Result>(
  result: Result,
  json: boolean | undefined,
  format: (result: Result) => string,
): void {
  process.stdout.write(`${json ? JSON.stringify(result) : format(result)}\n`);
}

/** Runs a job that SIGINT and SIGTERM stop in good order. A second signal ends the process at once. */
async function interruptible<Result>(
  job: (signal: AbortSignal, display: ProgressDisplay) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const display = new ProgressDisplay();
  let firstSignalAt = Infinity;
  const stop = (name: 'SIGINT' | 'SIGTERM'): void => {
    process.exitCode = 128 + constants.signals[name];
    // npm and batch systems pass on a signal that the whole process group got already.
    if (performance.now() > firstSignalAt + 1000) process.kill(process.pid, 'SIGKILL');
    firstSignalAt = Math.min(firstSignalAt, performance.now());
    controller.abort();
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  try {
    return await job(controller.signal, display);
  } finally {
    display.close();
  }
}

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
        sample(flags, (options) => run(setup, { ...options, output, force, seed })),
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
      async ({ setup, json }) => print(await energy(setup), json, formatEnergy),
    )
    .command(
      'md <setup>',
      'Run plain dynamics, and print averages',
      (command) =>
        command.positional('setup', SETUP).options({
          steps: { ...value('Integration steps'), demandOption: true },
          threads: value('Threads for pair forces [default: 1]'),
          seed: SEED,
        }),
      async ({ setup, steps, threads, seed, json }) => {
        const result = await interruptible((signal, display) =>
          md(setup, {
            steps,
            threads,
            seed,
            signal,
            onProgress: (soFar) => display.show(mdStatus(soFar, Number(steps))),
          }),
        );
        print(result, json, formatMd);
      },
    )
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
