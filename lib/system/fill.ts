import { Purpose, Random } from '../random/random.js';
import { InputError, within } from '../support/errors.js';
import { brief, sum } from '../support/numbers.js';
import { Box } from './box.js';
import { perAxis } from './geometry.js';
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

export type Lattice = keyof typeof LATTICES;
export const LATTICE_NAMES = Object.keys(LATTICES) as Lattice[];

export interface Fill {
  arrangement: Lattice | 'random';
  count?: number;
  /** Unit cells along each edge of the box. */
  cells?: number | number[];
  minDistance?: number;
  seed: number;
  mass: number;
  type: number;
}

const MAX_PARTICLES = 10_000_000;
const TRIES_PER_PARTICLE = 100_000;

/** By dimension: the distance, over the mean spacing, at which random insertion is still quick. */
const ROOMY_SPACING = [0.6, 0.75, 0.83];

/** Every combination of one entry from each list. */
function product(lists: readonly number[][]): number[][] {
  return lists.reduce<number[][]>(
    (rows, list) => rows.flatMap((row) => list.map((entry) => [...row, entry])),
    [[]],
  );
}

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

/** Fractional positions on a grid, to tell quickly whether a new one is too close to any. */
class Occupancy {
  private readonly cells = new Map<string, number[][]>();
  private readonly counts: number[];
  private readonly offsets: number[][];

  constructor(
    private readonly box: Box,
    private readonly distance: number,
  ) {
    this.counts = box.widths.map((width) =>
      Math.max(1, Math.floor(Math.min(width / distance, 1e6))),
    );
    this.offsets = product(box.widths.map(() => [0, -1, 1]));
  }

  add(point: number[]): void {
    const key = this.keyOf(point, this.offsets[0]);
    this.cells.set(key, [...(this.cells.get(key) ?? []), point]);
  }

  isFree(point: number[]): boolean {
    const isFar = (other: number[]): boolean => {
      const apart = point.map((s, k) => s - other[k]);
      const image = apart.map((s, k) => (this.box.periodic[k] ? s - Math.round(s) : s));
      return Math.hypot(...this.box.cartesian(image)) >= this.distance;
    };
    return this.offsets.every(
      (offset) => this.cells.get(this.keyOf(point, offset))?.every(isFar) ?? true,
    );
  }

  private keyOf(point: number[], offset: number[]): string {
    return this.counts.map((n, k) => (((Math.floor(point[k] * n) + offset[k]) % n) + n) % n).join();
  }
}

function atRandom(fill: Fill, box: Box, placed: Particle[], spacing: number): number[][] {
  if (fill.count === undefined || fill.cells !== undefined) {
    throw new InputError([], 'a random arrangement takes "count", and no "cells"');
  }
  const distance = fill.minDistance ?? spacing;
  const random = new Random(fill.seed, { purpose: Purpose.fill, step: placed.length });
  const occupancy = new Occupancy(box, distance);
  for (const { position } of placed) occupancy.add(box.fractional(position));
  return Array.from({ length: fill.count }, (_, i) => {
    for (let tries = 0; tries < TRIES_PER_PARTICLE; tries++) {
      const point = box.widths.map(() => random.uniform());
      if (!occupancy.isFree(point)) continue;
      occupancy.add(point);
      return point;
    }
    throw new InputError(
      [],
      `only ${i} particles fit at random, ${brief(distance)} apart. Lower "minDistance", or use a lattice.`,
    );
  });
}

/** The listed particles, and after them those of each fill. */
export function fillBox(system: SystemDescription, fills: readonly Fill[]): Particle[] {
  const { dimensions, box: description } = system;
  if (fills.length === 0) return system.particles;
  if (!description) throw new InputError(['fill'], 'there is no "box" to fill');
  const box = within(['box'], () => new Box(description, dimensions));
  const sigmas = system.potentials.flatMap((potential) =>
    potential.type === 'lennard-jones' ? potential.parameters.map(({ sigma }) => sigma) : [],
  );
  let particles = system.particles;
  fills.forEach((fill, i) => {
    const total = particles.length + sum(fills.slice(i).map(({ count }) => count ?? 0));
    const roomy = ROOMY_SPACING[dimensions - 1] * (box.volume / total) ** (1 / dimensions);
    const points = within(['fill', i], () => {
      checkCount(total);
      return fill.arrangement === 'random'
        ? atRandom(fill, box, particles, Math.min(roomy, Math.max(0, ...sigmas)))
        : onLattice(fill, LATTICES[fill.arrangement], box);
    });
    const { mass, type } = fill;
    particles = particles.concat(
      points.map((point) => ({ position: box.cartesian(point), mass, type })),
    );
  });
  return particles;
}
