// The steps of `run` as commands of their own, on the objects of a run file.
import type { Argv } from 'yargs';

import {
  append,
  bootstrapInit,
  type BootstrapOptions,
  compile,
  contents,
  equilibrate,
  exportPath,
  exportPathEnsembles,
  pathsampling,
  type PathsamplingOptions,
  visitAll,
} from '../index.js';
import { count } from './format.js';
import { formatContents, formatSamples, formatVisit } from './format-objects.js';
import { formatEquilibration } from './format-run.js';
import { interruptible, onNotice, PLATFORM, print, repeated, SETUP, value } from './parts.js';
import { EXTERNAL, MODULE, sample, SAMPLING_FLAGS, SEED } from './sampling-flags.js';

const FILE = { type: 'string', demandOption: true, describe: 'A run file' } as const;
const OUTPUT = {
  output: { ...value('The file to write'), alias: ['o', 'output-file'], demandOption: true },
  force: { type: 'boolean', describe: 'Overwrite it if it exists' },
} as const;
const SCHEME = { ...value('The move scheme, by name or index'), alias: 'm' };
export const START_FLAGS = {
  engine: { ...value('The engine, by name or index'), alias: 'e' },
  'init-frame': {
    ...value('The frame to start from: a tag, an index, a file or FILE:KEY'),
    alias: 'f',
  },
  module: MODULE,
  external: EXTERNAL,
  platform: PLATFORM,
};
const PATH_FLAGS = {
  ...OUTPUT,
  scheme: SCHEME,
  'init-conds': {
    ...repeated('A sample set or a trajectory: a tag, an index, a file or FILE:KEY'),
    alias: 't',
  },
  strategy: repeated('How to take first paths: get, split, extend-complex or extend-minimal'),
  module: MODULE,
  external: EXTERNAL,
  seed: SEED,
};

function pathOptions(flags: {
  output: string;
  force?: boolean;
  scheme?: string;
  initConds?: string[];
  strategy?: string[];
  module?: string[];
  external?: string;
  seed?: string;
}): PathsamplingOptions {
  const { output, force, scheme, initConds, module: modules, external, seed } = flags;
  const strategies = flags.strategy as PathsamplingOptions['strategies'];
  return { output, force, scheme, initConds, strategies, modules, external, seed, onNotice };
}

type SearchOptions = Omit<BootstrapOptions, 'scheme'>;

/** Runs a search for first paths, with the options that all of them take. */
function search<Result>(
  flags: Pick<
    SearchOptions,
    'output' | 'force' | 'engine' | 'initFrame' | 'seed' | 'external' | 'platform'
  > & { module?: string[] },
  job: (options: SearchOptions) => Promise<Result>,
): Promise<Result> {
  const { output, force, engine, initFrame, seed, module: modules, external, platform } = flags;
  const options = { output, force, engine, initFrame, seed, modules, external, platform };
  return interruptible((signal, display) =>
    job({ ...options, signal, onNotice, onProgress: (text) => display.show({ text, done: 0 }) }),
  );
}

