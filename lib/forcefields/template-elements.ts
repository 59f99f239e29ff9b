// Lets a force field correct the elements that were guessed from the names of atoms.
import { elementsOfName, isInKnownResidue } from '../formats/guess-elements.js';
import { BOND_SLACK, elementBySymbol } from '../system/elements.js';
import type { Template } from './force-field.js';
import { residuesOf, walkMolecules } from './graph.js';
import { listed, placeOf, residueLabel, type StructureFile } from './labels.js';
import { formulaOf, formulaOfTemplate } from './residue-graph.js';
import { Space } from './space.js';
import { TemplateNames } from './template-names.js';

/** The share of its covalent radii below which a distance is no bond of those elements. A triple bond has 0.78. */
const SHORTEST_BOND = 0.72;
/** nm beyond the covalent radii for a bond to hydrogen. With more, C=O would pass for N-H. */
const HYDROGEN_SLACK = 0.015;
/** Trials after which a template is taken not to fit. A residue that fits takes a few for each atom. */
const MAX_TRIALS = 1e6;

/** An atom of the structure, and what its element may be. */
interface Doubt {
  readonly atom: number;
  readonly name: string;
  readonly isGuessed: boolean;
  /** What the file states; or the guess, and then all else that the name may stand for. */
  readonly elements: readonly string[];
}

function isBondLength(distance: number, first: string, second: string): boolean {
  const [a, b] = [first, second].map((one) => elementBySymbol(one)?.covalentRadius ?? NaN);
  const slack = first === 'H' || second === 'H' ? HYDROGEN_SLACK : BOND_SLACK;
  return distance > SHORTEST_BOND * (a + b) && distance < a + b + slack;
}

/** The elements of the template's atoms of the same names, if it has those names and no others. */
function byAtomNames(residue: readonly Doubt[], { atoms }: Template): string[] | undefined {
  const byName = new Map(atoms.map(({ name, type }) => [name, type.element]));
  const elements: string[] = [];
  for (const { name, isGuessed, elements: own } of residue) {
    const element = byName.get(name);
    if (element === undefined || (!isGuessed && element !== own[0])) return undefined;
    byName.delete(name);
    elements.push(element);
  }
  return byName.size === 0 ? elements : undefined;
}

/**
 * The elements that a template gives a residue of its size, if its atoms can be laid on the residue's
 * so that each bond has a plausible length.
 * @param isFree whether a guessed atom may be of an element that its name does not stand for
 */
function byDistances(
  residue: readonly Doubt[],
  { atoms }: Template,
  space: Space,
  isFree: boolean,
): string[] | undefined {
  const rank = (i: number, element: string): number => {
    const { elements, isGuessed } = residue[i];
    if (elements.includes(element)) return elements.indexOf(element);
    return isFree && isGuessed ? elements.length : -1;
  };
  const candidates = new Map(
    [...new Set(atoms.map(({ type }) => type.element))].map((element) => [
      element,
      [...residue.keys()]
        .filter((i) => rank(i, element) >= 0)
        .sort((i, j) => rank(i, element) - rank(j, element)),
    ]),
  );
  const order: number[] = [];
  walkMolecules(
    atoms.map(({ neighbours }) => neighbours),
    (index) => order.push(index),
  );
  /** By atom of the template: its atom of the residue. */
  const image = atoms.map(() => -1);
  const taken = new Set<number>();
  let trials = 0;
  const optionsFor = (index: number): number[] => {
    const { type, neighbours } = atoms[index];
    const placed = neighbours.filter((other) => image[other] >= 0);
    const all = candidates.get(type.element) ?? [];
    trials += all.length;
    const fits = (i: number, other: number): boolean =>
      isBondLength(
        space.distance(residue[i].atom, residue[image[other]].atom),
        type.element,
        atoms[other].type.element,
      );
    return all.filter((i) => !taken.has(i) && placed.every((other) => fits(i, other)));
  };

  const stack = [optionsFor(order[0])];
  while (stack.length > 0 && trials < MAX_TRIALS) {
    const index = order[stack.length - 1];
    taken.delete(image[index]);
    image[index] = stack[stack.length - 1].shift() ?? -1;
    if (image[index] < 0) stack.pop();
    else if (stack.length < order.length) {
      taken.add(image[index]);
      stack.push(optionsFor(order[stack.length]));
    } else return residue.map((_, i) => atoms[image.indexOf(i)].type.element);
  }
  return undefined;
}

function firstFit(
  templates: readonly Template[],
  fit: (template: Template) => string[] | undefined,
): string[] | undefined {
  for (const template of templates) {
    const elements = fit(template);
    if (elements) return elements;
  }
  return undefined;
}

