// Reads DCD as CHARMM, NAMD, X-PLOR, OpenMM and LAMMPS write it. It is made of Fortran records.
import { RarepathError } from '../support/errors.js';
import type { BinaryFile } from './binary-file.js';
import { AKMA_PS } from './dcd.js';
import type { FileFrame, Scan } from './frame-series.js';
import { ANGSTROMS_PER_NM, edgesOfCell } from './unit-cell.js';

const CONTROL_BYTES = 84;
const CELL_BYTES = 48;
const TITLE_LINE_BYTES = 80;
/** In ps: those of LAMMPS's styles `real` and `electron`, `metal`, and `nano`. */
const LAMMPS_TIME_UNITS = { fs: 1e-3, ps: 1, ns: 1e3 };
/** The integers of the first record, after its four letters. */
const Slot = {
  interval: 2,
  fixedAtoms: 8,
  timestep: 9,
  hasCell: 10,
  hasFourthAxis: 11,
  hasCharges: 12,
  version: 19,
} as const;
/** Other programs claim to be CHARMM 24. From this version on it is CHARMM itself. */
const SHAPE_MATRIX_VERSION = 26;

/** The length before and after each record is of 4 or 8 bytes, in the byte order of the file. */
class Records {
  readonly isLittle: boolean;
  private readonly markBytes: number;

  constructor(private readonly file: BinaryFile) {
    const start = file.read(0, Math.min(12, file.size));
    const lettersAt = (at: number): string => start.toString('latin1', at, at + 4);
    const markBytes = [4, 8].find((at) => ['CORD', 'VELD'].includes(lettersAt(at)));
    if (!markBytes) throw new RarepathError(`${file.name} is no DCD file: it lacks the mark CORD`);
    if (lettersAt(markBytes) === 'VELD')
      throw new RarepathError(`${file.name} is a DCD file of velocities. Give that of positions.`);
    this.markBytes = markBytes;
    this.isLittle = start[0] === CONTROL_BYTES;
  }

  /** With the marks around it. */
  spanOf(bytes: number): number {
    return bytes + 2 * this.markBytes;
  }

  markAt(offset: number): number {
    const bytes = this.file.read(offset, this.markBytes);
    if (this.markBytes === 4) return this.isLittle ? bytes.readUInt32LE() : bytes.readUInt32BE();
    return Number(this.isLittle ? bytes.readBigUInt64LE() : bytes.readBigUInt64BE());
  }

  /**
   * The text of the title at `offset`, and the offset after it. Its marks and its count of lines each
   * give its length, and some writers get one of the two wrong, as MDAnalysis did until 2018.
   */
  titleAt(offset: number): { text: string; end: number } {
    const { file, markBytes } = this;
    const [mark, start] = [this.markAt(offset), offset + markBytes];
    const count = file.read(start, 4);
    const lines = this.isLittle ? count.readUInt32LE() : count.readUInt32BE();
    // The record that follows holds one integer.
    const bytes = [mark, 4 + TITLE_LINE_BYTES * lines].find(
      (length) =>
        file.has(offset, this.spanOf(length) + markBytes) &&
        [mark, length].includes(this.markAt(start + length)) &&
        this.markAt(offset + this.spanOf(length)) === 4,
    );
    if (bytes === undefined) throw file.damage('the record of the title has a wrong length');
    const text = file.read(start, Math.min(bytes, 4 + TITLE_LINE_BYTES)).toString('latin1', 4);
    return { text, end: offset + this.spanOf(bytes) };
  }

  /** Gives a reader of the records that follow one another from `offset`. */
  from(offset: number): { offset: number; next(bytes: number, what: string): DataView } {
    const cursor = {
      offset,
      next: (bytes: number, what: string): DataView => {
        const { file, markBytes } = this;
        const start = cursor.offset;
        const wrong = (): RarepathError => file.damage(`the record of ${what} has a wrong length`);
        if (this.markAt(start) !== bytes) throw wrong();
        const data = file.read(start + markBytes, bytes);
        if (this.markAt(start + markBytes + bytes) !== bytes) throw wrong();
        cursor.offset += this.spanOf(bytes);
        return new DataView(data.buffer, data.byteOffset, bytes);
      },
    };
    return cursor;
  }
}

/**
 * CHARMM gives the lower triangle of a symmetric matrix of edges. The others give a, gamma, b, beta, alpha
 * and c, with the angles as cosines or, in old files, in degrees.
 */
