import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';

import { causeOf, FileError, RarepathError } from '../support/errors.js';
import { startOf } from '../support/files.js';
import { ChangedPages, PAGE_SIZE } from './changed-pages.js';
import { Damage } from './damage.js';
import { type Access, FileHandle, isReadOnly } from './file-handle.js';
import { Journal } from './journal.js';

/** HDF5 looks for its signature at 0, 512, 1024 ..., and leaves the bytes before it alone. */
const STAMP_SIZE = 512;
const STAMP = /^rarepath run ([0-9a-f]{32}) sequence (\d+)\n/;
/** HDF5 leaves the bytes after its end alone too. */
const TRAILER_SIZE = 80;
const HDF5_SIGNATURE = '\x89HDF\r\n\x1a\n';
const BYTES_PER_COPY = 2 ** 23;

/** By its first bytes, whatever its name. So that damage is named as such, half of the stamp's words will do. */
export function isRunFile(path: string): boolean {
  const start = startOf(path, STAMP_SIZE + HDF5_SIGNATURE.length).toString('latin1');
  const hasWords = /^rarepath run |^.{45} sequence /s.test(start);
  return STAMP.test(start) || (hasWords && start.endsWith(HDF5_SIGNATURE));
}

/** A checkpoint of a live run overtook this reader, which must open the file again. */
export class Overtaken extends Error {}

/**
 * The bytes under HDF5, with atomic commits. docs/run-file.md gives the protocol.
 *
 * Writes beyond the committed size go straight to disk, since nothing committed refers to them. Writes
 * within it wait in memory or in a journal, and are put in place at the commit. A stamp at the start
 * of the file holds a sequence number, which is odd for just as long as they are being put in place.
 * A trailer repeats the stamp after the committed bytes. It is the first thing that a commit changes and
 * the last that a copy reads, so the two differ in any copy that a commit has overtaken.
 */
export class JournaledFile {
  id = '';
  /** Without the stamp, as are all offsets. */
  size = 0;
  handle: FileHandle;
  /** What happened to the file that its user should hear of. */
  readonly notices: string[] = [];
  /** In salvage, the damage that was passed over in order to open it. */
  readonly problems: string[] = [];
  /** False for a copy that a commit overtook, and for a killed file of format 3 or earlier, which has no trailer. */
  hasOwnEnd = true;
  private sequence = 0;
  /** As it was last read or written. */
  private stampOnDisk: Buffer = Buffer.alloc(STAMP_SIZE);
  /** With the trailer. */
  private committedSize = 0;
  /** Changed pages that the journal does not have yet. */
  private readonly pages = new ChangedPages();
  private journal: Journal | undefined;

