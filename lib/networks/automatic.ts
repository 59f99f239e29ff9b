// Interfaces that a setup leaves to the pilot.
import { InputError } from '../support/errors.js';
import { intervalsOf } from '../volumes/condition.js';
import type { Volume } from '../volumes/volume.js';
import { type InterfacesDescription, isBelow, rangeOn } from './interfaces.js';

/**
 * Two values that lead the right way, with which a setup can be checked before the pilot has run. Where
 * no state shows that way, the CV is taken to rise, as a distance from the state does.
 */
export function provisionalValues(
  { cv, outer, cap }: Omit<InterfacesDescription, 'values'>,
  state: Volume,
  goals: readonly Volume[],
): number[] {
  const range = rangeOn(cv, state);
  const limit = outer ?? cap;
  const own = intervalsOf(state.condition).find((one) => one.cv === cv && one.period === 0);
  // Without a bound of the state to compare with, only a one-sided range tells which side it is on.
  const bound = own?.max ?? own?.min ?? NaN;
  const othersBelow = goals.flatMap((goal) => isBelow(rangeOn(cv, goal), bound) ?? []);
  let isRising = othersBelow.length === 0 || othersBelow.includes(false);
  if (range?.min === undefined || range.max === undefined) {
    if (range) isRising = range.max !== undefined;
  } else if (limit !== undefined) {
    isRising = limit >= range.max;
  }
  const sign = isRising ? 1 : -1;
  const limits = [outer, cap].flatMap((value) => (value === undefined ? [] : sign * value));
  const end = limits.length > 0 ? sign * Math.min(...limits) : undefined;
  const start = (isRising ? range?.max : range?.min) ?? (end ?? 0) - sign;
  if (end !== undefined && !(sign * end > sign * start))
    throw new InputError(
      [end === outer ? 'outer' : 'cap'],
      `it must lie beyond the state (${state.toString()})`,
    );
  return [start, end === undefined ? start + sign : (start + end) / 2];
}
