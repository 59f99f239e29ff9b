import { crc32 } from 'node:zlib';

import {
  BlockHasher,
  type ChecksumIndex,
  type ColumnChecksums,
  decodeIndex,
  encodeIndex,
  rowsPerBlock,
  weightedSum,
} from './checksums.js';
import { Damage, unlessDamaged } from './damage.js';
import {
  type Column,
  COLUMN_TYPES,
  type ColumnShape,
  type ColumnType,
  valuesIn,
} from './format.js';
import { type Hdf5, type StoredColumn, storedAs } from './hdf5.js';

const TEXTS = ['setup', 'source', 'legend'];
/** Without the index nothing could be salvaged, so there are two. */
const INDICES = ['checksums/index', 'checksums/spareIndex'];
const CHECKSUMS_PER_CHUNK = 1024;
const BYTES_PER_PIECE = 2 ** 23;

const checksumsOf = (path: string): string => `checksums/${path}`;
const NO_ROWS: Readonly<ColumnChecksums> = { rows: 0, sum: 0, rest: 0 };

/** In rows, and in bytes. */
interface Sizes {
  readonly blockRows: number;
  readonly rowBytes: number;
  readonly blockBytes: number;
}

/**
 * The texts and columns of a run file. Every write updates their checksums, at a cost that does not
 * grow with the file, and every read compares them. HDF5 has its own for its metadata.
 */
export class CheckedFile {
  /** Undefined in a file of format 3 or earlier, which is read unchecked. */
  private index: ChecksumIndex | undefined;

  /** @param isLenient whether a column may have more or fewer rows than the index says, for salvage */
  constructor(
    readonly hdf5: Hdf5,
    hasChecksums: boolean,
    private readonly isLenient = false,
  ) {
    if (!hasChecksums) return;
    const readIndex = (path: string): ChecksumIndex => {
      const index = decodeIndex(hdf5.read(path, 0, hdf5.rows(path)));
      if (!index) throw this.damage(`/${path} does not match its checksum`);
      return index;
    };
    const [first, spare] = INDICES;
    this.index = isLenient
      ? (unlessDamaged(() => readIndex(first)) ?? readIndex(spare))
      : readIndex(first);
  }

  get hasChecksums(): boolean {
    return this.index !== undefined;
  }

  damage(problem: string): Damage {
    return new Damage(this.hdf5.path, problem);
  }

  /** For a file without them, which must be read once from end to end. */
  addChecksums(): void {
    const { hdf5 } = this;
    const index: ChecksumIndex = { texts: {}, columns: {} };
    for (const name of TEXTS) if (hdf5.has(name)) index.texts[name] = crc32(hdf5.text(name));
    for (const path of this.columns()) {
      const hasher = new BlockHasher(this.sizesOf(path).blockBytes);
      for (const [start, end] of this.piecesOf(path)) hasher.add(hdf5.read(path, start, end));
      const sum = weightedSum(hasher.full, 0);
      index.columns[path] = { rows: hdf5.rows(path), sum, rest: hasher.rest };
      this.writeChecksums(path, hasher.full, 'replace');
    }
    this.index = index;
  }

  text(name: string): string {
    const text = this.hdf5.text(name);
    if (this.index && this.index.texts[name] !== crc32(text))
      throw this.damage(`/${name} does not match its checksum`);
    return text;
  }

  createText(name: string, text: string): void {
    this.hdf5.createText(name, text);
    // It is read back, since HDF5 ends a text at a null character.
    this.writtenIndex.texts[name] = crc32(this.hdf5.text(name));
  }

  /** The paths of all columns that rarepath has written. */
  columns(): string[] {
    if (this.index) return Object.keys(this.index.columns);
    return ['invocations', 'saved', 'chains'].flatMap((path) => this.hdf5.datasetsIn(path));
  }

  shapeOf(path: string): ColumnShape {
    return this.hdf5.shapeOf(path);
  }

