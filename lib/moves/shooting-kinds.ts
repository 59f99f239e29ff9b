// From the `shooting` of a setup to a mover.
import type { Ensemble } from '../ensembles/ensemble.js';
import type { Transition } from '../networks/transition.js';
import { InputError } from '../support/errors.js';
import { RandomChoice } from './composites.js';
import type { Biases, Mover } from './mover.js';
import { OneWayShooting, TwoWayShooting, type TwoWayShootingOptions } from './shooting.js';
import { SpringShooting, type SpringShootingOptions } from './spring-shooting.js';
import { StoneSkipping } from './stone-skipping.js';
import { SubpathMove, type SubpathOptions } from './subpath-move.js';
import { WebThrowing } from './web-throwing.js';
import { WireFencing } from './wire-fencing.js';

const WHOLE = { 'two-way': TwoWayShooting, 'one-way': OneWayShooting, spring: SpringShooting };
const BY_SUBPATHS = {
  'wire-fencing': WireFencing,
  'stone-skipping': StoneSkipping,
  'web-throwing': WebThrowing,
};

type ShootingType = keyof typeof WHOLE | keyof typeof BY_SUBPATHS;
export const SHOOTING_TYPES = Object.keys({ ...WHOLE, ...BY_SUBPATHS }) as ShootingType[];

export interface ShootingOptions
  extends TwoWayShootingOptions, SpringShootingOptions, SubpathOptions {
  type: ShootingType;
}

/** Ordinary shots reach the paths that have no piece to start from, as when coarse frames jump a band. */
const ORDINARY_SHARE = 0.1;

export function usesSubpaths(type: ShootingType): type is keyof typeof BY_SUBPATHS {
  return type in BY_SUBPATHS;
}

/** Where an ensemble has no interface for subpaths to work at, two-way shooting takes their place. */
export function shootingIn(
  ensemble: Ensemble,
  options: ShootingOptions,
  transitions: readonly Transition[],
): Mover {
  const { type } = options;
  if (type !== 'web-throwing' && options.source !== undefined)
    throw new InputError(['source'], 'only web throwing has this');
  if (!usesSubpaths(type)) return new WHOLE[type](ensemble, options);
  const ordinary = new TwoWayShooting(ensemble, options);
  const transition = transitions.find(({ plus }) => plus.includes(ensemble));
  if (!transition) return ordinary;
  const rank = transition.plus.indexOf(ensemble);
  if (rank === 0 && (type === 'web-throwing' || transition.interfaces.startsAtBoundary))
    return ordinary;
  return new RandomChoice(
    [new BY_SUBPATHS[type]({ transition, rank }, options), ordinary],
    [1 - ORDINARY_SHARE, ORDINARY_SHARE],
    `shooting ${ensemble.name}`,
  );
}

/** Where several movers of one ensemble ask for high acceptance, the first gets it. */
export function biasesFor(root: Mover): Biases {
  const asking = [...root.walk()].flatMap(({ mover }) =>
    mover instanceof SubpathMove && mover.hasHighAcceptance ? mover : [],
  );
  return new Map(asking.reverse().map((mover) => [mover.ensemble, mover.balancedUnder]));
}
