import { fstatSync, type Stats } from 'node:fs';
import { devNull } from 'node:os';

import h5wasm, { type Dataset, type File } from 'h5wasm/node';

import { codeOf, messageOf } from '../support/errors.js';
import { Damage } from './damage.js';
import {
  type Column,
  COLUMN_TYPES,
  type ColumnShape,
  type ColumnType,
  valuesIn,
} from './format.js';
import { isSoundGlobalHeap, startsGlobalHeap } from './global-heap.js';
import type { JournaledFile } from './journaled-file.js';

interface Stream {
  path: string;
  position: number;
  nfd: number;
}

type Transfer = (
  stream: Stream,
  heap: Int8Array,
  offset: number,
  length: number,
  position?: number,
) => number;

/** The part of Emscripten's file system through which h5wasm does all its input and output. */
interface WasmFileSystem {
  streams: (Stream | null)[];
  getStream(descriptor: number): Stream;
  read: Transfer;
  write: Transfer;
  fstat: (descriptor: number) => Stats;
  ftruncate: (descriptor: number, size: number) => void;
}

const module = await h5wasm.ready;
// Without this, a failed write goes unnoticed.
module.activate_throwing_error_handler();

/** HDF5 opens the null device, and all that it does to that is done to this file in its place. */
let attached: Pick<JournaledFile, 'read' | 'write' | 'resize' | 'size'>;

function redirect(fs: WasmFileSystem): void {
  const original = { ...fs };
  const isOurs = (stream: Stream): boolean => stream.path === devNull;
  const transfer =
    (direction: 'read' | 'write'): Transfer =>
    (stream, heap, offset, length, position) => {
      if (!isOurs(stream)) return original[direction](stream, heap, offset, length, position);
      const bytes = new Uint8Array(heap.buffer, offset, length);
      const at = position ?? stream.position;
      const done =
        direction === 'read' ? attached.read(bytes, at) : (attached.write(bytes, at), length);
      if (position === undefined) stream.position += done;
      return done;
    };
  fs.read = transfer('read');
  fs.write = transfer('write');
  fs.fstat = (descriptor): Stats => {
    const stream = fs.getStream(descriptor);
    if (!isOurs(stream)) return original.fstat(descriptor);
    return Object.assign(fstatSync(stream.nfd), { size: attached.size });
  };
  fs.ftruncate = (descriptor, size): void =>
    isOurs(fs.getStream(descriptor)) ? attached.resize(size) : original.ftruncate(descriptor, size);
}
const wasmFiles = module.FS as unknown as WasmFileSystem;
redirect(wasmFiles);

const DTYPES: Record<ColumnType, string> = {
  u8: '<B',
  u16: '<H',
  i16: '<h',
  u32: '<I',
  i32: '<i',
  f32: '<f',
  f64: '<d',
  count: '<q',
};

/** A column as the file has it. */
export type StoredColumn = Column | BigInt64Array;

export function storedAs(type: ColumnType, values: Column): StoredColumn {
  if (type === 'count') return BigInt64Array.from(values, BigInt);
  return values instanceof COLUMN_TYPES[type] ? values : new COLUMN_TYPES[type](values);
}

/** Appending rewrites the last chunk of a column, so chunks are small. */
const CHUNK_VALUES = 8192;
/** What h5wasm reads or writes passes through its own memory, which never shrinks and ends at 2 GB. */
const VALUES_PER_CALL = 2 ** 20;

/**
 * An HDF5 file of columns and texts. A thread can have one open at a time. An exception leaves the
 * library in an unknown state, so a thread that has seen one must write no more, and open no other file.
 */
export class Hdf5 {
  static hasThrown = false;
  /** For messages. */
  readonly path: string;
  private readonly file: File;
  /** The names in each group that was looked into. */
  private readonly groups = new Map<string, Set<string>>();
  private readonly shapes = new Map<string, ColumnShape & { rows: number }>();

