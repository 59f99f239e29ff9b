/** An entry of a journal is an offset of 8 bytes, a length of 4, and then the page. */
export const ENTRY_HEAD = 12;
export const PAGE_SIZE = 4096;
const MAX_PAGES = 1024;

interface Entry {
  readonly offset: number;
  /** Where its page lies. */
  readonly at: number;
  readonly length: number;
}

export function entryAt(bytes: Buffer, start: number): Entry {
  const offset = bytes.readUIntLE(start, 6);
  return { offset, at: start + ENTRY_HEAD, length: bytes.readUInt32LE(start + 8) };
}

/**
 * New contents for pages of a file, laid out as in a journal. One buffer serves again and again: with one
 * for each page, collecting them took as long as writing them.
 */
export class ChangedPages {
  /** By offset. */
  readonly entries = new Map<number, Entry>();
  private buffer = Buffer.alloc(0);
  private end = 0;

  get isFull(): boolean {
    return this.entries.size >= MAX_PAGES;
  }

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.end);
  }

  get(offset: number): Buffer | undefined {
    const entry = this.entries.get(offset);
    return entry && this.buffer.subarray(entry.at, entry.at + entry.length);
  }

  /** The caller must fill all of the page. */
  add(offset: number, length: number): Buffer {
    if (this.buffer.length === 0) this.buffer = Buffer.alloc(MAX_PAGES * (ENTRY_HEAD + PAGE_SIZE));
    const { buffer, end } = this;
    buffer.writeBigUInt64LE(BigInt(offset), end);
    buffer.writeUInt32LE(length, end + 8);
    const at = end + ENTRY_HEAD;
    this.entries.set(offset, { offset, at, length });
    this.end = at + length;
    return buffer.subarray(at, this.end);
  }

  clear(): void {
    this.entries.clear();
    this.end = 0;
  }
}
