import type { Ensemble } from '../ensembles/ensemble.js';
import { WideUnion } from '../ensembles/wide-union.js';
import { InputError, RarepathError, within } from '../support/errors.js';
import { anyOf, type Volume } from '../volumes/volume.js';
import {
  isRetis,
  type Method,
  type NetworkDescription,
  type TransitionDescription,
} from './descriptions.js';
import { type InterfacesDescription, resolveInterfaces } from './interfaces.js';
import { stateNamed, type States } from './states.js';
import { passage, type TpsEnsembles, tpsEnsembles } from './tps.js';
import { type TisNetwork, Transition, type TransitionOptions } from './transition.js';

/**
 * The ensembles that a method samples. With one transition, as in RETIS and TIS, it also stands for that
 * transition, and has its `from`, `state`, `targets`, `minus` and `plus`.
 */
export class Network implements TisNetwork {
  readonly method: Method;
  /** One for each set of interfaces. TPS has none. */
  readonly transitions: readonly Transition[];
  /** The paths that cross the outer interface of the state that they start from. */
  readonly outer: Ensemble | undefined;
  /** Those of each transition in turn, minus first; then the outer one, or that of TPS. */
  readonly ensembles: readonly Ensemble[];
  /** @internal */
  readonly tps: TpsEnsembles | undefined;
  /** @internal */
  readonly anyState: Volume;
  /** @internal */
  readonly description: NetworkDescription;

  /** @internal A mistake is thrown with its place within the description. */
  constructor(
    readonly states: States,
    description: NetworkDescription,
  ) {
    this.description = description;
    this.method = description.method;
    this.anyState = anyOf([...states.values()]);
    this.transitions = transitionsOf(states, description);
    this.tps = description.method === 'tps' ? tpsEnsembles(states, description) : undefined;
    const branches = this.transitions.flatMap(({ state, outer }) =>
      outer ? [{ start: state, ensemble: outer.ensemble }] : [],
    );
    const starts = branches.map(({ start }) => start);
    this.outer =
      branches.length > 0
        ? new WideUnion(branches, passage(anyOf(starts), this.anyState, this.anyState), '[outer]')
        : undefined;
    this.ensembles = [
      this.transitions.flatMap(({ minus, plus }) =>
        this.method === 'tis' ? plus : [minus, ...plus],
      ),
      this.outer ?? [],
      this.tps?.ensemble ?? [],
    ].flat();
  }

  get from(): string {
    return this.sole.from;
  }

  get state(): Volume {
    return this.sole.state;
  }

  get targets(): Volume {
    return this.sole.targets;
  }

  get minus(): Ensemble {
    return this.sole.minus;
  }

  get plus(): readonly Ensemble[] {
    return this.sole.plus;
  }

  private get sole(): Transition {
    if (this.transitions.length === 1) return this.transitions[0];
    throw new RarepathError(
      `this network has ${this.transitions.length} sets of interfaces. Use its "transitions" or its "ensembles".`,
    );
  }
}

function transitionsOf(states: States, description: NetworkDescription): Transition[] {
  const { method } = description;
  const build = (
    from: string,
    interfaces: InterfacesDescription,
    options: TransitionOptions,
  ): Transition => {
    const state = stateNamed(states, from);
    const others = [...states.values()].filter((other) => other !== state);
    const targets = options.to?.map((name) => stateNamed(states, name));
    const set = resolveInterfaces(interfaces, state, others, isRetis(method), targets);
    return new Transition(states, from, set, {
      ...options,
      outer: interfaces.outer,
      cap: interfaces.cap,
    });
  };
  if (description.method === 'tps') return [];
  if (description.method === 'mistis') {
    return description.transitions.map((transition, i) =>
      within(['transitions', i], () => {
        const to = checkEnds(states, transition, description.transitions.slice(0, i));
        return build(transition.from, transition, {
          to,
          label: `${transition.from}->${to.join()}`,
        });
      }),
    );
  }
  const entries = Object.entries(description.interfaces);
  const hasOneState = isRetis(method) || method === 'tis';
  if (hasOneState && entries.length !== 1) {
    throw new InputError(
      ['interfaces', ...entries.slice(1, 2).map(([from]) => from)],
      `${method} takes the interfaces of exactly one state. For the rates out of several, use mstis.`,
    );
  }
  if (entries.length === 0)
    throw new InputError(['interfaces'], 'give the interfaces of one state or more');
  return entries.map(([from, interfaces]) =>
    within(['interfaces', from], () => build(from, interfaces, hasOneState ? {} : { label: from })),
  );
}

/** Gives the names of the states that a transition of MISTIS ends in. */
function checkEnds(
  states: States,
  { from, to, outer }: TransitionDescription,
  earlier: readonly TransitionDescription[],
): string[] {
  const ends = [...new Set([to].flat())];
  within(['from'], () => stateNamed(states, from));
  for (const name of ends) within(['to'], () => stateNamed(states, name));
  if (ends.includes(from))
    throw new InputError(['to'], 'a transition must end in another state than it starts from');
  for (const other of earlier.filter((transition) => transition.from === from)) {
    const twice = ends.find((name) => [other.to].flat().includes(name));
    if (twice !== undefined) throw new InputError(['to'], `${from} -> ${twice} is listed twice`);
    if (outer !== undefined && other.outer !== undefined)
      throw new InputError(['outer'], `only one transition out of ${from} can have this`);
  }
  return ends;
}
