import type { Ensemble } from '../ensembles/ensemble.js';
import { AllOrNothing, Conditional, RandomChoice, Sequential } from '../moves/composites.js';
import { ReplicaExchange, ZeroSwap } from '../moves/exchanges.js';
import type { Mover, Recipe } from '../moves/mover.js';
import { OneWayShooting, TwoWayShooting } from '../moves/shooting.js';
import { NullMove, TimeReversal } from '../moves/simple-movers.js';
import { SpringShooting } from '../moves/spring-shooting.js';
import { RarepathError } from '../support/errors.js';

interface Parts {
  readonly name: string;
  readonly ensembles: readonly Ensemble[];
  readonly submovers: readonly Mover[];
  readonly options: { weights?: number[]; hasAccepted?: boolean; kick?: number; maxShift?: number };
}

const MAKERS = new Map<string, (parts: Parts) => Mover>([
  ['TwoWayShooting', ({ ensembles, options }) => new TwoWayShooting(ensembles[0], options)],
  [
    'OneWayShooting',
    ({ ensembles, options }) => new OneWayShooting(ensembles[0], options as object),
  ],
  ['SpringShooting', ({ ensembles, options }) => new SpringShooting(ensembles[0], options)],
  ['TimeReversal', ({ ensembles }) => new TimeReversal(ensembles[0])],
  ['NullMove', ({ ensembles }) => new NullMove(ensembles[0])],
  ['ReplicaExchange', ({ ensembles }) => new ReplicaExchange(ensembles[0], ensembles[1])],
  ['ZeroSwap', ({ ensembles }) => new ZeroSwap(ensembles[0], ensembles[1])],
  [
    'RandomChoice',
    ({ submovers, options, name }) => new RandomChoice(submovers, options.weights, name),
  ],
  ['Sequential', ({ submovers, name }) => new Sequential(submovers, name)],
  ['AllOrNothing', ({ submovers, name }) => new AllOrNothing(submovers, name)],
  [
    'Conditional',
    ({ submovers: [condition, ...branches], options, name }) => {
      const accepted = options.hasAccepted ? branches.shift() : undefined;
      return new Conditional(condition, { accepted, rejected: branches.at(0) }, name);
    },
  ],
]);

/** A subclass inherits the recipe of a built-in mover, but not its behaviour. */
export function recipeOf(mover: Mover): Recipe {
  const { recipe } = mover;
  if (recipe?.type === mover.constructor.name) return recipe;
  throw new RarepathError(
    `the mover "${mover.name}" is your own code, which a run file does not hold`,
  );
}

export function makeMover({ type, options = {} }: Recipe, parts: Omit<Parts, 'options'>): Mover {
  const make = MAKERS.get(type);
  if (!make) throw new RarepathError(`this version of rarepath has no mover of type "${type}"`);
  return make({ ...parts, options });
}
