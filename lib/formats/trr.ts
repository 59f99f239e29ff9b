// GROMACS's trajectory of full precision. It is big-endian, and each frame has a header of its own.
import { RarepathError } from '../support/errors.js';
import type { BinaryFile } from './binary-file.js';
import type { FileFrame, Scan } from './frame-series.js';
import type { Configuration } from './unit-cell.js';

const MAGIC = 1993;
const VERSION = 'GMX_trn_file';
/** Where each integer of the header is. Those of the blocks give their sizes in bytes. */
const AT = {
  box: 32,
  virial: 36,
  pressure: 40,
  positions: 52,
  velocities: 56,
  forces: 60,
  atoms: 64,
  step: 68,
} as const;
/** The sizes of blocks that GROMACS has not written since its first versions. */
const UNUSED = [24, 28, 44, 48];
/** In the order in which they follow the header. */
const BLOCKS = ['box', 'virial', 'pressure', 'positions', 'velocities', 'forces'] as const;
/** The header up to the time and lambda, whose width is that of the file's reals. */
const TRR_HEADER_BYTES = 76;

/** In nm, ps and kJ/mol. */
export interface TrrFrame {
  readonly step: number;
  readonly time: number;
  readonly atoms: number;
  /** One row for each edge. */
  readonly box?: number[][];
  readonly positions?: Float64Array;
  readonly velocities?: Float64Array;
  readonly forces?: Float64Array;
  /** The offset of the byte after the frame. */
  readonly end: number;
}

interface TrrLayout {
  readonly atoms: number;
  /** The bytes in a real: 4 or 8. */
  readonly width: number;
  /** The bytes in the frame, with its header. */
  readonly size: number;
  readonly hasPositions: boolean;
}

/** Checks a header, of which `TRR_HEADER_BYTES` must be there. */
function trrLayout(bytes: Buffer, offset: number, file: string): TrrLayout {
  const int = (at: number): number => bytes.readInt32BE(offset + at);
  if (int(0) !== MAGIC || bytes.toString('latin1', offset + 12, offset + 24) !== VERSION)
    throw new RarepathError(`${file} is damaged, or is no TRR file: a frame lacks its mark`);
  const atoms = int(AT.atoms);
  const blocks = BLOCKS.map((name, i) => ({ size: int(AT[name]), reals: i < 3 ? 9 : 3 * atoms }));
  const present = blocks.filter(({ size }) => size !== 0);
  const width = [4, 8].find((one) => present.every(({ size, reals }) => size === one * reals));
  if (atoms < 0 || !width || present.length === 0 || UNUSED.some((at) => int(at) !== 0))
    throw new RarepathError(`${file} is damaged: the sizes in the header of a frame disagree`);
  const size = present.reduce((sum, block) => sum + block.size, TRR_HEADER_BYTES + 2 * width);
  return { atoms, width, size, hasPositions: int(AT.positions) > 0 };
}

/** The frame that starts at `offset`, in single or double precision, or nothing if it is not whole yet. */
export function parseTrrFrame(bytes: Buffer, offset: number, file: string): TrrFrame | undefined {
  if (offset + TRR_HEADER_BYTES > bytes.length) return undefined;
  const { atoms, width, size } = trrLayout(bytes, offset, file);
  if (offset + size > bytes.length) return undefined;

  const view = new DataView(bytes.buffer, bytes.byteOffset + offset, size);
  let next = TRR_HEADER_BYTES;
  const reals = (count: number): Float64Array => {
    const values = new Float64Array(count);
    for (let i = 0; i < count; i++, next += width)
      values[i] = width === 4 ? view.getFloat32(next) : view.getFloat64(next);
    return values;
  };
  const [time] = reals(2);
  const [edges, , , positions, velocities, forces] = BLOCKS.map((name) => {
    const count = view.getInt32(AT[name]) / width;
    return count > 0 ? reals(count) : undefined;
  });
  // A system without a box has one of zeros.
  const box = edges?.some((value) => value !== 0)
    ? [0, 3, 6].map((first) => [...edges.subarray(first, first + 3)])
    : undefined;
  const step = view.getInt32(AT.step);
  return { step, time, atoms, box, positions, velocities, forces, end: offset + size };
}

/** Frames of only velocities or forces are passed over. */
export function scanTrr(file: BinaryFile): Scan {
  const places: [offset: number, size: number][] = [];
  let [offset, atoms] = [0, 0];
  while (file.has(offset, TRR_HEADER_BYTES)) {
    const layout = trrLayout(file.read(offset, TRR_HEADER_BYTES), 0, file.name);
    if (!file.has(offset, layout.size)) break;
    atoms ||= layout.atoms;
    if (layout.hasPositions) places.push([offset, layout.size]);
    offset += layout.size;
  }
  const frame = (index: number): FileFrame => {
    const found = parseTrrFrame(file.read(...places[index]), 0, file.name);
    if (found?.positions) return { ...found, positions: found.positions };
    throw file.damage(`frame ${index + 1} has changed since it was opened`);
  };
  return { length: places.length, atoms, frame, isTruncated: offset < file.size };
}

/** A frame in double precision, at step 0. GROMACS reads it whichever precision it was built for. */
export function trrFrame({ box, positions, velocities }: Configuration): Buffer {
  const blocks = {
    box: box?.flat() ?? new Float64Array(9),
    positions,
    velocities: velocities ?? [],
  };
  const reals = Object.values(blocks).reduce((sum, values) => sum + values.length, 2);
  const bytes = Buffer.alloc(TRR_HEADER_BYTES + 8 * reals);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  [MAGIC, VERSION.length + 1, VERSION.length].forEach((value, i) => view.setInt32(4 * i, value));
  bytes.write(VERSION, 12, 'latin1');
  view.setInt32(AT.atoms, positions.length / 3);
  let next = TRR_HEADER_BYTES + 16;
  for (const name of ['box', 'positions', 'velocities'] as const) {
    const values = blocks[name];
    view.setInt32(AT[name], 8 * values.length);
    for (let i = 0; i < values.length; i++, next += 8) view.setFloat64(next, values[i]);
  }
  return bytes;
}
