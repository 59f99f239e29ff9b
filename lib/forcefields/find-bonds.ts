// The bonds within residues or molecules, from what a structure declares and from its distances.
import { RarepathError } from '../support/errors.js';
import { BOND_SLACK, elementBySymbol } from '../system/elements.js';
import type { Topology } from '../system/topology.js';
import {
  chemicalBonds,
  findWater,
  link,
  type Neighbours,
  residuesOf,
  unlink,
  walkMolecules,
} from './graph.js';
import { placeOf, type StructureFile } from './labels.js';
import { Space } from './space.js';

/** The most bonds that an element forms. It keeps a close contact from counting as one. */
const VALENCES: Readonly<Record<string, number | undefined>> = { H: 1, C: 4, N: 4, O: 3, F: 1 };

/** Other elements are taken for monatomic ions or noble gases where no residue says otherwise. */
const COVALENT = new Set('H B C N O F Si P S Cl As Se Br I'.split(' '));

/** The share of their covalent radii below which two atoms overlap, and are not likely bonded. */
const OVERLAP = 0.5;
/** Added to the rank of a pair that bonds only where better ones do not. */
const PENALTY = { hydrogens: 10, overlap: 20 };

type Candidate = [i: number, j: number, rank: number];

function radiusOf(element: string): number {
  return elementBySymbol(element)?.covalentRadius ?? -Infinity;
}

/** Bonds `atoms` among themselves, the most convincing pairs first. */
function bondByDistance(
  atoms: readonly number[],
  elements: readonly string[],
  space: Space,
  neighbours: number[][],
): void {
  const largest = atoms.reduce((most, atom) => Math.max(most, radiusOf(elements[atom])), 0);
  const candidates: Candidate[] = [];
  space.nearPairs(atoms, 2 * largest + BOND_SLACK, (i, j, distance) => {
    const expected = radiusOf(elements[i]) + radiusOf(elements[j]);
    // Two hydrogens bond only if neither finds another atom.
    const penalty =
      (elements[i] === 'H' && elements[j] === 'H' ? PENALTY.hydrogens : 0) +
      (distance < OVERLAP * expected ? PENALTY.overlap : 0);
    if (distance < expected + BOND_SLACK) candidates.push([i, j, distance / expected + penalty]);
  });
  const hasRoom = (atom: number): boolean =>
    neighbours[atom].length < (VALENCES[elements[atom]] ?? Infinity);
  for (const [i, j, rank] of candidates.sort((a, b) => a[2] - b[2])) {
    const isNeeded = rank < PENALTY.overlap || [i, j].some((atom) => neighbours[atom].length === 0);
    if (isNeeded && hasRoom(i) && hasRoom(j)) link(neighbours, i, j);
  }
}

/** Whether the bonds within a residue hold all of it together. */
function isConnected(atoms: readonly number[], neighbours: Neighbours): boolean {
  const [first, last] = [atoms[0], atoms[atoms.length - 1]];
  const reached = new Set([first]);
  for (const atom of reached)
    for (const other of neighbours[atom]) if (other >= first && other <= last) reached.add(other);
  return reached.size === atoms.length;
}

/**
 * The listed bonds, and those that distances show in each residue that the listed ones do not hold
 * together. Files list the coordination of ions as bonds too: it is dropped unless `bondedIons` has
 * the element.
 */
export function findBonds(
  { topology, positions, box }: StructureFile,
  bondedIons: ReadonlySet<string>,
): number[][] {
  const { elements } = topology;
  const space = new Space(positions, box);
  const neighbours = chemicalBonds(elements, topology.bonds);
  const residues = residuesOf(topology);
  for (const [atom, ...others] of residues) {
    if (others.length > 0 || COVALENT.has(elements[atom]) || bondedIons.has(elements[atom]))
      continue;
    if (elements[atom] !== '')
      for (const other of neighbours[atom]) unlink(neighbours, atom, other);
  }
  for (const atoms of residues)
    if (!isConnected(atoms, neighbours)) bondByDistance(atoms, elements, space, neighbours);
  return neighbours;
}

/** The bonds of a structure that has no residues. */
export function findMolecules({ topology, positions, box }: StructureFile): number[][] {
  const { elements } = topology;
  const neighbours = chemicalBonds(elements, topology.bonds);
  const atoms = [...elements.keys()].filter((atom) => COVALENT.has(elements[atom]));
  bondByDistance(atoms, elements, new Space(positions, box), neighbours);
  return neighbours;
}

/** Makes each molecule a residue. Where the atoms of molecules are interleaved, they share one. */
export function residuesFromMolecules(topology: Topology, neighbours: Neighbours): Topology {
  const isWater = findWater(topology.elements, neighbours);
  const residueOf: number[] = [];
  const residueNames: string[] = [];
  let last = -1;
  neighbours.forEach((others, atom) => {
    if (atom > last) {
      const name = others.length === 0 ? topology.elements[atom].toUpperCase() : '';
      residueNames.push(isWater[atom] ? 'HOH' : name || 'MOL');
    }
    last = Math.max(last, others.at(-1) ?? atom);
    residueOf.push(residueNames.length - 1);
  });
  return {
    ...topology,
    residueOf,
    residueNames,
    residueIds: residueNames.map((_, residue) => String(residue + 1)),
    chains: residueNames.map(() => ''),
  };
}

/** A template is for one molecule, so molecules must not share a residue. */
export function checkMoleculesAreConsecutive(
  structure: StructureFile,
  neighbours: Neighbours,
): void {
  const { residueOf } = structure.topology;
  walkMolecules(neighbours, (atom, parent) => {
    if (parent >= 0 || residueOf[atom] !== residueOf[atom - 1]) return;
    throw new RarepathError(
      `${placeOf(structure, atom)}: atom ${atom} lies among the atoms of another molecule. ` +
        'The file has no residues, so it must list one molecule after the other.',
    );
  });
}
