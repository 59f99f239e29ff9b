// What water sees of a solute: how near it may come, and how much of it is displaced. Lengths are in nm.
import { isWater } from '../formats/guess-elements.js';
import type { NamedConfiguration } from '../formats/structure-files.js';
import type { Box } from '../system/box.js';
import { PeriodicGrid } from './periodic-grid.js';

interface Radii {
  /** To the oxygen of a water that touches the atom. */
  contact: number;
  /**
   * Of the sphere that the atom and its hydrogens take from the water. The union of these spheres
   * gives the partial molar volume of small organic molecules and proteins.
   */
  displaced: number;
}

const RADII: Record<string, Radii | undefined> = {
  H: { contact: 0.22, displaced: 0 },
  C: { contact: 0.32, displaced: 0.235 },
  N: { contact: 0.29, displaced: 0.19 },
  O: { contact: 0.28, displaced: 0.17 },
  F: { contact: 0.29, displaced: 0.19 },
  ...Object.fromEntries(
    'Li Na K Mg Ca Mn Fe Co Ni Cu Zn'
      .split(' ')
      .map((metal) => [metal, { contact: 0.25, displaced: 0 }]),
  ),
};
const OTHER_RADII: Radii = { contact: 0.33, displaced: 0.235 };

/** Points that sample the box for the volume, which comes out within 0.1% of the box's. */
const VOLUME_SAMPLES = 60_000;
/** The powers of its inverse step evenly through a cube: it solves x^4 = x + 1. */
const KRONECKER_ROOT = 1.2207440846057596;

export class Solute {
  /** By atom: the distance that the oxygen of a water keeps. */
  readonly contacts: Float64Array;
  /** Its atoms, with a reach beyond every contact. */
  readonly grid: PeriodicGrid;
  /** The water molecules that it brings along. They add nothing to `volume`. */
  readonly waters: number;
  readonly volume: number;

  constructor(
    { topology, positions }: NamedConfiguration,
    private readonly box: Box,
  ) {
    const radii = topology.elements.map((element) => RADII[element] ?? OTHER_RADII);
    const wet = topology.residueNames.map(isWater);
    this.contacts = Float64Array.from(radii, ({ contact }) => contact);
    this.grid = new PeriodicGrid(box, OTHER_RADII.contact).fill(positions);
    this.waters = wet.filter(Boolean).length;
    const displaced = radii.map((atom, i) => (wet[topology.residueOf[i]] ? 0 : atom.displaced));
    this.volume = positions.length > 0 ? this.volumeOfUnion(displaced) : 0;
  }

  /** How far an oxygen at one of `places` is inside the contact distance of any atom. */
  overlapAt(places: ArrayLike<number>, index: number): number {
    return this.depthAt(places, index, this.contacts);
  }

  private depthAt(places: ArrayLike<number>, index: number, radii: ArrayLike<number>): number {
    const { grid } = this;
    let depth = 0;
    for (let n = grid.search(places, index) - 1; n >= 0; n--)
      depth = Math.max(depth, radii[grid.found[n]] - grid.distance(n));
    return depth;
  }

  private volumeOfUnion(radii: readonly number[]): number {
    const strides = [1, 2, 3].map((power) => KRONECKER_ROOT ** -power);
    let inside = 0;
    for (let i = 0; i < VOLUME_SAMPLES; i++) {
      const point = this.box.cartesian(strides.map((stride) => i * stride));
      if (this.depthAt(point, 0, radii) > 0) inside++;
    }
    return (this.box.volume * inside) / VOLUME_SAMPLES;
  }
}
