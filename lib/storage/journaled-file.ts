import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';

import { RarepathError } from '../support/errors.js';
import { startOf } from '../support/files.js';
import { ChangedPages, PAGE_SIZE } from './changed-pages.js';
import { type Access, FileHandle } from './file-handle.js';
import { Journal } from './journal.js';

/** HDF5 looks for its signature at 0, 512, 1024 ..., and leaves the bytes before it alone. */
const STAMP_SIZE = 512;
const STAMP = /^rarepath run ([0-9a-f]{32}) sequence (\d+)\n/;

/** By its first bytes, whatever its name. */
export function isRunFile(path: string): boolean {
  return STAMP.test(startOf(path, STAMP_SIZE).toString('latin1'));
}

/** A checkpoint of a live run overtook this reader, which must open the file again. */
export class Overtaken extends Error {}

/**
 * The bytes under HDF5, with atomic commits. docs/run-file.md gives the protocol.
 *
 * Writes beyond the committed size go straight to disk, since nothing committed refers to them. Writes
 * within it wait in memory or in a journal, and are put in place at the commit. A stamp at the start
 * of the file holds a sequence number, which is odd for just as long as they are being put in place.
 */
export class JournaledFile {
  id = '';
  /** Without the stamp, as are all offsets. */
  size = 0;
  readonly handle: FileHandle;
  private sequence = 0;
  private committedSize = 0;
  /** Changed pages that the journal does not have yet. */
  private readonly pages = new ChangedPages();
  private journal: Journal | undefined;
  private readonly journalPath: string;

  constructor(
    readonly path: string,
    private readonly access: Access,
  ) {
    this.handle = new FileHandle(path, access);
    this.journalPath = `${this.handle.realPath}-journal`;
    try {
      if (access === 'read' || access === 'write') this.recover();
      else this.id = randomBytes(16).toString('hex');
    } catch (error) {
      this.close();
      throw error;
    }
  }

  read(target: Uint8Array, position: number): number {
    const length = Math.max(0, Math.min(target.length, this.size - position));
    target.fill(0, this.handle.read(target.subarray(0, length), STAMP_SIZE + position), length);
    for (let start = pageOf(position); start < position + length; start += PAGE_SIZE) {
      const page = this.pages.get(start) ?? this.journal?.page(start);
      const from = Math.max(0, position - start);
      if (page && from < page.length) page.copy(target, start + from - position, from);
    }
    return length;
  }

  write(source: Uint8Array, position: number): void {
    const guarded = Math.max(0, Math.min(source.length, this.committedSize - position));
    for (let done = 0; done < guarded;) {
      const start = pageOf(position + done);
      const within = position + done - start;
      const isCovered = within === 0 && guarded - done >= PAGE_SIZE;
      const page =
        this.pages.get(start) ??
        (isCovered ? this.pages.add(start, PAGE_SIZE) : this.loadPage(start));
      const length = Math.min(guarded - done, page.length - within);
      page.set(source.subarray(done, done + length), within);
      done += length;
      if (this.pages.isFull) this.journalPages();
    }
    this.handle.write(source.subarray(guarded), STAMP_SIZE + position + guarded);
    this.size = Math.max(this.size, position + source.length);
  }

  resize(size: number): void {
    fs.ftruncateSync(this.handle.descriptor, STAMP_SIZE + Math.max(size, this.committedSize));
    this.size = size;
  }

  /** Makes all writes since the last commit durable, or none. Its cost does not grow with the file. */
  commit(): void {
    fs.fsyncSync(this.handle.descriptor);
    if (this.pages.entries.size > 0 || this.journal) {
      const journal = this.journalPages();
      journal.seal();
      this.advanceTo(this.sequence + 1);
      this.putInPlace(journal);
    } else {
      this.advanceTo(this.sequence + 2);
    }
    this.committedSize = this.size;
    this.handle.publish();
  }

  /** Gives back the room of what was never committed. A commit under way keeps its journal. */
  abandon(): void {
    if (this.sequence % 2 === 1 || this.sequence === 0) return;
    fs.rmSync(this.journalPath, { force: true });
    fs.ftruncateSync(this.handle.descriptor, STAMP_SIZE + this.committedSize);
  }

