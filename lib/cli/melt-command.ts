import type { CommandModule, InferredOptionTypes } from 'yargs';

import { describePlatform, melt, type MeltResult } from '../index.js';
import { count, duration, table } from './format.js';
import { interruptible, onNotice, PLATFORM, print, value } from './parts.js';

interface Common {
  json: boolean | undefined;
}

const FLAGS = {
  chains: { ...value('The number of chains'), demandOption: true },
  length: { ...value('The beads of a chain: a multiple of 25'), demandOption: true },
  output: {
    ...value('The structure to write: NAME.xyz, .gro or .pdb. Its setup is NAME.yaml'),
    alias: 'o',
    demandOption: true,
  },
  force: { type: 'boolean', describe: 'Overwrite them if they exist' },
  'blob-size': value('Beads in the coarsest blobs: 100, 50 or 25 [default: the most that fit]'),
  steps: value('Steps of plain dynamics at the end [default: 3000]'),
  seed: value('Makes the melt repeatable [default: random]'),
  threads: value('Threads for the forces [default: 1]'),
  platform: { ...PLATFORM, describe: 'Where to compute: auto, cpu or cuda [default: auto]' },
} as const;

function formatMelt(result: MeltResult): string {
  const { chains, length, side, structure, setup, seed, phases, internalDistances } = result;
  return [
    `Wrote ${count(chains)} chains of ${count(length)} beads to ${structure}, and their setup to ${setup}.`,
    `The box is ${side.toFixed(3)} σ wide, and the seed was ${seed}.`,
    ...table(
      phases.map(({ name, steps, seconds }) => [name, `${count(steps)} steps`, duration(seconds)]),
    ),
    'Mean-square internal distances',
    ...table([
      ['n (bonds)', 'R^2(n) / n (σ^2)'],
      ...internalDistances.map(({ separation: n, meanSquare, error }) => [
        count(n),
        `${(meanSquare / n).toFixed(3)} ± ${(error / n).toFixed(3)}`,
      ]),
    ]),
    describePlatform(result.platform),
  ].join('\n');
}

export const MELT: CommandModule<Common, Common & InferredOptionTypes<typeof FLAGS>> = {
  command: 'melt',
  describe: 'Make an equilibrated melt of bead-spring polymers',
  builder: (command) => command.options(FLAGS),
  handler: async ({
    chains,
    length,
    output,
    force,
    blobSize,
    steps,
    seed,
    threads,
    platform,
    json,
  }) => {
    const options = { chains, length, output, force, blobSize, steps, seed, threads, platform };
    const result = await interruptible((signal, display) =>
      melt({
        ...options,
        signal,
        onNotice,
        onProgress: ({ phase, step, steps: all }) =>
          display.show({
            text: `${phase} | ${count(step)} of ${count(all)} steps`,
            done: step / all,
          }),
      }),
    );
    print(result, json, formatMelt);
  },
};
