// The objects of a setup as records, and the setups that records make.
import type { EngineOptions } from '../engines/options.js';
import { schemesOf } from '../sampling/checks.js';
import {
  type DynamicsSetup,
  type SamplingDescription,
  type SamplingSetup,
  splitSampling,
  type StaticSetup,
} from '../sampling/descriptions.js';
import { DEFAULT_NAME, engineNamed } from '../sampling/model.js';
import type { Simulation } from '../sampling/simulation.js';
import { isSurvey } from '../sampling/survey-setup.js';
import { storeSetup } from '../setup/stored-setup.js';
import { Catalog } from './catalog.js';
import { Evaluator } from './evaluator.js';
import { SimulationObjects } from './simulation-objects.js';

/** A file that `append` made has only units and a system. */
export type StoredSetup = StaticSetup & Partial<SamplingSetup>;

export function addSetup(objects: SimulationObjects, setup: StoredSetup): void {
  const { catalog } = objects;
  const { engine, engines = {}, cvs = {}, states = {}, sampling } = setup;
  for (const name of engine ? [DEFAULT_NAME, ...Object.keys(engines)] : [])
    catalog.add('engines', engineNamed(setup as DynamicsSetup, name), name);
  for (const [name, cv] of Object.entries(cvs)) catalog.add('cvs', cv, name);
  const volumes = Object.entries(states).map(([name, state]): [string, number] => [
    name,
    catalog.add('volumes', state, name),
  ]);
  if (!sampling || isSurvey(setup)) return;
  const description = splitSampling(sampling).network;
  const network = objects.addNetwork({ states: volumes, description }, DEFAULT_NAME);
  for (const [name, options, engineName] of schemesOf(setup as SamplingSetup)) {
    const [index] = catalog.indicesNamed('engines', engineName);
    objects.addScheme({ network, engine: index, options }, name);
  }
}

/** Lets the objects that were built from a setup be saved, as if they came from a file of that setup. */
export function noteOrigins(
  setup: DynamicsSetup,
  { engine, network, builtIn }: Pick<Simulation, 'engine'> & Partial<Simulation>,
): void {
  const catalog = new Catalog('the setup', setup);
  const objects = new SimulationObjects(catalog, new Evaluator(catalog));
  // The system may be large, and the records do not hold it.
  const stored = storeSetup({
    ...setup,
    system: { ...setup.system, model: undefined, particles: [] },
  });
  addSetup(objects, JSON.parse(stored) as StoredSetup);
  objects.register('engines', 0, engine);
  if (!network || !builtIn) return;
  [...network.states.values()].forEach((state, index) => objects.register('volumes', index, state));
  objects.register('networks', 0, network);
  objects.registerParts(network, 0);
  objects.registerParts(builtIn, 0);
}

export function dynamicsOf(catalog: Catalog, engine: EngineOptions): DynamicsSetup {
  const { units, system } = catalog.setup;
  return { units, system, engine, cvs: catalog.cvs };
}

/** With the storage options of the file's own setup. */
export function samplingOf(
  catalog: Catalog,
  scheme: number,
  { engine, initial }: { engine?: number; initial: SamplingDescription['initial'] },
): Omit<SamplingSetup, 'storage'> & Pick<StoredSetup, 'storage'> {
  const { network, options, engine: own } = catalog.data('schemes', scheme);
  const { states, description } = catalog.data('networks', network);
  return {
    ...dynamicsOf(catalog, catalog.data('engines', engine ?? own)),
    states: Object.fromEntries(
      states.map(([name, volume]) => [name, catalog.data('volumes', volume)]),
    ),
    sampling: { ...description, ...options, initial } as SamplingDescription,
    storage: (catalog.setup as StoredSetup).storage,
  };
}
