// Reads every frame of a PDB, GRO or XYZ file.
import { RarepathError } from '../support/errors.js';
import { parseStructure, type StructureFormat, structureFormatOf } from './structure-files.js';
import type { Structure } from './structure.js';
import { readText } from './text.js';

/** The line after the frame that starts at `start`. A frame that is not in order is left to its parser. */
function endOfFrame(format: StructureFormat, lines: readonly string[], start: number): number {
  if (format === 'pdb') {
    let hasAtoms = false;
    for (let line = start; line < lines.length; line++) {
      if (hasAtoms && /^(MODEL|END(MDL)?\b)/.test(lines[line])) return line;
      hasAtoms ||= /^(ATOM|HETATM)/.test(lines[line]);
    }
    return lines.length;
  }
  const [countLine, otherLines] = format === 'gro' ? [start + 1, 3] : [start, 2];
  const atoms = Number(/^\s*(\d+)(\s|$)/.exec(lines.at(countLine) ?? '')?.[1]);
  return Number.isNaN(atoms) ? lines.length : start + atoms + otherLines;
}

export async function* readFrames(file: string): AsyncGenerator<Structure> {
  const format = structureFormatOf(file);
  const lines = (await readText(file)).trimEnd().split('\n');
  for (let start = 0, end; start < lines.length; start = end) {
    while (format === 'xyz' && start > 0 && lines[start].trim() === '') start++;
    end = endOfFrame(format, lines, start);
    const text = lines.slice(start, end).join('\n');
    if (format === 'pdb' && start > 0 && !/^\s*(ATOM|HETATM)/m.test(text)) return;
    try {
      yield parseStructure(format, text, file);
    } catch (error) {
      if (!(error instanceof RarepathError) || !error.message.startsWith(`${file}:`)) throw error;
      const rest = error.message
        .slice(file.length)
        .replace(/^:(\d+)/, (_, line) => `:${start + Number(line)}`);
      throw new RarepathError(file + rest);
    }
  }
}
