import { BOND_SLACK, elementBySymbol } from '../system/elements.js';
import { distance } from './guess-elements.js';
import type { StructureBuilder } from './structure-builder.js';
import type { Structure } from './structure.js';

/** Beyond this, a serial number says nothing about which atom is meant. */
const MAX_NAMESAKES = 100;

/**
 * Finds the atoms that CONECT records name. Serial numbers are compared as text, which serves decimal,
 * hexadecimal and hybrid-36 alike. Where they have wrapped round, distance shows which atoms are meant.
 */
export class SerialNumbers {
  private readonly serials: string[] = [];
  private readonly atoms: (number | undefined)[] = [];
  private index: Map<string, number[]> | undefined;
  private readonly known = new Set<number>();
  /** Pairs of serial numbers that several atoms share, which are costly to search again. */
  private readonly searched = new Set<string>();
  private sawLost = false;

  constructor(private readonly builder: StructureBuilder) {}

  /** @param atom none for a record that is left out */
  add(serial: string, atom: number | undefined): void {
    this.serials.push(serial);
    this.atoms.push(atom);
  }

  /** Adds the bonds of one record to the topology. */
  connect(line: string, structure: Structure): void {
    const [first, ...others] = this.serialsOn(line);
    for (const other of others) {
      const lost = [first, other].find((serial) => serial.includes('*') || !this.lookUp(serial));
      if (lost !== undefined) {
        if (!this.sawLost)
          this.builder.notice(`bonds to atoms that cannot be found, such as ${lost}, are left out`);
        this.sawLost = true;
        continue;
      }
      for (const [i, j] of this.pairs(first, other, structure)) {
        const key = Math.min(i, j) * this.atoms.length + Math.max(i, j);
        if (!this.known.has(key)) structure.topology.bonds.push(Math.min(i, j), Math.max(i, j));
        this.known.add(key);
      }
    }
  }

  /** Only the first five fields are read: later ones are for hydrogen bonds and salt bridges. */
  private serialsOn(line: string): string[] {
    const fields = (line.slice(6, 31).match(/.{1,5}/g) ?? []).map((field) => field.trim());
    const aligned = line.slice(0, 31).trimEnd().length % 5 === 1 && !/\s/.test(fields.join(''));
    const serials = aligned ? fields : line.slice(6).trim().split(/\s+/);
    // Some programs fill the unused fields with 0.
    return serials.filter((serial) => serial && (serial !== '0' || this.lookUp(serial)));
  }

  private lookUp(serial: string): number[] | undefined {
    const key = (text: string): string => text.replace(/^0+(?=\d)/, '');
    if (!this.index) {
      this.index = new Map();
      for (const [i, text] of this.serials.entries()) {
        const [atom, namesakes] = [this.atoms[i], this.index.get(key(text)) ?? []];
        if (atom !== undefined) namesakes.push(atom);
        this.index.set(key(text), namesakes);
      }
    }
    return this.index.get(key(serial));
  }

  private pairs(first: string, second: string, structure: Structure): number[][] {
    const [from, to] = [first, second].map((serial) => {
      const atoms = this.lookUp(serial) ?? [];
      if (atoms.length > MAX_NAMESAKES)
        throw this.builder.error(
          `CONECT names atom ${serial}, a number that ${atoms.length} share`,
        );
      return atoms;
    });
    if (from.length * to.length > 1) {
      if (this.searched.has(`${first} ${second}`)) return [];
      this.searched.add(`${first} ${second}`);
    }
    const pairs = from.flatMap((i) => to.filter((j) => j !== i).map((j) => [i, j]));
    if (pairs.length <= 1) return pairs;

    const radius = (atom: number): number =>
      elementBySymbol(structure.topology.elements[atom])?.covalentRadius ?? 0;
    const near = pairs.filter(
      ([i, j]) => distance(structure, i, j) < radius(i) + radius(j) + BOND_SLACK,
    );
    if (near.length > 0) return near;
    throw this.builder.error(
      `CONECT joins ${first} and ${second}, but several atoms have those numbers, and no two of them are a bond's length apart`,
    );
  }
}
