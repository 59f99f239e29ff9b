import { closeSync, fstatSync, openSync, statSync } from 'node:fs';

import { causeOf, RarepathError } from '../support/errors.js';
import { readAt } from '../support/files.js';

/** Small reads are served from a window of this size. */
const WINDOW_BYTES = 2 ** 16;
/** Node reads less than 2 GiB at a time. That is a frame of 30 million atoms. */
const MAX_READ_BYTES = 2 ** 31 - 1;

/** A file that is read in pieces. No size that it claims for a piece can take more memory than it has bytes. */
export class BinaryFile {
  readonly size: number;
  private readonly descriptor: number;
  private window = { start: 0, bytes: Buffer.alloc(0) };

  constructor(readonly name: string) {
    try {
      // Opening a pipe would wait for its writer.
      const kind = statSync(name);
      if (!kind.isFile()) throw new Error(`it is a ${kind.isDirectory() ? 'folder' : 'stream'}`);
      this.descriptor = openSync(name, 'r');
      this.size = fstatSync(this.descriptor).size;
    } catch (error) {
      throw this.unreadable(error);
    }
  }

  has(offset: number, length: number): boolean {
    return offset + length <= this.size;
  }

  /** The bytes stay as they are after further reads. */
  read(offset: number, length: number): Buffer {
    if (!this.has(offset, length)) throw this.damage('it ends too soon');
    if (length < 0 || length > MAX_READ_BYTES) throw this.damage(`a part claims ${length} bytes`);
    const { start, bytes } = this.window;
    if (offset < start || offset + length > start + bytes.length)
      this.load(offset, Math.max(length, Math.min(WINDOW_BYTES, this.size - offset)));
    const from = offset - this.window.start;
    return this.window.bytes.subarray(from, from + length);
  }

  damage(problem: string): RarepathError {
    return new RarepathError(`${this.name} is damaged: ${problem}`);
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private load(start: number, length: number): void {
    const bytes = Buffer.allocUnsafe(length);
    try {
      if (readAt(this.descriptor, bytes, start) < length)
        throw new Error('it has shrunk since it was opened');
    } catch (error) {
      throw this.unreadable(error);
    }
    this.window = { start, bytes };
  }

  private unreadable(error: unknown): RarepathError {
    return new RarepathError(`cannot read ${this.name}: ${causeOf(error)}`);
  }
}
