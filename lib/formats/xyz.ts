// XYZ: the number of atoms, a comment, and a line for each atom, in angstroms. In extended XYZ the
// comment holds the box (Lattice) and the meaning of the columns (Properties).
import {
  elementByNumber,
  elementBySymbol,
  isotopeByMass,
  isotopeBySymbol,
} from '../system/elements.js';
import { symbolOf, type Topology } from '../system/topology.js';
import { decimal, DECIMAL_COMMA } from '../units/numerals.js';
import { label, residueLabels } from './fixed-columns.js';
import { StructureBuilder } from './structure-builder.js';
import type { Structure } from './structure.js';
import { linesOf } from './text.js';
import { ANGSTROMS_PER_NM, cellOfEdges, type Configuration, edgesOfCell } from './unit-cell.js';

const PLAIN_COLUMNS = 'species:S:1:pos:R:3';
/** Under the names that ASE gives them. */
const NAME_COLUMNS = 'atomtypes:S:1:residuenames:S:1:residuenumbers:I:1';

/** LAMMPS writes this comment, and the numbers of its atom types in place of elements. */
const OF_LAMMPS = /^\s*Atoms\. Timestep:/;
/** As i-PI, PyRETIS and some viewers give a box, each in units of its own. */
const OTHER_BOX = /\b(cell|box|cryst1)\b[^\d]{0,12}(\d+(\.\d*)?[ \t,]+){2}\d/i;
/** Da. Tables of atomic weights differ by less. */
const MASS_TOLERANCE = 0.05;

