// The Protein Data Bank's format, version 3.3, and what simulation programs have made of it.
import { decimal } from '../units/numerals.js';
import { fieldAt, realigned } from './fixed-columns.js';
import { NameSet } from './name-set.js';
import { SerialNumbers } from './pdb-bonds.js';
import { boxOfCell, isPlaceholder, numbersOfCell, PdbCells, preferredCell } from './pdb-cells.js';
import { ResidueLinks } from './pdb-links.js';
import { type AtomRecord, StructureBuilder } from './structure-builder.js';
import type { Structure } from './structure.js';
import { eachLine } from './text.js';
import { ANGSTROMS_PER_NM } from './unit-cell.js';

const RECORD = /^\s*(ATOM(?![A-Z])|HETATM|CRYST1|CONECT|SSBOND|LINK(?=R?\s)|TER|MODEL|END(MDL)?\b)/;
/** In another letter case, more of the line must fit, since a title may start with such a word. */
const RECORD_IN_ANY_CASE =
  /^\s*((?:ATOM|HETATM)(?=.{20,}\d[.,]\d{3})|(?:CRYST1|CONECT|SSBOND)(?=\s*[\d*])|LINK(?=R? {7}.{11}[ \d-]{3}\d)|TER(?=\s*(?:\d|$))|MODEL(?=\s*(?:\d+\s*)?$)|END(?:MDL)?(?=\s*$))/i;

const AXES = ['x (columns 31-38)', 'y (columns 39-46)', 'z (columns 47-54)'];

/** The kind of a line, in capitals, if it is one that we read. */
export function recordOf(line: string): string | undefined {
  if (line.startsWith('ATOM ')) return 'ATOM';
  return (RECORD.exec(line) ?? RECORD_IN_ANY_CASE.exec(line))?.[1].toUpperCase();
}

const hasPoints = (line: string): boolean => [34, 42, 50].every((index) => line[index] === '.');
const hasNumbers = (line: string): boolean =>
  [30, 38, 46].every(
    (start) =>
      /^ *\S+$/.test(line.slice(start, start + 8)) &&
      !Number.isNaN(decimal(line.slice(start, start + 8))),
  );

/** What shows that the columns of an atom are in place. A line of 78 ends with the element. */
const ALIGNMENT = [
  (line: string): boolean => hasPoints(line) && line.length === 78,
  hasPoints,
  hasNumbers,
];

/** Columns count from 1 and include the last, as in the format's definition. */
function columns(line: string, first: number, last: number): string {
  return fieldAt(line, first - 1, last);
}

/** The box of the first model. If that has no CRYST1, the first of a later model serves. */
function readBox(cells: PdbCells, builder: StructureBuilder, file: string): number[][] | undefined {
  const models = cells.byModel();
  const own = models.find((records) => records.length > 0) ?? [];
  const cell = preferredCell(own);
  if (!cell) return undefined;
  const box = boxOfCell(cell, file);
  const numbers = numbersOfCell(cell);
  builder.line = cell.line;
  if (!box) builder.notice(`a CRYST1 of ${numbers[0]} A stands for no box`);
  else if (own !== models[0]) builder.notice('the first model has no CRYST1, so this one is used');
  const other = own.find(
    (one) => !isPlaceholder(one) && numbersOfCell(one).join() !== numbers.join(),
  );
  if (other) builder.notice(`this CRYST1 is used, and not the other one on line ${other.line}`);
  return box;
}

function readPosition(line: string, builder: StructureBuilder): number[] {
  if (line.includes('\t'))
    throw builder.error('the fields of a PDB file lie in fixed columns, and this line has a tab');
  if (line.length < 54)
    throw builder.error(
      `the line ends at column ${line.length}, but coordinates fill columns 31-54`,
    );
  return AXES.map(
    (what, k) => builder.numberAt(line, 30 + 8 * k, 38 + 8 * k, what) / ANGSTROMS_PER_NM,
  );
}

