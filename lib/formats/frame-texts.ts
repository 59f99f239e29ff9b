// Reads every frame of a PDB, GRO or XYZ file.
import { RarepathError } from '../support/errors.js';
import type { FileFrame, Scan } from './frame-series.js';
import { namingOtherFormats } from './other-formats.js';
import { boxOfCell, type CellRecord, PdbCells, preferredCell } from './pdb-cells.js';
import { recordOf } from './pdb-reader.js';
import { parseStructure, type StructureFormat, structureFormatOf } from './structure-files.js';
import type { Structure } from './structure.js';
import { linesOf, readText } from './text.js';

/** As GROMACS and we write it, in ps. Other programs' times in XYZ have no fixed unit. */
const TIMES = {
  pdb: /^(?:TITLE|REMARK).*\bt= *(\S+)/m,
  gro: /^.*\bt= *(\S+)/,
  xyz: /^.*\n.*\bstep=\d+ time=(\S+)/,
};

/** Up to the last angle. */
const CRYST1_LENGTH = 54;

const isAtom = (line: string): boolean => ['ATOM', 'HETATM'].includes(recordOf(line) ?? '');

/** The line after the frame that starts at `start`. A frame that is not in order is left to its parser. */
function endOfFrame(format: StructureFormat, lines: readonly string[], start: number): number {
  if (format === 'pdb') {
    let hasAtoms = false;
    for (let line = start; line < lines.length; line++) {
      if (hasAtoms && /^(MODEL|END)/.test(recordOf(lines[line]) ?? '')) return line;
      hasAtoms ||= isAtom(lines[line]);
    }
    return lines.length;
  }
  const [countLine, otherLines] = format === 'gro' ? [start + 1, 3] : [start, 2];
  const atoms = Number(/^\s*(\d+)(\s|$)/.exec(lines.at(countLine) ?? '')?.[1]);
  return Number.isNaN(atoms) ? lines.length : start + atoms + otherLines;
}

/** Its mistakes are told by the line of the file, in which it has `start` lines before it. */
function parseFrame(format: StructureFormat, text: string, file: string, start: number): Structure {
  try {
    return parseStructure(format, text, file);
  } catch (error) {
    if (!(error instanceof RarepathError) || !error.message.startsWith(`${file}:`)) throw error;
    const rest = error.message
      .slice(file.length)
      .replace(/^:(\d+)/, (_, line) => `:${start + Number(line)}`);
    throw new RarepathError(file + rest);
  }
}

/** By frame: its CRYST1 record, which may lie outside the frame's own lines. */
function cellsOf(lines: readonly string[]): (CellRecord | undefined)[] {
  const cells = new PdbCells();
  lines.forEach((line, index) => {
    const record = recordOf(line);
    if (record) cells.see(record, line, index + 1);
  });
  return cells.byModel().map(preferredCell);
}

export async function scanText(file: string): Promise<Scan> {
  const format = structureFormatOf(file);
  const whole = await readText(file);
  return namingOtherFormats(whole, file, `.${format}`, () => scanFrames(format, whole, file));
}

function scanFrames(format: StructureFormat, whole: string, file: string): Scan {
  const lines = linesOf(whole.trimEnd(), file);
  // A last line that is cut off may hold a part of a box.
  const isCut = !whole.endsWith('\n') && (lines.at(-1)?.length ?? 0) < CRYST1_LENGTH;
  const cells = format === 'pdb' ? cellsOf(isCut ? lines.slice(0, -1) : lines) : [];
  const frames: FileFrame[] = [];
  let isTruncated = false;
  for (let start = 0, end; start < lines.length; start = end) {
    while (format === 'xyz' && start > 0 && lines[start].trim() === '') start++;
    end = endOfFrame(format, lines, start);
    const own = lines.slice(start, end);
    if (format === 'pdb' && start > 0 && !own.some(isAtom)) break;
    // The lines of CRYST1 are left empty, since one may be that of another frame.
    const text = own
      .map((line) => (format === 'pdb' && recordOf(line) === 'CRYST1' ? '' : line))
      .join('\n');
    const before = frames.at(-1);
    const mayBeCut = before !== undefined && end >= lines.length;
    let structure: Structure;
    try {
      structure = parseFrame(format, text, file, start);
    } catch (error) {
      const lacksLines = end > lines.length || (format === 'gro' && start + 1 === lines.length);
      isTruncated = mayBeCut && (lacksLines || !whole.endsWith('\n'));
      if (isTruncated) break;
      throw error;
    }
    // A file may give its box only once.
    const cell = before ? cells.at(frames.length) : cells.find(Boolean);
    const {
      positions,
      velocities,
      box = (cell && boxOfCell(cell, file)) ?? before?.box,
    } = structure;
    isTruncated = mayBeCut && format === 'pdb' && positions.length < before.positions.length;
    if (isTruncated) break;
    const time = Number(TIMES[format].exec(text)?.[1]);
    frames.push({ positions, velocities, box, time: Number.isNaN(time) ? undefined : time });
  }
  const atoms = frames[0].positions.length / 3;
  return { length: frames.length, atoms, frame: (index) => frames[index], isTruncated };
}