function boxOf(cell: number[], version: number): number[][] | undefined {
  const [a, gamma, b, beta, alpha, c] = cell;
  const given = [alpha, beta, gamma];
  const scaled = (row: number[]): number[] => row.map((value) => value / ANGSTROMS_PER_NM);
  // VMD gives frames that have no box a cube of 1 A.
  if (a === 1 && b === 1 && c === 1) return undefined;
  const matrix = [
    [a, gamma, beta],
    [gamma, b, alpha],
    [beta, alpha, c],
  ].map(scaled);
  if (version >= SHAPE_MATRIX_VERSION && !given.every((angle) => angle === 90)) return matrix;
  const areCosines = given.every((value) => Math.abs(value) <= 1);
  // No angle is negative, so that is the matrix of a CHARMM which is as old as the others claim to be.
  if (!areCosines && given.some((value) => value <= 0)) return matrix;
  const angles = areCosines
    ? given.map((cosine) => 90 - (Math.asin(cosine) * 180) / Math.PI)
    : given;
  return edgesOfCell({ lengths: scaled([a, b, c]), angles });
}

export function scanDcd(file: BinaryFile): Scan {
  const records = new Records(file);
  const { isLittle } = records;
  const header = records.from(0);
  const control = header.next(CONTROL_BYTES, 'the header');
  const at = (slot: number): number => 4 + 4 * slot;
  const int = (slot: number): number => control.getInt32(at(slot), isLittle);
  // X-PLOR has no version and no flags, and its time step takes two slots.
  const version = int(Slot.version);
  const flag = (slot: number): boolean => version !== 0 && int(slot) !== 0;
  if (flag(Slot.hasFourthAxis) || flag(Slot.hasCharges)) {
    const extra = flag(Slot.hasCharges) ? 'fluctuating charges' : 'a fourth dimension';
    throw new RarepathError(`${file.name} is a DCD file with ${extra}, which is not supported`);
  }
  const timestep = control[version === 0 ? 'getFloat64' : 'getFloat32'](
    at(Slot.timestep),
    isLittle,
  );
  const title = records.titleAt(header.offset);
  header.offset = title.end;
  const interval = timestep * int(Slot.interval);
  // LAMMPS writes the time step of its input, in whatever unit that has.
  const isOfLammps = title.text.startsWith('Written by LAMMPS');
  const unitlessSpacing =
    isOfLammps && interval > 0 ? { value: interval, units: LAMMPS_TIME_UNITS } : undefined;
  // Writers that do not know the time put 0 or 1 there.
  const spacing = !isOfLammps && timestep > 0 && timestep !== 1 ? interval * AKMA_PS : 0;

  const atoms = header.next(4, 'the number of atoms').getInt32(0, isLittle);
  const moving = atoms - int(Slot.fixedAtoms);
  if (atoms < 1 || moving < 0 || moving > atoms)
    throw file.damage(`it claims ${atoms} atoms, of which ${atoms - moving} are fixed`);
  let free: Int32Array | undefined;
  if (moving < atoms) {
    const list = header.next(4 * moving, 'the free atoms');
    free = Int32Array.from({ length: moving }, (_, i) => list.getInt32(4 * i, isLittle) - 1);
    if (free.some((atom) => atom < 0 || atom >= atoms))
      throw file.damage('it lists a free atom that does not exist');
  }

  // Writers forget to set or clear the flag. Unless x is as long as a cell, the first record shows more.
  const isTelling = 4 * atoms !== CELL_BYTES && file.has(header.offset, records.spanOf(0));
  const hasCell = isTelling ? records.markAt(header.offset) === CELL_BYTES : flag(Slot.hasCell);

  // Only the first frame holds the fixed atoms.
  const bytesFor = (count: number): number =>
    3 * records.spanOf(4 * count) + (hasCell ? records.spanOf(CELL_BYTES) : 0);
  const offsetOf = (index: number): number =>
    header.offset + (index === 0 ? 0 : bytesFor(atoms) + (index - 1) * bytesFor(moving));
  // The count in the header is often out of date, so the size of the file decides.
  const length =
    file.size < offsetOf(1) ? 0 : 1 + Math.floor((file.size - offsetOf(1)) / bytesFor(moving));

  let first: Float64Array | undefined;
  const frame = (index: number): FileFrame => {
    const listed = index > 0 ? free : undefined;
    const positions = listed ? (first ??= frame(0).positions).slice() : new Float64Array(3 * atoms);
    const cursor = records.from(offsetOf(index));
    const cell = hasCell ? cursor.next(CELL_BYTES, `the cell of frame ${index + 1}`) : undefined;
    const numbers = cell && [0, 1, 2, 3, 4, 5].map((i) => cell.getFloat64(8 * i, isLittle));
    const count = listed?.length ?? atoms;
    for (let k = 0; k < 3; k++) {
      const axis = cursor.next(4 * count, `${'xyz'[k]} in frame ${index + 1}`);
      for (let i = 0; i < count; i++)
        positions[3 * (listed ? listed[i] : i) + k] =
          axis.getFloat32(4 * i, isLittle) / ANGSTROMS_PER_NM;
    }
    return {
      positions,
      box: numbers?.[0] ? boxOf(numbers, version) : undefined,
      time: spacing > 0 ? index * spacing : undefined,
    };
  };
  return { length, atoms, frame, unitlessSpacing, isTruncated: offsetOf(length) < file.size };
}
