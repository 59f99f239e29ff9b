import { InputError } from '../support/errors.js';
import { dot, perAxis } from './geometry.js';

/** Either `size`, for a rectangular box, or `vectors`, one row for each edge of a triclinic one. */
export interface BoxDescription {
  size?: number | number[];
  vectors?: number[][];
  periodic: boolean | boolean[];
}

/** The most that an edge of a triclinic box may be longer than a width, as in the native core. */
const MAX_ASPECT = 1000;

/** The length, area or volume that some vectors span (by Gram-Schmidt). */
function measure(vectors: readonly number[][]): number {
  const normals: number[][] = [];
  for (const vector of vectors) {
    const without = (rest: number[], normal: number[]): number[] =>
      rest.map((value, k) => value - (normal[k] * dot(rest, normal)) / dot(normal, normal));
    normals.push(normals.reduce(without, vector));
  }
  return normals.reduce((product, normal) => product * Math.hypot(...normal), 1);
}

/** The distance between the opposite faces that each vector joins. */
function widthsOf(vectors: readonly number[][]): number[] {
  return vectors.map((_, i) => measure(vectors) / measure(vectors.toSpliced(i, 1)));
}

/** A parallelepiped with a corner at the origin. Along an axis that is not periodic it has no wall. */
export class Box {
  readonly vectors: readonly number[][];
  readonly periodic: readonly boolean[];
  /** An area in two dimensions, a length in one. */
  readonly volume: number;
  /** @internal The edges that are periodic. */
  readonly lattice: readonly number[][];
  /** @internal The distance between opposite faces, by edge. */
  readonly widths: readonly number[];
  /** @internal Half the smallest periodic width: the longest cutoff that sees one image. */
  readonly safeRadius: number;

  /** @internal */
  constructor({ size, vectors, periodic }: BoxDescription, dimensions: number) {
    if (size !== undefined && !vectors) {
      const sides = perAxis<number>(size, dimensions, 'size');
      this.vectors = sides.map((side, i) => sides.map((_, k) => (k === i ? side : 0)));
    } else if (vectors && size === undefined) {
      this.vectors = perAxis<number[]>(vectors, dimensions, 'vectors');
      for (const row of vectors) perAxis<number>(row, dimensions, 'vectors');
    } else {
      throw new InputError([], 'give either "size" (rectangular) or "vectors" (triclinic)');
    }
    this.periodic = perAxis<boolean>(periodic, dimensions, 'periodic');
    this.volume = measure(this.vectors);
    this.widths = widthsOf(this.vectors);
    this.lattice = this.vectors.filter((_, i) => this.periodic[i]);
    this.safeRadius = Math.min(...widthsOf(this.lattice)) / 2;

    const longest = Math.max(...this.vectors.map((edge) => Math.hypot(...edge)));
    if (vectors && !(longest < MAX_ASPECT * Math.min(...this.widths))) {
      throw new InputError(['vectors'], 'the box is flat, or nearly so: its edges must span space');
    }
  }

  /** @internal The point with the given fractional coordinates. */
  cartesian(fractions: readonly number[]): number[] {
    return fractions.map((_, k) =>
      this.vectors.reduce((x, edge, i) => x + fractions[i] * edge[k], 0),
    );
  }

  /** @internal The fractional coordinates of a point, by Gauss-Jordan elimination. */
  fractional(point: readonly number[]): number[] {
    const size = point.length;
    let rows = point.map((x, k) => [...this.vectors.map((edge) => edge[k]), x]);
    for (let i = 0; i < size; i++) {
      const [pivot, ...rest] = rows.slice(i).sort((a, b) => Math.abs(b[i]) - Math.abs(a[i]));
      const unit = pivot.map((value) => value / pivot[i]);
      const eliminate = (row: number[]): number[] =>
        row.map((value, j) => value - row[i] * unit[j]);
      rows = [...rows.slice(0, i).map(eliminate), unit, ...rest.map(eliminate)];
    }
    return rows.map((row) => row[size]);
  }
}
