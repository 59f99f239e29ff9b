import * as fs from 'node:fs';

import { addon } from '../engines/addon.js';
import { codeOf } from '../support/errors.js';

/** Whether a name still leads to the file that is open. */
export function leadsTo(path: string, descriptor: number): boolean {
  const named = fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  const open = fs.fstatSync(descriptor, { bigint: true });
  return named?.dev === open.dev && named.ino === open.ino;
}

/**
 * An empty file beside a run file, on which its writer holds an exclusive lock. The run file cannot
 * carry that lock: NFS turns the flock of an h5py reader into a lock on all its bytes, and the two would
 * collide. Only the lock counts, so a file that a kill leaves behind is in nobody's way.
 */
export class LockFile {
  private constructor(
    private readonly path: string,
    private readonly descriptor: number,
  ) {}

  /** Undefined if it may not be opened, as when another user has left it in a shared folder. */
  static take(runFile: string): LockFile | 'busy' | undefined {
    const path = `${runFile}-lock`;
    for (;;) {
      let descriptor: number;
      try {
        descriptor = fs.openSync(path, fs.constants.O_RDWR | fs.constants.O_CREAT);
      } catch (error) {
        if (codeOf(error) === 'EACCES') return undefined;
        throw error;
      }
      const isBusy = addon().lockFile(descriptor) === 'busy';
      // Its last holder may have deleted it between the opening and the locking.
      if (!isBusy && leadsTo(path, descriptor)) return new LockFile(path, descriptor);
      fs.closeSync(descriptor);
      if (isBusy) return 'busy';
    }
  }

  release(): void {
    try {
      if (leadsTo(this.path, this.descriptor)) fs.rmSync(this.path);
    } catch {
      // One that stays does no harm.
    }
    fs.closeSync(this.descriptor);
  }
}
