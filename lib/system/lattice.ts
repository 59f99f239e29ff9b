import { dot } from './geometry.js';

type Vector = readonly number[];

/** The translations of a periodic box: up to one edge for each dimension, at any angles. */
export class Lattice {
  /** By edge: its part that is normal to the earlier edges. */
  private readonly normals: number[][] = [];

  constructor(private readonly edges: readonly Vector[]) {
    const without = (rest: number[], normal: Vector): number[] =>
      rest.map((x, k) => x - (normal[k] * dot(rest, normal)) / dot(normal, normal));
    for (const edge of edges) this.normals.push(this.normals.reduce(without, [...edge]));
  }

  /** The image of a point that is nearest to `target`, by the enumeration of Schnorr and Euchner. */
  imageNear(point: Vector, target: Vector): number[] {
    let best = { image: [...point], distanceSquared: Infinity };
    const search = (image: number[], edge: number, distanceSquared: number): void => {
      if (edge < 0) {
        best = { image, distanceSquared };
        return;
      }
      const normal = this.normals[edge];
      const spacingSquared = dot(normal, normal);
      const planes = (dot(image, normal) - dot(target, normal)) / spacingSquared;
      const nearest = Math.round(planes);
      // The planes of images on alternate sides, by rising distance.
      for (let shift = nearest, jump = planes >= nearest ? 1 : -1; ;) {
        const least = distanceSquared + (planes - shift) ** 2 * spacingSquared;
        if (!(least < best.distanceSquared)) return;
        search(
          image.map((x, k) => x - shift * this.edges[edge][k]),
          edge - 1,
          least,
        );
        shift += jump;
        jump = -jump - Math.sign(jump);
      }
    };
    search([...point], this.edges.length - 1, 0);
    return best.image;
  }
}
