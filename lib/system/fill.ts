import { Purpose, Random } from '../random/random.js';
import { InputError, within } from '../support/errors.js';
import { brief, sum } from '../support/numbers.js';
import type { Bond } from './bonded.js';
import { Box } from './box.js';
import { perAxis, product } from './geometry.js';
import { Occupancy } from './occupancy.js';
import { RandomWalker } from './random-walk.js';
import type { Particle, SystemDescription } from './system.js';

/** The sites of a unit cell, in fractional coordinates. */
// prettier-ignore
const LATTICES = {
  chain: [[0]],
  square: [[0, 0]],
  hexagonal: [[0, 0], [0.5, 0.5]],
  sc: [[0, 0, 0]],
  bcc: [[0, 0, 0], [0.5, 0.5, 0.5]],
  fcc: [[0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5]],
  hcp: [[0, 0, 0], [0.5, 0.5, 0], [0.5, 5 / 6, 0.5], [0, 1 / 3, 0.5]],
  diamond: [
    [0, 0, 0], [0.5, 0.5, 0], [0.5, 0, 0.5], [0, 0.5, 0.5],
    [0.25, 0.25, 0.25], [0.75, 0.75, 0.25], [0.75, 0.25, 0.75], [0.25, 0.75, 0.75],
  ],
};

type Lattice = keyof typeof LATTICES;
export const LATTICE_NAMES = Object.keys(LATTICES) as Lattice[];

type Species = Pick<Particle, 'mass' | 'type' | 'charge'>;

/** Beads in a row of a chain. What it does not give is that of its fill. */
type Block = Partial<Species> & { type: number; count: number };

export interface Fill extends Species {
  arrangement: Lattice | 'random' | 'random-walk';
  /** Of particles or, for random walks, of chains. */
  count?: number;
  /** Unit cells along each edge of the box. */
  cells?: number | number[];
  minDistance?: number;
  seed: number;
  /** The beads in a chain. */
  length?: number;
  /** The types along a chain, in place of `length` and `type`. */
  sequence?: (number | Block)[];
  bondLength?: number;
}

const MAX_PARTICLES = 10_000_000;
const TRIES_PER_PARTICLE = 100_000;

/** By dimension: the distance, over the mean spacing, at which random insertion is still quick. */
const ROOMY_SPACING = [0.6, 0.75, 0.83];

/** A bond of Kremer and Grest, as a share of the longest that its FENE spring allows. */
const FENE_SHARE = 0.97 / 1.5;

function checkCount(count: number): void {
  if (count > MAX_PARTICLES) throw new InputError([], `over ${MAX_PARTICLES} particles`);
}

/** The fewest cells, as near to cubes as can be, that number `wanted` or more. */
function chooseCells(widths: readonly number[], wanted: number): number[] {
  const cells = widths.map(() => 1);
  while (cells.reduce((a, b) => a * b) < wanted) {
    const spacings = widths.map((width, k) => width / cells[k]);
    cells[spacings.indexOf(Math.max(...spacings))]++;
  }
  return cells;
}

function onLattice(fill: Fill, basis: number[][], box: Box): number[][] {
  const dimensions = box.vectors.length;
  if (basis[0].length !== dimensions) {
    const fitting = LATTICE_NAMES.filter((name) => LATTICES[name][0].length === dimensions);
    throw new InputError(
      ['arrangement'],
      `in ${dimensions} dimension(s), use ${fitting.join(', ')}`,
    );
  }
  if (fill.minDistance !== undefined) {
    throw new InputError(['minDistance'], 'it applies to a random arrangement only');
  }
  let cells: number[];
  if (fill.cells !== undefined) cells = perAxis<number>(fill.cells, dimensions, 'cells');
  else if (fill.count !== undefined) cells = chooseCells(box.widths, fill.count / basis.length);
  else throw new InputError([], 'a lattice needs "count" or "cells"');
  checkCount(cells.reduce((a, b) => a * b, basis.length));

  const sites = product(cells.map((n) => [...new Array<number>(n).keys()])).flatMap((cell) =>
    basis.map((site) => site.map((offset, k) => (cell[k] + offset) / cells[k])),
  );
  const count = fill.count ?? sites.length;
  if (count > sites.length) throw new InputError(['count'], `the cells have ${sites.length} sites`);
  // Vacancies are spread evenly.
  return Array.from({ length: count }, (_, i) => sites[Math.floor((i * sites.length) / count)]);
}

/** The beads of one chain, or the one particle that any other fill repeats. */
function unitOf(fill: Fill): Species[] {
  const { arrangement, length, sequence, mass, type, charge } = fill;
  const own = { mass, type, ...(charge !== undefined && { charge }) };
  if (arrangement !== 'random-walk') {
    const stray = (['length', 'sequence', 'bondLength'] as const).find((key) => key in fill);
    if (stray) throw new InputError([stray], 'it is for chains, whose arrangement is random-walk');
    return [own];
  }
  if ((length === undefined) === (sequence === undefined))
    throw new InputError([], 'a chain takes either "length" or "sequence"');
  if (sequence && type !== 0) throw new InputError(['type'], '"sequence" has the types');
  const blocks = (sequence ?? [{ type, count: length ?? 0 }]).map((entry) =>
    typeof entry === 'number' ? { type: entry, count: 1 } : entry,
  );
  const beads = sum(blocks.map(({ count }) => count));
  checkCount(beads);
  if (beads < 2) throw new InputError(['sequence'], 'a chain has 2 beads or more');
  return blocks.flatMap(({ count, ...bead }) =>
    new Array<Species>(count).fill({ ...own, ...bead }),
  );
}

