// Turns bonds into constraints, and moves mass to hydrogens.
import { InputError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { isotopeByMass } from '../system/elements.js';
import type { Constraints } from '../system/molecular-model.js';
import { pairTest } from './graph.js';
import { atomLabel, listed } from './labels.js';
import type { MolecularOptions } from './options.js';
import { filterTerms, type Parameters } from './parameters.js';

/** `isRigid` tells by atom whether it is in a rigid water. */
export function chooseConstraints(
  { topology: { elements }, bonds, angles }: Parameters,
  choice: MolecularOptions['constraints'],
  isRigid: Uint8Array,
): Constraints {
  const { atoms, length } = filterTerms(
    bonds,
    2,
    (pair) =>
      choice === 'all-bonds' ||
      pair.some((atom) => isRigid[atom] || (choice === 'h-bonds' && elements[atom] === 'H')),
  );
  const isFixed = pairTest(atoms);
  const lengthToOxygen = new Float64Array(elements.length);
  atoms.forEach((atom, n) => {
    if (elements[atoms[n ^ 1]] === 'O') lengthToOxygen[atom] = length[n >> 1];
  });
  // Amber bonds the hydrogens of a water. Elsewhere their distance follows from the angle.
  angles.angle.forEach((angle, row) => {
    const [i, vertex, j] = angles.atoms.slice(3 * row, 3 * row + 3);
    if (!isRigid[vertex] || isFixed(i, j)) return;
    const [a, b] = [lengthToOxygen[i], lengthToOxygen[j]];
    atoms.push(i, j);
    length.push(Math.sqrt(a * a + b * b - 2 * a * b * Math.cos(angle)));
  });
  return { atoms, length };
}

/** Leaves out the bonds and angles that constraints hold fixed, and those with no force constant. */
export function withoutIdleTerms(parameters: Parameters): Parameters {
  const { bonds, angles, torsions, constraints } = parameters;
  const isFixed = pairTest(constraints.atoms);
  return {
    ...parameters,
    bonds: filterTerms(bonds, 2, ([i, j], row) => bonds.k[row] !== 0 && !isFixed(i, j)),
    angles: filterTerms(
      angles,
      3,
      ([i, j, k], row) => angles.k[row] !== 0 && !(isFixed(i, j) && isFixed(j, k) && isFixed(i, k)),
    ),
    torsions: filterTerms(torsions, 4, (_, row) => torsions.k[row] !== 0),
  };
}

/**
 * Gives each hydrogen outside rigid water this mass in Da, and takes the difference from the atom that
 * it is bonded to (Hopkins et al., J. Chem. Theory Comput. 11, 1864). Deuterium and tritium keep their masses.
 */
export function repartition(
  { topology, masses }: Parameters,
  hydrogenMass: number,
  isRigid: Uint8Array,
  notices: string[],
): number[] {
  const { elements, bonds } = topology;
  const result = [...masses];
  const spared: string[] = [];
  bonds.forEach((hydrogen, n) => {
    const heavy = bonds[n ^ 1];
    if (elements[hydrogen] !== 'H' || ['H', ''].includes(elements[heavy]) || isRigid[hydrogen])
      return;
    if (topology.isotopes?.[hydrogen] || isotopeByMass(masses[hydrogen])) {
      spared.push(atomLabel({ topology }, hydrogen));
      return;
    }
    result[heavy] -= hydrogenMass - result[hydrogen];
    result[hydrogen] = hydrogenMass;
  });
  if (spared.length > 0)
    notices.push(`hydrogenMass is not given to deuterium or tritium: ${listed(spared, 3)}`);
  const drained = result.findIndex((mass) => mass <= 0);
  if (drained < 0) return result;
  throw new InputError(
    ['hydrogenMass'],
    `it would leave ${atomLabel({ topology }, drained)} with a mass of ${brief(result[drained])} Da`,
  );
}
