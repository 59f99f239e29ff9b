import { InputError } from '../support/errors.js';
import { intervalsOf } from '../volumes/condition.js';
import type { RangeDescription, Volume } from '../volumes/volume.js';

export interface InterfacesDescription {
  cv: string;
  /** In order, away from the state. */
  values: number[];
  /** Beyond the last value: where the paths of this state enter the outer ensemble. */
  outer?: number;
  /** Beyond the last value: where the subpaths of wire fencing end. */
  cap?: number;
}

/** Interfaces as the sampling uses them. */
export interface InterfaceSet {
  readonly cv: string;
  /** A rising interface is crossed by `value >= interface`, a falling one by `value < interface`. */
  readonly rising: boolean;
  /** Whether the first interface is the boundary of the state, which every exit crosses. */
  readonly startsAtBoundary: boolean;
  /** Null for the boundary of a state that is not a one-sided range of this CV. */
  readonly first: number | null;
  /** The interfaces after the first. */
  readonly later: readonly number[];
  /** Whether another state may also be reached by going the other way along this CV. */
  readonly hasBackWay: boolean;
}

export function rangeOn(cv: string, { description }: Volume): RangeDescription | undefined {
  return 'cv' in description && description.cv === cv && !description.period
    ? description
    : undefined;
}

/** Whether a range lies wholly below a value, wholly above it, or neither. */
export function isBelow(range: RangeDescription | undefined, value: number): boolean | undefined {
  if (range?.max !== undefined && (range.min === undefined || range.max <= value)) return true;
  if (range?.min !== undefined && (range.max === undefined || range.min >= value)) return false;
  return undefined;
}

function isRising(description: InterfacesDescription, state: Volume, others: Volume[]): boolean {
  const { cv, values, outer } = description;
  const second = values.at(1) ?? outer;
  if (second !== undefined) return second > values[0];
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

/** On a periodic CV, or with another state behind this one, there is a way that no interface lies across. */
function findBackWay(cv: string, sign: number, far: number | undefined, states: Volume[]): boolean {
  const intervals = states
    .flatMap(({ condition }) => intervalsOf(condition))
    .filter((interval) => interval.cv === cv);
  if (intervals.some(({ period }) => period > 0)) return true;
  const isBehind = (bound: number | undefined): boolean =>
    far !== undefined && bound !== undefined && sign * bound <= sign * far;
  return intervals.some(({ min, max }) => isBehind(sign > 0 ? max : min));
}

/**
 * With `fromBoundary`, the boundary of the state is put first if it is not there already. `targets` are those
 * of the other states whose rates are wanted.
 */
export function resolveInterfaces(
  description: InterfacesDescription,
  state: Volume,
  others: Volume[],
  fromBoundary: boolean,
  targets = others,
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

  const last = values[values.length - 1];
  for (const key of ['outer', 'cap'] as const) {
    if (!(sign * (description[key] ?? sign * Infinity) > sign * last))
      throw new InputError([key], `it must lie beyond the last interface, ${last}`);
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
  const hasBackWay = findBackWay(cv, sign, far, [state, ...targets]);
  if (fromBoundary && values[0] !== boundary) {
    return { cv, rising, startsAtBoundary: true, first: boundary, later: values, hasBackWay };
  }
  return {
    cv,
    rising,
    startsAtBoundary: values[0] === boundary,
    first: values[0],
    later: values.slice(1),
    hasBackWay,
  };
}

export function crosses({ rising }: InterfaceSet, extreme: number, position: number): boolean {
  return rising ? extreme >= position : extreme < position;
}

/** How many of the later interfaces a path crosses whose CV gets as far as `extreme`. */
export function laterCrossed(interfaces: InterfaceSet, extreme: number): number {
  const { later } = interfaces;
  let crossed = 0;
  while (crossed < later.length && crosses(interfaces, extreme, later[crossed])) crossed++;
  return crossed;
}
