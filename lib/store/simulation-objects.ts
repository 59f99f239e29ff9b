// Engines, CVs, volumes, ensembles, networks, schemes and movers: from records to objects.
import { length } from '../ensembles/algebra.js';
import { Ensemble } from '../ensembles/ensemble.js';
import type { Rule } from '../ensembles/rule.js';
import type { CvDescription } from '../cv/descriptions.js';
import type { Engine } from '../engines/engine.js';
import { leavesOf, MoveScheme } from '../moves/move-scheme.js';
import type { Mover } from '../moves/mover.js';
import { Network } from '../networks/network.js';
import type { SchemeDescription } from '../sampling/descriptions.js';
import { RarepathError } from '../support/errors.js';
import { countParticles } from '../system/system.js';
import { Volume } from '../volumes/volume.js';
import type { Catalog, Naming } from './catalog.js';
import type { Evaluator } from './evaluator.js';
import { makeMover } from './mover-recipes.js';
import type { RuleData, SimulationData, SimulationKind } from './records.js';

export interface SimulationObject {
  engines: Engine;
  cvs: CvDescription;
  volumes: Volume;
  ensembles: Ensemble;
  networks: Network;
  schemes: MoveScheme;
  movers: Mover;
}

interface Origin {
  readonly objects: SimulationObjects;
  readonly kind: SimulationKind;
  readonly index: number;
}

/** Where each object was first loaded or saved. Saving it elsewhere copies that record, and all it needs. */
export const origins = new WeakMap<object, Origin>();

function usesOwnCode({ ensembles, scheme }: SchemeDescription): boolean {
  return scheme !== undefined || Object.keys(ensembles).length > 0;
}

/** The root of a scheme and its leaves, with what their records tell them apart by. */
function moversOf(scheme: MoveScheme): { mover: Mover; name: string; group?: string }[] {
  const { root } = scheme;
  const leaves = leavesOf(root).map((mover) => ({
    mover,
    name: mover.name,
    group: scheme.groupOf(mover),
  }));
  return [{ mover: root, name: root.name }, ...leaves];
}

function frozen<T>(value: T): T {
  if (typeof value === 'object' && value !== null)
    Object.values(Object.freeze(value)).forEach(frozen);
  return value;
}

/** Each record loads as one object, for as long as the file is open. */
export class SimulationObjects {
  private readonly loaded = new Map<string, object>();
  private readonly indices = new WeakMap<object, number>();

  constructor(
    readonly catalog: Catalog,
    readonly evaluator: Evaluator,
  ) {}

  load<K extends SimulationKind>(kind: K, index: number): SimulationObject[K] {
    const known = this.loaded.get(`${kind} ${index}`);
    if (known) return known as SimulationObject[K];
    const built = this.builders[kind](this.catalog.data(kind, index));
    this.register(kind, index, built);
    this.registerParts(built, index);
    return built;
  }

  /** The object stands for that record from now on. It is also what loads, unless another did before. */
  register(kind: SimulationKind, index: number, object: object): void {
    this.catalog.remember(this.loaded, `${kind} ${index}`, object);
    this.catalog.remember(origins, object, { objects: this, kind, index });
    this.alias(object, index);
  }

  /** As `register`, for an object that is never what loads. */
  alias(object: object, index: number): void {
    this.catalog.remember(this.indices, object, index);
  }

  indexOf(object: object): number | undefined {
    return this.indices.get(object);
  }

  /** With a record for each of its ensembles. */
  addNetwork(data: SimulationData['networks'], name?: string, naming?: Naming): number {
    const network = this.catalog.add('networks', data, name, naming);
    for (const ensemble of this.builders.networks(data).ensembles)
      this.catalog.add('ensembles', { network, name: ensemble.name }, ensemble.name, 'shared');
    return network;
  }

  /** With a record for each of its movers, unless only a user's code could make them. */
  addScheme(data: SimulationData['schemes'], name?: string, naming?: Naming): number {
    const { catalog } = this;
    const scheme = catalog.add('schemes', data, name, naming);
    for (const own of Object.keys(data.options.ensembles))
      catalog.add('ensembles', { own }, own, 'shared');
    if (usesOwnCode(data.options)) return scheme;
    const network = this.builders.networks(catalog.data('networks', data.network));
    for (const { name: moverName, group } of moversOf(
      new MoveScheme(network, data.options, this.particles),
    ))
      catalog.add('movers', { scheme, name: moverName, group }, moverName, 'shared');
    return scheme;
  }

  /** Makes the ensembles of a network, and the movers of a scheme, stand for their records. */
  registerParts(object: object, index: number): void {
    const register = <K extends 'ensembles' | 'movers'>(
      kind: K,
      data: SimulationData[K],
      part: object,
    ): void => {
      for (const found of this.catalog.indicesOf(kind, data as never))
        this.register(kind, found, part);
    };
    if (object instanceof Network) {
      for (const ensemble of object.ensembles)
        register('ensembles', { network: index, name: ensemble.name }, ensemble);
    } else if (object instanceof MoveScheme) {
      for (const { mover, ...key } of moversOf(object))
        register('movers', { scheme: index, ...key }, mover);
    }
  }

  private readonly builders: {
    [K in SimulationKind]: (data: SimulationData[K]) => SimulationObject[K];
  } = {
    engines: (options) => this.evaluator.createEngine(options),
    cvs: (description) => frozen(structuredClone(description)),
    volumes: (description) => new Volume(frozen(description)),
    networks: ({ states, description }) =>
      new Network(
        new Map(states.map(([name, volume]) => [name, this.load('volumes', volume)])),
        description,
      ),
    ensembles: (data) => {
      // Without the code, all that is known of its paths is that they were members.
      if ('own' in data) return length(1, Infinity).named(data.own);
      if ('rule' in data) return new Ensemble(this.ruleOf(data.rule), data.label);
      return found(
        this.load('networks', data.network).ensembles.find(({ name }) => name === data.name),
        data.name,
      );
    },
    schemes: ({ network, options }) => {
      if (!usesOwnCode(options))
        return new MoveScheme(this.load('networks', network), options, this.particles);
      throw new RarepathError(
        'that scheme is made by your own code, which a run file does not hold',
      );
    },
    movers: (data) => {
      if ('recipe' in data) {
        return makeMover(data.recipe, {
          name: data.name,
          ensembles: data.ensembles.map((index) => this.load('ensembles', index)),
          submovers: data.submovers.map((index) => this.load('movers', index)),
        });
      }
      const movers = moversOf(this.load('schemes', data.scheme));
      return found(
        movers.find(({ name, group }) => name === data.name && group === data.group),
        data.name,
      ).mover;
    },
  };

  private get particles(): number {
    return countParticles(this.catalog.setup.system);
  }

  private ruleOf(data: RuleData): Rule {
    if ('volume' in data) return { type: data.type, volume: this.load('volumes', data.volume) };
    if ('part' in data) return { type: data.type, part: this.ruleOf(data.part) };
    if ('parts' in data)
      return { type: data.type, parts: data.parts.map((part) => this.ruleOf(part)) };
    return { ...data, max: data.max ?? Infinity };
  }
}

function found<T>(object: T | undefined, name: string): T {
  if (object === undefined) throw new RarepathError(`the file is damaged: nothing makes "${name}"`);
  return object;
}
