import { allOut, frameIn, intersection, length, optional, sequence } from '../ensembles/algebra.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import { type Branch, WideUnion } from '../ensembles/wide-union.js';
import { InputError, within } from '../support/errors.js';
import { anyOf, type Volume } from '../volumes/volume.js';
import type { TpsDescription } from './descriptions.js';
import { stateNamed, type States } from './states.js';

/** The ensemble of transition path sampling. */
export interface TpsEnsembles {
  readonly ensemble: Ensemble;
  /** The paths that go straight from state to state. For a flexible length, that is `ensemble`. */
  readonly transitions: Ensemble;
  readonly channels: readonly (readonly [from: string, to: string])[];
}

/** From a frame in one volume to one in another, with no frame in a state between. */
export function passage(from: Volume, to: Volume, anyState: Volume): Ensemble {
  return sequence(frameIn(from), optional(allOut(anyState)), frameIn(to));
}

export function tpsEnsembles(states: States, description: TpsDescription): TpsEnsembles {
  const [origins, ends] = (['from', 'to'] as const).map((key) => {
    const names = [...new Set([description[key] ?? [...states.keys()]].flat())];
    for (const name of names) within([key], () => stateNamed(states, name));
    return names;
  });
  const channels = origins.flatMap((from) =>
    ends.filter((to) => to !== from).map((to) => [from, to] as const),
  );
  if (channels.length === 0)
    throw new InputError(['to'], 'a transition must end in another state than it starts from');

  const volumeOf = (names: readonly string[]): Volume =>
    anyOf(names.map((name) => stateNamed(states, name)));
  const overOrigins = (between: (from: Volume, to: Volume) => Ensemble): Ensemble => {
    const branches = origins.flatMap((from): Branch[] => {
      const [start, to] = [stateNamed(states, from), ends.filter((name) => name !== from)];
      return to.length > 0 ? [{ start, ensemble: between(start, volumeOf(to)) }] : [];
    });
    if (branches.length === 1) return branches[0].ensemble;
    return new WideUnion(branches, between(volumeOf(origins), volumeOf(ends)));
  };
  const anyState = anyOf([...states.values()]);
  const transitions = overOrigins((from, to) => passage(from, to, anyState)).named('[tps]');
  const frames = description.length;
  if (frames === undefined) return { ensemble: transitions, transitions, channels };
  const fixed = overOrigins((from, to) =>
    intersection(sequence(frameIn(from), length(0, Infinity), frameIn(to)), length(frames)),
  );
  return { ensemble: fixed.named('[tps]'), transitions, channels };
}
