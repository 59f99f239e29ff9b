import { RarepathError } from '../support/errors.js';
import { anyOf, type Volume } from '../volumes/volume.js';
import { Ensemble } from './ensemble.js';
import type { Rule } from './rule.js';

/** One or more frames, all in the volume. */
export function allIn(volume: Volume): Ensemble {
  return new Ensemble({ type: 'allIn', volume });
}

/** One or more frames, none in the volume. */
export function allOut(volume: Volume): Ensemble {
  return allIn(volume.not());
}

/** At least one frame is in the volume. */
export function partIn(volume: Volume): Ensemble {
  return new Ensemble({ type: 'partIn', volume });
}

/** At least one frame is outside the volume. */
export function partOut(volume: Volume): Ensemble {
  return partIn(volume.not());
}

/** From `min` to `max` frames, both included. `max` may be `Infinity`. */
export function length(min: number, max = min): Ensemble {
  const whole = Number.isInteger(min) && (Number.isInteger(max) || max === Infinity);
  if (!whole || min < 0 || max < min) {
    throw new RarepathError(
      `lengths are whole numbers with 0 <= min <= max, but got ${min} to ${max}`,
    );
  }
  return new Ensemble({ type: 'length', min, max });
}

/** Exactly one frame, which is in the volume. */
export function frameIn(volume: Volume): Ensemble {
  return intersection(allIn(volume), length(1));
}

/** A member, or no frame at all. */
export function optional(ensemble: Ensemble): Ensemble {
  return new Ensemble({ type: 'optional', part: ensemble.rule });
}

/** Every path that is not a member. */
export function complement(ensemble: Ensemble): Ensemble {
  return new Ensemble({ type: 'complement', part: ensemble.rule });
}

/** The paths that can be cut, in any way, into a member of each ensemble in turn. */
export function sequence(...ensembles: Ensemble[]): Ensemble {
  return new Ensemble({ type: 'sequence', parts: ensembles.map(({ rule }) => rule) });
}

export function union(...ensembles: Ensemble[]): Ensemble {
  return join('union', ensembles, 'partIn', anyOf);
}

export function intersection(...ensembles: Ensemble[]): Ensemble {
  return join('intersection', ensembles, 'allIn', ([first, ...rest]) => first.and(...rest));
}

/** Merges the parts that need only one volume between them, so that the alphabet stays small. */
function join(
  type: 'union' | 'intersection',
  ensembles: Ensemble[],
  mergeable: 'partIn' | 'allIn',
  merge: (volumes: Volume[]) => Volume,
): Ensemble {
  const flat = ensembles.flatMap(({ rule }): readonly Rule[] =>
    rule.type === type ? rule.parts : [rule],
  );
  const volumes = flat.flatMap((rule) => (rule.type === mergeable ? [rule.volume] : []));
  if (volumes.length < 2) return new Ensemble({ type, parts: flat });
  const others = flat.filter((rule) => rule.type !== mergeable);
  return new Ensemble({ type, parts: [{ type: mergeable, volume: merge(volumes) }, ...others] });
}