export function withWorkflow(
  program: Argv<{ json: boolean | undefined }>,
): Argv<{ json: boolean | undefined }> {
  return program
    .command(
      'compile <setup>',
      'Save the objects of a setup in a file, for the commands below',
      (command) => command.positional('setup', SETUP).options(OUTPUT),
      async ({ setup, output, force, json }) =>
        print(await compile(setup, { output, force, onNotice }), json, (result) =>
          formatContents(result),
        ),
    )
    .command(
      'contents <file>',
      'List the objects and tags of a file',
      (command) =>
        command
          .positional('file', FILE)
          .options({ table: value('List every object of one store, or "tags"') }),
      async ({ file, table, json }) =>
        print(await contents(file), json, (result) => formatContents(result, table)),
    )
    .command(
      'append <file>',
      'Copy objects and tags into another file',
      (command) =>
        command.positional('file', FILE).options({
          append: {
            ...value('The file to add to; it is made if need be'),
            alias: ['a', 'append-file'],
            demandOption: true,
          },
          engine: { ...repeated('An engine, by name or index'), alias: 'e' },
          cv: repeated('A CV, by name'),
          volume: repeated('A volume, by name'),
          network: repeated('A network, by name or index'),
          scheme: { ...repeated('A move scheme, by name or index'), alias: 'm' },
          tag: repeated('A tag'),
          'save-tag': value('The name that the one tag gets there'),
          'save-name': value('The name that the one object gets there'),
        }),
      async (flags) => {
        const { file, engine, cv, volume, network, scheme, tag, saveTag, saveName } = flags;
        const options = {
          append: flags.append,
          engine,
          cv,
          volume,
          network,
          scheme,
          tag,
          saveTag,
          saveName,
        };
        print(await append(file, options), flags.json, (result) => formatContents(result));
      },
    )
    .command(
      'visit-all <file>',
      'Run an engine until it has been in every state',
      (command) =>
        command.positional('file', FILE).options({
          ...OUTPUT,
          state: { ...repeated('A volume to visit, by name'), alias: 's', demandOption: true },
          ...START_FLAGS,
          'max-frames': value('Give up after so many frames [default: never]'),
          seed: SEED,
        }),
      async (flags) => {
        const { file, state, maxFrames } = flags;
        const result = await search(flags, (options) =>
          visitAll(file, { ...options, state, maxFrames }),
        );
        print(result, flags.json, formatVisit);
      },
    )
    .command(
      'bootstrap-init <file>',
      'Climb the interfaces from one frame, to a path for every ensemble',
      (command) =>
        command
          .positional('file', FILE)
          .options({ ...OUTPUT, scheme: SCHEME, ...START_FLAGS, seed: SEED }),
      async (flags) => {
        const { file, scheme } = flags;
        const result = await search(flags, (options) =>
          bootstrapInit(file, { ...options, scheme }),
        );
        print(result, flags.json, formatSamples);
      },
    )
    .command(
      'equilibrate <file>',
      'Sample until no frame of the first paths is left',
      (command) =>
        command.positional('file', FILE).options({
          ...PATH_FLAGS,
          multiplier: value('Make so many times the steps that this takes [default: 1]'),
          'extra-steps': value('And then so many more [default: 0]'),
          platform: PLATFORM,
          'max-time': SAMPLING_FLAGS['max-time'],
          'checkpoint-every': SAMPLING_FLAGS['checkpoint-every'],
        }),
      (flags) => {
        const { file, multiplier, extraSteps } = flags;
        return sample(
          flags,
          ({ maxTime, checkpointEvery, platform, signal, onProgress }) =>
            equilibrate(file, {
              ...pathOptions(flags),
              multiplier,
              extraSteps,
              maxTime,
              checkpointEvery,
              platform,
              signal,
              onProgress,
            }),
          formatEquilibration,
        );
      },
    )
    .command(
      'pathsampling <file>',
      'Sample with a stored scheme from stored paths, and print the rates',
      (command) =>
        command.positional('file', FILE).options({
          ...PATH_FLAGS,
          ...SAMPLING_FLAGS,
          steps: { ...SAMPLING_FLAGS.steps, alias: ['n', 'nsteps'] },
        }),
      (flags) =>
        sample(flags, (options) => pathsampling(flags.file, { ...options, ...pathOptions(flags) })),
    )
    .command(
      'export <file>',
      'Write a stored path as DCD, XYZ, PDB or GRO, or the path ensembles for PyRETIS',
      (command) =>
        command.positional('file', FILE).options({
          ...OUTPUT,
          path: { ...value('A tag, or the index of a trajectory'), alias: ['t', 'tag'] },
          ensemble: value('For a sample set: the ensemble whose path to take'),
          wrap: {
            type: 'boolean',
            describe: 'Write whole molecules inside the box [default: true]',
          },
          pathensemble: {
            type: 'boolean',
            describe: "Write PyRETIS's 000/pathensemble.txt and so on, into the folder of -o",
            conflicts: ['path', 'ensemble', 'wrap'],
          },
        }),
      async ({ file, output, force, path, ensemble, wrap, pathensemble, json }) =>
        pathensemble
          ? print(
              await exportPathEnsembles(file, { output, force }),
              json,
              ({ files, cycles }) =>
                `Wrote ${count(cycles)} cycles of ${files.length} ensemble(s) into ${output}.`,
            )
          : print(
              await exportPath(file, { output, force, path, ensemble, wrap, onNotice }),
              json,
              ({ frames }) => `Wrote ${count(frames)} frame(s) to ${output}.`,
            ),
    );
}
