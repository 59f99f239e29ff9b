// Builds objects from a resolved setup. A mistake in it is thrown with its place.
import { compileCvs, type CvProgram } from '../cv/cv-program.js';
import type { CvFunction } from '../cv/descriptions.js';
import type { CoreEngine, CoreParts } from '../engines/core-engine.js';
import {
  EngineWithoutProgram,
  ExternalEngine,
  type ExternalParts,
} from '../engines/external-engine.js';
import { loadProgram } from '../engines/launch.js';
import { NativeEngine } from '../engines/native-engine.js';
import { checkEngineOptions, type EngineOptions } from '../engines/options.js';
import { slotOf, type WorkerPlace } from '../engines/platform.js';
import { renewedBy } from '../moves/move-scheme.js';
import type { Mover } from '../moves/mover.js';
import { provisionalValues } from '../networks/automatic.js';
import { isCyclic } from '../networks/descriptions.js';
import { Network } from '../networks/network.js';
import { checkStates, stateNamed, type States } from '../networks/states.js';
import { InputError, suggest, within } from '../support/errors.js';
import { loadCode } from '../support/user-code.js';
import { System } from '../system/system.js';
import { UnitSystem } from '../units/unit-system.js';
import { Volume } from '../volumes/volume.js';
import {
  type DynamicsSetup,
  interfaceSetsOf,
  type SamplingSetup,
  splitSampling,
} from './descriptions.js';

/** The analysis keeps sums for every pair of them. */
const MAX_NETWORK_STATES = 64;

/** The name of the engine that a setup has under `engine`, and of the scheme of its `sampling`. */
export const DEFAULT_NAME = 'default';

export function engineNamed({ engine, engines = {} }: DynamicsSetup, name: string): EngineOptions {
  if (name === DEFAULT_NAME) return engine;
  if (Object.hasOwn(engines, name)) return { ...engine, ...engines[name] };
  const names = [DEFAULT_NAME, ...Object.keys(engines)];
  throw new InputError([], `no engine named "${name}". ${suggest(name, names)}`);
}

/** That of visit-all, if it is not the run's own. */
export function exploringOptions(setup: SamplingSetup): EngineOptions | undefined {
  const { initial } = setup.sampling;
  if (initial?.method !== 'visit-all') return undefined;
  const { engine, temperature } = initial;
  if (engine === undefined && temperature === undefined) return undefined;
  const named = within(['engine'], () => engineNamed(setup, engine ?? DEFAULT_NAME));
  return temperature === undefined ? named : { ...named, temperature, totalEnergy: undefined };
}

export function buildSystemAndCvs(setup: DynamicsSetup): { system: System; cvs: CvProgram } {
  const system = within(['system'], () => new System(setup.system));
  const cvs = within(['cvs'], () => compileCvs(system, setup.cvs));
  within(['engine'], () => checkEngineOptions(setup.engine, system, cvs.layout));
  for (const name of Object.keys(setup.engines ?? {})) {
    within(['engines', name], () => {
      if (name === DEFAULT_NAME) throw new InputError([], 'that is the name of "engine" itself');
      checkEngineOptions(engineNamed(setup, name), system, cvs.layout);
    });
  }
  return { system, cvs };
}

type EngineParts = CoreParts & { external?: ExternalParts };

export type EngineResources = Pick<CoreParts, 'threads' | 'cancel'> & {
  worker?: WorkerPlace;
};

/** All that engines of one setup share. */
export async function loadEngineParts(
  setup: DynamicsSetup,
  resources: EngineResources = {},
): Promise<EngineParts> {
  const { system, cvs } = buildSystemAndCvs(setup);
  const functions = new Map<string, CvFunction>();
  for (const [name, cv] of cvs.custom) functions.set(name, await loadCode(cv, ['cvs', name]));
  const { boltzmann } = new UnitSystem(setup.units);
  const { threads, cancel, worker } = resources;
  const { launch, engine: options, platform } = setup;
  const external = launch && { launch, program: await loadProgram(launch.choice) };
  const hardware = { threads, platform, slot: slotOf(worker) };
  return { system, cvs, functions, boltzmann, options, cancel, external, ...hardware };
}

export function engineOf(parts: EngineParts): CoreEngine {
  if (parts.external) return new ExternalEngine(parts, parts.external);
  return parts.system.external ? new EngineWithoutProgram(parts) : new NativeEngine(parts);
}

export async function buildEngine(
  ...given: Parameters<typeof loadEngineParts>
): Promise<CoreEngine> {
  return engineOf(await loadEngineParts(...given));
}

export function buildStates(descriptions: SamplingSetup['states']): States {
  const states = new Map(
    Object.entries(descriptions).map(([name, state]) => [
      name,
      within(['states', name], () => new Volume(state)),
    ]),
  );
  within(['states'], () => checkStates(states));
  return states;
}

export function buildNetwork(setup: SamplingSetup): Network {
  const { method } = setup.sampling;
  const count = Object.keys(setup.states).length;
  if (count < 2) throw new InputError(['states'], 'a rate needs two states or more');
  if (count > MAX_NETWORK_STATES && !isCyclic(method))
    throw new InputError(['states'], `${method} takes up to ${MAX_NETWORK_STATES} states`);
  const states = buildStates(setup.states);
  return within(['sampling'], () => new Network(states, splitSampling(setup.sampling).network));
}

/** Puts provisional values in place of each `auto`, and gives the indices of those sets of interfaces. */
export function fillAutomatic({ states: given, sampling }: SamplingSetup): number[] {
  return interfaceSetsOf(sampling).flatMap(({ from, to, place, set }, index) => {
    if (Array.isArray(set.values)) return [];
    if ('nullMoves' in sampling && sampling.relativeShootingFrequencies) {
      throw new InputError(
        ['sampling', 'relativeShootingFrequencies'],
        'with automatic interfaces, the number of ensembles is not known',
      );
    }
    const states = buildStates(given);
    set.values = within(['sampling', ...place], () => {
      const state = stateNamed(states, from);
      const goals = [...states].filter(
        ([name]) => name !== from && (!to || [to].flat().includes(name)),
      );
      return provisionalValues(
        set,
        state,
        goals.map(([, goal]) => goal),
      );
    });
    return index;
  });
}

/**
 * Whether the flux comes from plain dynamics, as it must where no mover samples the stays in a state.
 * Deterministic dynamics always needs that: it can have trajectories that never leave the state, whose
 * time the minus paths cannot show.
 */
export function hasFluxRun(engine: EngineOptions, network: Network, scheme: Mover): boolean {
  const { method, transitions } = network;
  if (method === 'tps') return false;
  if (engine.integrator === 'velocity-verlet') return true;
  const renewed = renewedBy(scheme);
  return method !== 'retis' && transitions.some(({ minus }) => !renewed.has(minus));
}
