import yargs, { type Argv } from 'yargs';

import { analyze, energy, md, RarepathError, resume, run, tabulate, version } from '../index.js';
import { COARSE_GRAIN, THERMODYNAMIC_FORCE } from './adaptive-commands.js';
import { BACKUP } from './backup-command.js';
import { SUBMIT } from './cluster.js';
import { CONVERT } from './convert-command.js';
import { formatEnergy, formatMd } from './format.js';
import { formatOutcome } from './format-plain.js';
import { formatMoves, formatRun } from './format-run.js';
import { formatSweep } from './format-sweep.js';
import { INFO, SELFTEST } from './machine-commands.js';
import { MELT } from './melt-command.js';
import {
  interruptible,
  onNotice,
  PLATFORM,
  print,
  repeated,
  RUN_FILES,
  SETUP,
  value,
} from './parts.js';
import { MINIMIZE, SOLVATE } from './prepare-commands.js';
import { mdStatus } from './progress.js';
import { REPORT } from './report-command.js';
import { EXTERNAL, MODULE, sample, SAMPLING_FLAGS, SEED } from './sampling-flags.js';
import { START_FLAGS, withWorkflow } from './workflow-commands.js';

const MD_FLAGS = {
  steps: { ...value('Integration steps'), alias: 'n', demandOption: true },
  threads: value('Threads for the forces [default: 1]'),
  thermo: value('A CSV file for energies, temperature, pressure and CVs'),
  'thermo-every': value('Steps, or a time (1ps), between its rows [default: 100]'),
  trajectory: repeated('A .dcd, .xyz, .pdb or .gro file for frames'),
  'trajectory-every': value('Steps, or a time (1ps), between its frames [default: 1000]'),
  'final-structure': value('A .gro, .pdb or .xyz file for the last frame; .gro holds velocities'),
  wrap: {
    type: 'boolean',
    describe: 'Write whole molecules inside the box; --no-wrap lets them leave it [default: true]',
  },
  force: { type: 'boolean', describe: 'Overwrite these files if they exist' },
  output: { ...value('With a run file: a new one, for every frame'), alias: ['o', 'output-file'] },
  ...START_FLAGS,
} as const;

export function commandLine(words: string[]): Argv {
  const program = yargs(words)
    .scriptName('rarepath')
    .usage('Rates of rare events by path sampling.\n\nUsage: $0 <command> [options]')
    .option('json', { type: 'boolean', describe: 'Print the result as one JSON object' })
    .command(
      'run <setup>',
      'Find first paths, sample, and print the rates',
      (command) =>
        command.positional('setup', SETUP).options({
          output: { ...value('The run file to write [default for NAME.rst: NAME.h5]'), alias: 'o' },
          force: {
            type: 'boolean',
            describe: 'Overwrite the run file, once the new run holds a step',
          },
          ...SAMPLING_FLAGS,
          seed: SEED,
          set: repeated('KEY=VALUE: a change to the setup, such as engine.temperature=310K'),
        }),
      ({ setup, output, force, seed, set, ...flags }) =>
        sample(
          flags,
          (options) => run(setup, { ...options, output, force, seed, set }),
          formatOutcome,
        ),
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
            module: MODULE,
            external: EXTERNAL,
          }),
      ({ file, seed, module: modules, external, ...flags }) =>
        sample(flags, (options) => resume(file, { ...options, seed, modules, external })),
    )
    .command(
      'analyze <files..>',
      'Print the rates of a run, or pool several runs of one setup',
      (command) =>
        command.positional('files', RUN_FILES).options({
          moves: { type: 'string', describe: 'Print the summary of all moves, or of one group' },
          table: {
            type: 'boolean',
            describe: 'Give each setup among the files a row',
            conflicts: 'moves',
          },
          salvage: {
            type: 'boolean',
            describe: 'Of a damaged file, use the steps that precede the damage',
            conflicts: 'table',
          },
        }),
      async ({ files, moves, table, salvage, json }) =>
        table
          ? print(await tabulate(files), json, formatSweep)
          : print(await analyze(files, { salvage }), json, (result) =>
              moves === undefined ? formatRun(result) : formatMoves(result, moves),
            ),
    )
    .command(
      'energy <setup>',
      'Evaluate energy, forces and virial at the given positions',
      (command) => command.positional('setup', SETUP).options({ platform: PLATFORM }),
      async ({ setup, platform, json }) =>
        print(await energy(setup, { platform, onNotice }), json, formatEnergy),
    )
    .command(
      'md <setup>',
      'Run plain dynamics, print averages, and write trajectories',
      (command) =>
        command
          .positional('setup', { ...SETUP, describe: 'A setup file, or a run file' })
          .options({ ...MD_FLAGS, seed: SEED }),
      async (flags) => {
        const { setup, steps, threads, seed, thermo, trajectory, wrap, force } = flags;
        const {
          thermoEvery,
          trajectoryEvery,
          finalStructure,
          engine,
          initFrame,
          output,
          module: modules,
        } = flags;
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
            ...{ engine, initFrame, output, modules, external: flags.external },
            steps,
            threads,
            platform: flags.platform,
            seed,
            signal,
            onNotice,
            onProgress: (soFar) => display.show(mdStatus(soFar, Number(steps))),
          }),
        );
        print(result, flags.json, formatMd);
      },
    )
    .command(BACKUP)
    .command(CONVERT)
    .command(REPORT)
    .command(SUBMIT)
    .command(COARSE_GRAIN)
    .command(THERMODYNAMIC_FORCE)
    .command(SOLVATE)
    .command(MELT)
    .command(MINIMIZE);
  return withWorkflow(program)
    .command(INFO)
    .command(SELFTEST)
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
