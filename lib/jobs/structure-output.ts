import { access, constants, stat } from 'node:fs/promises';
import { dirname } from 'node:path';

import { structureFormatOf } from '../formats/structure-files.js';
import { causeOf, RarepathError } from '../support/errors.js';

/** Finds out before any work is done whether its result can and may be written. */
export async function checkStructureOutput(file: string, force: boolean): Promise<void> {
  structureFormatOf(file);
  try {
    await access(dirname(file), constants.W_OK);
  } catch (error) {
    throw new RarepathError(`cannot write ${file}: ${causeOf(error)}`);
  }
  const existing = await stat(file).catch(() => undefined);
  if (existing?.isDirectory()) throw new RarepathError(`cannot write ${file}: it is a folder`);
  if (existing && !force)
    throw new RarepathError(`${file} exists. Choose another name, or overwrite it with --force.`);
}
