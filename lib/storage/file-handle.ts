import * as fs from 'node:fs';
import { dirname, resolve } from 'node:path';

import { addon } from '../engines/addon.js';
import { codeOf, RarepathError } from '../support/errors.js';
import { readAt, writeAt } from '../support/files.js';
import { leadsTo, LockFile } from './lock-file.js';

/** `salvage` reads a damaged file as if it ended before the damage. */
export type Access = 'read' | 'salvage' | 'write' | 'create' | 'overwrite';

export function isReadOnly(access: Access): boolean {
  return access === 'read' || access === 'salvage';
}

/** Where a new run file is until it takes its name. It lies beside the file that a link leads to. */
export function draftOf(path: string): string {
  const isLink = fs.existsSync(path) && fs.lstatSync(path).isSymbolicLink();
  return `${isLink ? fs.realpathSync(path) : path}-draft`;
}

/** Makes a new name in a folder durable. Some network file systems refuse, and do it unasked. */
export function syncFolderOf(file: string): void {
  let folder: number | undefined;
  try {
    folder = fs.openSync(dirname(file), 'r');
    fs.fsyncSync(folder);
  } catch (error) {
    if (!['EINVAL', 'ENOTSUP', 'EACCES'].includes(codeOf(error) ?? '')) throw error;
  } finally {
    if (folder !== undefined) fs.closeSync(folder);
  }
}

/**
 * An open file, locked unless it is only read. A new one is a draft under another name until `publish`,
 * so that a kill never leaves half a file, nor takes the old one before the new one is worth having.
 */
export class FileHandle {
  readonly descriptor: number;
  /** False on a file system that has no locks. */
  locked = false;
  isDraft = false;
  /** The name that it has or will get: absolute, and with symbolic links resolved. */
  private readonly target: string;
  private lockFile: LockFile | undefined;
  private readonly descriptors: number[] = [];

  constructor(
    readonly path: string,
    access: Access,
  ) {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) throw new RarepathError(`${path} is not a regular file`);
    this.target = existing ? fs.realpathSync(path) : resolve(path);
    try {
      if (access === 'create' || access === 'overwrite') this.descriptor = this.openDraft(access);
      else this.descriptor = this.open(this.target, access === 'write' ? 'write' : 'read');
      if (access === 'write') this.takeLockFile();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** Where it is now. */
  get realPath(): string {
    return this.isDraft ? `${this.target}-draft` : this.target;
  }

  /** Whether `publish` would replace a file. */
  get wouldReplace(): boolean {
    return this.isDraft && fs.existsSync(this.target);
  }

  /** Whether it was deleted, moved or replaced since it was opened. */
  get hasLostName(): boolean {
    return !leadsTo(this.realPath, this.descriptor);
  }

  /** Gives a draft its name. */
  publish(): void {
    if (!this.isDraft) return;
    fs.renameSync(this.realPath, this.target);
    this.isDraft = false;
    syncFolderOf(this.target);
    this.releaseReplaced();
  }

  /**
   * For a file that has lost its name: an empty draft to take its place. It is meant for the same name,
   * or for the first free one like it if another file or writer has that now.
   */
  successor(): FileHandle {
    this.releaseLockFile();
    this.releaseReplaced();
    fs.mkdirSync(dirname(this.target), { recursive: true });
    for (let tries = 0; ; tries++) {
      const suffix = tries === 0 ? '' : `-rescued${tries === 1 ? '' : `-${tries}`}`;
      const renamed = (path: string): string => path.replace(/(\.h5)?$/i, `${suffix}$1`);
      const target = renamed(this.target);
      if (fs.existsSync(`${target}-draft`)) continue;
      const path = resolve(this.path) === this.target ? renamed(this.path) : target;
      try {
        return new FileHandle(path, this.wouldReplace && tries === 0 ? 'overwrite' : 'create');
      } catch (error) {
        if (!(error instanceof RarepathError)) throw error;
      }
    }
  }

  read(target: Uint8Array, position: number): number {
    return readAt(this.descriptor, target, position);
  }

  write(source: Uint8Array, position: number): void {
    writeAt(this.descriptor, source, position);
  }

  remove(): void {
    if (!this.hasLostName) fs.rmSync(this.realPath);
  }

  close(): void {
    for (const descriptor of this.descriptors.splice(0)) fs.closeSync(descriptor);
    this.releaseLockFile();
  }

  /** The lock file comes first: it lets only one run at a time look whether the name is free. */
  private openDraft(access: 'create' | 'overwrite'): number {
    this.takeLockFile();
    if (fs.existsSync(this.target)) {
      if (access === 'create') {
        throw new RarepathError(
          `${this.path} exists. Continue it with "resume", choose another name, or overwrite it with --force.`,
        );
      }
      this.open(this.target, 'write');
    }
    this.isDraft = true;
    const descriptor = this.open(this.realPath, 'create');
    fs.ftruncateSync(descriptor, 0);
    return descriptor;
  }

  /** A writer marks the file itself too, for writers that reach it by another name or know no lock file. */
  private open(path: string, access: 'read' | 'write' | 'create'): number {
    const { O_RDONLY, O_RDWR, O_CREAT } = fs.constants;
    const descriptor = fs.openSync(
      path,
      { read: O_RDONLY, write: O_RDWR, create: O_RDWR | O_CREAT }[access],
    );
    this.descriptors.unshift(descriptor);
    const lock = access === 'read' ? undefined : addon().markFile(descriptor);
    if (lock === 'busy') throw this.busy(access === 'create' ? draftOf(this.path) : this.path);
    this.locked = lock === 'locked';
    return descriptor;
  }

  private takeLockFile(): void {
    const lockFile = LockFile.take(this.target);
    if (lockFile === 'busy') throw this.busy(this.path);
    this.lockFile = lockFile;
  }

  /** A draft holds the file that it is to replace, so that no run goes on in that. */
  private releaseReplaced(): void {
    for (const replaced of this.descriptors.splice(1)) fs.closeSync(replaced);
  }

  private releaseLockFile(): void {
    this.lockFile?.release();
    this.lockFile = undefined;
  }

  private busy(path: string): RarepathError {
    return new RarepathError(`${path} is being written by another run. Stop that one first.`);
  }
}
