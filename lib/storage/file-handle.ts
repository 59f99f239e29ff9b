import * as fs from 'node:fs';
import { dirname } from 'node:path';

import { addon } from '../engines/addon.js';
import { codeOf, RarepathError } from '../support/errors.js';
import { readAt, writeAt } from '../support/files.js';

export type Access = 'read' | 'write' | 'create' | 'overwrite';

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
 * An open file, locked unless it is only read. A new one is made under another name until `publish`,
 * so that a kill never leaves half a file, nor takes the old one before the new one is whole.
 */
export class FileHandle {
  /** With symbolic links resolved. */
  readonly realPath: string;
  readonly descriptor: number;
  /** False on a file system that has no locks. */
  locked = false;
  private draft: string | undefined;
  private readonly descriptors: number[] = [];

  constructor(
    private readonly path: string,
    access: Access,
  ) {
    const existing = fs.statSync(path, { throwIfNoEntry: false });
    if (existing && !existing.isFile()) throw new RarepathError(`${path} is not a regular file`);
    this.realPath = existing ? fs.realpathSync(path) : path;
    try {
      if (access === 'read' || access === 'write') this.descriptor = this.open(path, access);
      else this.descriptor = this.openDraft(access);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  get isDraft(): boolean {
    return this.draft !== undefined;
  }

  /** Gives a new file its name. */
  publish(): void {
    if (this.draft === undefined) return;
    fs.renameSync(this.draft, this.realPath);
    this.draft = undefined;
    syncFolderOf(this.realPath);
    for (const replaced of this.descriptors.splice(1)) fs.closeSync(replaced);
  }

  read(target: Uint8Array, position: number): number {
    return readAt(this.descriptor, target, position);
  }

  write(source: Uint8Array, position: number): void {
    writeAt(this.descriptor, source, position);
  }

  close(): void {
    if (this.draft !== undefined) fs.rmSync(this.draft, { force: true });
    for (const descriptor of this.descriptors.splice(0)) fs.closeSync(descriptor);
  }

  /** The lock on the draft comes first: it lets only one run at a time look whether the name is free. */
  private openDraft(access: 'create' | 'overwrite'): number {
    const draft = `${this.realPath}-draft`;
    const descriptor = this.open(draft, 'create');
    this.draft = draft;
    if (fs.existsSync(this.realPath)) {
      if (access === 'create') {
        throw new RarepathError(
          `${this.path} exists. Continue it with "resume", choose another name, or overwrite it with --force.`,
        );
      }
      this.open(this.realPath, 'write');
    }
    fs.ftruncateSync(descriptor, 0);
    return descriptor;
  }

  private open(path: string, access: 'read' | 'write' | 'create'): number {
    const { O_RDONLY, O_RDWR, O_CREAT } = fs.constants;
    const descriptor = fs.openSync(
      path,
      { read: O_RDONLY, write: O_RDWR, create: O_RDWR | O_CREAT }[access],
    );
    this.descriptors.push(descriptor);
    const lock = access === 'read' ? undefined : addon().lockFile(descriptor);
    if (lock === 'busy') {
      throw new RarepathError(`${this.path} is being written by another run. Stop that one first.`);
    }
    this.locked = lock === 'locked';
    return descriptor;
  }
}
