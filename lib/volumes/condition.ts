import { type CvAxis, sameAxis, wrap } from './axis.js';

/** `min <= value < max` on an axis, where a missing bound is no bound. */
interface Interval extends CvAxis {
  readonly min?: number;
  readonly max?: number;
}

/** A volume reduced to logic over plain intervals. */
export type Condition =
  | boolean
  | Interval
  | { readonly not: Condition }
  | { readonly all: boolean; readonly parts: readonly Condition[] };

export function negation(condition: Condition): Condition {
  return typeof condition === 'boolean' ? !condition : { not: condition };
}

/** The conjunction of the parts if `all`, or else their disjunction. */
export function junction(all: boolean, parts: readonly Condition[]): Condition {
  if (parts.includes(!all)) return !all;
  const open = parts.filter((part) => part !== all);
  return open.length > 1 ? { all, parts: open } : (open.at(0) ?? all);
}

/** Ranges that share a bound get the same wrapped bound, so that no frame is in both or neither. */
export function periodicInterval(axis: CvAxis, min: number, max: number): Condition {
  if (max - min >= axis.period) return true;
  const [low, high] = [wrap(min, axis.period), wrap(max, axis.period)];
  if (low <= high) return { ...axis, min: low, max: high };
  return junction(false, [
    { ...axis, min: low },
    { ...axis, max: high },
  ]);
}

export function intervalsOf(condition: Condition): Interval[] {
  if (typeof condition === 'boolean') return [];
  if ('cv' in condition) return [condition];
  return 'not' in condition ? intervalsOf(condition.not) : condition.parts.flatMap(intervalsOf);
}

function inInterval({ min = -Infinity, max }: Interval, value: number): boolean {
  return value >= min && (max === undefined || value < max);
}

/** What is left of a condition once the wrapped value on one axis is known. */
export function given(condition: Condition, axis: CvAxis, value: number): Condition {
  if (typeof condition === 'boolean') return condition;
  if ('cv' in condition)
    return sameAxis(condition, axis) ? inInterval(condition, value) : condition;
  if ('not' in condition) return negation(given(condition.not, axis, value));
  return junction(
    condition.all,
    condition.parts.map((part) => given(part, axis, value)),
  );
}

export function holds(condition: Condition, valueOf: (cv: string) => number): boolean {
  if (typeof condition === 'boolean') return condition;
  if ('cv' in condition)
    return inInterval(condition, wrap(valueOf(condition.cv), condition.period));
  if ('not' in condition) return !holds(condition.not, valueOf);
  const partHolds = (part: Condition): boolean => holds(part, valueOf);
  return condition.all ? condition.parts.every(partHolds) : condition.parts.some(partHolds);
}
