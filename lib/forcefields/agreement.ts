// Checks that a structure and a System or prmtop are for the same atoms, in the same order, and lets
// the masses correct the elements that were guessed from names.
import { elementsOfName } from '../formats/guess-elements.js';
import { RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { elementByMass, elementBySymbol, LABEL_MASSES } from '../system/elements.js';
import { neighboursOf } from './graph.js';
import { atomLabel, listed, placeOf, type StructureFile } from './labels.js';
import type { Parameters } from './parameters.js';
import { Space } from './space.js';

const HYDROGEN_MASS = 1.008;
/** Da. Repartitioning stays below this. */
const HEAVIEST_HYDROGEN = 6.1;
/** Da. Force fields round masses, but by less than carbon, nitrogen and oxygen differ. */
const MASS_TOLERANCE = 0.6;
/** Da, where a mass alone is to show an element, a united atom or an isotope. */
const EXACT = { element: 0.05, united: 0.01, isotope: 0.005 };
/** A spring or constraint across an angle is longer than the bond of its hydrogen by over this factor. */
const ACROSS_ANGLE = 1.2;
/** No heat changes a bond by this factor. Two atoms that have changed places do. */
const TORN_BOND = 1.25;

/** What a System and a prmtop both have. */
type Mechanics = Pick<Parameters, 'masses' | 'bonds' | 'constraints'>;

export function checkAtomCount(structure: StructureFile, count: number, file: string): void {
  const given = structure.topology.atomNames.length;
  if (given !== count)
    throw new RarepathError(`${structure.file} has ${given} atoms, but ${file} has ${count}`);
}

/** The springs and constraints, with their lengths in nm. */
class Springs {
  readonly atoms: number[];
  readonly lengths: number[];
  private readonly shortest: Float64Array;

  constructor({ masses, bonds, constraints }: Mechanics) {
    this.atoms = bonds.atoms.concat(constraints.atoms);
    this.lengths = bonds.length.concat(constraints.length);
    const shortest = (this.shortest = new Float64Array(masses.length).fill(Infinity));
    this.atoms.forEach(
      (atom, n) => (shortest[atom] = Math.min(shortest[atom], this.lengths[n >> 1])),
    );
  }

  /** Whether the spring with its end at place `n` of `atoms` is among the shortest of that atom. */
  isShort(n: number): boolean {
    return this.lengths[n >> 1] <= ACROSS_ANGLE * this.shortest[this.atoms[n]];
  }

  /** Two atoms each, without the springs that span an angle from a hydrogen. */
  bonds(elements: readonly string[]): number[] {
    const isAcross = (n: number): boolean => elements[this.atoms[n]] === 'H' && !this.isShort(n);
    return this.atoms.filter((_, n) => !isAcross(n) && !isAcross(n ^ 1));
  }
}

/** A System has no bonds as such. They are its springs and constraints, but for those across an angle. */
export function bondsOfSprings(mechanics: Mechanics, elements: readonly string[]): number[] {
  return new Springs(mechanics).bonds(elements);
}

/**
 * Whether an atom other than hydrogen may have a mass in Da. It allows for isotopes and united atoms.
 * @param lent the mass that repartitioning may have moved to its hydrogens
 */
export function fitsMass(element: string, mass: number, lent: number): boolean {
  const expected = elementBySymbol(element)?.mass ?? NaN;
  const united = element === 'C' ? [1, 2, 3, 4].map((n) => expected + n * HYDROGEN_MASS) : [];
  return [mass, mass + lent].some(
    (own) =>
      Math.abs(own - expected) < MASS_TOLERANCE ||
      united.some((one) => Math.abs(own - one) < EXACT.united) ||
      (LABEL_MASSES[element] ?? []).some(
        (one) =>
          Math.abs(own - one) < EXACT.isotope &&
          Math.abs(own - one) <= Math.abs(own - (elementByMass(own)?.mass ?? 0)),
      ),
  );
}

/** The elements as far as hydrogens go. Repartitioning makes a methyl carbon as light, but it has three bonds. */
function withHydrogens(
  elements: readonly string[],
  isOpen: (atom: number) => boolean,
  masses: readonly number[],
  springs: Springs,
): string[] {
  const partners = new Map<number, Set<number>>();
  springs.atoms.forEach((atom, n) => {
    if (
      isOpen(atom) &&
      elements[atom] !== 'H' &&
      masses[atom] < HEAVIEST_HYDROGEN &&
      springs.isShort(n)
    )
      partners.set(atom, (partners.get(atom) ?? new Set<number>()).add(springs.atoms[n ^ 1]));
  });
  return elements.map((element, atom) => {
    if (!isOpen(atom)) return element;
    if (element === 'H') return masses[atom] < HEAVIEST_HYDROGEN ? 'H' : '';
    return partners.get(atom)?.size === 1 ? 'H' : element;
  });
}

/** A bond of one of the `atoms` whose length in the structure is far from that in the parameters. */
function tornBond(
  structure: StructureFile,
  atoms: ReadonlySet<number>,
  springs: Springs,
): { atom: number; text: string } | undefined {
  const space = new Space(structure.positions, structure.box);
  for (const [n, atom] of springs.atoms.entries()) {
    if (!atoms.has(atom)) continue;
    const [other, length] = [springs.atoms[n ^ 1], springs.lengths[n >> 1]];
    const distance = space.distance(atom, other);
    if (length === 0 || Math.abs(Math.log(distance / length)) < Math.log(TORN_BOND)) continue;
    const text = `a bond of ${brief(length, 3)} nm to atom ${other}, which is ${brief(distance, 3)} nm away`;
    return { atom, text };
  }
  return undefined;
}

/**
 * The elements of the atoms. One that the structure states must agree with `file`. A guess gives way
 * to it, and counts against it only together with a bond of the wrong length.
 * @param stated by atom: the element that `file` states, or empty
 */
export function agreedElements(
  structure: StructureFile,
  { file, stated = [], ...mechanics }: Mechanics & { file: string; stated?: readonly string[] },
  notices: string[],
): string[] {
  const { topology, guessed } = structure;
  const { masses } = mechanics;
  const springs = new Springs(mechanics);
  const isOpen = (atom: number): boolean => guessed?.[atom] === 1 && !stated[atom];
  const given = topology.elements.map((element, atom) => (stated[atom] ? stated[atom] : element));
  const first = withHydrogens(given, isOpen, masses, springs);
  const neighbours = neighboursOf(masses.length, springs.bonds(first));
  const lentBy = (atom: number): number =>
    neighbours[atom].reduce(
      (total, other) => total + (first[other] === 'H' ? masses[other] - HYDROGEN_MASS : 0),
      0,
    );
  const fits = (element: string, atom: number): boolean =>
    element === 'H'
      ? masses[atom] < HEAVIEST_HYDROGEN && neighbours[atom].length <= 2
      : fitsMass(element, masses[atom], lentBy(atom));
  const byMass = (atom: number): string => {
    const candidates = [masses[atom], masses[atom] + lentBy(atom)].flatMap((mass) => {
      const element = elementByMass(mass);
      return element && Math.abs(element.mass - mass) < EXACT.element ? element.symbol : [];
    });
    return candidates.at(-1) ?? '';
  };
  const readings = (atom: number): string[] => elementsOfName(topology.atomNames[atom]);
  const elements = first.map((element, atom) => {
    if (!isOpen(atom) || fits(element, atom)) return element;
    return readings(atom).find((other) => fits(other, atom)) ?? byMass(atom);
  });

  const there = (atom: number): string =>
    stated[atom] ? `is ${stated[atom]}` : `has a mass of ${brief(masses[atom])} Da`;
  const disagreement = (atom: number, here: string, more = ''): RarepathError =>
    new RarepathError(
      `${placeOf(structure, atom)}: ${atomLabel(structure, atom)} is ${here}, ` +
        `but in ${file} it ${there(atom)}${more}. The two files must list the same atoms in the same order.`,
    );
  const unlike: number[] = [];
  topology.elements.forEach((element, atom) => {
    if (element === '') return;
    if (guessed?.[atom]) {
      if (element !== elements[atom] && !readings(atom).includes(elements[atom])) unlike.push(atom);
    } else if (stated[atom] ? stated[atom] !== element : !fits(element, atom))
      throw disagreement(atom, element);
  });
  if (unlike.length === 0) return elements;
  // A bead of several atoms has no element, and its bonds are soft.
  const torn = tornBond(structure, new Set(unlike.filter((atom) => elements[atom])), springs);
  if (torn)
    throw disagreement(
      torn.atom,
      `${topology.elements[torn.atom]} by its name`,
      ` and has ${torn.text}`,
    );
  const atoms = listed(
    unlike.map((atom) => atomLabel(structure, atom)),
    3,
  );
  notices.push(
    `${structure.file}: the names of ${atoms} suggest other elements than ${file} has, where the first ${there(unlike[0])}. ` +
      'That file counts. Do the two list the atoms in the same order?',
  );
  return elements;
}
