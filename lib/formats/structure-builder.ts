import { RarepathError } from '../support/errors.js';
import { clipped } from '../support/words.js';
import { elementBySymbol, isotopeBySymbol } from '../system/elements.js';
import { emptyTopology, withIsotopes } from '../system/topology.js';
import { adviceOnNumber, decimal, decimalAt } from '../units/numerals.js';
import { elementOfIon, guessElements, isotopeOfName, isWater } from './guess-elements.js';
import { NameSet } from './name-set.js';
import type { Structure } from './structure.js';

export interface AtomRecord {
  name: string;
  /** The symbol that the file states, of an element or of D or T. Any other text has the element guessed. */
  symbol: string;
  residueName: string;
  residueId: string;
  chain: string;
  /** In nm. */
  position: readonly number[];
}

/** Gathers the atoms of a file into residues, and words the complaints about its lines. */
export class StructureBuilder {
  /** The line that is being read, from 1. */
  line = 1;
  box: number[][] | undefined;
  readonly positions: number[] = [];
  readonly velocities: number[] = [];
  readonly topology = emptyTopology();
  private readonly lines: number[] = [];
  private readonly isotopes = new Map<number, string>();
  private readonly notices: string[] = [];
  private readonly noticeLines: number[] = [];
  /** The residue that further atoms may join, as the file labels it. */
  private open: AtomRecord | undefined;
  private readonly namesInResidue = new NameSet();

  constructor(private readonly file: string) {}

  get atomCount(): number {
    return this.lines.length;
  }

  error(problem: string): RarepathError {
    return new RarepathError(`${this.file}:${this.line}: ${problem}`);
  }

  notice(text: string): void {
    // Some records are judged only once the whole file is read. Notices still go by their lines.
    const place = this.noticeLines.findLastIndex((line) => line <= this.line) + 1;
    this.noticeLines.splice(place, 0, this.line);
    this.notices.splice(place, 0, `${this.file}:${this.line}: ${text}`);
  }

  /** @param what such as "the x coordinate" */
  number(text: string | undefined, what: string): number {
    const value = decimal(text ?? '');
    if (!Number.isNaN(value)) return value;
    const given = text?.trim();
    if (!given) throw this.error(`${what} is missing`);
    throw this.error(
      `${what} is "${clipped(given)}", which is not a number${adviceOnNumber(given)}`,
    );
  }

  /** As `number`, for a field of a line. */
  numberAt(line: string, start: number, end: number, what: string): number {
    const value = decimalAt(line, start, end);
    return Number.isNaN(value) ? this.number(line.slice(start, end), what) : value;
  }

  endResidue(): void {
    this.open = undefined;
  }

  add(atom: AtomRecord): void {
    const { topology } = this;
    if (!this.continuesResidue(atom)) {
      const counted = (): string => {
        const before = parseInt(topology.residueIds.at(-1) ?? '');
        return String(Number.isNaN(before) ? topology.residueIds.length + 1 : before + 1);
      };
      topology.residueIds.push(/^\**$/.test(atom.residueId) ? counted() : atom.residueId);
      topology.residueNames.push(this.namesInResidue.shared(atom.residueName));
      topology.chains.push(atom.chain);
      this.open = atom;
      this.namesInResidue.clear();
    }
    topology.atomNames.push(this.namesInResidue.add(atom.name));
    const element = elementBySymbol(atom.symbol)?.symbol ?? '';
    if (element === 'H' && isotopeBySymbol(atom.symbol))
      this.isotopes.set(this.atomCount, isotopeBySymbol(atom.symbol));
    topology.elements.push(element);
    topology.residueOf.push(topology.residueNames.length - 1);
    this.positions.push(atom.position[0], atom.position[1], atom.position[2]);
    this.lines.push(this.line);
  }

  /**
   * The atoms of a ligand may share names. But where the residue number has overflowed, or is the same
   * for many waters or ions, a name that comes again is all that shows where the next residue starts.
   */
  private continuesResidue({ name, residueName, residueId, chain }: AtomRecord): boolean {
    const { open } = this;
    if (open?.residueId !== residueId || open.residueName !== residueName || open.chain !== chain)
      return false;
    if (!this.namesInResidue.has(name)) return true;
    if (/^(\*+|9999+)$/.test(residueId) || isWater(residueName)) {
      // A water may be O H H, or H H O.
      return name !== open.name || (this.namesInResidue.size === 1 && /^[HDT]\d?$/.test(name));
    }
    const ion = this.namesInResidue.size === 1 ? elementOfIon(name) : undefined;
    return !ion || ion !== elementOfIon(residueName);
  }

  finish(): Structure {
    const { topology, box, lines, notices } = this;
    if (lines.length === 0) throw new RarepathError(`${this.file}: it holds no atoms`);
    const positions = new Float64Array(this.positions);
    const velocities = this.velocities.length > 0 ? new Float64Array(this.velocities) : undefined;
    const guessed = Uint8Array.from(topology.elements, (element) => Number(element === ''));
    guessElements(topology, { positions, box });
    const isotopes = topology.elements.map((element, atom) =>
      guessed[atom] && element === 'H'
        ? isotopeOfName(topology.atomNames[atom])
        : (this.isotopes.get(atom) ?? ''),
    );
    const named = withIsotopes(topology, isotopes);
    return { topology: named, guessed, positions, velocities, box, lines, notices };
  }
}
