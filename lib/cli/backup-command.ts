import type { CommandModule, InferredOptionTypes } from 'yargs';

import { backup } from '../index.js';
import { count } from './format.js';
import { onNotice, print, value } from './parts.js';

const FLAGS = {
  output: { ...value('The file to write'), alias: 'o', demandOption: true },
  force: { type: 'boolean', describe: 'Overwrite it if it exists, once the copy is whole' },
  salvage: { type: 'boolean', describe: 'Of a damaged file, copy what precedes the damage' },
} as const;

interface Common {
  json: boolean | undefined;
}

export const BACKUP: CommandModule<
  Common,
  Common & InferredOptionTypes<typeof FLAGS> & { file: string }
> = {
  command: 'backup <file>',
  describe: 'Copy a run file safely, even while its run goes on',
  builder: (command) =>
    command
      .positional('file', { type: 'string', demandOption: true, describe: 'A run file' })
      .options(FLAGS),
  handler: async ({ file, output, force, salvage, json }) =>
    print(await backup(file, { output, force, salvage, onNotice }), json, ({ steps, warnings }) =>
      [
        `Wrote ${output}, with ${count(steps)} step(s).`,
        ...warnings.map((warning) => `Warning: ${warning}`),
      ].join('\n'),
    ),
};
