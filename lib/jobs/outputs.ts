// Checks of the files that a job will write, made before it starts work or touches any of them.
import { accessSync, constants, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';

import { causeOf, OptionError } from '../support/errors.js';
import type { Inputs } from './load.js';

/** The same for all names of one file, links included, and whether it exists yet or not. */
function identityOf(file: string): string {
  try {
    const found = statSync(file, { bigint: true, throwIfNoEntry: false });
    return found ? `${found.dev}:${found.ino}` : join(realpathSync(dirname(file)), basename(file));
  } catch {
    return resolve(file);
  }
}

export function refuseInput(option: string, file: string, { setupFile, files }: Inputs): void {
  const identity = identityOf(file);
  if (setupFile !== undefined && identityOf(setupFile) === identity)
    throw new OptionError(option, 'it is the setup file itself');
  if (files.some((input) => identityOf(input) === identity))
    throw new OptionError(option, `the setup reads ${file}. Choose another name.`);
}

export function refuseSame(option: string, output: string, input: string): void {
  if (identityOf(output) === identityOf(input))
    throw new OptionError(option, `${input} is also the input. Choose another name.`);
}

/** Returns whether the file exists. */
function checkWritable(option: string, file: string): boolean {
  try {
    const found = statSync(file, { throwIfNoEntry: false });
    if (found?.isDirectory()) throw new Error('it is a folder');
    if (found && !found.isFile()) throw new Error('it is not a regular file');
    if (found) accessSync(file, constants.W_OK);
    accessSync(dirname(file), constants.W_OK);
    return found !== undefined;
  } catch (error) {
    throw new OptionError(option, `cannot write ${file}: ${causeOf(error)}`);
  }
}

/** @param outputs each file with the option that names it */
export function checkOutputs(
  outputs: readonly (readonly [option: string, file: string])[],
  inputs: Inputs,
  force: boolean | undefined,
): void {
  const taken = new Set<string>();
  for (const [option, file] of outputs) {
    if (file === '') throw new OptionError(option, 'the name of the file is empty');
    refuseInput(option, file, inputs);
    if (taken.has(identityOf(file))) throw new OptionError(option, `${file} is named twice`);
    taken.add(identityOf(file));
    if (checkWritable(option, file) && !force)
      throw new OptionError(option, `${file} exists. Overwrite it with --force.`);
  }
}
