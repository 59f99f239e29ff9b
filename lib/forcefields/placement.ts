// Makes molecules whole, and refuses atoms that overlap.
import { RarepathError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { type Neighbours, pairTest, walkMolecules } from './graph.js';
import { atomLabel, placeOf, type StructureFile } from './labels.js';
import type { Parameters } from './parameters.js';
import { Space } from './space.js';

/** nm. No force field lets atoms come this close. */
const CLOSEST_CONTACT = 0.04;
/** nm. Even bonded atoms need a direction between them. */
const CLOSEST_BOND = 0.001;

function bothAtoms(structure: StructureFile, i: number, j: number): string {
  const line = structure.lines ? ` on line ${structure.lines[i]}` : '';
  return `${placeOf(structure, j)}: ${atomLabel(structure, j)} and ${atomLabel(structure, i)}${line}`;
}

/** The positions with each atom moved by lattice vectors next to those that it is bonded to. */
export function wholePositions(structure: StructureFile, neighbours: Neighbours): Float64Array {
  if (!structure.box) return structure.positions;
  const positions = structure.positions.slice();
  const space = new Space(positions, structure.box);
  walkMolecules(neighbours, (atom, parent) => {
    if (parent >= 0)
      space.imageShift(parent, atom).forEach((x, k) => (positions[3 * atom + k] += x));
  });
  neighbours.forEach((others, i) => {
    const j = others.find((other) => other > i && space.imageShift(i, other).some((x) => x !== 0));
    if (j === undefined) return;
    throw new RarepathError(
      `${bothAtoms(structure, i, j)} bond a molecule to its own periodic image, which is not supported`,
    );
  });
  return positions;
}

/** @param isMinimized whether the structure is minimised before use, which removes an overlap */
export function checkOverlaps(
  structure: StructureFile,
  { nonbonded }: Parameters,
  isMinimized: boolean,
  notices: string[],
): void {
  const space = new Space(structure.positions, structure.box);
  const isExcluded = pairTest(nonbonded.exceptions.atoms);
  let [first, count] = ['', 0];
  space.nearPairs([...nonbonded.charges.keys()], CLOSEST_CONTACT, (i, j, distance) => {
    const coincide = distance <= CLOSEST_BOND;
    if (!coincide && isExcluded(i, j)) return;
    const across = space.imageShift(i, j).some((x) => x !== 0) ? ' across the periodic box' : '';
    const overlap = `${bothAtoms(structure, i, j)} overlap: they are ${brief(distance, 3)} nm apart${across}`;
    if (coincide)
      throw new RarepathError(
        `${overlap}, which leaves no direction to part them in. Is an atom listed twice?`,
      );
    if (!isMinimized) {
      throw new RarepathError(
        `${overlap}, and the least for atoms that are not bonded is ${CLOSEST_CONTACT} nm. ` +
          'Relax the structure with "minimize", or set engine.minimize.',
      );
    }
    first ||= overlap;
    count++;
  });
  if (count === 0) return;
  const others = count > 1 ? `, and the atoms of ${count - 1} more pair(s)` : '';
  notices.push(`${first}. Minimisation is to part them${others}.`);
}
