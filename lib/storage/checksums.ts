// The arithmetic of a run file's checksums. docs/run-file.md gives their layout.
import { crc32 } from 'node:zlib';

import { valuesIn } from './format.js';

/** What the index holds of a column. The CRC-32 of each full block of rows is in a column of its own. */
export interface ColumnChecksums {
  rows: number;
  /** From `weightedSum`. It ties the full blocks to this checkpoint. */
  sum: number;
  /** The CRC-32 of the rows after the last full block. */
  rest: number;
}

/** Each checkpoint replaces it. */
export interface ChecksumIndex {
  readonly texts: Record<string, number | undefined>;
  readonly columns: Record<string, ColumnChecksums | undefined>;
}

/** Blocks of records are short, since salvage ends at the start of one. Those of frames are chunks. */
export function rowsPerBlock(rowShape: readonly number[]): number {
  return rowShape.length === 0 ? 256 : Math.max(1, Math.floor(8192 / valuesIn(rowShape)));
}

/** The checksums of the blocks of a stretch of bytes, which may come in pieces. */
export class BlockHasher {
  /** Of the blocks that it has completed. */
  readonly full: number[] = [];

  /** It may go on from a block that has `filled` bytes with the checksum `rest`. */
  constructor(
    private readonly blockBytes: number,
    private filled = 0,
    public rest = 0,
  ) {}

  add({ buffer, byteOffset, byteLength }: ArrayBufferView): this {
    for (let done = 0; done < byteLength;) {
      const length = Math.min(byteLength - done, this.blockBytes - this.filled);
      this.rest = crc32(new Uint8Array(buffer, byteOffset + done, length), this.rest);
      done += length;
      if ((this.filled += length) < this.blockBytes) continue;
      this.full.push(this.rest);
      this.filled = this.rest = 0;
    }
    return this;
  }

  addZeros(bytes: number): this {
    if (bytes === 0) return this;
    const zeros = new Uint8Array(this.blockBytes);
    const head = Math.min(bytes, this.blockBytes - this.filled);
    const blocks = Math.floor((bytes - head) / this.blockBytes);
    this.add(zeros.subarray(0, head));
    for (let block = 0, checksum = crc32(zeros); block < blocks; block++) this.full.push(checksum);
    return this.add(zeros.subarray(0, (bytes - head) % this.blockBytes));
  }
}

/** The sum of (2 n + 1) times the checksum of block n, modulo 2^32. A block can be replaced in it at once. */
export function weightedSum(checksums: ArrayLike<number>, firstBlock: number): number {
  let sum = 0;
  for (let i = 0; i < checksums.length; i++)
    sum = (sum + Math.imul(2 * (firstBlock + i) + 1, checksums[i])) >>> 0;
  return sum;
}

/** JSON, followed by the four bytes of its own CRC-32. */
export function encodeIndex(index: ChecksumIndex): Buffer {
  const bytes = Buffer.from(`${JSON.stringify(index)}0000`);
  bytes.writeUInt32LE(crc32(bytes.subarray(0, -4)), bytes.length - 4);
  return bytes;
}

/** Undefined if it does not match its checksum. */
export function decodeIndex({
  buffer,
  byteOffset,
  byteLength,
}: ArrayBufferView): ChecksumIndex | undefined {
  const bytes = Buffer.from(buffer, byteOffset, byteLength);
  const json = bytes.subarray(0, -4);
  if (json.length === 0 || crc32(json) !== bytes.readUInt32LE(json.length)) return undefined;
  return JSON.parse(json.toString()) as ChecksumIndex;
}
