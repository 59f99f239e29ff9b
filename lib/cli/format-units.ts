// Numbers with their units, as text for people.
import type { MdResult } from '../index.js';

export type Units = MdResult['units'];
export type CvUnits = MdResult['cvUnits'];

/** `2 nm`, `2 × 119.8 K`, or `2 length units`. */
export function withUnit(amount: string, unit: string | undefined): string {
  if (unit === undefined) return amount;
  if (/^\d/.test(unit)) return `${amount} × ${unit}`;
  return `${amount} ${unit.replace(/^(\w+ unit)\b/, '$1s')}`;
}

/** For the heading of a column. */
export const headed = (name: string, unit: string | undefined): string =>
  unit === undefined ? name : `${name} (${unit})`;

export const unitOfCv = (cv: string, units: CvUnits = {}): string | undefined =>
  Object.hasOwn(units, cv) ? units[cv] : undefined;

/** The unit in which pressures are shown, and what turns those of a result into it. */
export function shownPressure({ pressure, pressureInBar }: Units): {
  unit: string;
  factor: number;
} {
  return pressureInBar === null
    ? { unit: pressure, factor: 1 }
    : { unit: 'bar', factor: pressureInBar };
}