  constructor(
    private readonly bytes: JournaledFile,
    mode: 'r' | 'a' | 'w',
  ) {
    attached = bytes;
    this.path = bytes.path;
    // From HDF5 1.10 on, the index of a column's chunks has checksums like all other metadata. But the
    // superblock of 1.10 has an "open for writing" flag that would outlive a kill, so that of 1.8 is made first.
    if (mode === 'w') new h5wasm.File(devNull, 'w', { libver: ['v108', 'v108'] }).close();
    const open = (): File =>
      new h5wasm.File(devNull, mode === 'r' ? 'r' : 'a', { libver: ['v110', 'v110'] });
    this.file = mode === 'w' ? open() : this.reading('', open);
  }

  attribute(name: string): unknown {
    return this.reading('', () => this.file.get_attribute(name, true));
  }

  /** Sets a number, or adds a text. */
  setAttribute(name: string, value: string | number): void {
    if (typeof value === 'string') return this.file.create_attribute(name, value);
    if (this.reading('', () => name in this.file.attrs)) this.file.delete_attribute(name);
    this.file.create_attribute(name, BigInt64Array.of(BigInt(value)), [], '<q');
  }

  text(name: string): string {
    const { bytes } = this;
    attached = {
      size: bytes.size,
      write: bytes.write.bind(bytes),
      resize: bytes.resize.bind(bytes),
      read: (target, position): number => {
        const done = bytes.read(target, position);
        if (startsGlobalHeap(target) && !isSoundGlobalHeap(bytes, position))
          throw new Error('the sizes in its heap do not add up');
        return done;
      },
    };
    try {
      return this.reading(name, () => this.dataset(name).value as string);
    } finally {
      attached = bytes;
    }
  }

  createText(name: string, text: string): void {
    this.file.create_dataset({ name, data: text });
  }

  has(path: string): boolean {
    const [parent, name] = split(path);
    return (parent === '' || this.has(parent)) && this.members(parent).has(name);
  }

  members(group: string): Set<string> {
    const known =
      this.groups.get(group) ??
      new Set(this.reading(group, () => new h5wasm.Group(this.file.file_id, `/${group}`).keys()));
    this.groups.set(group, known);
    return known;
  }

  /** The paths of all datasets at or below a path. */
  datasetsIn(path: string): string[] {
    if (!this.has(path)) return [];
    if (!this.reading(path, () => this.file.get(path) instanceof h5wasm.Group)) return [path];
    return [...this.members(path)].flatMap((name) => this.datasetsIn(`${path}/${name}`));
  }

  /** With the groups above it, unless it is there. */
  createGroup(path: string): void {
    if (path === '' || !this.makeRoomFor(path)) return;
    this.file.create_group(path);
  }

  /** As `createGroup`. */
  createColumn(
    path: string,
    type: ColumnType,
    rowShape: readonly number[],
    chunkValues = CHUNK_VALUES,
  ): void {
    if (!this.makeRoomFor(path)) return;
    const rowsPerChunk = Math.max(1, Math.floor(chunkValues / valuesIn(rowShape)));
    this.file.create_dataset({
      name: path,
      data: [],
      dtype: DTYPES[type],
      shape: [0, ...rowShape],
      maxshape: [null, ...rowShape],
      chunks: [rowsPerChunk, ...rowShape],
    });
    this.shapes.set(path, { type, rowShape, rows: 0 });
  }

  shapeOf(path: string): ColumnShape & { rows: number } {
    const known = this.shapes.get(path);
    if (known) return known;
    if (!this.has(path)) throw new Damage(this.path, `/${path} is missing`);
    const { dtype, shape } = this.reading(path, () => {
      const dataset = this.dataset(path);
      return { dtype: dataset.dtype, shape: dataset.shape };
    });
    const type = (Object.keys(DTYPES) as ColumnType[]).find((key) => DTYPES[key] === dtype);
    if (!type || !shape?.length) throw new Damage(this.path, `/${path} is no column of numbers`);
    const found = { type, rowShape: shape.slice(1), rows: shape[0] };
    this.shapes.set(path, found);
    return found;
  }

