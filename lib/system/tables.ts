// From the rows of a tabulated potential, at any spacing, to the equally spaced table of the core.
import { InputError } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import type { Table } from './soft-terms.js';

/** Each is r and V or, in all of them, r, V and F = -dV/dr. */
export type TableRows = readonly (readonly number[])[];

const MIN_ROWS = 4;
const INTERVALS = { least: 1000, most: 10_000 };
/** The rows that a slope is estimated from, which makes it right to fourth order. */
const STENCIL = 5;
/** The share by which a force may differ from the slope of the energies around it. */
const FORCE_MISMATCH = 0.25;

/** The derivative at a row of the polynomial through its neighbours. Unlike a spline, it keeps a steep core from ringing. */
function slopeAt(rows: TableRows, index: number): number {
  const first = Math.max(0, Math.min(index - (STENCIL - 1) / 2, rows.length - STENCIL));
  const [r, energy] = rows[index];
  const others = rows.slice(first, first + STENCIL).filter((row) => row !== rows[index]);
  return others.reduce((slope, row) => {
    const weight = others.reduce(
      (product, other) =>
        other === row ? product : (product * (r - other[0])) / (row[0] - other[0]),
      1,
    );
    return slope + (weight * (row[1] - energy)) / (row[0] - r);
  }, 0);
}

/** Rounding and kinks spoil a few intervals. A wrong sign or unit spoils most. */
function checkForces(rows: TableRows): void {
  const sloping = [...rows.keys()].filter((i) => i > 0 && rows[i][1] !== rows[i - 1][1]);
  const slope = (i: number): number =>
    (rows[i - 1][1] - rows[i][1]) / (rows[i][0] - rows[i - 1][0]);
  const force = (i: number): number => (rows[i - 1][2] + rows[i][2]) / 2;
  const odd = sloping.filter((i) => Math.abs(force(i) / slope(i) - 1) > FORCE_MISMATCH);
  if (odd.length <= sloping.length / 2) return;
  const i = odd[odd.length >> 1];
  throw new InputError(
    [i],
    `the force is about ${brief(force(i))} here, but -dV/dr is ${brief(slope(i))}, and most rows differ so. Mend its sign or unit, or leave the third column out.`,
  );
}

/** The place of a mistake is the index of its row. */
export function checkRows(rows: TableRows, cutoff = 0): void {
  rows.forEach((row, i) => {
    const refuse = (problem: string): never => {
      throw new InputError([i], problem);
    };
    if (row.length < 2 || row.length > 3)
      refuse(`expected the columns r, V and optionally F, but got ${row.length}`);
    if (row.length !== rows[0].length)
      refuse(`this row has ${row.length} columns, but the first has ${rows[0].length}`);
    if (row[0] < 0) refuse(`the distance ${row[0]} is negative`);
    if (i > 0 && row[0] <= rows[i - 1][0])
      refuse(`distances must rise, but ${row[0]} follows ${rows[i - 1][0]}`);
  });
  if (rows.length < MIN_ROWS)
    throw new InputError([], `a table needs ${MIN_ROWS} rows or more, but has ${rows.length}`);
  const [first, last] = [rows[0][0], rows[rows.length - 1][0]];
  // The margin is for the rounding of a change of units.
  if (last < cutoff * (1 - 1e-9)) {
    throw new InputError(
      [rows.length - 1],
      `the table ends at ${brief(last, 10)}, short of the cutoff of ${brief(cutoff, 10)}. Extend it, or lower the cutoff.`,
    );
  }
  if (cutoff > 0 && first >= cutoff)
    throw new InputError([0], `the table starts beyond the cutoff of ${brief(cutoff)}`);
  if (rows[0].length === 3) checkForces(rows);
}

/** Enough to be as fine as the rows are on average. */
export function intervalsFor(rows: TableRows, range: number): number {
  const spacing = (rows[rows.length - 1][0] - rows[0][0]) / (rows.length - 1);
  const split = Math.ceil(INTERVALS.least / Math.max(1, Math.round(range / spacing)));
  return Math.max(INTERVALS.least, Math.min(split * Math.round(range / spacing), INTERVALS.most));
}

interface ResampleOptions {
  /** Whether the energy is shifted to 0 at the end of the range. True unless given. */
  shift?: boolean;
  intervals?: number;
}

/**
 * Joins checked rows by cubic Hermite pieces. Below the first row it is the parabola that continues the
 * energy and the force, and has no force at r = 0.
 */
export function resample(
  rows: TableRows,
  range: number,
  { shift = true, intervals = intervalsFor(rows, range) }: ResampleOptions = {},
): Table {
  const slopes = rows.map((row, i) => (row.length > 2 ? -row[2] : slopeAt(rows, i)));
  const energies: number[] = [];
  const forces: number[] = [];
  for (let point = 0, i = 0; point <= intervals; point++) {
    const r = (range * point) / intervals;
    while (i + 2 < rows.length && rows[i + 1][0] < r) i++;
    const [[r0, v0], [r1, v1]] = [rows[i], rows[i + 1]];
    if (r < r0) {
      energies.push(v0 + (slopes[0] * (r * r - r0 * r0)) / (2 * r0));
      forces.push((-slopes[0] * r) / r0);
      continue;
    }
    const [width, x] = [r1 - r0, r - r0];
    const secant = (v1 - v0) / width;
    const square = (3 * secant - 2 * slopes[i] - slopes[i + 1]) / width;
    const cube = (slopes[i] + slopes[i + 1] - 2 * secant) / width ** 2;
    energies.push(v0 + x * (slopes[i] + x * (square + x * cube)));
    forces.push(-(slopes[i] + x * (2 * square + 3 * x * cube)));
  }
  if (![...energies, ...forces].every(Number.isFinite))
    throw new InputError([], 'the table is too steep to interpolate: leave its first rows out');
  const offset = shift ? energies[intervals] : 0;
  return { range, energies: energies.map((energy) => energy - offset), forces };
}
