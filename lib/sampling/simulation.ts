import type { CoreEngine } from '../engines/core-engine.js';
import { Ensemble } from '../ensembles/ensemble.js';
import { leavesOf, MoveScheme } from '../moves/move-scheme.js';
import { type Biases, Mover } from '../moves/mover.js';
import { biasesFor } from '../moves/shooting-kinds.js';
import type { Network } from '../networks/network.js';
import type { Legend } from '../storage/legend.js';
import { formatPlace, messageOf, type Place, RarepathError } from '../support/errors.js';
import { type CodeReference, loadCode } from '../support/user-code.js';
import type { SamplingSetup } from './descriptions.js';
import { legendOf } from './legend-of.js';
import {
  buildNetwork,
  engineOf,
  type EngineResources,
  exploringOptions,
  loadEngineParts,
} from './model.js';

/** Movers are numbered in 16 bits in the run file. */
const MAX_MOVERS = 65_535;

/** All the objects that one chain works with. */
export interface Simulation {
  readonly setup: SamplingSetup;
  readonly engine: CoreEngine;
  readonly network: Network;
  /** Those of the network, and then the user's own. */
  readonly ensembles: readonly Ensemble[];
  readonly scheme: Mover;
  /** Its root is `scheme`, unless the user has a scheme of their own. */
  readonly builtIn: MoveScheme;
  /** None with a user's scheme, whose movers might not heed them. */
  readonly biases: Biases;
  /** The number of each leaf of the scheme in the legend. */
  readonly moverNumbers: ReadonlyMap<Mover, number>;
  readonly legend: Legend;
  /** Makes the engine of visit-all, which may be `engine` itself. */
  readonly exploringEngine: () => CoreEngine;
  /** Ends the programs of all its engines. */
  readonly close: () => void;
}

/** Calls a user's function that must give an instance of one of our classes. */
async function construct<Context, Product extends object>(
  reference: CodeReference<(context: Context) => Product>,
  context: Context,
  kind: { name: string; prototype: Product },
  place: Place,
): Promise<Product> {
  const make = await loadCode(reference, place);
  try {
    const product = make(context);
    if (Object.prototype.isPrototypeOf.call(kind.prototype, product)) return product;
    throw new Error(`it must return a ${kind.name} from the same copy of rarepath that runs it`);
  } catch (cause) {
    throw new RarepathError(`${formatPlace(place)}: ${messageOf(cause)}`, { cause });
  }
}

export async function buildSimulation(
  setup: SamplingSetup,
  resources?: EngineResources,
): Promise<Simulation> {
  const { sampling } = setup;
  const parts = await loadEngineParts(setup, resources);
  const engine = engineOf(parts);
  const engines = [engine];
  const network = buildNetwork(setup);
  const own = new Map<string, Ensemble>();
  for (const [name, code] of Object.entries(sampling.ensembles)) {
    own.set(
      name,
      (await construct(code, { network }, Ensemble, ['sampling', 'ensembles', name])).named(name),
    );
  }
  const ensembles = [...network.ensembles, ...own.values()];
  // With a user's scheme, an ensemble whose frames do not show where it ends is left to that scheme.
  const movable = [...own.values()].filter(
    (ensemble) => !sampling.scheme || ensemble.compiled.hasDefiniteEnds,
  );
  const builtIn = new MoveScheme(network, sampling, engine.system.masses.length, movable);
  let scheme = builtIn.root;
  if (sampling.scheme) {
    const context = { engine, network, ensembles: own, defaultScheme: scheme };
    scheme = await construct(sampling.scheme, context, Mover, ['sampling', 'scheme']);
  }
  const stranger = [...scheme.inputEnsembles, ...scheme.outputEnsembles].find(
    (e) => !ensembles.includes(e),
  );
  if (stranger)
    throw new RarepathError(
      `sampling.scheme: it uses ${stranger.name}, which this run does not sample`,
    );

  const leaves = leavesOf(scheme);
  if (leaves.length >= MAX_MOVERS)
    throw new RarepathError(`sampling.scheme: over ${MAX_MOVERS} movers`);
  const biases: Biases = sampling.scheme ? new Map() : biasesFor(scheme);
  const common = { setup, engine, network, ensembles, scheme, builtIn, biases };
  return {
    ...common,
    moverNumbers: new Map(leaves.map((mover, i) => [mover, i + 1])),
    legend: legendOf(common, leaves),
    exploringEngine: () => {
      const options = exploringOptions(setup);
      if (!options) return engine;
      const hot = engineOf({ ...parts, options });
      engines.push(hot);
      return hot;
    },
    close: () => engines.forEach((one) => one.close()),
  };
}

/** With a user's scheme, an exception in a step is most likely from their mover. */
export function blameScheme({ sampling }: SamplingSetup, step: number, error: unknown): unknown {
  if (error instanceof RarepathError || !sampling.scheme) return error;
  const where = error instanceof Error ? (error.stack?.split('\n').at(1)?.trim() ?? '') : '';
  return new RarepathError(`a move failed in step ${step}: ${messageOf(error)} ${where}`, {
    cause: error,
  });
}
