// Deuterium and tritium. An isotope has the forces of its element, so only its mass is at stake.
import { brief } from '../support/numbers.js';
import { elementBySymbol, HEAVY_HYDROGENS } from '../system/elements.js';
import { type Topology, withIsotopes } from '../system/topology.js';
import type { TemplateAtom } from './force-field.js';
import { atomLabel, listed, type StructureFile } from './labels.js';
import type { TypedAtom } from './templates.js';

/** Da. Force fields round the mass of deuterium to 2.0, and may give tritium 3.0. */
const MASS_TOLERANCE = 0.05;

/** Whether a mass in Da is that of `D` or `T`. */
export function isMassOf(isotope: string, mass: number): boolean {
  return Math.abs(mass - (HEAVY_HYDROGENS[isotope] ?? NaN)) < MASS_TOLERANCE;
}

function someAtoms(structure: StructureFile, atoms: readonly number[]): string {
  return listed(
    atoms.map((atom) => atomLabel(structure, atom)),
    3,
  );
}

/**
 * The masses in Da of a typed structure, and its topology with the isotopes that those stand for. A heavy
 * isotope counts in whichever file it is named, since most programs write H for any hydrogen.
 */
export function massesOfTypes(
  structure: StructureFile,
  typed: readonly TypedAtom[],
  notices: string[],
): { topology: Topology; masses: number[] } {
  const { topology, guessed, file } = structure;
  const [ofStructure, ofForceField]: number[][] = [[], []];
  const masses = typed.map(({ atom }) => atom.type.mass);
  const isotopes = typed.map(({ template, atom: { type } }, atom) => {
    const given = topology.isotopes?.[atom] ?? '';
    const hasName = ({ name }: TemplateAtom): boolean => name === topology.atomNames[atom];
    // A template that has the very name of the atom knows better what that name stands for.
    const isOverruled = given !== '' && guessed?.[atom] === 1 && template.atoms.some(hasName);
    if (given && type.element === 'H' && isMassOf(given, type.mass)) return given;
    if (given && type.element === 'H' && !isOverruled) {
      masses[atom] = HEAVY_HYDROGENS[given] ?? type.mass;
      ofStructure.push(atom);
      return given;
    }
    if (type.isotope && !guessed?.[atom]) ofForceField.push(atom);
    return type.isotope;
  });
  if (ofStructure.length > 0) {
    const [first] = ofStructure;
    notices.push(
      `${file}: the force field has no template with the isotopes of ${someAtoms(structure, ofStructure)}. ` +
        `Each gets the parameters of its template, and its own mass: ${brief(masses[first], 4)} Da for ${isotopes[first]}.`,
    );
  }
  if (ofForceField.length > 0) {
    const [first] = ofForceField;
    notices.push(
      `${file} has H for ${someAtoms(structure, ofForceField)}, where the template ${typed[first].template.name} ` +
        `has ${isotopes[first]}. The template's mass of ${brief(masses[first], 4)} Da is used.`,
    );
  }
  return { topology: withIsotopes(topology, isotopes), masses };
}

/** A System or a prmtop states the mass of each atom. The topology keeps the isotopes that agree with it. */
export function withIsotopesOfMasses(
  structure: StructureFile,
  masses: readonly number[],
  file: string,
  notices: string[],
): Topology {
  const { topology } = structure;
  if (!topology.isotopes) return topology;
  const others: number[] = [];
  const isotopes = topology.isotopes.map((isotope, atom) => {
    if (!isotope || elementBySymbol(topology.elements[atom])?.atomicNumber !== 1) return '';
    if (isMassOf(isotope, masses[atom])) return isotope;
    others.push(atom);
    return '';
  });
  if (others.length > 0) {
    const [first] = others;
    notices.push(
      `${structure.file} has ${topology.isotopes[first]} for ${someAtoms(structure, others)}, ` +
        `but the mass of ${brief(masses[first], 4)} Da in ${file} is used. For the isotope, change it there.`,
    );
  }
  return withIsotopes(topology, isotopes);
}
