// Abrupt adaptive resolution (Krekeler et al., J. Chem. Phys. 149, 024104): the region, the waters, and their checks.
import { InputError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import type { Box } from './box.js';
import { dot } from './geometry.js';
import type { AdaptiveModel, MolecularModel } from './molecular-model.js';
import { moleculesOf } from './molecule-wrapper.js';
import type { Zone } from './soft-terms.js';
import { atomLabel, residueLabel } from './topology.js';

/** A zone in a periodic box. A slab needs a rectangular one. */
export class Region {
  readonly isSlab: boolean;
  /** The greatest distance at which the zone does not meet its own image. */
  readonly reach: number;
  /** For each edge that counts: the edge, and the vector that gives a point's fraction of it. */
  private readonly edges: { edge: readonly number[]; dual: number[] }[];

  constructor(
    private readonly zone: Zone,
    readonly box: Box,
  ) {
    const { axes } = zone;
    this.isSlab = axes.includes(0);
    this.reach = Math.min(...box.widths.filter((_, i) => axes[i] === 1)) / 2;
    const ofAxes = axes.map((_, axis) => box.fractional(axes.map((_, k) => Number(k === axis))));
    this.edges = box.vectors
      .map((edge, i) => ({ edge, dual: ofAxes.map((fractions) => fractions[i]) }))
      .filter((_, i) => axes[i] === 1);
  }

  /** From the nearest image of the centre, or of the slab's middle plane. */
  distanceOf(positions: ArrayLike<number>, atom: number): number {
    const { center, axes } = this.zone;
    const way = center.map((x, k) => axes[k] * (positions[3 * atom + k] - x));
    for (const { edge, dual } of this.edges) {
      const images = Math.round(dot(dual, way));
      for (let k = 0; k < 3; k++) way[k] -= images * edge[k];
    }
    return Math.sqrt(dot(way, way));
  }

  volumeWithin(distance: number): number {
    return this.isSlab
      ? (this.box.volume * distance) / this.reach
      : (4 / 3) * Math.PI * distance ** 3;
  }

  /** The chance that a step of length `r`, from anywhere within `radius`, ends within it too. */
  overlap(radius: number, r: number): number {
    const x = r / (2 * radius);
    if (this.isSlab) return x < 1 ? 1 - x / 2 : 1 / (2 * x);
    return x < 1 ? 1 - 1.5 * x + 0.5 * x ** 3 : 0;
  }
}

/** The molecules of one oxygen and two hydrogens, three atoms for each with the oxygen first. All must be rigid and alike. */
export function watersOf(model: MolecularModel): number[] {
  const { topology, masses, constraints, nonbonded } = model;
  const { order, parent } = moleculesOf(masses.length, topology.bonds);
  const held = new Uint8Array(masses.length);
  for (const atom of constraints.atoms) held[atom]++;
  const waters: number[] = [];
  for (let first = 0, end = 1; first < order.length; first = end++) {
    while (end < order.length && parent[order[end]] >= 0) end++;
    if (end - first !== 3) continue;
    const of = (element: string): number[] =>
      [...order.subarray(first, end)].filter((atom) => topology.elements[atom] === element);
    const [oxygens, hydrogens] = [of('O'), of('H')];
    if (oxygens.length === 1 && hydrogens.length === 2) waters.push(...oxygens, ...hydrogens);
  }
  const refuse = (atom: number | undefined, problem: string): void => {
    if (atom !== undefined)
      throw new InputError(
        [],
        `the water ${residueLabel(topology, topology.residueOf[atom])} ${problem}`,
      );
  };
  if (waters.length === 0)
    throw new InputError([], 'only three-site water can be coarse-grained, and there is none');
  refuse(
    waters.find((atom) => held[atom] !== 2),
    'is flexible, and only rigid water can be coarse-grained. Set "rigidWater: true".',
  );
  refuse(
    waters.find((atom, n) =>
      [nonbonded.charges, nonbonded.types].some((values) => values[atom] !== values[waters[n % 3]]),
    ),
    'has other parameters than the first, but one potential must serve all',
  );
  return waters;
}

export const oxygensOf = (waters: readonly number[]): number[] =>
  waters.filter((_, n) => n % 3 === 0);

function isRectangular({ vectors }: Box): boolean {
  return vectors.every((edge, i) => edge.every((x, k) => k === i || Math.abs(x) < 1e-9 * edge[i]));
}

/** What it needs of the rest of the system. Mistakes have their place under the key `adaptiveResolution`. */
export function checkSurroundings(
  { nonbonded: { method } }: MolecularModel,
  box: Box | undefined,
): asserts box is Box {
  if (box?.lattice.length !== 3) throw new InputError([], 'it needs a periodic box');
  if (method !== 'reaction-field') {
    throw new InputError(
      [],
      `coarse-grained water has no charges for ${method} to sum. Set "nonbonded: { method: reaction-field }".`,
    );
  }
}

/** That the region fits the box, and holds all that is not water. */
export function checkRegion(
  model: MolecularModel,
  adaptive: AdaptiveModel,
  box: Box,
  waters: readonly number[],
): void {
  const { center, radius, thermodynamicForce } = adaptive;
  const region = new Region(adaptive, box);
  const { isSlab, reach } = region;
  const [key, scale] = isSlab ? ['width', 2] : ['radius', 1];
  if (isSlab && !isRectangular(box))
    throw new InputError(['shape'], 'a slab needs a rectangular box');
  if (box.fractional(center).some((fraction) => Math.abs(fraction - 0.5) > 0.5 + 1e-9))
    throw new InputError(['center'], 'it is outside the box, which has a corner at the origin');
  if (radius >= reach) {
    throw new InputError(
      [key],
      `the region reaches outside the box: its ${key} must be under ${brief(scale * reach)}, but is ${brief(scale * radius)}`,
    );
  }
  const { range } = thermodynamicForce ?? { range: reach };
  if (range <= radius || range > reach * (1 + 1e-6)) {
    throw new InputError(
      ['thermodynamicForce'],
      `the table ends at ${brief(range)}, but must end between the boundary at ${brief(radius)} and half the box, ${brief(reach)}. Was it made for another region?`,
    );
  }
  const isWater = new Set(waters);
  for (const atom of model.masses.keys()) {
    const distance = isWater.has(atom) ? 0 : region.distanceOf(model.positions, atom);
    if (distance <= radius) continue;
    throw new InputError(
      [key],
      `only water may be outside the atomistic region, but ${atomLabel(model.topology, atom)} (atom ${atom}) starts ${brief(distance - radius, 3)} beyond it`,
    );
  }
  if (adaptive.capWidth >= radius) {
    throw new InputError(
      [key],
      `forces would be capped in all of the region: its ${key} must be over ${brief(scale * adaptive.capWidth)}, or "capWidth" less`,
    );
  }
}

/** The line in the head of a thermodynamic force's table that ties it to a region. */
export function regionLine({ axes, radius }: Pick<AdaptiveModel, 'axes' | 'radius'>): string {
  const [shape, size] = axes.includes(0)
    ? ['slab of width', 2 * radius]
    : ['sphere of radius', radius];
  return `Region: a ${shape} ${brief(size, 6)}.`;
}
