// Atoms and their bonds as a graph.
import type { Topology } from '../system/topology.js';

/** By atom: the atoms that it is bonded to, in rising order. */
export type Neighbours = readonly (readonly number[])[];

/** `pairs` holds two atoms for each bond. A bond that is listed twice counts once. */
export function neighboursOf(count: number, pairs: readonly number[]): number[][] {
  const neighbours = Array.from({ length: count }, (): number[] => []);
  for (let n = 0; n < pairs.length; n += 2) link(neighbours, pairs[n], pairs[n + 1]);
  return neighbours;
}

/** A new list, since one that grows by `push` keeps room for 16 more. */
function including(atoms: readonly number[], atom: number): number[] {
  const place = atoms.findLastIndex((other) => other < atom) + 1;
  return atoms.toSpliced(place, 0, atom);
}

export function link(neighbours: number[][], i: number, j: number): void {
  if (i === j || neighbours[i].includes(j)) return;
  neighbours[i] = including(neighbours[i], j);
  neighbours[j] = including(neighbours[j], i);
}

export function unlink(neighbours: number[][], i: number, j: number): void {
  neighbours[i] = neighbours[i].filter((atom) => atom !== j);
  neighbours[j] = neighbours[j].filter((atom) => atom !== i);
}

export function pairsOf(neighbours: Neighbours): number[] {
  const pairs: number[] = [];
  neighbours.forEach((others, i) => {
    for (const j of others) if (j > i) pairs.push(i, j);
  });
  return pairs;
}

/** One number for two atoms, in either order. It is exact up to 2^26 atoms. */
export function pairKey(i: number, j: number): number {
  return Math.min(i, j) * 2 ** 26 + Math.max(i, j);
}

/** Tells whether two atoms are among `pairs`. It bisects, since a Set takes ten times the memory. */
export function pairTest(pairs: readonly number[]): (i: number, j: number) => boolean {
  const keys = new Float64Array(pairs.length / 2);
  for (let n = 0; n < keys.length; n++) keys[n] = pairKey(pairs[2 * n], pairs[2 * n + 1]);
  keys.sort();
  return (i, j) => {
    const key = pairKey(i, j);
    let [low, high] = [0, keys.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (keys[middle] < key) low = middle + 1;
      else high = middle;
    }
    return keys[low] === key;
  };
}

/** Visits the atoms molecule by molecule, each after its `parent`. The first of a molecule has -1. */
export function walkMolecules(
  neighbours: Neighbours,
  visit: (atom: number, parent: number) => void,
): void {
  const seen = new Uint8Array(neighbours.length);
  for (let first = 0; first < neighbours.length; first++) {
    if (seen[first]) continue;
    seen[first] = 1;
    visit(first, -1);
    const queue = [first];
    for (const parent of queue) {
      for (const atom of neighbours[parent]) {
        if (seen[atom]) continue;
        seen[atom] = 1;
        visit(atom, parent);
        queue.push(atom);
      }
    }
  }
}

/** By residue: its atoms. */
export function residuesOf({ residueOf }: Topology): number[][] {
  const residues: number[][] = [];
  for (let start = 0, end = 1; start < residueOf.length; end++) {
    if (residueOf[end] === residueOf[start]) continue;
    residues.push(Array.from({ length: end - start }, (_, i) => start + i));
    start = end;
  }
  return residues;
}

/** By atom: whether its molecule is one oxygen and two hydrogens, whatever they are called. */
export function findWater(elements: readonly string[], neighbours: Neighbours): Uint8Array {
  const isWater = new Uint8Array(elements.length);
  neighbours.forEach((others, oxygen) => {
    if (elements[oxygen] !== 'O' || others.length !== 2) return;
    const isOwnHydrogen = (atom: number): boolean =>
      elements[atom] === 'H' && neighbours[atom].every((k) => k === oxygen || others.includes(k));
    if (others.every(isOwnHydrogen)) for (const atom of [oxygen, ...others]) isWater[atom] = 1;
  });
  return isWater;
}

/** The bonds without those that some files put between the hydrogens of a water. */
export function chemicalBonds(elements: readonly string[], pairs: readonly number[]): number[][] {
  const neighbours = neighboursOf(elements.length, pairs);
  findWater(elements, neighbours).forEach((isWater, atom) => {
    if (isWater && elements[atom] === 'O')
      unlink(neighbours, neighbours[atom][0], neighbours[atom][1]);
  });
  return neighbours;
}
