// Where the particles of an input start: on a lattice, or as a file has them.
import { existsSync } from 'node:fs';
import { dirname, extname, isAbsolute, join } from 'node:path';

import { parseGro } from '../formats/gro.js';
import { linesOf, readText } from '../formats/text.js';
import { RarepathError } from '../support/errors.js';
import { clipped } from '../support/words.js';
import { adviceOnNumber, decimal } from '../units/numerals.js';
import type { UnitSystem } from '../units/unit-system.js';
import type { Keywords, Value } from './keywords.js';

/** In the units and the dimensions of the input. */
export interface Configuration {
  readonly positions: number[][];
  readonly velocities?: number[][];
  /** A lattice has none. */
  readonly names?: readonly string[];
  /** The sides of a rectangular box. */
  readonly cell?: number[];
}

const MAX_SITES = 1_000_000;

const FCC = [
  [0, 0, 0],
  [1 / 2, 1 / 2, 0],
  [0, 1 / 2, 1 / 2],
  [1 / 2, 0, 1 / 2],
];

/** Sites in a cubic cell, in PyRETIS's order, on which the indices of particles depend. Its hcp is cubic too. */
// prettier-ignore
const UNIT_CELLS = {
  '1d': [[0]],
  sq: [[0, 0]],
  sq2: [[0, 0], [1 / 2, 1 / 2]],
  sc: [[0, 0, 0]],
  bcc: [[0, 0, 0], [1 / 2, 1 / 2, 1 / 2]],
  fcc: FCC,
  hcp: [[0, 0, 0], [1 / 2, 1 / 2, 0], [1 / 2, 5 / 6, 1 / 2], [0, 1 / 3, 1 / 2]],
  diamond: [0, 1 / 4].flatMap((shift) => [0, 2, 3, 1].map((i) => FCC[i].map((x) => x + shift))),
};

function lattice(options: Keywords, kind: Value, dimensions: number): Configuration {
  const sites = UNIT_CELLS[kind.choice(Object.keys(UNIT_CELLS) as (keyof typeof UNIT_CELLS)[])];
  if (sites[0].length !== dimensions)
    kind.refuse(`this lattice has ${sites[0].length} dimension(s), and the system ${dimensions}`);
  const [repeat, density] = [options.get('repeat'), options.get('density')];
  if (density) options.leaveOut('"density" sets the lattice constant', ['lcon']);
  const side = density
    ? (sites.length / density.number('positive')) ** (1 / dimensions)
    : ((repeat ? options.need('lcon') : options.get('lcon'))?.number('positive') ?? 1);
  const counts = sites[0].map((_, axis) => repeat?.list(dimensions)[axis].whole(1) ?? 1);
  if (counts.reduce((product, count) => product * count, sites.length) > MAX_SITES)
    options.refuse(`a lattice may have up to ${MAX_SITES} sites`);
  const corners = counts.reduce<number[][]>(
    (partial, count) =>
      partial.flatMap((corner) => Array.from({ length: count }, (_, i) => [...corner, i])),
    [[]],
  );
  return {
    positions: corners.flatMap((corner) =>
      sites.map((site) => site.map((x, axis) => side * (corner[axis] + x))),
    ),
    cell: counts.map((count) => count * side),
  };
}

/** The index of the first line of the last frame. The count of atoms is on line `countAt` of a frame. */
function lastFrame(lines: readonly string[], countAt: number, otherLines: number): number {
  for (let start = 0; ;) {
    const count = /^\s*(\d+)\s*$/.exec(lines.at(start + countAt) ?? '')?.[1];
    const next = start + Number(count) + otherLines;
    if (!(next < lines.length)) return start;
    start = next;
  }
}

/** PyRETIS's XYZ has velocities in three more columns, and may have `box:` and its sides in the comment. */
function parseColumns(lines: readonly string[], start: number, file: string): Configuration {
  const refuse = (index: number, problem: string): never => {
    throw new RarepathError(`${file}:${index + 1}: ${problem}`);
  };
  const numbers = (words: string[], index: number): number[] =>
    words.map((word) => {
      const number = decimal(word);
      if (!Number.isNaN(number)) return number;
      return refuse(index, `expected a number, but got "${clipped(word)}"${adviceOnNumber(word)}`);
    });
  const count = Number(/^\s*(\d+)\s*$/.exec(lines[start])?.[1]);
  if (!(count > 0)) refuse(start, 'a frame must start with the number of atoms');
  if (lines.length < start + count + 2)
    refuse(lines.length - 1, `the file ends here, short of the ${count} atoms of its frame`);
  const rows = lines.slice(start + 2).map((line) => line.trim().split(/\s+/));
  const columns = rows.map((row, i) => numbers(row.slice(1, 7), start + 2 + i));
  const box = lines[start + 1].split(/box:/i).at(1);
  return {
    names: rows.map(([name]) => name),
    positions: columns.map((row) => row.slice(0, 3)),
    velocities: columns.every((row) => row.length > 3)
      ? columns.map((row) => row.slice(3))
      : undefined,
    cell: box === undefined ? undefined : numbers(box.trim().split(/\s+/), start + 1),
  };
}

