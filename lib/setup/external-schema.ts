import { z } from 'zod';

import { moduleShape } from './code-schema.js';
import { duration } from './options.js';
import { expecting, file, list, mapping, named, oneOf, text, whole } from './schema-parts.js';

/** `system` of a stored setup, with the setup that the caller has named for its program. */
export interface NamedAgain {
  readonly namedIn: unknown;
  readonly stored: unknown;
}

const word = z.union([text, z.number().transform(String)], expecting('a word'));
const command = (usual: string): z.ZodType<string[], (string | number)[] | undefined> =>
  z
    .array(word, expecting(`a list of words, such as [mpirun, -np, 4, ${usual}]`))
    .min(1)
    .default([usual])
    .describe('The words that start it. No shell reads them.');

const common = {
  structure: file.optional().describe('A PDB, GRO or XYZ file with the names of the atoms.'),
  files: list(file).default([]).describe('Further files that must not change during a run.'),
  timeout: duration.default(600).describe('The longest wait for a frame.'),
  scratch: file.optional().describe('Where its scratch folders go; TMPDIR unless given.'),
};

export const programSchema = oneOf('program', [
  mapping({
    program: z.literal('lammps'),
    input: file.describe('Sets up the atoms and their forces, and runs nothing.'),
    command: command('lmp'),
    ...common,
  }),
  mapping({
    program: z.literal('gromacs'),
    topology: file.describe('A .top file.'),
    parameters: file.describe('An .mdp file with the cutoffs and the constraints.'),
    index: file.optional().describe('An .ndx file.'),
    maxWarnings: whole(0).default(0).describe('Of grompp.'),
    mdrun: list(word).default([]).describe('Further words for mdrun.'),
    command: command('gmx'),
    ...common,
    structure: file.describe('A GRO or PDB file.'),
  }),
  mapping({
    program: z.literal('custom'),
    ...moduleShape,
    module: file.describe('A JavaScript module, relative to the setup file.'),
    options: named(z.unknown()).default({}).describe('Plain data for its function.'),
    ...common,
  }),
]);

export const externalSchema = z
  .union([
    programSchema,
    z.custom<NamedAgain>(
      (value) => typeof value === 'object' && value !== null && 'namedIn' in value,
    ),
  ])
  .describe('A program that has the atoms and the forces, in place of all else in "system".');
