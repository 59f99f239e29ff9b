import type { NativeEngine } from '../engines/native-engine.js';
import { Ensemble } from '../ensembles/ensemble.js';
import { Sequential } from '../moves/composites.js';
import { Mover, REJECTIONS } from '../moves/mover.js';
import { retisScheme, tisMove, tisScheme } from '../moves/schemes.js';
import type { TisNetwork } from '../networks/tis-network.js';
import type { Legend } from '../storage/format.js';
import { formatPlace, messageOf, type Place, RarepathError } from '../support/errors.js';
import { type CodeReference, loadCode } from '../support/user-code.js';
import { UnitSystem } from '../units/unit-system.js';
import { hasFluxRun, type SamplingSetup } from './descriptions.js';
import { buildEngine, buildNetwork } from './model.js';

/** Movers are numbered in 16 bits in the run file. */
const MAX_MOVERS = 65_535;

/** All the objects that one chain works with. */
export interface Simulation {
  readonly setup: SamplingSetup;
  readonly engine: NativeEngine;
  readonly network: TisNetwork;
  /** [0-] unless the method is TIS, the plus ensembles, and then the user's own. */
  readonly ensembles: readonly Ensemble[];
  readonly scheme: Mover;
  /** The number of each leaf of the scheme in the legend. */
  readonly moverNumbers: ReadonlyMap<Mover, number>;
  readonly legend: Legend;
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
  cancel?: Int32Array,
): Promise<Simulation> {
  const { sampling } = setup;
  const engine = await buildEngine(setup, { cancel });
  const network = buildNetwork(setup);
  const own = new Map<string, Ensemble>();
  for (const [name, code] of Object.entries(sampling.ensembles)) {
    own.set(
      name,
      (await construct(code, { network }, Ensemble, ['sampling', 'ensembles', name])).named(name),
    );
  }
  const minus = sampling.method === 'retis' ? [network.minus] : [];
  const ensembles = [...minus, ...network.plus, ...own.values()];

  let scheme =
    sampling.method === 'retis'
      ? retisScheme(network, sampling)
      : tisScheme(network.plus, sampling);
  // An ensemble that cannot be shot in is an error, unless the user's scheme may know how to move it.
  const movable = [...own.values()].filter(
    ({ compiled }) => !sampling.scheme || compiled.hasDefiniteEnds,
  );
  if (movable.length > 0)
    scheme = new Sequential([scheme, ...movable.map((e) => tisMove(e, sampling))]);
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

  const leaves = [...new Set([...scheme.walk()].map(({ mover }) => mover))].filter(
    ({ submovers }) => submovers.length === 0,
  );
  if (leaves.length >= MAX_MOVERS)
    throw new RarepathError(`sampling.scheme: over ${MAX_MOVERS} movers`);
  const states = [...network.states.keys()];
  const legend: Legend = {
    method: sampling.method,
    particles: engine.system.masses.length,
    dimensions: engine.system.dimensions,
    cvs: [...engine.layout.cvs.keys()],
    frameTime: engine.frameTime,
    timeUnit: new UnitSystem(setup.units).timeLabel,
    maxFrames: engine.maxFrames,
    states,
    from: states.indexOf(network.from),
    interfaces: network.interfaces,
    ensembles: ensembles.map(({ name }) => name),
    minus: minus.length > 0 ? 0 : null,
    plus: network.plus.map((ensemble) => ensembles.indexOf(ensemble)),
    hasFluxRun: hasFluxRun(setup),
    movers: ['first paths', ...leaves.map(({ name }) => name)],
    outcomes: ['accepted', ...REJECTIONS],
  };
  const moverNumbers = new Map(leaves.map((mover, i) => [mover, i + 1]));
  return { setup, engine, network, ensembles, scheme, moverNumbers, legend };
}
