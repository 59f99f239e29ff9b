// Amber coordinates as text: a title, the number of atoms, positions, and perhaps velocities and a box.
import { namingOtherFormats, textFormatOf, wrongFormat } from '../formats/other-formats.js';
import type { Structure } from '../formats/structure.js';
import { decodeText, linesOf, readBytes } from '../formats/text.js';
import { ANGSTROMS_PER_NM, edgesOfCell } from '../formats/unit-cell.js';
import { RarepathError } from '../support/errors.js';
import { numbersOf } from './fortran.js';
import type { Prmtop } from './prmtop.js';

const FIELD_WIDTH = 12;
/** Amber's units of time in a picosecond. */
const TIME_UNITS_PER_PS = 20.455;

export function isInpcrd(file: string): boolean {
  return /\.(inpcrd|crd|rst7?|restrt|ncrst|nc)$/i.test(file);
}

function isNetcdf(bytes: Buffer): boolean {
  return ['CDF\x01', 'CDF\x02', 'CDF\x05', '\x89HDF'].includes(bytes.toString('latin1', 0, 4));
}

function boxOf(
  values: readonly number[],
  { boxAngles }: Prmtop,
  place: string,
): number[][] | undefined {
  if (values.slice(0, 3).every((length) => length === 0)) return undefined;
  const angles = values.length === 6 ? values.slice(3) : boxAngles;
  const lengths = values.slice(0, 3).map((length) => length / ANGSTROMS_PER_NM);
  const box =
    angles && [3, 6].includes(values.length) ? edgesOfCell({ lengths, angles }) : undefined;
  if (box) return box;
  throw new RarepathError(
    `${place}: expected the three lengths and three angles of a box, but got ${values.join(' ')}`,
  );
}

/** Without a prmtop such a file is of no use. But other programs have its extensions too. */
export async function refuseLoneCoordinates(file: string): Promise<never> {
  const format = textFormatOf(await readCoordinates(file));
  if (format && format.extension !== '.rst7') throw wrongFormat(file, format);
  throw new RarepathError(`${file} holds only coordinates, and needs a "prmtop"`);
}

export async function readInpcrd(file: string, prmtop: Prmtop): Promise<Structure> {
  const text = await readCoordinates(file);
  return namingOtherFormats(text, file, '.rst7', () => parseInpcrd(text, file, prmtop));
}

async function readCoordinates(file: string): Promise<string> {
  const bytes = await readBytes(file);
  if (isNetcdf(bytes)) {
    throw new RarepathError(
      `${file}: NetCDF coordinates are not supported. Write them as text: ntxo=1 in Amber, or "restart" in cpptraj.`,
    );
  }
  return decodeText(bytes, file);
}

function parseInpcrd(text: string, file: string, prmtop: Prmtop): Structure {
  const lines = linesOf(text.trimEnd(), file);
  const { topology } = prmtop.parameters;
  const count = Number(/^\s*(\d+)(\s|$)/.exec(lines.at(1) ?? '')?.[1]);
  if (Number.isNaN(count)) throw new RarepathError(`${file}:2: expected the number of atoms`);
  if (count !== topology.atomNames.length)
    throw new RarepathError(
      `${file}:2: it has ${count} atoms, but the prmtop has ${topology.atomNames.length}`,
    );

  const rows = Math.ceil(count / 2);
  const rowAt = (index: number): number[] =>
    numbersOf(lines[index], FIELD_WIDTH, `${file}:${index + 1}`);
  const vectors = (first: number, scale: number): Float64Array => {
    const values = new Float64Array(3 * count);
    for (let row = 0; row < rows; row++) {
      const [numbers, wanted] = [rowAt(first + row), Math.min(6, 3 * count - 6 * row)];
      if (numbers.length !== wanted)
        throw new RarepathError(
          `${file}:${first + row + 1}: expected ${wanted} numbers, but got ${numbers.length}`,
        );
      values.set(
        numbers.map((value) => (value * scale) / ANGSTROMS_PER_NM),
        6 * row,
      );
    }
    return values;
  };

  const rest = lines.length - 2 - rows;
  if (![0, 1, rows, rows + 1].includes(rest)) {
    throw new RarepathError(
      `${file}:${lines.length}: the file ends here, but ${count} atoms need ${rows} lines of positions, ` +
        'then as many of velocities or none, and at most one for the box',
    );
  }
  // With one or two atoms, only the prmtop tells a box from velocities.
  const hasBox = rest === rows + 1 || (rest === 1 && (rows > 1 || prmtop.isPeriodic));
  return {
    topology,
    positions: vectors(2, 1),
    velocities: rest > Number(hasBox) ? vectors(2 + rows, TIME_UNITS_PER_PS) : undefined,
    box: hasBox ? boxOf(rowAt(lines.length - 1), prmtop, `${file}:${lines.length}`) : undefined,
    lines: topology.atomNames.map((_, atom) => 3 + Math.floor(atom / 2)),
    notices: [],
  };
}
