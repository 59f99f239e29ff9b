import { closeSync, ftruncateSync, openSync, rmSync } from 'node:fs';

import { causeOf, codeOf, RarepathError } from '../support/errors.js';
import { writeAt } from '../support/files.js';

/** How a file is made of records, such as frames or rows. */
export interface RecordFormat<Entry> {
  /** It is written again as the file grows, and so must keep its length. */
  header?(records: number): Buffer;
  /** Its bytes, in any number of pieces. `index` counts from 0. */
  record(entry: Entry, index: number): Buffer[];
  readonly trailer?: string;
}

const BUFFER_BYTES = 2 ** 20;

/**
 * A file that grows by whole records, and is valid after each `flush`. A write that fails is undone.
 * Nothing on disk is touched before the first `flush`.
 */
export class RecordFile<Entry> {
  private descriptor: number | undefined;
  private pending: Buffer[][] = [];
  private pendingBytes = 0;
  /** The records on disk, and where they end. */
  private records = 0;
  private end: number;
  private readonly trailer: Buffer;

  constructor(
    private readonly path: string,
    private readonly format: RecordFormat<Entry>,
    private readonly overwrite: boolean,
  ) {
    this.end = format.header?.(0).length ?? 0;
    this.trailer = Buffer.from(format.trailer ?? '');
  }

  append(entry: Entry): void {
    if (this.pendingBytes >= BUFFER_BYTES) this.flush();
    try {
      const record = this.format.record(entry, this.records + this.pending.length);
      this.pending.push(record);
      for (const piece of record) this.pendingBytes += piece.length;
    } catch (error) {
      throw error instanceof RarepathError ? this.failure(error) : error;
    }
  }

  flush(): void {
    const { pending: batch, pendingBytes: size } = this;
    if (batch.length === 0) return;
    [this.pending, this.pendingBytes] = [[], 0];
    const pieces = [...batch.flat(), this.trailer];
    try {
      const descriptor = (this.descriptor ??= openSync(this.path, this.overwrite ? 'w' : 'wx'));
      let position = this.end;
      // Small records go out in one call, and large ones without a copy.
      for (const piece of size < 2 * BUFFER_BYTES ? [Buffer.concat(pieces)] : pieces) {
        writeAt(descriptor, piece, position);
        position += piece.length;
      }
      if (this.format.header)
        writeAt(descriptor, this.format.header(this.records + batch.length), 0);
    } catch (error) {
      this.undo();
      throw this.failure(error);
    }
    this.records += batch.length;
    this.end += size;
  }

  /** Drops what is not flushed. */
  close(): void {
    const { descriptor } = this;
    [this.descriptor, this.pending] = [undefined, []];
    try {
      // A network file system may report a full disk only now.
      if (descriptor !== undefined) closeSync(descriptor);
    } catch (error) {
      throw this.failure(error);
    }
  }

  private undo(): void {
    if (this.descriptor === undefined) return;
    try {
      if (this.records === 0) return rmSync(this.path);
      ftruncateSync(this.descriptor, this.end);
      writeAt(this.descriptor, this.trailer, this.end);
    } catch {
      // The error that led here is the one to report.
    }
  }

  private failure(error: unknown): RarepathError {
    const cause = codeOf(error) === 'EEXIST' ? 'it exists' : causeOf(error);
    return new RarepathError(`cannot write ${this.path}: ${cause}`);
  }
}