function valueOf(key: string, comment: string): string | undefined {
  const pattern = `(?:^|\\s)${key}\\s*=\\s*("[^"]*"|'[^']*'|\\{[^}]*\\}|\\[[^=]*\\]|\\S+)`;
  return new RegExp(pattern, 'i')
    .exec(comment)?.[1]
    .replace(/["'{}[\],]/g, ' ')
    .trim();
}

function readBox(comment: string, builder: StructureBuilder): number[][] | undefined {
  const words = valueOf('Lattice', comment)?.split(/\s+/);
  if (!words && OTHER_BOX.test(comment))
    builder.notice('the box in this comment is left out, since only a Lattice is read');
  if (!words) return undefined;
  if (words.length !== 9) {
    const advice = words.length > 9 && /\d,\d/.test(comment) ? `. ${DECIMAL_COMMA}` : '';
    throw builder.error(`Lattice must be 9 numbers in quotes, edge by edge${advice}`);
  }
  const values = words.map((word) => builder.number(word, 'a part of Lattice') / ANGSTROMS_PER_NM);
  const periodic = (valueOf('pbc', comment) ?? 'T').split(/\s+/).map((flag) => /^[T1]/i.test(flag));
  if (!periodic.includes(true) || values.every((value) => value === 0)) return undefined;
  if (periodic.includes(false))
    throw builder.error('pbc: a box must be periodic along all three edges, or along none');
  const box = [0, 3, 6].map((first) => values.slice(first, first + 3));
  if (!edgesOfCell(cellOfEdges(box))) throw builder.error('the edges of Lattice do not span space');
  return box;
}

/** The first column of each property. */
function readColumns(comment: string, builder: StructureBuilder): Map<string, number> {
  const properties = valueOf('Properties', comment) ?? PLAIN_COLUMNS;
  if (!/^([^:]+:[SRIL]:\d+(:|$))+$/i.test(properties))
    throw builder.error(`Properties must list name:type:columns, as in ${PLAIN_COLUMNS}`);
  const parts = properties.toLowerCase().split(':');
  const columns = new Map<string, number>();
  for (let i = 0, column = 0; i + 2 < parts.length; column += Number(parts[i + 2]), i += 3)
    columns.set(parts[i], column);
  if (!columns.has('pos') || !(columns.has('species') || columns.has('z')))
    throw builder.error('Properties must include species and pos');
  if (['vel', 'velo', 'velocities', 'momenta'].some((name) => columns.has(name)))
    builder.notice('the velocities are left out, since XYZ does not fix their unit');
  return columns;
}

/** Some programs write the names of atoms, so CA or HG in capitals states no element. */
function symbolOfSpecies(species: string): string {
  if (/^\d+$/.test(species)) return elementByNumber(Number(species))?.symbol ?? '';
  if (/^[A-Z]{2}$/.test(species)) return '';
  return isotopeBySymbol(species) || (elementBySymbol(species)?.symbol ?? '');
}

export function parseXyz(text: string, file: string): Structure {
  const builder = new StructureBuilder(file);
  const lines = linesOf(text.trimEnd(), file);
  const count = Number(/^\s*(\d+)\s*$/.exec(lines[0])?.[1]);
  if (Number.isNaN(count)) throw builder.error('the first line must be the number of atoms');
  if (lines.length < count + 2) {
    builder.line = lines.length;
    throw builder.error(`the file ends here, short of the ${count} atoms that line 1 announces`);
  }
  builder.line = 2;
  builder.box = readBox(lines[1], builder);
  const columns = readColumns(lines[1], builder);
  const hasTypes = OF_LAMMPS.test(lines[1]);
  let sawOtherMass = false;

  for (let atom = 0; atom < count; atom++) {
    builder.line = atom + 3;
    const words = lines[atom + 2].trim().split(/\s+/);
    const word = (property: string, k = 0): string | undefined =>
      words[(columns.get(property) ?? words.length) + k];
    const species = word('species') ?? word('z') ?? '';
    const known = symbolOfSpecies(species);
    // ASE marks an isotope by its mass alone.
    const mass = decimal(word('masses') ?? word('mass') ?? '');
    const isotope = elementBySymbol(known)?.symbol === 'H' ? isotopeByMass(mass) : '';
    const usual = elementBySymbol(known)?.mass ?? NaN;
    if (!isotope && !sawOtherMass && Math.abs(mass - usual) > MASS_TOLERANCE) {
      builder.notice(`masses such as ${mass} for ${known} are left out, but for those of D and T`);
      sawOtherMass = true;
    }
    builder.add({
      name: word('atomtypes') ?? (known || species),
      symbol: hasTypes && /^\d+$/.test(species) ? '' : isotope || known,
      residueName: word('residuenames') ?? 'UNK',
      residueId: word('residuenumbers') ?? '1',
      chain: '',
      position: ['x', 'y', 'z'].map(
        (axis, k) => builder.number(word('pos', k), axis) / ANGSTROMS_PER_NM,
      ),
    });
  }

  builder.line = count + 3;
  if (lines.length > count + 2) {
    if (!/^\s*\d+\s*$/.test(lines.slice(count + 2).find((line) => line.trim()) ?? ''))
      throw builder.error(`there is more here than the ${count} atoms that line 1 announces`);
    builder.notice('only the first frame is used');
  }
  return builder.finish();
}

interface XyzOptions {
  /** Adds columns with the names of atoms and residues. */
  names?: boolean;
  /** Further key=value pairs. */
  comment?: string;
}

export function* xyzLines(
  topology: Topology,
  { positions, box }: Configuration,
  { names, comment }: XyzOptions,
): Generator<string> {
  const { atomNames, residueOf, residueNames } = topology;
  const length = (nm: number): string => (nm * ANGSTROMS_PER_NM).toFixed(6);
  const word = (name: string): string => label(name, Infinity) || 'X';
  const header = [
    box && `Lattice="${box.flat().map(length).join(' ')}"`,
    `Properties=${PLAIN_COLUMNS}${names ? `:${NAME_COLUMNS}` : ''}`,
    comment,
  ];
  yield `${atomNames.length}\n${header.filter(Boolean).join(' ')}\n`;
  const labelOf = names ? residueLabels(topology, 9, true) : undefined;
  for (let i = 0; i < atomNames.length; i++) {
    const xyz = [0, 1, 2].map((k) => length(positions[3 * i + k]).padStart(12));
    const fields = [word(symbolOf(topology, i) || atomNames[i]).padEnd(2), ...xyz];
    const residue = residueOf[i];
    if (labelOf)
      fields.push(word(atomNames[i]), word(residueNames[residue]), String(labelOf(residue).number));
    yield `${fields.join(' ')}\n`;
  }
}
