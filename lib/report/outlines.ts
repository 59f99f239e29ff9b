// States and interfaces in the plane of two CVs. Formulas of those two are evaluated by the engine itself.
import { contours } from 'd3-contour';

import { compileCvs } from '../cv/cv-program.js';
import type { CvDescriptions } from '../cv/descriptions.js';
import { NativeEngine } from '../engines/native-engine.js';
import { AT_REST } from '../engines/options.js';
import type { TransitionLegend } from '../storage/legend.js';
import { sum } from '../support/numbers.js';
import { System } from '../system/system.js';
import { holds, intervalsOf } from '../volumes/condition.js';
import { Volume } from '../volumes/volume.js';
import type { Outline, Polyline } from './charts.js';
import type { DrawnSetup } from './cv-axes.js';

/** Cells across the frame, and beyond each edge, so that a contour closes out of sight. */
const [CELLS, RIM] = [200, 3];
const SIZE = CELLS + 2 * RIM;
const EVERY_VERTEX = 3;

type Domain = readonly [number, number];

/** The two CVs as the coordinates of a particle, and all formulas that follow from them alone. */
function cvsOnPlane(all: CvDescriptions, [x, y]: readonly string[]): CvDescriptions {
  const known = new Map<string, CvDescriptions[string]>([
    [x, { type: 'position', atom: 0, axis: 'x' }],
    [y, { type: 'position', atom: 0, axis: 'y' }],
  ]);
  for (let before = 0; known.size > before;) {
    before = known.size;
    for (const [name, cv] of Object.entries(all)) {
      if (cv.type !== 'expression' || known.has(name)) continue;
      const words = cv.formula.match(/[\p{L}_][\p{L}\p{N}_]*/gu) ?? [];
      if (words.every((word) => known.has(word) || !Object.hasOwn(all, word))) known.set(name, cv);
    }
  }
  return Object.fromEntries(known);
}

function positionOf([low, high]: Domain, cell: number): number {
  return low + ((cell - RIM) * (high - low)) / CELLS;
}

function valuesOnGrid(
  descriptions: CvDescriptions,
  [xs, ys]: readonly Domain[],
): Map<string, Float64Array> {
  const system = new System({
    dimensions: 2,
    particles: [{ position: [0, 0], mass: 1, type: 0 }],
    potentials: [],
  });
  const engine = new NativeEngine({
    system,
    options: AT_REST,
    boltzmann: 1,
    cvs: compileCvs(system, descriptions),
  });
  const positions = Float64Array.from({ length: 2 * SIZE * SIZE }, (_, i) =>
    i % 2 ? positionOf(ys, Math.floor(i / 2 / SIZE) + 0.5) : positionOf(xs, ((i / 2) % SIZE) + 0.5),
  );
  const grid = engine.pathOf({ positions, velocities: new Float64Array(positions.length) });
  return new Map(Object.keys(descriptions).map((cv) => [cv, grid.values(cv)]));
}

function ringsAt(
  values: ArrayLike<number>,
  level: number,
  [xs, ys]: readonly Domain[],
): Polyline[] {
  const { coordinates } = contours().size([SIZE, SIZE]).contour(Array.from(values), level);
  return coordinates
    .flat()
    .map((ring) =>
      ring
        .filter((_, i) => i % EVERY_VERTEX === 0 || i === ring.length - 1 || ring.length < 60)
        .map(([x, y]) => [positionOf(xs, x), positionOf(ys, y)] as const),
    );
}

/** Over each cell and its eight neighbours, which takes the steps out of a contour. */
function smoothed(mask: Uint8Array): Float64Array {
  const offsets = [-SIZE, 0, SIZE].flatMap((row) => [row - 1, row, row + 1]);
  const result = Float64Array.from(mask);
  for (let row = 1; row < SIZE - 1; row++)
    for (let i = row * SIZE + 1; i < (row + 1) * SIZE - 1; i++)
      result[i] = offsets.reduce((total, offset) => total + mask[i + offset], 0) / offsets.length;
  return result;
}

/** The middle of the ring with the longest outline. */
function anchorOf(rings: readonly Polyline[]): Outline['anchor'] {
  const longest = rings.toSorted((a, b) => b.length - a.length).at(0);
  const middle = (k: number): number =>
    sum((longest ?? []).map((point) => point[k])) / (longest?.length ?? 1);
  return longest && [middle(0), middle(1)];
}

/** `hidden` names the states that also depend on something else. */
export function outlinesIn(
  setup: DrawnSetup,
  transitions: readonly TransitionLegend[],
  pair: readonly string[],
  domains: readonly Domain[],
): { outlines: Outline[]; hidden: string[] } {
  const values = valuesOnGrid(cvsOnPlane(setup.cvs, pair), domains);
  // The contour around all that lies beyond an interface also runs along the rim of the grid.
  const isInSight = (ring: Polyline): boolean =>
    ring.some((point) => domains.every(([low, high], k) => point[k] >= low && point[k] <= high));
  const outlines = transitions.flatMap(
    ({ interfaces: { cv, first, later, startsAtBoundary } }): Outline[] => {
      const field = values.get(cv);
      const levels = first === null || startsAtBoundary ? later : [first, ...later];
      return field
        ? [
            {
              name: cv,
              isState: false,
              rings: levels.flatMap((level) => ringsAt(field, level, domains)).filter(isInSight),
            },
          ]
        : [];
    },
  );
  const hidden: string[] = [];
  for (const [name, description] of Object.entries(setup.states)) {
    const { condition } = new Volume(description);
    if (!intervalsOf(condition).every(({ cv }) => values.has(cv))) {
      hidden.push(name);
      continue;
    }
    const mask = Uint8Array.from({ length: SIZE * SIZE }, (_, i) =>
      Number(holds(condition, (cv) => values.get(cv)?.[i] ?? NaN)),
    );
    const rings = ringsAt(smoothed(mask), 0.5, domains);
    outlines.push({ name, isState: true, rings, anchor: anchorOf(rings) });
  }
  return { outlines, hidden };
}