  constructor(
    path: string,
    private readonly access: Access,
  ) {
    this.handle = new FileHandle(path, access);
    try {
      if (this.handle.isDraft) this.id = randomBytes(16).toString('hex');
      else this.recover();
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** As the user knows it. */
  get path(): string {
    return this.handle.path;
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
    const { size } = this;
    if (this.handle.hasLostName) {
      this.rescue();
    } else {
      this.write(this.trailerFor(this.sequence + 2), size);
      this.size = size;
      fs.fsyncSync(this.handle.descriptor);
      if (this.pages.entries.size > 0 || this.journal) {
        const journal = this.journalPages();
        journal.seal();
        this.advanceTo(this.sequence + 1);
        this.handle.write(Buffer.alloc(TRAILER_SIZE), this.trailerAt);
        this.putInPlace(journal);
      } else {
        this.advanceTo(this.sequence + 2);
      }
    }
    this.committedSize = size + TRAILER_SIZE;
  }

  /** Gives a draft its name, just after a commit. A journal of the file that it replaces goes too. */
  publish(): void {
    if (!this.handle.isDraft) return;
    this.handle.publish();
    fs.rmSync(this.journalPath, { force: true });
  }

  /** Gives back the room of what was never committed. A commit under way keeps its journal. */
  abandon(): void {
    if (this.sequence % 2 === 1 || this.sequence === 0 || this.hasOtherStamp()) return;
    if (!this.handle.hasLostName) fs.rmSync(this.journalPath, { force: true });
    fs.ftruncateSync(this.handle.descriptor, STAMP_SIZE + this.committedSize);
  }

  /** Comes before the first write to a file that is not new. It may lack a trailer, as after h5py has changed it. */
  beginWriting(): void {
    this.handle.write(this.trailerFor(this.sequence), this.trailerAt);
    this.abandon();
    fs.fsyncSync(this.handle.descriptor);
  }

  remove(): void {
    if (this.handle.hasLostName || (!this.handle.isDraft && this.hasOtherStamp())) return;
    this.handle.remove();
    fs.rmSync(this.journalPath, { force: true });
  }

  /** A program that writes into the file, as `cp` does, takes no lock. What it wrote must not be touched. */
  checkOwnership(): void {
    if (!this.hasOtherStamp()) return;
    throw new FileError(
      `another program has written over ${this.path} while this run had it open, so the run is lost unless there is a backup`,
    );
  }

  /** It tells each commit of each file from all others, and starts with `id`. */
  get stamp(): string {
    return `${this.id} ${this.sequence}.`;
  }

  /** If so, what a reader has read since it last asked may mix two commits. */
  isOvertaken(): boolean {
    return isReadOnly(this.access) && this.hasOtherStamp();
  }

  close(): void {
    this.closeJournal();
    this.handle.close();
  }

  private get journalPath(): string {
    return `${this.handle.realPath}-journal`;
  }

  /** In the file on disk. */
  private get trailerAt(): number {
    return STAMP_SIZE + this.committedSize - TRAILER_SIZE;
  }

  private trailerFor(sequence: number): Buffer {
    return this.stampFor(sequence).subarray(0, TRAILER_SIZE);
  }

  private hasOtherStamp(): boolean {
    return !this.readStamp().equals(this.stampOnDisk);
  }

  /** Finds the last commit. Only a writer, which holds the lock, changes the disk to do so. */
  private recover(): void {
    const stamp = (this.stampOnDisk = this.readStamp());
    const [, id, sequence] = STAMP.exec(stamp.toString('latin1')) ?? [];
    if (!id && !isRunFile(this.handle.realPath))
      throw new RarepathError(`${this.path} is not a rarepath run file`);
    if (!id) this.meetDamage('its first line is not as rarepath writes it');
    this.id = id || 'unknown';
    this.sequence = Number(sequence || 0);
    this.size = fs.fstatSync(this.handle.descriptor).size - STAMP_SIZE;
    if (this.sequence % 2 === 1) {
      this.journal = Journal.open(this.journalPath, stamp);
      if (this.isOvertaken()) throw new Overtaken();
      if (!this.journal) {
        this.meetDamage(
          `it was stopped or copied in the middle of a checkpoint, and cannot be read without the journal that was beside it, which belongs at ${this.journalPath}`,
        );
      } else if (this.access === 'write') this.putInPlace(this.journal);
    }
    const end = this.endOfHdf5();
    if (end >= 0 && end + TRAILER_SIZE <= this.size) {
      const trailer = Buffer.alloc(TRAILER_SIZE);
      this.read(trailer, end);
      this.hasOwnEnd = trailer.equals(this.trailerFor(this.sequence + (this.sequence % 2)));
    }
    if (this.isOvertaken()) throw new Overtaken();
    if (!(end <= this.size)) this.meetDamage('it is cut short, as if it was not copied whole');
    // What is missing reads as zeros.
    this.size = Number.isSafeInteger(end) ? Math.max(0, end) : 0;
    this.committedSize = this.size + TRAILER_SIZE;
  }

  /** Throws, unless the file is being salvaged. */
  meetDamage(problem: string): void {
    if (this.access !== 'salvage') throw new Damage(this.path, problem);
    this.problems.push(problem);
  }

  /**
   * The commit of a file that has lost its name. Its bytes last for as long as it is open, so they are
   * written anew, with the changes that wait.
   */
  private rescue(): void {
    const { handle: old, path } = this;
    const lost = `${old.isDraft ? old.realPath : path} was deleted, moved or replaced while it was being written`;
    let handle: FileHandle | undefined;
    try {
      handle = old.successor();
      const buffer = Buffer.allocUnsafe(BYTES_PER_COPY);
      for (let done = 0; done < this.size; done += buffer.length)
        handle.write(buffer.subarray(0, this.read(buffer, done)), STAMP_SIZE + done);
      handle.write(this.trailerFor(this.sequence + 2), STAMP_SIZE + this.size);
      fs.fsyncSync(handle.descriptor);
    } catch (error) {
      handle?.remove();
      handle?.close();
      throw new FileError(`${lost}, and cannot be written anew: ${causeOf(error)}`);
    }
    if (this.journal) fs.rmSync(this.journalPath, { force: true });
    this.closeJournal();
    this.pages.clear();
    old.close();
    this.handle = handle;
    this.advanceTo(this.sequence + 2);
    if (!old.isDraft) this.publish();
    const now = handle.isDraft ? handle.realPath : handle.path;
    this.notices.push(`${lost}. Nothing is lost: all of it is now in ${now}.`);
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
    fs.rmSync(this.journalPath, { force: true });
  }

  private closeJournal(): void {
    this.journal?.close();
    this.journal = undefined;
  }

  private advanceTo(sequence: number): void {
    // Should the write fail, either number may be on disk: the odd one makes `abandon` keep the journal.
    this.sequence |= 1;
    this.handle.write((this.stampOnDisk = this.stampFor(sequence)), 0);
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
