// Short distances between atoms, under the minimum image if there is a box.
import { Box } from '../system/box.js';

type Vector = [number, number, number];

const IDENTITY = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

/** Cells along one axis. Open space is folded onto this many, which only adds candidates. */
const MAX_CELLS = 1024;

export class Space {
  /** Row k holds the fractional coordinates of the unit vector along axis k. */
  private readonly inverse: readonly number[][];
  private readonly box: Box | undefined;

  constructor(
    private readonly positions: ArrayLike<number>,
    vectors: number[][] | undefined,
  ) {
    const box = vectors && new Box({ vectors, periodic: true }, 3);
    this.box = box;
    this.inverse = box ? IDENTITY.map((axis) => box.fractional(axis)) : IDENTITY;
  }

  /**
   * The lattice vector that brings atom `j` next to atom `i`. Rounding finds the nearest image
   * whenever that is within half the smallest width of the box.
   */
  imageShift(i: number, j: number): Vector {
    const shift: Vector = [0, 0, 0];
    if (!this.box) return shift;
    for (let edge = 0; edge < 3; edge++) {
      const images = Math.round(this.fraction(i, edge) - this.fraction(j, edge));
      for (let k = 0; images !== 0 && k < 3; k++) shift[k] += images * this.box.vectors[edge][k];
    }
    return shift;
  }

  distance(i: number, j: number): number {
    const shift = this.imageShift(i, j);
    let square = 0;
    for (let k = 0; k < 3; k++)
      square += (this.positions[3 * j + k] + shift[k] - this.positions[3 * i + k]) ** 2;
    return Math.sqrt(square);
  }

  /** Visits each pair of `atoms` that is closer than `radius`, the earlier atom first. */
  nearPairs(
    atoms: readonly number[],
    radius: number,
    visit: (i: number, j: number, distance: number) => void,
  ): void {
    const consider = (a: number, b: number): void => {
      const distance = this.distance(atoms[a], atoms[b]);
      if (distance < radius) visit(atoms[a], atoms[b], distance);
    };
    if (atoms.length > 40) return this.pairsInNearCells(atoms, radius, consider);
    for (let b = 1; b < atoms.length; b++) for (let a = 0; a < b; a++) consider(a, b);
  }

  /** A cell list in a hash table, so that a sparse system costs no more than a dense one. */
  private pairsInNearCells(
    atoms: readonly number[],
    radius: number,
    visit: (a: number, b: number) => void,
  ): void {
    // Cells are two radii wide or more. So along each axis an atom sees its own and the nearer neighbour.
    const fitting = (width: number): number =>
      Math.max(1, Math.min(MAX_CELLS, Math.floor(width / (2 * radius))));
    const counts = this.box?.widths.map(fitting) ?? [MAX_CELLS, MAX_CELLS, MAX_CELLS];
    const cellsAlong = (atom: number, axis: number): number[] => {
      const count = counts[axis];
      const x = this.fraction(atom, axis) * (this.box ? count : 1 / (2 * radius));
      const own = ((Math.floor(x) % count) + count) % count;
      const step = x - Math.floor(x) < 0.5 ? count - 1 : 1;
      return count === 1 ? [own] : [own, (own + step) % count];
    };
    const keyOf = (x: number, y: number, z: number): number => (x * MAX_CELLS + y) * MAX_CELLS + z;
    const keys = new Int32Array(atoms.length);
    const previous = new Int32Array(atoms.length);
    const bits = Math.ceil(Math.log2(atoms.length)) + 1;
    const lastInSlot = new Int32Array(2 ** bits).fill(-1);
    // Fibonacci hashing.
    const slotOf = (key: number): number => Math.imul(key, 0x9e3779b1) >>> (32 - bits);
    const visitCell = (key: number, b: number): void => {
      for (let a = lastInSlot[slotOf(key)]; a >= 0; a = previous[a])
        if (keys[a] === key) visit(a, b);
    };
    atoms.forEach((atom, b) => {
      const [xs, ys, zs] = [cellsAlong(atom, 0), cellsAlong(atom, 1), cellsAlong(atom, 2)];
      for (const x of xs) for (const y of ys) for (const z of zs) visitCell(keyOf(x, y, z), b);
      keys[b] = keyOf(xs[0], ys[0], zs[0]);
      previous[b] = lastInSlot[slotOf(keys[b])];
      lastInSlot[slotOf(keys[b])] = b;
    });
  }

  private fraction(atom: number, edge: number): number {
    const { positions, inverse } = this;
    return (
      positions[3 * atom] * inverse[0][edge] +
      positions[3 * atom + 1] * inverse[1][edge] +
      positions[3 * atom + 2] * inverse[2][edge]
    );
  }
}
