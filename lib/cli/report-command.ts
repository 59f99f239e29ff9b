import type { CommandModule, InferredOptionTypes } from 'yargs';

import { report } from '../index.js';
import { print, repeated, RUN_FILES, value } from './parts.js';
import { MODULE } from './sampling-flags.js';

const FLAGS = {
  output: { ...value('The page to write [default: the first run file, with .html]'), alias: 'o' },
  force: { type: 'boolean', describe: 'Overwrite it even if it is no earlier report' },
  figures: value('A folder for every figure as SVG and CSV'),
  cv: repeated('A CV to draw along and, with others, in pairs'),
  replica: value('The replica whose path tree is drawn'),
  module: MODULE,
} as const;

interface Common {
  json: boolean | undefined;
}

export const REPORT: CommandModule<
  Common,
  Common & InferredOptionTypes<typeof FLAGS> & { files: string[] }
> = {
  command: 'report <files..>',
  describe: 'Write a page with the verdict on a run, and its figures',
  builder: (command) => command.positional('files', RUN_FILES).options(FLAGS),
  handler: async ({ files, force, figures, cv: cvs, replica, module: modules, json, ...flags }) => {
    const output = flags.output ?? `${files[0].replace(/\.(h5|hdf5)$/i, '')}.html`;
    const made = await report(files, { output, force, figures, cvs, replica, modules });
    const { verdict, notes, result } = made;
    print(
      {
        output,
        verdict,
        warnings: result.warnings,
        notes,
        figures: made.figures.map(({ id }) => id),
      },
      json,
      () =>
        [
          verdict.text,
          ...result.warnings.map((warning) => `Warning: ${warning}`),
          `Wrote ${output}${figures === undefined ? '' : `, and ${made.figures.length} figure(s) to ${figures}`}.`,
        ].join('\n'),
    );
  },
};