  /** A column that is missing, as in a file of an earlier format, has none. */
  rows(path: string): number {
    return this.index ? (this.index.columns[path]?.rows ?? 0) : this.hdf5.rows(path);
  }

  /** Ranges of whole blocks that cover a column, each small enough to hold in memory. */
  *piecesOf(path: string): Generator<[start: number, end: number]> {
    const rows = this.rows(path);
    if (rows === 0) return;
    const { blockRows, blockBytes } = this.sizesOf(path);
    const step = blockRows * Math.ceil(BYTES_PER_PIECE / blockBytes);
    for (let start = 0; start < rows; start += step) yield [start, Math.min(rows, start + step)];
  }

  read(path: string, start = 0, end = this.rows(path)): Column {
    if (start >= end) return new Uint8Array(0);
    if (!(start >= 0 && end <= this.rows(path))) throw this.damage(`/${path} lacks rows`);
    const values = this.readStored(path, start, end);
    return values instanceof BigInt64Array ? Float64Array.from(values, Number) : values;
  }

  /** The checksum of each block of a column, the last one included, even in a file that holds none. */
  blockChecksums(path: string): Uint32Array {
    const entry = this.index?.columns[path];
    if (!entry) return this.computeChecksums(path);
    const blocks = Math.floor(entry.rows / this.sizesOf(path).blockRows);
    return Uint32Array.from([...this.readChecksums(path, 0, blocks), entry.rest]);
  }

  /**
   * Checks that the blocks of a column belong to the same checkpoint as the index. In a copy that was
   * taken during a checkpoint, a block and its checksum may both be newer.
   */
  checkAge(path: string): void {
    const entry = this.index?.columns[path];
    if (!entry) return;
    this.checkRows(path, entry);
    const blocks = Math.floor(entry.rows / this.sizesOf(path).blockRows);
    let sum = 0;
    for (let first = 0, step = BYTES_PER_PIECE / 4; first < blocks; first += step) {
      const checksums = this.readChecksums(path, first, Math.min(blocks, first + step));
      sum = (sum + weightedSum(checksums, first)) >>> 0;
    }
    if (sum !== entry.sum)
      throw this.damage(`the checksums of /${path} are not those of the last checkpoint`);
  }

  /** Unless it is there. `rowShape` is that of one row: empty for a plain number. */
  createColumn(path: string, type: ColumnType, rowShape: readonly number[]): void {
    this.hdf5.createColumn(path, type, rowShape);
    this.writtenIndex.columns[path] ??= { ...NO_ROWS };
  }

  /** Puts rows after those that are there, in place of them all, or from a given row on. */
  write(path: string, given: Column, mode: 'append' | 'replace' | number): void {
    if (given.length === 0 && mode !== 'replace') return;
    const { hdf5, writtenIndex: index } = this;
    const { type, rowShape } = hdf5.shapeOf(path);
    const { blockRows, rowBytes, blockBytes } = this.sizesOf(path);
    const old = mode === 'replace' ? NO_ROWS : (index.columns[path] ?? NO_ROWS);
    const values = storedAs(type, given);
    const start = typeof mode === 'number' ? mode : old.rows;
    const end = start + values.length / valuesIn(rowShape);
    const firstBlock = Math.floor(Math.min(start, old.rows) / blockRows);

    let hasher: BlockHasher;
    if (start >= old.rows) {
      hasher = new BlockHasher(blockBytes, (old.rows % blockRows) * rowBytes, old.rest);
      hasher.addZeros((start - old.rows) * rowBytes).add(values);
    } else {
      // The rows that stay in these blocks are checked first, or new checksums would hide their damage.
      const stop = Math.min(old.rows, Math.ceil(end / blockRows) * blockRows);
      hasher = new BlockHasher(blockBytes)
        .add(this.readStored(path, firstBlock * blockRows, start))
        .add(values)
        .add(this.readStored(path, end, stop));
    }
    const { full } = hasher;
    const [oldBlocks, endBlock] = [Math.floor(old.rows / blockRows), firstBlock + full.length];
    const replaced = this.readChecksums(path, firstBlock, Math.min(oldBlocks, endBlock));
    hdf5.write(path, values, mode === 'replace' ? mode : start);
    this.writeChecksums(path, full, mode === 'replace' ? mode : firstBlock);
    index.columns[path] = {
      rows: Math.max(old.rows, end),
      sum: (old.sum - weightedSum(replaced, firstBlock) + weightedSum(full, firstBlock)) >>> 0,
      rest: end > oldBlocks * blockRows || start >= old.rows ? hasher.rest : old.rest,
    };
  }

