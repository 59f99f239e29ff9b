// Checks that a structure and a file of parameters are for the same atoms, in the same order.
import { RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { elementBySymbol } from '../system/elements.js';
import type { Neighbours } from './graph.js';
import { atomLabel, placeOf, type StructureFile } from './labels.js';

const HYDROGEN_MASS = 1.008;
/** Da. Repartitioning stays below this. */
const HEAVIEST_HYDROGEN = 6.1;
/** Da. Force fields round masses, but by less than carbon, nitrogen and oxygen differ. */
const MASS_TOLERANCE = 0.6;

export function checkAtomCount(structure: StructureFile, count: number, file: string): void {
  const given = structure.topology.atomNames.length;
  if (given !== count)
    throw new RarepathError(`${structure.file} has ${given} atoms, but ${file} has ${count}`);
}

function disagreement(
  structure: StructureFile,
  atom: number,
  file: string,
  there: string,
): RarepathError {
  return new RarepathError(
    `${placeOf(structure, atom)}: ${atomLabel(structure, atom)} is ${structure.topology.elements[atom]}, ` +
      `but in ${file} it ${there}. The two files must list the same atoms in the same order.`,
  );
}

export function checkElements(
  structure: StructureFile,
  elements: readonly string[],
  file: string,
): void {
  const odd = structure.topology.elements.findIndex(
    (element, atom) => element !== '' && elements[atom] !== '' && element !== elements[atom],
  );
  if (odd >= 0) throw disagreement(structure, odd, file, `is ${elements[odd]}`);
}

/** Allows for repartitioned masses, deuterium and united atoms. */
export function checkMasses(
  structure: StructureFile,
  masses: readonly number[],
  neighbours: Neighbours,
  file: string,
): void {
  const { elements } = structure.topology;
  const fits = (element: string, atom: number): boolean => {
    const expected = elementBySymbol(element)?.mass;
    if (expected === undefined) return true;
    if (element === 'H') return masses[atom] < HEAVIEST_HYDROGEN && neighbours[atom].length <= 2;
    const hydrogens = neighbours[atom].filter((other) => elements[other] === 'H');
    const lent = hydrogens.reduce((total, other) => total + masses[other] - HYDROGEN_MASS, 0);
    const excess = masses[atom] - expected;
    const isUnited =
      element === 'C' && [1, 2, 3, 4].some((n) => Math.abs(excess - n * HYDROGEN_MASS) < 0.01);
    return isUnited || [excess, excess + lent].some((gap) => Math.abs(gap) < MASS_TOLERANCE);
  };
  const odd = elements.findIndex((element, atom) => !fits(element, atom));
  if (odd >= 0) throw disagreement(structure, odd, file, `has a mass of ${brief(masses[odd])} Da`);
}
