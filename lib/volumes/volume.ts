import type { Path } from '../paths/path.js';
import { InputError, within } from '../support/errors.js';
import { brief } from '../support/numbers.js';
import { type Condition, holds, junction, negation, periodicInterval } from './condition.js';

/** `min <= value < max`. With a period, it runs upward from `min` and may wrap around. */
export interface RangeDescription {
  cv: string;
  min?: number;
  max?: number;
  period?: number;
}

export type VolumeDescription =
  | RangeDescription
  | { and: VolumeDescription[] }
  | { or: VolumeDescription[] }
  | { not: VolumeDescription };

function rangeCondition({ cv, min, max, period }: RangeDescription): Condition {
  if (min === undefined && max === undefined)
    throw new InputError([], 'a range needs "min" or "max"');
  if (Number.isNaN(min) || Number.isNaN(max)) throw new InputError([], 'a bound is not a number');
  if (min === max) throw new InputError([], 'the range is empty, since "min" equals "max"');
  if (period !== undefined) {
    if (min === undefined || max === undefined || !(period > 0)) {
      throw new InputError([], 'a periodic range needs "min", "max" and a positive "period"');
    }
    return periodicInterval({ cv, period }, min, max);
  }
  if (min !== undefined && max !== undefined && min > max) {
    throw new InputError([], '"min" is above "max". For a range that wraps around, give "period".');
  }
  return {
    cv,
    period: 0,
    min: min === -Infinity ? undefined : min,
    max: max === Infinity ? undefined : max,
  };
}

function conditionOf(volume: VolumeDescription): Condition {
  if ('cv' in volume) return rangeCondition(volume);
  if ('not' in volume) return negation(within(['not'], () => conditionOf(volume.not)));
  const [key, parts] = 'and' in volume ? ['and', volume.and] : ['or', volume.or];
  return junction(
    key === 'and',
    parts.map((part, i) => within([key, i], () => conditionOf(part))),
  );
}

function describe(volume: VolumeDescription): string {
  if ('not' in volume) return `not (${describe(volume.not)})`;
  if ('and' in volume) return `(${volume.and.map(describe).join(' and ')})`;
  if ('or' in volume) return `(${volume.or.map(describe).join(' or ')})`;
  const { cv, min, max, period } = volume;
  if (max === undefined) return `${cv} >= ${brief(min ?? -Infinity, 6)}`;
  const range = `${min === undefined ? '' : `${brief(min, 6)} <= `}${cv} < ${brief(max, 6)}`;
  return period ? `${range} modulo ${brief(period, 6)}` : range;
}

/** A region of phase space, given by ranges of CVs. It is written as a state is in a setup. */
export class Volume {
  /** @internal */
  readonly condition: Condition;

  constructor(readonly description: VolumeDescription) {
    this.condition = conditionOf(description);
  }

  and(...others: Volume[]): Volume {
    return new Volume({ and: [this, ...others].map(({ description }) => description) });
  }

  or(...others: Volume[]): Volume {
    return new Volume({ or: [this, ...others].map(({ description }) => description) });
  }

  not(): Volume {
    return new Volume({ not: this.description });
  }

  /** Whether it holds one frame of a path. */
  contains(path: Path, index: number): boolean {
    return holds(this.condition, (cv) => path.value(cv, index));
  }

  toString(): string {
    return describe(this.description);
  }
}

/** The frames that are in any of the volumes. */
export function anyOf(volumes: readonly Volume[]): Volume {
  return volumes.length === 1 ? volumes[0] : new Volume({ or: volumes.map((v) => v.description) });
}
