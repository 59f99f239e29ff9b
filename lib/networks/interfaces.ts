import { InputError } from '../support/errors.js';
import type { RangeDescription, Volume } from '../volumes/volume.js';

export interface InterfacesDescription {
  cv: string;
  /** In order, away from the state. */
  values: number[];
}

/**
 * Interfaces as the sampling uses them. The first is always the boundary of the state, whatever its
 * shape: the flux through it is then exactly the number of exits, with no recrossing to discount.
 */
export interface InterfaceSet {
  readonly cv: string;
  /** A rising interface is crossed by `value >= interface`, a falling one by `value < interface`. */
  readonly rising: boolean;
  /** Where the state ends on this CV, if it is a plain one-sided range of it. */
  readonly boundary: number | null;
  /** The interfaces beyond the boundary. */
  readonly values: readonly number[];
}

function rangeOn(cv: string, { description }: Volume): RangeDescription | undefined {
  return 'cv' in description && description.cv === cv && !description.period
    ? description
    : undefined;
}

/** Whether a range lies wholly below a value, wholly above it, or neither. */
function isBelow(range: RangeDescription | undefined, value: number): boolean | undefined {
  if (range?.max !== undefined && (range.min === undefined || range.max <= value)) return true;
  if (range?.min !== undefined && (range.max === undefined || range.min >= value)) return false;
  return undefined;
}

function isRising({ cv, values }: InterfacesDescription, state: Volume, others: Volume[]): boolean {
  if (values.length > 1) return values[1] > values[0];
  const byOthers = others.map((other) => isBelow(rangeOn(cv, other), values[0]));
  const otherIsBelow = byOthers.find((below) => below !== undefined);
  const rising =
    isBelow(rangeOn(cv, state), values[0]) ??
    (otherIsBelow === undefined ? undefined : !otherIsBelow);
  if (rising !== undefined) return rising;
  throw new InputError(
    ['values'],
    'one value does not show which way leads out of the state: give two',
  );
}

export function resolveInterfaces(
  description: InterfacesDescription,
  state: Volume,
  others: Volume[],
): InterfaceSet {
  const { cv, values } = description;
  const rising = isRising(description, state, others);
  const sign = rising ? 1 : -1;
  const disorder = values.findIndex((value, i) => i > 0 && !(sign * value > sign * values[i - 1]));
  if (disorder > 0) {
    throw new InputError(
      ['values', disorder],
      `interfaces must keep rising or keep falling, but ${values[disorder]} follows ${values[disorder - 1]}`,
    );
  }

  const range = rangeOn(cv, state);
  const [near, far] = rising ? [range?.max, range?.min] : [range?.min, range?.max];
  if (range && near === undefined) {
    throw new InputError(
      ['values'],
      `they lead into the state (${state.toString()}). List them away from it.`,
    );
  }
  if (near !== undefined && sign * values[0] < sign * near) {
    throw new InputError(
      ['values', 0],
      `${values[0]} is not beyond the state (${state.toString()}). Start at ${near} or further out.`,
    );
  }
  const boundary = far === undefined ? (near ?? null) : null;
  return { cv, rising, boundary, values: values.filter((value) => value !== boundary) };
}

/** How many of the interfaces beyond the boundary a path crosses whose CV gets as far as `extreme`. */
export function interfacesCrossed({ rising, values }: InterfaceSet, extreme: number): number {
  let crossed = 0;
  while (
    crossed < values.length &&
    (rising ? extreme >= values[crossed] : extreme < values[crossed])
  )
    crossed++;
  return crossed;
}
