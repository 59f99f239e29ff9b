import type { InterfacesDescription } from './interfaces.js';

export interface TransitionDescription extends InterfacesDescription {
  from: string;
  to: string | string[];
}

export interface TpsDescription {
  /** All states, unless given. */
  from?: string | string[];
  to?: string | string[];
  /** In frames. Without it, a path ends where it reaches a state. */
  length?: number;
}

/** The part of a setup's `sampling` that says which ensembles there are. */
export type NetworkDescription =
  | {
      method: 'retis' | 'infinite-retis' | 'tis' | 'mstis';
      interfaces: Record<string, InterfacesDescription>;
    }
  | { method: 'mistis'; transitions: TransitionDescription[] }
  | ({ method: 'tps' } & TpsDescription);

export type Method = NetworkDescription['method'];

/** Whether a step is a cycle over all ensembles, and not one move. */
export function isCyclic(method: Method): method is 'retis' | 'tis' {
  return method === 'retis' || method === 'tis';
}

/** Whether the ensembles are [0-], [0+] and so on, out of one state. */
export function isRetis(method: Method): boolean {
  return method === 'retis' || method === 'infinite-retis';
}
