import type { Box } from './box.js';

/** Makes molecules whole, and moves each by lattice vectors so that its centre lies in the box. */
export class MoleculeWrapper {
  /** The atoms, molecule by molecule. Each but a molecule's first comes after one that it is bonded to. */
  private readonly order: Int32Array;
  /** By atom: that earlier one, or -1. */
  private readonly parent: Int32Array;
  /** For each periodic edge: the edge, and the vector that gives a point's fraction of it. */
  private readonly edges: { edge: readonly number[]; dual: number[] }[];
  private readonly dimensions: number;

  /** @param bonds two atoms for each. An atom without any is a molecule of its own. */
  constructor(box: Box, atoms: number, bonds: readonly number[]) {
    const { vectors, periodic } = box;
    this.dimensions = vectors.length;
    const ofAxes = vectors.map((_, axis) =>
      box.fractional(vectors.map((_, k) => Number(k === axis))),
    );
    this.edges = vectors
      .map((edge, i) => ({ edge, dual: ofAxes.map((fractions) => fractions[i]) }))
      .filter((_, i) => periodic[i]);

    // The bonds of an atom form a linked list of places in `bonds`.
    const firstBond = new Int32Array(atoms).fill(-1);
    const nextBond = new Int32Array(bonds.length);
    bonds.forEach((atom, place) => {
      nextBond[place] = firstBond[atom];
      firstBond[atom] = place;
    });
    this.order = new Int32Array(atoms);
    this.parent = new Int32Array(atoms).fill(-1);
    const seen = new Uint8Array(atoms);
    for (let root = 0, found = 0, visited = 0; root < atoms; root++) {
      if (seen[root]) continue;
      seen[root] = 1;
      this.order[found++] = root;
      while (visited < found) {
        const atom = this.order[visited++];
        for (let place = firstBond[atom]; place >= 0; place = nextBond[place]) {
          const other = bonds[place ^ 1];
          if (seen[other]) continue;
          seen[other] = 1;
          this.parent[other] = atom;
          this.order[found++] = other;
        }
      }
    }
  }

  /** Changes the positions in place. */
  wrap(positions: Float64Array): void {
    const { order, parent, dimensions } = this;
    for (const { edge, dual } of this.edges) {
      const fraction = (atom: number): number => {
        let total = 0;
        for (let k = 0; k < dimensions; k++) total += dual[k] * positions[dimensions * atom + k];
        return total;
      };
      const moveBack = (atom: number, images: number): void => {
        for (let k = 0; k < dimensions; k++) positions[dimensions * atom + k] -= images * edge[k];
      };
      for (let first = 0, end = 1; first < order.length; first = end++) {
        let total = fraction(order[first]);
        for (; end < order.length && parent[order[end]] >= 0; end++) {
          const atom = order[end];
          moveBack(atom, Math.round(fraction(atom) - fraction(parent[atom])));
          total += fraction(atom);
        }
        const images = Math.floor(total / (end - first));
        for (let i = first; i < end; i++) moveBack(order[i], images);
      }
    }
  }
}
