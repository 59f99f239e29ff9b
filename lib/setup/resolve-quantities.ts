// From quantities with units, as a setup writes them, to numbers in its own system of units.
import type { z } from 'zod';

import { CV_DIMENSIONS, type CvDescription } from '../cv/descriptions.js';
import { InputError, type Place, suggest, within } from '../support/errors.js';
import { combine, DIMENSIONS } from '../units/dimensions.js';
import { UnitSystem } from '../units/unit-system.js';
import { Pending } from './schema-parts.js';
import type { dynamicsSchema } from './schema.js';

type Resolved<T> = T extends Pending
  ? number
  : T extends (...args: never[]) => unknown
    ? T
    : T extends object
      ? { [Key in keyof T]: Resolved<T[Key]> }
      : T;

type GivenEngines = Pick<z.output<typeof dynamicsSchema>, 'engine' | 'engines'>;

const MASS_PER_TIME = combine(DIMENSIONS.mass, DIMENSIONS.time, -1);

type CvTypes = Record<string, Pick<CvDescription, 'type'> & { formula?: string }>;

/** Whether a CV is a formula that calls `degrees`, itself or through other CVs. */
function usesDegrees(cv: string, cvs: CvTypes): boolean {
  const words = new Set([cv]);
  for (const word of words) {
    const formula = Object.hasOwn(cvs, word) ? cvs[word].formula : undefined;
    for (const inner of formula?.match(/[\p{L}\p{N}_]+/gu) ?? []) words.add(inner);
  }
  const calls = (name: string): boolean => [...words].some((word) => word.toLowerCase() === name);
  return calls('degrees') && !calls('radians');
}

/** Turns every quantity into a number. Whatever has a `cv` gives its bounds the dimension of that CV. */
export function resolveQuantities<T>(tree: T, units: UnitSystem, cvs: CvTypes): Resolved<T> {
  const toNumber = ({ text, dimension }: Pending, cv: string | undefined): number => {
    if (cv !== undefined && /deg|rad/i.test(text) && usesDegrees(cv, cvs)) {
      throw new InputError(
        [],
        `"${text}" would become radians, but ${cv} uses degrees(). Write a bare number.`,
      );
    }
    return units.parseAs(
      text,
      dimension ?? (cv === undefined ? undefined : CV_DIMENSIONS[cvs[cv].type]),
    );
  };
  const visit = (value: unknown, place: Place, ofCv: string | undefined): unknown => {
    if (value instanceof Pending) return within(place, () => toNumber(value, ofCv));
    if (Array.isArray(value)) return value.map((item, i) => visit(item, [...place, i], ofCv));
    if (typeof value !== 'object' || value === null) return value;
    const cv = 'cv' in value && typeof value.cv === 'string' ? value.cv : undefined;
    if (cv !== undefined && !Object.hasOwn(cvs, cv)) {
      throw new InputError(
        [...place, 'cv'],
        `no CV named "${cv}". ${suggest(cv, Object.keys(cvs))}`,
      );
    }
    const entries = Object.entries(value)
      .filter(([, inner]) => inner !== undefined)
      .map(([key, inner]): [string, unknown] => [key, visit(inner, [...place, key], cv ?? ofCv)]);
    // A range of a dihedral may lie across +-pi.
    const isPeriodic =
      cv !== undefined && cvs[cv].type === 'dihedral' && 'min' in value && 'max' in value;
    return { ...(isPeriodic && { period: 2 * Math.PI }), ...Object.fromEntries(entries) };
  };
  return visit(tree, [], undefined) as Resolved<T>;
}

/** The friction of DPD is a force over a velocity, where that of Langevin dynamics is a rate. */
export function withFrictions({ engine, engines }: GivenEngines): GivenEngines {
  const mended = <E extends Partial<GivenEngines['engine']>>(one: E): E =>
    (one.integrator ?? engine.integrator) === 'dpd' && one.friction instanceof Pending
      ? { ...one, friction: new Pending(one.friction.text, MASS_PER_TIME) }
      : one;
  for (const [name, { integrator = engine.integrator, friction }] of Object.entries(
    engines ?? {},
  )) {
    const isOtherKind = (integrator === 'dpd') !== (engine.integrator === 'dpd');
    if (isOtherKind && integrator !== 'velocity-verlet' && friction === undefined)
      throw new InputError(
        ['engines', name],
        'give its own "friction": that of dpd is a mass per time, and any other is a rate',
      );
  }
  const others = Object.entries(engines ?? {}).map(([name, one]) => [name, mended(one)] as const);
  return { engine: mended(engine), engines: engines && Object.fromEntries(others) };
}
