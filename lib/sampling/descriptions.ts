// A setup once it is resolved: every default filled in, every quantity a number, every fill expanded.
import type { CvDescriptions } from '../cv/descriptions.js';
import type { Engine } from '../engines/engine.js';
import type { EngineOptions } from '../engines/options.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import type { Mover } from '../moves/mover.js';
import type { RetisOptions, TisOptions } from '../moves/schemes.js';
import type { InterfacesDescription } from '../networks/interfaces.js';
import type { TisNetwork } from '../networks/tis-network.js';
import type { Place } from '../support/errors.js';
import type { CodeReference } from '../support/user-code.js';
import type { SystemDescription } from '../system/system.js';
import type { UnitsDescription } from '../units/unit-system.js';
import type { VolumeDescription } from '../volumes/volume.js';

/** Makes an ensemble to be sampled beside those of the rate. */
export type EnsembleFunction = (context: { network: TisNetwork }) => Ensemble;

export interface SchemeContext {
  readonly engine: Engine;
  readonly network: TisNetwork;
  /** The user's own, by name. */
  readonly ensembles: ReadonlyMap<string, Ensemble>;
  /** The scheme that the setup would use. */
  readonly defaultScheme: Mover;
}

/** Makes the mover that is drawn once in each step. */
export type SchemeFunction = (context: SchemeContext) => Mover;

export type SamplingDescription = {
  interfaces: Record<string, InterfacesDescription>;
  ensembles: Record<string, CodeReference<EnsembleFunction>>;
  scheme?: CodeReference<SchemeFunction>;
  fluxFrames?: number;
} & (({ method: 'retis' } & RetisOptions) | ({ method: 'tis' } & TisOptions));

/** A number keeps the current paths at every so many steps. */
export type PathStorage = 'none' | 'thinned' | 'all' | number;

export interface StaticSetup {
  units: UnitsDescription;
  system: SystemDescription;
}

export interface DynamicsSetup extends StaticSetup {
  engine: EngineOptions;
  cvs: CvDescriptions;
}

export interface SamplingSetup extends DynamicsSetup {
  states: Record<string, VolumeDescription>;
  sampling: SamplingDescription;
  storage: { paths: PathStorage; checkpointEvery: number };
}

/**
 * Whether the flux comes from plain dynamics. Deterministic dynamics needs that in RETIS too: it can
 * have trajectories that never leave the state, whose time the paths of [0-] cannot show.
 */
export function hasFluxRun({ sampling, engine }: SamplingSetup): boolean {
  return sampling.method === 'tis' || engine.integrator === 'velocity-verlet';
}

/** Every place in a setup that refers to a user's code. */
export function codeIn(setup: DynamicsSetup | SamplingSetup): [Place, CodeReference<unknown>][] {
  const found = Object.entries(setup.cvs).flatMap(
    ([name, cv]): [Place, CodeReference<unknown>][] =>
      cv.type === 'custom' ? [[['cvs', name], cv]] : [],
  );
  if (!('sampling' in setup)) return found;
  const { ensembles, scheme } = setup.sampling;
  for (const [name, code] of Object.entries(ensembles))
    found.push([['sampling', 'ensembles', name], code]);
  if (scheme) found.push([['sampling', 'scheme'], scheme]);
  return found;
}

/** A closure cannot be sent to a worker, so its setup runs on the caller's thread. */
export function hasClosures(setup: DynamicsSetup): boolean {
  return codeIn(setup).some(([, code]) => code.function !== undefined);
}