  /** Hands all that was written to the file below, with the index. */
  flush(): void {
    const bytes = encodeIndex(this.writtenIndex);
    for (const path of INDICES) {
      this.hdf5.createColumn(path, 'u8', []);
      this.hdf5.write(path, bytes, 'replace');
    }
    this.hdf5.flush();
  }

  protected computeChecksums(path: string): Uint32Array {
    const { type } = this.shapeOf(path);
    const hasher = new BlockHasher(this.sizesOf(path).blockBytes);
    for (const [start, end] of this.piecesOf(path))
      hasher.add(storedAs(type, this.read(path, start, end)));
    return Uint32Array.from([...hasher.full, hasher.rest]);
  }

  private get writtenIndex(): ChecksumIndex {
    if (!this.index) throw new Error('a file gets checksums before it is written to');
    return this.index;
  }

  private sizesOf(path: string): Sizes {
    const { type, rowShape } = this.shapeOf(path);
    const blockRows = rowsPerBlock(rowShape);
    const rowBytes = valuesIn(rowShape) * COLUMN_TYPES[type].BYTES_PER_ELEMENT;
    return { blockRows, rowBytes, blockBytes: blockRows * rowBytes };
  }

  private checkRows(path: string, { rows }: ColumnChecksums): void {
    const found = this.hdf5.rows(path);
    if (found !== rows && !this.isLenient)
      throw this.damage(`/${path} has ${found} rows, but had ${rows} at the last checkpoint`);
  }

  private readStored(path: string, start: number, end: number): StoredColumn {
    const entry = this.index?.columns[path];
    if (!entry || start >= end) return this.hdf5.read(path, start, end);
    this.checkRows(path, entry);
    const { blockRows, blockBytes } = this.sizesOf(path);
    const firstBlock = Math.floor(start / blockRows);
    const from = firstBlock * blockRows;
    const to = Math.min(entry.rows, Math.ceil(end / blockRows) * blockRows);
    const values = this.hdf5.read(path, from, to);
    const { full, rest } = new BlockHasher(blockBytes).add(values);
    const wanted = this.readChecksums(path, firstBlock, firstBlock + full.length);
    let wrong = full.findIndex((checksum, i) => checksum !== wanted[i]);
    if (wrong < 0 && to % blockRows !== 0 && rest !== entry.rest) wrong = full.length;
    if (wrong >= 0) {
      const first = from + wrong * blockRows;
      const last = Math.min(to, first + blockRows) - 1;
      throw this.damage(`rows ${first} to ${last} of /${path} do not match their checksum`);
    }
    if (from === start && to === end) return values;
    const perRow = values.length / (to - from);
    return values.slice((start - from) * perRow, (end - from) * perRow);
  }

  private readChecksums(path: string, firstBlock: number, endBlock: number): Uint32Array {
    return this.hdf5.read(checksumsOf(path), firstBlock, endBlock) as Uint32Array;
  }

  /** A column with no full block needs none. */
  private writeChecksums(path: string, checksums: number[], mode: 'replace' | number): void {
    const { hdf5 } = this;
    if (checksums.length === 0 && !(mode === 'replace' && hdf5.has(checksumsOf(path)))) return;
    hdf5.createColumn(checksumsOf(path), 'u32', [], CHECKSUMS_PER_CHUNK);
    hdf5.write(checksumsOf(path), Uint32Array.from(checksums), mode);
  }
}
