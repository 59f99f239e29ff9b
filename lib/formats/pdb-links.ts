// The bonds that SSBOND and LINK records declare. They name their atoms by residue, and not by serial number.
import { fieldAt } from './fixed-columns.js';
import { distance } from './guess-elements.js';
import type { StructureBuilder } from './structure-builder.js';
import type { Structure } from './structure.js';

/** nm. A hydrogen as near as this to a sulfur is bonded to it. */
const LONGEST_THIOL = 0.16;
/** Beyond this, a residue number says nothing about which residue is meant. */
const MAX_NAMESAKES = 100;

/** One of the two atoms of a record. */
interface End {
  /** None in SSBOND, which is for the sulfur of a residue. */
  readonly atomName?: string;
  readonly location?: string;
  readonly residueName: string;
  readonly chain: string;
  readonly residueId: string;
}

function endsOf(line: string): End[] {
  const columns = (first: number, last: number): string => fieldAt(line, first - 1, last);
  if (/^LINK/i.test(line)) {
    return [0, 30].map((shift) => ({
      atomName: columns(13 + shift, 16 + shift),
      location: columns(17 + shift, 17 + shift),
      residueName: columns(18 + shift, 21 + shift),
      chain: columns(22 + shift, 22 + shift),
      residueId: columns(23 + shift, 27 + shift),
    }));
  }
  // People type this record by hand, and seldom hit its columns.
  const words =
    /^\S+ +\d+ +(\w+) +(?:(\S) +)?(-?\d+[A-Z]?) +([A-Z]\w+) +(?:(\S) +)?(-?\d+[A-Z]?)\b/i;
  const isAligned = /^.{11}\w{3} . [ \d-]{3}\w.{4}\w{3} . [ \d-]{3}\w/.test(line);
  const typed: (string | undefined)[] | null = isAligned ? null : words.exec(line);
  return [0, 1].map((end) => ({
    residueName: typed?.[1 + 3 * end] ?? columns(12 + 14 * end, 14 + 14 * end),
    chain: typed ? (typed[2 + 3 * end] ?? '') : columns(16 + 14 * end, 16 + 14 * end),
    residueId: typed?.[3 + 3 * end] ?? columns(18 + 14 * end, 22 + 14 * end),
  }));
}

/** Whether the second atom is in another copy of the crystal's asymmetric unit, which the file lacks. */
function joinsCopies(line: string): boolean {
  const [first, second] = [fieldAt(line, 59, 65), fieldAt(line, 66, 72)];
  return /^\d{4,}$/.test(first) && /^\d{4,}$/.test(second) && first !== second;
}

export class ResidueLinks {
  /** By chain and residue number: the first atom of each such residue. */
  private readonly starts = new Map<string, number[]>();
  private readonly reported = new Set<string>();

  /** @param locations by atom: its alternate location, if it has one */
  constructor(
    private readonly builder: StructureBuilder,
    private readonly structure: Structure,
    private readonly locations: ReadonlyMap<number, string>,
  ) {
    const { residueOf, chains, residueIds } = structure.topology;
    residueOf.forEach((residue, atom) => {
      if (residue === residueOf[atom - 1]) return;
      const key = `${chains[residue]} ${residueIds[residue]}`;
      const known = this.starts.get(key) ?? [];
      if (known.length < MAX_NAMESAKES) this.starts.set(key, [...known, atom]);
    });
  }

  /** The two atoms that a record joins, or none if it is left out. */
  pairOf(line: string, record: string): [number, number] | undefined {
    const leaveOut = (which: string): undefined => {
      const text = `${record} records that ${which} are left out`;
      if (!this.reported.has(text)) this.builder.notice(text);
      this.reported.add(text);
    };
    if (joinsCopies(line)) return leaveOut('join two copies of the crystal');
    const ends = endsOf(line);
    const [from, to] = ends.map((end) => this.atomsAt(end));
    // Segments may share a chain and its residue numbers. Distance then shows which atoms are meant.
    const length = ([i, j]: [number, number]): number => distance(this.structure, i, j);
    const pair = from
      .flatMap((i) => to.filter((j) => j !== i).map((j): [number, number] => [i, j]))
      .sort((a, b) => length(a) - length(b))
      .at(0);
    if (!pair) return leaveOut('name an atom which the file lacks');
    const isSpare = ({ location }: End, end: number): boolean =>
      !!location && (this.locations.get(pair[end]) ?? location) !== location;
    if (ends.some(isSpare)) return undefined;
    // A program that adds hydrogens may keep the header of the file that it was given.
    if (record === 'SSBOND' && pair.some((sulfur) => this.isThiol(sulfur)))
      return leaveOut('name a sulfur with a hydrogen on it');
    return pair;
  }

  private atomsFrom(start: number): number[] {
    const { residueOf } = this.structure.topology;
    const atoms: number[] = [];
    for (let atom = start; residueOf[atom] === residueOf[start]; atom++) atoms.push(atom);
    return atoms;
  }

  /** The name of the residue only breaks ties, since preparation turns CYS into CYX and HIS into HID. */
  private atomsAt({ atomName, residueName, chain, residueId }: End): number[] {
    const { atomNames, elements, residueNames, residueOf } = this.structure.topology;
    const atoms = (this.starts.get(`${chain} ${residueId}`) ?? []).flatMap((start) => {
      const own = this.atomsFrom(start);
      const named = own.find((atom) => atomNames[atom] === (atomName ?? 'SG'));
      if (named !== undefined || atomName !== undefined) return named ?? [];
      const sulfurs = own.filter((atom) => elements[atom] === 'S');
      return sulfurs.length === 1 ? sulfurs : [];
    });
    const namesakes = atoms.filter((atom) => residueNames[residueOf[atom]] === residueName);
    return namesakes.length > 0 ? namesakes : atoms;
  }

  private isThiol(sulfur: number): boolean {
    const { elements, residueOf } = this.structure.topology;
    return this.atomsFrom(residueOf.indexOf(residueOf[sulfur])).some(
      (atom) => elements[atom] === 'H' && distance(this.structure, sulfur, atom) < LONGEST_THIOL,
    );
  }
}
