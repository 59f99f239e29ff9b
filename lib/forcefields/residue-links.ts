// The bonds between residues. Declared bonds count first, then the templates that bear the names of
// the residues, and distances last.
import { brief } from '../support/numbers.js';
import { BOND_SLACK, elementBySymbol } from '../system/elements.js';
import type { Topology } from '../system/topology.js';
import type { Template } from './force-field.js';
import { link, type Neighbours, residuesOf, unlink } from './graph.js';
import { atomLabel, listed, type StructureFile } from './labels.js';
import { colourings, graphOf, graphOfTemplate, type ResidueAtom } from './residue-graph.js';
import { Space } from './space.js';
import { TemplateNames } from './template-names.js';

/** The longest link in nm that distance alone shows, by its elements: peptide, phosphodiester and disulfide. */
const LINKS: Readonly<Record<string, number | undefined>> = { CN: 0.2, OP: 0.22, SS: 0.3 };
/** nm, between sulfurs whose templates both ask for a bond. */
const LONGEST_DISULFIDE = 0.6;
/** nm, likewise between residues that follow one another. A missing residue leaves a wider gap. */
const LONGEST_BACKBONE_LINK = 0.28;

/** By atom: the fewest and the most bonds to other residues that the name of its residue allows. */
interface Allowance {
  readonly fewest: number[];
  readonly most: number[];
}

/** What the templates allow whose atoms and inner bonds are those of the residue, if any is. */
function allowanceBy(
  residue: readonly ResidueAtom[],
  templates: readonly Template[],
): Allowance | undefined {
  const counts = residue.map((): number[] => []);
  for (const template of templates.filter(({ atoms }) => atoms.length === residue.length)) {
    const target = graphOfTemplate(template);
    const levels = colourings([residue, target], ({ element, name }) => element || name);
    const [own, theirs] = levels[levels.length - 1];
    if (own.toSorted().join() !== theirs.toSorted().join()) continue;
    // Of atoms that are alike within the residue, any may be the one with the bond.
    const byColour = new Map<number, Set<number>>();
    target.forEach(({ externalBonds }, j) =>
      byColour.set(theirs[j], (byColour.get(theirs[j]) ?? new Set<number>()).add(externalBonds)),
    );
    own.forEach((colour, i) => counts[i].push(...(byColour.get(colour) ?? [])));
  }
  if (counts[0].length === 0) return undefined;
  return {
    fewest: counts.map((some) => Math.min(...some)),
    most: counts.map((some) => Math.max(...some)),
  };
}

/** Where the name of a residue says nothing, both numbers are -1. */
function allowanceOf(
  topology: Topology,
  neighbours: Neighbours,
  templates: readonly Template[],
): Allowance {
  const names = new TemplateNames(templates);
  const known = new Map<string, Allowance | undefined>();
  const [fewest, most] = [0, 1].map(() => new Array<number>(neighbours.length).fill(-1));
  residuesOf(topology).forEach((atoms, index) => {
    const name = topology.residueNames[index];
    if (names.namedAs(name).length === 0) return;
    const residue = graphOf(topology, neighbours, atoms);
    const labels = residue.map((atom) => `${atom.element || atom.name} ${atom.neighbours.join()}`);
    const key = `${name};${labels.join(';')}`;
    if (!known.has(key)) known.set(key, allowanceBy(residue, names.namedAs(name)));
    const own = known.get(key);
    if (own)
      atoms.forEach((atom, i) => ([fewest[atom], most[atom]] = [own.fewest[i], own.most[i]]));
  });
  return { fewest, most };
}

/** Whether an atom is a bond short by its element, so that no close contact of whole groups counts. */
function isOpen(atom: number, elements: readonly string[], neighbours: Neighbours): boolean {
  const others = neighbours[atom];
  switch (elements[atom]) {
    case 'C':
      return others.length === 2 || (others.length === 1 && elements[others[0]] !== 'O');
    case 'N':
      return others.length === 1 || others.length === 2;
    case 'O':
    case 'S':
      return others.length === 1 && elements[others[0]] !== 'H';
    case 'P':
      return others.length === 3;
    default:
      return false;
  }
}

class Linker {
  private readonly space: Space;
  private readonly allowance: Allowance;

  constructor(
    private readonly structure: StructureFile,
    private readonly neighbours: number[][],
    templates: readonly Template[],
    private readonly notices: string[],
  ) {
    this.space = new Space(structure.positions, structure.box);
    this.allowance = allowanceOf(structure.topology, neighbours, templates);
  }

  /** A LINK record may be for the coordination of a metal, or be left over from before hydrogens were added. */
  checkDeclared(templates: readonly Template[]): void {
    const { links = [], topology } = this.structure;
    const { elements, residueOf } = topology;
    const [dropped, long]: number[][][] = [[], []];
    for (let n = 0; n < links.length; n += 2) {
      const [i, j] = [links[n], links[n + 1]];
      if (residueOf[i] === residueOf[j] || !this.neighbours[i].includes(j)) continue;
      const isPossible = (atom: number): boolean =>
        this.externalBonds(atom) <= (this.mostOfAny(atom, templates) ?? Infinity);
      if (![i, j].every(isPossible)) {
        unlink(this.neighbours, i, j);
        dropped.push([i, j]);
      } else if (this.space.distance(i, j) > 2 * bondReach(elements[i], elements[j]))
        long.push([i, j]);
    }
    this.report(dropped, 'no template allows the declared bond of', 'so it is left out');
    this.report(long, 'the file declares a bond of', 'which is kept though it is very long');
  }

