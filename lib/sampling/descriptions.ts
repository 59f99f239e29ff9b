// A setup once it is resolved: every default filled in, every quantity a number, every fill expanded.
import type { CvDescriptions } from '../cv/descriptions.js';
import type { Engine } from '../engines/engine.js';
import type { Launch } from '../engines/launch.js';
import type { EngineOptions, Platform } from '../engines/options.js';
import type { Ensemble } from '../ensembles/ensemble.js';
import type { RetisOptions, TisOptions } from '../moves/cycles.js';
import type { InfiniteOptions } from '../moves/infinite-swap.js';
import type { GroupedOptions } from '../moves/move-groups.js';
import type { SchemeOptions } from '../moves/move-scheme.js';
import type { Mover } from '../moves/mover.js';
import type { NetworkDescription } from '../networks/descriptions.js';
import type { InterfacesDescription } from '../networks/interfaces.js';
import type { Network } from '../networks/network.js';
import type { Place } from '../support/errors.js';
import type { CodeReference } from '../support/user-code.js';
import type { SystemDescription } from '../system/system.js';
import type { UnitsDescription } from '../units/unit-system.js';
import type { VolumeDescription } from '../volumes/volume.js';
import type { Strategy } from './extension.js';

/** Makes an ensemble to be sampled beside those of the rate. */
export type EnsembleFunction = (context: { network: Network }) => Ensemble;

interface SchemeContext {
  readonly engine: Engine;
  readonly network: Network;
  /** The user's own, by name. */
  readonly ensembles: ReadonlyMap<string, Ensemble>;
  /** The scheme that the setup would use. */
  readonly defaultScheme: Mover;
}

/** Makes the mover that is drawn once in each step. */
export type SchemeFunction = (context: SchemeContext) => Mover;

/** Where first paths come from. docs/setup.md describes each option. */
export type InitialDescription =
  | { method: 'climb' }
  | {
      method: 'visit-all';
      temperature?: number;
      engine?: string;
      maxFrames?: number;
      strategies?: Strategy[];
    }
  | { method: 'paths'; file?: string; tag?: string | number; strategies?: Strategy[] };

export type SamplingDescription = NetworkDescription & {
  ensembles: Record<string, CodeReference<EnsembleFunction>>;
  scheme?: CodeReference<SchemeFunction>;
  fluxFrames?: number;
  initial?: InitialDescription;
} & (
    | ({ method: 'retis' } & RetisOptions)
    | ({ method: 'infinite-retis' } & InfiniteOptions)
    | ({ method: 'tis' } & TisOptions)
    | ({ method: 'mstis' | 'mistis' | 'tps' } & GroupedOptions)
  );

/** A number keeps the current paths at every so many steps. */
export type PathStorage = 'none' | 'thinned' | 'all' | number;

export interface StaticSetup {
  units: UnitsDescription;
  system: SystemDescription;
  /** For an external system. It is never stored. */
  launch?: Launch;
}

export interface DynamicsSetup extends StaticSetup {
  engine: EngineOptions;
  cvs: CvDescriptions;
  /** Further engines, each by what differs from `engine`. */
  engines?: Record<string, Partial<EngineOptions>>;
  /** As a job has settled it, in place of that of its engines. It is never stored. */
  platform?: Platform;
}

export interface SamplingSetup extends DynamicsSetup {
  states: Record<string, VolumeDescription>;
  sampling: SamplingDescription;
  /** Further schemes, each by what differs from that of `sampling`. */
  schemes?: Record<string, Partial<GroupedOptions> & { engine?: string }>;
  storage: { paths: PathStorage; checkpointEvery: number };
}

/** What is left of `sampling` without its network and its first paths. */
export type SchemeDescription = SchemeOptions &
  Pick<SamplingDescription, 'ensembles' | 'scheme' | 'fluxFrames'>;

const NETWORK_KEYS = ['method', 'interfaces', 'transitions', 'from', 'to', 'length'];

export function splitSampling(sampling: SamplingDescription): {
  network: NetworkDescription;
  scheme: SchemeDescription;
} {
  const entries = Object.entries(sampling).filter(([key]) => key !== 'initial');
  const part = (isNetwork: boolean): unknown =>
    Object.fromEntries(entries.filter(([key]) => NETWORK_KEYS.includes(key) === isNetwork));
  return { network: part(true) as NetworkDescription, scheme: part(false) as SchemeDescription };
}

/** In the order of the network's transitions, each with its state and its place within `sampling`. */
export function interfaceSetsOf(
  network: NetworkDescription,
): { from: string; to?: string | string[]; place: Place; set: InterfacesDescription }[] {
  if (network.method === 'tps') return [];
  return network.method === 'mistis'
    ? network.transitions.map((set, i) => ({
        from: set.from,
        to: set.to,
        place: ['transitions', i],
        set,
      }))
    : Object.entries(network.interfaces).map(([from, set]) => ({
        from,
        place: ['interfaces', from],
        set,
      }));
}

/** Every place in a setup that refers to a user's code. */
export function codeIn(setup: DynamicsSetup | SamplingSetup): [Place, CodeReference<unknown>][] {
  const found = Object.entries(setup.cvs).flatMap(
    ([name, cv]): [Place, CodeReference<unknown>][] =>
      cv.type === 'custom' ? [[['cvs', name], cv]] : [],
  );
  if (!('sampling' in setup && 'ensembles' in setup.sampling)) return found;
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