  /** It tells each commit of each file from all others, and starts with `id`. */
  get stamp(): string {
    return `${this.id} ${this.sequence}.`;
  }

  /** If so, what a reader has read since it last asked may mix two commits. */
  isOvertaken(): boolean {
    return this.access === 'read' && !this.readStamp().equals(this.stampFor(this.sequence));
  }

  close(): void {
    this.closeJournal();
    this.handle.close();
  }

  /** Finds the last commit. Only a writer, which holds the lock, changes the disk to do so. */
  private recover(): void {
    const stamp = this.readStamp();
    const [, id, sequence] = STAMP.exec(stamp.toString('latin1')) ?? [];
    if (!id) throw new RarepathError(`${this.path} is not a rarepath run file`);
    this.id = id;
    this.sequence = Number(sequence);
    this.size = fs.fstatSync(this.handle.descriptor).size - STAMP_SIZE;
    if (this.sequence % 2 === 1) {
      this.journal = Journal.open(this.journalPath, stamp);
      if (this.isOvertaken()) throw new Overtaken();
      if (!this.journal) {
        throw new RarepathError(
          `${this.path} was stopped in the middle of a checkpoint, and cannot be read without the journal that was beside it. Put that back as ${this.journalPath}.`,
        );
      }
      if (this.access === 'write') this.putInPlace(this.journal);
    }
    const end = this.endOfHdf5();
    if (this.isOvertaken()) throw new Overtaken();
    if (end > this.size) throw new RarepathError(`${this.path} is cut short. Was it copied whole?`);
    this.size = this.committedSize = end;
    if (this.access === 'write') this.abandon();
  }

  /** From the superblock (HDF5 file format, section II.A). What lies beyond was never committed. */
  private endOfHdf5(): number {
    const superblock = Buffer.alloc(64);
    if (this.read(superblock, 0) < superblock.length) return Infinity;
    const base = [24, 28].at(superblock[8]) ?? 12;
    return Number(superblock.readBigUInt64LE(base + 16) - superblock.readBigUInt64LE(base));
  }

  /** Until the stamp is odd, a journal counts for nothing, so it may be filled ahead of the commit. */
  private journalPages(): Journal {
    this.journal ??= Journal.create(this.journalPath, this.stampFor(this.sequence + 1));
    this.journal.add(this.pages);
    this.pages.clear();
    return this.journal;
  }

  private putInPlace(journal: Journal): void {
    for (const [start, bytes] of journal.stretches()) this.handle.write(bytes, STAMP_SIZE + start);
    fs.fsyncSync(this.handle.descriptor);
    this.advanceTo(this.sequence + 1);
    this.closeJournal();
    fs.rmSync(this.journalPath);
  }

  private closeJournal(): void {
    this.journal?.close();
    this.journal = undefined;
  }

  private advanceTo(sequence: number): void {
    // Should the write fail, either number may be on disk: the odd one makes `abandon` keep the journal.
    this.sequence |= 1;
    this.handle.write(this.stampFor(sequence), 0);
    fs.fsyncSync(this.handle.descriptor);
    this.sequence = sequence;
  }

  private stampFor(sequence: number): Buffer {
    const stamp = Buffer.alloc(STAMP_SIZE);
    stamp.write(`rarepath run ${this.id} sequence ${sequence}\n`);
    return stamp;
  }

  private readStamp(): Buffer {
    const stamp = Buffer.alloc(STAMP_SIZE);
    this.handle.read(stamp, 0);
    return stamp;
  }

  private loadPage(start: number): Buffer {
    const page = this.pages.add(start, Math.min(PAGE_SIZE, this.committedSize - start));
    const changed = this.journal?.page(start);
    if (changed) changed.copy(page);
    else page.fill(0, this.handle.read(page, STAMP_SIZE + start));
    return page;
  }
}

function pageOf(position: number): number {
  return position - (position % PAGE_SIZE);
}