  byDistance(): void {
    const { elements, residueOf } = this.structure.topology;
    const { neighbours } = this;
    const isCarbonyl = (atom: number): boolean =>
      neighbours[atom].some((other) => elements[other] === 'O');
    const open = [...elements.keys()].filter((atom) => isOpen(atom, elements, neighbours));
    const linked = new Set<number>();
    const refused: number[][] = [];
    const pairs = this.pairsAmong(open, (i, j) => {
      const kind = [elements[i], elements[j]].sort().join('');
      const isAmide = residueOf[j] - residueOf[i] === 1 || isCarbonyl(elements[i] === 'C' ? i : j);
      return kind !== 'CN' || isAmide ? (LINKS[kind] ?? 0) : 0;
    });
    for (const [i, j, distance] of pairs) {
      if (linked.has(i) || linked.has(j)) continue;
      if (this.hasRoom(i) && this.hasRoom(j)) {
        link(neighbours, i, j);
        linked.add(i).add(j);
      } else if (distance < bondReach(elements[i], elements[j])) refused.push([i, j]);
    }
    this.report(
      refused,
      'the names of the residues rule out a bond of',
      'though that is as near as one',
    );
  }

  /** Joins atoms whose templates ask for a bond that they still lack. */
  byName(): void {
    const { elements, residueOf, residueIds, chains } = this.structure.topology;
    const isShort = (atom: number): boolean =>
      this.allowance.fewest[atom] > 0 && this.externalBonds(atom) < this.allowance.fewest[atom];
    const follows = (first: number, second: number): boolean =>
      second === first + 1 &&
      chains[first] === chains[second] &&
      [0, 1].includes(parseInt(residueIds[second]) - parseInt(residueIds[first]));
    const pairs = this.pairsAmong([...elements.keys()].filter(isShort), (i, j) => {
      const kind = elements[i] + elements[j];
      if (kind === 'SS') return LONGEST_DISULFIDE;
      const isBackbone = ['CN', 'OP'].includes(kind) && follows(residueOf[i], residueOf[j]);
      return isBackbone ? LONGEST_BACKBONE_LINK : bondReach(elements[i], elements[j]);
    });
    const long: number[][] = [];
    for (const [i, j, distance] of pairs) {
      if (!isShort(i) || !isShort(j)) continue;
      link(this.neighbours, i, j);
      if (distance > bondReach(elements[i], elements[j])) long.push([i, j]);
    }
    this.report(
      long,
      'the names of the residues ask for a bond of',
      'which is made though it is long',
    );
  }

  private externalBonds(atom: number): number {
    const { residueOf } = this.structure.topology;
    return this.neighbours[atom].filter((other) => residueOf[other] !== residueOf[atom]).length;
  }

  private hasRoom(atom: number): boolean {
    const most = this.allowance.most[atom];
    return most < 0 || this.externalBonds(atom) < most;
  }

  /** The most bonds to other residues that a template of any name gives an atom. */
  private mostOfAny(atom: number, templates: readonly Template[]): number | undefined {
    const { topology } = this.structure;
    const { residueOf } = topology;
    const first = residueOf.indexOf(residueOf[atom]);
    const atoms: number[] = [];
    for (let k = first; residueOf[k] === residueOf[atom]; k++) atoms.push(k);
    return allowanceBy(graphOf(topology, this.neighbours, atoms), templates)?.most[atom - first];
  }

  /** The pairs in two residues that are within their `reach` in nm, the closest first. */
  private pairsAmong(
    atoms: readonly number[],
    reach: (i: number, j: number) => number,
  ): [i: number, j: number, distance: number][] {
    const { residueOf } = this.structure.topology;
    const pairs: [number, number, number][] = [];
    this.space.nearPairs(atoms, LONGEST_DISULFIDE, (i, j, distance) => {
      if (residueOf[i] !== residueOf[j] && distance < reach(i, j)) pairs.push([i, j, distance]);
    });
    return pairs.sort((a, b) => a[2] - b[2]);
  }

  private report(pairs: readonly number[][], before: string, after: string): void {
    if (pairs.length === 0) return;
    const { structure, space } = this;
    const described = pairs.map(
      ([i, j]) =>
        `${atomLabel(structure, i)} to ${atomLabel(structure, j)} at ${brief(space.distance(i, j), 3)} nm`,
    );
    this.notices.push(`${structure.file}: ${before} ${listed(described, 3)}, ${after}`);
  }
}

/** nm up to which two atoms look bonded. */
function bondReach(first: string, second: string): number {
  const [a, b] = [first, second].map((one) => elementBySymbol(one)?.covalentRadius ?? NaN);
  return a + b + BOND_SLACK;
}

/** Adds the bonds between residues to `neighbours`, which holds the declared bonds and those within residues. */
export function linkResidues(
  structure: StructureFile,
  neighbours: number[][],
  templates: readonly Template[],
  notices: string[],
): void {
  const linker = new Linker(structure, neighbours, templates, notices);
  linker.checkDeclared(templates);
  linker.byDistance();
  linker.byName();
}