/** Records that we have no use for are passed over, but an atom must not be lost among them. */
function isDamagedAtom(line: string): boolean {
  const coordinates = line.match(/\d\.\d{3}/g)?.length ?? 0;
  return coordinates >= 3 && /^(?!REMARK|TITLE|COMPND|#).{0,12}(ATOM|HETATM)[ \d]/i.test(line);
}

/** Keeps the first location of each atom, and the first kind of residue where a site has several. */
class AlternateLocations {
  private site = '';
  private residueName = '';
  private location = ' ';
  private readonly names = new NameSet();

  isSpare(line: string, { name, residueName }: AtomRecord): boolean {
    const site = line.slice(21, 27);
    if (site !== this.site) {
      [this.site, this.residueName, this.location] = [site, residueName, ' '];
      this.names.clear();
    }
    if (line[16] !== ' ') {
      if (residueName !== this.residueName || this.names.has(name)) return true;
      // A neutron structure gives a hydrogen that exchanges as H at one location and as D at another.
      const twin = name.replace(/^[HD]/, (letter) => (letter === 'H' ? 'D' : 'H'));
      if (this.location === ' ') this.location = line[16];
      if (line[16] !== this.location && this.names.has(twin)) return true;
    }
    this.names.add(name);
    return false;
  }
}

interface BondRecord {
  readonly record: string;
  readonly text: string;
  readonly line: number;
}

/** The bonds that SSBOND and LINK records add to those of CONECT. They are put in the topology too. */
function addLinks(
  records: readonly BondRecord[],
  structure: Structure,
  builder: StructureBuilder,
  alternates: ReadonlyMap<number, string>,
): number[] {
  if (records.length === 0) return [];
  const { bonds } = structure.topology;
  const known = new Set(bonds.flatMap((atom, n) => (n % 2 ? [] : `${atom} ${bonds[n + 1]}`)));
  const finder = new ResidueLinks(builder, structure, alternates);
  return records.flatMap(({ record, text, line }) => {
    builder.line = line;
    const pair = finder.pairOf(text, record)?.sort((i, j) => i - j);
    if (!pair || known.has(pair.join(' '))) return [];
    known.add(pair.join(' '));
    bonds.push(...pair);
    return pair;
  });
}

export function parsePdb(text: string, file: string): Structure {
  const builder = new StructureBuilder(file);
  const serials = new SerialNumbers(builder);
  const cells = new PdbCells();
  const bondRecords: BondRecord[] = [];
  const alternates = new Map<number, string>();
  let locations = new AlternateLocations();
  let segment = '';
  let [modelEnded, sawSpare, sawLaterModel] = [false, false, false];
  // Files that were joined each end in END, and each has serial numbers of its own.
  let [sawEnd, atomsSinceEnd] = [false, 0];
  let atomsBeforeEnd = 0;

  const readAtom = (line: string, record: string): void => {
    const atom = {
      name: columns(line, 13, 16),
      symbol: columns(line, 77, 78),
      residueName: columns(line, 18, 21),
      residueId: columns(line, 23, 27),
      chain: columns(line, 22, 22),
      position: readPosition(line, builder),
    };
    // Some programs let the serial number run into the record's name.
    const serial = columns(line, record === 'ATOM' ? 5 : 7, 11);
    if (locations.isSpare(line, atom)) {
      if (!sawSpare) builder.notice('of alternate locations, the first is used');
      sawSpare = true;
      serials.add(serial, undefined);
      return;
    }
    // Atoms that were added later may name no segment, and some programs put a charge there.
    const named = /^\w+$/.exec(columns(line, 73, 76))?.[0];
    if (segment && named && named !== segment) builder.endResidue();
    segment = named ?? segment;
    serials.add(serial, builder.atomCount);
    if (line[16] !== ' ') alternates.set(builder.atomCount, line[16]);
    builder.add(atom);
  };

  builder.line = 0;
  for (const raw of eachLine(text, file)) {
    builder.line++;
    const line = raw.trimEnd();
    const record = recordOf(line);
    if (record) cells.see(record, line, builder.line);
    if (record === 'ATOM' || record === 'HETATM') {
      if (/^\s/.test(line)) throw builder.error(`${record} must start in column 1`);
      if (!modelEnded) readAtom(realigned(line, ALIGNMENT), record);
      else if (!sawLaterModel) builder.notice('only the first model is used');
      sawLaterModel = modelEnded;
      if (sawEnd) [sawEnd, atomsSinceEnd] = [false, 0];
      atomsSinceEnd++;
    } else if (record === 'CONECT' || record === 'SSBOND' || record === 'LINK') {
      if (atomsBeforeEnd === 0 || atomsSinceEnd === atomsBeforeEnd)
        bondRecords.push({ record, text: line.trimStart(), line: builder.line });
    } else if (record === 'TER') {
      builder.endResidue();
      locations = new AlternateLocations();
    } else if (record && record !== 'CRYST1') {
      modelEnded = builder.atomCount > 0;
      if (record === 'END') [sawEnd, atomsBeforeEnd] = [true, atomsBeforeEnd || atomsSinceEnd];
    } else if (!record && isDamagedAtom(line)) {
      throw builder.error('this looks like an atom, but does not start with ATOM or HETATM');
    }
  }

  builder.box = readBox(cells, builder, file);
  const structure = builder.finish();
  for (const { text, line } of bondRecords.filter(({ record }) => record === 'CONECT')) {
    builder.line = line;
    serials.connect(text, structure);
  }
  const declared = bondRecords.filter(({ record }) => record !== 'CONECT');
  return { ...structure, links: addLinks(declared, structure, builder, alternates) };
}