/** That of the first potential for bonds that has one. Springs of no length get the spacing of neighbours. */
function naturalBondLength({ potentials }: SystemDescription, spacing: number, box: Box): number {
  for (const potential of potentials) {
    if (potential.type === 'fene') return FENE_SHARE * potential.maxLength;
    if (potential.type === 'harmonic-bond' && potential.length > 0) return potential.length;
  }
  const cutoffs = potentials.map((one) => ('cutoff' in one ? (one.cutoff ?? Infinity) : Infinity));
  return Math.min(spacing, box.safeRadius / 2, ...cutoffs);
}

function atRandom(count: number, box: Box, occupancy: Occupancy, random: Random): number[][] {
  return Array.from({ length: count }, (_, i) => {
    for (let tries = 0; tries < TRIES_PER_PARTICLE; tries++) {
      const point = box.widths.map(() => random.uniform());
      if (!occupancy.isFree(point)) continue;
      occupancy.add(point);
      return point;
    }
    throw new InputError(
      [],
      `only ${i} particles fit at random, ${brief(occupancy.distance)} apart. Lower "minDistance", or use a lattice.`,
    );
  });
}

/** @param total the particles that the box will hold */
function positionsOf(
  fill: Fill,
  { beads, total }: { beads: number; total: number },
  system: SystemDescription,
  isPlaced: boolean,
): number[][] {
  const { arrangement, count } = fill;
  const { dimensions, box: description, particles, potentials } = system;
  const isRandom = arrangement === 'random' || arrangement === 'random-walk';
  if (isRandom && (count === undefined || fill.cells !== undefined))
    throw new InputError([], 'a random arrangement takes "count", and no "cells"');
  const wanted = count ?? 0;
  if (isRandom && isPlaced) {
    for (const key of ['minDistance', 'bondLength'] as const)
      if (fill[key] !== undefined) throw new InputError([key], '"structure" gives the positions');
    return new Array<number[]>(wanted * beads).fill([]);
  }
  if (!description) throw new InputError([], 'there is no "box" to fill');
  const box = new Box(description, dimensions);
  if (!isRandom) return onLattice(fill, LATTICES[arrangement], box).map((s) => box.cartesian(s));

  const spacing = (box.volume / total) ** (1 / dimensions);
  const sigmas = potentials.flatMap((potential) =>
    potential.type === 'lennard-jones' ? potential.parameters.map(({ sigma }) => sigma) : [],
  );
  const roomy = ROOMY_SPACING[dimensions - 1] * spacing;
  const occupancy = new Occupancy(box, fill.minDistance ?? Math.min(roomy, Math.max(0, ...sigmas)));
  if (occupancy.distance > 0)
    for (const { position } of particles) occupancy.add(box.fractional(position));
  const random = new Random(fill.seed, { purpose: Purpose.fill, step: particles.length });
  if (arrangement === 'random')
    return atRandom(wanted, box, occupancy, random).map((s) => box.cartesian(s));

  const bondLength = fill.bondLength ?? naturalBondLength(system, spacing, box);
  if (bondLength >= box.safeRadius) {
    throw new InputError(
      ['bondLength'],
      `it is ${brief(bondLength)}, but must be under half the periodic box, which is ${brief(box.safeRadius)}`,
    );
  }
  const walker = new RandomWalker(box, occupancy, random);
  return Array.from({ length: wanted }, (_, i) => {
    const chain = walker.walk(beads, bondLength);
    if (chain) return chain.map((s) => box.cartesian(s));
    throw new InputError(
      [],
      `only ${i} chains fit, with beads ${brief(occupancy.distance)} apart. Lower "minDistance", and let engine.minimize remove the overlaps.`,
    );
  }).flat();
}

/**
 * The listed particles, and after them those of each fill, with the bonds of the chains among those.
 * @param isPlaced whether the caller has the positions, so that none need be found at random
 */
export function fillBox(
  system: SystemDescription,
  fills: readonly Fill[],
  isPlaced = false,
): { particles: Particle[]; bonds: Bond[] } {
  const { dimensions, box } = system;
  let { particles } = system;
  const bonds: Bond[] = [];
  if (fills.length === 0) return { particles, bonds };
  if (box) within(['box'], () => new Box(box, dimensions));
  else if (!isPlaced) throw new InputError(['fill'], 'there is no "box" to fill');
  const units = fills.map((fill, i) => within(['fill', i], () => unitOf(fill)));
  const sizes = fills.map(({ count = 0 }, i) => count * units[i].length);
  fills.forEach((fill, i) => {
    const [unit, first] = [units[i], particles.length];
    const total = first + sum(sizes.slice(i));
    const positions = within(['fill', i], () => {
      checkCount(total);
      return positionsOf(fill, { beads: unit.length, total }, { ...system, particles }, isPlaced);
    });
    for (const k of positions.keys())
      if (k % unit.length > 0) bonds.push([first + k - 1, first + k]);
    particles = particles.concat(
      positions.map((position, k) => ({ position, ...unit[k % unit.length] })),
    );
  });
  return { particles, bonds };
}