  /** A column that is missing has none. */
  rows(path: string): number {
    return this.shapes.has(path) || this.has(path) ? this.shapeOf(path).rows : 0;
  }

  read(path: string, start: number, end: number): StoredColumn {
    if (start >= end) return new Uint8Array(0);
    const { rows, rowShape, type } = this.shapeOf(path);
    if (end > rows) throw new Damage(this.path, `/${path} lacks rows`);
    const dataset = this.dataset(path);
    const perRow = valuesIn(rowShape);
    const slice = (from: number, to: number): StoredColumn =>
      this.reading(path, () => dataset.slice([[from, to]]) as StoredColumn);
    if ((end - start) * perRow <= VALUES_PER_CALL) return slice(start, end);
    const Values = type === 'count' ? BigInt64Array : COLUMN_TYPES[type];
    const whole = new Values((end - start) * perRow);
    for (const [from, to] of piecesOf(start, end, perRow))
      whole.set(slice(from, to) as never, (from - start) * perRow);
    return whole;
  }

  /** Puts rows in place of them all, or from a given row on. The values must be of the column's type. */
  write(path: string, values: StoredColumn, mode: 'replace' | number): void {
    const shape = this.shapeOf(path);
    const dataset = this.dataset(path);
    const start = mode === 'replace' ? 0 : mode;
    const perRow = valuesIn(shape.rowShape);
    const end = start + values.length / perRow;
    if (end > shape.rows || (end < shape.rows && mode === 'replace')) {
      dataset.resize([end, ...shape.rowShape]);
      shape.rows = end;
    }
    for (const [from, to] of piecesOf(start, end, perRow)) {
      const piece = values.subarray((from - start) * perRow, (to - start) * perRow);
      dataset.write_slice([[from, to]], piece);
    }
  }

  flush(): void {
    this.file.flush();
  }

  close(): void {
    this.file.close();
  }

  /** Closes it with no further write. Returns whether the library has let go of it for certain. */
  discard(): boolean {
    const ignore = (): void => undefined;
    attached = {
      read: attached.read.bind(attached),
      size: attached.size,
      write: ignore,
      resize: ignore,
    };
    try {
      this.close();
    } catch {
      return false;
    }
    return !wasmFiles.streams.some((stream) => stream?.path === devNull);
  }

  /** What HDF5 cannot read is damaged, unless the operating system is to blame. */
  private reading<T>(path: string, read: () => T): T {
    try {
      return read();
    } catch (error) {
      Hdf5.hasThrown = true;
      if (/^E[A-Z]+$/.test(codeOf(error) ?? '')) throw error;
      const place = path === '' ? 'its header' : `/${path}`;
      throw new Damage(this.path, `HDF5 cannot read ${place} (${innermost(error)})`);
    }
  }

  /** Returns whether the name is free, and then counts it as taken. */
  private makeRoomFor(path: string): boolean {
    if (this.has(path)) return false;
    const [parent, name] = split(path);
    this.createGroup(parent);
    this.members(parent).add(name);
    return true;
  }

  private dataset(path: string): Dataset {
    return new h5wasm.Dataset(this.file.file_id, path);
  }
}

/** HDF5 reports a whole stack. Its deepest entry names the cause. */
export function innermost(error: unknown): string {
  const entries = [...messageOf(error).matchAll(/#\d+: .*\(\): (.*)/g)];
  return entries.at(-1)?.[1] ?? messageOf(error);
}

function split(path: string): [parent: string, name: string] {
  const cut = path.lastIndexOf('/');
  return [path.slice(0, Math.max(0, cut)), path.slice(cut + 1)];
}

/** Ranges of rows that are small enough for one call. */
function* piecesOf(start: number, end: number, valuesPerRow: number): Generator<[number, number]> {
  const rows = Math.ceil(VALUES_PER_CALL / valuesPerRow);
  for (let from = start; from < end; from += rows) yield [from, Math.min(end, from + rows)];
}
