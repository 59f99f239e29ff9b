import { existsSync } from 'node:fs';

import { draftOf } from '../storage/file-handle.js';
import { RunFile } from '../storage/run-file.js';
import { RarepathError } from '../support/errors.js';
import { stepsIn } from './damaged-files.js';

export interface NewFileOptions {
  readonly output: string;
  readonly force?: boolean;
  readonly onNotice?: (notice: string) => void;
}

/** None if it cannot be read, as when a kill came before its first checkpoint. */
async function stepsInDraft(draft: string): Promise<number> {
  const file = new RunFile(draft, 'read');
  try {
    return stepsIn(await file.contents());
  } catch (error) {
    if (error instanceof RarepathError) return 0;
    throw error;
  } finally {
    await file.close();
  }
}

/** A run file that is still to be created. It takes the place of an earlier draft, unless that was resumed. */
export async function newRunFile({ output, force, onNotice }: NewFileOptions): Promise<RunFile> {
  const draft = draftOf(output);
  const steps = existsSync(draft) ? await stepsInDraft(draft) : 0;
  if (steps > 0) {
    throw new RarepathError(
      `${draft}, where a new ${output} begins, holds a run of ${steps} step(s). Rename it or delete it.`,
    );
  }
  return new RunFile(output, force ? 'overwrite' : 'create', onNotice);
}
