import { createHash, type Hash } from 'node:crypto';
import * as fs from 'node:fs';

import { codeOf, RarepathError } from '../support/errors.js';
import { readAt, writeAt } from '../support/files.js';
import { type ChangedPages, ENTRY_HEAD, entryAt } from './changed-pages.js';
import { syncFolderOf } from './file-handle.js';

const DIGEST_SIZE = 32;
const BYTES_PER_READ = 2 ** 20;

/**
 * The pages of one commit, in a file: a digest, and then entries, of which a later one replaces an
 * earlier one at the same offset. The digest covers the stamp, so a journal fits just one commit of one run.
 */
export class Journal {
  /** By the offset of a page: where its entry is. */
  private readonly entries = new Map<number, { at: number; length: number }>();
  private readonly hash: Hash;
  private end = DIGEST_SIZE;

  private constructor(
    private readonly file: string,
    private readonly descriptor: number,
    stamp: Buffer,
  ) {
    this.hash = createHash('sha256').update(stamp);
  }

  static create(file: string, stamp: Buffer): Journal {
    fs.rmSync(file, { force: true }); // a reader may still have an earlier one open
    return new Journal(file, fs.openSync(file, 'w+'), stamp);
  }

  /** Undefined if the journal is missing, torn, or from another commit. */
  static open(file: string, stamp: Buffer): Journal | undefined {
    let journal: Journal;
    try {
      journal = new Journal(file, fs.openSync(file, 'r'), stamp);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }
    let isWhole = false;
    try {
      isWhole = journal.scan();
    } finally {
      if (!isWhole) journal.close();
    }
    return isWhole ? journal : undefined;
  }

  add({ bytes, entries }: ChangedPages): void {
    this.hash.update(bytes);
    writeAt(this.descriptor, bytes, this.end);
    for (const { offset, at, length } of entries.values())
      this.entries.set(offset, { at: this.end + at, length });
    this.end += bytes.length;
  }

  /** Makes it whole and durable. Nothing may be added afterwards. */
  seal(): void {
    writeAt(this.descriptor, this.hash.digest(), 0);
    fs.fsyncSync(this.descriptor);
    syncFolderOf(this.file);
  }

  page(offset: number): Buffer | undefined {
    const entry = this.entries.get(offset);
    return entry && this.bytesAt(entry.at, entry.length);
  }

  /** All entries in turn, with those of adjacent pages joined. Each is good until the next. */
  *stretches(): Generator<[offset: number, bytes: Buffer]> {
    const buffer = Buffer.allocUnsafe(Math.min(BYTES_PER_READ, this.end));
    for (let position = DIGEST_SIZE; position < this.end;) {
      const piece = buffer.subarray(0, this.end - position);
      readAt(this.descriptor, piece, position);
      // The pages move up over their heads, to the start of the buffer.
      let [next, first, joined] = [0, 0, 0];
      while (next + ENTRY_HEAD <= piece.length) {
        const { offset, at, length } = entryAt(piece, next);
        if (at + length > piece.length) break;
        if (offset !== first + joined) {
          if (joined > 0) yield [first, piece.subarray(0, joined)];
          [first, joined] = [offset, 0];
        }
        piece.copyWithin(joined, at, (next = at + length));
        joined += length;
      }
      if (next === 0) throw new RarepathError(`${this.file} is damaged`);
      yield [first, piece.subarray(0, joined)];
      position += next;
    }
  }

  close(): void {
    fs.closeSync(this.descriptor);
  }

  /** Returns whether the digest fits, and then knows the entries. */
  private scan(): boolean {
    const { size } = fs.fstatSync(this.descriptor);
    for (let at = DIGEST_SIZE; at < size; at += BYTES_PER_READ)
      this.hash.update(this.bytesAt(at, Math.min(BYTES_PER_READ, size - at)));
    if (!this.hash.digest().equals(this.bytesAt(0, DIGEST_SIZE))) return false;
    while (this.end < size) {
      const { offset, length } = entryAt(this.bytesAt(this.end, ENTRY_HEAD), 0);
      this.entries.set(offset, { at: this.end + ENTRY_HEAD, length });
      this.end += ENTRY_HEAD + length;
    }
    return true;
  }

  private bytesAt(position: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    readAt(this.descriptor, bytes, position);
    return bytes;
  }
}
