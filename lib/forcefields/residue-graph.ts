// A residue as a graph of its own, and its isomorphism with a template.
import { RarepathError } from '../support/errors.js';
import { isotopeByMass } from '../system/elements.js';
import type { Topology } from '../system/topology.js';
import type { Template } from './force-field.js';
import type { Neighbours } from './graph.js';

export interface ResidueAtom {
  readonly name: string;
  readonly element: string;
  /** `D`, `T` or empty. */
  readonly isotope: string;
  /** By index in the residue. */
  readonly neighbours: readonly number[];
  readonly externalBonds: number;
}

const MAX_SEARCH_STEPS = 1e7;

export function graphOf(
  topology: Topology,
  neighbours: Neighbours,
  atoms: readonly number[],
): ResidueAtom[] {
  return atoms.map((atom) => {
    const inside = neighbours[atom]
      .map((k) => k - atoms[0])
      .filter((k) => k >= 0 && k < atoms.length);
    return {
      name: topology.atomNames[atom],
      element: topology.elements[atom],
      isotope: topology.isotopes?.[atom] ?? '',
      neighbours: inside,
      externalBonds: neighbours[atom].length - inside.length,
    };
  });
}

export function graphOfTemplate({ atoms }: Template): ResidueAtom[] {
  return atoms.map(({ type: { element, isotope, mass }, ...atom }) => ({
    ...atom,
    element,
    isotope: isotope || (element === 'H' ? isotopeByMass(mass) : ''),
  }));
}

/** The same text for all residues with the same number of each element. */
export function formulaOf(elements: readonly string[]): string {
  return elements.toSorted().join(' ');
}

export function formulaOfTemplate({ atoms }: Template): string {
  return formulaOf(atoms.map(({ type }) => type.element));
}

/** By atom: a number that atoms of both graphs share if they have the same surroundings, to that depth. */
export function colourings(
  graphs: readonly (readonly ResidueAtom[])[],
  first: (atom: ResidueAtom) => string,
): number[][][] {
  const levels: number[][][] = [];
  let labels = graphs.map((graph) => graph.map(first));
  for (let known = 0; ;) {
    const numbers = new Map([...new Set(labels.flat())].map((label, n) => [label, n]));
    if (numbers.size === known) return levels;
    known = numbers.size;
    const colours = labels.map((graph) => graph.map((label) => numbers.get(label) ?? -1));
    levels.push(colours);
    labels = graphs.map((graph, g) =>
      graph.map(
        ({ neighbours }, i) =>
          `${colours[g][i]}:${neighbours
            .map((j) => colours[g][j])
            .sort()
            .join()}`,
      ),
    );
  }
}

/** Rare atoms first, each next to one before it. Atoms that are alike keep their order. */
function searchOrder(residue: readonly ResidueAtom[], choices: readonly number[]): number[] {
  const order: number[] = [];
  const left = new Set(residue.keys());
  const frontier = new Set<number>();
  while (left.size > 0) {
    let next = -1;
    for (const atom of frontier.size > 0 ? frontier : left)
      if (next < 0 || (choices[atom] - choices[next] || atom - next) < 0) next = atom;
    order.push(next);
    left.delete(next);
    frontier.delete(next);
    for (const atom of residue[next].neighbours) if (left.has(atom)) frontier.add(atom);
  }
  return order;
}

/**
 * By atom of the residue: its index in the template, if the two are the same graph. Of symmetric
 * atoms the earlier takes the template's earlier bond, as in OpenMM: the `amber` order of impropers
 * depends on it.
 * @param byIsotope whether a hydrogen must meet its own isotope
 */
export function mapOnto(
  residue: readonly ResidueAtom[],
  template: Template,
  byIsotope = false,
): number[] | undefined {
  const target = graphOfTemplate(template);
  const levels = colourings(
    [residue, target],
    (atom) =>
      `${(byIsotope && atom.isotope) || atom.element || atom.name} ${atom.neighbours.length} ${atom.externalBonds}`,
  );
  const [own, theirs] = levels[levels.length - 1];
  if (own.toSorted().join() !== theirs.toSorted().join()) return undefined;

  const counts = new Map<number, number>();
  for (const colour of levels[0][1]) counts.set(colour, (counts.get(colour) ?? 0) + 1);
  const order = searchOrder(
    residue,
    levels[0][0].map((colour) => counts.get(colour) ?? 0),
  );
  const image = residue.map(() => -1);
  const isTaken = target.map(() => false);
  const optionsFor = (atom: number): number[] => {
    const placed = residue[atom].neighbours.map((other) => image[other]).filter((k) => k >= 0);
    return (placed.length > 0 ? target[placed[0]].neighbours : [...target.keys()]).filter(
      (k) =>
        !isTaken[k] &&
        theirs[k] === own[atom] &&
        placed.every((p) => target[k].neighbours.includes(p)),
    );
  };

  // Backtracking with a stack of its own, since a whole polymer may be one residue.
  const stack = [optionsFor(order[0])];
  for (let steps = 0; stack.length > 0; steps++) {
    if (steps > MAX_SEARCH_STEPS)
      throw new RarepathError(
        `${template.source.place}: ${template.name} is too symmetric to match`,
      );
    const atom = order[stack.length - 1];
    if (image[atom] >= 0) isTaken[image[atom]] = false;
    image[atom] = stack[stack.length - 1].shift() ?? -1;
    if (image[atom] < 0) {
      stack.pop();
      continue;
    }
    isTaken[image[atom]] = true;
    if (stack.length === order.length) return image;
    stack.push(optionsFor(order[stack.length]));
  }
  return undefined;
}
