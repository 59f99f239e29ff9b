import { createHash, type Hash } from 'node:crypto';
import * as fs from 'node:fs';

import { codeOf } from '../support/errors.js';
import { readAt, syncFolderOf, writeAt } from './file-handle.js';

/** New contents for parts of a file, by offset. */
export type Pages = Map<number, Buffer>;

const ENTRY_HEAD = 12; // an offset of 8 bytes and a length of 4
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

  add(pages: Pages): void {
    const parts: Buffer[] = [];
    const start = this.end;
    for (const [offset, page] of pages) {
      const head = Buffer.alloc(ENTRY_HEAD);
      head.writeBigUInt64LE(BigInt(offset));
      head.writeUInt32LE(page.length, 8);
      parts.push(head, page);
      this.note(head);
    }
    const bytes = Buffer.concat(parts);
    this.hash.update(bytes);
    writeAt(this.descriptor, bytes, start);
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

  *pages(): Generator<[number, Buffer]> {
    for (const [offset, { at, length }] of this.entries) yield [offset, this.bytesAt(at, length)];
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
    while (this.end < size) this.note(this.bytesAt(this.end, ENTRY_HEAD));
    return true;
  }

  private note(head: Buffer): void {
    const entry = { at: this.end + ENTRY_HEAD, length: head.readUInt32LE(8) };
    this.entries.set(Number(head.readBigUInt64LE()), entry);
    this.end = entry.at + entry.length;
  }

  private bytesAt(position: number, length: number): Buffer {
    const bytes = Buffer.alloc(length);
    readAt(this.descriptor, bytes, position);
    return bytes;
  }
}
