// Opposite charges that overlap attract without bound if one has no Lennard-Jones core, as the hydrogens
// of water and of hydroxyl groups have none. A minimiser would pull them together, and not apart.
import type { System } from '../system/system.js';
import { pairTest } from './graph.js';
import { Space } from './space.js';

/** The repulsion, as a multiple of the attraction that it has to overcome. */
const STRENGTH = 3;

/** A repulsion between the opposite charges that are too close at the start. It ends at `reach`. */
export class CloseContacts {
  private readonly pairs: { i: number; j: number; strength: number }[] = [];
  private readonly box: number[][] | undefined;

  /** @param reach in the units of the system, and well below the length of a hydrogen bond */
  constructor(
    { terms, box, positions }: System,
    private readonly reach: number,
  ) {
    this.box = box?.lattice.length === 3 ? box.vectors.map((edge) => [...edge]) : undefined;
    for (const term of terms) {
      if (term.type !== 'nonbonded') continue;
      const { charges, coulombConstant, exceptions } = term;
      const isExcluded = pairTest(exceptions.atoms);
      new Space(positions, this.box).nearPairs([...charges.keys()], reach, (i, j) => {
        const strength = -STRENGTH * coulombConstant * charges[i] * charges[j];
        if (strength > 0 && !isExcluded(i, j)) this.pairs.push({ i, j, strength });
      });
    }
  }

  /** Adds strength (1 / r^2 - 1 / reach^2) to the force between the atoms of each pair. */
  repel(positions: Float64Array, forces: Float64Array): void {
    if (this.pairs.length === 0) return;
    const space = new Space(positions, this.box);
    for (const { i, j, strength } of this.pairs) {
      const distance = space.distance(i, j);
      if (distance >= this.reach) continue;
      const scale = (strength * (distance ** -2 - this.reach ** -2)) / distance;
      space.imageShift(i, j).forEach((shift, k) => {
        const force = scale * (positions[3 * j + k] + shift - positions[3 * i + k]);
        forces[3 * j + k] += force;
        forces[3 * i + k] -= force;
      });
    }
  }
}