function parseGroFrame(lines: readonly string[], start: number, file: string): Configuration {
  const label = start > 0 ? `${file}, last frame` : file;
  const { topology, positions, velocities, box } = parseGro(lines.slice(start).join('\n'), label);
  const rows = (flat: Float64Array): number[][] =>
    topology.atomNames.map((_, i) => [...flat.subarray(3 * i, 3 * i + 3)]);
  return {
    names: topology.atomNames,
    positions: rows(positions),
    velocities: velocities && rows(velocities),
    cell: box && [
      ...box.map((edge, i) => edge[i]),
      ...box.flatMap((edge, i) => edge.toSpliced(i, 1)),
    ],
  };
}

/** A `txt` file is in the units of the input. */
const FORMATS = {
  xyz: { countAt: 0, otherLines: 2, parse: parseColumns, units: ['1 A', '1 A/fs'] },
  txt: { countAt: 0, otherLines: 2, parse: parseColumns, units: ['1', '1'] },
  gro: { countAt: 1, otherLines: 3, parse: parseGroFrame, units: ['1 nm', '1 nm/ps'] },
};

/** The sides among the 1 to 9 numbers of a cell. */
export function sidesOf(cell: readonly number[], dimensions: number, origin: Value): number[] {
  if (cell.slice(3).some((tilt) => tilt !== 0)) {
    origin.refuse(
      "PyRETIS's internal engine has no triclinic box. In a YAML setup, write system.box.vectors.",
    );
  }
  if (cell.length < dimensions) origin.refuse(`the box needs ${dimensions} side(s)`);
  return cell.slice(0, dimensions);
}

async function fromFile(
  options: Keywords,
  inputFile: string,
  dimensions: number,
  units: UnitSystem,
): Promise<Configuration> {
  const named = options.need('input_file', 'file');
  const given = named.text();
  // PyRETIS looks in the working folder, which mostly is that of the input.
  const beside = isAbsolute(given) ? given : join(dirname(inputFile), given);
  const file = !existsSync(beside) && existsSync(given) ? given : beside;
  const kinds = Object.keys(FORMATS) as (keyof typeof FORMATS)[];
  const kind =
    options.get('format')?.choice(kinds) ??
    kinds.find((known) => extname(file).toLowerCase() === `.${known}`) ??
    named.refuse(`the formats are ${kinds.join(', ')}`);
  const format = FORMATS[kind];
  const text = await readText(file).catch((error: unknown) => {
    if (error instanceof RarepathError) named.refuse(error.message);
    throw error;
  });
  const lines = linesOf(text.trimEnd(), file);
  const start = lastFrame(lines, format.countAt, format.otherLines);
  if (start > 0) named.notice('the file has several frames. As in PyRETIS, the last is used.');
  const { names, positions, velocities, cell } = format.parse(lines, start, file);
  const [length, speed] = format.units.map((unit) => units.parse(unit));
  const scaled = (rows: number[][], factor: number, what: string): number[][] =>
    rows.map((row, i) =>
      row.length < dimensions
        ? named.refuse(`atom ${i + 1} of ${file} needs ${dimensions} number(s) for its ${what}`)
        : row.slice(0, dimensions).map((x) => x * factor),
    );
  return {
    names,
    positions: scaled(positions, length, 'position'),
    velocities: velocities && scaled(velocities, speed, 'velocity'),
    cell: cell && sidesOf(cell, dimensions, named).map((side) => side * length),
  };
}

export async function readConfiguration(
  position: Value,
  inputFile: string,
  dimensions: number,
  units: UnitSystem,
): Promise<Configuration> {
  const options = position.keywords();
  const kind = options.get('generate');
  const configuration = kind
    ? lattice(options, kind, dimensions)
    : await fromFile(options, inputFile, dimensions, units);
  options.finish();
  return configuration;
}
