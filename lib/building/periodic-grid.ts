import type { Box } from '../system/box.js';

const NONE = -1;

/** Finds the points within a fixed reach of any place, in a triclinic box and all its images. */
export class PeriodicGrid {
  /** After `search`, by point found: its index. */
  readonly found: number[] = [];
  /** After `search`: x, y and z of the way from the place to each point found. */
  readonly offsets: number[] = [];

  /** Cells along each edge. Each is at least as wide as the reach. */
  private readonly cells: number[];
  private readonly edges: Float64Array;
  /** Row k, times a position, is the fractional coordinate along edge k. */
  private readonly reciprocal: Float64Array;
  private readonly firstInCell: Int32Array;
  private nextInCell = new Int32Array(0);
  private wrapped = new Float64Array(0);
  /** The last place that was located: its image in the box, and its cell. */
  private readonly place = new Float64Array(3);
  private readonly cell = new Int32Array(3);

  /** The reach must not exceed any width of the box. */
  constructor(
    box: Box,
    private readonly reach: number,
  ) {
    this.cells = box.widths.map((width) => Math.max(1, Math.floor(width / reach)));
    this.edges = Float64Array.from(box.vectors.flat());
    const columns = [0, 1, 2].map((axis) => box.fractional([0, 1, 2].map((k) => +(k === axis))));
    this.reciprocal = Float64Array.from([0, 1, 2].flatMap((k) => columns.map((row) => row[k])));
    this.firstInCell = new Int32Array(this.cells[0] * this.cells[1] * this.cells[2]).fill(NONE);
  }

  /** Takes a copy of the points, in place of any earlier ones. */
  fill(positions: Float64Array): this {
    const { cell, cells, firstInCell } = this;
    if (this.wrapped.length !== positions.length) {
      this.wrapped = new Float64Array(positions.length);
      this.nextInCell = new Int32Array(positions.length / 3);
    }
    firstInCell.fill(NONE);
    for (let i = 0; i < this.nextInCell.length; i++) {
      this.locate(positions, i);
      for (let k = 0; k < 3; k++) this.wrapped[3 * i + k] = this.place[k];
      const index = (cell[0] * cells[1] + cell[1]) * cells[2] + cell[2];
      this.nextInCell[i] = firstInCell[index];
      firstInCell[index] = i;
    }
    return this;
  }

  /** The points, each moved by whole edges into the box. */
  get positions(): Float64Array {
    return this.wrapped;
  }

  /** Looks around one of `places`, and returns how many points it found, counting each image. */
  search(places: ArrayLike<number>, index: number): number {
    const { cell, edges, place, wrapped, found, offsets, firstInCell, nextInCell } = this;
    const [countA, countB, countC] = this.cells;
    const reachSquared = this.reach ** 2;
    this.locate(places, index);
    let count = 0;
    for (let a = cell[0] - 1; a <= cell[0] + 1; a++) {
      const turnsA = a < 0 ? -1 : a < countA ? 0 : 1;
      for (let b = cell[1] - 1; b <= cell[1] + 1; b++) {
        const turnsB = b < 0 ? -1 : b < countB ? 0 : 1;
        const row = ((a - turnsA * countA) * countB + b - turnsB * countB) * countC;
        for (let c = cell[2] - 1; c <= cell[2] + 1; c++) {
          const turnsC = c < 0 ? -1 : c < countC ? 0 : 1;
          let j = firstInCell[row + c - turnsC * countC];
          if (j === NONE) continue;
          const shiftX = turnsA * edges[0] + turnsB * edges[3] + turnsC * edges[6] - place[0];
          const shiftY = turnsA * edges[1] + turnsB * edges[4] + turnsC * edges[7] - place[1];
          const shiftZ = turnsA * edges[2] + turnsB * edges[5] + turnsC * edges[8] - place[2];
          for (; j !== NONE; j = nextInCell[j]) {
            const x = wrapped[3 * j] + shiftX;
            const y = wrapped[3 * j + 1] + shiftY;
            const z = wrapped[3 * j + 2] + shiftZ;
            if (x * x + y * y + z * z >= reachSquared) continue;
            offsets[3 * count] = x;
            offsets[3 * count + 1] = y;
            offsets[3 * count + 2] = z;
            found[count++] = j;
          }
        }
      }
    }
    return count;
  }

  /** To the point that the last search found as its `nth`. */
  distance(nth: number): number {
    const { offsets } = this;
    return Math.sqrt(offsets[3 * nth] ** 2 + offsets[3 * nth + 1] ** 2 + offsets[3 * nth + 2] ** 2);
  }

  private locate(places: ArrayLike<number>, index: number): void {
    const { cell, cells, edges, place, reciprocal } = this;
    const x = (place[0] = places[3 * index]);
    const y = (place[1] = places[3 * index + 1]);
    const z = (place[2] = places[3 * index + 2]);
    for (let e = 0; e < 3; e++) {
      const fraction =
        reciprocal[3 * e] * x + reciprocal[3 * e + 1] * y + reciprocal[3 * e + 2] * z;
      const turns = Math.floor(fraction);
      cell[e] = Math.min(cells[e] - 1, (fraction - turns) * cells[e]);
      for (let k = 0; k < 3; k++) place[k] -= turns * edges[3 * e + k];
    }
  }
}