/**
 * From the firmest evidence to the weakest. Without any, the guess stands.
 * @param named the templates that bear the name of the residue
 * @param isKnown whether that name settles the guess, so that the lone CA of an alanine is no calcium
 */
function elementsOf(
  residue: readonly Doubt[],
  {
    named,
    all,
    isKnown,
  }: { named: readonly Template[]; all: readonly Template[]; isKnown: boolean },
  space: Space,
): string[] | undefined {
  const guess = residue.map(({ elements }) => elements[0]);
  const formula = formulaOf(guess);
  const isOfSize = ({ atoms }: Template): boolean => atoms.length === residue.length;
  const asGuessed = (templates: readonly Template[]): string[] | undefined =>
    templates.some((template) => formulaOfTemplate(template) === formula) ? guess : undefined;
  const among = (templates: readonly Template[]): string[] | undefined =>
    asGuessed(templates) ??
    firstFit(templates, (template) => byAtomNames(residue, template)) ??
    firstFit(templates, (template) => byDistances(residue, template, space, false));
  const own = named.filter(isOfSize);
  return (
    firstFit(own, (template) => byAtomNames(residue, template)) ??
    among(own) ??
    (isKnown ? asGuessed : among)(all.filter(isOfSize)) ??
    firstFit(own, (template) => byDistances(residue, template, space, true))
  );
}

/** For a structure without residues: a guess that no template holds gives way to one that some do. */
export function withElementsOfForceField(
  structure: StructureFile,
  templates: readonly Template[],
  notices: string[],
): StructureFile {
  const { topology, guessed } = structure;
  const known = new Set(templates.flatMap(({ atoms }) => atoms.map(({ type }) => type.element)));
  const elements = topology.elements.map((element, atom) =>
    !guessed?.[atom] || known.has(element)
      ? element
      : (elementsOfName(topology.atomNames[atom]).find((other) => known.has(other)) ?? element),
  );
  const changed = elements.findIndex((element, atom) => element !== topology.elements[atom]);
  if (changed >= 0) {
    notices.push(
      `${placeOf(structure, changed)}: ${topology.atomNames[changed]} is taken for ${elements[changed]}, since no template holds ${topology.elements[changed] || 'its element'}`,
    );
  }
  return { ...structure, topology: { ...topology, elements } };
}

/** The structure with the elements of the templates that its residues are like, in place of guesses. */
export function withElementsOfTemplates(
  structure: StructureFile,
  templates: readonly Template[],
  notices: string[],
): StructureFile {
  const { topology, guessed } = structure;
  if (!guessed?.includes(1)) return structure;
  const { atomNames, residueNames } = topology;
  const names = new TemplateNames(templates);
  const space = new Space(structure.positions, structure.box);
  const elements = [...topology.elements];
  const known = new Map<string, string[] | undefined>();
  const unlike: string[] = [];
  residuesOf(topology).forEach((atoms, index) => {
    if (!atoms.some((atom) => guessed[atom])) return;
    const labels = atoms.map((atom) => `${atomNames[atom]} ${elements[atom]} ${guessed[atom]}`);
    const key = `${residueNames[index]};${labels.join(';')}`;
    if (!known.has(key)) {
      const residue = atoms.map((atom): Doubt => {
        const [name, isGuessed] = [atomNames[atom], guessed[atom] === 1];
        const others = isGuessed ? elementsOfName(name) : [];
        return { atom, name, isGuessed, elements: [elements[atom], ...others] };
      });
      const named = names.namedAs(residueNames[index]);
      const isKnown = atoms.every((atom) => isInKnownResidue(topology, atom));
      const found = elementsOf(residue, { named, all: templates, isKnown }, space);
      known.set(key, found);
      // Nothing but its name speaks for the element of a lone atom.
      const isUnlike = ({ elements: own }: Doubt, i: number): boolean =>
        !!found?.[i] &&
        own[0] !== '' &&
        !(atoms.length === 1 && named.length === 0 ? [own[0]] : own).includes(found[i]);
      if (residue.some(isUnlike)) unlike.push(residueLabel(structure, atoms[0]));
    }
    known.get(key)?.forEach((element, i) => (elements[atoms[i]] = element));
  });
  if (unlike.length > 0) {
    notices.push(
      `${structure.file}: in ${listed(unlike, 3)} the names of atoms suggest other elements than the force field has. The force field's are used.`,
    );
  }
  return { ...structure, topology: { ...topology, elements } };
}
